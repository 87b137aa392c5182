.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,917
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          11,069
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             154
   zone, 4096 blocks of 8 B..16 KiB      rover               stats          10,363
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo             778
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo              40
   zone, 4096 blocks of 8 B..16 KiB      rover               check           6,321
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           2,224
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           8,615
   zone, 4096 blocks of 8 B..16 KiB      rover                trim          18,213
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          11,251
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain             243
   heap in a buffer, 8192 blocks         rover               calls           2,389
   heap in a buffer, 8192 blocks         rover             summary              31
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               8
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,932
   heap in a buffer, 8192 blocks         rover               drain           2,595
   range, 1024 blocks                    rover               calls           2,406
   range, 1024 blocks                    rover             summary              31
   range, 1024 blocks                    rover  ranges/bench/stats               8
   range, 1024 blocks                    rover    ranges/bench/map           2,681
   range, 1024 blocks                    rover               drain           1,433
   ================================  =========  ==================  ==============
