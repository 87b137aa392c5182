.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: Bytes for each CPU, held and metadata, of a zone with no live block

   ================  =====  ============  =======  =====  =============  ======  ======
   guest               new  just emptied  trimmed   idle  after seconds  target  result
   ================  =====  ============  =======  =====  =============  ======  ======
   2 CPUs            7,760     1,609,808    7,760  7,760             10   8,192     met
   8 CPUs            1,940     1,805,276    1,940  1,940             14   8,192     met
   32 CPUs             485     1,881,939      485    485             18   8,192     met
   32 CPUs, 4 nodes    963     1,946,678      963    963             18   8,192     met
   ================  =====  ============  =======  =====  =============  ======  ======
