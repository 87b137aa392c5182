.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Bytes for each CPU, held and metadata, of a zone with no live block

   ================  =====  ============  =======  =====  =============  ======  ======
   guest               new  just emptied  trimmed   idle  after seconds  target  result
   ================  =====  ============  =======  =====  =============  ======  ======
   2 CPUs            7,632     1,549,616    7,632  7,632             10   8,192     met
   8 CPUs            1,908     1,805,468    1,908  1,908             14   8,192     met
   32 CPUs             477     1,847,119      477    477             18   8,192     met
   32 CPUs, 4 nodes    955     2,030,056      955    955             18   8,192     met
   ================  =====  ============  =======  =====  =============  ======  ======
