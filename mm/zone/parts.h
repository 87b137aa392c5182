/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A zone as its user sees it: a supply of pages (pages/supply.h), and the
 * parts that need every allocator, and so stand above them all.
 *
 *	general.h	The general allocator is a cache for each size class, a heap for
 *			each node and blocks of whole pages. They are members of the zone
 *			like those that a user makes, so they are counted, checked,
 *			trimmed and ended by the same code.
 *	copy.c		An allocation can be filled with a copy, or a formatted string.
 *	deferred.c	A free can wait for a grace period.
 *	reclaim.c	Memory goes back unasked when it has been idle, when the kernel
 *			is short of it, and when a CPU goes away.
 *	oom.c		Before a task is killed for memory, idle pages go back. If there
 *			are too few, the largest zones are named.
 *	zone.c		Making and ending a zone; its limit; and its statistics and
 *			validator, which cover the members.
 *	devres.c	A zone can end with a device's binding.
 *
 * A zone is open before its general allocator is made, so a failure halfway is
 * undone by an ordinary discard. The default zone is made at load, from the
 * module parameters in params.c, and only rmmod ends it.
 */
#ifndef _ROVER_MM_ZONE_PARTS_H
#define _ROVER_MM_ZONE_PARTS_H

#include "pages/supply.h"

/* This folder defines the function, and needs a block's whole size. */
#undef rover_usable_size

/* classes.c */
int rover_general_create(struct rover_zone *zone, enum rover_fit fit);
void rover_general_init(void);

/* reclaim.c */
void rover_zone_idle_work(struct work_struct *work);
unsigned long rover_reclaim_pages(unsigned long goal, bool destructors);
unsigned long rover_reclaim_total(void);
void rover_reclaim_forget(struct rover_zone *zone);
int rover_reclaim_init(void);
void rover_reclaim_exit(void);

/* oom.c */
void rover_oom_init(void);
void rover_oom_exit(void);

/* zone.c */
unsigned int rover_zone_orphans(void);
int rover_default_zone_init(const struct rover_zone_params *params);

#endif /* _ROVER_MM_ZONE_PARTS_H */
