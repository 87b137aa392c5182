/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Stock: the memory that idles in a zone's allocators. An allocator that has some
 * offers it, which puts it on a list, so that reclaim never visits those that have none:
 *
 *	READY	It has empty runs, which anyone may take. Whoever takes the last unlists it.
 *	CACHED	It has magazines or depots that are armed, constructed slabs that are
 *		empty, a heap's runs, or blocks to unmap. Only a walk that may sleep unlists it,
 *		and not while another has it pinned, so a pin keeps a walk's place.
 *
 * An allocator is left listed when it uses its own stock, so that costs it nothing. One
 * that is unlisted is asked once more afterwards, under its lock, so no offer is lost.
 *
 * An offer also wakes the zone's worker (zone/reclaim.c), and so do free pages. With
 * neither, the worker is not queued at all. A fast path cannot make an offer, so a
 * magazine that has been emptied is disarmed, and the next free takes the slow path.
 */
#ifndef _ROVER_MM_PAGES_STOCK_H
#define _ROVER_MM_PAGES_STOCK_H

#include "pages/meminfo.h"

/* The most that a call which cannot sleep takes back. */
#define ROVER_ATOMIC_PAGES	PFN_UP(SZ_4M)

/* Before a zone grows, its racks give up this many pages, if each has this share of the zone. */
#define ROVER_HOARD_PAGES	64
#define ROVER_HOARD_SHARE	64

/* What the worker is wanted for. It clears them as it starts. */
#define ROVER_WANT_PERIOD	BIT(0)	/* to look for idle memory, when a period is over */
#define ROVER_WANT_DRAIN	BIT(1)	/* to empty the magazines at once: a call has failed */
#define ROVER_WANT_LOAD		BIT(2)	/* to make magazines at once, for _nogrow calls */
#define ROVER_WANT_UNMAP	BIT(3)	/* to unmap the mapped blocks that were freed, at once */

void __rover_zone_wake(struct rover_zone *zone, unsigned int want);
void rover_zone_queue(struct rover_zone *zone);
void rover_zone_wake_directly(struct rover_zone *zone);

/* Any context. What the worker is to find must have been stored under a lock that it takes. */
static inline void rover_zone_wake(struct rover_zone *zone, unsigned int want)
{
	if (unlikely(!(atomic_read(&zone->wants) & want)))
		__rover_zone_wake(zone, want);
}

void __rover_stock_offer(struct rover_owner *owner, enum rover_stock stock);

/* After @owner's lock is dropped. Any context. */
static inline void rover_stock_offer(struct rover_owner *owner, enum rover_stock stock)
{
	if (unlikely(list_empty(&owner->stock[stock])))
		__rover_stock_offer(owner, stock);
	rover_zone_stir(owner->zone);
	rover_zone_wake(owner->zone, ROVER_WANT_PERIOD);
}

/* An allocator has @pages more, or fewer, in empty runs outside the reserve. Any context. */
static inline void rover_stock_count(struct rover_zone *zone, int pages)
{
	if (pages) {
		atomic_add(pages, &zone->spare);
		rover_meminfo_follow(zone);
	}
}

void rover_stock_init(struct rover_zone *zone);
void rover_stock_refresh(struct rover_owner *owner);
void rover_stock_withdraw(struct rover_owner *owner);
unsigned long __rover_stock_take(struct rover_zone *zone, unsigned long goal, bool sleep);
unsigned long rover_stock_take_hoards(struct rover_zone *zone);
unsigned long rover_stock_reclaim(struct rover_zone *zone, unsigned int how, unsigned long goal);

/* Have about @goal pages of empty runs given back. Returns how many were. */
static inline unsigned long rover_stock_take(struct rover_zone *zone, unsigned long goal,
					     bool sleep)
{
	return READ_ONCE(zone->nr_ready) ? __rover_stock_take(zone, goal, sleep) : 0;
}

#endif /* _ROVER_MM_PAGES_STOCK_H */
