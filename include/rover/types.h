/* SPDX-License-Identifier: GPL-2.0 */
/* What all of rover's allocators have in common. */
#ifndef _ROVER_TYPES_H
#define _ROVER_TYPES_H

#include <linux/bits.h>
#include <linux/err.h>
#include <linux/gfp.h>
#include <linux/slab.h>
#include <linux/types.h>

/**
 * define ROVER_NAME_MAX - the most characters in a name, which is 63
 *
 * A name is made of ``A-Za-z0-9_.:-``, and is not ``.`` or ``..``.
 */
#define ROVER_NAME_MAX	63

/**
 * define ROVER_REDZONE - debug flag that finds overruns and underruns
 *
 * Each block gets a red zone on either side. A free checks them, and so does the validator.
 * A block of more than half the page allocator's largest order may get none.
 */
#define ROVER_REDZONE	BIT(0)

/**
 * define ROVER_POISON - debug flag that finds writes after free
 *
 * Free memory is filled with a pattern, which is checked when the memory is reused, given back
 * or validated. Constructed objects are never poisoned.
 */
#define ROVER_POISON	BIT(1)

/**
 * define ROVER_TRACK - debug flag that records the call site of each block
 *
 * The sites are listed in leak reports, and in the zone's ``sites`` file in debugfs.
 */
#define ROVER_TRACK	BIT(2)

/**
 * define ROVER_DEBUG_FLAGS - all three debug flags
 *
 * A zone, a heap, a cache and a pool each accept %ROVER_REDZONE, %ROVER_POISON and
 * %ROVER_TRACK in the flags of their parameters. A heap, cache or pool also has those of its
 * zone. Arenas and stacks get only the poisoning of the pages that they give back.
 */
#define ROVER_DEBUG_FLAGS (ROVER_REDZONE | ROVER_POISON | ROVER_TRACK)

/**
 * define ROVER_NODE - flag that makes a zone take pages from one NUMA node only
 *
 * The node is the nid of &struct rover_zone_params.
 */
#define ROVER_NODE	BIT(3)

/**
 * define ROVER_CACHELINE - flag that aligns a cache's or a pool's objects to a cache line
 *
 * If the parameters ask for a larger alignment, that one holds.
 */
#define ROVER_CACHELINE	BIT(4)

struct rover_zone;

/**
 * enum rover_fit - how a heap picks among the free blocks that fit
 * @ROVER_FIT_DEFAULT: the same as @ROVER_FIT_CIRCULAR
 * @ROVER_FIT_CIRCULAR: the first one after the rover, which is where the last search ended.
 *	The new block is cut from its end.
 * @ROVER_FIT_FIRST: the one at the lowest address
 * @ROVER_FIT_BEST: the smallest
 * @ROVER_FIT_WORST: the largest
 * @ROVER_FIT_SEGREGATED: in constant time, from lists by size: the first of the request's own
 *	list if it fits, or else the first of the next list that has any
 */
enum rover_fit {
	ROVER_FIT_DEFAULT,
	ROVER_FIT_CIRCULAR,
	ROVER_FIT_FIRST,
	ROVER_FIT_BEST,
	ROVER_FIT_WORST,
	ROVER_FIT_SEGREGATED,
};

/**
 * struct rover_stats - where an allocator's memory is
 * @held: bytes in the pages that it holds, or in the caller's buffer or range
 * @used: usable bytes in callers' hands
 * @free: bytes that could be handed out, cached objects included
 * @overhead: headers, red zones, alignment gaps and slab tails
 * @metadata: bookkeeping outside @held, per-CPU memory included
 * @reclaimable: bytes that a trim is sure to give back
 * @largest_free: the size of a block that can be allocated from what is held
 * @peak_held: the greatest value @held has had
 * @allocs: blocks handed out
 * @frees: blocks taken back
 * @failures: requests that could not be met
 * @errors: callers' mistakes, and damage found
 *
 * While no call is under way, @held is @used + @free + @overhead. The sum may be off for a
 * moment while rover takes idle memory back, but @used, @allocs and @frees stay right. A free
 * that is made in an NMI may not be counted until just after the NMI. On a 32-bit kernel, the
 * counts of calls can wrap at 2^32.
 */
struct rover_stats {
	u64 held;
	u64 used;
	u64 free;
	u64 overhead;
	u64 metadata;
	u64 reclaimable;
	u64 largest_free;
	u64 peak_held;
	u64 allocs;
	u64 frees;
	u64 failures;
	u64 errors;
};

/**
 * enum rover_block_state - what a piece of a heap or range is
 * @ROVER_BLOCK_FREE: it can be handed out
 * @ROVER_BLOCK_USED: a caller has it
 * @ROVER_BLOCK_RESERVED: it is part of a range's reservation
 * @ROVER_BLOCK_SENTINEL: the start of a heap's ring; its size is 0
 * @ROVER_BLOCK_DAMAGED: its header is overwritten, so the walk skips the rest of its run
 *	or buffer, and gives all of that as one block
 */
enum rover_block_state {
	ROVER_BLOCK_FREE,
	ROVER_BLOCK_USED,
	ROVER_BLOCK_RESERVED,
	ROVER_BLOCK_SENTINEL,
	ROVER_BLOCK_DAMAGED,
};

/**
 * struct rover_block_info - one step of a walk over a heap or range
 * @offset: from the start of the buffer or range to the block's first byte after any header.
 *	For a heap in a zone, offsets count as if its runs lay end to end.
 * @size: in bytes, without the header
 * @state: what the block is
 * @rover: the rover of a circular heap is on this block
 */
struct rover_block_info {
	u64 offset;
	u64 size;
	enum rover_block_state state;
	bool rover;
};

/**
 * typedef rover_walk_fn - called for each block of a walk, and may sleep
 * @block: the block
 * @arg: as given to the walk
 *
 * Return: 0 to go on. Any other value ends the walk, which returns it.
 */
typedef int (*rover_walk_fn)(const struct rover_block_info *block, void *arg);

/*
 * FORTIFY_SOURCE and UBSAN hold a block to the size that was requested, wherever the compiler
 * has seen the request. So there the usable size is no more than that.
 */
static __always_inline size_t __rover_within_object(const void *ptr, size_t usable)
{
#if __has_builtin(__builtin_dynamic_object_size)
	size_t known = __builtin_dynamic_object_size(ptr, 0);
#else
	size_t known = __builtin_object_size(ptr, 0);
#endif

	return usable < known ? usable : known;
}

/* Kernels that have <linux/cleanup.h> include it from <linux/slab.h>. */
#ifdef DEFINE_FREE
#define ROVER_DEFINE_FREE(name, type, fn) \
	DEFINE_FREE(name, type, if (!IS_ERR_OR_NULL(_T)) fn(_T))
#else
#define ROVER_DEFINE_FREE(...)
#endif

#endif /* _ROVER_TYPES_H */
