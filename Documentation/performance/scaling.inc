.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  =================  =================  =================  =====  ======  =========
   workload                                 figure              rover               peer         empty loop  ratio  target     result
   ====================================  =========  =================  =================  =================  =====  ======  =========
   rover_alloc, one at a time             speed-up  1.98 (1.96..2.00)  1.97 (1.94..2.04)  1.95 (1.77..1.95)  1.98x   1.80x        met
   2048 allocations, then 2048 frees      speed-up  1.50 (1.47..1.53)  2.05 (1.93..2.11)  1.95 (1.71..2.05)  1.50x   1.80x     MISSED
   random 16..1024 bytes, 8192 live       speed-up  1.27 (1.22..1.39)  1.56 (1.53..1.58)  1.69 (1.59..1.85)  1.27x   1.80x  host busy
   cache, one at a time                   speed-up  2.02 (2.00..2.06)  1.99 (1.99..2.06)  1.95 (1.90..2.15)  2.02x   1.80x        met
   one CPU frees what another allocates  ns a pair  86.5 (85.6..87.8)     259 (258..261)  5.53 (5.41..5.64)  3.00x      1x        met
   ====================================  =========  =================  =================  =================  =====  ======  =========
