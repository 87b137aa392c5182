.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  =====  =====  ========  ========  =======  =========
   workload                                rover   peer  fewer by  rover ns  peer ns  faster by
   ======================================  =====  =====  ========  ========  =======  =========
   random 16..1024, each block written to   94.8    451     4.76x      13.1     53.9      4.12x
   8 bytes, 2048 at a time                   137    272     1.98x         8     18.5      2.31x
   random 1..4 KiB, 1024 live                634    487     0.77x       123     50.0      0.41x
   random 4..16 KiB, 1024 live               927  1,116     1.20x       204     58.6      0.29x
   5000 bytes, one at a time                 699    193     0.28x       153     11.5      0.08x
   8 KiB, one at a time                      149    193     1.30x      5.69     11.5      2.02x
   64 KiB, one at a time                   1,208  2,002     1.66x      53.1     58.8      1.11x
   the first 64 blocks of a new zone       1,246    254     0.20x       100       24      0.24x
   network trace in a new zone               113    254     2.24x      10.9     19.5      1.79x
   pool, 2048 at a time                     76.5   78.0     1.02x      6.59     8.13      1.23x
   arena with a reserve                     32.2    374     11.6x      1.96     20.4      10.5x
   circular heap in a zone                   834     --        --       201       --         --
   ======================================  =====  =====  ========  ========  =======  =========
