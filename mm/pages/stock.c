// SPDX-License-Identifier: GPL-2.0
/* Listing the allocators that have idle memory, and asking them for it. See stock.h. */
#include <linux/sched.h>

#include "core/nmi.h"
#include "core/work.h"
#include "pages/stock.h"

/* The allocators that a caller which cannot sleep asks, on each list. */
#define ATOMIC_VISITS	64U

/* The pages that one which can takes between two chances to reschedule. */
#define BATCH_PAGES	32UL

static struct rover_owner *owner_of(struct list_head *link, enum rover_stock stock)
{
	return container_of(link - stock, struct rover_owner, stock[0]);
}

/* Queue the worker for what it is wanted for. Not from an NMI, nor under an unknown lock. */
void rover_zone_queue(struct rover_zone *zone)
{
	unsigned int wants = atomic_read(&zone->wants);

	if (wants & ~ROVER_WANT_PERIOD)
		rover_work_hasten(&zone->idle_work);
	else if (wants)
		rover_work_queue(&zone->idle_work, ROVER_IDLE_PERIOD);
}

/* By a kick, since the caller may hold any lock, and the zone may be ending. */
void __rover_zone_wake(struct rover_zone *zone, unsigned int want)
{
	if (!(atomic_fetch_or(want, &zone->wants) & want))
		rover_owner_kick(&zone->owner);
}

/* For an allocation that may enter the kernel's allocators. It spares its CPU the kick. */
void rover_zone_wake_directly(struct rover_zone *zone)
{
	if (!(atomic_read(&zone->wants) & ROVER_WANT_PERIOD) &&
	    !(atomic_fetch_or(ROVER_WANT_PERIOD, &zone->wants) & ROVER_WANT_PERIOD))
		rover_work_queue(&zone->idle_work, ROVER_IDLE_PERIOD);
}

void rover_stock_init(struct rover_zone *zone)
{
	for (unsigned int i = 0; i < ROVER_NR_STOCKS; i++)
		INIT_LIST_HEAD(&zone->stock[i]);
	zone->turn = &zone->stock[ROVER_STOCK_CACHED];
	zone->period_end = jiffies;
}

/* The newest come first: they are the likeliest still to have something. */
void __rover_stock_offer(struct rover_owner *owner, enum rover_stock stock)
{
	struct rover_zone *zone = owner->zone;
	unsigned long flags;

	if (!rover_lock_any(&zone->owner.lock, &flags)) {
		rover_owner_kick(owner);
		return;
	}
	if (!owner->unstocked && list_empty(&owner->stock[stock])) {
		list_add(&owner->stock[stock], &zone->stock[stock]);
		if (stock == ROVER_STOCK_READY)
			WRITE_ONCE(zone->nr_ready, zone->nr_ready + 1);
	}
	rover_unlock(&zone->owner.lock, flags);
	/* The lists are peeked at without the lock. Pairs with the worker's start, and starve(). */
	smp_mb();
}

/* Put @owner on the lists that it is missing from. */
void rover_stock_refresh(struct rover_owner *owner)
{
	unsigned int stocks = owner->ops->stocks(owner);

	for (unsigned int i = 0; i < ROVER_NR_STOCKS; i++) {
		if ((stocks & BIT(i)) && list_empty(&owner->stock[i]))
			rover_stock_offer(owner, i);
	}
}

static void unlist(struct rover_owner *owner, enum rover_stock stock)
{
	struct list_head *link = &owner->stock[stock];
	struct rover_zone *zone = owner->zone;

	if (list_empty(link))
		return;
	if (zone->turn == link)
		zone->turn = link->prev;
	if (stock == ROVER_STOCK_READY)
		WRITE_ONCE(zone->nr_ready, zone->nr_ready - 1);
	list_del_init(link);
}

/* For an owner that is about to leave its zone. */
void rover_stock_withdraw(struct rover_owner *owner)
{
	unsigned long flags = rover_lock(&owner->zone->owner.lock);

	owner->unstocked = true;
	for (unsigned int i = 0; i < ROVER_NR_STOCKS; i++)
		unlist(owner, i);
	rover_unlock(&owner->zone->owner.lock, flags);
}

/* The first owner that is ready, or NULL. Call under RCU. */
static struct rover_owner *first_ready(struct rover_zone *zone)
{
	struct list_head *list = &zone->stock[ROVER_STOCK_READY];
	struct rover_owner *owner = NULL;
	unsigned long flags;

	if (rover_lock_any(&zone->owner.lock, &flags)) {
		if (!list_empty(list))
			owner = owner_of(list->next, ROVER_STOCK_READY);
		rover_unlock(&zone->owner.lock, flags);
	}
	return owner;
}

/* @owner had less than was asked. If it has some after all, let others come first. */
static void pass_over(struct rover_owner *owner)
{
	struct list_head *link = &owner->stock[ROVER_STOCK_READY];
	bool spent = !(owner->ops->stocks(owner) & BIT(ROVER_STOCK_READY));
	struct rover_zone *zone = owner->zone;
	unsigned long flags;

	if (!rover_lock_any(&zone->owner.lock, &flags))
		return;
	if (spent)
		unlist(owner, ROVER_STOCK_READY);
	else if (!list_empty(link))
		list_move_tail(link, &zone->stock[ROVER_STOCK_READY]);
	rover_unlock(&zone->owner.lock, flags);

	if (spent)
		rover_stock_refresh(owner);
}

unsigned long __rover_stock_take(struct rover_zone *zone, unsigned long goal, bool sleep)
{
	/* Both bounds hold while others go on freeing. */
	unsigned int visits = ATOMIC_VISITS + (sleep ? READ_ONCE(zone->nr_ready) : 0);
	unsigned long done = 0;

	goal = min_t(unsigned long, goal,
		     sleep ? READ_ONCE(zone->owner.pages) : ROVER_ATOMIC_PAGES);
	while (visits && done < goal) {
		unsigned long asked = min(goal - done, BATCH_PAGES), got = 0;
		struct rover_owner *owner;

		rcu_read_lock();
		owner = first_ready(zone);
		if (owner) {
			got = owner->ops->reclaim(owner, 0, asked);
			if (got < asked)
				pass_over(owner);
		}
		rcu_read_unlock();

		if (!owner)
			break;
		done += got;
		visits -= got < asked;
		if (sleep)
			cond_resched();
	}
	return done;
}

/*
 * Go once round the list, or as far as ATOMIC_VISITS. The next such walk goes on from
 * there, so that on a longer list each owner has its turn.
 */
static unsigned long reclaim_in_turn(struct rover_zone *zone, unsigned int how, unsigned long goal)
{
	struct list_head *list = &zone->stock[ROVER_STOCK_CACHED], *at = NULL, *first = NULL;
	unsigned long done = 0, flags;

	rcu_read_lock();
	for (unsigned int i = 0; i <= ATOMIC_VISITS && done < goal; i++) {
		struct rover_owner *owner;

		if (!rover_lock_any(&zone->owner.lock, &flags))
			break;
		at = at && !list_empty(at) ? at->next : zone->turn->next;
		zone->turn = at;
		rover_unlock(&zone->owner.lock, flags);

		if (at == first)
			break;
		first = first ?: at;
		if (at != list) {
			owner = owner_of(at, ROVER_STOCK_CACHED);
			done += owner->ops->reclaim(owner, how, goal - done);
		}
	}
	rcu_read_unlock();
	return done;
}

/*
 * For a zone that is about to grow. It is too common a case to take the zone's lock for each
 * owner, so this asks only the oldest, which begin with the general allocator's.
 */
unsigned long rover_stock_take_hoards(struct rover_zone *zone)
{
	unsigned int visits = ATOMIC_VISITS + zone->nr_nodes;
	struct rover_owner *owner;
	unsigned long done = 0;

	rcu_read_lock();
	list_for_each_entry_rcu(owner, &zone->family.members, sibling) {
		if (!list_empty(&owner->stock[ROVER_STOCK_CACHED]))
			done += owner->ops->reclaim(owner, ROVER_RECLAIM_HOARDS,
						    ROVER_HOARD_PAGES - done);
		if (done >= ROVER_HOARD_PAGES || !--visits)
			break;
	}
	rcu_read_unlock();
	return done;
}

/* Pin the owner after @prev, which is pinned, or the first. NULL at the end. */
static struct rover_owner *pin_next(struct rover_zone *zone, struct rover_owner *prev)
{
	struct list_head *list = &zone->stock[ROVER_STOCK_CACHED];

	for (;;) {
		struct list_head *link = prev ? &prev->stock[ROVER_STOCK_CACHED] : list;
		struct rover_owner *owner;
		unsigned long flags;
		bool pinned;

		rcu_read_lock();
		flags = rover_lock(&zone->owner.lock);
		do {
			link = link->next;
			owner = link == list ? NULL : owner_of(link, ROVER_STOCK_CACHED);
		} while (owner && READ_ONCE(owner->state) == ROVER_CLOSED);
		rover_unlock(&zone->owner.lock, flags);
		pinned = owner && rover_owner_pin(owner);
		rcu_read_unlock();

		if (!owner)
			return NULL;
		if (!pinned)
			continue;

		/* Whoever takes the lock after this sees the pin, and leaves it listed. */
		flags = rover_lock(&zone->owner.lock);
		pinned = !list_empty(link);
		rover_unlock(&zone->owner.lock, flags);
		if (pinned)
			return owner;
		rover_owner_unpin(owner);
	}
}

static void unpin(struct rover_owner *owner)
{
	struct rover_lock *lock = &owner->zone->owner.lock;

	if (!(owner->ops->stocks(owner) & BIT(ROVER_STOCK_CACHED))) {
		unsigned long flags = rover_lock(lock);

		if (READ_ONCE(owner->pins) == 1)
			unlist(owner, ROVER_STOCK_CACHED);
		rover_unlock(lock, flags);
		rover_stock_refresh(owner);
	}
	rover_owner_unpin(owner);
}

/*
 * The shrinker comes back for each batch, so have the next walk start at @owner, which is
 * pinned, and not with those that had nothing. That would take another walk's place from it.
 */
static void resume_at(struct rover_owner *owner)
{
	struct rover_zone *zone = owner->zone;
	unsigned long flags = rover_lock(&zone->owner.lock);

	if (atomic_read(&zone->walks) == 1)
		list_rotate_to_front(&owner->stock[ROVER_STOCK_CACHED],
				     &zone->stock[ROVER_STOCK_CACHED]);
	rover_unlock(&zone->owner.lock, flags);
}

static unsigned long reclaim_pinned(struct rover_zone *zone, unsigned int how, unsigned long goal)
{
	struct rover_owner *owner, *next;
	unsigned long done = 0;

	atomic_inc(&zone->walks);	/* the lock in pin_next() shows it to resume_at() */
	for (owner = pin_next(zone, NULL); owner; owner = next) {
		done += owner->ops->reclaim(owner, how, goal - done);
		if (done >= goal)
			resume_at(owner);
		next = done < goal ? pin_next(zone, owner) : NULL;
		unpin(owner);
		cond_resched();
	}
	atomic_dec(&zone->walks);
	return done;
}

/*
 * Ask the zone's allocators for @goal pages, the cheapest first. Sleeps only if @how
 * says so, and else does bounded work. Returns the pages that became free.
 */
unsigned long rover_stock_reclaim(struct rover_zone *zone, unsigned int how, unsigned long goal)
{
	bool sleep = how & ROVER_RECLAIM_SLEEP;
	unsigned long done = rover_stock_take(zone, goal, sleep);

	if (done >= goal || list_empty(&zone->stock[ROVER_STOCK_CACHED]))
		return done;
	return done + (sleep ? reclaim_pinned : reclaim_in_turn)(zone, how, goal - done);
}
