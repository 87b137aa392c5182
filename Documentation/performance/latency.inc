.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  ======  ==========  =========
   workload                   allocator   alloc    free  cold alloc  cold free
   =========================  =========  ======  ======  ==========  =========
   random 16..1024 bytes          rover   9,397   8,970      10,092      1,146
   random 16..1024 bytes        kmalloc  27,618  10,233      52,044        268
   2048 at a time                 rover   3,601   1,575      10,368      1,683
   2048 at a time               kmalloc  16,684   9,149      16,428     11,329
   random 8 B..16 KiB             rover  14,218   7,554      14,651      1,485
   random 8 B..16 KiB           kmalloc   3,742   3,153       3,742        741
   circular heap in a buffer      rover     704     679         714        672
   circular heap in a zone        rover  11,170   1,951      11,209        703
   pool                           rover      55      49          55         49
   pool                         objpool      77      31          76         31
   arena                          rover     974       0       8,033          0
   range buddy                    rover     884  14,075       5,291        446
   =========================  =========  ======  ======  ==========  =========
