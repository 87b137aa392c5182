/* SPDX-License-Identifier: GPL-2.0 */
/* Slab caches: objects of one size, which stay constructed while free. */
#ifndef _ROVER_CACHE_H
#define _ROVER_CACHE_H

#include <rover/types.h>

struct rover_cache;

/**
 * struct rover_cache_params - options of a cache; a zero field is the default
 * @align: a power of two; below 8 it counts as 8. The default is 16, or 8 for objects of
 *	up to 8 bytes.
 * @ctor: constructs each object of a new slab, in the context of the
 *	allocation that needs the slab. A nonzero result fails that allocation.
 * @dtor: undoes @ctor for each object of a slab that is given back
 * @arg: passed to both
 * @flags: %ROVER_CACHELINE, and debug flags to add to the zone's
 *
 * @dtor runs in process context. That may be inside memory reclaim, or inside a %GFP_KERNEL
 * allocation from the zone. So it must not take a lock that is held around such an allocation,
 * and must not destroy an allocator that has a name.
 *
 * If @ctor fails, @dtor runs at once on the objects of that slab that were already constructed.
 * In that one case it runs in the context of the allocation.
 */
struct rover_cache_params {
	size_t align;
	int (*ctor)(void *obj, void *arg, gfp_t gfp);
	void (*dtor)(void *obj, void *arg);
	void *arg;
	unsigned int flags;
};

struct rover_cache *rover_cache_create(struct rover_zone *zone, const char *name, size_t size,
				       const struct rover_cache_params *params);
void *rover_cache_alloc(struct rover_cache *cache, gfp_t gfp);
void *rover_cache_alloc_nogrow(struct rover_cache *cache);
void rover_cache_free(struct rover_cache *cache, void *obj);
int rover_cache_alloc_bulk(struct rover_cache *cache, gfp_t gfp, size_t n, void **objs);
void rover_cache_free_bulk(struct rover_cache *cache, size_t n, void **objs);
void rover_cache_stats(struct rover_cache *cache, struct rover_stats *stats);
size_t rover_cache_destroy(struct rover_cache *cache);

ROVER_DEFINE_FREE(rover_cache_destroy, struct rover_cache *, rover_cache_destroy)

#endif /* _ROVER_CACHE_H */
