// SPDX-License-Identifier: GPL-2.0
/* Walks over a heap's blocks, for the map and for call sites. See walk.h. */
#include <linux/export.h>

#include "heap/bins.h"
#include "heap/walk.h"

/* Does @block, in a region that ends at @end, have a header that can be believed? */
bool rover_block_is_sound(struct rover_heap *heap, struct rover_block *block, void *end)
{
	size_t size = rover_block_size(block), left = end - (void *)block;

	if (size < ROVER_MIN_BLOCK || (block->word & ROVER_WORD_LAST ? size != left : size >= left))
		return false;
	return rover_block_is_or_was_live(heap, block) || rover_block_is_free(heap, block);
}

/* Put the cursor on the next region's first block. False after the last. */
static bool enter_region(struct rover_walk *walk)
{
	struct rover_heap *heap = walk->heap;
	struct rover_region last = walk->region;
	struct rover_page *run;

	walk->flags = rover_heap_lock(heap);
	if (heap->owner.zone) {
		run = rover_heap_next_run(heap, last.start);
		walk->offset += last.end - last.start;
		walk->region = run ? rover_region_of(run) : (struct rover_region) {};
	} else {
		walk->offset = heap->region.start - heap->buf;
		walk->region = last.start ? (struct rover_region) {} : heap->region;
	}
	heap->cursor = walk->region.start;
	rover_heap_unlock(heap, walk->flags);
	return walk->region.start;
}

/* The next block, with the lock held for rover_walk_leave(); or NULL at the end. */
struct rover_block *rover_walk_next(struct rover_walk *walk)
{
	struct rover_heap *heap = walk->heap;
	struct rover_block *block;

	do {
		cond_resched();
		walk->flags = rover_heap_lock(heap);
		block = heap->cursor;
		if (block) {
			void *end = walk->region.end;

			walk->damaged = !rover_block_is_sound(heap, block, end);
			if (!walk->damaged)
				end = rover_block_end(block);
			heap->cursor = end == walk->region.end ? NULL : end;
			if ((void *)block >= walk->visited) {
				walk->visited = end;
				return block;
			}
		}
		rover_heap_unlock(heap, walk->flags);
	} while (block || enter_region(walk));

	return NULL;
}

void rover_walk_begin(struct rover_walk *walk, struct rover_owner *owner)
{
	*walk = (struct rover_walk) { .heap = rover_heap_of(owner) };
	mutex_lock(&walk->heap->walk_mutex);
	WRITE_ONCE(walk->heap->walker, current);
}

/*
 * The same within an allocation. Another walk's function may be making that very call, or
 * waiting for a lock that its caller holds, so this waits a second, once for each walk.
 */
bool rover_walk_try(struct rover_walk *walk, struct rover_heap *heap)
{
	unsigned long deadline = jiffies + HZ;

	*walk = (struct rover_walk) { .heap = heap };
	while (!mutex_trylock(&heap->walk_mutex)) {
		if (time_after(jiffies, deadline))
			WRITE_ONCE(heap->walk_stuck, true);
		if (READ_ONCE(heap->walk_stuck) || READ_ONCE(heap->walker) == current)
			return false;
		schedule_timeout_uninterruptible(1);
	}
	WRITE_ONCE(heap->walker, current);
	return true;
}

void rover_walk_end(struct rover_walk *walk)
{
	walk->flags = rover_heap_lock(walk->heap);
	walk->heap->cursor = NULL;
	rover_walk_leave(walk);
	WRITE_ONCE(walk->heap->walker, NULL);
	WRITE_ONCE(walk->heap->walk_stuck, false);
	mutex_unlock(&walk->heap->walk_mutex);
}

int rover_heap_walk_owner(struct rover_owner *owner, rover_walk_fn fn, void *arg)
{
	struct rover_block_info info = { .state = ROVER_BLOCK_SENTINEL };
	struct rover_heap *heap = rover_heap_of(owner);
	struct rover_block *block;
	struct rover_walk walk;
	int ret;

	/* A block in a bin would seem to be in use. */
	rover_bins_reclaim(heap->bins, ROVER_HEAP_BINS, ROVER_RECLAIM_SLEEP | ROVER_RECLAIM_REMOTE,
			   ULONG_MAX);
	rover_walk_begin(&walk, owner);
	info.rover = heap->fit == ROVER_FIT_CIRCULAR && !READ_ONCE(heap->rover);
	ret = fn(&info, arg);

	while (!ret && (block = rover_walk_next(&walk))) {
		void *start = (void *)block + ROVER_HEADER;

		info.offset = walk.offset + (start - walk.region.start);
		info.size = walk.visited - start;
		info.rover = block == heap->rover;
		if (walk.damaged)
			info.state = ROVER_BLOCK_DAMAGED;
		else if (block->word & ROVER_WORD_FREE)
			info.state = ROVER_BLOCK_FREE;
		else
			info.state = ROVER_BLOCK_USED;
		rover_walk_leave(&walk);
		ret = fn(&info, arg);
	}
	rover_walk_end(&walk);
	return ret;
}

/**
 * rover_heap_walk() - call a function for each block of a heap
 * @heap: the heap
 * @fn: gets the sentinel, then the blocks in address order. It must not walk or
 *	check @heap.
 * @arg: passed to @fn
 *
 * The heap may be in use. A block that changes meanwhile may be left out.
 *
 * Context: Process context. May sleep.
 * Return: 0, or what @fn returned to end the walk.
 */
int rover_heap_walk(struct rover_heap *heap, rover_walk_fn fn, void *arg)
{
	return rover_heap_walk_owner(&heap->owner, fn, arg);
}
EXPORT_SYMBOL_GPL(rover_heap_walk);

void rover_heap_sites(struct rover_owner *owner, struct rover_sites *sites)
{
	struct rover_block *block;
	struct rover_walk walk;

	rover_walk_begin(&walk, owner);
	while ((block = rover_walk_next(&walk))) {
		if (!walk.damaged && !(block->word & ROVER_WORD_FREE))
			rover_guard_site((void *)block + walk.heap->lead, sites);
		rover_walk_leave(&walk);
	}
	rover_walk_end(&walk);
}
