.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

.. table:: The longest stretch with interrupts off, in instructions

   ================================  =========  ==================  ==============
   workload                          allocator              during  interrupts off
   ================================  =========  ==================  ==============
   a busy loop                         harness             nothing           2,822
   zone, 4096 blocks of 8 B..16 KiB      rover               calls          11,194
   zone, 4096 blocks of 8 B..16 KiB      rover             summary             250
   zone, 4096 blocks of 8 B..16 KiB      rover               stats          10,468
   zone, 4096 blocks of 8 B..16 KiB      rover            slabinfo             244
   zone, 4096 blocks of 8 B..16 KiB      rover           buddyinfo             141
   zone, 4096 blocks of 8 B..16 KiB      rover               check           6,786
   zone, 4096 blocks of 8 B..16 KiB      rover   heaps/general/map           2,516
   zone, 4096 blocks of 8 B..16 KiB      rover               drain           8,656
   zone, 4096 blocks of 8 B..16 KiB      rover                trim          24,350
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               calls          11,233
   zone, 4096 blocks of 8 B..16 KiB    kmalloc               drain             240
   heap in a buffer, 8192 blocks         rover               calls           2,214
   heap in a buffer, 8192 blocks         rover             summary              24
   heap in a buffer, 8192 blocks         rover   heaps/bench/stats               8
   heap in a buffer, 8192 blocks         rover     heaps/bench/map           2,777
   heap in a buffer, 8192 blocks         rover               drain           2,563
   range, 1024 blocks                    rover               calls           1,477
   range, 1024 blocks                    rover             summary              24
   range, 1024 blocks                    rover  ranges/bench/stats               8
   range, 1024 blocks                    rover    ranges/bench/map           2,681
   range, 1024 blocks                    rover               drain           1,433
   ================================  =========  ==================  ==============
