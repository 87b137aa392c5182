.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  =======  ==========  =========
   workload                   allocator   alloc     free  cold alloc  cold free
   =========================  =========  ======  =======  ==========  =========
   random 16..1024 bytes          rover   4,166    2,890      13,662      2,449
   random 16..1024 bytes        kmalloc  12,777  682,002      13,567      1,028
   2048 at a time                 rover   1,728    1,007       6,933      1,112
   2048 at a time               kmalloc  14,521    1,934      14,514      1,925
   random 8 B..16 KiB             rover  13,633    1,671      15,890      1,472
   random 8 B..16 KiB           kmalloc  12,582  517,522      12,631        572
   circular heap in a buffer      rover     902      791         881        806
   circular heap in a zone        rover   4,793    1,969      14,861        787
   pool                           rover      27       49          27         48
   pool                         objpool      45       32          45         32
   arena                          rover     964        0       3,009          0
   range buddy                    rover     724    4,455      17,854        417
   =========================  =========  ======  =======  ==========  =========
