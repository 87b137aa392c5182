// SPDX-License-Identifier: GPL-2.0
/* The peers that some kernels lack. rover_bench.ko loads without them. */
#include <linux/slab.h>

#include "bench/workloads/catalogue.h"

#ifdef kmalloc_nolock
static __always_inline void *nolock_get(void *handle, size_t size, gfp_t gfp)
{
	return kmalloc_nolock(size, 0, NUMA_NO_NODE);
}

static __always_inline void nolock_put(void *handle, void *ptr, size_t size)
{
	kfree_nolock(ptr);
}

/* It refuses large blocks, and all of them on some processors. */
static int nolock_open(struct instance *inst, const struct workload *w)
{
	void *ptr = nolock_get(NULL, w->max, 0);

	if (!ptr)
		return -ENODEV;
	kfree_nolock(ptr);
	return 0;
}

DEFINE_ALLOCATOR(nolock, nolock_get, nolock_put, .name = "kmalloc_nolock", .open = nolock_open);
#else
const struct allocator bench_nolock = { .name = "kmalloc_nolock" };
#endif

#ifdef HAVE_OBJPOOL
#include <linux/objpool.h>

static int objpool_open(struct instance *inst, const struct workload *w)
{
	struct objpool_head *pool = instance_memory(inst, sizeof(*pool));
	int err;

	if (!pool)
		return -ENOMEM;
	err = objpool_init(pool, workload_blocks(w), w->max, GFP_KERNEL, NULL, NULL, NULL);
	if (!err)
		inst->handle = pool;
	return err;
}

static void objpool_close(void *pool)
{
	objpool_fini(pool);
}

static __always_inline void *objpool_get(void *pool, size_t size, gfp_t gfp)
{
	return objpool_pop(pool);
}

static __always_inline void objpool_put(void *pool, void *ptr, size_t size)
{
	objpool_push(ptr, pool);
}

DEFINE_ALLOCATOR(objpool, objpool_get, objpool_put,
		 .name = "objpool", .open = objpool_open, .close = objpool_close);
#else
const struct allocator bench_objpool = { .name = "objpool" };
#endif

#if IS_ENABLED(CONFIG_GPU_BUDDY)
#include <linux/gpu_buddy.h>
#elif IS_ENABLED(CONFIG_DRM_BUDDY)
#include <drm/drm_buddy.h>
#define gpu_buddy		drm_buddy
#define gpu_buddy_block		drm_buddy_block
#define gpu_buddy_init		drm_buddy_init
#define gpu_buddy_fini		drm_buddy_fini
#define gpu_buddy_alloc_blocks	drm_buddy_alloc_blocks
#define gpu_buddy_free_block	drm_buddy_free_block
#endif

#if IS_ENABLED(CONFIG_GPU_BUDDY) || IS_ENABLED(CONFIG_DRM_BUDDY)
/*
 * This may be a module, and symbol_get() refuses exports that are not GPL-only.
 * Weak references are NULL unless it was loaded before rover_bench.ko.
 */
typeof(gpu_buddy_init) gpu_buddy_init __weak;
typeof(gpu_buddy_fini) gpu_buddy_fini __weak;
typeof(gpu_buddy_alloc_blocks) gpu_buddy_alloc_blocks __weak;
typeof(gpu_buddy_free_block) gpu_buddy_free_block __weak;

static int gpu_open(struct instance *inst, const struct workload *w)
{
	struct gpu_buddy *mm = instance_memory(inst, sizeof(*mm));
	int err;

	if (!gpu_buddy_init)
		return -ENODEV;
	if (!mm)
		return -ENOMEM;
	err = gpu_buddy_init(mm, workload_span(w) << RANGE_SHIFT, BIT(RANGE_SHIFT));
	if (!err)
		inst->handle = mm;
	return err;
}

static void gpu_close(void *mm)
{
	gpu_buddy_fini(mm);
}

/* It leaves locking to its caller, and is not charged for any here. */
static __always_inline void *gpu_get(void *handle, size_t size, gfp_t gfp)
{
	u64 bytes = (u64)size << RANGE_SHIFT;
	struct gpu_buddy *mm = handle;
	LIST_HEAD(blocks);

	if (gpu_buddy_alloc_blocks(mm, 0, mm->size, bytes, bytes, &blocks, 0))
		return NULL;
	return list_first_entry(&blocks, struct gpu_buddy_block, link);
}

static __always_inline void gpu_put(void *mm, void *block, size_t size)
{
	gpu_buddy_free_block(mm, block);
}

DEFINE_ALLOCATOR(gpu, gpu_get, gpu_put, .name = "gpu_buddy", .open = gpu_open,
		 .close = gpu_close, .one_cpu = true, .sleeps = true);
#else
const struct allocator bench_gpu = { .name = "gpu_buddy" };
#endif
