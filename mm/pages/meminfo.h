/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A zone's pages in /proc/meminfo. Each is counted as slab memory of its node, as
 * kmalloc's large blocks are, from the moment that the zone holds it.
 *
 * The idle ones are shown as reclaimable, and so count as available. That figure
 * changes with every run, so it is let drift a little. Nor is it known for each node:
 * it is spread over them, in no more pages than each has.
 */
#ifndef _ROVER_MM_PAGES_MEMINFO_H
#define _ROVER_MM_PAGES_MEMINFO_H

#include "pages/supply.h"

#define ROVER_MEMINFO_DRIFT	32

void rover_meminfo_charge(struct rover_zone *zone, const void *addr, int pages);
void __rover_meminfo_sync(struct rover_zone *zone);
void rover_meminfo_sync(struct rover_zone *zone);

static inline bool rover_meminfo_has_drifted(const struct rover_zone *zone)
{
	unsigned int drift = rover_zone_idle_pages(zone) - READ_ONCE(zone->shown);

	return unlikely(drift + ROVER_MEMINFO_DRIFT > 2 * ROVER_MEMINFO_DRIFT);
}

/* After a change in the idle pages, without the zone's lock. Any context. */
static inline void rover_meminfo_follow(struct rover_zone *zone)
{
	if (rover_meminfo_has_drifted(zone))
		rover_meminfo_sync(zone);
}

/* The same under the lock, so that a long run does not take it twice. */
static inline void rover_meminfo_follow_locked(struct rover_zone *zone)
{
	if (rover_meminfo_has_drifted(zone) && !in_nmi())
		__rover_meminfo_sync(zone);
}

#endif /* _ROVER_MM_PAGES_MEMINFO_H */
