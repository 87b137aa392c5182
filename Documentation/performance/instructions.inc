.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free

   =================================  ===============  =====  ======  ========  ======  ======
   workload                                   against  rover    peer  fewer by  target  result
   =================================  ===============  =====  ======  ========  ======  ======
   rover_alloc, one at a time                 kmalloc   84.0     192     2.29x      2x     met
   2048 allocations, then 2048 frees          kmalloc    136     475     3.50x      3x     met
   random 16..1024 bytes, 8192 live           kmalloc   95.3     450     4.72x      3x     met
   boot trace                                 kmalloc    158     424     2.69x      2x     met
   filesystem trace                           kmalloc    113     431     3.82x      2x     met
   network trace                              kmalloc    105     254     2.42x      2x     met
   cache, one at a time                    kmem_cache   75.0     191     2.55x   2.50x     met
   cache, bulk of 32                  kmem_cache_bulk   32.8     101     3.09x   1.50x     met
   one page                               alloc_pages   85.0     841     9.89x      6x     met
   circular heap, random, 8192 live          gen_pool    828  85,669      103x     80x     met
   pool, one at a time                        objpool   78.0    80.0     1.03x      1x     met
   arena, 1000 blocks and a reset             kmalloc   37.2     417     11.2x     10x     met
   range buddy, random orders               gpu_buddy    329     478     1.45x   1.50x  MISSED
   =================================  ===============  =====  ======  ========  ======  ======
