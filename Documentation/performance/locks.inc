.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  =======  ======================
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  busiest                taken in
   ====================================  =========  ======  ======  =======  =======  ======================
   rover_alloc, one at a time                rover       0       0        0        0                      --
   rover_alloc, one at a time              kmalloc       0       0        0        0                      --
   2048 allocations, then 2048 frees         rover    48.6    49.3     49.8     49.4         rover_slab_take
   2048 allocations, then 2048 frees       kmalloc    44.1    37.3     37.6     18.3        get_partial_node
   random 16..1024 bytes                     rover    9.52    9.22     10.2     4.78         rover_slab_take
   random 16..1024 bytes                   kmalloc     111     175      171      144          __put_partials
   one CPU frees what another allocates      rover    47.9    48.8     51.8     51.7         rover_slab_take
   one CPU frees what another allocates    kmalloc    21.5    25.8     26.0     15.9        get_partial_node
   random 8 B..16 KiB                        rover     656     667      674      499          rover_heap_get
   random 8 B..16 KiB                      kmalloc    28.3    33.9     34.6     17.7          __put_partials
   64 KiB, one at a time                     rover   2,000   2,000    2,000    2,000               take_free
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000    2,000  get_page_from_freelist
   ====================================  =========  ======  ======  =======  =======  ======================
