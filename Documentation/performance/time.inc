.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
   workload                                   against                 rover                     peer  harness  faster by  target  result  latest, no zeroing   6.12  6.12, no zeroing
   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
   rover_new, 136 bytes                       kzalloc     10.3 (10.1..10.7)        15.5 (15.0..15.8)     0.62      1.50x   1.50x     met               1.36x  2.13x             2.08x
   rover_alloc, constant 48 bytes             kmalloc     8.63 (8.37..8.89)        12.6 (12.3..13.0)     0.62      1.46x   1.50x  MISSED               0.92x  2.36x             1.23x
   rover_alloc, one at a time                 kmalloc     8.30 (8.05..8.52)        13.7 (13.4..14.0)     0.62      1.65x   1.50x     met               1.67x  2.55x   1.39x MISSED 2x
   2048 allocations, then 2048 frees          kmalloc     12.7 (12.5..12.9)        31.0 (30.6..31.4)     0.73      2.43x   1.50x     met               2.24x  3.21x      3.76x met 2x
   256 at a time, 200 bytes                   kmalloc     17.8 (17.7..18.2)        26.2 (26.2..27.0)     0.75      1.48x      1x     met               1.86x  2.83x             4.36x
   256 at a time, 1500 bytes                  kmalloc     62.6 (62.2..63.5)           109 (109..111)     0.72      1.75x      1x     met               3.30x  2.17x             5.92x
   256 at a time, 4096 bytes                  kmalloc     97.1 (96.2..98.6)           216 (215..219)     0.72      2.23x      1x     met               4.21x  2.36x             4.63x
   random 16..1024 bytes, 8192 live           kmalloc     81.3 (72.0..89.6)         98.4 (86.9..107)     2.18      1.21x      1x     met               1.65x  1.74x      4.70x met 2x
   realloc from 40 to 120 bytes              krealloc     26.3 (26.2..26.6)        37.1 (36.7..37.4)     0.62      1.41x      1x     met               1.46x  2.01x             1.99x
   2500 bytes, one at a time                  kmalloc     60.8 (60.5..62.3)          101 (94.1..111)     0.62      1.66x      1x     met        1.46x met 1x  1.66x             1.90x
   5000 bytes, one at a time                  kmalloc     85.5 (85.2..87.4)           181 (181..186)     0.62      2.12x      1x     met        1.07x met 1x  2.11x             1.90x
   8192 bytes, one at a time                  kmalloc        119 (118..120)           181 (181..184)     0.62      1.53x      1x     met        1.60x met 1x  1.55x             2.78x
   12000 bytes, one at a time                 kmalloc        159 (157..160)           339 (337..340)     0.62      2.13x      1x     met        7.48x met 1x  2.13x             6.51x
   32768 bytes, one at a time                 kmalloc        392 (390..393)           604 (602..606)     0.62      1.54x      1x     met        3.47x met 1x  1.61x             3.05x
   random 2..4 KiB, 1024 live                 kmalloc        130 (127..136)           185 (180..190)     0.88      1.42x      1x     met        1.23x met 1x  1.78x             3.41x
   random 4..8 KiB, 1024 live                 kmalloc        292 (262..320)           389 (357..426)     1.38      1.33x      1x     met        1.11x met 1x  1.66x             3.33x
   random 4..16 KiB, 1024 live                kmalloc        565 (531..599)           691 (661..733)     1.62      1.22x      1x     met        2.74x met 1x  1.31x             3.14x
   random 8..32 KiB, 1024 live                kmalloc  1,333 (1,292..1,404)     1,497 (1,457..1,562)     1.75      1.12x      1x     met        2.15x met 1x  1.16x             2.01x
   64 KiB, one at a time                      kmalloc        764 (762..767)     1,131 (1,128..1,136)     0.62      1.48x      1x     met               4.37x  1.47x             3.78x
   boot trace                                 kmalloc     39.5 (38.0..41.6)        51.0 (49.0..54.8)     2.20      1.29x   1.50x  MISSED               1.38x  1.52x   2.37x met 1.50x
   filesystem trace                           kmalloc     38.6 (37.4..40.2)        54.1 (52.8..56.7)     2.15      1.40x   1.50x  MISSED               1.78x  1.61x   2.05x met 1.50x
   network trace                              kmalloc     25.6 (25.2..27.9)        43.6 (43.2..44.0)     2.02      1.70x   1.50x     met               1.27x  1.81x   1.59x met 1.50x
   cache, one at a time                    kmem_cache     7.61 (7.31..8.02)        12.5 (12.3..12.6)     0.62      1.65x      --      --               1.59x  2.77x   3.05x met 2.50x
   cache, bulk of 32                  kmem_cache_bulk     5.09 (5.03..5.25)        5.92 (5.80..6.04)     0.02      1.16x      --      --               1.15x  2.01x   2.42x met 1.50x
   one page                               alloc_pages     71.6 (70.6..74.1)           128 (128..129)     0.62      1.79x      --      --               8.17x  1.45x      5.77x met 4x
   circular heap, random, 8192 live          gen_pool        291 (283..299)  14,995 (14,836..15,197)     3.12      51.6x      --      --               56.4x  45.3x  47.2x MISSED 80x
   pool, one at a time                        objpool       15.1 (15..15.3)        13.6 (13.5..14.1)     0.62      0.90x      --      --               0.94x  0.82x   0.77x MISSED 1x
   arena, 1000 blocks and a reset             kmalloc     9.43 (9.43..9.68)        27.5 (27.2..27.9)     0.64      2.92x      --      --               7.23x  4.01x     13.2x met 10x
   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
