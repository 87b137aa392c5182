.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  =================  =================  =================  =====  ======  =========
   workload                                 figure              rover               peer         empty loop  ratio  target     result
   ====================================  =========  =================  =================  =================  =====  ======  =========
   rover_alloc, one at a time             speed-up  1.99 (1.95..2.01)  1.99 (1.96..2.01)  1.19 (0.96..1.78)  1.99x   1.80x        met
   2048 allocations, then 2048 frees      speed-up  1.77 (1.75..1.78)  2.07 (2.03..2.10)  1.26 (1.17..1.36)  1.77x   1.80x  host busy
   random 16..1024 bytes, 8192 live       speed-up  1.76 (1.73..1.79)  1.77 (1.71..1.79)  1.78 (1.70..1.80)  1.76x   1.80x  host busy
   cache, one at a time                   speed-up  1.94 (1.93..1.95)  1.97 (1.97..2.00)  0.94 (0.86..1.08)  1.94x   1.80x        met
   one CPU frees what another allocates  ns a pair  86.4 (85.5..87.2)     147 (147..147)  4.63 (4.50..5.37)  1.70x      1x        met
   ====================================  =========  =================  =================  =================  =====  ======  =========
