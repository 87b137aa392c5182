.. SPDX-License-Identifier: GPL-2.0
.. Written by "make bench DOCS=1".

Measured on 2 CPUs (AMD EPYC), with QEMU 7.2.22 and Linux 7.3.8+deb13-amd64. The columns for 6.12 are of Linux 6.12.122+deb12-amd64.
