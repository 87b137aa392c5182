// SPDX-License-Identifier: GPL-2.0
/*
 * Segregated fit, after TLSF (Masmano, Ripoll, Crespo and Real, 2004): a list for
 * each size class, and bitmaps of those that are not empty. There is no loop in
 * an allocation or a free.
 */
#include "heap_index.h"

/* The blocks of the top class that the statistics look at with interrupts off. */
#define LARGEST_TRIES	64

/* How many low bits of a size in 16-byte units its class ignores. */
static unsigned int step_shift(u32 units)
{
	return __fls(units | ROVER_COLUMNS) - ROVER_COLUMN_BITS;
}

static unsigned int class_of(u32 size)
{
	u32 units = size / ROVER_HEADER;
	unsigned int shift = step_shift(units);

	return shift * ROVER_COLUMNS + (units >> shift);
}

static struct rover_block *head_of(struct rover_lists *lists, unsigned int class)
{
	return hlist_entry_safe(lists->head[class].first, struct rover_block, link);
}

struct rover_block *rover_fit_segregated(struct rover_heap *heap, u32 size)
{
	struct rover_lists *lists = heap->lists;
	unsigned int class = class_of(size), row = class / ROVER_COLUMNS;
	struct rover_block *head = head_of(lists, class);
	unsigned long columns, rows;

	/* The request's own class may hold blocks that are too small. Any above it fits. */
	if (head && rover_block_size(head) >= size)
		return head;

	columns = lists->columns[row] & (~1UL << class % ROVER_COLUMNS);
	if (!columns) {
		rows = lists->rows & (~1UL << row);
		if (!rows)
			return NULL;
		row = __ffs(rows);
		columns = lists->columns[row];
	}
	return head_of(lists, row * ROVER_COLUMNS + __ffs(columns));
}

void rover_lists_insert(struct rover_lists *lists, struct rover_block *block)
{
	unsigned int class = class_of(rover_block_size(block)), row = class / ROVER_COLUMNS;

	hlist_add_head(&block->link, &lists->head[class]);
	lists->columns[row] |= BIT(class % ROVER_COLUMNS);
	lists->rows |= BIT(row);
}

void rover_lists_remove(struct rover_lists *lists, struct rover_block *block)
{
	unsigned int class = class_of(rover_block_size(block)), row = class / ROVER_COLUMNS;

	__hlist_del(&block->link);
	if (!hlist_empty(&lists->head[class]))
		return;
	lists->columns[row] &= ~BIT(class % ROVER_COLUMNS);
	if (!lists->columns[row])
		lists->rows &= ~BIT(row);
}

/* Short by less than a class step if the top class has many blocks. */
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
	unsigned int class = class_of(rover_block_size(block)), row = class / ROVER_COLUMNS;

	return *block->link.pprev == &block->link && (lists->rows & BIT(row)) &&
	       (lists->columns[row] & BIT(class % ROVER_COLUMNS));
}
