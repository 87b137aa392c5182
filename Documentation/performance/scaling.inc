.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  =================  =================  =================  =====  ======  =========
   workload                                 figure              rover               peer         empty loop  ratio  target     result
   ====================================  =========  =================  =================  =================  =====  ======  =========
   rover_alloc, one at a time             speed-up  1.99 (1.96..1.99)  1.99 (1.98..2.00)  1.19 (1.14..1.45)  1.99x   1.80x        met
   2048 allocations, then 2048 frees      speed-up  1.09 (1.07..1.17)  1.59 (1.56..1.65)  1.18 (1.14..1.41)  1.09x   1.80x  host busy
   random 16..1024 bytes, 8192 live       speed-up  1.59 (1.55..1.62)  1.65 (1.60..1.67)  1.65 (1.63..1.67)  1.59x   1.80x  host busy
   cache, one at a time                   speed-up  1.68 (1.65..1.72)  1.96 (1.92..1.97)  1.36 (1.04..1.62)  1.68x   1.80x  host busy
   one CPU frees what another allocates  ns a pair     111 (106..113)     163 (162..164)  9.85 (9.12..10.9)  1.47x      1x        met
   ====================================  =========  =================  =================  =================  =====  ======  =========
