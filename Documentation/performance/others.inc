.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Workloads with no target: instructions, then nanoseconds

   ======================================  ======  ======  ========  ========  =======  =========
   workload                                 rover    peer  fewer by  rover ns  peer ns  faster by
   ======================================  ======  ======  ========  ========  =======  =========
   the first 64 blocks of a new zone           --      --        --       144       56      0.39x
   rover_alloc_nogrow, and kmalloc_nolock    97.1     250     2.58x      14.5       --         --
   random 16..1024, each block written to     181     351     1.94x      86.1      106      1.23x
   8 bytes, 2048 at a time                    115     287     2.50x      11.4     24.7      2.17x
   512 bytes, one at a time                   178     319     1.79x      18.6     25.2      1.35x
   random 1..4 KiB, 1024 live                 496     826     1.66x       136      186      1.37x
   256 KiB, one at a time                  33,358  41,112     1.23x     3,146    4,535      1.44x
   network trace in a new zone                215     347     1.62x      33.8     47.0      1.39x
   pool, 2048 at a time                       105     109     1.04x      10.2     14.0      1.38x
   arena with a reserve                       132     276     2.08x      9.69     28.6      2.95x
   circular heap in a zone                    802      --        --       307       --         --
   ======================================  ======  ======  ========  ========  =======  =========
