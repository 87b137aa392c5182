.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,678
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          10,560
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             132
   zone, 4096 blocks of 8 B..16 KiB      rover               stats             132
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo          10,077
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo               4
   zone, 4096 blocks of 8 B..16 KiB      rover               check           5,359
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           9,368
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           2,150
   zone, 4096 blocks of 8 B..16 KiB      rover                trim           3,198
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          10,590
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain          31,854
   heap in a buffer, 8192 blocks         rover               calls           2,164
   heap in a buffer, 8192 blocks         rover             summary              16
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               4
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,307
   heap in a buffer, 8192 blocks         rover               drain           1,932
   range, 1024 blocks                    rover               calls          10,443
   range, 1024 blocks                    rover             summary              12
   range, 1024 blocks                    rover  ranges/bench/stats               4
   range, 1024 blocks                    rover    ranges/bench/map           1,868
   range, 1024 blocks                    rover               drain           1,322
   ================================  =========  ==================  ==============
