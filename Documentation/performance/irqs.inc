.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,373
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,586
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             156
   zone, 4096 blocks of 8 B..16 KiB      rover               stats             154
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo          10,215
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               4
   zone, 4096 blocks of 8 B..16 KiB      rover               check           6,213
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           9,639
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           2,123
   zone, 4096 blocks of 8 B..16 KiB      rover                trim           3,128
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          10,594
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain          30,437
   heap in a buffer, 8192 blocks         rover               calls           2,295
   heap in a buffer, 8192 blocks         rover             summary               4
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               4
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,373
   heap in a buffer, 8192 blocks         rover               drain           2,211
   range, 1024 blocks                    rover               calls          10,584
   range, 1024 blocks                    rover             summary               4
   range, 1024 blocks                    rover  ranges/bench/stats               4
   range, 1024 blocks                    rover    ranges/bench/map           2,839
   range, 1024 blocks                    rover               drain           2,218
   ================================  =========  ==================  ==============
