// SPDX-License-Identifier: GPL-2.0
/* Walks over a range: the map and the validator. Both go by address, a block at a time. */
#include <linux/export.h>
#include <linux/sched.h>

#include "range.h"
#include "report.h"

/* Describe the first block at or after @from. False if there is none. Call under the lock. */
static bool find_block(struct rover_buddy *range, u64 from, struct rover_block_info *info)
{
	struct rover_bnode *block = rover_bnode_at_or_after(&range->live, from);

	if (block)
		info->state = block->tag == ROVER_RANGE_ALLOCATED ? ROVER_BLOCK_USED :
								    ROVER_BLOCK_RESERVED;

	for (unsigned int order = 0; order <= range->tree.top; order++) {
		struct rover_bnode *free;

		if (block && block->unit == from)
			break;
		free = rover_bnode_at_or_after(&range->orders[order].free, from);
		if (free && (!block || free->unit < block->unit)) {
			block = free;
			info->state = ROVER_BLOCK_FREE;
		}
	}
	if (!block)
		return false;

	info->offset = (block->unit << range->shift) - range->base;
	info->size = BIT_ULL(block->order) << range->shift;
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
		bool found = find_block(range, range->first + done, &info);

		rover_unlock(&owner->lock, flags);
		if (!found)
			break;
		done = ((range->base + info.offset + info.size - 1) >> range->shift) -
		       range->first + 1;
		ret = fn(&info, arg);
	}
	return ret;
}

/**
 * rover_buddy_walk() - call a function for each block of a range
 * @buddy: the range
 * @fn: gets the blocks in address order. A reservation may be several.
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

static const char *vet_free_block(struct rover_btree *tree, struct rover_bnode *node)
{
	struct rover_buddy *range = container_of(tree, struct rover_buddy, tree);
	struct rover_bnode *live = rover_bnode_at_or_after(&range->live, node->unit);
	u64 units = BIT_ULL(node->order);

	if (node->unit < range->first || node->unit - range->first > range->units - units)
		return "a free block is outside the range";
	if (live && live->unit - node->unit < units)
		return "a live block is inside a free one";
	return NULL;
}

static int add_size(const struct rover_block_info *block, void *total)
{
	*(u64 *)total += block->size;
	return 0;
}

int rover_range_check(struct rover_owner *owner)
{
	struct rover_buddy *range = rover_range_of(owner);
	int err = rover_btree_check(&range->tree, owner, vet_free_block);
	unsigned long flags = rover_lock(&owner->lock), changes = range->tree.changes;
	u64 total = 0;
	bool sound;

	rover_unlock(&owner->lock, flags);
	rover_range_walk(owner, add_size, &total);

	flags = rover_lock(&owner->lock);
	sound = range->live_units + range->tree.free_units == range->units &&
		(changes != range->tree.changes || total == range->units << range->shift);
	rover_unlock(&owner->lock, flags);

	return sound ? err : rover_corrupt(owner, "the blocks do not add up to the range");
}

/**
 * rover_buddy_check() - validate a range
 * @buddy: the range, which may be in use
 *
 * Context: Process context. May sleep.
 * Return: 0, or -EUCLEAN with the cause in the kernel log.
 */
int rover_buddy_check(struct rover_buddy *buddy)
{
	return rover_range_check(&buddy->owner);
}
EXPORT_SYMBOL_GPL(rover_buddy_check);
