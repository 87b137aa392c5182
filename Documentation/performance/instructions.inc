.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free

   =================================  ===============  =====  ======  ========  ======  ======
   workload                                   against  rover    peer  fewer by  target  result
   =================================  ===============  =====  ======  ========  ======  ======
   rover_alloc, one at a time                 kmalloc   91.0     192     2.11x      2x     met
   2048 allocations, then 2048 frees          kmalloc    146     454     3.12x      3x     met
   random 16..1024 bytes, 8192 live           kmalloc    101     452     4.49x      3x     met
   boot trace                                 kmalloc    163     421     2.58x      2x     met
   filesystem trace                           kmalloc    131     430     3.28x      2x     met
   network trace                              kmalloc    131     252     1.92x      2x  MISSED
   cache, one at a time                    kmem_cache   86.1     191     2.22x   2.50x  MISSED
   cache, bulk of 32                  kmem_cache_bulk   35.6     101     2.84x   1.50x     met
   one page                               alloc_pages   91.0     841     9.24x      6x     met
   circular heap, random, 8192 live          gen_pool    930  85,670     92.1x     80x     met
   pool, one at a time                        objpool    120    80.1     0.67x      1x  MISSED
   arena, 1000 blocks and a reset             kmalloc   37.0     389     10.5x     10x     met
   range buddy, random orders               gpu_buddy    690     477     0.69x   1.50x  MISSED
   =================================  ===============  =====  ======  ========  ======  ======
