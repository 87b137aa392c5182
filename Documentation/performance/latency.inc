.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  =======  ==========  =========
   workload                   allocator   alloc     free  cold alloc  cold free
   =========================  =========  ======  =======  ==========  =========
   random 16..1024 bytes          rover   8,470    2,689      19,736      2,085
   random 16..1024 bytes        kmalloc  12,772  682,002      13,559      1,028
   2048 at a time                 rover   2,028      954       7,136        948
   2048 at a time               kmalloc  14,514    1,925      14,514      1,926
   random 8 B..16 KiB             rover  22,015    1,728      30,619      1,041
   random 8 B..16 KiB           kmalloc  12,402  576,924      12,618        855
   circular heap in a buffer      rover     902      790         881        805
   circular heap in a zone        rover     819    1,756      18,103        802
   pool                           rover      28       48          27         48
   pool                         objpool      46       31          45         31
   arena                          rover     919        1       3,063          0
   range buddy                    rover     716    4,455      17,826        417
   =========================  =========  ======  =======  ==========  =========
