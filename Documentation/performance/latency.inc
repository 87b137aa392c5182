.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  ======  ==========  =========
   workload                   allocator   alloc    free  cold alloc  cold free
   =========================  =========  ======  ======  ==========  =========
   random 16..1024 bytes          rover  10,017   8,969      10,230      1,144
   random 16..1024 bytes        kmalloc  27,594  10,772      52,044        268
   2048 at a time                 rover   3,596   1,574      11,041      1,682
   2048 at a time               kmalloc  16,810   8,921      16,420     11,948
   random 8 B..16 KiB             rover  13,689   7,365      15,213      1,511
   random 8 B..16 KiB           kmalloc   3,754   3,153       3,754        741
   circular heap in a buffer      rover     704     679         714        672
   circular heap in a zone        rover  11,326   1,826      11,137        669
   pool                           rover      55      49          55         49
   pool                         objpool      76      31          76         31
   arena                          rover     973       0       8,013          0
   range buddy                    rover     884  14,075       5,291        446
   =========================  =========  ======  ======  ==========  =========
