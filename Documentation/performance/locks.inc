.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  =======  ======================
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  busiest                taken in
   ====================================  =========  ======  ======  =======  =======  ======================
   rover_alloc, one at a time                rover       0       0        0        0                      --
   rover_alloc, one at a time              kmalloc       0       0        0        0                      --
   2048 allocations, then 2048 frees         rover    49.7    49.2     49.4     49.4         rover_slab_take
   2048 allocations, then 2048 frees       kmalloc    39.1    38.8     35.6     17.6        get_partial_node
   random 16..1024 bytes                     rover    9.52    11.5     10.2     4.81          rover_slab_put
   random 16..1024 bytes                   kmalloc     114     176      180      154          __put_partials
   one CPU frees what another allocates      rover    47.9    48.8     60.0     60.0         rover_slab_take
   one CPU frees what another allocates    kmalloc    20.8    30.7     23.1     14.9        get_partial_node
   random 8 B..16 KiB                        rover     816     833      827      661               heap_free
   random 8 B..16 KiB                      kmalloc    37.6    33.3     33.5     16.6          __put_partials
   64 KiB, one at a time                     rover   2,000   2,000    2,000    2,000               take_free
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000    2,000  get_page_from_freelist
   ====================================  =========  ======  ======  =======  =======  ======================
