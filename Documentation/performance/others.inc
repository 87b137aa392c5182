.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  =====  =====  ========  ========  =======  =========
   workload                                rover   peer  fewer by  rover ns  peer ns  faster by
   ======================================  =====  =====  ========  ========  =======  =========
   random 16..1024, each block written to   94.8    453     4.77x      28.1     93.8      3.33x
   8 bytes, 2048 at a time                   137    272     1.98x      10.7     28.2      2.64x
   random 1..4 KiB, 1024 live                635    487     0.77x       180     70.5      0.39x
   random 4..16 KiB, 1024 live               926  1,116     1.21x       303     95.2      0.31x
   5000 bytes, one at a time                 699    193     0.28x      60.4     19.4      0.32x
   8 KiB, one at a time                      149    193     1.30x      11.4     19.5      1.70x
   64 KiB, one at a time                   1,208  2,003     1.66x      95.2      104      1.09x
   the first 64 blocks of a new zone       1,250    262     0.21x       144       32      0.22x
   network trace in a new zone               113    254     2.24x      17.0     31.0      1.83x
   pool, 2048 at a time                     76.5   78.0     1.02x      8.87     15.6      1.76x
   arena with a reserve                     32.2    418     13.0x      1.79     33.6      18.8x
   circular heap in a zone                   838     --        --       286       --         --
   ======================================  =====  =====  ========  ========  =======  =========
