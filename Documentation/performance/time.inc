.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
   workload                                   against                 rover                     peer  harness  faster by  target  result  latest, no zeroing   6.12  6.12, no zeroing
   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
   rover_new, 136 bytes                       kzalloc     11.1 (10.8..12.4)        16.6 (16.0..18.3)     0.31      1.50x   1.50x  MISSED               1.52x  2.29x             2.28x
   rover_alloc, constant 48 bytes             kmalloc     9.31 (8.98..9.96)        14.8 (14.2..16.1)     0.31      1.59x   1.50x     met               1.15x  2.47x             2.49x
   rover_alloc, one at a time                 kmalloc     9.08 (8.78..9.58)        14.5 (14.2..15.5)     0.31      1.60x   1.50x     met               0.86x  2.67x   1.99x MISSED 2x
   2048 allocations, then 2048 frees          kmalloc     12.8 (12.5..13.3)        31.3 (30.8..32.6)     0.87      2.45x   1.50x     met               2.28x  3.25x      3.58x met 2x
   256 at a time, 200 bytes                   kmalloc     17.6 (17.5..18.5)        29.2 (28.8..30.5)     0.91      1.66x      1x     met               1.69x  2.74x             4.16x
   256 at a time, 1500 bytes                  kmalloc     64.5 (63.3..65.8)           117 (115..120)     0.88      1.81x      1x     met               3.79x  2.16x             5.59x
   256 at a time, 4096 bytes                  kmalloc       100 (97.7..107)           229 (226..236)     0.81      2.29x      1x     met               4.40x  2.41x             4.33x
   random 16..1024 bytes, 8192 live           kmalloc       104 (98.0..110)           126 (118..132)     2.77      1.21x      1x     met               1.60x  1.72x      4.45x met 2x
   realloc from 40 to 120 bytes              krealloc     28.8 (28.5..29.2)        41.9 (41.5..42.4)     0.32      1.45x      1x     met               1.35x  2.05x             2.11x
   2500 bytes, one at a time                  kmalloc     63.4 (61.2..65.1)           110 (104..114)     0.38      1.73x      1x     met        1.21x met 1x  1.70x             2.11x
   5000 bytes, one at a time                  kmalloc     88.8 (86.6..90.6)           192 (187..199)     0.31      2.16x      1x     met        1.26x met 1x  2.25x             2.09x
   8192 bytes, one at a time                  kmalloc        125 (122..130)           198 (190..213)     0.38      1.59x      1x     met        1.68x met 1x  1.71x             2.65x
   12000 bytes, one at a time                 kmalloc        168 (165..172)           366 (361..372)     0.44      2.18x      1x     met        8.51x met 1x  2.15x             7.48x
   32768 bytes, one at a time                 kmalloc        405 (401..410)           641 (636..649)     0.38      1.58x      1x     met        3.72x met 1x  1.64x             3.20x
   random 2..4 KiB, 1024 live                 kmalloc        139 (135..148)           195 (191..201)     1.31      1.40x      1x     met        1.26x met 1x  1.86x             3.58x
   random 4..8 KiB, 1024 live                 kmalloc        381 (353..423)           493 (461..534)     1.94      1.29x      1x     met     0.84x MISSED 1x  1.67x             3.53x
   random 4..16 KiB, 1024 live                kmalloc        611 (586..647)           778 (738..816)     1.94      1.27x      1x     met        2.66x met 1x  1.30x             3.08x
   random 8..32 KiB, 1024 live                kmalloc  1,629 (1,527..1,724)     1,884 (1,787..2,009)     2.25      1.16x      1x     met        2.33x met 1x  1.20x             1.74x
   64 KiB, one at a time                      kmalloc        785 (780..790)     1,159 (1,149..1,168)     0.44      1.48x      1x     met               5.09x  1.46x             4.01x
   boot trace                                 kmalloc     49.0 (46.9..51.8)        69.8 (67.6..72.8)     2.64      1.43x   1.50x  MISSED               1.73x  1.72x   2.10x met 1.50x
   filesystem trace                           kmalloc     46.6 (45.2..47.8)        66.7 (65.0..68.8)     2.14      1.43x   1.50x  MISSED               1.89x  1.61x   2.04x met 1.50x
   network trace                              kmalloc     26.4 (25.7..27.9)        44.4 (43.9..45.1)     1.97      1.68x   1.50x     met               1.78x  1.68x   1.71x met 1.50x
   cache, one at a time                    kmem_cache     7.82 (7.56..8.32)        13.2 (12.9..13.3)     0.31      1.68x      --      --               2.08x  2.70x   3.03x met 2.50x
   cache, bulk of 32                  kmem_cache_bulk     5.04 (4.99..5.21)        6.04 (6.02..6.34)     0.01      1.20x      --      --               1.42x  1.88x   2.41x met 1.50x
   one page                               alloc_pages     74.1 (73.1..75.0)           134 (132..136)     0.34      1.81x      --      --               7.53x  1.44x      5.57x met 4x
   circular heap, random, 8192 live          gen_pool        312 (292..354)  15,810 (15,563..16,243)     3.75      50.7x      --      --               42.8x  35.3x  45.9x MISSED 80x
   pool, one at a time                        objpool     15.8 (15.6..16.0)        15.8 (15.2..16.2)     0.32         1x      --      --               0.91x  0.84x   0.97x MISSED 1x
   arena, 1000 blocks and a reset             kmalloc     9.98 (9.88..10.3)        29.2 (28.9..29.5)     0.90      2.92x      --      --               8.25x  4.08x     14.4x met 10x
   =================================  ===============  ====================  =======================  =======  =========  ======  ======  ==================  =====  ================
