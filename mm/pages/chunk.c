// SPDX-License-Identifier: GPL-2.0
/*
 * A zone's dealings with the kernel: it takes chunks from alloc_pages(), up to its
 * limit, and gives back the free pages that are not its reserve.
 *
 * Nothing is charged in advance. A chunk is fetched with no lock held, and how
 * much of it the zone may keep is decided in the one step that adds it. So the
 * limit is exact, and no request fails for another that is still under way.
 */
#include <linux/kmemleak.h>
#include <linux/sched.h>

#include "core/handover.h"
#include "core/report.h"
#include "pages/chunk.h"
#include "pages/run.h"
#include "pages/stock.h"

/* A zone grows by this share of its size, which bounds what growth wastes. */
#define GROWTH_SHIFT	5
#define MAX_GROWTH	max(SZ_1M >> PAGE_SHIFT, 1)

/* This share of a zone may be free pages that are too scattered for a long run. */
#define SCATTER_SHIFT	7

/* The kernel may zero a chunk, so a caller that cannot sleep takes a short one. */
#define ATOMIC_GROWTH	ROVER_GRANULE_PAGES

/* The most pages that leave the buddy under one hold of the lock. */
#define RELEASE_ORDER	5

/* Get a chunk and its descriptors, in the state of free pages. */
static void *fetch(struct rover_zone *zone, unsigned int order, gfp_t gfp)
{
	int nid = gfp & ROVER_NEAR ? rover_local_node(zone) : zone->nid;
	void *chunk = rover_backing_pages(order, gfp, zone->family.gfp, nid);
	size_t size = PAGE_SIZE << order;

	if (!chunk)
		return NULL;
	nid = zone->nodes[page_to_nid(virt_to_page(chunk))].home;
	if (rover_pagemap_get(&zone->granules, chunk, 1 << order, nid, gfp)) {
		rover_backing_free_pages(chunk, 1 << order);
		return NULL;
	}

	/* Page by page, since kmemleak_free_part() would allocate. */
	for (size_t at = 0; at < size; at += PAGE_SIZE)
		kmemleak_alloc(chunk + at, PAGE_SIZE, 0, gfp & (GFP_KERNEL | GFP_ATOMIC));
	if (rover_is_poisoned(&zone->owner))
		rover_poison(chunk, size);
	rover_shadow_hide(chunk, size, ROVER_SHADOW_FREE);
	return chunk;
}

/* Undo fetch() for some pages, which are nobody's. */
static void drop(struct rover_zone *zone, void *addr, unsigned int pages)
{
	size_t size = (size_t)pages << PAGE_SHIFT;

	rover_shadow_show(addr, size, size);
	if (rover_is_poisoned(&zone->owner))
		rover_poison_check(&zone->owner, addr, size, ROVER_NO_CALLER);
	for (size_t at = 0; at < size; at += PAGE_SIZE)
		kmemleak_free(addr + at);
	rover_pagemap_put(&zone->granules, addr, pages);
	for (int lost = rover_backing_free_pages(addr, pages); lost; lost--)
		rover_report(&zone->owner, ROVER_KFREED, ROVER_NO_CALLER);
}

static void set_flag(struct rover_zone *zone, struct rover_page *page, unsigned int pages,
		     enum rover_page_flag flag, bool value)
{
	for (; pages; page = --pages ? rover_page_after(&zone->granules, page) : NULL)
		rover_page_set(page, flag, value);
}

/* Make @pages, from @page on, part of the reserve. */
static void enlist(struct rover_zone *zone, struct rover_page *page, unsigned int pages)
{
	struct rover_reserve *reserved = zone->reserved;

	set_flag(zone, page, pages, ROVER_PAGE_RESERVE, true);
	if (!reserved->piece)
		reserved->node = rover_page_node(page);
	else if (reserved->node != rover_page_node(page))
		reserved->node = NUMA_NO_NODE;
}

/* The buddy that has the smallest loose block, if any has one. */
static struct rover_btree *most_scattered(struct rover_zone *zone)
{
	struct rover_btree *best = &zone->nodes[0].store.buddy;

	for (unsigned int node = 1; node < zone->nr_nodes; node++) {
		struct rover_btree *buddy = &zone->nodes[node].store.buddy;

		if (buddy->nonempty && (!best->nonempty ||
					rover_btree_source(buddy, 0) < rover_btree_source(best, 0)))
			best = buddy;
	}
	return best;
}

/*
 * Take a free block of at most @most pages out of the zone, and add it to @gone. It is
 * loose unless it is to be @reserved. The smallest go first, which leaves the zone able
 * to serve large requests.
 */
static unsigned int evict(struct rover_zone *zone, bool reserved, unsigned int most,
			  struct llist_head *gone)
{
	struct rover_btree *buddy = reserved ? &zone->reserved->store.buddy : most_scattered(zone);
	int order = rover_btree_source(buddy, 0);
	struct rover_page *page;

	if (order < 0 || !most)
		return 0;

	order = min(order, ilog2(most));
	page = rover_page_of_node(rover_btree_take(buddy, order));
	set_flag(zone, page, 1 << order, ROVER_PAGE_KFREED, false);
	if (reserved)
		set_flag(zone, page, 1 << order, ROVER_PAGE_RESERVE, false);
	rover_pages_assign(zone, page, 1 << order, &rover_nobody, ROVER_RUN_HIDDEN);
	rover_zone_stir(zone);
	page->count = 1 << order;
	__llist_add(&page->deferred, gone);
	return page->count;
}

static void drop_evicted(struct rover_zone *zone, struct llist_head *gone)
{
	struct rover_page *page, *next;

	llist_for_each_entry_safe(page, next, __llist_del_all(gone), deferred) {
		trace_rover_shrink(zone->owner.name, (size_t)page->count << PAGE_SHIFT,
				   (size_t)READ_ONCE(zone->owner.pages) << PAGE_SHIFT);
		drop(zone, page->addr, page->count);
	}
}

static unsigned int release_some(struct rover_zone *zone, unsigned long goal)
{
	unsigned int most = min(goal, BIT(RELEASE_ORDER)), pages;
	unsigned long flags;
	LLIST_HEAD(gone);

	if (!goal)
		return 0;

	flags = rover_lock(&zone->owner.lock);
	pages = evict(zone, false, most, &gone);
	if (!pages && zone->reserved && !zone->reserve)
		pages = evict(zone, true, most, &gone);
	rover_unlock(&zone->owner.lock, flags);
	drop_evicted(zone, &gone);
	return pages;
}

/* Give up to @goal free pages back to the kernel. May sleep. Returns how many. */
unsigned long rover_chunk_release(struct rover_zone *zone, unsigned long goal)
{
	unsigned long done = 0;

	for (unsigned int pages; (pages = release_some(zone, goal - done)); done += pages)
		cond_resched();
	rover_pagemap_unprepare(&zone->granules);
	rover_meminfo_sync(zone);
	return done;
}

struct squeeze {
	struct rover_zone *zone;
	unsigned int limit;
};

static void displace(struct rover_page *page, void *arg)
{
	const struct squeeze *squeeze = arg;
	struct rover_zone *zone = squeeze->zone;
	unsigned long flags = rover_lock(&zone->owner.lock);
	LLIST_HEAD(gone);

	if (zone->owner.pages > squeeze->limit &&
	    zone->owner.pages - rover_zone_reserved_pages(zone) <= squeeze->limit &&
	    page->owner != &rover_nobody && page->owner != &zone->owner &&
	    !rover_page_is(page, ROVER_PAGE_RESERVE) &&
	    evict(zone, true, 1, &gone)) {
		enlist(zone, page, 1);
		WRITE_ONCE(zone->reserved->piece, max(zone->reserved->piece, 2U) - 1);
	}
	rover_unlock(&zone->owner.lock, flags);
	drop_evicted(zone, &gone);
}

/* If that brings the zone down to @limit, let live pages stand for free ones of the reserve. */
void rover_chunk_squeeze(struct rover_zone *zone, unsigned int limit)
{
	if (zone->reserve && !zone->reserved->fixed && READ_ONCE(zone->owner.pages) > limit)
		rover_pagemap_each(&zone->granules, displace, &(struct squeeze) { zone, limit });
}

/*
 * Add as much of a fetched chunk as the limit allows, but at most @most pages.
 * The first @pages become a hidden run of @owner's, and the rest are free.
 * With no @pages, all are for the reserve.
 *
 * At the limit, free pages that were too scattered to serve the run make way for
 * it. If the reserve is to @move, its free pages do too, and as many of the run's
 * take their place. That happens here, so that the zone is never below its reserve.
 */
static bool add_chunk(struct rover_owner *owner, void *chunk, unsigned int order,
		      unsigned int pages, unsigned int most, bool move)
{
	struct rover_zone *zone = owner->zone;
	struct rover_page *first = rover_page_in(&zone->granules, chunk);
	unsigned long flags = rover_lock(&zone->owner.lock);
	unsigned int moved = move ? min(pages, rover_zone_reserved_pages(zone)) : 0;
	unsigned int keep = 0, held;
	LLIST_HEAD(gone);

	if ((u64)rover_zone_headroom(zone) + rover_zone_loose_pages(zone) + moved >= pages) {
		for (unsigned int left = moved; left;)
			left -= evict(zone, true, left, &gone);
		while (rover_zone_headroom(zone) < pages)
			evict(zone, false, pages - rover_zone_headroom(zone), &gone);
		keep = min3(1U << order, most, rover_zone_headroom(zone));
	}
	if (keep && (moved || !pages)) {
		enlist(zone, first, moved ?: keep);
		WRITE_ONCE(zone->reserved->piece, moved ?: max(keep, zone->reserved->piece));
	}
	if (keep && pages)
		rover_run_assign(owner, first, pages);
	if (keep > pages)
		rover_free_give(zone, rover_page_in(&zone->granules, chunk + pages * PAGE_SIZE),
				keep - pages);
	held = zone->owner.pages;
	rover_unlock(&zone->owner.lock, flags);

	drop_evicted(zone, &gone);
	drop(zone, chunk + keep * PAGE_SIZE, (1 << order) - keep);
	if (keep)
		trace_rover_grow(zone->owner.name, keep * PAGE_SIZE, (size_t)held << PAGE_SHIFT);
	return keep;
}

/* Fetch a chunk of *@order with the flags @easy, or else a smaller one, down to @least. */
static void *fetch_up_to(struct rover_zone *zone, unsigned int *order, unsigned int least,
			 gfp_t easy, gfp_t gfp)
{
	for (; *order > least; --*order) {
		void *chunk = fetch(zone, *order, easy);

		if (chunk)
			return chunk;
	}
	return fetch(zone, least, gfp);
}

/* A run that can fit neither in the reserve nor beside it gives the reserve a larger piece. */
static bool moves_reserve(struct rover_zone *zone, unsigned int pages, gfp_t gfp)
{
	return (gfp & ROVER_THOROUGH) && !(gfp & ROVER_NEAR) && zone->reserve &&
	       !zone->reserved->fixed && pages > READ_ONCE(zone->reserved->piece) &&
	       pages > READ_ONCE(zone->limit) - zone->reserve;
}

/* The loose pages that are not worth keeping for short runs. */
static unsigned int excess(struct rover_zone *zone)
{
	unsigned int loose = rover_zone_loose_pages(zone);

	return loose - min(loose, READ_ONCE(zone->owner.pages) >> SCATTER_SHIFT);
}

/* Grow by a chunk of at least @order, whose first @pages are a run for @owner. */
struct rover_page *rover_chunk_grow(struct rover_owner *owner, unsigned int pages,
				    unsigned int order, gfp_t gfp)
{
	struct rover_zone *zone = owner->zone;
	unsigned int room = rover_zone_headroom(zone), step = ATOMIC_GROWTH, shed, got;
	bool move = moves_reserve(zone, pages, gfp);
	gfp_t easy = rover_gfp_easy(gfp);
	void *chunk;

	if ((u64)room + (move ? rover_zone_free_pages(zone) : rover_zone_loose_pages(zone)) < pages)
		return NULL;

	if (gfpflags_allow_blocking(gfp))
		step = clamp_t(unsigned int, READ_ONCE(zone->owner.pages) >> GROWTH_SHIFT,
			       ROVER_GRANULE_PAGES, MAX_GROWTH);
	got = max_t(unsigned int, order, ilog2(min(step, room) | 1));
	/* As the kernel does, prefer another node's free pages to reclaim on this one. */
	chunk = fetch_up_to(zone, &got, order, easy, gfp & ROVER_NEAR ? easy : gfp);
	if (!chunk)
		return NULL;

	/*
	 * A long run replaces free pages that were too scattered to serve it, and the
	 * tail behind it is not kept. At the limit, this leaves add_chunk() little to
	 * evict with interrupts off.
	 */
	step = max(step, ROVER_GRANULE_PAGES);
	shed = pages - min(pages, rover_zone_headroom(zone));
	if (pages > step)
		shed = max(shed, min(pages, excess(zone)));
	for (unsigned int n; (n = release_some(zone, shed)); shed -= n) {
		if (gfpflags_allow_blocking(gfp))
			cond_resched();
	}
	step = ALIGN(max(pages, step), ROVER_GRANULE_PAGES);
	if (!add_chunk(owner, chunk, got, pages, step, move))
		return NULL;

	if (!gfpflags_allow_blocking(gfp) && !(gfp & ROVER_OPTIONAL))
		WRITE_ONCE(zone->granules.wants_spare, true);
	rover_zone_wake_directly(zone);
	return rover_page_in(&zone->granules, chunk);
}

/*
 * Take a new zone's reserve, in chunks as large as can be had, and of order @least at
 * the least. Never by the OOM killer.
 */
int rover_chunk_reserve(struct rover_zone *zone, unsigned int least)
{
	gfp_t easy = GFP_KERNEL | __GFP_NORETRY | __GFP_NOMEMALLOC | __GFP_NOWARN;
	gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	unsigned int order = ROVER_MAX_ORDER, pieces = 0;

	if (zone->reserve > totalram_pages())
		return -ENOMEM;

	for (; zone->owner.pages < zone->reserve; pieces++) {
		unsigned int missing = zone->reserve - zone->owner.pages;
		void *chunk;

		order = min_t(unsigned int, order, order_base_2(missing));
		chunk = fetch_up_to(zone, &order, min(least, order), easy, gfp);
		if (!chunk || !add_chunk(&zone->owner, chunk, order, 0, missing, false))
			return -ENOMEM;
		cond_resched();
	}
	if (pieces > 2 * DIV_ROUND_UP(zone->reserve, ROVER_MAX_PAGES))
		rover_log(&zone->owner,
			  "the reserve is scattered: %u pieces, the largest of %lu bytes",
			  pieces, zone->reserved->piece * PAGE_SIZE);
	return 0;
}
