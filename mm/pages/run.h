/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs: how an allocator gets pages from its zone's buddy, and gives them back.
 *
 * Every page of a run names the owner and has its index in the run. A new run is
 * hidden: walks pass it by while the owner sets it up. The owner publishes it
 * under its own lock, and hides it there again before it gives it back. So a
 * walker that holds that lock sees only runs that are whole.
 *
 * A run that an allocator with stock has just taken is moving (request.h), until it says otherwise.
 */
#ifndef _ROVER_MM_PAGES_RUN_H
#define _ROVER_MM_PAGES_RUN_H

#include "core/backing.h"
#include "pages/free.h"
#include "pages/request.h"

static inline void rover_run_publish(struct rover_page *run)
{
	/* Pairs with the acquire in rover_page_heads_run(). */
	smp_store_release(&run->index, 0);
}

static inline void rover_run_hide(struct rover_page *run)
{
	WRITE_ONCE(run->index, ROVER_RUN_HIDDEN);
}

/* The first page of the run that @page is in. NULL only for a stale @page. */
static inline struct rover_page *rover_run_of(struct rover_page *page)
{
	int index = READ_ONCE(page->index);

	return likely(index <= 0) ? page : rover_page_of(page->addr - index * PAGE_SIZE);
}

/* Make @pages, which are in no buddy, a hidden run of @owner's. Call under the zone's lock. */
static inline void rover_run_assign(struct rover_owner *owner, struct rover_page *run,
				    unsigned int pages)
{
	rover_pages_assign(owner->zone, run, pages, owner, ROVER_RUN_HIDDEN);
	if (owner->ops->reclaim)
		rover_move_begin(owner->zone);
	else
		rover_zone_stir(owner->zone);
}

/* For pages of this CPU's node or none, if the zone has several. */
static inline gfp_t rover_gfp_near(const struct rover_zone *zone, gfp_t gfp)
{
	return rover_zone_is_spread(zone) ? gfp | ROVER_NEAR : gfp;
}

bool __rover_run_is_reserved(struct rover_zone *zone, struct rover_page *run, unsigned int pages);

/* Is any of it in the zone's reserve? */
static inline bool rover_run_is_reserved(struct rover_zone *zone, struct rover_page *run,
					 unsigned int pages)
{
	return READ_ONCE(zone->reserve) && __rover_run_is_reserved(zone, run, pages);
}

struct rover_page *rover_run_try(struct rover_owner *owner, unsigned int pages, size_t align,
				 gfp_t gfp);
struct rover_page *rover_run_wish(struct rover_owner *owner, unsigned int pages, size_t align,
				  gfp_t gfp);
bool rover_run_pass(struct rover_page *run, struct rover_owner *to);
struct rover_page *rover_run_take(struct rover_owner *owner, unsigned int pages, size_t align,
				  gfp_t gfp);
struct rover_page *rover_run_extend(struct rover_page *run, unsigned int pages, size_t align,
				    bool slide);
void rover_run_give(struct rover_page *run, unsigned int pages);
void rover_run_finish(struct rover_zone *zone);

struct rover_page *rover_run_at(struct rover_owner *owner, const void *addr);
void rover_run_walk(struct rover_zone *zone, struct rover_owner *only,
		    void (*fn)(struct rover_owner *owner, struct rover_page *run, void *arg),
		    void *arg);
void rover_run_sites(struct rover_owner *owner, struct rover_sites *sites);
void rover_run_purge(struct rover_page *run, unsigned int pages);
void rover_run_stray(struct rover_owner *owner, const void *ptr, unsigned long ip);

#endif /* _ROVER_MM_PAGES_RUN_H */
