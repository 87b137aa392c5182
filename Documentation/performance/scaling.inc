.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  =================  =================  =================  =====  ======  =========
   workload                                 figure              rover               peer         empty loop  ratio  target     result
   ====================================  =========  =================  =================  =================  =====  ======  =========
   rover_alloc, one at a time             speed-up  1.48 (1.20..1.68)  1.92 (1.31..1.98)  1.25 (0.73..1.47)  1.48x   1.80x  host busy
   2048 allocations, then 2048 frees      speed-up  1.37 (1.34..1.42)  1.59 (1.55..1.60)  1.51 (1.30..1.62)  1.37x   1.80x  host busy
   random 16..1024 bytes, 8192 live       speed-up  1.84 (1.70..1.89)  1.73 (1.63..1.87)  1.74 (1.31..1.86)  1.84x   1.80x        met
   cache, one at a time                   speed-up  1.92 (1.83..2.00)  1.94 (1.91..2.07)  1.18 (0.85..2.01)  1.92x   1.80x        met
   one CPU frees what another allocates  ns a pair     138 (132..142)     252 (205..265)  6.72 (6.00..6.90)  1.82x      1x        met
   ====================================  =========  =================  =================  =================  =====  ======  =========
