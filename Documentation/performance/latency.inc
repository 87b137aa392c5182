.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  ======  ==========  =========
   workload                   allocator   alloc    free  cold alloc  cold free
   =========================  =========  ======  ======  ==========  =========
   random 16..1024 bytes          rover   9,322   8,970      10,005      1,146
   random 16..1024 bytes        kmalloc  27,610  11,647      52,272        268
   2048 at a time                 rover   3,601   1,575      10,349      1,683
   2048 at a time               kmalloc  16,562   9,545      16,420     11,821
   random 8 B..16 KiB             rover  14,401   7,447      16,559      1,468
   random 8 B..16 KiB           kmalloc   3,750   3,153       3,750        741
   circular heap in a buffer      rover     704     679         714        672
   circular heap in a zone        rover   9,303   2,031      11,270        646
   pool                           rover      55      49          55         49
   pool                         objpool      76      31          76         31
   arena                          rover   1,072       0       8,014          0
   range buddy                    rover     884  14,075       5,291        446
   =========================  =========  ======  ======  ==========  =========
