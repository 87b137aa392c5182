// SPDX-License-Identifier: GPL-2.0
/* The walk over a range, for its map and its validator: by address, a block at a time. */
#include <linux/export.h>
#include <linux/sched.h>

#include "range/nodes.h"

/* The live block of at least @order that holds @unit, if any. Call under the lock. */
struct rover_bnode *rover_range_around(struct rover_buddy *range, u64 unit, unsigned int order)
{
	for (; order <= range->tree.top; order++) {
		u64 start = round_down(unit, BIT_ULL(order));
		struct rover_bnode *node = *rover_range_link(range, start);

		if (node && node->order >= order)
			return node;
	}
	return NULL;
}

/* The units of a fitted extent, from @block to its end. Call under the lock. */
static u64 fitted_units(struct rover_buddy *range, const struct rover_bnode *block)
{
	u64 start = block->unit, count = 0;

	do {
		count += BIT_ULL(block->order);
		block = *rover_range_link(range, start + count);
	} while (block && block->tag == ROVER_RANGE_FITTED_MORE);
	return count;
}

/*
 * Describe the block that holds @unit, and say whether it @starts there. A fitted extent is
 * one block to its caller, and so here. False if there is none. Call under the lock.
 */
static bool find_block(struct rover_buddy *range, u64 unit, struct rover_block_info *info,
		       bool *starts)
{
	struct rover_bnode *live = rover_range_around(range, unit, 0);
	struct rover_bnode *block = live ?: rover_btree_around(&range->tree, unit, 0);

	if (!block)
		return false;

	info->offset = (block->unit << range->shift) - range->base;
	info->size = BIT_ULL(block->order) << range->shift;
	info->state = live ? ROVER_BLOCK_USED : ROVER_BLOCK_FREE;
	*starts = block->unit == unit;
	if (!live)
		return true;

	switch (live->tag) {
	case ROVER_RANGE_RESERVED:
	case ROVER_RANGE_RESERVED_MORE:
		info->state = ROVER_BLOCK_RESERVED;
		break;
	case ROVER_RANGE_FITTED:
		info->size = fitted_units(range, live) << range->shift;
		break;
	case ROVER_RANGE_FITTED_MORE:
		*starts = false;
		break;
	}
	return true;
}

int rover_range_walk(struct rover_owner *owner, rover_walk_fn fn, void *arg)
{
	struct rover_buddy *range = rover_range_of(owner);
	struct rover_block_info info = {};
	int ret = 0;

	/* Counted from the first unit, since the range may end at 2^64. */
	for (u64 done = 0; !ret && done < range->units; cond_resched()) {
		unsigned long flags = rover_lock(&owner->lock);
		bool starts, found = find_block(range, range->first + done, &info, &starts);

		rover_unlock(&owner->lock, flags);
		if (!found)
			break;
		done = ((range->base + info.offset + info.size - 1) >> range->shift) -
		       range->first + 1;
		/* A block that starts earlier has taken the place of one already shown. */
		if (starts)
			ret = fn(&info, arg);
	}
	return ret;
}

/**
 * rover_buddy_walk() - call a function for each block of a range
 * @buddy: the range
 * @fn: gets the blocks in address order. A reservation may come as several blocks,
 *	but an allocation always comes as one.
 * @arg: passed to @fn
 *
 * The range may be in use. A block that changes meanwhile may be left out.
 *
 * Context: Process context. May sleep.
 * Return: 0, or what @fn returned to end the walk.
 */
int rover_buddy_walk(struct rover_buddy *buddy, rover_walk_fn fn, void *arg)
{
	return rover_range_walk(&buddy->owner, fn, arg);
}
EXPORT_SYMBOL_GPL(rover_buddy_walk);
