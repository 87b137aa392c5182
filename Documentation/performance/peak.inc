.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: KiB at each trace's peak

   ================  =========  =====  ========  =====  ==========  ======
   workload          requested   held  metadata   SLUB  rover/SLUB  result
   ================  =========  =====  ========  =====  ==========  ======
   boot trace            3,657  3,892       169  4,304       94.3%     met
   filesystem trace      3,892  4,480       183  5,620       83.0%     met
   network trace           402    480        50    536       98.7%     met
   ================  =========  =====  ========  =====  ==========  ======
