.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free

   =================================  ===============  =====  ======  ========  ======  ======  ==================  =====  ==================
   workload                                   against  rover    peer  fewer by  target  result  latest, no zeroing   6.12    6.12, no zeroing
   =================================  ===============  =====  ======  ========  ======  ======  ==================  =====  ==================
   rover_new, 136 bytes                       kzalloc    119     260     2.18x      2x     met               2.14x  2.02x               2.02x
   rover_alloc, constant 48 bytes             kmalloc    100     238     2.38x      2x     met               2.28x  2.18x               2.21x
   rover_alloc, one at a time                 kmalloc    100     244     2.44x      2x     met               2.43x  2.30x        2.34x met 2x
   2048 allocations, then 2048 frees          kmalloc    118     404     3.41x   2.50x     met               3.52x  4.17x        4.52x met 3x
   256 at a time, 200 bytes                   kmalloc    146     286     1.95x   1.60x     met               2.16x  5.01x               6.68x
   256 at a time, 1500 bytes                  kmalloc    367   1,329     3.62x   1.60x     met               8.73x  5.69x               16.9x
   256 at a time, 4096 bytes                  kmalloc    651   2,827     4.34x   1.60x     met               14.1x  4.07x               12.8x
   random 16..1024 bytes, 8192 live           kmalloc    180     351     1.95x   1.60x     met               2.46x  3.32x        5.54x met 3x
   realloc from 40 to 120 bytes              krealloc    306     645     2.11x   1.50x     met               2.10x  2.02x               2.07x
   2500 bytes, one at a time                  kmalloc    486     936     1.93x   1.20x     met     1.31x met 1.20x  1.91x               1.27x
   5000 bytes, one at a time                  kmalloc    806   1,640     2.04x   1.20x     met     1.31x met 1.20x  2.02x               1.27x
   8192 bytes, one at a time                  kmalloc  1,144   1,640     1.43x   1.20x     met     2.04x met 1.20x  1.42x               1.99x
   12000 bytes, one at a time                 kmalloc  1,702   3,877     2.28x   1.20x     met     10.3x met 1.20x  2.21x               9.32x
   32768 bytes, one at a time                 kmalloc  4,643   6,313     1.36x   1.20x     met     3.89x met 1.20x  1.35x               3.69x
   random 2..4 KiB, 1024 live                 kmalloc    568     934     1.64x   1.20x     met     1.28x met 1.20x  2.10x               3.05x
   random 4..8 KiB, 1024 live                 kmalloc    980   1,639     1.67x   1.20x     met     1.23x met 1.20x  1.94x               2.91x
   random 4..16 KiB, 1024 live                kmalloc  1,526   3,115     2.04x   1.20x     met     6.60x met 1.20x  2.07x               6.70x
   random 8..32 KiB, 1024 live                kmalloc  3,288   5,471     1.66x   1.20x     met     3.99x met 1.20x  1.66x               4.00x
   64 KiB, one at a time                      kmalloc  8,749  11,536     1.32x      1x     met               5.14x  1.30x               4.75x
   boot trace                                 kmalloc    204     479     2.35x   1.60x     met               2.80x  2.92x        3.49x met 2x
   filesystem trace                           kmalloc    235     581     2.47x   1.60x     met               3.61x  2.70x        4.19x met 2x
   network trace                              kmalloc    166     348     2.09x   1.60x     met               2.50x  2.33x        3.01x met 2x
   the first 64 blocks of a new zone          kmalloc  1,129     352     0.31x   0.40x  MISSED               0.25x  0.35x               0.32x
   cache, one at a time                    kmem_cache   95.1     227     2.39x      --      --               2.34x  2.40x     2.55x met 2.50x
   cache, bulk of 32                  kmem_cache_bulk   60.6     103     1.70x      --      --               1.89x  2.31x     3.06x met 1.50x
   one page                               alloc_pages    633   1,546     2.44x      --      --               9.73x  2.25x        8.48x met 6x
   circular heap, random, 8192 live          gen_pool    595  83,347      140x      --      --                141x   143x        144x met 80x
   pool, one at a time                        objpool    107     111     1.04x      --      --               1.41x  0.74x        1.03x met 1x
   arena, 1000 blocks and a reset             kmalloc    137     276     2.01x      --      --               6.73x  2.91x       12.1x met 10x
   range buddy, random orders               gpu_buddy    357     570     1.60x      --      --               1.60x  1.46x  1.45x MISSED 1.50x
   =================================  ===============  =====  ======  ========  ======  ======  ==================  =====  ==================
