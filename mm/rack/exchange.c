// SPDX-License-Identifier: GPL-2.0
/* What a call does when its magazine is disarmed, empty or full. Any context. See rack.h. */
#include "pages/stock.h"
#include "rack/set.h"

/*
 * A magazine is allowed a miss for as many calls as a quarter of its zone's pages, within
 * these bounds. So a small zone is slow to spend memory on slots, and a large one is quick to.
 */
#define LEAST_GAP	32U
#define MOST_GAP	4096U

/* Let an entered magazine hold blocks. It may need the spare slots, or ask for some. */
static noinline bool arm(struct rover_rack *rack, struct rover_magazine *mag)
{
	unsigned int capacity = rover_rack_capacity(rack);
	struct rover_zone *zone = rover_rack_zone(rack);

	if (!capacity || (!mag->bottom && !rover_magazine_equip(mag, ROVER_SPARE_SMALL)) ||
	    atomic_read(&zone->starving) || READ_ONCE(rack->owner->state) == ROVER_CLOSED)
		return false;

	mag->node = rover_rack_local_node(rack);
	WRITE_ONCE(mag->capacity, min_t(unsigned int, capacity, mag->room));
	mag->end = mag->bottom + mag->capacity;
	rover_rack_arm(rack);
	rover_stock_offer(rack->owner, ROVER_STOCK_CACHED);

	/* The barrier in rover_rack_arm() pairs with the one in may_retire(). */
	if (unlikely(READ_ONCE(mag->set->retiring))) {
		rover_magazine_disarm(rack, mag);
		return false;
	}
	return true;
}

static __always_inline struct rover_magazine *get(struct rover_rack *rack)
{
	struct rover_magazine *mag;

	preempt_disable();
	mag = rover_magazine_of(rack);
	if (mag->set && rover_magazine_enter(mag)) {
		if (likely(mag->capacity) || arm(rack, mag))
			return mag;
		rover_magazine_leave(mag);
	}
	preempt_enable();
	return NULL;
}

struct rover_magazine *rover_magazine_get(struct rover_rack *rack)
{
	return get(rack);
}

/* Give the first of @n blocks to the allocator. Returns how many: all, except in an NMI. */
unsigned int rover_rack_put_back(struct rover_rack *rack, const struct rover_slot *slots,
				 unsigned int n)
{
	unsigned int done = 0, put = 1;

	for (; done < n && put; done += put)
		put = rack->owner->ops->put_back(rack, slots + done, n - done);
	return done;
}

/* The same, but for those that their node's depot has room for. */
static unsigned int send(struct rover_rack_set *set, unsigned int node,
			 const struct rover_slot *slots, unsigned int n)
{
	unsigned int done = rover_depot_put(set, node, slots, n);

	return done == n ? n : done + rover_rack_put_back(set->rack, slots + done, n - done);
}

static unsigned int node_of(const struct rover_slot *slot)
{
	return rover_page_node(__rover_page_of(slot->obj));
}

/* One node's at a time, so that each lock is taken once. */
static noinline void send_strays(struct rover_magazine *mag)
{
	unsigned int strays, sent;

	do {
		struct rover_slot *slots = mag->end;
		unsigned int node = node_of(slots), n = 1;

		strays = rover_magazine_strays(mag);
		for (unsigned int i = 1; i < strays; i++) {
			if (node_of(&slots[i]) == node) {
				swap(slots[n], slots[i]);
				n++;
			}
		}
		sent = send(mag->set, node, slots, n);
		mag->end += sent;
	} while (sent && sent != strays);
}

/* Add up the calls by which misses come too early, and take the large array if it is due. */
static noinline void strain(struct rover_rack *rack, struct rover_magazine *mag)
{
	unsigned int pages = READ_ONCE(rover_rack_zone(rack)->owner.pages);
	unsigned int calls = mag->allocs + mag->frees;
	unsigned int gap = min(calls - mag->missed_at, 2 * MOST_GAP);
	int early = clamp(pages / 4, LEAST_GAP, MOST_GAP) - gap;

	if (mag->strain < ROVER_STRAINED)
		mag->strain = max(mag->strain + early, 0);
	mag->missed_at = calls;

	/* What a small magazine asked of its depot says nothing of what a large one will. */
	if (rover_magazine_is_cramped(rack, mag) && rover_magazine_equip(mag, ROVER_SPARE_LARGE))
		rover_depot_forget(&mag->set->depots[mag->node]);
}

static __always_inline void miss(struct rover_rack *rack, struct rover_magazine *mag)
{
	if (unlikely(mag->room != mag->set->room[ROVER_SPARE_LARGE]))
		strain(rack, mag);
}

/* It is empty if the depot was, and has room for half its capacity except in an NMI. */
struct rover_magazine *rover_magazine_get_filled(struct rover_rack *rack)
{
	struct rover_magazine *mag = get(rack);
	unsigned int n;

	/* An interrupt or a migration may have filled it meanwhile. */
	if (!mag || mag->top != mag->bottom)
		return mag;

	miss(rack, mag);
	n = rover_magazine_half(mag);
	if (unlikely(mag->end - mag->top < n))
		send_strays(mag);
	n = min_t(unsigned int, n, mag->end - mag->top);
	mag->top += rover_depot_take(&mag->set->depots[mag->node], mag->top, n);
	return mag;
}

static void spill(struct rover_magazine *mag)
{
	unsigned int n = rover_magazine_half(mag), sent;
	struct rover_slot *slots = mag->top - n;

	sent = send(mag->set, mag->node, slots, n);
	if (unlikely(sent != n))
		memmove(slots, slots + sent, rover_slots_size(n - sent));
	mag->top -= sent;
}

/* It has room for a block. */
struct rover_magazine *rover_magazine_get_room(struct rover_rack *rack)
{
	struct rover_magazine *mag = get(rack);

	if (!mag || mag->top != mag->end)
		return mag;

	miss(rack, mag);
	if (mag->top != mag->end)
		return mag;

	if (rover_magazine_strays(mag) >= rover_magazine_half(mag))
		send_strays(mag);
	else
		spill(mag);
	if (likely(mag->top != mag->end))
		return mag;
	rover_magazine_put(mag);
	return NULL;
}

/*
 * Take a block from a bin whose fast path has failed. Returns 1 with it; 0 if the bin has
 * none; or -ENOENT if, besides, this CPU could not keep one there.
 */
int rover_bin_take(struct rover_rack *bin, gfp_t gfp, struct rover_slot *slot)
{
	struct rover_magazine *mag;
	bool any;

	if (!READ_ONCE(bin->set))
		return -ENOENT;
	rover_rack_prepare(bin, gfp);
	mag = rover_magazine_get_filled(bin);
	if (!mag)
		return -ENOENT;

	any = mag->top != mag->bottom;
	if (any)
		*slot = rover_magazine_pop(mag);
	rover_magazine_put(mag);
	return any;
}
