.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Bytes for each CPU, held and metadata, of a zone with no live block

   =======  =====  ============  =======  =====  =============  ======  ======
   guest      new  just emptied  trimmed   idle  after seconds  target  result
   =======  =====  ============  =======  =====  =============  ======  ======
   2 CPUs   4,084     1,365,932    4,084  4,084              8   8,192     met
   8 CPUs   1,021     1,213,809    1,021  1,021             12   8,192     met
   32 CPUs    255     1,155,310      255    255             16   8,192     met
   =======  =====  ============  =======  =====  =============  ======  ======
