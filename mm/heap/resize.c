// SPDX-License-Identifier: GPL-2.0
/* Changing a live block's size with the free space on either side of it. */
#include "core/handover.h"
#include "heap/layout.h"

/* The block is the caller's, so its word holds still. */
static u32 word_of(struct rover_heap *heap, const void *ptr)
{
	const struct rover_block *block = ptr - heap->lead;
	u32 word;

	kasan_disable_current();
	word = block->word;
	kasan_enable_current();
	return word;
}

static size_t room_of(struct rover_heap *heap, const void *ptr)
{
	return (word_of(heap, ptr) & ROVER_WORD_SIZE) - heap->lead;
}

/* Take the lock, if the block is undamaged. Then its seal can only be renewed. */
static bool lock_intact(struct rover_heap *heap, void *ptr, unsigned long *flags)
{
	struct rover_block *block = ptr - heap->lead;

	if (rover_is_guarded(&heap->owner) &&
	    rover_guard_vet(&heap->owner, ptr, room_of(heap, ptr)))
		return false;

	*flags = rover_heap_lock(heap);
	if (rover_block_is_intact(heap, block))
		return true;
	rover_heap_unlock(heap, *flags);
	return false;
}

static void lift_guard(struct rover_heap *heap, void *ptr, size_t room)
{
	if (rover_is_guarded(&heap->owner))
		rover_guard_lift(&heap->owner, ptr, room);
}

/* Free bytes that a block has just taken in. */
static void check_poison(struct rover_heap *heap, void *from, void *to)
{
	if (rover_is_poisoned(&heap->owner) && from < to)
		rover_poison_check(&heap->owner, from, to - from, ROVER_NO_CALLER);
}

/* Cut a block with no guard on it down to hold @size bytes. Returns its room. */
static size_t trim(struct rover_heap *heap, void *ptr, size_t size, u32 roomy)
{
	struct rover_block *block = ptr - heap->lead;
	size_t room = room_of(heap, ptr);
	unsigned long flags;

	/* What is cut off is somebody else's as soon as the lock is dropped. */
	if (rover_is_poisoned(&heap->owner))
		rover_poison(ptr + size, room - size);
	else if (heap->owner.zone)
		rover_wipe(ptr + size, room - size);
	if (heap->owner.zone)
		rover_shadow_hide(ptr + size, room - size, ROVER_SHADOW_FREE);

	flags = rover_heap_lock(heap);
	if (rover_block_is_sealed(heap, block))
		rover_block_resize(heap, block, rover_heap_block_size(heap, size), roomy);
	rover_heap_unlock(heap, flags);
	return room_of(heap, ptr);
}

/* The size last asked for is not known, so a roomy block keeps its room down to a half. */
bool rover_heap_resize(struct rover_owner *owner, struct rover_resize *resize)
{
	struct rover_heap *heap = rover_heap_of(owner);
	size_t need = rover_heap_need(heap, resize->size, ROVER_HEADER);
	void *ptr = resize->ptr;
	u32 word = word_of(heap, ptr), has = word & ROVER_WORD_SIZE;
	size_t room = has - heap->lead;
	unsigned long flags;
	bool fits;

	if (!need || !lock_intact(heap, ptr, &flags))
		return false;
	fits = need <= has || rover_block_resize(heap, ptr - heap->lead, need, 0);
	if (fits)
		lift_guard(heap, ptr, room);
	rover_heap_unlock(heap, flags);
	if (!fits)
		return false;

	if (need < has && (!(word & ROVER_WORD_ROOMY) || need <= has / 2))
		trim(heap, ptr, resize->size, 0);
	resize->room = room_of(heap, ptr);
	check_poison(heap, ptr + room, ptr + resize->room);
	return true;
}

bool rover_heap_slide(struct rover_owner *owner, struct rover_resize *resize, size_t wish,
		      size_t align)
{
	struct rover_heap *heap = rover_heap_of(owner);
	struct rover_block *block = resize->ptr - heap->lead, *joined = NULL;
	size_t room = room_of(heap, resize->ptr), need, reach;
	unsigned long flags;
	void *ptr;

	wish = rover_heap_wish(heap, resize->size, wish, ROVER_HEADER);
	need = rover_heap_need(heap, wish, ROVER_HEADER);
	if (!need || !lock_intact(heap, resize->ptr, &flags))
		return false;

	/* A free block that would do by itself is left to the fit, and to other callers. */
	if (block->before < need && IS_ALIGNED((unsigned long)resize->ptr - block->before, align))
		joined = rover_block_slide(heap, block, need);
	if (joined)
		lift_guard(heap, resize->ptr, room);
	rover_heap_unlock(heap, flags);
	if (!joined)
		return false;

	ptr = (void *)joined + heap->lead;
	check_poison(heap, (void *)joined + ROVER_MIN_BLOCK, block);
	check_poison(heap, resize->ptr + room, ptr + room_of(heap, ptr));

	reach = resize->ptr + resize->keep - ptr;
	if (owner->zone)
		rover_shadow_show(ptr, reach, reach);
	resize->ptr = memmove(ptr, resize->ptr, resize->keep);
	resize->room = trim(heap, ptr, wish, wish > resize->size ? ROVER_WORD_ROOMY : 0);
	return true;
}
