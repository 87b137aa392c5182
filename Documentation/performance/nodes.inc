.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Percent of blocks on their CPU's node, after frees from another node

   ==================  ======================  ====  =======================  ====  ======
   blocks              rover: 2 CPUs, 2 nodes  peer  rover: 32 CPUs, 4 nodes  peer  result
   ==================  ======================  ====  =======================  ====  ======
   64 bytes                               100   100                      100  93.3     met
   1500 bytes                             100   100                      100  91.4     met
   5000 bytes                             100   100                      100  96.6     met
   20000 bytes                            100   100                      100   100     met
   262144 bytes                           100   100                      100   100     met
   random 8 B..16 KiB                     100   100                      100  91.8     met
   a cache                                100   100                      100  92.4     met
   ==================  ======================  ====  =======================  ====  ======
