/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A world is a zone with a tight limit and one of each allocator that can grow,
 * and the random requests that are made of them. What a block keeps from others
 * is worked out from its address and usable size alone.
 */
#ifndef _RVT_WORLD_H
#define _RVT_WORLD_H

#include "slabinfo.h"

enum rvt_source {
	RVT_FROM_GENERAL,
	RVT_FROM_PAGES,
	RVT_FROM_PLAIN,		/* a cache */
	RVT_FROM_CONSTRUCTED,	/* a cache with a constructor and no destructor */
	RVT_FROM_PARENTS,	/* a cache of &struct rvt_parent */
	RVT_FROM_LONG,		/* a cache whose slab is longer than a page */
	RVT_FROM_HEAP,
	RVT_FROM_SEGREGATED,
	RVT_FROM_ARENA,		/* these two give their blocks back at once */
	RVT_FROM_STACK,
	RVT_NR_SOURCES
};

/* A free neighbour of a heap's block keeps this much at each end. */
#define RVT_STUB	32

#define RVT_PART_SIZE	290

/* Its constructor takes a part from the general allocator, and its destructor frees that. */
struct rvt_parent {
	void *part;
};

/**
 * struct rvt_block - a request, and then the block that met it
 * @source: the allocator
 * @size: as asked for
 * @ptr: the block, or NULL
 * @usable: its usable size
 * @tag: what it is filled with
 */
struct rvt_block {
	enum rvt_source source;
	size_t size;
	void *ptr;
	size_t usable;
	u8 tag;
};

/**
 * struct rvt_world - a zone and its allocators
 * @zone: the zone
 * @limit: in pages
 * @reserve: in pages, all in one piece
 * @reserve_start: where that is
 * @info: the zone's slabinfo
 * @rows: of the sources that are caches
 * @handles: of the sources that have one
 * @corrupt: blocks whose contents changed while they were live
 */
struct rvt_world {
	struct rover_zone *zone;
	unsigned int limit;
	unsigned int reserve;
	void *reserve_start;
	const struct rvt_slabinfo *info;
	const struct rvt_slab_row *rows[RVT_NR_SOURCES];
	void *handles[RVT_NR_SOURCES];
	atomic_t corrupt;
};

/* Page numbers in the kernel's address space, from @first to before @end. */
struct rvt_span {
	unsigned long first;
	unsigned long end;
};

struct rvt_world *rvt_world(struct kunit *test, const char *name, unsigned int limit,
			    unsigned int reserve);
struct rvt_block rvt_world_request(struct rvt_world *world, struct rnd_state *rnd,
				   enum rvt_source sources);
bool rvt_world_alloc(struct rvt_world *world, struct rvt_block *block);
void rvt_world_free(struct rvt_world *world, struct rvt_block *block);
unsigned int rvt_pages_needed(const struct rvt_block *request);
struct rvt_span rvt_pages_kept(const struct rvt_world *world, const struct rvt_block *block);

/* A heap would have cut a block closer to its size, so this one is an object or whole pages. */
static inline bool rvt_is_roomy(const struct rvt_block *block)
{
	return block->usable > ALIGN(block->size, HEAP_HEADER) + HEAP_HEADER;
}

static inline bool rvt_from_users_heap(const struct rvt_block *block)
{
	return block->source == RVT_FROM_HEAP || block->source == RVT_FROM_SEGREGATED;
}

#endif /* _RVT_WORLD_H */
