.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free, by live blocks

   =======================  =====  ======  =======  ==========  ======  ======
   allocator                1,000  10,000  100,000  worst step  target  result
   =======================  =====  ======  =======  ==========  ======  ======
   circular heap              483     589      705       1.22x   1.50x     met
   circular heap, not aged    469     481      497       1.03x      --      --
   plain ring, not aged     1,049   7,681  120,528       15.7x      --      --
   segregated fit             576     549      533       0.97x   1.10x     met
   pool                       105     105      105       1.00x   1.10x     met
   =======================  =====  ======  =======  ==========  ======  ======
