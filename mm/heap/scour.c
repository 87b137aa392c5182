// SPDX-License-Identifier: GPL-2.0
/*
 * What is tried in a heap before a call that may sleep fails at its zone's limit. Both
 * look at every block, so each first asks the index whether that could help.
 */
#include "heap/lists.h"
#include "heap/walk.h"
#include "pages/run.h"

/* Could a free block have @size bytes? */
static bool may_have(struct rover_heap *heap, u32 size)
{
	unsigned long flags = rover_heap_lock(heap);
	u32 largest = rover_block_largest(heap);

	rover_heap_unlock(heap, flags);
	return heap->lists ? rover_class_of(largest) >= rover_class_of(size) : largest >= size;
}

static bool is_free(const struct rover_walk *walk, const struct rover_block *block)
{
	return !walk->damaged && (block->word & ROVER_WORD_FREE);
}

/* Allocate from a block that the fit passed over: a close one, or one that is just aligned. */
struct rover_block *rover_heap_scour(struct rover_heap *heap, u32 size, size_t align)
{
	struct rover_block *block, *found = NULL;
	struct rover_walk walk;

	if (!may_have(heap, size) || !rover_walk_try(&walk, heap))
		return NULL;

	while (!found && (block = rover_walk_next(&walk))) {
		if (is_free(&walk, block))
			found = rover_block_alloc_in(heap, block, size, align);
		rover_walk_leave(&walk);
	}
	rover_walk_end(&walk);
	return found;
}

/*
 * Take the whole pages out of a free block, and part its run there. A live block cannot
 * become the first or last of a run, since NMIs read its header without the lock. So a
 * small free one stays beside it. Returns the pages as a run, or NULL.
 */
static struct rover_page *cut(struct rover_walk *walk, struct rover_block *block)
{
	void *start = block, *end = rover_block_end(block);
	struct rover_region region = walk->region;
	struct rover_heap *heap = walk->heap;
	struct rover_page *run, *page;

	if (start != region.start)
		start = PTR_ALIGN(start + ROVER_MIN_BLOCK, PAGE_SIZE);
	if (end != region.end)
		end = PTR_ALIGN_DOWN(end - ROVER_MIN_BLOCK, PAGE_SIZE);
	if (start >= end || rover_block_is_whole(block))
		return NULL;

	rover_block_cut(heap, block, start, end);
	heap->cursor = NULL;

	run = rover_page_of(region.start);
	run->count = (start - region.start) >> PAGE_SHIFT;
	if (!run->count)
		rb_erase(&run->heap_run, &heap->runs);

	if (end != region.end) {
		run = rover_page_of(end);
		run->count = (region.end - end) >> PAGE_SHIFT;
		for (unsigned int i = 1; i < run->count; i++) {
			page = rover_page_of(end + i * PAGE_SIZE);
			WRITE_ONCE(page->index, i);
		}
		rover_heap_add_run(heap, run);
	}

	run = rover_page_of(start);
	run->count = (end - start) >> PAGE_SHIFT;
	rover_run_hide(run);
	rover_move_begin(heap->owner.zone);
	return run;
}

/* Give about @goal free pages from within runs back to the zone. Returns how many. */
unsigned long rover_heap_cut(struct rover_heap *heap, unsigned long goal)
{
	unsigned long done = 0, changes;
	struct rover_block *block;
	struct rover_walk walk;

	if (!may_have(heap, PAGE_SIZE) || !rover_walk_try(&walk, heap))
		return 0;

	walk.flags = rover_heap_lock(heap);
	changes = rover_heap_changes(heap);
	rover_walk_leave(&walk);

	while (changes != heap->cut_at && done < goal && (block = rover_walk_next(&walk))) {
		struct rover_page *run = is_free(&walk, block) ? cut(&walk, block) : NULL;

		rover_walk_leave(&walk);
		if (run) {
			done += run->count;
			rover_heap_give_run(heap, run);
		}
	}
	if (!done)
		heap->cut_at = changes;
	rover_walk_end(&walk);
	return done;
}
