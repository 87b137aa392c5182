.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Locked instructions and interrupt maskings for an alloc and a free

   =================================  ============  ==============  ===========  =============
   workload                           rover locked  rover maskings  peer locked  peer maskings
   =================================  ============  ==============  ===========  =============
   rover_alloc, one at a time                    0               0            0              0
   2048 allocations, then 2048 frees          0.06            0.03         0.22           0.06
   random 16..1024 bytes, 8192 live              0               0         0.04           0.01
   2500 bytes, one at a time                     1               0            0              0
   cache, one at a time                          0               0            0              0
   cache, bulk of 32                          0.09            0.09            0              0
   one page                                      0               0            3              0
   circular heap, random, 8192 live              2               2         4.75              0
   pool, one at a time                           2               0            2              2
   arena, 1000 blocks and a reset             0.01            0.01         0.14           0.04
   range buddy, random orders                    2               2           --             --
   =================================  ============  ==============  ===========  =============
