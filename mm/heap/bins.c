// SPDX-License-Identifier: GPL-2.0
/* Between a heap and its bins. See bins.h. */
#include "heap/bins.h"
#include "pages/run.h"

/* The blocks that go back under one hold of the lock. */
#define PUT_BATCH	8U

#define BINS_PER_DOUBLING	8

u8 rover_bin_table[ROVER_BIN_MOST / ROVER_BIN_STEP] __ro_after_init;

static u32 bin_size(unsigned int i)
{
	return (BINS_PER_DOUBLING + 1 + i % BINS_PER_DOUBLING) * ROVER_BIN_STEP <<
	       i / BINS_PER_DOUBLING;
}

void __init rover_heap_bins_init(void)
{
	for (unsigned int i = 0, bin = 0; i < ARRAY_SIZE(rover_bin_table); i++) {
		if (bin_size(bin) <= i * ROVER_BIN_STEP)
			bin++;
		rover_bin_table[i] = bin;
	}
}

/* For a heap that is not yet open. */
int rover_heap_add_bins(struct rover_heap *heap)
{
	struct rover_rack *bins = rover_bins_new(ROVER_HEAP_BINS);

	if (!bins)
		return -ENOMEM;
	for (unsigned int i = 0; i < ROVER_HEAP_BINS; i++)
		rover_rack_init(&bins[i], &heap->owner, bin_size(i), ROVER_HEAP_RUN_PAGES,
				ROVER_RACK_BIN | ROVER_RACK_ONE_NODE);
	/* Its statistics can be read already. Pairs with the READ_ONCE() in stats.c. */
	smp_store_release(&heap->bins, bins);
	return 0;
}

/*
 * A new block for @bin; @from is as for rover_heap_grow(). The call can do with a smaller
 * block, or with another node's, so this asks little of the kernel.
 */
static void *cut_to_size(struct rover_heap **from, struct rover_rack *bin, gfp_t gfp, size_t *room)
{
	struct rover_heap *heap = *from;
	struct rover_block *block;
	unsigned long flags;

	if (!rover_heap_lock_any(heap, &flags))
		return NULL;
	block = rover_block_alloc(heap, bin->size, ROVER_HEADER);
	rover_heap_unlock(heap, flags);

	gfp = rover_gfp_near(heap->owner.zone, gfp | __GFP_NORETRY | __GFP_NOWARN);
	block = block ?: rover_heap_grow(from, *room, ROVER_HEADER, gfp);
	if (!block)
		return NULL;

	kasan_disable_current();
	*room = rover_block_size(block) - ROVER_HEADER;
	kasan_enable_current();
	return (void *)block + ROVER_HEADER;
}

/* An allocation of a size that has a bin, which the fast path could not serve. */
void *rover_heap_bin_get(struct rover_heap *heap, size_t size, gfp_t gfp, unsigned long ip)
{
	struct rover_rack *bin = rover_heap_bin(heap, size + ROVER_HEADER);
	size_t room = bin->size - ROVER_HEADER;
	struct rover_slot slot;
	int got = rover_rack_pop(bin, &slot) ? 1 : rover_bin_take(bin, gfp, &slot);
	void *ptr = NULL;

	if (got > 0)
		ptr = rover_bin_hand_out(slot);
	else if (!got)
		ptr = cut_to_size(&heap, bin, gfp, &room);
	if (ptr)
		return rover_hand_out(&heap->owner, ptr, size, room, gfp, ip);

	ptr = rover_heap_get(heap, size, ROVER_HEADER, gfp, ip);
	if (ptr)
		rover_bin_served(bin, gfp);
	return ptr;
}

/* Keep a block that has been taken back from its caller, if it has a bin. */
bool rover_heap_bin_keep(struct rover_heap *heap, struct rover_block *block)
{
	struct rover_magazine *mag;
	struct rover_rack *bin;
	bool kept;
	u32 magic;

	bin = rover_bin_for(heap, block, &magic);
	mag = bin ? rover_magazine_get_room(bin) : NULL;
	if (!mag)
		return false;

	kept = rover_bin_claim(bin, mag, block, magic);
	rover_magazine_put(mag);
	return kept;
}

/* A block whose header was smashed in the bin is reported, and lost. */
unsigned int rover_heap_put_back(struct rover_rack *bin, const struct rover_slot *slots,
				 unsigned int n)
{
	struct rover_heap *heap = rover_heap_of(bin->owner);
	struct rover_block *block;
	unsigned int done = 0;
	unsigned long flags;

	if (!rover_heap_lock_any(heap, &flags))
		return 0;

	do {
		block = slots[done++].obj - ROVER_HEADER;
		if (unlikely(!rover_block_was_live(heap, block) ||
			     !rover_block_is_sealed(heap, block))) {
			block = NULL;
			break;
		}
		block = rover_block_free(heap, block);
		/* The bin has counted this free. */
		heap->frees--;
		heap->changes++;
	} while (done < min(n, PUT_BATCH) && !rover_block_is_whole(block));
	atomic_add(done, &bin->returned);
	heap->returned += done;
	heap->returned_bytes += done * bin->size;

	if (block && rover_block_is_whole(block))
		rover_heap_retire_run(heap, block, flags);
	else
		rover_heap_unlock(heap, flags);
	if (!block)
		rover_report(&heap->owner, ROVER_DAMAGED_HEADER, ROVER_NO_CALLER);
	return done;
}
