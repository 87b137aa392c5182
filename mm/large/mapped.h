/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Mapped blocks: single pages of the zone, from wherever they are, behind one mapping
 * (pages/mapping.h). Each page is a run that stays hidden. With ROVER_REDZONE:
 *
 *	| a page that ends in a red zone | the caller's bytes | red zone | spare pages |
 *	                                 |<------------------ room ------------------->|
 *
 * Unmapping sleeps, and a free cannot know whether it may. So a free only checks the block,
 * counts it and queues it. Its pages are then stock (pages/stock.h), which any reclaim that
 * may sleep takes back, and the zone's worker is woken for them.
 *
 * A block changes size by being mapped anew with more pages or fewer. Nothing is copied, and
 * the limit need not have room for both.
 *
 *	mapped.c	the owner: frees, unmapping, statistics and the validator
 *	remap.c		allocating and resizing
 */
#ifndef _ROVER_MM_LARGE_MAPPED_H
#define _ROVER_MM_LARGE_MAPPED_H

#include <linux/mutex.h>

#include "core/guard.h"
#include "pages/mapping.h"

struct rover_mapped {
	struct rover_owner owner;
	struct mutex mutex;		/* reclaim takes it, so nothing is allocated under it */
	struct list_head blocks;	/* under @mutex, which keeps them mapped */
	struct llist_head freed;	/* those of them that wait to be unmapped */
	atomic_long_t allocs;
	atomic_long_t frees;
	atomic_long_t lent;		/* the bytes of live blocks' pages */
	atomic_long_t metadata;
};

enum rover_mapped_state {
	ROVER_MAPPED_LIVE,
	ROVER_MAPPED_CLAIMED,		/* by a free that is under way */
	ROVER_MAPPED_FREED,
};

struct rover_mapped_block {
	struct rover_mapping mapping;
	struct page **pages;
	void *ptr;
	size_t size;			/* changes under the owner's lock, with the red zone */
	unsigned long site;
	atomic_t state;
	struct list_head link;
	union {
		struct llist_node freed;
		struct rcu_head rcu;
	};
};

static inline size_t rover_mapped_front(const struct rover_mapped *mapped)
{
	return mapped->owner.flags & ROVER_REDZONE ? PAGE_SIZE : 0;
}

static inline size_t rover_mapped_bytes(const struct rover_mapped_block *block)
{
	return block->mapping.count * PAGE_SIZE;
}

static inline size_t rover_mapped_room(const struct rover_mapped_block *block)
{
	return block->mapping.start + rover_mapped_bytes(block) - block->ptr;
}

static inline size_t rover_mapped_usable(const struct rover_mapped_block *block)
{
	return block->mapping.owner->flags & ROVER_REDZONE ? block->size : rover_mapped_room(block);
}

/* Where the second red zone ends. It is read with interrupts off, so it is a page at most. */
static inline size_t rover_mapped_reach(const struct rover_mapped_block *block)
{
	return min_t(size_t, rover_mapped_room(block), block->size + PAGE_SIZE);
}

/* mapped.c */
struct rover_mapped *rover_mapped_new(struct rover_zone *zone, const char *name);
struct rover_mapped_block *rover_mapped_block_at(const void *ptr);
bool rover_mapped_is_sound(const void *ptr);
void rover_mapped_lend(struct rover_mapped *mapped, struct rover_mapped_block *block, int sign);
void rover_mapped_enlist(struct rover_mapped *mapped, struct rover_mapped_block *block);
unsigned int rover_mapped_release(struct rover_mapped *mapped, struct rover_mapped_block *block,
				  unsigned int keep);
void rover_mapped_give(struct page **pages, unsigned int from, unsigned int to);
unsigned long rover_mapped_flush(struct rover_mapped *mapped);

/* remap.c */
void *rover_mapped_try(struct rover_mapped *mapped, size_t size, size_t wish, gfp_t gfp,
		       unsigned long ip);
void *rover_mapped_stay(struct rover_mapped *mapped, void *ptr, size_t size, gfp_t gfp,
			unsigned long ip);
void *rover_mapped_resize(struct rover_mapped *mapped, void *ptr, size_t size, gfp_t gfp,
			  unsigned long ip);

#endif /* _ROVER_MM_LARGE_MAPPED_H */
