/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Heaps. A region, which is a run or the caller's buffer, is tiled with blocks,
 * each a multiple of 16 bytes and at least 32:
 *
 *		0	 4	  8	   12	    16			   32
 *	live	| word   | before | magic  | seal   | the caller's bytes ...
 *	free	| word   | max    | node in the index ...		   |
 *
 * @word is the block's size, header included, with flags in its low bits.
 * @before is the size of the block before it if that is free, and else 0. A free
 * block never follows a free block, so a free block needs no such field.
 *
 * @magic vouches for @word and @seal for @before, each keyed by the address and
 * the heap's secret. They are apart because a neighbour changes @before under
 * the lock, while an NMI must be able to check @word without it.
 *
 * Nothing believes a live header that it has not checked, nor a header that says
 * it is free until the index agrees. So a smashed live header loses that one
 * block and no other.
 *
 * The index of free blocks is all that differs between the fit policies:
 *
 *	circular, first, worst	a tree by address, with each subtree's largest size
 *	best			a tree by size, then address
 *	segregated		lists by size class, under two levels of bitmaps
 *
 * The ring of circular first fit is the first tree read in order, with the
 * sentinel standing between its last block and its first.
 */
#ifndef _ROVER_MM_HEAP_LAYOUT_H
#define _ROVER_MM_HEAP_LAYOUT_H

#include <linux/hash.h>
#include <linux/kasan.h>
#include <linux/mutex.h>
#include <linux/rbtree.h>
#include <rover/heap.h>

#include "core/guard.h"
#include "core/report.h"

#define ROVER_HEADER		16
#define ROVER_MIN_BLOCK		32

#define ROVER_WORD_FREE		1U
#define ROVER_WORD_FIRST	2U	/* in its region */
#define ROVER_WORD_LAST		4U
#define ROVER_WORD_ROOMY	8U	/* live, and made longer than asked so that it can grow */
#define ROVER_WORD_WHOLE	(ROVER_WORD_FIRST | ROVER_WORD_LAST)
#define ROVER_WORD_SIZE		(~(ROVER_HEADER - 1U))

struct rover_block {
	u32 word;
	union {
		u32 before;
		u32 max;	/* tree by address: the largest @word in the subtree */
		u32 tag;	/* other indexes: vouches for @word */
	};
	union {
		struct {
			u32 magic;
			u32 seal;
		};
		struct rb_node rb;
		struct hlist_node link;
	};
};

static_assert(offsetofend(struct rover_block, seal) == ROVER_HEADER);
static_assert(sizeof(struct rover_block) <= ROVER_MIN_BLOCK);

struct rover_region {
	void *start;	/* the first block */
	void *end;
};

/* The longest run that a heap takes, unless one block needs more. */
#define ROVER_HEAP_RUN_PAGES	((unsigned int)PFN_UP(SZ_128K))

struct rover_heap {
	struct rover_owner owner;
	enum rover_fit fit;
	u8 lead;			/* from a block's header to the caller's pointer */
	u8 extra;			/* that, and any red zone behind */
	bool ring;			/* circular, with no guards: the commonest kind */
	u32 most;			/* the size of the largest possible block */
	u64 secret;
	struct rover_rack *bins;	/* only the general allocator has any; see bins.h */
	/* Serves what the fit cannot, or counts the failure. The general allocator has its own. */
	void *(*miss)(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
		      unsigned long ip);
	void *buf;			/* in a buffer: as the caller gave it */
	size_t size;
	struct rover_region region;	/* in a buffer: the part with blocks */
	struct llist_head deferred;	/* blocks that NMIs could not free */
	struct mutex walk_mutex;	/* one walk at a time has @cursor */
	struct task_struct *walker;
	bool walk_stuck;		/* an allocation has waited for this walk in vain */
	unsigned long cut_at;		/* rover_heap_changes(), when it had no page to cut out */

	/* Under owner.lock. */
	struct rb_root tree;
	struct rb_root runs;		/* by address */
	struct rover_lists *lists;
	struct rover_block *rover;	/* NULL is the sentinel */
	struct rover_block *spare;	/* an empty run, kept against thrashing */
	struct rover_block *cursor;
	struct rover_block *offered;	/* @spare, as the zone last heard of it */
	unsigned int counted;		/* its pages in the zone's count */
	size_t used;			/* both with headers */
	size_t free;
	unsigned long nr_free;
	unsigned long allocs;		/* besides those that the bins count */
	unsigned long frees;
	unsigned long changes;		/* other than by those two */
	unsigned long returned;		/* blocks that the bins have put back */
	size_t returned_bytes;
};

static inline struct rover_heap *rover_heap_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_heap, owner);
}

/* KASAN is told that headers are out of bounds, so it looks away while the lock is held. */
static __always_inline unsigned long rover_heap_lock(struct rover_heap *heap)
{
	unsigned long flags = rover_lock(&heap->owner.lock);

	kasan_disable_current();
	return flags;
}

static __always_inline bool rover_heap_lock_any(struct rover_heap *heap, unsigned long *flags)
{
	if (!rover_lock_any(&heap->owner.lock, flags))
		return false;
	kasan_disable_current();
	return true;
}

static __always_inline void rover_heap_unlock(struct rover_heap *heap, unsigned long flags)
{
	kasan_enable_current();
	rover_unlock(&heap->owner.lock, flags);
}

static inline u32 rover_block_size(const struct rover_block *block)
{
	return block->word & ROVER_WORD_SIZE;
}

static inline bool rover_block_is_whole(const struct rover_block *block)
{
	return (block->word & ROVER_WORD_WHOLE) == ROVER_WORD_WHOLE;
}

static inline struct rover_block *rover_block_end(const struct rover_block *block)
{
	return (void *)block + rover_block_size(block);
}

static inline u64 rover_block_key(const struct rover_heap *heap, const struct rover_block *block)
{
	return ((unsigned long)block ^ heap->secret) * GOLDEN_RATIO_64;
}

/* A block that is freed keeps the complement, until it is overwritten. */
static inline u32 rover_block_magic(const struct rover_heap *heap, const struct rover_block *block,
				    u32 word)
{
	return upper_32_bits(rover_block_key(heap, block)) ^ __hash_32(word);
}

static inline u32 rover_block_seal(const struct rover_heap *heap, const struct rover_block *block,
				   u32 before)
{
	return lower_32_bits(rover_block_key(heap, block)) ^ __hash_32(before);
}

/* Needs no lock. */
static inline bool rover_block_is_live(const struct rover_heap *heap,
				       const struct rover_block *block)
{
	u32 word = READ_ONCE(block->word);

	return !(word & ROVER_WORD_FREE) &&
	       READ_ONCE(block->magic) == rover_block_magic(heap, block, word);
}

/* Freed, and either merged away, in a bin or waiting in heap->deferred. */
static inline bool rover_block_was_live(const struct rover_heap *heap,
					const struct rover_block *block)
{
	return READ_ONCE(block->magic) == ~rover_block_magic(heap, block, READ_ONCE(block->word));
}

/* Either of those two. A bin changes one into the other without the lock. */
static inline bool rover_block_is_or_was_live(const struct rover_heap *heap,
					      const struct rover_block *block)
{
	u32 magic = READ_ONCE(block->magic) ^ rover_block_magic(heap, block, block->word);

	return (!magic && !(block->word & ROVER_WORD_FREE)) || magic == U32_MAX;
}

static inline bool rover_block_is_sealed(const struct rover_heap *heap,
					 const struct rover_block *block)
{
	return block->seal == rover_block_seal(heap, block, block->before);
}

/* Live and sealed. Under the lock. */
static __always_inline bool rover_block_is_intact(const struct rover_heap *heap,
						  const struct rover_block *block)
{
	return rover_block_is_sealed(heap, block) && rover_block_is_live(heap, block);
}

/* Of frees that do not all hold the lock, let one have a block whose magic was @magic. */
static __always_inline bool rover_block_claim(struct rover_block *block, u32 magic)
{
	return try_cmpxchg(&block->magic, &magic, ~magic);
}

static inline u64 rover_heap_block_size(const struct rover_heap *heap, size_t size)
{
	return ALIGN((u64)size + heap->extra, ROVER_HEADER);
}

/* Under the lock. It is the same only if no block has changed. */
static inline unsigned long rover_heap_changes(const struct rover_heap *heap)
{
	return heap->allocs + heap->frees + heap->changes;
}

/* The free block that is sure to serve a request, or 0 if the heap can never have one. */
static __always_inline size_t rover_heap_need(const struct rover_heap *heap, size_t size,
					      size_t align)
{
	u64 need = rover_heap_block_size(heap, size);

	if (align > ROVER_HEADER)
		need += (u64)align + ROVER_HEADER;
	return (size | align) <= U32_MAX && need <= heap->most ? need : 0;
}

/* As much of @wish as a block can ever have, but at least @size. */
static inline size_t rover_heap_wish(const struct rover_heap *heap, size_t size, size_t wish,
				     size_t align)
{
	size_t least = rover_heap_need(heap, 0, align);

	return least ? max(size, min_t(size_t, wish, heap->most - least)) : size;
}

/* block.c: split and merge. Call these under the lock. */
void rover_block_add_region(struct rover_heap *heap, void *start, size_t size);
void rover_block_remove_region(struct rover_heap *heap, struct rover_block *block);
struct rover_block *rover_ring_alloc(struct rover_heap *heap, u32 size);
struct rover_block *rover_ring_free(struct rover_heap *heap, struct rover_block *block);
struct rover_block *__rover_block_alloc(struct rover_heap *heap, u32 size, size_t align);
struct rover_block *__rover_block_free(struct rover_heap *heap, struct rover_block *block);
struct rover_block *rover_block_alloc_in(struct rover_heap *heap, struct rover_block *from,
					 u32 size, size_t align);
bool rover_block_resize(struct rover_heap *heap, struct rover_block *block, u32 size, u32 roomy);
struct rover_block *rover_block_slide(struct rover_heap *heap, struct rover_block *block, u32 size);
void rover_block_cut(struct rover_heap *heap, struct rover_block *block, void *start, void *end);
bool rover_block_is_free(struct rover_heap *heap, struct rover_block *block);
u32 rover_block_largest(struct rover_heap *heap);

/* A block of @size bytes with its header. rover_heap_need() has ruled out overflow. */
static __always_inline struct rover_block *rover_block_alloc(struct rover_heap *heap, u32 size,
							     size_t align)
{
	if (heap->ring && align <= ROVER_HEADER)
		return rover_ring_alloc(heap, size);
	return __rover_block_alloc(heap, size, align);
}

/* Free a block whose header is sound. Returns the free block that it is now part of. */
static __always_inline struct rover_block *rover_block_free(struct rover_heap *heap,
							    struct rover_block *block)
{
	return heap->ring ? rover_ring_free(heap, block) : __rover_block_free(heap, block);
}

/* grow.c */
struct rover_block *rover_heap_grow(struct rover_heap **from, size_t size, size_t align, gfp_t gfp);
void rover_heap_add_run(struct rover_heap *heap, struct rover_page *run);
struct rover_page *rover_heap_next_run(struct rover_heap *heap, const void *after);
void rover_heap_retire_run(struct rover_heap *heap, struct rover_block *block, unsigned long flags);
void rover_heap_give_run(struct rover_heap *heap, struct rover_page *run);
void rover_heap_recount(struct rover_heap *heap, unsigned long flags);
unsigned long rover_heap_reclaim(struct rover_owner *owner, unsigned int how, unsigned long goal);
unsigned int rover_heap_stocks(struct rover_owner *owner);
void rover_heap_purge(struct rover_owner *owner);

/* scour.c */
struct rover_block *rover_heap_scour(struct rover_heap *heap, u32 size, size_t align);
unsigned long rover_heap_cut(struct rover_heap *heap, unsigned long goal);

/* resize.c */
bool rover_heap_resize(struct rover_owner *owner, struct rover_resize *block);
bool rover_heap_slide(struct rover_owner *owner, struct rover_resize *block, size_t wish,
		      size_t align);

/* walk.c */
int rover_heap_walk_owner(struct rover_owner *owner, rover_walk_fn fn, void *arg);
void rover_heap_sites(struct rover_owner *owner, struct rover_sites *sites);

/* check.c */
int rover_heap_check_owner(struct rover_owner *owner);
enum rover_mistake rover_heap_diagnose(struct rover_heap *heap, const void *ptr);

/* api.c */
void *rover_heap_get(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
		     unsigned long ip);
void *rover_heap_try(struct rover_heap *heap, size_t size, size_t wish, size_t align, gfp_t gfp,
		     unsigned long ip);
void *rover_heap_lend(struct rover_heap *heap, size_t size, size_t wish, size_t align, gfp_t gfp,
		      unsigned long ip);
void *rover_heap_miss(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
		      unsigned long ip);
void rover_heap_free_owner(struct rover_owner *owner, struct rover_page *page, void *ptr,
			   unsigned long ip);
void rover_heap_finish(struct rover_owner *owner);
size_t rover_heap_usable(struct rover_owner *owner, struct rover_page *page, const void *ptr);

/* stats.c */
void rover_heap_stats_owner(struct rover_owner *owner, struct rover_stats *stats);

/* create.c */
struct rover_heap *rover_heap_new(struct rover_zone *zone, const char *name,
				  const struct rover_heap_params *params);

#endif /* _ROVER_MM_HEAP_LAYOUT_H */
