.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,241
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,575
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             148
   zone, 4096 blocks of 8 B..16 KiB      rover               stats             148
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo          10,207
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               4
   zone, 4096 blocks of 8 B..16 KiB      rover               check           6,046
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           9,333
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           1,646
   zone, 4096 blocks of 8 B..16 KiB      rover                trim           2,663
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          10,577
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain          32,583
   heap in a buffer, 8192 blocks         rover               calls           2,223
   heap in a buffer, 8192 blocks         rover             summary              60
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               4
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,363
   heap in a buffer, 8192 blocks         rover               drain           2,056
   range, 1024 blocks                    rover               calls          10,479
   range, 1024 blocks                    rover             summary              60
   range, 1024 blocks                    rover  ranges/bench/stats               4
   range, 1024 blocks                    rover    ranges/bench/map           2,126
   range, 1024 blocks                    rover               drain           1,876
   ================================  =========  ==================  ==============
