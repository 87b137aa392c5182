// SPDX-License-Identifier: GPL-2.0
/* What rover is measured against, in the shape that a job needs. */
#include <linux/genalloc.h>
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/sort.h>
#include <rover/kfree.h>

#include "../../../kunit/ring_model.h"
#include "bench/workloads/catalogue.h"

/* The harness alone: the loops without a call, whose cost every figure leaves out. */

static __always_inline void *alloc_nothing(void *handle, size_t size, gfp_t gfp)
{
	void *ptr = ZERO_SIZE_PTR;

	asm volatile("" : "+r" (ptr) : "r" (size) : "memory");
	return ptr;
}

DEFINE_ALLOCATOR(harness, alloc_nothing, free_nothing, .name = "harness");

/* kmalloc */

static __always_inline void *kmalloc_get(void *handle, size_t size, gfp_t gfp)
{
	return kmalloc(size, gfp);
}

static __always_inline void *kmalloc_get_written(void *handle, size_t size, gfp_t gfp)
{
	return written(kmalloc(size, gfp));
}

static __always_inline void *kzalloc_get(void *handle, size_t size, gfp_t gfp)
{
	struct typed *typed = kzalloc(sizeof(*typed), gfp);

	return typed;
}

static __always_inline void *kmalloc_get_constant(void *handle, size_t size, gfp_t gfp)
{
	return kmalloc(CONSTANT_SIZE, gfp);
}

static __always_inline void *krealloc_get(void *handle, size_t size, gfp_t gfp)
{
	void *old = kmalloc(size, gfp);
	void *new = likely(old) ? krealloc(old, GROWTH * size, gfp) : NULL;

	if (unlikely(!new))
		kfree(old);
	return new;
}

static __always_inline void kmalloc_put(void *handle, void *ptr, size_t size)
{
	kfree(ptr);
}

static int compare_pages(const void *a, const void *b)
{
	const struct page *const *x = a, *const *y = b;

	return (*x > *y) - (*x < *y);
}

/* Every slab with a live block counts whole, so this is fair only with many blocks. */
static s64 kmalloc_footprint(const struct job *job)
{
	struct page **pages = kvcalloc(job->nr_slots, sizeof(*pages), GFP_KERNEL);
	s64 bytes = 0;
	u32 i;

	if (!pages)
		return -ENOMEM;
	for (i = 0; i < job->nr_slots; i++)
		pages[i] = virt_to_head_page(job->slots[i].ptr);
	sort(pages, job->nr_slots, sizeof(*pages), compare_pages, NULL);
	for (i = 0; i < job->nr_slots; i++)
		if (!i || pages[i] != pages[i - 1])
			bytes += page_size(pages[i]);
	kvfree(pages);
	return bytes;
}

DEFINE_ALLOCATOR(kmalloc, kmalloc_get, kmalloc_put,
		 .name = "kmalloc", .footprint = kmalloc_footprint);
DEFINE_ALLOCATOR(kmalloc_written, kmalloc_get_written, kmalloc_put, .name = "kmalloc");
DEFINE_ALLOCATOR(kzalloc, kzalloc_get, kmalloc_put, .name = "kzalloc");
DEFINE_ALLOCATOR(kmalloc_constant, kmalloc_get_constant, kmalloc_put, .name = "kmalloc");
DEFINE_ALLOCATOR(krealloc, krealloc_get, kmalloc_put, .name = "krealloc");

/* The kernel's block, freed as an adopted module would free it. */
static __always_inline void by_owner_put(void *handle, void *ptr, size_t size)
{
	rover_kfree(ptr);
}

DEFINE_ALLOCATOR(kzalloc_by_owner, kzalloc_get, by_owner_put, .name = "rover");

/* kmem_cache */

static int kmem_open(struct instance *inst, const struct workload *w)
{
	inst->handle = kmem_cache_create("rover_bench", w->max, 0, 0, NULL);
	return inst->handle ? 0 : -ENOMEM;
}

static void kmem_close(void *cache)
{
	kmem_cache_destroy(cache);
}

static __always_inline void *kmem_get(void *cache, size_t size, gfp_t gfp)
{
	return kmem_cache_alloc(cache, gfp);
}

static __always_inline void kmem_put(void *cache, void *ptr, size_t size)
{
	kmem_cache_free(cache, ptr);
}

DEFINE_ALLOCATOR(kmem_cache, kmem_get, kmem_put,
		 .name = "kmem_cache", .open = kmem_open, .close = kmem_close);

static int kmem_bulk_open(struct instance *inst, const struct workload *w)
{
	struct bulk *bulk = instance_memory(inst, sizeof(*bulk));

	if (!bulk || kmem_open(inst, w))
		return -ENOMEM;
	bulk->cache = inst->handle;
	inst->handle = bulk;
	return 0;
}

static void kmem_bulk_close(void *handle)
{
	struct bulk *bulk = handle;

	kmem_cache_destroy(bulk->cache);
}

static __always_inline void *kmem_bulk_get(void *handle, size_t size, gfp_t gfp)
{
	struct bulk *bulk = handle;

	return kmem_cache_alloc_bulk(bulk->cache, gfp, BULK, bulk->objs) ? bulk->objs : NULL;
}

static __always_inline void kmem_bulk_put(void *handle, void *objs, size_t size)
{
	struct bulk *bulk = handle;

	kmem_cache_free_bulk(bulk->cache, BULK, objs);
}

DEFINE_ALLOCATOR(kmem_bulk, kmem_bulk_get, kmem_bulk_put, .name = "kmem_cache_bulk",
		 .open = kmem_bulk_open, .close = kmem_bulk_close, .bulk = BULK, .one_cpu = true);

/* The page allocator */

static __always_inline void *pages_get(void *handle, size_t size, gfp_t gfp)
{
	return alloc_pages(gfp, 0);
}

static __always_inline void pages_put(void *handle, void *page, size_t size)
{
	__free_pages(page, 0);
}

DEFINE_ALLOCATOR(alloc_pages, pages_get, pages_put, .name = "alloc_pages");

/* gen_pool, with the buffer and the 16-byte unit of the heap that it is set against */

static int genpool_open(struct instance *inst, const struct workload *w)
{
	if (!instance_memory(inst, workload_span(w)))
		return -ENOMEM;
	inst->handle = gen_pool_create(ilog2(16), NUMA_NO_NODE);
	if (!inst->handle)
		return -ENOMEM;
	return gen_pool_add(inst->handle, (unsigned long)inst->memory, workload_span(w),
			    NUMA_NO_NODE);
}

static void genpool_close(void *pool)
{
	gen_pool_destroy(pool);
}

static __always_inline void *genpool_get(void *pool, size_t size, gfp_t gfp)
{
	return (void *)gen_pool_alloc(pool, size);
}

static __always_inline void genpool_put(void *pool, void *ptr, size_t size)
{
	gen_pool_free(pool, (unsigned long)ptr, size);
}

DEFINE_ALLOCATOR(gen_pool, genpool_get, genpool_put,
		 .name = "gen_pool", .open = genpool_open, .close = genpool_close);

/* The plain ring that the tests use as their model of circular first fit */

static int ring_open(struct instance *inst, const struct workload *w)
{
	if (!instance_memory(inst, workload_span(w) + sizeof(struct ring)))
		return -ENOMEM;
	inst->handle = inst->memory + workload_span(w);
	ring_init(inst->handle, inst->memory, workload_span(w));
	return 0;
}

static __always_inline void *ring_get(void *ring, size_t size, gfp_t gfp)
{
	return ring_alloc(ring, size);
}

static __always_inline void ring_put(void *ring, void *ptr, size_t size)
{
	ring_free(ring, ptr);
}

/* It owns nothing but its buffer, and each free at the end would walk the ring. */
DEFINE_ALLOCATOR(ring, ring_get, ring_put, .name = "ring", .open = ring_open, .one_cpu = true,
		 .abandon = true);
