.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  =================  =================  =================  =====  ======  =========
   workload                                 figure              rover               peer         empty loop  ratio  target     result
   ====================================  =========  =================  =================  =================  =====  ======  =========
   rover_alloc, one at a time             speed-up  1.48 (1.03..1.74)  1.25 (1.04..1.95)  1.08 (0.82..1.98)  1.48x   1.80x  host busy
   2048 allocations, then 2048 frees      speed-up  0.99 (0.84..1.05)  0.94 (0.88..1.23)  1.14 (0.84..1.39)  0.99x   1.80x  host busy
   random 16..1024 bytes, 8192 live       speed-up  1.15 (0.92..1.44)  1.18 (1.08..1.66)  0.92 (0.69..1.84)  1.15x   1.80x  host busy
   cache, one at a time                   speed-up  1.60 (1.21..1.87)  1.96 (1.12..1.99)  1.75 (1.17..2.41)  1.60x   1.80x  host busy
   one CPU frees what another allocates  ns a pair     173 (135..203)     467 (406..750)  6.44 (6.24..10.4)  2.70x      1x        met
   ====================================  =========  =================  =================  =================  =====  ======  =========
