.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free, by live blocks

   =======================  =====  ======  =======  ==========  ======  ======
   allocator                1,000  10,000  100,000  worst step  target  result
   =======================  =====  ======  =======  ==========  ======  ======
   circular heap              703     820      950       1.17x   1.50x     met
   circular heap, not aged    686     702      719       1.02x      --      --
   plain ring, not aged     1,042   7,682  120,463       15.7x      --      --
   segregated fit             528     508      494       0.97x   1.10x     met
   pool                      76.0    76.0     76.1       1.00x   1.10x     met
   =======================  =====  ======  =======  ==========  ======  ======
