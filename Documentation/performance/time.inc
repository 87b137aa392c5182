.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  =================  =======================  =======  =========  ======  ======
   workload                                   against              rover                     peer  harness  faster by  target  result
   =================================  ===============  =================  =======================  =======  =========  ======  ======
   rover_alloc, one at a time                 kmalloc  4.29 (4.27..4.58)        12.1 (11.6..12.2)     0.27      2.81x      2x     met
   2048 allocations, then 2048 frees          kmalloc  7.48 (7.43..7.66)          21.1 (21..21.6)     0.58      2.82x      2x     met
   random 16..1024 bytes, 8192 live           kmalloc  11.8 (9.50..16.5)        73.9 (50.3..82.2)     0.91      6.27x      2x     met
   boot trace                                 kmalloc  19.9 (18.1..24.9)        48.4 (41.0..81.2)     2.09      2.43x   1.50x     met
   filesystem trace                           kmalloc  11.3 (11.2..11.7)        23.1 (22.7..23.6)     1.26      2.04x   1.50x     met
   network trace                              kmalloc  8.29 (8.23..8.92)        18.6 (18.0..18.9)     1.16      2.24x   1.50x     met
   cache, one at a time                    kmem_cache  2.87 (2.86..2.91)        11.4 (10.9..11.5)     0.27      3.96x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk  2.23 (2.17..2.27)        5.79 (5.60..6.07)     0.01      2.60x   1.50x     met
   one page                               alloc_pages  6.20 (5.90..6.77)        41.2 (40.5..42.3)     0.46      6.65x      4x     met
   circular heap, random, 8192 live          gen_pool     280 (255..289)  11,236 (11,088..11,366)     2.28      40.1x     80x  MISSED
   pool, one at a time                        objpool  11.8 (11.4..12.3)        14.0 (13.3..14.8)     0.43      1.18x      1x     met
   arena, 1000 blocks and a reset             kmalloc  1.66 (1.65..1.67)        20.8 (20.5..21.2)     0.59      12.5x     10x     met
   =================================  ===============  =================  =======================  =======  =========  ======  ======
