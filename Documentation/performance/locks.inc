.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  32 CPUs, 4 nodes  by all 4             most taken in  result
   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
   rover_alloc, one at a time                rover       0       0        0                 0         0                        --     met
   rover_alloc, one at a time              kmalloc       0       0        0                 0         0                        --      --
   2048 allocations, then 2048 frees         rover    29.3    29.5     29.9              29.4         0          rover_depot_take     met
   2048 allocations, then 2048 frees       kmalloc    60.8    58.2     59.4              58.8      15.6     __refill_objects_node      --
   random 16..1024 bytes                     rover    12.2       0     0.15              0.09         0             rover_run_try     met
   random 16..1024 bytes                   kmalloc    2.69    2.99     3.89              3.11         0  barn_replace_empty_sheaf      --
   random 16..1024 bytes, still growing      rover    16.8    9.89     4.88              4.13      1.83             rover_run_try  MISSED
   random 16..1024 bytes, still growing    kmalloc    2.69    2.69     3.74              49.2      0.37       alloc_from_new_slab      --
   one CPU frees what another allocates      rover    31.2    31.2     31.2              31.2         0          rover_depot_take     met
   one CPU frees what another allocates    kmalloc    47.6    43.2     47.7              52.8      28.4     __refill_objects_node      --
   random 8 B..16 KiB                        rover       0    2.56     1.92              1.95      0.58        rover_heap_bin_get     met
   random 8 B..16 KiB                      kmalloc    10.7    15.1     12.0              13.2         0  barn_replace_empty_sheaf      --
   random 8 B..16 KiB, still growing         rover     113    43.3     27.5              32.2      6.71             rover_run_try  MISSED
   random 8 B..16 KiB, still growing       kmalloc    12.7    10.7     14.1              16.2         0     __refill_objects_node      --
   random 2..32 KiB                          rover    43.0    2.20     17.2              5.49      1.40             rover_run_try  MISSED
   random 2..32 KiB                        kmalloc    9.77    6.10     8.54              8.00         0   barn_replace_full_sheaf      --
   64 KiB, one at a time                     rover       0       0        0                 0         0                        --     met
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000             2,000         0    get_page_from_freelist      --
   256 KiB, one at a time                    rover       0       0        0                 0         0                        --     met
   256 KiB, one at a time                  kmalloc   2,000   2,000    2,000             2,000         0    get_page_from_freelist      --
   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
