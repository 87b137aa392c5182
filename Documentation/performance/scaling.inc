.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Two CPUs: median (quartiles)

   ====================================  =========  ==================  ====================  ===================  =====  ======  =========
   workload                                 figure               rover                  peer           empty loop  ratio  target     result
   ====================================  =========  ==================  ====================  ===================  =====  ======  =========
   rover_alloc, one at a time             speed-up   0.96 (0.70..1.10)     1.01 (0.98..1.54)    0.71 (0.61..0.77)  0.96x   1.80x  host busy
   2048 allocations, then 2048 frees      speed-up   0.96 (0.93..1.19)     0.72 (0.45..1.02)    0.75 (0.67..0.85)  0.96x   1.80x  host busy
   random 16..1024 bytes, 8192 live       speed-up   0.73 (0.53..1.72)     0.93 (0.86..1.12)    0.20 (0.11..0.88)  0.73x   1.80x  host busy
   cache, one at a time                   speed-up   1.00 (0.97..1.06)     0.99 (0.95..1.02)    0.72 (0.43..0.79)  1.00x   1.80x  host busy
   one CPU frees what another allocates  ns a pair  3,490 (266..8,764)  4,816 (2,069..9,347)  2,753 (5.34..6,777)  1.38x      1x        met
   ====================================  =========  ==================  ====================  ===================  =====  ======  =========
