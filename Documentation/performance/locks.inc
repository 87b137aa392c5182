.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Shared spinlocks taken for 1000 allocs and frees

   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
   workload                              allocator  2 CPUs  8 CPUs  32 CPUs  32 CPUs, 4 nodes  by all 4             most taken in  result
   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
   rover_alloc, one at a time                rover       0       0        0                 0         0                        --     met
   rover_alloc, one at a time              kmalloc       0       0        0                 0         0                        --      --
   2048 allocations, then 2048 frees         rover    29.3    29.5     30.2              29.6         0          rover_depot_take     met
   2048 allocations, then 2048 frees       kmalloc    68.7    64.5     56.5              58.1      35.5     __refill_objects_node      --
   random 16..1024 bytes                     rover    4.64       0     0.17              0.09      0.09             rover_run_try     met
   random 16..1024 bytes                   kmalloc    1.95    2.99     3.31              3.25         0  barn_replace_empty_sheaf      --
   random 16..1024 bytes, still growing      rover    12.0    9.34     4.93              4.20      1.80             rover_run_try  MISSED
   random 16..1024 bytes, still growing    kmalloc    2.69    2.99     3.11              38.6      4.00     __refill_objects_node      --
   one CPU frees what another allocates      rover    31.2    31.2     31.2              31.2         0          rover_depot_take     met
   one CPU frees what another allocates    kmalloc    43.7    44.4     50.6              50.6      7.69     __refill_objects_node      --
   random 8 B..16 KiB                        rover       0    2.32     2.04              1.98      0.58             rover_run_try     met
   random 8 B..16 KiB                      kmalloc    9.77    13.7     13.7              12.5         0   barn_replace_full_sheaf      --
   random 8 B..16 KiB, still growing         rover     106    44.1     27.7              31.1      6.44             rover_run_try  MISSED
   random 8 B..16 KiB, still growing       kmalloc    10.3    12.0     12.2              20.9      4.46               __slab_free      --
   random 2..32 KiB                          rover    8.79    1.71     7.81              5.37      2.75             rover_run_try     met
   random 2..32 KiB                        kmalloc    7.81    7.08     9.64              7.57         0   barn_replace_full_sheaf      --
   64 KiB, one at a time                     rover       0       0        0                 0         0                        --     met
   64 KiB, one at a time                   kmalloc   2,000   2,000    2,000             2,000         0    get_page_from_freelist      --
   256 KiB, one at a time                    rover       0       0        0                 0         0                        --     met
   256 KiB, one at a time                  kmalloc   2,000   2,000    2,000             2,000         0    get_page_from_freelist      --
   ====================================  =========  ======  ======  =======  ================  ========  ========================  ======
