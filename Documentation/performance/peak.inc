.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: KiB at each trace's peak

   ================  =========  =====  ========  =====  ==========  ======
   workload          requested   held  metadata   SLUB  rover/SLUB  result
   ================  =========  =====  ========  =====  ==========  ======
   boot trace            3,657  3,892       170  4,304       94.4%     met
   filesystem trace      3,892  4,480       184  5,620       83.0%     met
   network trace           402    480        51    536       98.9%     met
   ================  =========  =====  ========  =====  ==========  ======
