.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  =======  ==========  =========
   workload                   allocator   alloc     free  cold alloc  cold free
   =========================  =========  ======  =======  ==========  =========
   random 16..1024 bytes          rover   8,390    2,689      19,762      2,085
   random 16..1024 bytes        kmalloc  12,906  682,020      13,133      1,564
   2048 at a time                 rover   2,020      954       7,122        948
   2048 at a time               kmalloc  14,509    1,934      14,514      1,925
   random 8 B..16 KiB             rover  19,757    1,649      30,543        879
   random 8 B..16 KiB           kmalloc  12,306  572,167      12,591        855
   circular heap in a buffer      rover     902      790         881        805
   circular heap in a zone        rover     851    1,769      18,055        770
   pool                           rover      27       48          27         49
   pool                         objpool      45       31          46         31
   arena                          rover     836        0       3,048          0
   range buddy                    rover     716    4,455      17,830        417
   =========================  =========  ======  =======  ==========  =========
