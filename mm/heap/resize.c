// SPDX-License-Identifier: GPL-2.0
/* Changing a live block's size with the free space on either side of it. */
#include "core/handover.h"
#include "heap/layout.h"

/* Under the lock. */
static bool is_intact(struct rover_heap *heap, struct rover_block *block)
{
	return rover_block_is_live(heap, block) && rover_block_is_sealed(heap, block);
}

/* The block is the caller's, so its word holds still. */
static u32 word_of(const struct rover_block *block)
{
	u32 word;

	kasan_disable_current();
	word = block->word;
	kasan_enable_current();
	return word;
}

/* Give an unguarded block room for @size bytes. Returns the room, or 0 if it cannot be done. */
static size_t set_room(struct rover_heap *heap, void *ptr, size_t size, u32 roomy)
{
	struct rover_block *block = ptr - ROVER_HEADER;
	size_t room = (word_of(block) & ROVER_WORD_SIZE) - ROVER_HEADER;
	unsigned long flags;

	/* What is cut off is somebody else's as soon as the lock is dropped. */
	if (heap->owner.zone && size < room) {
		rover_wipe(ptr + size, room - size);
		rover_shadow_hide(ptr + size, room - size, ROVER_SHADOW_FREE);
	}

	flags = rover_heap_lock(heap);
	room = 0;
	if (is_intact(heap, block) &&
	    rover_block_resize(heap, block, rover_heap_block_size(heap, size), roomy))
		room = rover_block_size(block) - ROVER_HEADER;
	rover_heap_unlock(heap, flags);
	return room;
}

/* The size last asked for is not known, so a roomy block keeps its room down to a half. */
bool rover_heap_resize(struct rover_owner *owner, struct rover_resize *resize)
{
	struct rover_heap *heap = rover_heap_of(owner);
	size_t need = rover_heap_need(heap, resize->size, ROVER_HEADER);
	u32 word = word_of(resize->ptr - heap->lead), has = word & ROVER_WORD_SIZE;

	if (!need)
		return false;

	resize->room = has - heap->lead;
	if (rover_is_guarded(owner))
		return need <= has;
	if (!(word & ROVER_WORD_ROOMY) || need > has || need <= has / 2)
		resize->room = set_room(heap, resize->ptr, resize->size, 0);
	return resize->room;
}

bool rover_heap_slide(struct rover_owner *owner, struct rover_resize *resize, size_t wish,
		      size_t align)
{
	struct rover_block *block = resize->ptr - ROVER_HEADER, *joined = NULL;
	struct rover_heap *heap = rover_heap_of(owner);
	size_t need = rover_heap_need(heap, wish, ROVER_HEADER);
	unsigned long flags = rover_heap_lock(heap);
	void *ptr;

	/* A free block that would do by itself is left to the fit, and to other callers. */
	if (need && is_intact(heap, block) && block->before < need &&
	    IS_ALIGNED((unsigned long)resize->ptr - block->before, align))
		joined = rover_block_slide(heap, block, need);
	rover_heap_unlock(heap, flags);
	if (!joined)
		return false;

	ptr = (void *)joined + ROVER_HEADER;
	if (owner->zone)
		rover_shadow_show(ptr, resize->ptr + resize->keep - ptr,
				  resize->ptr + resize->keep - ptr);
	resize->ptr = memmove(ptr, resize->ptr, resize->keep);
	resize->room = set_room(heap, ptr, wish, wish > resize->size ? ROVER_WORD_ROOMY : 0) ?: wish;
	return true;
}
