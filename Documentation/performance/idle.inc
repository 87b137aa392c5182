.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Bytes for each CPU, held and metadata, of a zone with no live block

   =======  =====  ============  =======  =====  =============  ======  ======
   guest      new  just emptied  trimmed   idle  after seconds  target  result
   =======  =====  ============  =======  =====  =============  ======  ======
   2 CPUs   4,984     1,350,720    4,984  4,984              8   8,192     met
   8 CPUs   1,246     1,187,374    1,246  1,246             12   8,192     met
   32 CPUs    312     1,147,128      312    312             16   8,192     met
   =======  =====  ============  =======  =====  =============  ======  ======
