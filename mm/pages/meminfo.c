// SPDX-License-Identifier: GPL-2.0
/* Keeping the kernel's counts of slab memory. See meminfo.h. */
#include <linux/mm.h>

#include "pages/meminfo.h"

static void count(int nid, enum node_stat_item item, int pages)
{
	mod_node_page_state(NODE_DATA(nid), item, (long)pages * (long)PAGE_SIZE);
}

/* Show @pages more as reclaimable on a node, or as many as can be. Returns how many. */
static int show(struct rover_zone *zone, int nid, int pages)
{
	int shown = zone->nodes[nid].shown;

	pages = max(min(shown + pages, zone->nodes[nid].held), 0) - shown;
	if (pages) {
		zone->nodes[nid].shown += pages;
		WRITE_ONCE(zone->shown, zone->shown + pages);
		count(nid, NR_SLAB_RECLAIMABLE_B, pages);
		count(nid, NR_SLAB_UNRECLAIMABLE_B, -pages);
	}
	return pages;
}

/* The zone has gained the @pages at @addr, or lost them. Call under its lock. */
void rover_meminfo_charge(struct rover_zone *zone, const void *addr, int pages)
{
	int nid = page_to_nid(virt_to_page(addr));

	zone->nodes[nid].held += pages;
	if (pages < 0)
		show(zone, nid, pages);
	count(nid, NR_SLAB_UNRECLAIMABLE_B, pages);
}

/* Show exactly the idle pages. Call under the zone's lock, and not from an NMI. */
void __rover_meminfo_sync(struct rover_zone *zone)
{
	int pages = rover_zone_idle_pages(zone) - zone->shown;

	for (unsigned int nid = 0; pages && nid < nr_node_ids; nid++)
		pages -= show(zone, nid, pages);
}

/* The same without the lock. An NMI leaves it to the worker. */
void rover_meminfo_sync(struct rover_zone *zone)
{
	unsigned long flags;

	if (in_nmi())
		return;

	flags = rover_lock(&zone->owner.lock);
	__rover_meminfo_sync(zone);
	rover_unlock(&zone->owner.lock, flags);
}
