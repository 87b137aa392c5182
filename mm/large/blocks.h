/* SPDX-License-Identifier: GPL-2.0 */
/* The least that an allocator can be: each block is one run. See blocks.c. */
#ifndef _ROVER_MM_LARGE_BLOCKS_H
#define _ROVER_MM_LARGE_BLOCKS_H

#include "core/owner.h"

struct rover_large {
	struct rover_owner owner;
	struct rover_rack *bins;	/* or NULL */
	atomic_long_t allocs;		/* besides those that the bins count */
	atomic_long_t frees;
	atomic_long_t lent;		/* the bytes of @allocs and resizes, less those of @frees */
};

struct rover_large *rover_large_new(struct rover_zone *zone, const char *name);
void *rover_large_try(struct rover_large *large, size_t size, size_t wish, size_t align, gfp_t gfp,
		      unsigned long ip);

#endif /* _ROVER_MM_LARGE_BLOCKS_H */
