// SPDX-License-Identifier: GPL-2.0
/* Plain caches go to the zone, and the others stay the kernel's. */
#include <linux/mempool.h>
#include <linux/sizes.h>

#include "adopted.h"

#define CONSTRUCTED	0x3c

static void construct(void *obj)
{
	memset(obj, CONSTRUCTED, 200);
}

/* Use a cache of the zone's in every way, and destroy it. */
static void use_plain(struct kmem_cache *cache, unsigned int size, size_t align)
{
	void *objs[40];

	if (!CHECK(cache))
		return;
	CHECK(kmem_cache_size(cache) == size);
	CHECK(kmem_cache_alloc_bulk(cache, GFP_KERNEL, ARRAY_SIZE(objs), objs));
	for (unsigned int i = 0; i < ARRAY_SIZE(objs); i++)
		CHECK(IS_ALIGNED((unsigned long)memset(OURS(objs[i]), 0xa5, size), align));

	/* These two mix the kernel's objects with the zone's. */
	kmem_cache_free(cache, objs[3]);
	objs[3] = PASSED_ON(kmem_cache_alloc(cache, GFP_KERNEL | __GFP_NOFAIL));
	kmem_cache_free_bulk(cache, ARRAY_SIZE(objs), objs);

	objs[0] = OURS(kmem_cache_zalloc(cache, GFP_ATOMIC));
	CHECK(!memchr_inv(objs[0], 0, size));
	kfree(objs[0]);
	kmem_cache_free(cache, OURS(kmem_cache_alloc_node(cache, GFP_KERNEL, numa_node_id())));
	kfree_rcu((struct item *)OURS(kmem_cache_alloc(cache, GFP_KERNEL)), rcu);
	kmem_cache_shrink(cache);
	kmem_cache_destroy(cache);
}

static void plain(void)
{
	use_plain(KMEM_CACHE(item, SLAB_PANIC | SLAB_RECLAIM_ACCOUNT), sizeof(struct item), 8);
	use_plain(kmem_cache_create("wide", 100, 256, 0, NULL), 100, 256);
	use_plain(kmem_cache_create("line", 100, 0, SLAB_HWCACHE_ALIGN, NULL), 100, L1_CACHE_BYTES);
	use_plain(kmem_cache_create("guarded", 100, 0, SLAB_RED_ZONE | SLAB_POISON, NULL), 100, 8);
	use_plain(kmem_cache_create_usercopy("user", 100, 0, 0, 8, 16, NULL), 100, 8);
#ifdef SINCE_6_12
	use_plain(kmem_cache_create("bare", 100, NULL, 0), 100, 8);
	use_plain(kmem_cache_create("args", 100, &(struct kmem_cache_args){ .align = 64 }, 0),
		  100, 64);
#endif
	kmem_cache_destroy(NULL);
}

static void constructed(void)
{
	struct kmem_cache *cache = kmem_cache_create("constructed", 200, 0, 0, construct);
	void *obj = OURS(kmem_cache_alloc(cache, GFP_KERNEL));

	CHECK(!memchr_inv(obj, CONSTRUCTED, 200));
	kmem_cache_free(cache, obj);
	obj = OURS(kmem_cache_alloc(cache, GFP_KERNEL));
	CHECK(!memchr_inv(obj, CONSTRUCTED, 200));
	kmem_cache_free(cache, obj);
	kmem_cache_destroy(cache);
}

/* The kernel would merge these, and refuse none of the names. */
static void names(void)
{
	static const char *const wishes[] = {
		"same", "same", "same", "a(b)+c", "..",
		"a_name_that_is_much_longer_than_any_that_an_allocator_of_rover_can_have",
		"a_name_that_is_much_longer_than_any_that_an_allocator_of_rover_can_have_too",
	};
	struct kmem_cache *caches[ARRAY_SIZE(wishes)];

	for (unsigned int i = 0; i < ARRAY_SIZE(wishes); i++)
		caches[i] = kmem_cache_create(wishes[i], 64, 0, 0, NULL);
	for (unsigned int i = 0; i < ARRAY_SIZE(wishes); i++)
		use_plain(caches[i], 64, 8);
}

static void special(void)
{
	static const slab_flags_t flags[] = { SLAB_TYPESAFE_BY_RCU, SLAB_ACCOUNT, SLAB_CACHE_DMA };
	struct kmem_cache *cache;
	mempool_t *pool;
	void *objs[2];

	for (unsigned int i = 0; i < ARRAY_SIZE(flags); i++) {
		/* A kernel without cgroups has no flag for accounting. */
		if (!flags[i])
			continue;
		cache = kmem_cache_create("special", 100, 0, flags[i], NULL);
		kmem_cache_free(cache, PASSED_ON(kmem_cache_zalloc(cache, GFP_KERNEL)));
		CHECK(kmem_cache_alloc_bulk(cache, GFP_KERNEL, 2, objs));
		PASSED_ON(objs[1]);
		kmem_cache_free_bulk(cache, 2, objs);
		kmem_cache_destroy(cache);
	}

	cache = KMEM_CACHE(item, 0);
	kmem_cache_free(cache, PASSED_ON(kmem_cache_alloc_lru(cache, NULL, GFP_KERNEL)));
	pool = mempool_create_slab_pool(2, cache);
	passed_on += 2;
	mempool_free(PASSED_ON(mempool_alloc(pool, GFP_KERNEL)), pool);
	mempool_free(PASSED_ON(kmem_cache_alloc(cache, GFP_KERNEL)), pool);
	mempool_destroy(pool);
	kmem_cache_destroy(cache);
}

/* The zone's limit is 64 KiB. */
static void cache_limit(void)
{
	struct kmem_cache *cache = kmem_cache_create("large", SZ_4K, 0, 0, NULL);
	u64 before = live_blocks();
	void *objs[17];

	CHECK(!kmem_cache_alloc_bulk(cache, GFP_KERNEL, ARRAY_SIZE(objs), objs));
	CHECK(live_blocks() == before);
	kmem_cache_destroy(cache);
}

static void forgotten(void)
{
	CHECK(kmem_cache_create("forgotten", 200, 0, 0, construct));
}

const struct group cache_groups[] = {
	{ "plain", plain },
	{ "constructed", constructed },
	{ "cache_names", names },
	{ "special", special },
	{ "cache_limit", cache_limit },
	{ "forgotten", forgotten },
	{ }
};
