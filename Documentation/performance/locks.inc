.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  =======  ======================
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  busiest                taken in
   ====================================  =========  ======  ======  =======  =======  ======================
   rover_alloc, one at a time                rover       0       0        0        0                      --
   rover_alloc, one at a time              kmalloc       0       0        0        0                      --
   2048 allocations, then 2048 frees         rover    48.2    50.2     51.2     50.5         rover_slab_take
   2048 allocations, then 2048 frees       kmalloc    42.0    39.6     33.5     17.2        get_partial_node
   random 16..1024 bytes                     rover    11.0    10.6     10.0     4.55         rover_slab_take
   random 16..1024 bytes                   kmalloc     105     178      183      157          __put_partials
   one CPU frees what another allocates      rover    47.9    48.3     67.2     67.2         rover_slab_take
   one CPU frees what another allocates    kmalloc    20.5    27.3     19.6     13.6        get_partial_node
   random 8 B..16 KiB                        rover     657     687      670      499               heap_free
   random 8 B..16 KiB                      kmalloc    32.7    31.0     34.2     17.0          __put_partials
   64 KiB, one at a time                     rover   2,000   2,000    2,000    2,000           rover_run_try
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000    2,000  get_page_from_freelist
   ====================================  =========  ======  ======  =======  =======  ======================
