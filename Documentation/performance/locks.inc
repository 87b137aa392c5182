.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  =======  ======================
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  busiest                taken in
   ====================================  =========  ======  ======  =======  =======  ======================
   rover_alloc, one at a time                rover       0       0        0        0                      --
   rover_alloc, one at a time              kmalloc       0       0        0        0                      --
   2048 allocations, then 2048 frees         rover    46.4    49.1     51.2     50.3         rover_slab_take
   2048 allocations, then 2048 frees       kmalloc    42.5    37.7     39.6     18.8        get_partial_node
   random 16..1024 bytes                     rover    10.7    10.8     9.70     4.39          rover_slab_put
   random 16..1024 bytes                   kmalloc     113     188      172      143          __put_partials
   one CPU frees what another allocates      rover    47.9    49.0     50.9     50.8         rover_slab_take
   one CPU frees what another allocates    kmalloc    21.0    29.0     26.8     15.8        get_partial_node
   random 8 B..16 KiB                        rover     645     667      669      499               heap_free
   random 8 B..16 KiB                      kmalloc    29.3    32.8     38.9     17.9        get_partial_node
   64 KiB, one at a time                     rover   2,000   2,000    2,000    2,000               take_free
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000    2,000  get_page_from_freelist
   ====================================  =========  ======  ======  =======  =======  ======================
