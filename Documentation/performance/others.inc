.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  =====  =====  ========  ========  =======  =========
   workload                                rover   peer  fewer by  rover ns  peer ns  faster by
   ======================================  =====  =====  ========  ========  =======  =========
   random 16..1024, each block written to    102    451     4.44x      15.8      153      9.67x
   8 bytes, 2048 at a time                   144    273     1.89x      7.93     18.8      2.38x
   random 1..4 KiB, 1024 live              1,014    487     0.48x       241     52.3      0.22x
   random 4..16 KiB, 1024 live             1,016  1,122     1.10x       776     60.9      0.08x
   5000 bytes, one at a time                 738    195     0.26x      31.2     11.6      0.37x
   8 KiB, one at a time                    1,148    193     0.17x      51.1     11.4      0.22x
   64 KiB, one at a time                   1,290  2,002     1.55x      55.6     57.8      1.04x
   the first 64 blocks of a new zone       2,240    257     0.11x        92       24      0.26x
   network trace in a new zone               141    255     1.81x      15.1     19.7      1.31x
   pool, 2048 at a time                      119   78.1     0.66x      7.81     8.27      1.06x
   arena with a reserve                     32.2    418     13.0x      1.34     20.6      15.4x
   circular heap in a zone                   938     --        --       405       --         --
   ======================================  =====  =====  ========  ========  =======  =========
