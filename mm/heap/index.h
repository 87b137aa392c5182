/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The three indexes of free blocks; see layout.h. All sizes include the header.
 *
 * Each policy's search has one shape: it returns a free block of at least
 * @size bytes, or NULL, and changes nothing.
 */
#ifndef _ROVER_MM_HEAP_INDEX_H
#define _ROVER_MM_HEAP_INDEX_H

#include "heap/layout.h"
#include "heap/lists.h"
#include "heap/tree.h"

/* tree.c: by address, besides what is in tree.h */
struct rover_block *rover_fit_first(struct rover_heap *heap, u32 size);
struct rover_block *rover_fit_worst(struct rover_heap *heap, u32 size);
void rover_by_address_insert(struct rover_heap *heap, struct rover_block *block);
void rover_by_address_remove(struct rover_heap *heap, struct rover_block *block);
u32 rover_by_address_largest(struct rover_heap *heap);

/* tree.c: by size. The lists by class are in lists.h. */
struct rover_block *rover_fit_best(struct rover_heap *heap, u32 size);
void rover_by_size_insert(struct rover_heap *heap, struct rover_block *block);
u32 rover_by_size_largest(struct rover_heap *heap);

bool rover_tree_node_is_sound(struct rover_heap *heap, struct rover_block *block);

static inline bool rover_heap_by_address(const struct rover_heap *heap)
{
	return heap->fit != ROVER_FIT_BEST && heap->fit != ROVER_FIT_SEGREGATED;
}

#endif /* _ROVER_MM_HEAP_INDEX_H */
