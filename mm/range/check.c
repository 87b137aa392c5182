// SPDX-License-Identifier: GPL-2.0
/* A range's validator. */
#include <linux/export.h>

#include "core/report.h"
#include "range/nodes.h"

static const char *vet_free_block(struct rover_btree *tree, struct rover_bnode *node)
{
	struct rover_buddy *range = container_of(tree, struct rover_buddy, tree);
	u64 units = BIT_ULL(node->order);

	if (node->unit < range->first || node->unit - range->first > range->units - units)
		return "a free block is outside the range";
	if (rover_range_around(range, node->unit, 0))
		return "a free block starts in a live one";
	return NULL;
}

struct totals {
	struct rover_buddy *range;
	u64 bytes;
	unsigned long nodes;
};

/* A fitted extent comes as one block, and must have as many nodes as its shape needs. */
static int add_block(const struct rover_block_info *block, void *arg)
{
	struct totals *totals = arg;
	struct rover_buddy *range = totals->range;
	u64 unit = (range->base + block->offset) >> range->shift;

	totals->bytes += block->size;
	for (u64 count = block->size >> range->shift; count; totals->nodes++) {
		u64 piece = BIT_ULL(rover_btree_piece(&range->tree, unit, count));

		unit += piece;
		count -= piece;
	}
	return 0;
}

/* A block inside another is one that the walk steps over, so its node is one too many. */
int rover_range_check(struct rover_owner *owner)
{
	struct rover_buddy *range = rover_range_of(owner);
	int err = rover_btree_check(&range->tree, owner, vet_free_block);
	unsigned long flags = rover_lock(&owner->lock), changes = range->tree.changes;
	struct totals seen = { .range = range };
	bool sound;

	rover_unlock(&owner->lock, flags);
	rover_range_walk(owner, add_block, &seen);

	flags = rover_lock(&owner->lock);
	sound = changes != range->tree.changes ||
		(seen.bytes == range->units << range->shift &&
		 seen.nodes == range->nr_nodes - range->nr_spare);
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
