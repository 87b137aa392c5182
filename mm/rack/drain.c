// SPDX-License-Identifier: GPL-2.0
/* Telling the zone which racks may hold blocks, and emptying them for it. See rack.h. */
#include <linux/smp.h>

#include "core/work.h"
#include "pages/stock.h"
#include "rack/set.h"

/* A magazine or a depot may hold blocks from now on. An offer must follow. Any context. */
void rover_rack_arm(struct rover_rack *rack)
{
	atomic_inc(&rover_rack_zone(rack)->armed);
	atomic_inc(&rack->armed);
	/*
	 * Either the caller sees a call starve, its owner unlisted or its set retire; or they see
	 * this. Pairs with the barriers in begin_starving(), ->stocks() and may_retire().
	 */
	smp_mb__after_atomic();
}

void rover_rack_disarm(struct rover_rack *rack)
{
	struct rover_zone *zone = rover_rack_zone(rack);

	rover_zone_stir(zone);
	smp_mb__before_atomic();	/* the stir first; pairs with between_hands() */
	atomic_dec(&rack->armed);
	atomic_dec(&zone->armed);
}

/* For an empty one. */
void rover_magazine_disarm(struct rover_rack *rack, struct rover_magazine *mag)
{
	mag->end = mag->bottom;
	WRITE_ONCE(mag->capacity, 0);
	rover_rack_disarm(rack);
}

/* Empty and disarm it. For the magazine's user, or for anyone once it can have none. */
static void drain(struct rover_rack *rack, struct rover_magazine *mag)
{
	struct rover_slot *last = mag->bottom + mag->capacity;
	unsigned int blocks = mag->top - mag->bottom, put;

	if (!mag->capacity)
		return;

	mag->end += rover_rack_put_back(rack, mag->end, last - mag->end);
	put = rover_rack_put_back(rack, mag->bottom, blocks);
	mag->top -= put;
	if (unlikely(put != blocks || mag->end != last)) {
		memmove(mag->bottom, mag->bottom + put, rover_slots_size(blocks - put));
		return;
	}
	rover_magazine_disarm(rack, mag);
}

/* Empty a set that no CPU can be using. */
void rover_set_drain(struct rover_rack_set *set)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		drain(set->rack, per_cpu_ptr(set->cpu, cpu));
	for (unsigned int node = 0; node < rover_rack_nodes(set->rack); node++) {
		while (rover_depot_drain(set, node, UINT_MAX))
			;
	}
}

/* Empty this CPU's magazine. False if this interrupted its user. */
bool rover_rack_drain_local(struct rover_rack *rack)
{
	struct rover_magazine *mag;
	bool entered;

	preempt_disable();
	mag = rover_magazine_of(rack);
	entered = rover_magazine_enter(mag);
	if (entered) {
		drain(rack, mag);
		rover_magazine_leave(mag);
	}
	preempt_enable();
	return entered;
}

/* From the hotplug callback, while @cpu cannot come back. */
void rover_rack_drain_dead(struct rover_rack *rack, unsigned int cpu)
{
	rcu_read_lock();
	drain(rack, per_cpu_ptr(READ_ONCE(rack->cpu), cpu));
	rcu_read_unlock();
}

/* Interrupts are off in an IPI, so a large magazine takes several, of this many blocks. */
#define IPI_BLOCKS	16

struct drain_call {
	struct rover_rack *rack;
	unsigned int batches;	/* before all that is left goes, since its CPU may keep freeing */
	bool done;
};

static void drain_ipi(void *arg)
{
	struct drain_call *call = arg;
	struct rover_magazine *mag = rover_magazine_of(call->rack);

	if (!rover_magazine_enter(mag))
		return;
	if (call->batches && mag->top - mag->bottom > IPI_BLOCKS) {
		call->batches--;
		mag->top -= IPI_BLOCKS;
		rover_rack_put_back(call->rack, mag->top, IPI_BLOCKS);
	} else if (call->batches && rover_magazine_strays(mag) > IPI_BLOCKS) {
		call->batches--;
		mag->end += rover_rack_put_back(call->rack, mag->end, IPI_BLOCKS);
	} else {
		drain(call->rack, mag);
		call->done = true;
	}
	rover_magazine_leave(mag);
}

static bool is_armed(struct rover_rack *rack, unsigned int cpu)
{
	bool armed;

	rcu_read_lock();
	armed = READ_ONCE(per_cpu_ptr(READ_ONCE(rack->cpu), cpu)->capacity);
	rcu_read_unlock();
	return armed;
}

/* Empty the magazine of every online CPU, interrupting only those with an armed one. Sleeps. */
static void drain_magazines(struct rover_rack *rack, bool isolated)
{
	unsigned int cpu;

	for_each_online_cpu(cpu) {
		struct drain_call call = {
			.rack = rack, .batches = ROVER_MAGAZINE_MOST / IPI_BLOCKS,
		};

		while (!call.done && is_armed(rack, cpu) &&
		       (isolated || !rover_cpu_is_isolated(cpu)) &&
		       !smp_call_function_single(cpu, drain_ipi, &call, true))
			cond_resched();
	}
}

/* Take up to @most blocks out of a depot. Returns them in pages, at least one for each batch. */
static unsigned long drain_depot(struct rover_rack *rack, unsigned int node, unsigned int most,
				 unsigned long goal, bool sleep)
{
	unsigned long done = 0;
	unsigned int n;

	do {
		/* A whole batch of long blocks could be several times the goal. */
		unsigned long batch = (goal - done) / PFN_UP(rack->size) ?: 1;
		struct rover_rack_set *set;

		rcu_read_lock();
		set = READ_ONCE(rack->set);
		n = set ? rover_depot_drain(set, node, min_t(unsigned long, most, batch)) : 0;
		rcu_read_unlock();

		most -= n;
		done += PFN_UP((size_t)n * rack->size);
		if (sleep)
			cond_resched();
	} while (n && most && done < goal);
	return done;
}

/* One of two figures of a depot, which is empty if the rack has no set. */
static unsigned int blocks_in(struct rover_rack *rack, unsigned int node, bool unused)
{
	struct rover_rack_set *set;
	unsigned int blocks = 0;

	rcu_read_lock();
	set = READ_ONCE(rack->set);
	if (set && unused)
		blocks = rover_depot_unused(&set->depots[node]);
	else if (set)
		blocks = READ_ONCE(set->depots[node].count);
	rcu_read_unlock();
	return blocks;
}

/* Counting the blocks first bounds the work while others free. Sleeps. */
static void drain_depots(struct rover_rack *rack, bool unused)
{
	for (unsigned int node = 0; node < rover_rack_nodes(rack); node++)
		drain_depot(rack, node, blocks_in(rack, node, unused), ULONG_MAX, true);
}

/*
 * What is left of @how for a rack and its allocator, which has had @other_calls without it.
 * One that is in use at the end of a period loses only what lay in its depots throughout.
 */
unsigned int rover_rack_age(struct rover_rack *rack, unsigned int how, unsigned int other_calls)
{
	struct rover_rack_counts counts;
	unsigned int calls;

	rover_rack_count(rack, &counts);
	calls = counts.allocs + counts.frees + other_calls;
	if (xchg(&rack->seen, calls) == calls)
		return how;

	drain_depots(rack, true);
	rover_zone_wake_directly(rover_rack_zone(rack));
	return how & ROVER_RECLAIM_SLEEP;
}

static bool is_hoard(struct rover_rack *rack, unsigned int blocks)
{
	u64 held = (u64)READ_ONCE(rover_rack_zone(rack)->owner.pages) << PAGE_SHIFT;
	u64 bytes = (u64)blocks * rack->size;

	/* One block can keep the whole of a heap's run, which is at least this long. */
	if (blocks && (rack->flags & ROVER_RACK_BIN))
		bytes = max_t(u64, bytes, SZ_16K);
	return bytes >= max_t(u64, held / ROVER_HOARD_SHARE, PAGE_SIZE);
}

/* Only this CPU's and its node's, since the zone is to grow for this node. */
static unsigned long drain_hoards(struct rover_rack *rack, unsigned long goal)
{
	unsigned int node, kept, stored = 0;
	struct rover_magazine *mag;

	preempt_disable();
	mag = rover_magazine_of(rack);
	node = rover_rack_local_node(rack);
	kept = READ_ONCE(mag->top) - READ_ONCE(mag->bottom);
	if (mag->set)
		stored = READ_ONCE(mag->set->depots[node].count);
	preempt_enable();

	if (is_hoard(rack, stored))
		return drain_depot(rack, node, UINT_MAX, goal, false);
	if (is_hoard(rack, kept) && rover_rack_drain_local(rack))
		return 1;
	return 0;
}

/*
 * Give blocks back to the allocator, as far as @how allows. Without sleep, the depots give
 * about @goal pages of blocks. That amount is returned, since it stands for the work done.
 */
unsigned long rover_rack_drain(struct rover_rack *rack, unsigned int how, unsigned long goal)
{
	unsigned int nodes = rover_rack_nodes(rack);
	unsigned long done = 0;

	if (atomic_read(&rack->armed)) {
		if (how & ROVER_RECLAIM_REMOTE) {
			drain_magazines(rack, how & ROVER_RECLAIM_ISOLATED);
			drain_depots(rack, false);
		} else if (how & ROVER_RECLAIM_HOARDS) {
			done = drain_hoards(rack, goal);
		} else if (how & ROVER_RECLAIM_LOCAL) {
			rover_rack_drain_local(rack);
		}
		if ((how & ROVER_RECLAIM_DEPOTS) && !in_nmi()) {
			for (unsigned int node = 0; node < nodes && done < goal; node++)
				done += drain_depot(rack, node, UINT_MAX, goal - done, false);
		}
	}
	for (unsigned int node = 0; (how & ROVER_RECLAIM_UNLOAD) && node < nodes; node++)
		rover_depot_resize(rack, node, 0, 0);
	return done;
}

/* Stop caching. The RCU callback cannot sleep, so it is left little but isolated CPUs' blocks. */
void rover_rack_close(struct rover_rack *rack)
{
	rover_rack_drain(rack, ROVER_RECLAIM_SLEEP | ROVER_RECLAIM_REMOTE, ULONG_MAX);
	rover_rack_unload(rack);
}
