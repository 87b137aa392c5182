.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  =====  =====  ========  ========  =======  =========
   workload                                rover   peer  fewer by  rover ns  peer ns  faster by
   ======================================  =====  =====  ========  ========  =======  =========
   random 16..1024, each block written to   94.8    452     4.77x      12.8     53.9      4.22x
   8 bytes, 2048 at a time                   137    272     1.98x      7.78     18.4      2.37x
   random 1..4 KiB, 1024 live                629    487     0.77x       163     73.7      0.45x
   random 4..16 KiB, 1024 live               917  1,122     1.22x       194     58.0      0.30x
   5000 bytes, one at a time                 699    193     0.28x      30.1     13.1      0.44x
   8 KiB, one at a time                      149    193     1.30x      5.56     13.1      2.36x
   64 KiB, one at a time                   1,208  2,004     1.66x      53.2     57.8      1.09x
   the first 64 blocks of a new zone       1,247    259     0.21x        96       24      0.25x
   network trace in a new zone               113    257     2.27x      10.9     19.8      1.82x
   pool, 2048 at a time                     76.5   78.0     1.02x      8.77     14.8      1.69x
   arena with a reserve                     32.2    403     12.5x      2.09     30.2      14.5x
   circular heap in a zone                   817     --        --       189       --         --
   ======================================  =====  =====  ========  ========  =======  =========
