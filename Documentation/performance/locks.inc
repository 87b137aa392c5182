.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  =======  ======================
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  busiest                taken in
   ====================================  =========  ======  ======  =======  =======  ======================
   rover_alloc, one at a time                rover       0       0        0        0                      --
   rover_alloc, one at a time              kmalloc       0       0        0        0                      --
   2048 allocations, then 2048 frees         rover    46.4    47.1     56.6     56.6         rover_slab_take
   2048 allocations, then 2048 frees       kmalloc    39.1    36.7     33.9     17.1        get_partial_node
   random 16..1024 bytes                     rover    9.52    10.4     9.69     4.44         rover_slab_take
   random 16..1024 bytes                   kmalloc     113     185      161      135          __put_partials
   one CPU frees what another allocates      rover    47.9    49.0     65.5     65.5         rover_slab_take
   one CPU frees what another allocates    kmalloc    20.5    27.5     26.2     15.7        get_partial_node
   random 8 B..16 KiB                        rover     645     666      673      499               heap_free
   random 8 B..16 KiB                      kmalloc    31.2    31.0     33.9     16.5        get_partial_node
   64 KiB, one at a time                     rover   2,000   2,000    2,000    2,000               take_free
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000    2,000  get_page_from_freelist
   ====================================  =========  ======  ======  =======  =======  ======================
