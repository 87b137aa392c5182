// SPDX-License-Identifier: GPL-2.0
/* rover's allocators, in the shape that a job needs. */
#include <rover/rover.h>

#include "bench/workloads/catalogue.h"

#define ARENA_ALIGN	16		/* as rover_alloc() gives */
#define HEAP_ALIGN	256
#define RANGE_BASE	BIT_ULL(40)	/* so that no block's address looks like NULL */

static int set_handle(struct instance *inst, void *handle)
{
	inst->handle = handle;
	return PTR_ERR_OR_ZERO(handle);
}

static int zone_open(struct instance *inst)
{
	inst->zone = rover_zone_create(BENCH_NAME, NULL);
	return PTR_ERR_OR_ZERO(inst->zone);
}

static s64 zone_footprint(const struct job *job)
{
	struct rover_stats stats;

	rover_zone_stats(job->own.zone, &stats);
	return stats.held + stats.metadata;
}

/* The general allocator */

static int general_open(struct instance *inst, const struct workload *w)
{
	return zone_open(inst) ?: set_handle(inst, inst->zone);
}

static __always_inline void *general_get(void *zone, size_t size, gfp_t gfp)
{
	return rover_alloc(zone, size, gfp);
}

static __always_inline void *general_get_written(void *zone, size_t size, gfp_t gfp)
{
	return written(rover_alloc(zone, size, gfp));
}

static __always_inline void *new_get(void *zone, size_t size, gfp_t gfp)
{
	return rover_new(zone, struct typed, gfp);
}

static __always_inline void *constant_get(void *zone, size_t size, gfp_t gfp)
{
	return rover_alloc(zone, CONSTANT_SIZE, gfp);
}

static __always_inline void *realloc_get(void *zone, size_t size, gfp_t gfp)
{
	void *old = rover_alloc(zone, size, gfp);
	void *new = likely(old) ? rover_realloc(zone, old, GROWTH * size, gfp) : NULL;

	if (unlikely(!new))
		rover_free(old);
	return new;
}

static int nogrow_open(struct instance *inst, const struct workload *w)
{
	const struct rover_zone_params params = { .reserve = 2 * workload_span(w) + SZ_1M };

	inst->zone = rover_zone_create(BENCH_NAME, &params);
	return set_handle(inst, inst->zone);
}

static __always_inline void *nogrow_get(void *zone, size_t size, gfp_t gfp)
{
	return rover_alloc_nogrow(zone, size);
}

static __always_inline void *page_get(void *zone, size_t size, gfp_t gfp)
{
	return rover_alloc_pages(zone, 0, gfp);
}

static __always_inline void general_put(void *zone, void *ptr, size_t size)
{
	rover_free(ptr);
}

DEFINE_ALLOCATOR(general, general_get, general_put,
		 .name = "rover", .open = general_open, .footprint = zone_footprint,
		 .on_nodes = true);
DEFINE_ALLOCATOR(general_written, general_get_written, general_put,
		 .name = "rover", .open = general_open);
DEFINE_ALLOCATOR(new, new_get, general_put, .name = "rover", .open = general_open);
DEFINE_ALLOCATOR(constant, constant_get, general_put, .name = "rover", .open = general_open);
DEFINE_ALLOCATOR(realloc, realloc_get, general_put, .name = "rover", .open = general_open);
DEFINE_ALLOCATOR(nogrow, nogrow_get, general_put, .name = "rover", .open = nogrow_open);
DEFINE_ALLOCATOR(page, page_get, general_put, .name = "rover", .open = general_open);

/* Caches */

static int cache_open(struct instance *inst, const struct workload *w)
{
	return zone_open(inst) ?:
	       set_handle(inst, rover_cache_create(inst->zone, BENCH_NAME, w->max, NULL));
}

static void cache_close(void *cache)
{
	rover_cache_destroy(cache);
}

static __always_inline void *cache_get(void *cache, size_t size, gfp_t gfp)
{
	return rover_cache_alloc(cache, gfp);
}

static __always_inline void cache_put(void *cache, void *ptr, size_t size)
{
	rover_cache_free(cache, ptr);
}

DEFINE_ALLOCATOR(cache, cache_get, cache_put,
		 .name = "rover", .open = cache_open, .close = cache_close, .on_nodes = true);

static int bulk_open(struct instance *inst, const struct workload *w)
{
	struct bulk *bulk = instance_memory(inst, sizeof(*bulk));
	int err = bulk ? cache_open(inst, w) : -ENOMEM;

	if (err)
		return err;
	bulk->cache = inst->handle;
	return set_handle(inst, bulk);
}

static void bulk_close(void *handle)
{
	struct bulk *bulk = handle;

	rover_cache_destroy(bulk->cache);
}

static __always_inline void *bulk_get(void *handle, size_t size, gfp_t gfp)
{
	struct bulk *bulk = handle;

	return rover_cache_alloc_bulk(bulk->cache, gfp, BULK, bulk->objs) ? bulk->objs : NULL;
}

static __always_inline void bulk_put(void *handle, void *objs, size_t size)
{
	struct bulk *bulk = handle;

	rover_cache_free_bulk(bulk->cache, BULK, objs);
}

DEFINE_ALLOCATOR(bulk, bulk_get, bulk_put, .name = "rover", .open = bulk_open,
		 .close = bulk_close, .bulk = BULK, .one_cpu = true);

/* Heaps */

static int buffer_heap_open(struct instance *inst, u64 size, enum rover_fit fit)
{
	struct rover_heap_params params = { .fit = fit };

	if (!instance_memory(inst, size))
		return -ENOMEM;
	return set_handle(inst, rover_heap_create_in(BENCH_NAME, inst->memory, size, &params));
}

static int circular_open(struct instance *inst, const struct workload *w)
{
	return buffer_heap_open(inst, workload_span(w), ROVER_FIT_CIRCULAR);
}

static int segregated_open(struct instance *inst, const struct workload *w)
{
	return buffer_heap_open(inst, workload_span(w), ROVER_FIT_SEGREGATED);
}

static int aligned_open(struct instance *inst, const struct workload *w)
{
	return buffer_heap_open(inst, workload_span(w) + workload_blocks(w) * HEAP_ALIGN,
				ROVER_FIT_SEGREGATED);
}

static int zone_heap_open(struct instance *inst, const struct workload *w)
{
	return zone_open(inst) ?: set_handle(inst, rover_heap_create(inst->zone, BENCH_NAME, NULL));
}

static void heap_close(void *heap)
{
	rover_heap_destroy(heap);
}

static __always_inline void *heap_get(void *heap, size_t size, gfp_t gfp)
{
	return rover_heap_alloc(heap, size, gfp);
}

static __always_inline void *heap_get_aligned(void *heap, size_t size, gfp_t gfp)
{
	return rover_heap_alloc_aligned(heap, size, HEAP_ALIGN, gfp);
}

static __always_inline void heap_put(void *heap, void *ptr, size_t size)
{
	rover_heap_free(heap, ptr);
}

DEFINE_ALLOCATOR(circular, heap_get, heap_put,
		 .name = "rover", .open = circular_open, .close = heap_close);
DEFINE_ALLOCATOR(circular_zone, heap_get, heap_put,
		 .name = "rover", .open = zone_heap_open, .close = heap_close);
DEFINE_ALLOCATOR(segregated, heap_get, heap_put,
		 .name = "rover", .open = segregated_open, .close = heap_close);
DEFINE_ALLOCATOR(aligned, heap_get_aligned, heap_put,
		 .name = "rover", .open = aligned_open, .close = heap_close);

/* Pools */

static int pool_open(struct instance *inst, const struct workload *w)
{
	return zone_open(inst) ?:
	       set_handle(inst, rover_pool_create(inst->zone, BENCH_NAME, w->max,
						  workload_blocks(w), NULL));
}

static void pool_close(void *pool)
{
	rover_pool_destroy(pool);
}

static __always_inline void *pool_get(void *pool, size_t size, gfp_t gfp)
{
	return rover_pool_alloc(pool);
}

static __always_inline void pool_put(void *pool, void *ptr, size_t size)
{
	rover_pool_free(pool, ptr);
}

DEFINE_ALLOCATOR(pool, pool_get, pool_put, .name = "rover", .open = pool_open, .close = pool_close);

/* Arenas */

static int arena_open_with(struct instance *inst, size_t reserve)
{
	struct rover_arena_params params = { .reserve = reserve };

	return zone_open(inst) ?:
	       set_handle(inst, rover_arena_create(inst->zone, BENCH_NAME, &params));
}

static int arena_open(struct instance *inst, const struct workload *w)
{
	return arena_open_with(inst, 0);
}

static int arena_reserve_open(struct instance *inst, const struct workload *w)
{
	return arena_open_with(inst, workload_span(w));
}

static void arena_close(void *arena)
{
	rover_arena_destroy(arena);
}

static void arena_reset(void *arena)
{
	rover_arena_reset(arena);
}

static __always_inline void *arena_get(void *arena, size_t size, gfp_t gfp)
{
	return rover_arena_alloc(arena, size, ARENA_ALIGN, gfp);
}

/* An arena runs the empty loop of frees too, since the harness's is subtracted. */
DEFINE_ALLOCATOR(arena, arena_get, free_nothing, .name = "rover", .open = arena_open,
		 .close = arena_close, .reset = arena_reset, .one_cpu = true);
DEFINE_ALLOCATOR(arena_reserve, arena_get, free_nothing, .name = "rover",
		 .open = arena_reserve_open, .close = arena_close, .reset = arena_reset,
		 .one_cpu = true);

/* The range buddy. A block's address stands in for its pointer, shifted if it must be. */

#define POINTER_SHIFT	(BITS_PER_LONG == 64 ? 0 : RANGE_SHIFT)

static int range_open(struct instance *inst, const struct workload *w)
{
	return set_handle(inst, rover_buddy_create(BENCH_NAME, RANGE_BASE,
						   workload_span(w) << RANGE_SHIFT,
						   BIT(RANGE_SHIFT)));
}

static void range_close(void *range)
{
	rover_buddy_destroy(range);
}

static __always_inline void *range_get(void *range, size_t size, gfp_t gfp)
{
	u64 addr;

	if (rover_buddy_alloc(range, (u64)size << RANGE_SHIFT, &addr, gfp))
		return NULL;
	return (void *)(unsigned long)(addr >> POINTER_SHIFT);
}

static __always_inline void range_put(void *range, void *ptr, size_t size)
{
	rover_buddy_free(range, (u64)(unsigned long)ptr << POINTER_SHIFT);
}

DEFINE_ALLOCATOR(range, range_get, range_put,
		 .name = "rover", .open = range_open, .close = range_close);
