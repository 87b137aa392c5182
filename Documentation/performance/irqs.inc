.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,539
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,600
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             156
   zone, 4096 blocks of 8 B..16 KiB      rover               stats             153
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo          10,219
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               4
   zone, 4096 blocks of 8 B..16 KiB      rover               check           5,831
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           9,604
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           1,644
   zone, 4096 blocks of 8 B..16 KiB      rover                trim           2,756
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          11,705
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain          31,148
   heap in a buffer, 8192 blocks         rover               calls           2,193
   heap in a buffer, 8192 blocks         rover             summary               4
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               4
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,603
   heap in a buffer, 8192 blocks         rover               drain             570
   range, 1024 blocks                    rover               calls          10,540
   range, 1024 blocks                    rover             summary               4
   range, 1024 blocks                    rover  ranges/bench/stats               4
   range, 1024 blocks                    rover    ranges/bench/map           1,935
   range, 1024 blocks                    rover               drain           1,092
   ================================  =========  ==================  ==============
