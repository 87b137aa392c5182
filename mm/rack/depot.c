// SPDX-License-Identifier: GPL-2.0
/*
 * Depots. Each is a stack of slots under a lock that, strays aside, only one node takes.
 * A depot is only a short cut, so an NMI that finds it locked goes on to the allocator.
 */
#include "core/backing.h"
#include "pages/request.h"
#include "pages/stock.h"
#include "rack/set.h"

/* The blocks that a drain has on its stack. */
#define DRAIN_BATCH	16U

static void add_hint(unsigned int *hint, unsigned int n)
{
	WRITE_ONCE(*hint, min_t(unsigned int, READ_ONCE(*hint) + n, U16_MAX));
}

/* Leave the first of @n blocks in a depot. Returns how many. */
unsigned int rover_depot_put(struct rover_rack_set *set, unsigned int node,
			     const struct rover_slot *slots, unsigned int n)
{
	struct rover_zone *zone = rover_rack_zone(set->rack);
	struct rover_depot *depot = &set->depots[node];
	unsigned int most = READ_ONCE(depot->room), put = 0;
	unsigned long flags;
	bool arms;

	/* Its slots may date from a higher limit. */
	if (most && rover_zone_limit(zone))
		most = min(most, rover_rack_depot_capacity(set->rack));

	if (READ_ONCE(depot->count) < most && !atomic_read(&zone->starving) &&
	    rover_lock_any(&depot->lock, &flags)) {
		most = min(most, depot->room);
		put = min(n, most - min(most, depot->count));
		if (put)
			memcpy(depot->slots + depot->count, slots, rover_slots_size(put));
		WRITE_ONCE(depot->count, depot->count + put);
		arms = put && !depot->armed;
		if (unlikely(arms)) {
			WRITE_ONCE(depot->armed, true);
			rover_rack_arm(set->rack);
		}
		rover_unlock(&depot->lock, flags);
		if (unlikely(arms))
			rover_stock_offer(set->rack->owner, ROVER_STOCK_CACHED);
	}
	if (put != n)
		add_hint(&depot->refused, n - put);
	return put;
}

/* Under the lock. */
static unsigned int pop(struct rover_depot *depot, struct rover_slot *slots, unsigned int n)
{
	n = min(n, depot->count);
	WRITE_ONCE(depot->count, depot->count - n);
	depot->least = min(depot->least, depot->count);
	if (n)
		memcpy(slots, depot->slots + depot->count, rover_slots_size(n));
	return n;
}

/* Take up to @n blocks. Returns how many. */
unsigned int rover_depot_take(struct rover_depot *depot, struct rover_slot *slots, unsigned int n)
{
	unsigned long flags;

	if (READ_ONCE(depot->count) && rover_lock_any(&depot->lock, &flags)) {
		n = pop(depot, slots, n);
		rover_unlock(&depot->lock, flags);
		return n;
	}
	if (READ_ONCE(depot->missed) < READ_ONCE(depot->refused))
		add_hint(&depot->missed, n);
	return 0;
}

/* Allocate a block from a depot, for a caller whose magazine is of no use. Any context. */
bool rover_rack_take_stored(struct rover_rack *rack, unsigned int node, struct rover_slot *slot)
{
	struct rover_rack_set *set;
	struct rover_depot *depot;
	unsigned long flags;
	unsigned int n = 0;

	preempt_disable();
	set = READ_ONCE(rack->set);
	depot = set ? &set->depots[node] : NULL;
	if (depot && READ_ONCE(depot->count) && rover_lock_any(&depot->lock, &flags)) {
		n = pop(depot, slot, 1);
		WRITE_ONCE(depot->allocs, depot->allocs + n);
		rover_unlock(&depot->lock, flags);
	}
	preempt_enable();
	return n;
}

/*
 * Give a batch of at most @most blocks to the allocator, and disarm the depot if that
 * empties it. Returns how many. Not from an NMI, which could be left holding them.
 */
unsigned int rover_depot_drain(struct rover_rack_set *set, unsigned int node, unsigned int most)
{
	struct rover_zone *zone = rover_rack_zone(set->rack);
	struct rover_depot *depot = &set->depots[node];
	struct rover_slot slots[DRAIN_BATCH];
	unsigned long flags;
	unsigned int n;
	bool disarms;

	if (!READ_ONCE(depot->armed))
		return 0;

	preempt_disable();
	rover_move_begin(zone);
	flags = rover_lock(&depot->lock);
	n = pop(depot, slots, min(most, DRAIN_BATCH));
	disarms = depot->armed && !depot->count;
	if (disarms)
		WRITE_ONCE(depot->armed, false);
	rover_unlock(&depot->lock, flags);

	rover_rack_put_back(set->rack, slots, n);
	if (disarms)
		rover_rack_disarm(set->rack);
	rover_move_end(zone);
	preempt_enable();
	return n;
}

/* How many blocks no CPU has needed since this was last asked. */
unsigned int rover_depot_unused(struct rover_depot *depot)
{
	unsigned long flags = rover_lock(&depot->lock);
	unsigned int unused = depot->least;

	depot->least = depot->count;
	rover_unlock(&depot->lock, flags);
	return unused;
}

/* Give a depot @room slots, or none, if it is empty. It works without them, so this may fail. */
void rover_depot_resize(struct rover_rack *rack, unsigned int node, unsigned int room, gfp_t gfp)
{
	struct rover_slot *slots = room ? rover_backing_alloc(rover_slots_size(room), gfp) : NULL;
	struct rover_rack_set *set;

	rcu_read_lock();
	set = READ_ONCE(rack->set);
	if (set) {
		struct rover_depot *depot = &set->depots[node];
		unsigned long flags = rover_lock(&depot->lock);

		if (!slots)
			rover_depot_forget(depot);
		if (!depot->count && (slots || !room)) {
			atomic_add(rover_backing_size(rover_slots_size(room)) -
				   rover_backing_size(rover_slots_size(depot->room)),
				   &set->metadata);
			swap(slots, depot->slots);
			WRITE_ONCE(depot->room, room);
		}
		rover_unlock(&depot->lock, flags);
	}
	rcu_read_unlock();
	kfree(slots);
}
