.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call to segregated fit in a buffer, in instructions

   =======================================  =====  ====  ======  ======
   workload                                 alloc  free  target  result
   =======================================  =====  ====  ======  ======
   three-way merges, 32 blocks up to 1 MiB    372   394     400     met
   three-way merges, 1024 blocks              373   394     400     met
   a class full of blocks just too small      371   369     400     met
   random 16 B..1 MiB, 16 live                380   395     400     met
   random 16 B..64 KiB, 1024 live             380   394     400     met
   random, aligned to 256, 16 live            445   395     400  MISSED
   =======================================  =====  ====  ======  ======
