.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ==========================================  ======  ======  ========  ========  =======  =========
   workload                                     rover    peer  fewer by  rover ns  peer ns  faster by
   ==========================================  ======  ======  ========  ========  =======  =========
   the first 64 blocks of a new zone               --      --        --       108       44      0.41x
   rover_alloc_nogrow, and kmalloc_nolock        97.1     250     2.58x      8.75       --         --
   adopted kzalloc, 136 bytes                     129     260     2.02x      10.4     14.9      1.43x
   adopted kmalloc, random 16..1024 bytes         193     350     1.82x      67.8     83.7      1.24x
   adopted kmem_cache, one at a time              132     227     1.72x      9.71     12.6      1.29x
   the kernel's kzalloc, and an adopted kfree     289     260     0.90x      19.8     16.9      0.85x
   random 16..1024, each block written to         181     351     1.94x      69.1     85.2      1.23x
   8 bytes, 2048 at a time                        115     287     2.50x      11.1     23.5      2.12x
   512 bytes, one at a time                       178     319     1.79x      17.7     22.9      1.30x
   random 1..4 KiB, 1024 live                     501     825     1.65x       120      167      1.39x
   256 KiB, one at a time                      33,361  41,112     1.23x     2,940    4,366      1.49x
   network trace in a new zone                    213     347     1.63x      32.7     44.6      1.37x
   pool, 2048 at a time                           105     109     1.04x      10.4     14.5      1.39x
   arena with a reserve                           132     275     2.08x      8.98     27.5      3.06x
   circular heap in a zone                        801      --        --       284       --         --
   ==========================================  ======  ======  ========  ========  =======  =========
