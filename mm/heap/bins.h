/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bins in front of the general allocator's heaps: eight to each doubling of the block,
 * from 2 to 16 KiB. While this CPU has a magazine for it, a request is rounded up to its
 * bin's size, and only a block of just that size is kept.
 *
 * A block in a bin is live to the heap, but has the complement of its magic, as any freed
 * block has. So a second free is caught, and its header is checked both as it enters the
 * bin and as it goes back to the heap. A heap with bins has no guards.
 */
#ifndef _ROVER_MM_HEAP_BINS_H
#define _ROVER_MM_HEAP_BINS_H

#include "core/handover.h"
#include "heap/layout.h"
#include "rack/rack.h"

#define ROVER_HEAP_BINS		24
#define ROVER_BIN_STEP		256
#define ROVER_BIN_MOST		SZ_16K

/* By (size - 1) / ROVER_BIN_STEP, with the header. */
extern u8 rover_bin_table[ROVER_BIN_MOST / ROVER_BIN_STEP];

/* The smallest bin for a block of @size, or any bin if there is none. */
static __always_inline struct rover_rack *rover_heap_bin(struct rover_heap *heap, size_t size)
{
	const u8 *table = rover_bin_table;

	return heap->bins + table[(size - 1) % ROVER_BIN_MOST / ROVER_BIN_STEP];
}

static __always_inline void *rover_bin_hand_out(struct rover_slot slot)
{
	struct rover_block *block = slot.obj - ROVER_HEADER;

	kasan_disable_current();
	WRITE_ONCE(block->magic, ~block->magic);
	kasan_enable_current();
	return slot.obj;
}

/* The fast path of an allocation that was admitted. */
static __always_inline bool rover_heap_alloc_fast(struct rover_rack *bin, size_t size, gfp_t gfp,
						  void **ptr)
{
	struct rover_slot slot;

	if (rover_alloc_is_plain(gfp)) {
		if (unlikely(!rover_rack_pop(bin, &slot)))
			return false;
		*ptr = rover_bin_hand_out(slot);
		rover_shadow_show(*ptr, size, bin->size - ROVER_HEADER);
		return true;
	}

	if (!rover_alloc_only_zeroes(gfp) || unlikely(!rover_rack_pop(bin, &slot)))
		return false;
	*ptr = rover_bin_hand_out(slot);
	*ptr = rover_hand_out_zeroed(*ptr, size, bin->size - ROVER_HEADER, true);
	return true;
}

/*
 * The bin for @block, which is in the heap's memory, if it is the right size and its seal
 * holds. *@magic is what it has if it is live. A neighbour may be changing the seal, and
 * then the heap will judge it under the lock.
 */
static __always_inline struct rover_rack *rover_bin_for(struct rover_heap *heap,
							struct rover_block *block, u32 *magic)
{
	struct rover_rack *bin;
	bool sealed;
	u32 word;

	kasan_disable_current();
	word = READ_ONCE(block->word);
	sealed = READ_ONCE(block->seal) == rover_block_seal(heap, block, READ_ONCE(block->before));
	kasan_enable_current();

	*magic = rover_block_magic(heap, block, word);
	word &= ~ROVER_WORD_WHOLE;
	bin = rover_heap_bin(heap, word);
	return likely(sealed && bin->size == word) ? bin : NULL;
}

/* Put @block in a magazine that is entered and has room, if it still has @magic. */
static __always_inline bool rover_bin_claim(struct rover_rack *bin, struct rover_magazine *mag,
					    struct rover_block *block, u32 magic)
{
	void *ptr = (void *)block + ROVER_HEADER;
	bool claimed;

	kasan_disable_current();
	claimed = rover_block_claim(block, magic);
	kasan_enable_current();

	if (likely(claimed)) {
		rover_shadow_hide(ptr, bin->size - ROVER_HEADER, ROVER_SHADOW_FREE);
		rover_magazine_push(mag, (struct rover_slot) { .obj = ptr }, false);
	}
	return claimed;
}

/* The fast path of a free that is plain, with preemption off. @ptr is in the heap's @page. */
static __always_inline bool rover_heap_free_fast(struct rover_heap *heap, struct rover_page *page,
						 const void *ptr)
{
	struct rover_block *block = (void *)ptr - ROVER_HEADER;
	struct rover_magazine *mag;
	struct rover_rack *bin;
	bool freed;
	u32 magic;

	if (unlikely(!heap->bins || !IS_ALIGNED((unsigned long)ptr, ROVER_HEADER)) ||
	    (unlikely(ptr == page->addr) && READ_ONCE(page->index) <= 0))
		return false;

	bin = rover_bin_for(heap, block, &magic);
	if (!bin)
		return false;
	mag = rover_magazine_of(bin);
	if (!rover_magazine_enter_room(mag))
		return false;

	freed = rover_bin_claim(bin, mag, block, magic);
	rover_magazine_leave(mag);
	return freed;
}

void rover_heap_bins_init(void);
int rover_heap_add_bins(struct rover_heap *heap);
void *rover_heap_bin_get(struct rover_heap *heap, size_t size, gfp_t gfp, unsigned long ip);
bool rover_heap_bin_keep(struct rover_heap *heap, struct rover_block *block);
unsigned int rover_heap_put_back(struct rover_rack *bin, const struct rover_slot *slots,
				 unsigned int n);

#endif /* _ROVER_MM_HEAP_BINS_H */
