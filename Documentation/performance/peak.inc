.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: KiB at each trace's peak

   ================  =========  =====  ========  =====  ==========  ======
   workload          requested   held  metadata   SLUB  rover/SLUB  result
   ================  =========  =====  ========  =====  ==========  ======
   boot trace            3,657  3,868       163  4,268       94.4%     met
   filesystem trace      3,892  4,480       179  5,604       83.1%     met
   network trace           402    480        44    528       99.1%     met
   ================  =========  =====  ========  =====  ==========  ======
