/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A buddy allocator that keeps only the state of each unit. As buddies always
 * merge, the free blocks are the largest aligned runs of free units.
 */
#ifndef _RVT_BUDDY_MODEL_H
#define _RVT_BUDDY_MODEL_H

#include <linux/string.h>
#include <rover/types.h>

#define BUDDY_MODEL_UNITS	256

/**
 * struct buddy_model - the units, counted from the first
 * @first: the absolute number of the first unit, which decides alignment
 * @units: how many there are
 * @used: how many are not free
 * @state: an &enum rover_block_state for each
 * @length: of the block or reservation that starts at each, or 0
 */
struct buddy_model {
	u64 first;
	unsigned int units;
	unsigned int used;
	u8 state[BUDDY_MODEL_UNITS];
	u16 length[BUDDY_MODEL_UNITS];
};

static inline bool buddy_model_is_free(struct buddy_model *m, unsigned int at, unsigned int n)
{
	return at + n <= m->units && !memchr_inv(m->state + at, ROVER_BLOCK_FREE, n);
}

/* The length of the free block that starts at @at. */
static inline unsigned int buddy_model_block(struct buddy_model *m, unsigned int at)
{
	unsigned int n = 1;

	while (IS_ALIGNED(m->first + at, 2 * n) && buddy_model_is_free(m, at, 2 * n))
		n *= 2;
	return n;
}

static inline void buddy_model_take(struct buddy_model *m, unsigned int at, unsigned int n,
				    enum rover_block_state state)
{
	memset(m->state + at, state, n);
	m->length[at] = n;
	m->used += n;
}

/* Takes @n units, a power of two, from the lowest of the smallest blocks; or returns -1. */
static inline int buddy_model_alloc(struct buddy_model *m, unsigned int n)
{
	unsigned int best_length = UINT_MAX, length;
	int best = -1;

	for (unsigned int at = 0; at < m->units; at += length) {
		length = m->length[at] ?: buddy_model_block(m, at);
		if (!m->length[at] && length >= n && length < best_length) {
			best = at;
			best_length = length;
		}
	}
	if (best >= 0)
		buddy_model_take(m, best, n, ROVER_BLOCK_USED);
	return best;
}

static inline void buddy_model_free(struct buddy_model *m, unsigned int at)
{
	memset(m->state + at, ROVER_BLOCK_FREE, m->length[at]);
	m->used -= m->length[at];
	m->length[at] = 0;
}

/* The first live block at or after @at, wrapping around; there must be one. */
static inline unsigned int buddy_model_next_live(struct buddy_model *m, unsigned int at)
{
	while (!m->length[at])
		at = (at + 1) % m->units;
	return at;
}

#endif /* _RVT_BUDDY_MODEL_H */
