// SPDX-License-Identifier: GPL-2.0
/*
 * Blocks of whole pages. Each is one run, and all that is known of it is in its
 * first page's descriptor. The zone poisons free pages, so there are no guards.
 *
 * Runs of up to 16 pages have a bin for each length, and longer ones four to each doubling,
 * up to 256 pages. While this CPU has a magazine for it and the zone has room to spare, a
 * request is rounded up to its bin's length. Only a run of just that length is kept. A run in
 * a bin is hidden, and not live.
 */
#include "core/handover.h"
#include "core/report.h"
#include "core/sites.h"
#include "large/blocks.h"
#include "pages/run.h"
#include "pages/stock.h"
#include "rack/rack.h"

#define EXACT_SHIFT	4
#define EXACT_BINS	BIT(EXACT_SHIFT)
#define STEP_SHIFT	2
#define STEPS		BIT(STEP_SHIFT)
#define DOUBLINGS	4
#define NR_BINS		(EXACT_BINS + DOUBLINGS * STEPS)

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

static void lend(struct rover_large *large, int pages)
{
	atomic_long_add(pages * (long)PAGE_SIZE, &large->lent);
}

/* The runs in a bin are aligned as a block of their whole length must be. */
static size_t bin_align(unsigned int pages)
{
	return is_power_of_2(pages) ? pages * PAGE_SIZE : PAGE_SIZE;
}

static unsigned int bin_pages(unsigned int i)
{
	if (i < EXACT_BINS)
		return i + 1;
	i -= EXACT_BINS;
	return (STEPS + 1 + i % STEPS) << (EXACT_SHIFT - STEP_SHIFT + i / STEPS);
}

/* The bin with the shortest runs that have @pages, or NULL. */
static __always_inline struct rover_rack *bin_for(struct rover_large *large, unsigned int pages)
{
	unsigned int i = pages - 1;

	if (!large->bins || pages > EXACT_BINS << DOUBLINGS)
		return NULL;
	if (i >= EXACT_BINS) {
		unsigned int top = __fls(i);

		i = EXACT_BINS + (top - EXACT_SHIFT) * STEPS + (i >> (top - STEP_SHIFT)) % STEPS;
	}
	return large->bins + i;
}

static bool keep(struct rover_large *large, struct rover_page *run)
{
	struct rover_rack *bin = bin_for(large, run->count);
	struct rover_magazine *mag;

	if (!bin || bin->pages != run->count ||
	    !IS_ALIGNED((unsigned long)run->addr, bin_align(run->count)))
		return false;
	mag = rover_magazine_get_room(bin);
	if (!mag)
		return false;

	rover_magazine_push(mag, (struct rover_slot) { .obj = run->addr, .run = run },
			    rover_page_node(run) != mag->node);
	rover_magazine_put(mag);
	return true;
}

static unsigned int large_put_back(struct rover_rack *bin, const struct rover_slot *slots,
				   unsigned int n)
{
	atomic_add(n, &bin->returned);
	for (unsigned int i = 0; i < n; i++)
		rover_run_give(slots[i].run, slots[i].run->count);
	return n;
}

/* Padding cannot be reclaimed, so a zone that may come to need those pages adds none. */
static bool may_round(struct rover_zone *zone, gfp_t gfp)
{
	return !(gfp & ROVER_THOROUGH) && rover_zone_headroom(zone) > READ_ONCE(zone->owner.pages);
}

/* A run from the zone. If it is for @bin, it has that one's length where that is easy. */
static struct rover_page *take_new(struct rover_large *large, struct rover_rack *bin,
				   unsigned int pages, size_t align, gfp_t gfp)
{
	struct rover_page *run = NULL;

	if (bin && bin->pages != pages && may_round(large->owner.zone, gfp))
		run = rover_run_try(&large->owner, bin->pages, align,
				    rover_gfp_near(large->owner.zone, gfp) | __GFP_NORETRY |
				    __GFP_NOWARN);
	run = run ?: rover_run_try(&large->owner, pages, align, gfp);
	if (run) {
		atomic_long_inc(&large->allocs);
		lend(large, run->count);
		rover_move_end(large->owner.zone);
	}
	return run;
}

/* One attempt at a block with room for @wish bytes. That and @align are at most ROVER_MAX_SIZE. */
void *rover_large_try(struct rover_large *large, size_t size, size_t wish, size_t align, gfp_t gfp,
		      unsigned long ip)
{
	unsigned int pages = PFN_UP(wish);
	struct rover_rack *bin = align <= bin_align(pages) ? bin_for(large, pages) : NULL;
	struct rover_page *run;
	struct rover_slot slot;
	int got = -ENOENT;

	if (bin)
		got = rover_rack_pop(bin, &slot) ? 1 : rover_bin_take(bin, gfp, &slot);
	if (got > 0) {
		run = slot.run;
	} else {
		run = take_new(large, got ? NULL : bin, pages, align,
			       rover_gfp_padded(gfp, size, align));
		if (!run)
			return NULL;
	}
	publish(run, size, ip);
	if (bin && got < 0)
		rover_bin_served(bin, gfp);
	return rover_hand_out(&large->owner, run->addr, size, run->count * PAGE_SIZE, gfp, ip);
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
		if (keep(large_of(owner), page))
			return;

		lend(large_of(owner), -page->count);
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
	unsigned int pages = PFN_UP(block->size), had = run->count;

	if (block->size > run->large.size) {
		block->keep = run->count * PAGE_SIZE;
		if (pages > run->count && !rover_run_extend(run, pages, PAGE_SIZE, false))
			return false;
	} else if (pages < run->count) {
		rover_run_purge(rover_page_of(block->ptr + pages * PAGE_SIZE), run->count - pages);
		run->count = pages;
	}
	if (run->count != had)
		lend(large_of(owner), run->count - had);
	run->large.size = block->size;
	block->room = run->count * PAGE_SIZE;
	return true;
}

static bool large_slide(struct rover_owner *owner, struct rover_resize *block, size_t wish,
			size_t align)
{
	unsigned int pages = PFN_UP(min(wish, ROVER_MAX_SIZE));
	struct rover_page *old = block->page, *run;
	unsigned int had = old->count;

	run = rover_run_extend(old, pages, align, true);
	if (!run)
		return false;

	lend(large_of(owner), pages - had);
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
	struct rover_bins_counts bins;
	long live, free;

	rover_bins_count(large->bins, NR_BINS, &bins);
	frees += bins.frees;
	live = atomic_long_read(&large->allocs) + bins.allocs - frees;
	/* Unlike what is used, this fits a long. */
	free = stats->held + bins.gained - atomic_long_read(&large->lent);

	stats->free = clamp_t(s64, free, 0, stats->held);
	stats->used = stats->held - stats->free;
	stats->reclaimable = stats->free;
	stats->largest_free = bins.largest;
	stats->frees = frees;
	stats->allocs = stats->frees + max(live, 0L);
	stats->metadata += rover_backing_size(sizeof(*large)) + bins.metadata;
}

static unsigned long large_reclaim(struct rover_owner *owner, unsigned int how, unsigned long goal)
{
	return rover_bins_reclaim(large_of(owner)->bins, NR_BINS, how, goal);
}

static unsigned int large_stocks(struct rover_owner *owner)
{
	return rover_bins_have_stock(large_of(owner)->bins, NR_BINS) ? BIT(ROVER_STOCK_CACHED) : 0;
}

static void large_cpu_dead(struct rover_owner *owner, unsigned int cpu)
{
	rover_bins_drain_dead(large_of(owner)->bins, NR_BINS, cpu);
}

static void large_close(struct rover_owner *owner)
{
	rover_bins_close(large_of(owner)->bins, NR_BINS);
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
	rover_stock_withdraw(owner);
	if (READ_ONCE(owner->pages))
		rover_pagemap_each(&owner->zone->granules, purge_page, owner);
}

static void large_dispose(struct rover_owner *owner)
{
	kfree(large_of(owner)->bins);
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
	.put_back = large_put_back,
	.finish = rover_stock_refresh,
	.reclaim = large_reclaim,
	.stocks = large_stocks,
	.cpu_dead = large_cpu_dead,
	.close = large_close,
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
	if (rover_zone_has_bins(zone)) {
		large->bins = rover_bins_new(NR_BINS);
		if (!large->bins) {
			kfree(large);
			return ERR_PTR(-ENOMEM);
		}
		for (unsigned int i = 0; i < NR_BINS; i++)
			rover_rack_init(&large->bins[i], &large->owner, bin_pages(i) * PAGE_SIZE,
					bin_pages(i), ROVER_RACK_BIN);
	}

	err = rover_owner_add(&large->owner, name);
	if (err)
		return ERR_PTR(err);
	rover_owner_open(&large->owner);
	return large;
}
