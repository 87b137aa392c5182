.. SPDX-License-Identifier: GPL-2.0
.. Written by "make misuse".

================================= ===================== ===================== =================
Mistake                           kmalloc, 7.3          kmalloc, 6.12         rover, on both
================================= ===================== ===================== =================
no mistake                        silent                silent                silent
double free                       silent, memory shared crash                 reported, ignored
double free, another free between silent, memory shared silent, memory shared reported, ignored
double free, from another CPU     silent, memory shared silent, memory shared reported, ignored
double free, 5000 bytes           silent, memory shared crash                 reported, ignored
double free, 32 KiB               warning               warning               reported, ignored
unaligned pointer                 silent, memory shared silent, memory shared reported, ignored
interior pointer                  silent, memory shared silent, memory shared reported, ignored
interior pointer, 5000 bytes      silent, memory shared silent, memory shared reported, ignored
interior pointer, 32 KiB          warning               silent, memory shared reported, ignored
free to the wrong cache           warning               warning               reported, ignored
16 bytes before 5000 overwritten  silent                silent                reported, ignored
the other allocator's pointer     warning               warning               reported, ignored
vmalloc pointer                   crash                 crash                 reported, ignored
static pointer                    warning               warning               reported, ignored
stack pointer                     crash                 crash                 reported, ignored
wild pointer                      crash                 crash                 reported, ignored
================================= ===================== ===================== =================

Measured by ``make misuse`` on Debian's 7.3.8+deb13-amd64 and 6.12.122+deb12-amd64
under QEMU, one boot for each cell, with no debug option. Blocks are 64 bytes unless
the row says otherwise. After the mistake the module allocates 512 more, half on
each CPU. *Memory shared* means that one of them overlapped a block still in
use, and *crash later* that the kernel died while handing them out. *Silent*
alone means that neither the log nor those blocks showed any effect.
