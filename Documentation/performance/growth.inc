.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Instructions for an alloc and a free, by live blocks

   =======================  =====  ======  =======  ==========  ======  ======
   allocator                1,000  10,000  100,000  worst step  target  result
   =======================  =====  ======  =======  ==========  ======  ======
   circular heap              794     924    1,063       1.16x   1.50x     met
   circular heap, not aged    781     797      834       1.05x      --      --
   plain ring, not aged     1,042   7,682  120,464       15.7x      --      --
   segregated fit             644     621      605       0.97x   1.10x     met
   pool                       118     118      117       1.00x   1.10x     met
   =======================  =====  ======  =======  ==========  ======  ======
