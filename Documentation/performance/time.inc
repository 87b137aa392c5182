.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  =================  =======================  =======  =========  ======  ======
   workload                                   against              rover                     peer  harness  faster by  target  result
   =================================  ===============  =================  =======================  =======  =========  ======  ======
   rover_alloc, one at a time                 kmalloc  4.21 (4.20..4.65)        12.1 (11.6..12.3)     0.27      2.86x      2x     met
   2048 allocations, then 2048 frees          kmalloc  7.50 (7.42..8.04)        20.9 (20.8..21.3)     0.58      2.79x      2x     met
   random 16..1024 bytes, 8192 live           kmalloc  10.5 (10.1..10.8)        51.0 (50.3..52.1)     0.59      4.87x      2x     met
   boot trace                                 kmalloc  15.2 (13.7..20.8)        41.9 (28.5..69.2)     1.36      2.75x   1.50x     met
   filesystem trace                           kmalloc  11.9 (11.9..12.3)        23.4 (22.9..23.8)     1.30      1.96x   1.50x     met
   network trace                              kmalloc  8.37 (8.31..8.98)        18.3 (17.6..18.4)     1.10      2.18x   1.50x     met
   cache, one at a time                    kmem_cache  2.89 (2.88..2.97)        11.0 (10.9..11.5)     0.27      3.79x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk  1.34 (1.34..1.34)        3.95 (3.94..3.99)     0.01      2.94x   1.50x     met
   one page                               alloc_pages  4.25 (4.24..4.45)        24.3 (24.3..24.6)     0.27      5.73x      4x     met
   circular heap, random, 8192 live          gen_pool     269 (265..287)  11,168 (11,018..11,351)     2.31      41.5x     80x  MISSED
   pool, one at a time                        objpool  11.6 (11.2..11.9)        7.61 (7.60..8.10)     0.27      0.65x      1x  MISSED
   arena, 1000 blocks and a reset             kmalloc  1.69 (1.69..1.70)        20.2 (20.2..20.7)     0.61      12.0x     10x     met
   =================================  ===============  =================  =======================  =======  =========  ======  ======
