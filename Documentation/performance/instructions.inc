.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free

   =================================  ===============  =====  ======  ========  ======  ======  ==================  =====  ==================
   workload                                   against  rover    peer  fewer by  target  result  latest, no zeroing   6.12    6.12, no zeroing
   =================================  ===============  =====  ======  ========  ======  ======  ==================  =====  ==================
   rover_new, 136 bytes                       kzalloc    119     260     2.18x      2x     met               2.14x  2.02x               2.02x
   rover_alloc, constant 48 bytes             kmalloc    100     238     2.38x      2x     met               2.28x  2.18x               2.21x
   rover_alloc, one at a time                 kmalloc    100     244     2.44x      2x     met               2.43x  2.30x        2.34x met 2x
   2048 allocations, then 2048 frees          kmalloc    119     404     3.41x   2.50x     met               3.52x  4.42x        4.73x met 3x
   256 at a time, 200 bytes                   kmalloc    146     286     1.95x   1.60x     met               2.15x  5.05x               6.74x
   256 at a time, 1500 bytes                  kmalloc    367   1,329     3.62x   1.60x     met               8.72x  5.84x               16.9x
   256 at a time, 4096 bytes                  kmalloc    652   2,826     4.33x   1.60x     met               14.0x  4.06x               12.7x
   random 16..1024 bytes, 8192 live           kmalloc    180     351     1.95x   1.60x     met               2.45x  3.32x        5.54x met 3x
   realloc from 40 to 120 bytes              krealloc    306     649     2.12x   1.50x     met               2.10x  2.02x               2.05x
   2500 bytes, one at a time                  kmalloc    488     936     1.92x   1.20x     met     1.29x met 1.20x  1.90x               1.25x
   5000 bytes, one at a time                  kmalloc    808   1,640     2.03x   1.20x     met     1.29x met 1.20x  2.02x               1.25x
   8192 bytes, one at a time                  kmalloc  1,145   1,640     1.43x   1.20x     met     2.02x met 1.20x  1.42x               1.97x
   12000 bytes, one at a time                 kmalloc  1,704   3,873     2.27x   1.20x     met     10.1x met 1.20x  2.20x               9.20x
   32768 bytes, one at a time                 kmalloc  4,649   6,314     1.36x   1.20x     met     3.85x met 1.20x  1.34x               3.65x
   random 2..4 KiB, 1024 live                 kmalloc    570     934     1.64x   1.20x     met     1.27x met 1.20x  2.09x               3.01x
   random 4..8 KiB, 1024 live                 kmalloc    982   1,639     1.67x   1.20x     met     1.21x met 1.20x  1.93x               2.88x
   random 4..16 KiB, 1024 live                kmalloc  1,528   3,121     2.04x   1.20x     met     6.56x met 1.20x  2.07x               6.60x
   random 8..32 KiB, 1024 live                kmalloc  3,268   5,470     1.67x   1.20x     met     4.36x met 1.20x  1.64x               3.95x
   64 KiB, one at a time                      kmalloc  8,754  11,522     1.32x      1x     met               5.09x  1.30x               4.72x
   boot trace                                 kmalloc    206     478     2.32x   1.60x     met               2.99x  2.92x        3.47x met 2x
   filesystem trace                           kmalloc    236     581     2.47x   1.60x     met               3.60x  2.70x        4.19x met 2x
   network trace                              kmalloc    166     348     2.09x   1.60x     met               2.48x  2.33x        3.00x met 2x
   the first 64 blocks of a new zone          kmalloc  1,131     352     0.31x   0.40x  MISSED               0.25x  0.35x               0.31x
   cache, one at a time                    kmem_cache   95.1     227     2.39x      --      --               2.34x  2.40x     2.55x met 2.50x
   cache, bulk of 32                  kmem_cache_bulk   60.6     103     1.70x      --      --               1.89x  2.31x     3.06x met 1.50x
   one page                               alloc_pages    635   1,547     2.44x      --      --               9.62x  2.25x        8.41x met 6x
   circular heap, random, 8192 live          gen_pool    595  83,340      140x      --      --                141x   143x        144x met 80x
   pool, one at a time                        objpool    107     111     1.04x      --      --               1.41x  0.74x        1.03x met 1x
   arena, 1000 blocks and a reset             kmalloc    137     275     2.01x      --      --               6.73x  3.23x       11.2x met 10x
   range buddy, random orders               gpu_buddy    357     571     1.60x      --      --               1.60x  1.46x  1.46x MISSED 1.50x
   =================================  ===============  =====  ======  ========  ======  ======  ==================  =====  ==================
