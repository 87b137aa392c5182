.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The dearest call to segregated fit in a buffer, in instructions

   =======================================  =====  ====  ======  ======
   workload                                 alloc  free  target  result
   =======================================  =====  ====  ======  ======
   three-way merges, 32 blocks up to 1 MiB    398   408     400  MISSED
   three-way merges, 1024 blocks              403   409     400  MISSED
   a class full of blocks just too small      401   396     400  MISSED
   random 16 B..1 MiB, 16 live                407   410     400  MISSED
   random 16 B..64 KiB, 1024 live             407   408     400  MISSED
   random, aligned to 256, 16 live            595   409     400  MISSED
   =======================================  =====  ====  ======  ======
