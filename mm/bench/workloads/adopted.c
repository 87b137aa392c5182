// SPDX-License-Identifier: GPL-2.0
/* The kernel's calls as adopt.mk compiles them, but into the zone of a job. */
#define ROVER_ADOPTED
#define ROVER_KERNEL_HEADERS "include/"
#include <linux/slab.h>
#include <rover/zone.h>

#include "bench/workloads/catalogue.h"

static int adopted_open(struct instance *inst, const struct workload *w)
{
	inst->zone = rover_zone_create(BENCH_NAME, NULL);
	__rover_zone = inst->zone;
	return PTR_ERR_OR_ZERO(inst->zone);
}

static __always_inline void *typed_get(void *handle, size_t size, gfp_t gfp)
{
	struct typed *typed = kzalloc(sizeof(*typed), gfp);

	return typed;
}

static __always_inline void *sized_get(void *handle, size_t size, gfp_t gfp)
{
	return kmalloc(size, gfp);
}

static __always_inline void adopted_put(void *handle, void *ptr, size_t size)
{
	kfree(ptr);
}

DEFINE_ALLOCATOR(adopted_typed, typed_get, adopted_put, .name = "rover", .open = adopted_open);
DEFINE_ALLOCATOR(adopted_sized, sized_get, adopted_put, .name = "rover", .open = adopted_open);

static int cache_open(struct instance *inst, const struct workload *w)
{
	int err = adopted_open(inst, w);

	inst->handle = err ? NULL : kmem_cache_create(BENCH_NAME, w->max, 0, 0, NULL);
	return err ?: inst->handle ? 0 : -ENOMEM;
}

static void cache_close(void *cache)
{
	kmem_cache_destroy(cache);
}

static __always_inline void *cache_get(void *cache, size_t size, gfp_t gfp)
{
	return kmem_cache_alloc(cache, gfp);
}

static __always_inline void cache_put(void *cache, void *ptr, size_t size)
{
	kmem_cache_free(cache, ptr);
}

DEFINE_ALLOCATOR(adopted_cache, cache_get, cache_put,
		 .name = "rover", .open = cache_open, .close = cache_close);
