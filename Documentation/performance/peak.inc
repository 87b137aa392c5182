.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: KiB at each trace's peak

   ================  =========  =====  ========  =====  ==========  ======
   workload          requested   held  metadata   SLUB  rover/SLUB  result
   ================  =========  =====  ========  =====  ==========  ======
   boot trace            3,657  5,504       228  4,268      134.3%  MISSED
   filesystem trace      3,892  4,352       185  5,604       81.0%     met
   network trace           402    480        53    528      100.8%  MISSED
   ================  =========  =====  ========  =====  ==========  ======
