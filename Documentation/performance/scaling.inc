.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  =================  =================  =================  =====  ======  =========
   workload                                 figure              rover               peer         empty loop  ratio  target     result
   ====================================  =========  =================  =================  =================  =====  ======  =========
   rover_alloc, one at a time             speed-up  1.92 (1.29..1.94)  1.77 (1.07..1.96)  1.00 (0.91..1.49)  1.92x   1.80x        met
   2048 allocations, then 2048 frees      speed-up  1.81 (1.68..1.91)  2.39 (2.17..2.43)  0.97 (0.84..1.35)  1.81x   1.80x        met
   random 16..1024 bytes, 8192 live       speed-up  1.41 (1.30..2.02)  1.22 (1.10..1.76)  1.57 (1.07..1.79)  1.41x   1.80x  host busy
   cache, one at a time                   speed-up  1.73 (1.31..1.82)  1.57 (1.09..1.91)  0.99 (0.94..1.04)  1.73x   1.80x  host busy
   one CPU frees what another allocates  ns a pair     183 (142..184)     391 (338..395)  8.12 (7.77..12.8)  2.14x      1x        met
   ====================================  =========  =================  =================  =================  =====  ======  =========
