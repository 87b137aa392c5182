.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,128
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,533
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             156
   zone, 4096 blocks of 8 B..16 KiB      rover               stats             153
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo          10,221
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               4
   zone, 4096 blocks of 8 B..16 KiB      rover               check           5,575
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map          10,341
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           2,108
   zone, 4096 blocks of 8 B..16 KiB      rover                trim           2,967
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          10,604
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain          29,810
   heap in a buffer, 8192 blocks         rover               calls           2,610
   heap in a buffer, 8192 blocks         rover             summary               4
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               4
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,045
   heap in a buffer, 8192 blocks         rover               drain           2,076
   range, 1024 blocks                    rover               calls          10,525
   range, 1024 blocks                    rover             summary               1
   range, 1024 blocks                    rover  ranges/bench/stats               1
   range, 1024 blocks                    rover    ranges/bench/map           1,935
   range, 1024 blocks                    rover               drain           1,880
   ================================  =========  ==================  ==============
