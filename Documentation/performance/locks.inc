.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  32 CPUs, 4 nodes  by all 4             most taken in  result
   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
   rover_alloc, one at a time                rover       0       0        0                 0         0                        --     met
   rover_alloc, one at a time              kmalloc       0       0        0                 0         0                        --      --
   2048 allocations, then 2048 frees         rover    29.3    30.1     29.8              29.5         0          rover_depot_take     met
   2048 allocations, then 2048 frees       kmalloc    55.2    59.0     65.4              54.6      17.6     __refill_objects_node      --
   random 16..1024 bytes                     rover    7.32    0.12     0.17              0.09      0.09             rover_run_try     met
   random 16..1024 bytes                   kmalloc    1.95    2.62     3.07              3.71         0   barn_replace_full_sheaf      --
   random 16..1024 bytes, still growing      rover    14.4    8.12     4.49              3.91      1.72             rover_run_try  MISSED
   random 16..1024 bytes, still growing    kmalloc    2.20    3.91     3.07              59.8         0               __slab_free      --
   one CPU frees what another allocates      rover    31.2    31.2     31.2              31.2         0          rover_depot_take     met
   one CPU frees what another allocates    kmalloc    47.9    45.8     45.8              48.1      7.80     __refill_objects_node      --
   random 8 B..16 KiB                        rover    3.91    2.32     1.92              2.41      0.70             rover_run_try     met
   random 8 B..16 KiB                      kmalloc    13.2    14.6     12.5              11.9         0  barn_replace_empty_sheaf      --
   random 8 B..16 KiB, still growing         rover     105    49.6     28.0              27.9      5.34             rover_run_try  MISSED
   random 8 B..16 KiB, still growing       kmalloc    10.7    11.6     13.7              20.4      5.64     __refill_objects_node      --
   random 2..32 KiB                          rover    19.5    1.71     9.52              4.94      2.44             rover_run_try  MISSED
   random 2..32 KiB                        kmalloc    8.79    8.54     8.79              8.36         0   barn_replace_full_sheaf      --
   64 KiB, one at a time                     rover       0       0        0                 0         0                        --     met
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000             2,000         0    get_page_from_freelist      --
   256 KiB, one at a time                    rover       0       0        0                 0         0                        --     met
   256 KiB, one at a time                  kmalloc   2,000   2,000    2,000             2,000         0    get_page_from_freelist      --
   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
