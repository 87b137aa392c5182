/* SPDX-License-Identifier: GPL-2.0 */
/* A heap's blocks as rover_heap_walk() gives them. */
#ifndef _RVT_LAYOUT_H
#define _RVT_LAYOUT_H

#include "harness.h"

struct layout {
	unsigned int count;
	struct rover_block_info blocks[256];
};

static inline int layout_append(const struct rover_block_info *block, void *arg)
{
	struct layout *layout = arg;

	if (layout->count == ARRAY_SIZE(layout->blocks))
		return -E2BIG;
	layout->blocks[layout->count++] = *block;
	return 0;
}

/* Also runs the validator, and holds the statistics to what the walk shows. */
static inline void layout_read(struct kunit *test, struct rover_heap *heap, struct layout *layout)
{
	u64 used = 0, free = 0, largest = 0;
	const struct rover_stats *stats;

	layout->count = 0;
	KUNIT_ASSERT_EQ(test, rover_heap_check(heap), 0);
	KUNIT_ASSERT_EQ(test, rover_heap_walk(heap, layout_append, layout), 0);

	for (unsigned int i = 0; i < layout->count; i++) {
		const struct rover_block_info *block = &layout->blocks[i];

		if (block->state == ROVER_BLOCK_FREE) {
			free += block->size;
			largest = max(largest, block->size);
		} else {
			used += block->size;
		}
	}
	stats = rvt_heap_stats(test, heap);
	KUNIT_ASSERT_EQ(test, stats->used, used);
	KUNIT_ASSERT_EQ(test, stats->free, free);
	KUNIT_ASSERT_EQ(test, stats->largest_free, largest);
}

#endif /* _RVT_LAYOUT_H */
