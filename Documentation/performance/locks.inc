.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  =======  ======================
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  busiest                taken in
   ====================================  =========  ======  ======  =======  =======  ======================
   rover_alloc, one at a time                rover       0       0        0        0                      --
   rover_alloc, one at a time              kmalloc       0       0        0        0                      --
   2048 allocations, then 2048 frees         rover    46.4    48.4     52.3     52.3         rover_slab_take
   2048 allocations, then 2048 frees       kmalloc    43.7    39.1     36.1     17.7        get_partial_node
   random 16..1024 bytes                     rover    11.0    11.0     11.3     4.84         rover_slab_take
   random 16..1024 bytes                   kmalloc     116     166      180      152          __put_partials
   one CPU frees what another allocates      rover    47.9    48.0     51.8     51.8         rover_slab_take
   one CPU frees what another allocates    kmalloc    21.7    29.7     27.1     16.1        get_partial_node
   random 8 B..16 KiB                        rover     645     669      668      499          rover_heap_get
   random 8 B..16 KiB                      kmalloc    33.2    33.9     34.1     16.8          __put_partials
   64 KiB, one at a time                     rover   2,000   2,000    2,000    2,000               take_free
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000    2,000  get_page_from_freelist
   ====================================  =========  ======  ======  =======  =======  ======================
