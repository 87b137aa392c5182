.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,442
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,972
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             122
   zone, 4096 blocks of 8 B..16 KiB      rover               stats          10,331
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo             131
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               8
   zone, 4096 blocks of 8 B..16 KiB      rover               check           5,722
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           2,302
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           8,222
   zone, 4096 blocks of 8 B..16 KiB      rover                trim          17,268
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          11,161
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain             173
   heap in a buffer, 8192 blocks         rover               calls           2,501
   heap in a buffer, 8192 blocks         rover             summary              53
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               8
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,729
   heap in a buffer, 8192 blocks         rover               drain           1,589
   range, 1024 blocks                    rover               calls           2,138
   range, 1024 blocks                    rover             summary             120
   range, 1024 blocks                    rover  ranges/bench/stats              75
   range, 1024 blocks                    rover    ranges/bench/map           2,748
   range, 1024 blocks                    rover               drain           1,500
   ================================  =========  ==================  ==============
