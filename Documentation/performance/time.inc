.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  =================  =======================  =======  =========  ======  ======
   workload                                   against              rover                     peer  harness  faster by  target  result
   =================================  ===============  =================  =======================  =======  =========  ======  ======
   rover_alloc, one at a time                 kmalloc  12.6 (11.8..13.5)        33.5 (33.3..33.9)     0.68      2.65x      2x     met
   2048 allocations, then 2048 frees          kmalloc  17.9 (16.3..18.2)        54.0 (50.3..54.8)     2.11      3.02x      2x     met
   random 16..1024 bytes, 8192 live           kmalloc  19.8 (18.6..21.3)        89.0 (85.0..98.2)     2.53      4.50x      2x     met
   boot trace                                 kmalloc  22.8 (22.1..24.6)        51.3 (47.3..62.8)     2.69      2.25x   1.50x     met
   filesystem trace                           kmalloc  19.6 (19.1..20.1)        40.7 (38.9..42.9)     2.32      2.08x   1.50x     met
   network trace                              kmalloc  21.2 (20.6..22.0)        27.7 (27.1..29.0)     2.09      1.31x   1.50x  MISSED
   cache, one at a time                    kmem_cache  6.80 (6.78..7.12)        18.0 (17.8..18.4)     0.31      2.64x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk  3.95 (3.73..4.11)        9.27 (8.66..9.86)     0.02      2.34x   1.50x     met
   one page                               alloc_pages  7.60 (7.32..7.93)        40.6 (40.2..41.4)     0.31      5.34x      4x     met
   circular heap, random, 8192 live          gen_pool     386 (339..416)  12,880 (12,690..13,088)     4.05      33.4x     80x  MISSED
   pool, one at a time                        objpool  15.1 (15.0..15.3)        14.2 (14.0..14.4)     0.34      0.94x      1x  MISSED
   arena, 1000 blocks and a reset             kmalloc  2.14 (2.13..2.17)        33.0 (32.8..33.5)     1.07      15.4x     10x     met
   =================================  ===============  =================  =======================  =======  =========  ======  ======
