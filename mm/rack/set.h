/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set is what a rack has only while it is in use: a magazine for each CPU and a depot
 * for each node. It is freed after a grace period, so RCU or preemption off keeps it.
 *
 * A magazine has no slots until its CPU uses the rack, then a small array, and a large
 * one if it keeps missing. Its CPU may be unable to allocate at those moments. So it takes
 * a spare, or else asks the next allocation that has a gfp to make one. In a zone with a
 * reserve it asks the worker.
 */
#ifndef _ROVER_MM_RACK_SET_H
#define _ROVER_MM_RACK_SET_H

#include "rack/rack.h"

enum rover_spare { ROVER_SPARE_SMALL, ROVER_SPARE_LARGE, ROVER_NR_SPARES };

/* The blocks in the largest magazine. */
#define ROVER_MAGAZINE_MOST	128U
static_assert(ROVER_MAGAZINE_MOST <= U8_MAX);

/* A magazine needs the large array when its strain has reached this. See exchange.c. */
#define ROVER_STRAINED	1024

/* A large magazine of longer blocks than this holds more than 512 KiB. */
#define ROVER_LONG_RUN	SZ_16K

/* Its slots are made and enlarged by allocations that miss what frees could not leave here. */
struct rover_depot {
	struct rover_lock lock;
	bool armed;
	unsigned int count;
	unsigned int room;
	unsigned int least;		/* the lowest @count since the last idle check */
	unsigned int refused;		/* these two are hints, changed without the lock */
	unsigned int missed;
	struct rover_slot *slots;
	unsigned long allocs;		/* blocks that went straight to a caller */
};

struct rover_rack_set {
	struct rover_magazine __percpu *cpu;
	struct rover_rack *rack;
	struct rover_slot *spare[ROVER_NR_SPARES];	/* taken by xchg() */
	struct llist_head outgrown;		/* small arrays, linked through their first slot */
	u8 room[ROVER_NR_SPARES];
	bool retiring;				/* no magazine may be armed */
	atomic_t metadata;
	unsigned long credited_allocs;		/* to the rack, when it let go of them */
	unsigned long credited_frees;
	struct rcu_head rcu;
	struct rover_depot depots[];
};

static inline struct rover_zone *rover_rack_zone(const struct rover_rack *rack)
{
	return rack->owner->zone;
}

static inline unsigned int rover_rack_nodes(const struct rover_rack *rack)
{
	return rack->flags & ROVER_RACK_ONE_NODE ? 1 : rover_rack_zone(rack)->nr_nodes;
}

static inline unsigned int rover_rack_local_node(const struct rover_rack *rack)
{
	return rover_rack_nodes(rack) > 1 ? rover_local_node(rover_rack_zone(rack)) : 0;
}

static inline unsigned int rover_magazine_strays(const struct rover_magazine *mag)
{
	return mag->bottom + mag->capacity - mag->end;
}

static inline size_t rover_slots_size(unsigned int room)
{
	return room * sizeof(struct rover_slot);
}

/* Have allocations gone without blocks that frees could not leave on this node? */
static inline bool rover_depot_is_missed(const struct rover_depot *depot)
{
	return READ_ONCE(depot->missed) || READ_ONCE(depot->room);
}

/*
 * Has @mag outgrown its slots, as far as its zone lets it? A burst that is never repeated
 * strains it too, and would leave a large magazine of long runs full for nothing.
 */
static inline bool rover_magazine_is_cramped(struct rover_rack *rack, struct rover_magazine *mag)
{
	return mag->strain >= ROVER_STRAINED && mag->room < mag->set->room[ROVER_SPARE_LARGE] &&
	       mag->room < rover_rack_capacity(rack) &&
	       (rack->size <= ROVER_LONG_RUN ||
		rover_depot_is_missed(&mag->set->depots[mag->node]));
}

static inline void rover_depot_forget(struct rover_depot *depot)
{
	WRITE_ONCE(depot->refused, 0);
	WRITE_ONCE(depot->missed, 0);
}

/* exchange.c */
unsigned int rover_rack_put_back(struct rover_rack *rack, const struct rover_slot *slots,
				 unsigned int n);

/* depot.c */
unsigned int rover_depot_put(struct rover_rack_set *set, unsigned int node,
			     const struct rover_slot *slots, unsigned int n);
unsigned int rover_depot_take(struct rover_depot *depot, struct rover_slot *slots, unsigned int n);
unsigned int rover_depot_drain(struct rover_rack_set *set, unsigned int node, unsigned int most);
unsigned int rover_depot_unused(struct rover_depot *depot);
void rover_depot_resize(struct rover_rack *rack, unsigned int node, unsigned int room, gfp_t gfp);

/* sizes.c */
void rover_rack_rooms(const struct rover_rack *rack, u8 room[ROVER_NR_SPARES]);
unsigned int rover_depot_wish(struct rover_magazine *mag, gfp_t gfp);

/* load.c */
bool rover_magazine_equip(struct rover_magazine *mag, enum rover_spare spare);

/* drain.c */
void rover_rack_arm(struct rover_rack *rack);
void rover_rack_disarm(struct rover_rack *rack);
void rover_magazine_disarm(struct rover_rack *rack, struct rover_magazine *mag);
void rover_set_drain(struct rover_rack_set *set);

#endif /* _ROVER_MM_RACK_SET_H */
