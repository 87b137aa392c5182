.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Bytes for each CPU, held and metadata, of a zone with no live block

   ================  =====  ============  =======  =====  =============  ======  ======
   guest               new  just emptied  trimmed   idle  after seconds  target  result
   ================  =====  ============  =======  =====  =============  ======  ======
   2 CPUs            8,272     1,521,344    8,272  8,272             10   8,192  MISSED
   8 CPUs            2,068     1,798,536    2,068  2,068             14   8,192     met
   32 CPUs             517     1,805,527      517    517             18   8,192     met
   32 CPUs, 4 nodes    963     1,833,051      963    963             18   8,192     met
   ================  =====  ============  =======  =====  =============  ======  ======
