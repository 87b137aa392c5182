.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
   workload                                   against                 rover                     peer  harness  faster by  target  result  latest, no zeroing   6.12  6.12, no zeroing
   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
   rover_new, 136 bytes                       kzalloc     10.2 (10.0..10.4)        14.3 (14.1..14.6)     0.62      1.40x   1.50x  MISSED               1.35x  2.08x             2.09x
   rover_alloc, constant 48 bytes             kmalloc     8.65 (8.41..8.95)        12.6 (12.4..13.1)     0.62      1.46x   1.50x  MISSED               0.93x  2.32x             1.13x
   rover_alloc, one at a time                 kmalloc     8.59 (8.38..8.80)        13.7 (13.5..13.9)     0.62      1.59x   1.50x     met               0.80x  2.61x   1.23x MISSED 2x
   2048 allocations, then 2048 frees          kmalloc     12.4 (12.2..12.5)        31.9 (31.5..32.2)     0.80      2.58x   1.50x     met               2.29x  3.08x      3.51x met 2x
   256 at a time, 200 bytes                   kmalloc     17.0 (16.9..17.5)        26.6 (26.5..27.5)     0.81      1.56x      1x     met               1.83x  2.69x             4.07x
   256 at a time, 1500 bytes                  kmalloc       70 (62.7..82.4)           128 (109..145)     0.75      1.83x      1x     met               3.34x  2.13x             5.79x
   256 at a time, 4096 bytes                  kmalloc       105 (98.8..115)           242 (221..260)     0.72      2.30x      1x     met               4.11x  2.41x             4.85x
   random 16..1024 bytes, 8192 live           kmalloc     61.6 (61.1..62.3)        76.4 (75.7..77.2)     1.10      1.24x      1x     met               1.65x  1.78x      4.81x met 2x
   realloc from 40 to 120 bytes              krealloc     26.8 (26.6..27.0)        40.8 (40.3..41.2)     0.62      1.52x      1x     met               1.38x  1.90x             1.93x
   2500 bytes, one at a time                  kmalloc     60.5 (58.9..60.8)          101 (94.1..111)     0.62      1.67x      1x     met        1.45x met 1x  1.72x             1.92x
   5000 bytes, one at a time                  kmalloc       86.9 (85..91.6)           183 (181..213)     0.62      2.11x      1x     met        1.48x met 1x  2.29x             1.93x
   8192 bytes, one at a time                  kmalloc        119 (118..120)           182 (181..189)     0.62      1.53x      1x     met        2.18x met 1x  1.61x             2.75x
   12000 bytes, one at a time                 kmalloc        158 (157..161)           339 (338..343)     0.62      2.15x      1x     met        7.63x met 1x  2.14x             6.45x
   32768 bytes, one at a time                 kmalloc        390 (389..393)           604 (602..608)     0.62      1.55x      1x     met        3.51x met 1x  1.58x             3.01x
   random 2..4 KiB, 1024 live                 kmalloc        124 (122..127)           177 (175..179)     0.75      1.43x      1x     met        1.24x met 1x  1.88x             3.66x
   random 4..8 KiB, 1024 live                 kmalloc        222 (216..230)           309 (305..316)     1.12      1.39x      1x     met        1.18x met 1x  1.66x             3.50x
   random 4..16 KiB, 1024 live                kmalloc        479 (454..529)           603 (577..648)     1.44      1.26x      1x     met        2.91x met 1x  1.30x             3.49x
   random 8..32 KiB, 1024 live                kmalloc  1,186 (1,152..1,234)     1,323 (1,292..1,370)     1.56      1.12x      1x     met        2.15x met 1x  1.13x             2.00x
   64 KiB, one at a time                      kmalloc        768 (766..771)     1,131 (1,128..1,136)     0.62      1.47x      1x     met               4.42x  1.52x             3.78x
   boot trace                                 kmalloc     29.9 (29.2..30.8)        43.0 (42.3..44.1)     1.87      1.44x   1.50x  MISSED               1.38x  1.51x   1.78x met 1.50x
   filesystem trace                           kmalloc     35.4 (35.0..36.5)        50.2 (49.6..51.1)     1.78      1.42x   1.50x  MISSED               1.58x  1.58x   1.86x met 1.50x
   network trace                              kmalloc     29.2 (26.5..30.4)        43.5 (43.3..43.9)     2.02      1.49x   1.50x  MISSED               1.18x  1.85x   1.63x met 1.50x
   cache, one at a time                    kmem_cache     7.60 (7.28..7.98)        12.5 (12.3..12.6)     0.62      1.64x      --      --               1.59x  2.69x   2.98x met 2.50x
   cache, bulk of 32                  kmem_cache_bulk     5.06 (5.01..5.17)        5.92 (5.81..6.09)     0.02      1.17x      --      --               1.14x  1.96x   2.49x met 1.50x
   one page                               alloc_pages     71.1 (70.5..73.2)           128 (128..129)     0.62      1.80x      --      --               8.59x  1.52x      4.80x met 4x
   circular heap, random, 8192 live          gen_pool        271 (266..283)  14,977 (14,882..15,154)     3.09      55.2x      --      --               57.7x  48.7x  49.1x MISSED 80x
   pool, one at a time                        objpool     14.9 (14.8..15.1)        13.5 (13.5..13.9)     0.62      0.91x      --      --               0.89x  0.79x   0.76x MISSED 1x
   arena, 1000 blocks and a reset             kmalloc     9.39 (9.35..9.62)        28.1 (27.9..28.4)     0.75      2.99x      --      --               6.78x  4.21x     13.3x met 10x
   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
