/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A zone's free pages. Those of the reserve have a buddy of their own, so that they
 * are used first and never given back. The rest are loose, in a buddy for each node. Pages
 * that are adjacent form a span, whichever blocks and buddies they are in. Call all of this
 * under the zone's lock.
 */
#ifndef _ROVER_MM_PAGES_FREE_H
#define _ROVER_MM_PAGES_FREE_H

#include "pages/supply.h"

/* A run's first page has this index until its owner publishes it. See run.h. */
#define ROVER_RUN_HIDDEN	(-1)

/* The buddy's units are virtual page numbers, aligned as the physical ones are. */
static inline u64 rover_unit_of(const void *addr)
{
	return (unsigned long)addr >> PAGE_SHIFT;
}

static inline void *rover_unit_addr(u64 unit)
{
	return (void *)((unsigned long)unit << PAGE_SHIFT);
}

static inline struct rover_page *rover_page_of_node(struct rover_bnode *node)
{
	return container_of(node, struct rover_page, buddy);
}

/* A zone's buddies by number: the reserve's if it has one, then each node's. NULL past them. */
static inline struct rover_btree *rover_free_buddy(struct rover_zone *zone, unsigned int i)
{
	if (zone->reserved && !i--)
		return &zone->reserved->store.buddy;
	return i < zone->nr_nodes ? &zone->nodes[i].store.buddy : NULL;
}

static inline struct rover_zone *rover_zone_of_buddy(struct rover_btree *buddy)
{
	return container_of(buddy, struct rover_store, buddy)->zone;
}

/* The buddy that @page belongs in. */
static inline struct rover_btree *rover_buddy_for(struct rover_zone *zone,
						  const struct rover_page *page)
{
	if (rover_page_is(page, ROVER_PAGE_RESERVE))
		return &zone->reserved->store.buddy;
	return &zone->nodes[rover_page_node(page)].store.buddy;
}

/* Constructed objects are safe from reclaim only in the reserve, so they go there from any node. */
static inline bool rover_warms_reserve(const struct rover_owner *owner)
{
	return (owner->flags & ROVER_CONSTRUCTED) && owner->zone->reserved;
}

/* How far a search for a span has got. Start it zeroed. */
struct rover_span_search {
	unsigned int buddy;
	unsigned int order;
	u64 from;
	bool done;
};

int rover_free_init(struct rover_zone *zone);
void rover_pages_assign(struct rover_zone *zone, struct rover_page *page, unsigned int pages,
			struct rover_owner *owner, int index);
struct rover_page *rover_free_take(struct rover_owner *owner, unsigned int pages,
				   unsigned int order, size_t align, bool near);
struct rover_page *rover_free_search(struct rover_zone *zone, unsigned int pages, size_t align,
				     struct rover_span_search *search);
void *rover_free_around(struct rover_zone *zone, void *addr, unsigned int has, unsigned int pages,
			size_t align);
void rover_free_claim(struct rover_zone *zone, void *addr, unsigned int pages);
void rover_free_give(struct rover_zone *zone, struct rover_page *page, unsigned int pages);

#endif /* _ROVER_MM_PAGES_FREE_H */
