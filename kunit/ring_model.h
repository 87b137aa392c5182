/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Circular first fit at its plainest: a ring of free blocks in address order,
 * walked on every alloc and free. rover's heap must return the same offsets
 * without the walk. There is no lock, and no check of what the caller passes.
 */
#ifndef _ROVER_RING_MODEL_H
#define _ROVER_RING_MODEL_H

#include <linux/align.h>
#include <linux/types.h>

#define RING_UNIT	16	/* of sizes, and the size of a header */

struct ring_block {
	struct ring_block *next;	/* NULL while the block is in use */
	size_t size;			/* without this header */
} __aligned(RING_UNIT);

struct ring {
	struct ring_block *sentinel;
	struct ring_block *rover;
};

/* The block that follows @block in memory. */
static inline struct ring_block *ring_after(struct ring_block *block)
{
	return block + 1 + block->size / RING_UNIT;
}

/* @buf and @size are multiples of RING_UNIT, and @size is at least three. */
static inline void ring_init(struct ring *ring, void *buf, size_t size)
{
	struct ring_block *sentinel = buf, *first = sentinel + 1;

	*sentinel = (struct ring_block){ first, 0 };
	*first = (struct ring_block){ sentinel, size - 2 * RING_UNIT };
	ring->sentinel = sentinel;
	ring->rover = sentinel;
}

static inline bool ring_splits(const struct ring_block *block, size_t size)
{
	return block->size >= size + 2 * RING_UNIT;
}

/* Takes the block after @prev out of the ring. */
static inline void *ring_take_whole(struct ring_block *prev)
{
	struct ring_block *block = prev->next;

	prev->next = block->next;
	block->next = NULL;
	return block + 1;
}

static inline void *ring_alloc(struct ring *ring, size_t size)
{
	struct ring_block *prev = ring->rover, *block;

	size = ALIGN(size, RING_UNIT);
	if (!size)
		return NULL;

	while (prev->next->size < size) {
		prev = prev->next;
		if (prev == ring->rover)
			return NULL;
	}
	block = prev->next;

	if (!ring_splits(block, size)) {
		ring->rover = block->next;
		return ring_take_whole(prev);
	}
	ring->rover = block;
	block->size -= size + RING_UNIT;
	block = ring_after(block);
	*block = (struct ring_block){ NULL, size };
	return block + 1;
}

/* Merges the next free block into @block if the two touch. */
static inline void ring_merge(struct ring *ring, struct ring_block *block)
{
	struct ring_block *next = block->next;

	if (block == ring->sentinel || next != ring_after(block))
		return;
	block->size += RING_UNIT + next->size;
	block->next = next->next;
	if (ring->rover == next)
		ring->rover = block;
}

static inline void ring_free(struct ring *ring, void *ptr)
{
	struct ring_block *block = (struct ring_block *)ptr - 1;
	struct ring_block *prev = ring->rover < block ? ring->rover : ring->sentinel;

	while (prev->next != ring->sentinel && prev->next < block)
		prev = prev->next;
	block->next = prev->next;
	prev->next = block;
	ring_merge(ring, block);
	ring_merge(ring, prev);
}

#endif /* _ROVER_RING_MODEL_H */
