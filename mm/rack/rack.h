/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A rack keeps free blocks of one size in front of their allocator: a cache's objects, or
 * one of the general allocator's sizes of heap block or of run.
 *
 *	caller  <-->  a CPU's magazine  <-->  its node's depot  <-->  the allocator
 *	      one block            half a magazine           half a magazine
 *
 * Both are arrays of slots, so nothing is linked through a free block. To the allocator,
 * a block in a rack is taken; its state byte or header says that no caller has it.
 *
 * A magazine is touched by its own CPU only, with preemption off and its busy flag set.
 * An interrupt or NMI that finds the flag set goes to the allocator instead, and one that
 * comes before it is set has finished by the time it is. So there is no lock, no locked
 * instruction and no masking of interrupts, and compiler barriers are all the ordering
 * that is needed.
 *
 * A block of another node is a stray. Strays gather at the far end of the magazine, where
 * no allocation looks, and go to their own nodes' depots together:
 *
 *	| this node's blocks |          | strays |
 *	^ bottom             ^ top      ^ end    ^ bottom + capacity
 *
 * A rack without magazines points to a dummy that is both empty and full. That sends every
 * call to the slow path at no cost to the others, and is how a new, idle, guarded or
 * destroyed rack gets there. A magazine that has been drained is in the same state, and is
 * called disarmed. The slow path arms it again, and tells the zone (pages/stock.h). So the
 * zone knows of every magazine that may hold a block, and the fast paths do nothing for
 * that. A depot is armed and disarmed likewise.
 *
 *	exchange.c	what a call does when its magazine is empty or full
 *	depot.c		depots
 *	sizes.c		how much a magazine and a depot may hold
 *	load.c		making, growing and freeing them
 *	drain.c		emptying them when the zone wants its memory
 *	bins.c		the racks of an allocator that has one for each of several sizes
 */
#ifndef _ROVER_MM_RACK_RACK_H
#define _ROVER_MM_RACK_RACK_H

#include <linux/percpu.h>

#include "core/backing.h"
#include "pages/supply.h"

/* A free block, with what spares its next allocation a lookup. */
struct rover_slot {
	void *obj;
	union {
		u8 *state;
		struct rover_page *run;
	};
};

struct rover_magazine {
	struct rover_slot *top;
	struct rover_slot *bottom;	/* NULL until this CPU needs slots */
	struct rover_slot *end;
	unsigned long allocs;
	unsigned long frees;
	bool busy;
	u16 node;
	u16 room;			/* the slots at @bottom */
	u16 capacity;			/* those in use; 0 unless it is armed */
	u16 strain;			/* how much it has missed of late */
	unsigned int missed_at;		/* the count of calls at the last miss */
	struct rover_rack_set *set;	/* NULL in the dummy */
};

#define ROVER_RACK_BIN		BIT(0)	/* its allocator has other sizes too */
#define ROVER_RACK_ONE_NODE	BIT(1)	/* it counts all blocks as node 0's */

struct rover_rack {
	struct rover_magazine __percpu *cpu;	/* never NULL */
	struct rover_owner *owner;
	u32 size;			/* of a block, with any header */
	u16 pages;			/* that one block can keep from the zone */
	u8 flags;
	u8 patience;			/* calls until it gets magazines; approximate */
	atomic_t armed;			/* magazines and depots */
	unsigned int wanted;		/* a bit for each size of spare that some CPU lacks */
	atomic_t returned;		/* a bin's: blocks that its allocator has had back */

	/* Under the owner's lock. */
	unsigned int seen;		/* the count of calls at the last idle check */
	struct rover_rack_set *set;
	unsigned long allocs;		/* besides those that the magazines of @set count */
	unsigned long frees;
};

/* With preemption off. False if this interrupted another user of @mag. */
static __always_inline bool rover_magazine_enter(struct rover_magazine *mag)
{
	if (unlikely(mag->busy))
		return false;
	mag->busy = true;
	barrier();
	return true;
}

static __always_inline void rover_magazine_leave(struct rover_magazine *mag)
{
	barrier();
	mag->busy = false;
}

/* With preemption off, which is also what keeps the magazine from being freed. */
static __always_inline struct rover_magazine *rover_magazine_of(struct rover_rack *rack)
{
	/* The dependency pairs with the release in add_set(). */
	return this_cpu_ptr(READ_ONCE(rack->cpu));
}

/* From a magazine that is entered, and has a block. */
static __always_inline struct rover_slot rover_magazine_pop(struct rover_magazine *mag)
{
	mag->allocs++;
	return *--mag->top;
}

/* To one that is entered, and has room. */
static __always_inline void rover_magazine_push(struct rover_magazine *mag, struct rover_slot slot,
						bool stray)
{
	struct rover_slot *top = mag->top;

	if (stray) {
		*--mag->end = slot;
	} else {
		*top = slot;
		mag->top = top + 1;
	}
	mag->frees++;
}

/* The fast path of an allocation: take a block from this CPU's magazine, if it has one. */
static __always_inline bool rover_rack_pop(struct rover_rack *rack, struct rover_slot *slot)
{
	struct rover_magazine *mag;

	preempt_disable();
	mag = rover_magazine_of(rack);
	if (rover_magazine_enter(mag)) {
		if (likely(mag->top != mag->bottom)) {
			*slot = rover_magazine_pop(mag);
			rover_magazine_leave(mag);
			preempt_enable();
			return true;
		}
		rover_magazine_leave(mag);
	}
	preempt_enable();
	return false;
}

/* The fast path of a free, with preemption off: enter @mag if it has room. */
static __always_inline bool rover_magazine_enter_room(struct rover_magazine *mag)
{
	if (!rover_magazine_enter(mag))
		return false;
	if (likely(mag->top != mag->end))
		return true;
	rover_magazine_leave(mag);
	return false;
}

/* The blocks that move together. */
static inline unsigned int rover_magazine_half(const struct rover_magazine *mag)
{
	return DIV_ROUND_UP(mag->capacity, 2);
}

/* Undo rover_magazine_get() or either of the two after it. */
static __always_inline void rover_magazine_put(struct rover_magazine *mag)
{
	rover_magazine_leave(mag);
	preempt_enable();
}

/* exchange.c. The first three return this CPU's magazine, entered and armed; or NULL. */
struct rover_magazine *rover_magazine_get(struct rover_rack *rack);
struct rover_magazine *rover_magazine_get_filled(struct rover_rack *rack);
struct rover_magazine *rover_magazine_get_room(struct rover_rack *rack);
int rover_bin_take(struct rover_rack *bin, gfp_t gfp, struct rover_slot *slot);

/* depot.c */
bool rover_rack_take_stored(struct rover_rack *rack, unsigned int node, struct rover_slot *slot);

/* sizes.c */
unsigned int rover_rack_capacity(const struct rover_rack *rack);
unsigned int rover_rack_depot_capacity(const struct rover_rack *rack);

/* load.c */
struct rover_rack_counts {
	unsigned long allocs;
	unsigned long frees;
	size_t metadata;
	unsigned int blocks;	/* in a bin */
};

void rover_rack_init(struct rover_rack *rack, struct rover_owner *owner, u32 size, u16 pages,
		     unsigned int flags);
size_t rover_rack_cost(const struct rover_rack *rack);
void rover_rack_load(struct rover_rack *rack, gfp_t gfp);
void __rover_rack_prepare(struct rover_rack *rack, gfp_t gfp);
void rover_rack_unload(struct rover_rack *rack);
void rover_rack_count(struct rover_rack *rack, struct rover_rack_counts *counts);

/* For an allocation that has found its magazine empty, before it enters that again. */
static __always_inline void rover_rack_prepare(struct rover_rack *rack, gfp_t gfp)
{
	unsigned int patience = READ_ONCE(rack->patience);

	if (patience && !(gfp & ROVER_NOGROW))
		WRITE_ONCE(rack->patience, patience - 1);
	else
		__rover_rack_prepare(rack, gfp);
}

/* Its allocator has served a call for @bin. One that fails earns it no magazines. */
static inline void rover_bin_served(struct rover_rack *bin, gfp_t gfp)
{
	if (!READ_ONCE(bin->set))
		rover_rack_prepare(bin, gfp);
}

/* drain.c */
bool rover_rack_drain_local(struct rover_rack *rack);
void rover_rack_drain_dead(struct rover_rack *rack, unsigned int cpu);
unsigned int rover_rack_age(struct rover_rack *rack, unsigned int how, unsigned int other_calls);
unsigned long rover_rack_drain(struct rover_rack *rack, unsigned int how, unsigned long goal);
void rover_rack_close(struct rover_rack *rack);

/* bins.c: the same for an allocator's array of bins, which may be NULL. */
struct rover_bins_counts {
	unsigned long allocs;
	unsigned long frees;
	size_t gained;		/* the bytes of @frees less those of @allocs; it wraps */
	size_t largest;
	size_t metadata;
};

bool rover_zone_has_bins(const struct rover_zone *zone);
struct rover_rack *rover_bins_new(unsigned int n);
void rover_bins_count(struct rover_rack *bins, unsigned int n, struct rover_bins_counts *sum);
unsigned long rover_bins_reclaim(struct rover_rack *bins, unsigned int n, unsigned int how,
				 unsigned long goal);
bool rover_bins_have_stock(struct rover_rack *bins, unsigned int n);
void rover_bins_drain_dead(struct rover_rack *bins, unsigned int n, unsigned int cpu);
void rover_bins_close(struct rover_rack *bins, unsigned int n);

#endif /* _ROVER_MM_RACK_RACK_H */
