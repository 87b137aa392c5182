/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A zone's supply of pages, which every allocator in the zone draws on:
 *
 *	kernel  <-- chunks -->  the zone's free pages  <-- runs -->  allocators
 *	           chunk.c            free.h              run.h
 *
 * A page that the zone holds is either free or in exactly one run. It has a
 * descriptor in the page map (map.h) for as long as it is held, and the descriptor
 * names its owner: the zone while it is free, else the run's allocator. The buddy's
 * nodes are in those descriptors, so giving a run back allocates nothing and cannot
 * fail.
 *
 * The limit is a count of held pages, and chunk.c alone changes that count. The
 * reserve is the very pages that the zone took at its creation. The zone's lock
 * covers the count, the free pages, and each change of owner.
 *
 * A zone that may take pages from several nodes is spread: it keeps each node's free pages
 * apart, and so do its caches and its general allocator. A node's CPUs and pages count as
 * those of its home, which is itself unless it had no memory. Any other zone counts all its
 * pages as node 0's.
 *
 *	stock.h		which allocators have idle memory, and the worker's alarm
 *	request.h	what a call tries before it fails, and how a block grows
 *	plea.h		asking the zone's client to free blocks
 *	meminfo.h	the zone's pages in the kernel's own counts
 *	check.c		the validator, and the search for blocks given to kfree()
 */
#ifndef _ROVER_MM_PAGES_SUPPLY_H
#define _ROVER_MM_PAGES_SUPPLY_H

#include <linux/workqueue.h>
#include <rover/zone.h>

#include "compat.h"
#include "pages/map.h"

/* 16 bytes to 4 KiB, and one more for 8 KiB or a page. See zone/classes.c. */
#define ROVER_NR_CLASSES	25

/* Free pages: the reserve's, or one node's outside it. Under the zone's lock. */
struct rover_store {
	struct rover_btree buddy;
	struct rover_border orders[ROVER_MAX_ORDER + 1];
	struct rover_zone *zone;
};

/* Under the zone's lock. */
struct rover_reserve {
	struct rover_store store;
	int node;			/* of all its pages, or NUMA_NO_NODE */
	unsigned int piece;		/* pages in its largest chunk */
	bool fixed;			/* its user relies on its chunks, so it never moves */
};

struct rover_node {
	struct rover_heap *heap;	/* for zone/general.h, like the zone's first fields */
	char heap_name[16];
	unsigned int home;		/* the nearest that had memory when the zone was made */
	int held;			/* these two go by the kernel's nodes; see meminfo.h */
	int shown;			/* as reclaimable */
	struct rover_store store;
};

/* With one node it just fits 1 KiB on Debian's x86-64. kmalloc's next size is twice that. */
struct rover_zone {
	/* For zone/general.h, and opaque here. Never written after creation. */
	struct rover_cache *classes[ROVER_NR_CLASSES];
	struct rover_large *large;
	struct rover_mapped *mapped;
	unsigned int nr_nodes;		/* one above the last home; 1 unless it is spread */
	unsigned int nr_homes;		/* how many of those are homes */

	/* owner.pages is all that the zone holds; reserve <= owner.pages <= limit. */
	struct rover_owner owner;
	struct rover_family family;
	struct rover_granules granules;
	struct llist_head deferred;	/* runs that NMIs could not give back */
	struct rover_reserve *reserved;	/* NULL if it was made without one */
	unsigned long __percpu *passed_on;	/* NULL unless it is a module's; see adopt/ */
	int nid;
	bool pins_module;		/* it is an orphan */
	bool frees_by_rcu;		/* rover_free_rcu() has had a block of it */

	/* See plea.h. */
	size_t (*reclaim)(void *arg, size_t bytes, gfp_t gfp);
	void *reclaim_arg;
	struct hlist_head pleas;	/* under owner.lock */

	/* See stock.h. */
	struct delayed_work idle_work;
	unsigned long period_end;	/* the worker's own */
	atomic_t wants;			/* ROVER_WANT_* */
	atomic_t spare;			/* pages in empty runs outside the reserve */
	atomic_t unmapping;		/* pages of freed blocks that are still mapped */
	atomic_t armed;			/* magazines and depots that can hold blocks */
	atomic_t walks;			/* of the second list, by callers that may sleep */

	/* See request.h. */
	atomic_t starving;
	atomic_t moving;

	/* Under owner.lock. Sizes are in pages. */
	unsigned int limit;		/* ROVER_NO_LIMIT for none */
	unsigned int reserve;		/* a closed zone drops it without the lock */
	unsigned int idle;		/* the fewest loose pages in this period */
	int shown;			/* the sum of those in @nodes */
	unsigned int nr_ready;		/* on the first of @stock */
	struct list_head stock[ROVER_NR_STOCKS];
	struct list_head *turn;		/* where on the second the next atomic caller starts */
	struct rover_node nodes[];	/* nr_node_ids of them */
};

#define ROVER_NO_LIMIT	UINT_MAX

/* For rover_owner_init(). @zone may be NULL. */
static inline struct rover_family *rover_zone_family(struct rover_zone *zone)
{
	return zone ? &zone->family : NULL;
}

static __always_inline bool rover_zone_is_spread(const struct rover_zone *zone)
{
	return IS_ENABLED(CONFIG_NUMA) && zone->nr_nodes > 1;
}

/* The node whose memory this CPU should get. With preemption on, it may be the last CPU's. */
static __always_inline unsigned int rover_local_node(const struct rover_zone *zone)
{
	return rover_zone_is_spread(zone) ? (zone->nodes + numa_node_id())->home : 0;
}

/* The node that is @i places after @node, round the zone's nodes. */
static inline unsigned int rover_node_after(const struct rover_zone *zone, unsigned int node,
					    unsigned int i)
{
	return node + i < zone->nr_nodes ? node + i : node + i - zone->nr_nodes;
}

/* Unlike PFN_UP(), this cannot wrap. */
static inline size_t rover_pages_for(size_t bytes)
{
	return bytes / PAGE_SIZE + !PAGE_ALIGNED(bytes);
}

/* The pages that it holds beyond its reserve. */
static inline unsigned int rover_zone_surplus(const struct rover_zone *zone)
{
	unsigned int held = READ_ONCE(zone->owner.pages), reserve = READ_ONCE(zone->reserve);

	return held > reserve ? held - reserve : 0;
}

static inline unsigned int rover_zone_headroom(const struct rover_zone *zone)
{
	unsigned int limit = READ_ONCE(zone->limit), held = READ_ONCE(zone->owner.pages);

	return limit > held ? limit - held : 0;
}

/* Those of the free pages that can go back to the kernel. */
static inline unsigned int rover_zone_loose_pages(const struct rover_zone *zone)
{
	/* A hint without the lock. Each is below 2^32, so a torn read is harmless. */
	unsigned int pages = data_race(zone->nodes[0].store.buddy.free_units);

	for (unsigned int node = 1; unlikely(node < zone->nr_nodes); node++)
		pages += data_race(zone->nodes[node].store.buddy.free_units);	/* likewise */
	return pages;
}

/* The other free pages. */
static inline unsigned int rover_zone_reserved_pages(const struct rover_zone *zone)
{
	/* A hint, as above. */
	return zone->reserved ? data_race(zone->reserved->store.buddy.free_units) : 0;
}

static inline unsigned int rover_zone_free_pages(const struct rover_zone *zone)
{
	return rover_zone_reserved_pages(zone) + rover_zone_loose_pages(zone);
}

/* Free pages and empty runs outside the reserve: what is there for the shrinker. */
static inline unsigned int rover_zone_idle_pages(const struct rover_zone *zone)
{
	return rover_zone_loose_pages(zone) + max(atomic_read(&zone->spare), 0);
}

/* rover_family_stir(), if any call is about to fail. */
static inline void rover_zone_stir(struct rover_zone *zone)
{
	if (unlikely(atomic_read(&zone->starving)))
		rover_family_stir(&zone->family);
}

static inline size_t rover_zone_limit(const struct rover_zone *zone)
{
	unsigned int limit = READ_ONCE(zone->limit);

	return limit == ROVER_NO_LIMIT ? 0 : (size_t)limit << PAGE_SHIFT;
}

#endif /* _ROVER_MM_PAGES_SUPPLY_H */
