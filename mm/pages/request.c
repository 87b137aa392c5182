// SPDX-License-Identifier: GPL-2.0
/* Making room for a request, by ever dearer means. See request.h. */
#include <linux/sched/signal.h>

#include "core/backing.h"
#include "core/errand.h"
#include "core/teardown.h"
#include "pages/plea.h"
#include "pages/request.h"
#include "pages/stock.h"

/*
 * Others can keep a zone stirred for ever, so the attempts are bounded. One of them is
 * lost only to a thread that takes the very pages which were freed for it.
 */
#define MAX_ATTEMPTS	256

/* A trim of a zone that is in use cannot be complete, so it tries less hard. */
#define MAX_ROUNDS	8

/*
 * The wait for runs between hands is bounded too, since a callback may be waiting for a
 * lock that the caller holds. A caller that may not enter all reclaim is allowed such locks.
 */
#define PATIENCE	(10 * HZ)
#define SHORT_PATIENCE	(HZ / 4)

/* With its guards and alignment, a block takes at most this many times its own pages. */
#define MAX_PADDING	4

/* A magazine that is still @armed after a drain is about to be emptied by someone else. */
static bool between_hands(struct rover_zone *zone, u64 *before, bool armed)
{
	unsigned long flags = rover_lock(&zone->owner.lock);
	bool any = rover_errands_pending(&zone->family, before) ||
		   (!before && (atomic_read(&zone->moving) ||
				(armed && atomic_read(&zone->armed)) ||
				atomic_read(&zone->family.kicks)));

	rover_unlock(&zone->owner.lock, flags);
	smp_rmb();	/* before the stirs are read; pairs with rover_move_end() */
	return any;
}

static void nap(struct rover_zone *zone, long *patience)
{
	unsigned long start = jiffies;

	rover_errands_stall(&zone->family, true);
	schedule_timeout_uninterruptible(1);
	*patience -= jiffies - start;
}

static bool stirred(struct rover_zone *zone, int stirs)
{
	return atomic_read(&zone->family.stirs) != stirs;
}

/* Wait until the zone is stirred. False if it is at rest, or patience has run out. */
static bool await_stir(struct rover_zone *zone, int stirs, bool armed, long *patience)
{
	while (between_hands(zone, NULL, armed) && !stirred(zone, stirs) && *patience > 0)
		nap(zone, patience);
	rover_errands_stall(&zone->family, false);
	return stirred(zone, stirs);
}

/* In a zone that is never at rest, wait for the errands that are under way now. */
static void await_errands(struct rover_zone *zone, long *patience)
{
	u64 before = U64_MAX;

	do {
		nap(zone, patience);
	} while (between_hands(zone, &before, false) && *patience > 0);
	rover_errands_stall(&zone->family, false);
}

static void begin_starving(struct rover_zone *zone)
{
	atomic_inc(&zone->starving);
	smp_mb__after_atomic();		/* pairs with the barrier in rover_rack_arm() */
}

/*
 * Call @gather, which returns the idle pages that it took from the zone's allocators, until it
 * has missed none. The worker or the shrinker may have some between hands at any time. Sleeps.
 * It waits for no magazine, which may be a dead CPU's, and its caller a hotplug callback.
 */
void rover_request_all(struct rover_zone *zone, unsigned long (*gather)(struct rover_zone *zone))
{
	long patience = rover_may_reclaim_all(GFP_KERNEL) ? PATIENCE : SHORT_PATIENCE;
	long left = READ_ONCE(zone->owner.pages), done;
	int stirs;

	begin_starving(zone);
	for (unsigned int round = 1;; round++) {
		/* A destructor may free into a cache that has had its turn. So may others. */
		do {
			/* Pairs with the barrier in rover_family_stir(). */
			stirs = atomic_read_acquire(&zone->family.stirs);
			done = gather(zone);
			left -= done;
		} while (done && left > 0);

		if (round == MAX_ROUNDS || !await_stir(zone, stirs, false, &patience))
			break;
		if (round == MAX_ROUNDS / 2)
			await_errands(zone, &patience);
	}
	atomic_dec(&zone->starving);
}

static u64 least_pages(const struct rover_request *request)
{
	return rover_pages_for(max(request->size, request->align));
}

/*
 * Constructed objects in the reserve are kept for _nogrow calls. They go only for a call
 * that would fail at the limit, and that their pages could serve.
 */
static unsigned int warm_for(const struct rover_request *request, gfp_t gfp)
{
	struct rover_zone *zone = request->owner->zone;
	u64 room = (u64)rover_zone_headroom(zone) + rover_zone_loose_pages(zone);
	u64 pages = least_pages(request);

	if (!zone->reserve || (gfp & (ROVER_NOGROW | __GFP_NORETRY)))
		return 0;
	return room < MAX_PADDING * pages && room + zone->reserve >= pages ? ROVER_RECLAIM_WARM : 0;
}

static void *starve(const struct rover_request *request, gfp_t gfp, unsigned long goal)
{
	unsigned int how = ROVER_RECLAIM_MAGAZINES | ROVER_RECLAIM_CTOR;
	struct rover_zone *zone = request->owner->zone;
	long patience = SHORT_PATIENCE;
	void *block = NULL;

	/* A destructor may take any lock that reclaim takes. */
	if (rover_may_reclaim_all(gfp)) {
		how |= ROVER_RECLAIM_DTOR;
		patience = PATIENCE;
	}

	begin_starving(zone);
	rover_stock_reclaim(zone, how, goal);

	for (unsigned int attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
		/* Pairs with the barrier in rover_family_stir(). */
		int stirs = atomic_read_acquire(&zone->family.stirs);

		block = request->attempt(request, gfp | ROVER_THOROUGH);
		if (block)
			break;

		/* Scattered pages may not do, so ask for more each time. */
		goal = min(2 * goal, ULONG_MAX / 2);
		if (attempts == MAX_ATTEMPTS / 2)
			await_errands(zone, &patience);
		else if (attempts > MAX_ATTEMPTS / 2)
			how |= ROVER_RECLAIM_CUT | warm_for(request, gfp);
		if (rover_stock_reclaim(zone, how, goal) ||
		    rover_stock_reclaim(zone, how | ROVER_RECLAIM_CUT, goal))
			continue;

		if (await_stir(zone, stirs, true, &patience))
			continue;
		if (!warm_for(request, gfp) ||
		    (!rover_stock_reclaim(zone, how | ROVER_RECLAIM_WARM, goal) &&
		     !await_stir(zone, stirs, true, &patience)))
			break;
	}
	atomic_dec(&zone->starving);
	return block;
}

/* Only if it is the limit that stands in the way, and not the kernel. */
static bool should_plead(const struct rover_request *request)
{
	struct rover_zone *zone = request->owner->zone;

	return rover_zone_limit(zone) &&
	       rover_zone_headroom(zone) < MAX_PADDING * least_pages(request) &&
	       rover_may_plead(zone);
}

static bool frees_may_help(const void *block)
{
	return !block || block == ROVER_REFUSED;
}

/* Have live blocks freed, after a failure with @block. The client is told the caller's @gfp. */
static void *last_resort(const struct rover_request *request, gfp_t gfp, unsigned long pages,
			 void *block)
{
	struct rover_zone *zone = request->owner->zone;
	size_t bytes = pages << PAGE_SHIFT;
	gfp_t quiet = gfp | __GFP_NOWARN;

	if (READ_ONCE(zone->frees_by_rcu)) {
		rover_flush_frees();
		block = starve(request, quiet, pages);
	}
	if (block || !should_plead(request))
		return block;

	for (;;) {
		bool freed = rover_plead(zone, bytes, gfp);

		block = starve(request, quiet, pages);
		if (!frees_may_help(block))
			return block;

		/*
		 * Or a client that frees through RCU would be asked for all it has, and in vain.
		 * If it had nothing left, another task's plea may have taken that.
		 */
		rcu_barrier();
		if (READ_ONCE(zone->frees_by_rcu))
			rover_flush_frees();
		block = starve(request, quiet, pages);
		if (block || !freed || fatal_signal_pending(current) || !should_plead(request))
			return block;

		/* What it frees may be scattered, and each round may cost a grace period. */
		if (bytes <= rover_zone_limit(zone) / 2)
			bytes *= 2;
		cond_resched();
	}
}

/*
 * Bounded work, for a caller that cannot sleep: one budget of pages for all the passes,
 * besides what each attempt takes for its own run. Draining the depots may free no page,
 * so that has as much again.
 * Constructed slabs are dear, so it first asks for no more of them than it needs.
 */
static void *scrape(const struct rover_request *request, gfp_t gfp, unsigned long pages)
{
	const unsigned int warm = warm_for(request, gfp);
	const struct {
		unsigned int how;
		unsigned long goal;
	} passes[] = {
		{ ROVER_RECLAIM_LOCAL, ULONG_MAX },
		{ ROVER_RECLAIM_CTOR, pages },
		{ ROVER_RECLAIM_CTOR, ULONG_MAX },
		{ ROVER_RECLAIM_CTOR | warm, pages },
		{ ROVER_RECLAIM_CTOR | warm, ULONG_MAX },
	};
	struct rover_zone *zone = request->owner->zone;
	long budget = ROVER_ATOMIC_PAGES;
	unsigned long given = 0;
	void *block = NULL;

	for (unsigned int i = 0; i < ARRAY_SIZE(passes) && !block && budget > 0; i++) {
		if (i && passes[i].how == passes[i - 1].how && !given)
			continue;
		given = rover_stock_reclaim(zone, passes[i].how,
					    min_t(unsigned long, passes[i].goal, budget));
		budget -= given;
		/* Before the attempt, which would sooner borrow from a heap than fail. */
		if (!i && budget > 0 && atomic_read(&zone->armed))
			rover_stock_reclaim(zone, ROVER_RECLAIM_DEPOTS, budget);
		/* A drain may free objects without freeing a page. */
		if (given || !i)
			block = request->attempt(request, gfp);
	}

	/* What was out of reach need not stay so. */
	if (IS_ERR_OR_NULL(block) && (atomic_read(&zone->armed) || READ_ONCE(zone->nr_ready)))
		rover_zone_wake(zone, ROVER_WANT_DRAIN);
	return block;
}

/* After a first attempt has found no room. The block or NULL, with no failure counted. */
void *rover_request_retry(const struct rover_request *request, gfp_t gfp)
{
	unsigned long pages = max_t(size_t, rover_pages_for(request->size), 1);
	struct rover_zone *zone = request->owner->zone;
	/* If it was the kernel that refused, it has said so once. */
	gfp_t quiet = gfp | __GFP_NOWARN;
	void *block;

	if (!zone || pages > READ_ONCE(zone->limit))
		return NULL;

	if (gfpflags_allow_blocking(gfp)) {
		/* This CPU's magazines and the depots may do, and interrupt no other CPU. */
		rover_stock_reclaim(zone, ROVER_RECLAIM_LOCAL | ROVER_RECLAIM_DEPOTS, 2 * pages);
		block = request->attempt(request, quiet) ?: starve(request, quiet, pages);
		if (frees_may_help(block) && !request->optional)
			block = last_resort(request, gfp, pages, block);
	} else {
		block = scrape(request, quiet, pages);
	}
	return IS_ERR(block) ? NULL : block;
}
