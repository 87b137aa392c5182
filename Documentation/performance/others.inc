.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  =====  =====  ========  ========  =======  =========
   workload                                rover   peer  fewer by  rover ns  peer ns  faster by
   ======================================  =====  =====  ========  ========  =======  =========
   random 16..1024, each block written to   96.3    453     4.70x      31.6      104      3.28x
   8 bytes, 2048 at a time                   134    272     2.03x      8.95     21.4      2.39x
   random 1..4 KiB, 1024 live                625    488     0.78x       128     46.2      0.36x
   random 4..16 KiB, 1024 live               907  1,117     1.23x       209     57.8      0.28x
   5000 bytes, one at a time                 673    193     0.29x      55.4     18.6      0.34x
   8 KiB, one at a time                      122    193     1.58x      4.62     11.6      2.50x
   64 KiB, one at a time                   1,140  2,000     1.75x        55     59.3      1.08x
   the first 64 blocks of a new zone       1,241    246     0.20x       164       40      0.24x
   network trace in a new zone               112    256     2.28x      16.4     29.5      1.79x
   pool, 2048 at a time                     76.5   78.0     1.02x      6.58     9.48      1.44x
   arena with a reserve                     32.2    403     12.5x      1.63     20.3      12.5x
   circular heap in a zone                   833     --        --       191       --         --
   ======================================  =====  =====  ========  ========  =======  =========
