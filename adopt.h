/* SPDX-License-Identifier: GPL-2.0 */
/*
 * adopt.mk puts this at the top of each file of an adopted module. It includes no header of
 * the kernel's, since the file may define pr_fmt() or DEBUG first.
 *
 *	rover/redirect.h	renames the kernel's frees to rover's, which take either's blocks
 *	rover/keep.h		lets a file or a call stay on kmalloc
 *	adopt/linux/slab.h	sends the allocations to the module's zone
 *	adopt/linux/module.h	gives the module that zone
 *	adopt/linux/ otherwise	keeps the kernel from taking its blocks and pages over
 *
 * Those in adopt/ go by ROVER_ADOPTED, which adopt.mk defines, and do not count on this file:
 * a module may force a header of its own in before it.
 */
#ifndef _ROVER_ADOPT_H
#define _ROVER_ADOPT_H

#include <rover/keep.h>
#include <rover/redirect.h>

#endif /* _ROVER_ADOPT_H */
