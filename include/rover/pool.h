/* SPDX-License-Identifier: GPL-2.0 */
/* Pools: a fixed number of equal blocks, lock-free in any context. */
#ifndef _ROVER_POOL_H
#define _ROVER_POOL_H

#include <rover/types.h>

struct rover_pool;

/**
 * struct rover_pool_params - options of a pool; a zero field is the default
 * @align: as in &struct rover_cache_params
 * @flags: %ROVER_CACHELINE, and debug flags to add to the zone's
 */
struct rover_pool_params {
	size_t align;
	unsigned int flags;
};

struct rover_pool *rover_pool_create(struct rover_zone *zone, const char *name, size_t size,
				     unsigned int count, const struct rover_pool_params *params);
void *rover_pool_alloc(struct rover_pool *pool);
void rover_pool_free(struct rover_pool *pool, void *obj);
void rover_pool_reset(struct rover_pool *pool);
void rover_pool_stats(struct rover_pool *pool, struct rover_stats *stats);
size_t rover_pool_destroy(struct rover_pool *pool);

ROVER_DEFINE_FREE(rover_pool_destroy, struct rover_pool *, rover_pool_destroy)

#endif /* _ROVER_POOL_H */
