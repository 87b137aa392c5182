/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A range buddy. Every block, free or live, has a node from a slab cache of the
 * kernel's, so the bookkeeping grows with use and the range is never touched.
 * A live block keeps its node, so a free allocates nothing.
 *
 * A free finds its node by a hash of the address. The top bits pick a bucket,
 * which is a digital search tree: the next bits say left or right. No two units
 * have the same hash, so a tree is never deeper than the hash is long, and it
 * needs neither balancing nor resizing.
 *
 * An extent is any number of adjacent units that are taken and freed as one: a
 * reservation, or what rover_buddy_alloc_range() fits into a window (fit.c). It is
 * made of the largest blocks that its shape allows, at most two of each order.
 */
#ifndef _ROVER_MM_RANGE_NODES_H
#define _ROVER_MM_RANGE_NODES_H

#include <linux/hash.h>
#include <rover/buddy.h>

#include "core/owner.h"
#include "pages/buddy.h"

#define ROVER_RANGE_HASH_BITS	9

/* The tag of a live node. An extent's first block has one, and its others the _MORE of that. */
enum rover_range_tag {
	ROVER_RANGE_ALLOCATED,
	ROVER_RANGE_RESERVED,
	ROVER_RANGE_RESERVED_MORE,
	ROVER_RANGE_FITTED,
	ROVER_RANGE_FITTED_MORE,
};

static inline bool rover_range_starts_extent(enum rover_range_tag tag)
{
	return tag == ROVER_RANGE_RESERVED || tag == ROVER_RANGE_FITTED;
}

static inline enum rover_range_tag rover_range_more(enum rover_range_tag first)
{
	return first == ROVER_RANGE_RESERVED ? ROVER_RANGE_RESERVED_MORE : ROVER_RANGE_FITTED_MORE;
}

struct rover_buddy {
	struct rover_owner owner;
	u64 base;			/* as the caller gave them */
	u64 size;
	unsigned int shift;		/* from a unit to an address */
	u64 first;			/* unit */
	u64 units;

	/* Under owner.lock. */
	struct rover_btree tree;
	struct rover_bnode **live;	/* the buckets */
	struct rover_bnode *spare;	/* unused nodes, linked through child[0] */
	unsigned int nr_spare;
	unsigned long nr_nodes;		/* spare ones included */
	u64 allocs;
	u64 frees;
	struct rover_border orders[];
};

static inline struct rover_buddy *rover_range_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_buddy, owner);
}

/* The link to the live block at @unit, or else the empty one where it belongs. */
static __always_inline struct rover_bnode **rover_range_link(struct rover_buddy *range, u64 unit)
{
	u64 hash = unit * GOLDEN_RATIO_64;
	struct rover_bnode **link = &range->live[hash >> (64 - ROVER_RANGE_HASH_BITS)];

	for (hash <<= ROVER_RANGE_HASH_BITS; *link && (*link)->unit != unit; hash <<= 1)
		link = &(*link)->child[hash >> 63];
	return link;
}

/* walk.c */
struct rover_bnode *rover_range_around(struct rover_buddy *range, u64 unit, unsigned int order);
int rover_range_walk(struct rover_owner *owner, rover_walk_fn fn, void *arg);

/* check.c */
int rover_range_check(struct rover_owner *owner);

/* api.c */
int rover_range_init(void);
void rover_range_exit(void);

#endif /* _ROVER_MM_RANGE_NODES_H */
