/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A walk visits a heap's blocks in address order, and holds the lock for one block
 * at a time. Between two, heap->cursor is the next block to visit; a merge that
 * swallows it moves the cursor to the merged block, which the walk skips if it
 * starts in what has been visited.
 */
#ifndef _ROVER_MM_HEAP_WALK_H
#define _ROVER_MM_HEAP_WALK_H

#include "heap/layout.h"
#include "pages/map.h"

struct rover_walk {
	struct rover_heap *heap;
	struct rover_region region;
	u64 offset;		/* of the region's start, for the map */
	void *visited;		/* the end of the last block */
	bool damaged;		/* that block's header is; it hides the rest of the region */
	unsigned long flags;
};

static inline struct rover_region rover_region_of(struct rover_page *run)
{
	return (struct rover_region) { run->addr, run->addr + run->count * PAGE_SIZE };
}

static inline void rover_walk_leave(struct rover_walk *walk)
{
	rover_heap_unlock(walk->heap, walk->flags);
}

bool rover_block_is_sound(struct rover_heap *heap, struct rover_block *block, void *end);
void rover_walk_begin(struct rover_walk *walk, struct rover_owner *owner);
bool rover_walk_try(struct rover_walk *walk, struct rover_heap *heap);
struct rover_block *rover_walk_next(struct rover_walk *walk);
void rover_walk_end(struct rover_walk *walk);

#endif /* _ROVER_MM_HEAP_WALK_H */
