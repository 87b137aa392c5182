.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call, in instructions: in steady state, and from cold

   =========================  =========  ======  =======  ==========  =========
   workload                   allocator   alloc     free  cold alloc  cold free
   =========================  =========  ======  =======  ==========  =========
   random 16..1024 bytes          rover   8,484    2,689      19,797      2,085
   random 16..1024 bytes        kmalloc  12,708  685,361      13,137        907
   2048 at a time                 rover   2,028      954       7,122        948
   2048 at a time               kmalloc  14,517    1,934      14,510      1,925
   random 8 B..16 KiB             rover  22,194    1,747      34,141      1,181
   random 8 B..16 KiB           kmalloc  12,479  571,055      12,583        855
   circular heap in a buffer      rover     902      754         881        724
   circular heap in a zone        rover     808    1,764      18,106        726
   pool                           rover      28       48          27         48
   pool                         objpool      46       31          45         31
   arena                          rover     836        0       3,048          1
   range buddy                    rover     716    4,455      17,830        417
   =========================  =========  ======  =======  ==========  =========
