.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  =====  =====  ========  ========  =======  =========
   workload                                rover   peer  fewer by  rover ns  peer ns  faster by
   ======================================  =====  =====  ========  ========  =======  =========
   random 16..1024, each block written to   94.8    453     4.78x      42.2      139      3.29x
   8 bytes, 2048 at a time                   137    272     1.98x      13.6     30.5      2.24x
   random 1..4 KiB, 1024 live                634    487     0.77x       178     74.4      0.42x
   random 4..16 KiB, 1024 live               935  1,116     1.19x       362      114      0.31x
   5000 bytes, one at a time                 699    192     0.27x      51.1     19.9      0.39x
   8 KiB, one at a time                      149    192     1.29x      16.8     31.2      1.85x
   64 KiB, one at a time                   1,208  2,002     1.66x       135      108      0.80x
   the first 64 blocks of a new zone       1,250    262     0.21x       180       48      0.27x
   network trace in a new zone               113    254     2.24x      22.7     46.9      2.07x
   pool, 2048 at a time                     76.5   78.0     1.02x      8.53     13.7      1.61x
   arena with a reserve                     32.2    403     12.5x      1.75     32.3      18.5x
   circular heap in a zone                   837     --        --       278       --         --
   ======================================  =====  =====  ========  ========  =======  =========
