// SPDX-License-Identifier: GPL-2.0
/*
 * How much a magazine and a depot may hold. The manual's bounds follow from this file.
 *
 * A caller that cannot sleep does not reach other CPUs' magazines, so a limit bounds what
 * they can keep from it. A reserve is sized for objects alone, and for NMIs, which cannot
 * drain a depot. So its zone has neither bins nor depots.
 */
#include "rack/set.h"

/* The small array, which is all that a magazine with few misses gets. */
#define SMALL_BLOCKS	16U
#define SMALL_BYTES	max_t(unsigned int, SZ_16K, 2 * PAGE_SIZE)

/* The large one. Of long blocks it may have more bytes, or it would keep going to the depot. */
#define LARGE_BLOCKS	ROVER_MAGAZINE_MOST
#define LARGE_BYTES	SZ_256K
#define LONG_BLOCKS	32U
#define LONG_BYTES	SZ_1M

/* A cache's magazine may always have SMALL_BYTES, within these. The share rounds up to one. */
#define BASE_OBJECTS	64U
#define BASE_SHARE	32

/*
 * Beyond that, one rack's magazines on all CPUs keep at most this share of a limit. A bin's
 * may have one block if its size, though not its weight, is within the share.
 */
#define LIMIT_SHARE	256

/* A depot. The bytes are for each CPU of its node, and the share is for all nodes. */
#define DEPOT_BLOCKS	4096U
#define DEPOT_BYTES	SZ_2M
#define DEPOT_SHARE	16

/* The bytes that one block in a rack can keep from the rest of the zone. */
static size_t weight(const struct rover_rack *rack)
{
	return rack->pages * PAGE_SIZE;
}

/* @bound is the zone's reserve or limit, in bytes. */
static unsigned int base_capacity(const struct rover_rack *rack, size_t bound)
{
	return min_t(size_t, min(SMALL_BYTES / rack->size, BASE_OBJECTS),
		     bound / BASE_SHARE / rack->size ?: 1);
}

static unsigned int large_capacity(const struct rover_rack *rack)
{
	return max(min(LARGE_BYTES / rack->size, LARGE_BLOCKS),
		   min(LONG_BYTES / rack->size, LONG_BLOCKS));
}

static unsigned int capacity_under(const struct rover_rack *rack, size_t limit)
{
	struct rover_zone *zone = rover_rack_zone(rack);
	size_t reserve = (size_t)READ_ONCE(zone->reserve) << PAGE_SHIFT;
	unsigned int most = large_capacity(rack);
	size_t share, base;

	/* A guarded allocator has none, so that the fast paths need not ask whether it is. */
	if ((rack->owner->flags & ROVER_DEBUG_FLAGS) || !most)
		return 0;
	if (reserve)
		return base_capacity(rack, reserve);
	if (!limit)
		return most;

	/* Each node has a heap, with bins of its own. */
	share = limit / LIMIT_SHARE / num_online_cpus();
	if (rack->flags & ROVER_RACK_ONE_NODE)
		share /= zone->nr_homes;
	base = rack->flags & ROVER_RACK_BIN ? rack->size <= share : base_capacity(rack, limit);
	return max_t(size_t, min_t(size_t, most, share / weight(rack)), base);
}

/* The most blocks that one CPU may keep. A magazine takes this up when it is armed. */
unsigned int rover_rack_capacity(const struct rover_rack *rack)
{
	return capacity_under(rack, rover_zone_limit(rover_rack_zone(rack)));
}

/* The slots in each array. They outlast a change of the limit. */
void rover_rack_rooms(const struct rover_rack *rack, u8 room[ROVER_NR_SPARES])
{
	unsigned int large = capacity_under(rack, 0);
	unsigned int small = clamp(SMALL_BYTES / rack->size, 2U, SMALL_BLOCKS);

	room[ROVER_SPARE_LARGE] = large;
	room[ROVER_SPARE_SMALL] = rover_rack_zone(rack)->reserved ? large : min(small, large);
}

/* The most blocks that one node may keep. */
unsigned int rover_rack_depot_capacity(const struct rover_rack *rack)
{
	struct rover_zone *zone = rover_rack_zone(rack);
	size_t limit = rover_zone_limit(zone);
	size_t most = DEPOT_BYTES / rack->size * DIV_ROUND_UP(num_online_cpus(), zone->nr_homes);

	if (zone->reserved || !rover_rack_capacity(rack))
		return 0;
	/* A caller can drain a depot, so the rest of a heap's run is not kept from it. */
	if (limit)
		most = min(most, limit / DEPOT_SHARE / zone->nr_homes /
				 (rack->flags & ROVER_RACK_BIN ? rack->size : weight(rack)));
	return min_t(size_t, most, DEPOT_BLOCKS);
}

/* The room that @mag's depot should have instead of its own, or 0. Magazines grow first. */
unsigned int rover_depot_wish(struct rover_magazine *mag, gfp_t gfp)
{
	const struct rover_depot *depot = &mag->set->depots[mag->node];
	unsigned int room = READ_ONCE(depot->room), wish = READ_ONCE(depot->missed);

	if (likely(wish <= room) || READ_ONCE(depot->count) ||
	    (mag->room != mag->set->room[ROVER_SPARE_LARGE] &&
	     mag->room < rover_rack_capacity(mag->set->rack)))
		return 0;

	wish = min_t(unsigned int, roundup_pow_of_two(wish),
		     rover_rack_depot_capacity(mag->set->rack));
	/* The kernel may zero what it gives. */
	if (!gfpflags_allow_blocking(gfp))
		wish = min_t(unsigned int, wish, PAGE_SIZE / rover_slots_size(1));
	return wish > room ? wish : 0;
}
