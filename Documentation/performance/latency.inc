.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  =======  ==========  =========
   workload                   allocator   alloc     free  cold alloc  cold free
   =========================  =========  ======  =======  ==========  =========
   random 16..1024 bytes          rover   8,438    2,689      19,750      2,085
   random 16..1024 bytes        kmalloc  12,764  682,074      13,563      1,028
   2048 at a time                 rover   2,028      954       7,141        948
   2048 at a time               kmalloc  14,513    1,934      14,510      1,925
   random 8 B..16 KiB             rover  19,044    1,646      30,196        879
   random 8 B..16 KiB           kmalloc  12,406  575,427      12,587        855
   circular heap in a buffer      rover     902      790         881        805
   circular heap in a zone        rover     823    1,721      18,181        820
   pool                           rover      27       48          27         48
   pool                         objpool      45       31          45         31
   arena                          rover     919        0       3,063          0
   range buddy                    rover     716    4,455      17,826        417
   =========================  =========  ======  =======  ==========  =========
