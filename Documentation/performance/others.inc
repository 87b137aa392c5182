.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ==========================================  ======  ======  ========  ========  =======  =========
   workload                                     rover    peer  fewer by  rover ns  peer ns  faster by
   ==========================================  ======  ======  ========  ========  =======  =========
   the first 64 blocks of a new zone               --      --        --       112       52      0.46x
   rover_alloc_nogrow, and kmalloc_nolock        97.1     250     2.58x      8.74       --         --
   adopted kzalloc, 136 bytes                     129     260     2.02x      10.4     15.9      1.53x
   adopted kmalloc, random 16..1024 bytes         193     350     1.82x      67.8     83.7      1.23x
   adopted kmem_cache, one at a time              132     227     1.72x      9.76     12.5      1.28x
   the kernel's kzalloc, and an adopted kfree     289     260     0.90x      15.7     15.2      0.97x
   random 16..1024, each block written to         181     351     1.94x      66.5     82.8      1.24x
   8 bytes, 2048 at a time                        115     287     2.50x      11.0     24.2      2.20x
   512 bytes, one at a time                       178     319     1.79x      17.7     22.9      1.29x
   random 1..4 KiB, 1024 live                     498     825     1.66x       119      169      1.42x
   256 KiB, one at a time                      33,361  41,114     1.23x     2,948    4,321      1.47x
   network trace in a new zone                    212     346     1.63x      30.6     44.4      1.45x
   pool, 2048 at a time                           106     109     1.03x      10.6     14.4      1.36x
   arena with a reserve                           132     275     2.08x      8.93     28.2      3.15x
   circular heap in a zone                        802      --        --       272       --         --
   ==========================================  ======  ======  ========  ========  =======  =========
