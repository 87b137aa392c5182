// SPDX-License-Identifier: GPL-2.0
/* What is asked of segregated fit's lists outside its constant-time paths. */
#include "heap/lists.h"

/* The blocks of one class that are looked at with interrupts off. */
#define LARGEST_TRIES	64

/* Before a request fails: a block that fits in its own class, behind one that does not. */
struct rover_block *rover_lists_search(struct rover_lists *lists, u32 size)
{
	unsigned int tries = LARGEST_TRIES;
	struct rover_block *block;

	hlist_for_each_entry(block, &lists->head[rover_class_of(size)], link) {
		if (rover_block_size(block) >= size)
			return block;
		if (!--tries)
			break;
	}
	return NULL;
}

/* The largest that rover_lists_search() finds. In a long list, short by less than a class step. */
u32 rover_lists_largest(struct rover_lists *lists)
{
	unsigned int row, class, tries = LARGEST_TRIES;
	struct rover_block *block;
	u32 largest = 0;

	if (!lists->rows)
		return 0;

	row = __fls(lists->rows);
	class = row * ROVER_COLUMNS + __fls(lists->columns[row]);
	hlist_for_each_entry(block, &lists->head[class], link) {
		largest = max(largest, rover_block_size(block));
		if (!--tries)
			break;
	}
	return largest;
}

/* For the validator: is @block linked, and can a search find its class? */
bool rover_lists_node_is_sound(struct rover_lists *lists, struct rover_block *block)
{
	unsigned int class = rover_class_of(rover_block_size(block)), row = class / ROVER_COLUMNS;

	return *block->link.pprev == &block->link && (lists->rows & BIT(row)) &&
	       (lists->columns[row] & BIT(class % ROVER_COLUMNS));
}
