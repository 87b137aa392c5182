.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  =================  =======================  =======  =========  ======  ======
   workload                                   against              rover                     peer  harness  faster by  target  result
   =================================  ===============  =================  =======================  =======  =========  ======  ======
   rover_alloc, one at a time                 kmalloc  5.23 (4.97..5.53)        14.1 (13.5..14.5)     0.28      2.70x      2x     met
   2048 allocations, then 2048 frees          kmalloc  10.6 (10.1..11.4)          32.2 (30..34.5)     0.80      3.05x      2x     met
   random 16..1024 bytes, 8192 live           kmalloc  17.7 (16.0..19.6)        75.7 (71.3..81.0)     2.13      4.27x      2x     met
   boot trace                                 kmalloc  18.9 (15.0..20.9)        40.1 (32.7..46.8)     1.94      2.12x   1.50x     met
   filesystem trace                           kmalloc  12.2 (11.5..13.7)        26.8 (24.6..30.5)     1.50      2.19x   1.50x     met
   network trace                              kmalloc  13.2 (10.2..13.9)        27.2 (21.9..28.6)     2.33      2.07x   1.50x     met
   cache, one at a time                    kmem_cache  3.33 (3.30..3.62)        12.1 (11.2..13.6)     0.28      3.65x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk  1.42 (1.41..1.43)        4.02 (3.99..4.29)     0.01      2.82x   1.50x     met
   one page                               alloc_pages  4.33 (4.26..4.89)        25.3 (24.3..27.6)     0.28      5.85x      4x     met
   circular heap, random, 8192 live          gen_pool     413 (377..453)  11,990 (11,863..12,135)     4.25      29.0x     80x  MISSED
   pool, one at a time                        objpool  11.7 (11.6..11.8)        14.2 (14.1..14.7)     0.69      1.21x      1x     met
   arena, 1000 blocks and a reset             kmalloc  3.41 (3.22..3.62)        31.7 (29.9..34.3)     0.81      9.30x     10x  MISSED
   =================================  ===============  =================  =======================  =======  =========  ======  ======
