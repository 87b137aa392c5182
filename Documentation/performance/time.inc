.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Nanoseconds for an alloc and a free: median (quartiles)

   =================================  ===============  =================  =======================  =======  =========  ======  ======
   workload                                   against              rover                     peer  harness  faster by  target  result
   =================================  ===============  =================  =======================  =======  =========  ======  ======
   rover_alloc, one at a time                 kmalloc  4.23 (4.23..4.25)        11.7 (11.6..12.4)     0.27      2.76x      2x     met
   2048 allocations, then 2048 frees          kmalloc  7.47 (7.38..7.98)        21.0 (20.5..23.7)     0.58      2.82x      2x     met
   random 16..1024 bytes, 8192 live           kmalloc  10.8 (10.2..12.2)         64.9 (53.9..190)     0.92      6.03x      2x     met
   boot trace                                 kmalloc  12.7 (12.0..14.4)        24.4 (22.6..51.8)     1.55      1.92x   1.50x     met
   filesystem trace                           kmalloc  13.4 (12.8..64.6)        28.4 (24.5..93.2)     1.45      2.12x   1.50x     met
   network trace                              kmalloc  12.3 (11.8..14.0)        19.0 (17.9..21.6)     1.63      1.55x   1.50x     met
   cache, one at a time                    kmem_cache  3.43 (3.42..3.45)        11.0 (10.8..11.6)     0.27      3.19x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk  1.34 (1.33..1.34)        3.91 (3.91..3.96)     0.01      2.93x   1.50x     met
   one page                               alloc_pages  4.23 (4.21..4.30)        24.9 (24.2..26.1)     0.27      5.89x      4x     met
   circular heap, random, 8192 live          gen_pool   633 (594..2,676)  26,945 (24,059..32,157)     5.88      42.6x     80x  MISSED
   pool, one at a time                        objpool  13.8 (13.3..13.9)        7.72 (7.68..8.28)     0.28      0.56x      1x  MISSED
   arena, 1000 blocks and a reset             kmalloc  1.71 (1.70..2.19)          21 (20.6..21.9)     0.63      12.3x     10x     met
   =================================  ===============  =================  =======================  =======  =========  ======  ======
