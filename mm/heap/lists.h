/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Segregated fit, after TLSF (Masmano, Ripoll, Crespo and Real, 2004): a list for
 * each size class, and bitmaps of those that are not empty. There is no loop in
 * an allocation or a free.
 */
#ifndef _ROVER_MM_HEAP_LISTS_H
#define _ROVER_MM_HEAP_LISTS_H

#include "heap/layout.h"

/*
 * Each power of two is cut into 16 classes. Below 512 bytes that
 * is finer than the 16 bytes that sizes go by, so each size has its own.
 */
#define ROVER_COLUMN_BITS	4
#define ROVER_COLUMNS		BIT(ROVER_COLUMN_BITS)
#define ROVER_ROWS		(32 - const_ilog2(ROVER_HEADER) - ROVER_COLUMN_BITS + 1)

struct rover_lists {
	unsigned long rows;		/* a bit for each row with a free block */
	u16 columns[ROVER_ROWS];
	struct hlist_head head[ROVER_ROWS * ROVER_COLUMNS];
};

static inline unsigned int rover_class_of(u32 size)
{
	u32 units = size / ROVER_HEADER;
	unsigned int shift = __fls(units | ROVER_COLUMNS) - ROVER_COLUMN_BITS;	/* bits ignored */

	return shift * ROVER_COLUMNS + (units >> shift);
}

static inline struct rover_block *rover_class_head(struct rover_lists *lists, unsigned int class)
{
	return hlist_entry_safe(lists->head[class].first, struct rover_block, link);
}

static __always_inline struct rover_block *rover_fit_segregated(struct rover_heap *heap, u32 size)
{
	struct rover_lists *lists = heap->lists;
	unsigned int class = rover_class_of(size), row = class / ROVER_COLUMNS;
	struct rover_block *head = rover_class_head(lists, class);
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
	return rover_class_head(lists, row * ROVER_COLUMNS + __ffs(columns));
}

static __always_inline void rover_lists_insert(struct rover_lists *lists, struct rover_block *block)
{
	unsigned int class = rover_class_of(rover_block_size(block)), row = class / ROVER_COLUMNS;

	hlist_add_head(&block->link, &lists->head[class]);
	lists->columns[row] |= BIT(class % ROVER_COLUMNS);
	lists->rows |= BIT(row);
}

static __always_inline void rover_lists_remove(struct rover_lists *lists, struct rover_block *block)
{
	unsigned int class = rover_class_of(rover_block_size(block)), row = class / ROVER_COLUMNS;

	__hlist_del(&block->link);
	if (!hlist_empty(&lists->head[class]))
		return;
	lists->columns[row] &= ~BIT(class % ROVER_COLUMNS);
	if (!lists->columns[row])
		lists->rows &= ~BIT(row);
}

struct rover_block *rover_lists_search(struct rover_lists *lists, u32 size);
u32 rover_lists_largest(struct rover_lists *lists);
bool rover_lists_node_is_sound(struct rover_lists *lists, struct rover_block *block);

#endif /* _ROVER_MM_HEAP_LISTS_H */
