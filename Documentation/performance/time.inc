.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  =================  =======================  =======  =========  ======  ======
   workload                                   against              rover                     peer  harness  faster by  target  result
   =================================  ===============  =================  =======================  =======  =========  ======  ======
   rover_alloc, one at a time                 kmalloc  7.05 (6.81..7.90)        21.3 (20.4..23.8)     0.35      3.01x      2x     met
   2048 allocations, then 2048 frees          kmalloc  11.4 (11.1..11.8)        34.5 (33.6..35.7)     1.20      3.03x      2x     met
   random 16..1024 bytes, 8192 live           kmalloc  16.6 (15.6..18.0)        73.1 (70.0..75.6)     1.37      4.40x      2x     met
   boot trace                                 kmalloc  20.2 (19.1..22.1)        50.5 (43.5..67.8)     2.36      2.51x   1.50x     met
   filesystem trace                           kmalloc  14.9 (14.4..15.9)        34.7 (33.5..36.1)     2.27      2.32x   1.50x     met
   network trace                              kmalloc  13.7 (12.5..14.9)        28.5 (26.7..29.5)     2.38      2.08x   1.50x     met
   cache, one at a time                    kmem_cache  4.89 (4.34..5.30)        20.6 (19.7..22.6)     0.45      4.22x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk  2.66 (2.57..2.76)        6.49 (6.32..6.65)     0.01      2.43x   1.50x     met
   one page                               alloc_pages  7.07 (6.80..7.50)        44.7 (43.2..47.3)     0.34      6.33x      4x     met
   circular heap, random, 8192 live          gen_pool     481 (424..513)  12,786 (12,543..12,898)     4.42      26.6x     80x  MISSED
   pool, one at a time                        objpool  12.3 (12.1..12.9)        15.7 (14.9..16.8)     0.33      1.28x      1x     met
   arena, 1000 blocks and a reset             kmalloc  2.61 (2.49..2.82)        39.2 (32.5..50.4)     1.13      15.0x     10x     met
   =================================  ===============  =================  =======================  =======  =========  ======  ======
