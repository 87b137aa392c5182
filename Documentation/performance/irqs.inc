.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,142
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,575
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             156
   zone, 4096 blocks of 8 B..16 KiB      rover               stats             153
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo          10,207
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               4
   zone, 4096 blocks of 8 B..16 KiB      rover               check           6,466
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           9,767
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           1,990
   zone, 4096 blocks of 8 B..16 KiB      rover                trim           3,057
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          11,786
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain          32,942
   heap in a buffer, 8192 blocks         rover               calls           2,609
   heap in a buffer, 8192 blocks         rover             summary               4
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               4
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,268
   heap in a buffer, 8192 blocks         rover               drain           2,100
   range, 1024 blocks                    rover               calls          10,589
   range, 1024 blocks                    rover             summary               1
   range, 1024 blocks                    rover  ranges/bench/stats               1
   range, 1024 blocks                    rover    ranges/bench/map           2,050
   range, 1024 blocks                    rover               drain           1,981
   ================================  =========  ==================  ==============
