// SPDX-License-Identifier: GPL-2.0
/* A heap's validator, and the diagnosis of a pointer that a free has refused. */
#include <linux/export.h>

#include "heap/index.h"
#include "heap/walk.h"
#include "pages/run.h"

/* The bytes of poison, and the blocks of a diagnosis, seen with interrupts off. */
#define POISON_SLICE	SZ_4K
#define DIAGNOSE_BLOCKS	4096

static const char *vet_free(struct rover_heap *heap, struct rover_block *block)
{
	struct rover_block *next = rover_block_end(block);

	if (heap->lists ? !rover_lists_node_is_sound(heap->lists, block) :
			  !rover_tree_node_is_sound(heap, block))
		return "the index is wrong about a free block";
	if (block->word & ROVER_WORD_LAST)
		return NULL;
	if (rover_block_is_free(heap, next))
		return "free neighbours are not merged";
	return next->before == rover_block_size(block) ? NULL : "damaged header";
}

static const char *vet_live(struct rover_walk *walk, struct rover_block *block)
{
	struct rover_block *prev = (void *)block - block->before;

	if (!rover_block_is_sealed(walk->heap, block))
		return "damaged header";
	if (block->before && ((void *)prev < walk->region.start ||
			      !rover_block_is_free(walk->heap, prev) ||
			      rover_block_end(prev) != block))
		return "a block is wrong about the one before it";
	return NULL;
}

/* Verify the next slice of a free block's poison, and have the walk come back for more. */
static int check_poison(struct rover_walk *walk, struct rover_block *block, void **verified)
{
	void *from = max(*verified, (void *)block + ROVER_MIN_BLOCK), *end = walk->visited;

	if (from >= end)
		return 0;

	*verified = min(end, from + POISON_SLICE);
	if (*verified != end) {
		walk->heap->cursor = block;
		walk->visited = block;
	}
	return rover_poison_check(&walk->heap->owner, from, *verified - from, ROVER_NO_CALLER);
}

int rover_heap_check_owner(struct rover_owner *owner)
{
	struct rover_heap *heap = rover_heap_of(owner);
	unsigned long changes, nr_free = 0;
	size_t used = 0, free = 0, lead = heap->lead;
	const char *fault = NULL;
	struct rover_block *block;
	void *verified = NULL;
	struct rover_walk walk;
	int err = 0;

	rover_walk_begin(&walk, owner);
	walk.flags = rover_heap_lock(heap);
	changes = rover_heap_changes(heap);
	rover_walk_leave(&walk);

	while (!fault && (block = rover_walk_next(&walk))) {
		size_t size = rover_block_size(block);

		if (walk.damaged) {
			fault = "damaged header";
		} else if (block->word & ROVER_WORD_FREE) {
			fault = vet_free(heap, block);
			if (rover_is_poisoned(owner))
				err = check_poison(&walk, block, &verified) ?: err;
			if (walk.visited != block) {
				free += size;
				nr_free++;
			}
		} else {
			fault = vet_live(&walk, block);
			if (!fault && rover_is_guarded(owner))
				fault = rover_guard_vet(owner, (void *)block + lead, size - lead);
			used += size;
		}
		rover_walk_leave(&walk);
	}

	walk.flags = rover_heap_lock(heap);
	if (!fault && heap->rover && !rover_block_is_free(heap, heap->rover))
		fault = "the rover is not on a free block";
	if (!fault && changes == rover_heap_changes(heap) &&
	    (used != heap->used || free != heap->free || nr_free != heap->nr_free))
		fault = "the totals and the blocks disagree";
	rover_walk_leave(&walk);
	rover_walk_end(&walk);

	return fault ? rover_corrupt(owner, fault) : err;
}

/**
 * rover_heap_check() - validate a heap
 * @heap: the heap, which may be in use
 *
 * Checks every header, the index and the totals, and any red zones and poison.
 * Takes O(n log n) time, with interrupts off for one block at a time.
 *
 * Context: Process context. May sleep.
 * Return: 0, or -EUCLEAN with the cause in the kernel log.
 */
int rover_heap_check(struct rover_heap *heap)
{
	return rover_heap_check_owner(&heap->owner);
}
EXPORT_SYMBOL_GPL(rover_heap_check);

static enum rover_mistake diagnose_in(struct rover_heap *heap, struct rover_region region,
				      const void *ptr)
{
	struct rover_block *header = (void *)ptr - heap->lead, *block = region.start;

	if (!IS_ALIGNED((unsigned long)ptr, ROVER_HEADER) || header < block)
		return ROVER_INTERIOR;
	if (rover_block_is_free(heap, header) || rover_block_was_live(heap, header))
		return ROVER_DOUBLE_FREE;

	for (unsigned int i = 0; i < DIAGNOSE_BLOCKS; i++, block = rover_block_end(block)) {
		if (block == header)
			return ROVER_DAMAGED_HEADER;
		if (!rover_block_is_sound(heap, block, region.end))
			break;
		if (header < rover_block_end(block))
			return block->word & ROVER_WORD_FREE ? ROVER_DOUBLE_FREE : ROVER_INTERIOR;
	}
	return ROVER_BAD_POINTER;
}

/* What is wrong with @ptr, which is in the heap's memory but has no live header? */
enum rover_mistake rover_heap_diagnose(struct rover_heap *heap, const void *ptr)
{
	enum rover_mistake mistake = ROVER_BAD_POINTER;
	struct rover_page *page;
	unsigned long flags;

	if (!rover_heap_lock_any(heap, &flags))
		return mistake;

	if (!heap->owner.zone) {
		mistake = diagnose_in(heap, heap->region, ptr);
	} else {
		page = rover_page_of(ptr);
		page = page ? rover_run_of(page) : NULL;
		page = page ? rover_run_at(&heap->owner, page->addr) : NULL;
		if (page && ptr < rover_region_of(page).end)
			mistake = diagnose_in(heap, rover_region_of(page), ptr);
	}
	rover_heap_unlock(heap, flags);
	return mistake;
}
