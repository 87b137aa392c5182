// SPDX-License-Identifier: GPL-2.0
/*
 * Giving memory back unasked: when it has been idle, when the kernel is short,
 * and when a CPU goes away. None of this takes the reserve, or what is constructed in it.
 */
#include <linux/cpuhotplug.h>

#include "pages/chunk.h"
#include "pages/stock.h"
#include "zone/parts.h"

/* Of the pages that were idle for a whole period, half go, or all if they are this few. */
#define FEW_PAGES	PFN_UP(SZ_1M)

/* What the shrinker may hope for from a magazine, in which each object can pin a slab. */
#define MAGAZINE_PAGES	64

#define RECLAIM_UNASKED	(ROVER_RECLAIM_SLEEP | ROVER_RECLAIM_REMOTE | ROVER_RECLAIM_CTOR)

static struct shrinker *shrinker;
static int hotplug_state;

/* The zone that last gave the shrinker pages. Set while that is pinned, and read under RCU. */
static struct rover_zone *last_giver;
static bool slabs_given;	/* since the last count, the free pages have not been enough */
static atomic_long_t pages_given;

/* Start a new period. Returns the fewest free pages that the last one saw. */
static unsigned int next_period(struct rover_zone *zone)
{
	unsigned long flags = rover_lock(&zone->owner.lock);
	unsigned int idle = zone->idle;

	zone->idle = rover_zone_loose_pages(zone);
	rover_unlock(&zone->owner.lock, flags);
	return idle;
}

static void end_period(struct rover_zone *zone)
{
	unsigned int idle;

	/* A cache that is still in use wakes the zone again. */
	rover_stock_reclaim(zone, RECLAIM_UNASKED | ROVER_RECLAIM_DTOR | ROVER_RECLAIM_UNLOAD |
				  ROVER_RECLAIM_IDLE, ULONG_MAX);
	idle = next_period(zone);
	rover_chunk_release(zone, idle > FEW_PAGES ? idle / 2 : idle);
	if (rover_zone_loose_pages(zone) || READ_ONCE(zone->nr_ready))
		rover_zone_wake_directly(zone);
}

void rover_zone_idle_work(struct work_struct *work)
{
	struct rover_zone *zone = container_of(work, struct rover_zone, idle_work.work);
	/* Fully ordered: whoever finds a want still set has left its work in sight. */
	unsigned int wants = atomic_xchg(&zone->wants, 0);

	if (!rover_owner_pin(&zone->owner))
		return;

	if (wants & ROVER_WANT_UNMAP)
		rover_stock_reclaim(zone, ROVER_RECLAIM_SLEEP, ULONG_MAX);
	if (wants & ROVER_WANT_LOAD)
		rover_stock_reclaim(zone, ROVER_RECLAIM_SLEEP | ROVER_RECLAIM_LOAD, ULONG_MAX);
	if (wants & ROVER_WANT_DRAIN)
		rover_stock_reclaim(zone, ROVER_RECLAIM_MAGAZINES, ULONG_MAX);

	/* A call that could not wait has had it run early. */
	if ((wants & ~ROVER_WANT_PERIOD) && time_is_after_jiffies(zone->period_end)) {
		rover_zone_wake_directly(zone);
	} else {
		zone->period_end = jiffies + ROVER_IDLE_PERIOD;
		end_period(zone);
	}
	rover_owner_unpin(&zone->owner);
}

/* What a zone has for the shrinker: free pages, or with @all whatever may become free. */
static unsigned long has_to_give(struct rover_zone *zone, bool all)
{
	unsigned long pages = rover_zone_idle_pages(zone);

	if (!all)
		return rover_zone_loose_pages(zone);
	pages += atomic_read(&zone->unmapping);
	pages += (unsigned long)atomic_read(&zone->armed) * MAGAZINE_PAGES;
	return min_t(unsigned long, pages, rover_zone_surplus(zone));
}

static unsigned long rover_shrinker_count(struct shrinker *self, struct shrink_control *sc)
{
	struct rover_owner *owner;
	unsigned long pages = 0;

	WRITE_ONCE(last_giver, NULL);
	WRITE_ONCE(slabs_given, false);

	/* At the root, only zones have a zone. */
	rcu_read_lock();
	list_for_each_entry_rcu(owner, &rover_root.members, sibling) {
		if (owner->zone && READ_ONCE(owner->state) != ROVER_CLOSED)
			pages += has_to_give(owner->zone, true);
	}
	rcu_read_unlock();
	return pages;
}

/* Take up to @goal pages from a zone that is pinned. */
static unsigned long shrink_zone(struct rover_zone *zone, unsigned int how, unsigned long goal)
{
	unsigned long done = rover_chunk_release(zone, goal);

	/* The pages that come free may be the reserve's, which its users may go on freeing. */
	for (long left = zone->reserve + goal; how && left > 0 && done < goal;) {
		unsigned long freed = rover_stock_reclaim(zone, how, goal - done);

		done += rover_chunk_release(zone, goal - done);
		left = freed && has_to_give(zone, true) ? left - freed : 0;
	}
	if (done)
		WRITE_ONCE(last_giver, zone);
	return done;
}

/* For a closed zone, which the shrinker cannot pin. */
void rover_reclaim_forget(struct rover_zone *zone)
{
	cmpxchg(&last_giver, zone, NULL);
}

static unsigned long shrink_all(unsigned int how, unsigned long goal)
{
	struct rover_owner *owner;
	unsigned long done = 0;

	rcu_read_lock();
	list_for_each_entry_rcu(owner, &rover_root.members, sibling) {
		if (!owner->zone || !has_to_give(owner->zone, how) || !rover_owner_pin(owner))
			continue;

		/* The pin keeps it in the list. */
		rcu_read_unlock();
		done += shrink_zone(owner->zone, how, goal - done);
		rcu_read_lock();
		rover_owner_unpin(owner);
		if (done == goal)
			break;
	}
	rcu_read_unlock();
	return done;
}

/* The kernel counts once and then scans in batches, so each goes on where the last stopped. */
static unsigned long shrink_last(unsigned int how, unsigned long goal)
{
	struct rover_zone *zone;
	unsigned long done;
	bool pinned;

	rcu_read_lock();
	zone = READ_ONCE(last_giver);
	pinned = zone && rover_owner_pin(&zone->owner);
	rcu_read_unlock();
	if (!pinned)
		return 0;

	done = shrink_zone(zone, how, goal);
	rover_owner_unpin(&zone->owner);
	return done;
}

/*
 * Give the kernel up to @goal pages. Sleeps, but waits for nothing that an allocation's
 * caller may hold, unless it runs @destructors. Returns how many.
 */
unsigned long rover_reclaim_pages(unsigned long goal, bool destructors)
{
	unsigned int how = RECLAIM_UNASKED | (destructors ? ROVER_RECLAIM_DTOR : 0);
	unsigned long done;

	/* Free pages cost nothing to give, so all zones' go before any slab. */
	done = shrink_last(READ_ONCE(slabs_given) ? how : 0, goal);
	if (done < goal)
		done += shrink_all(0, goal - done);
	if (done < goal) {
		WRITE_ONCE(slabs_given, true);
		done += shrink_all(how, goal - done);
	}
	atomic_long_add(done, &pages_given);
	return done;
}

/* The sum of all that rover_reclaim_pages() has returned. It may wrap. */
unsigned long rover_reclaim_total(void)
{
	return atomic_long_read(&pages_given);
}

static unsigned long rover_shrinker_scan(struct shrinker *self, struct shrink_control *sc)
{
	/* A destructor may take any lock that reclaim takes. */
	unsigned long done = rover_reclaim_pages(sc->nr_to_scan, sc->gfp_mask & __GFP_FS);

	mm_account_reclaimed_pages(done);
	return done ?: SHRINK_STOP;
}

/* A closed allocator is passed by: it is about to empty all its magazines anyway. */
static int cpu_dead(unsigned int cpu)
{
	struct rover_owner *top = NULL, *owner = NULL;

	while ((top = rover_owner_next(&rover_root, top))) {
		if (!top->zone)
			continue;
		while ((owner = rover_owner_next(&top->zone->family, owner))) {
			if (owner->ops->cpu_dead)
				owner->ops->cpu_dead(owner, cpu);
		}
	}
	return 0;
}

int __init rover_reclaim_init(void)
{
	int err = -ENOMEM;

	hotplug_state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "rover:dead", NULL,
						  cpu_dead);
	if (hotplug_state < 0)
		return hotplug_state;

	shrinker = shrinker_alloc(0, "rover");
	if (shrinker) {
		shrinker->count_objects = rover_shrinker_count;
		shrinker->scan_objects = rover_shrinker_scan;
		err = rover_shrinker_register(shrinker);
	}
	if (err)
		rover_reclaim_exit();
	return err;
}

void rover_reclaim_exit(void)
{
	if (shrinker)
		shrinker_free(shrinker);
	cpuhp_remove_state_nocalls(hotplug_state);
}
