.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free

   =================================  ===============  =====  ======  ========  ======  ======
   workload                                   against  rover    peer  fewer by  target  result
   =================================  ===============  =====  ======  ========  ======  ======
   rover_alloc, one at a time                 kmalloc   84.1     192     2.28x      2x     met
   2048 allocations, then 2048 frees          kmalloc    139     454     3.27x      3x     met
   random 16..1024 bytes, 8192 live           kmalloc   93.8     451     4.81x      3x     met
   boot trace                                 kmalloc    159     423     2.66x      2x     met
   filesystem trace                           kmalloc    114     430     3.77x      2x     met
   network trace                              kmalloc    106     254     2.40x      2x     met
   cache, one at a time                    kmem_cache   76.0     191     2.51x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk   32.7     101     3.10x   1.50x     met
   one page                               alloc_pages   85.0     841     9.89x      6x     met
   circular heap, random, 8192 live          gen_pool    831  85,668      103x     80x     met
   pool, one at a time                        objpool   78.0    80.0     1.03x      1x     met
   arena, 1000 blocks and a reset             kmalloc   36.8     388     10.6x     10x     met
   range buddy, random orders               gpu_buddy    329     478     1.45x   1.50x  MISSED
   =================================  ===============  =====  ======  ========  ======  ======
