.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Bytes for each CPU, held and metadata, of a zone with no live block

   =======  =====  ============  =======  =====  =============  ======  ======
   guest      new  just emptied  trimmed   idle  after seconds  target  result
   =======  =====  ============  =======  =====  =============  ======  ======
   2 CPUs   3,828     1,427,972    3,828  3,828              8   8,192     met
   8 CPUs     957     1,208,717      957    957             12   8,192     met
   32 CPUs    239     1,136,975      239    239             16   8,192     met
   =======  =====  ============  =======  =====  =============  ======  ======
