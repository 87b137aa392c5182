// SPDX-License-Identifier: GPL-2.0
/*
 * Taking and giving runs. See run.h.
 *
 * An attempt is served from the first of these that has the pages: the free pages,
 * empty runs that the zone's allocators keep, what their racks hoard, and the kernel.
 * A spread zone tries all that for this CPU's node first. request.c has the rest.
 */
#include "core/handover.h"
#include "core/nmi.h"
#include "core/report.h"
#include "pages/chunk.h"
#include "pages/mapping.h"
#include "pages/run.h"
#include "pages/stock.h"

static __always_inline struct rover_page *take_free(struct rover_owner *owner, unsigned int pages,
						    unsigned int order, size_t align, bool near)
{
	struct rover_zone *zone = owner->zone;
	struct rover_page *run;
	unsigned long flags;

	if (rover_zone_free_pages(zone) < pages || !rover_lock_any(&zone->owner.lock, &flags))
		return NULL;

	run = rover_free_take(owner, pages, order, align, near);
	if (run) {
		rover_run_assign(owner, run, pages);
		rover_meminfo_follow_locked(zone);
	}
	rover_unlock(&zone->owner.lock, flags);
	return run;
}

/* Take any span that there is. Sleeps. */
static noinline struct rover_page *search_free(struct rover_owner *owner, unsigned int pages,
					       size_t align)
{
	struct rover_span_search search = {};
	struct rover_zone *zone = owner->zone;
	struct rover_page *run = NULL;

	while (!run && !search.done) {
		unsigned long flags = rover_lock(&zone->owner.lock);

		if (rover_zone_free_pages(zone) < pages)
			search.done = true;
		else
			run = rover_free_search(zone, pages, align, &search);
		if (run)
			rover_run_assign(owner, run, pages);
		rover_unlock(&zone->owner.lock, flags);
		cond_resched();
	}
	return run;
}

static void check_poison(struct rover_zone *zone, void *addr, unsigned int pages)
{
	if (rover_is_poisoned(&zone->owner))
		rover_poison_check(&zone->owner, addr, pages * PAGE_SIZE, ROVER_NO_CALLER);
}

static noinline struct rover_page *take_idle(struct rover_owner *owner, unsigned int pages,
					     unsigned int order, size_t align, bool near)
{
	return take_free(owner, pages, order, align, near);
}

static noinline struct rover_page *take_scarce(struct rover_owner *owner, unsigned int pages,
					       unsigned int order, size_t align, gfp_t gfp)
{
	bool sleep = gfpflags_allow_blocking(gfp);
	struct rover_zone *zone = owner->zone;
	struct rover_page *run = NULL;

	if (rover_stock_take(zone, 2 << order, sleep))
		run = take_idle(owner, pages, order, align, true);
	if (!run && sleep && atomic_read(&zone->armed) && rover_stock_take_hoards(zone))
		run = take_idle(owner, pages, order, align, true);

	if (!run && rover_zone_is_spread(zone)) {
		if (!(gfp & ROVER_NOGROW))
			run = rover_chunk_grow(owner, pages, order, gfp | ROVER_NEAR);
		if (run || (gfp & ROVER_NEAR))
			return run;
		run = take_idle(owner, pages, order, align, false);
	}
	if (!run && (gfp & ROVER_THOROUGH))
		run = search_free(owner, pages, align);
	if (!run && !(gfp & ROVER_NOGROW))
		run = rover_chunk_grow(owner, pages, order, gfp);
	return run;
}

/* Take a hidden run at a multiple of @align, without disturbing any magazine. Sets its count. */
struct rover_page *rover_run_try(struct rover_owner *owner, unsigned int pages, size_t align,
				 gfp_t gfp)
{
	unsigned int order = get_order(max_t(size_t, pages * PAGE_SIZE, align));
	struct rover_page *run = take_free(owner, pages, order, align, true);

	if (run) {
		rover_pagemap_prepare(&owner->zone->granules, gfp);
	} else {
		run = take_scarce(owner, pages, order, align, gfp);
		if (!run)
			return NULL;
		rover_meminfo_follow(owner->zone);
	}
	check_poison(owner->zone, run->addr, pages);
	run->count = pages;
	return run;
}

/* The same for a run that is longer than need be: only if that is easy. */
struct rover_page *rover_run_wish(struct rover_owner *owner, unsigned int pages, size_t align,
				  gfp_t gfp)
{
	if (gfp & ROVER_THOROUGH)
		return NULL;
	/* A short run on this node is better than a long one on another. */
	if (!(gfp & ROVER_NOGROW))
		gfp = rover_gfp_near(owner->zone, gfp);
	/* The kernel may zero what it gives. */
	if (!gfpflags_allow_blocking(gfp) && pages > ROVER_GRANULE_PAGES)
		gfp |= ROVER_NOGROW;
	return rover_run_try(owner, pages, align, rover_gfp_easy(gfp));
}

/* Make a new run @to's instead. False in an NMI that cannot get the lock. */
bool rover_run_pass(struct rover_page *run, struct rover_owner *to)
{
	struct rover_zone *zone = to->zone;
	unsigned long flags;

	if (!rover_lock_any(&zone->owner.lock, &flags))
		return false;
	rover_pages_assign(zone, run, run->count, to, ROVER_RUN_HIDDEN);
	rover_unlock(&zone->owner.lock, flags);
	return true;
}

static void *attempt_run(const struct rover_request *request, gfp_t gfp)
{
	return rover_run_try(request->owner, request->size >> PAGE_SHIFT, request->align, gfp);
}

/* As rover_run_try(), but fails only when all else has. */
struct rover_page *rover_run_take(struct rover_owner *owner, unsigned int pages, size_t align,
				  gfp_t gfp)
{
	const struct rover_request request = {
		.owner = owner, .attempt = attempt_run, .size = pages * PAGE_SIZE, .align = align,
	};

	return rover_request_serve(&request, gfp);
}

/*
 * Lengthen @run to @pages with the free pages after it, and if it may @slide, those before
 * it too. Returns its first page, which is hidden if it is a new one; or NULL.
 */
struct rover_page *rover_run_extend(struct rover_page *run, unsigned int pages, size_t align,
				    bool slide)
{
	struct rover_owner *owner = run->owner;
	struct rover_zone *zone = owner->zone;
	unsigned long flags = rover_lock(&zone->owner.lock);
	void *addr = rover_free_around(zone, run->addr, run->count, pages, align);
	void *end = run->addr + run->count * PAGE_SIZE;
	unsigned int before, after;

	if (!addr || (addr != run->addr && !slide) || addr + pages * PAGE_SIZE < end) {
		rover_unlock(&zone->owner.lock, flags);
		return NULL;
	}
	before = (run->addr - addr) >> PAGE_SHIFT;
	after = pages - before - run->count;

	rover_free_claim(zone, addr, before);
	rover_free_claim(zone, end, after);
	if (after)
		rover_pages_assign(zone, rover_page_of(end), after, owner, pages - after);
	if (before) {
		rover_pages_assign(zone, run, run->count, owner, before);
		run = rover_page_of(addr);
		rover_pages_assign(zone, run, before, owner, ROVER_RUN_HIDDEN);
	}
	rover_unlock(&zone->owner.lock, flags);

	rover_meminfo_follow(zone);
	check_poison(zone, addr, before);
	check_poison(zone, end, after);
	run->count = pages;
	return run;
}

bool __rover_run_is_reserved(struct rover_zone *zone, struct rover_page *run, unsigned int pages)
{
	while (!rover_page_is(run, ROVER_PAGE_RESERVE)) {
		if (!--pages)
			return false;
		run = rover_page_after(&zone->granules, run);
	}
	return true;
}

static __always_inline void give(struct rover_zone *zone, struct rover_page *run,
				 unsigned int pages)
{
	unsigned long flags;

	if (unlikely(!rover_lock_any(&zone->owner.lock, &flags))) {
		run->count = pages;
		llist_add(&run->deferred, &zone->deferred);
		rover_owner_kick(&zone->owner);
		return;
	}
	rover_free_give(zone, run, pages);
	rover_meminfo_follow_locked(zone);
	rover_unlock(&zone->owner.lock, flags);

	if (rover_zone_loose_pages(zone))
		rover_zone_wake(zone, ROVER_WANT_PERIOD);
}

/* Give back a run, or the end of one. The owner sees to init_on_free. Any context. */
void rover_run_give(struct rover_page *run, unsigned int pages)
{
	struct rover_zone *zone = run->owner->zone;

	if (rover_is_poisoned(&zone->owner))
		rover_poison(run->addr, pages * PAGE_SIZE);
	rover_shadow_hide(run->addr, pages * PAGE_SIZE, ROVER_SHADOW_FREE);
	give(zone, run, pages);
}

/* Give back the runs that NMIs could not; see core/nmi.h. */
void rover_run_finish(struct rover_zone *zone)
{
	struct rover_page *run, *next;

	llist_for_each_entry_safe(run, next, llist_del_all(&zone->deferred), deferred)
		give(zone, run, run->count);
}

/* The published run of @owner's at @addr, if it is still there. Call under its lock. */
struct rover_page *rover_run_at(struct rover_owner *owner, const void *addr)
{
	struct rover_page *run = rover_page_of(addr);

	return run && rover_page_heads_run(run, owner) ? run : NULL;
}

struct run_walk {
	struct rover_owner *only;
	void (*fn)(struct rover_owner *owner, struct rover_page *run, void *arg);
	void *arg;
};

static void visit(struct rover_page *page, void *arg)
{
	struct rover_owner *owner = READ_ONCE(page->owner);
	const struct run_walk *walk = arg;
	struct rover_lock *lock;
	unsigned long flags;

	if (READ_ONCE(page->index) || owner == &rover_nobody || (walk->only && owner != walk->only))
		return;

	/* An owner takes its lock after it is closed, and before it is torn down. */
	lock = owner->ops->run_lock ? owner->ops->run_lock(owner, page) : &owner->lock;
	flags = rover_lock(lock);
	if (rover_page_heads_run(page, owner) &&
	    (walk->only || READ_ONCE(owner->state) != ROVER_CLOSED))
		walk->fn(owner, page, walk->arg);
	rover_unlock(lock, flags);
}

/*
 * Call @fn, under its owner's lock, for each run of @only, or else of every owner that is
 * not closed. Either takes time in proportion to the whole zone. May sleep.
 */
void rover_run_walk(struct rover_zone *zone, struct rover_owner *only,
		    void (*fn)(struct rover_owner *owner, struct rover_page *run, void *arg),
		    void *arg)
{
	rover_pagemap_each(&zone->granules, visit, &(struct run_walk) { only, fn, arg });
}

static void add_sites(struct rover_owner *owner, struct rover_page *run, void *sites)
{
	if ((owner->flags & ROVER_TRACK) && owner->ops->run_sites)
		owner->ops->run_sites(owner, run, sites);
}

/* The operation sites() for an owner that has run_sites(), and for a zone's that do. */
void rover_run_sites(struct rover_owner *owner, struct rover_sites *sites)
{
	rover_run_walk(owner->zone, rover_parent(owner) ? owner : NULL, add_sites, sites);
}

/* Wipe and give back a run that nobody uses any more. */
void rover_run_purge(struct rover_page *run, unsigned int pages)
{
	rover_wipe(run->addr, pages * PAGE_SIZE);
	rover_run_give(run, pages);
}

/* Report a pointer that @owner was given, and that is not in its pages. */
void rover_run_stray(struct rover_owner *owner, const void *ptr, unsigned long ip)
{
	struct rover_owner *holder;
	struct rover_page *page;

	rcu_read_lock();
	holder = rover_owner_at(ptr, &page);
	rcu_read_unlock();

	if (!owner->zone)
		rover_report(owner, ROVER_WRONG_OWNER, ip);
	else if (holder == &rover_nobody)
		rover_report_foreign(ip);
	else if (holder == &owner->zone->owner)
		rover_report(owner, ROVER_DOUBLE_FREE, ip);
	else
		rover_report(owner, ROVER_WRONG_OWNER, ip);
}
