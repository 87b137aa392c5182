// SPDX-License-Identifier: GPL-2.0
/*
 * Blocks of whole pages. Each is one run, and all that is known of it is in its
 * first page's descriptor. The zone poisons free pages, so there are no guards.
 */
#include "core/handover.h"
#include "core/report.h"
#include "core/sites.h"
#include "pages/large.h"
#include "pages/run.h"

static struct rover_large *large_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_large, owner);
}

static void publish(struct rover_page *run, size_t size, unsigned long ip)
{
	run->large.site = ip;
	run->large.size = size;
	atomic_set(&run->live, 1);
	rover_run_publish(run);
}

/* One attempt at a block with room for @wish bytes. That and @align are at most ROVER_MAX_SIZE. */
void *rover_large_try(struct rover_large *large, size_t size, size_t wish, size_t align, gfp_t gfp,
		      unsigned long ip)
{
	struct rover_page *run = rover_run_try(&large->owner, PFN_UP(wish), align,
					       rover_gfp_padded(gfp, size, align));

	if (!run)
		return NULL;

	publish(run, size, ip);
	atomic_long_inc(&large->allocs);
	return rover_hand_out(&large->owner, run->addr, size, PAGE_ALIGN(wish), gfp, ip);
}

static bool starts_block(struct rover_page *page, const void *ptr)
{
	return ptr == page->addr && READ_ONCE(page->index) <= 0;
}

static void large_free(struct rover_owner *owner, struct rover_page *page, void *ptr,
		       unsigned long ip)
{
	if (!starts_block(page, ptr)) {
		rover_report(owner, ROVER_INTERIOR, ip);
	} else if (READ_ONCE(page->index) || !atomic_xchg(&page->live, 0)) {
		rover_report(owner, ROVER_DOUBLE_FREE, ip);
	} else {
		rover_run_hide(page);
		if (unlikely(owner->flags & ROVER_DEBUG_FLAGS))
			rover_guard_refs(owner, ptr, page->count * PAGE_SIZE, ip);
		rover_take_back(owner, ptr, page->count * PAGE_SIZE, ip);
		rover_run_give(page, page->count);
		/* It lets an orphan go, so it comes last. Pairs with large_stats(). */
		smp_mb__before_atomic();
		atomic_long_inc(&large_of(owner)->frees);
	}
}

static size_t large_usable(struct rover_owner *owner, struct rover_page *page, const void *ptr)
{
	if (ptr != page->addr || READ_ONCE(page->index))
		return 0;
	return rover_usable(owner, ptr, page->count * PAGE_SIZE);
}

/* A block that is growing keeps the pages that it has to spare, and they are still clean. */
static bool large_resize(struct rover_owner *owner, struct rover_resize *block)
{
	struct rover_page *run = block->page;
	unsigned int pages = PFN_UP(block->size);

	if (block->size > run->large.size) {
		block->keep = run->count * PAGE_SIZE;
		if (pages > run->count && !rover_run_extend(run, pages, PAGE_SIZE, false))
			return false;
	} else if (pages < run->count) {
		rover_run_purge(rover_page_of(block->ptr + pages * PAGE_SIZE), run->count - pages);
		run->count = pages;
	}
	run->large.size = block->size;
	block->room = run->count * PAGE_SIZE;
	return true;
}

static bool large_slide(struct rover_owner *owner, struct rover_resize *block, size_t wish,
			size_t align)
{
	unsigned int pages = PFN_UP(min(wish, ROVER_MAX_SIZE));
	struct rover_page *old = block->page, *run;

	run = rover_run_extend(old, pages, align, true);
	if (!run)
		return false;

	block->room = pages * PAGE_SIZE;
	rover_shadow_show(run->addr, block->room, block->room);
	block->ptr = memmove(run->addr, block->ptr, block->keep);
	atomic_set(&old->live, 0);
	publish(run, block->size, old->large.site);
	return true;
}

static void large_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_large *large = large_of(owner);
	/* Pairs with the barrier in large_free(). */
	unsigned long frees = atomic_long_read_acquire(&large->frees);

	stats->used = stats->held;
	stats->frees = frees;
	stats->allocs = stats->frees + (atomic_long_read(&large->allocs) - frees);
	stats->metadata += rover_backing_size(sizeof(*large));
}

/* A free takes no lock of this owner's, so the block may be going. */
static void large_run_sites(struct rover_owner *owner, struct rover_page *run,
			    struct rover_sites *sites)
{
	unsigned long site = READ_ONCE(run->large.site);
	size_t size = READ_ONCE(run->large.size);

	smp_rmb();	/* read those first; pairs with the xchg in large_free() */
	if (atomic_read(&run->live))
		rover_sites_add(sites, site, size);
}

static void purge_page(struct rover_page *page, void *owner)
{
	if (rover_page_heads_run(page, owner))
		rover_run_purge(page, page->count);
}

/* A zone has one such owner, so it may look at every page. */
static void large_purge(struct rover_owner *owner)
{
	if (READ_ONCE(owner->pages))
		rover_pagemap_each(&owner->zone->granules, purge_page, owner);
}

static void large_dispose(struct rover_owner *owner)
{
	kfree(large_of(owner));
}

static const struct rover_owner_ops large_ops = {
	.stats = large_stats,
	.sites = rover_run_sites,
	.run_sites = large_run_sites,
	.free = large_free,
	.usable = large_usable,
	.resize = large_resize,
	.slide = large_slide,
	.purge = large_purge,
	.dispose = large_dispose,
};

struct rover_large *rover_large_new(struct rover_zone *zone, const char *name)
{
	struct rover_large *large = rover_backing_zalloc(sizeof(*large), GFP_KERNEL);
	int err;

	if (!large)
		return ERR_PTR(-ENOMEM);

	rover_owner_init(&large->owner, ROVER_KIND_PAGES, &large_ops, &zone->family, ROVER_BUILTIN);
	err = rover_owner_add(&large->owner, name);
	if (err)
		return ERR_PTR(err);
	rover_owner_open(&large->owner);
	return large;
}
