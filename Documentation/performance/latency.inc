.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  =======  ==========  =========
   workload                   allocator   alloc     free  cold alloc  cold free
   =========================  =========  ======  =======  ==========  =========
   random 16..1024 bytes          rover   8,479    2,694      19,610      2,090
   random 16..1024 bytes        kmalloc  12,703  682,015      13,571      1,028
   2048 at a time                 rover   1,987      954       6,947        953
   2048 at a time               kmalloc  14,513    1,934      14,506      1,925
   random 8 B..16 KiB             rover  18,748    1,782      19,620        838
   random 8 B..16 KiB           kmalloc  12,327  518,581      12,587        855
   circular heap in a buffer      rover     927      930         906        984
   circular heap in a zone        rover     859    1,941      18,003        932
   pool                           rover      48       68          48         69
   pool                         objpool      45       31          45         32
   arena                          rover     855        0       4,079          0
   range buddy                    rover     816    4,465      18,024        552
   =========================  =========  ======  =======  ==========  =========
