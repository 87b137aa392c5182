// SPDX-License-Identifier: GPL-2.0
/*
 * The caches of adopted modules. See parts.h.
 *
 * A module may give its struct kmem_cache to any code, so that is always a real one: the
 * handle. A plain cache also has a twin in the zone, from which adopted code allocates. Other
 * code allocates from the handle, which otherwise stays empty.
 */
#include <linux/ctype.h>
#include <linux/export.h>
#include <linux/hashtable.h>

#include "adopt/parts.h"
#include "core/report.h"
#include "slab/fast.h"

#define KERNELS_ONLY	(SLAB_TYPESAFE_BY_RCU | SLAB_ACCOUNT | SLAB_CACHE_DMA | SLAB_CACHE_DMA32)

struct twin {
	struct hlist_node link;
	struct kmem_cache *handle;
	struct rover_cache *cache;
	gfp_t refused;			/* flags with which the handle must serve a call */
	bool pooled;			/* a mempool takes the handle's objects back */
	void (*ctor)(void *obj);
	struct rcu_head rcu;
};

/* By handle. Readers have preemption off. */
static DEFINE_HASHTABLE(twins, 8);
static DEFINE_MUTEX(twins_lock);

/* The result lasts as long as @handle does. */
static __always_inline struct twin *twin_of(struct kmem_cache *handle)
{
	struct twin *twin;

	preempt_disable();
	hash_for_each_possible_rcu_notrace(twins, twin, link, (unsigned long)handle) {
		if (likely(twin->handle == handle))
			break;
	}
	preempt_enable();
	return twin;
}

/* The cache that is to serve a call, or NULL if that is the handle. */
static __always_inline struct rover_cache *source(struct kmem_cache *handle, gfp_t gfp, int node)
{
	struct twin *twin = twin_of(handle);

	if (unlikely(!twin || READ_ONCE(twin->pooled) || (gfp & twin->refused)))
		return NULL;
	return rover_can_serve(twin->cache->owner.zone, gfp, node) ? twin->cache : NULL;
}

/* An @ip of 0 stands for _RET_IP_, which is then read only where it is needed. */
static __always_inline void *alloc(struct rover_cache *cache, gfp_t gfp, unsigned long ip)
{
	void *obj;

	if (!rover_admit(cache->geo.size, gfp))
		return rover_fail(&cache->owner);
	if (rover_cache_alloc_fast(cache, cache->geo.size, gfp, true, &obj))
		return obj;
	return rover_cache_alloc_slow(cache, gfp, ip ?: _RET_IP_);
}

void *__rover_kmem_cache_alloc(struct rover_zone *zone, struct kmem_cache *handle, gfp_t gfp,
			       int node)
{
	struct rover_cache *cache = source(handle, gfp, node);

	if (unlikely(!cache))
		return kmem_cache_alloc_node(handle, rover_pass_on(zone, gfp), node);
	return alloc(cache, gfp, 0);
}
EXPORT_SYMBOL_GPL(__rover_kmem_cache_alloc);

int __rover_kmem_cache_alloc_bulk(struct rover_zone *zone, struct kmem_cache *handle, gfp_t gfp,
				  size_t n, void **objs)
{
	struct rover_cache *cache = source(handle, gfp, NUMA_NO_NODE);

	if (!cache)
		return kmem_cache_alloc_bulk(handle, rover_pass_on(zone, gfp), n, objs) ? n : 0;

	for (size_t i = 0; i < n; i++) {
		objs[i] = alloc(cache, gfp, _RET_IP_);
		if (!objs[i]) {
			rover_cache_free_bulk(cache, i, objs);
			return 0;
		}
	}
	return n;
}
EXPORT_SYMBOL_GPL(__rover_kmem_cache_alloc_bulk);

/* A mempool treats whatever it is given as a slab object, so the twin hands out no more. */
void *rover_mempool_alloc_slab(gfp_t gfp, void *handle)
{
	struct twin *twin = twin_of(handle);

	if (twin) {
		if (!READ_ONCE(twin->pooled))
			WRITE_ONCE(twin->pooled, true);
		rover_pass_on(twin->cache->owner.zone, gfp);
	}
	return kmem_cache_alloc(handle, gfp);
}
EXPORT_SYMBOL_GPL(rover_mempool_alloc_slab);

static int construct(void *obj, void *arg, gfp_t gfp)
{
	struct twin *twin = arg;

	twin->ctor(obj);
	return 0;
}

/* The kernel takes any characters in a name, and the same name twice. */
static struct rover_cache *create_named(struct rover_zone *zone, const char *wish,
					unsigned int size, const struct rover_cache_params *params)
{
	char name[ROVER_NAME_MAX + 1];
	struct rover_cache *cache;
	unsigned int copies = 1;
	size_t len;

	len = scnprintf(name, sizeof(name) - sizeof("-4294967295"), "%s", *wish ? wish : "_");
	for (char *c = name; *c; c++) {
		if (!(isascii(*c) && isalnum(*c)) && !strchr(c == name ? ":-" : ".:-", *c))
			*c = '_';
	}
	do {
		cache = rover_cache_create(zone, name, size, params);
		snprintf(name + len, sizeof(name) - len, "-%u", ++copies);
	} while (cache == ERR_PTR(-EEXIST));
	return cache;
}

/* NULL if the kernel must serve the cache. */
static struct twin *create_twin(struct rover_zone *zone, const char *name, unsigned int size,
				const struct kmem_cache_args *args, slab_flags_t flags)
{
	struct rover_cache_params params = {
		.align = args->align ? max(args->align, arch_slab_minalign()) : 0,
		.ctor = args->ctor ? construct : NULL,
		.flags = (flags & SLAB_HWCACHE_ALIGN ? ROVER_CACHELINE : 0) |
			 (flags & SLAB_RED_ZONE ? ROVER_REDZONE : 0) |
			 (flags & SLAB_POISON ? ROVER_POISON : 0),
	};
	struct twin *twin;

	if (!zone || !name || (flags & KERNELS_ONLY) || (args->align & (args->align - 1)))
		return NULL;
	twin = rover_backing_zalloc(sizeof(*twin), GFP_KERNEL);
	if (!twin)
		return NULL;

	twin->ctor = args->ctor;
	twin->refused = args->ctor ? __GFP_ZERO : 0;
	params.arg = twin;
	twin->cache = create_named(zone, name, size, &params);
	if (IS_ERR(twin->cache)) {
		kfree(twin);
		return NULL;
	}
	return twin;
}

struct kmem_cache *__rover_kmem_cache_create_args(struct rover_zone *zone, const char *name,
						  unsigned int size, struct kmem_cache_args *args,
						  slab_flags_t flags)
{
	char unique[2 * (ROVER_NAME_MAX + 1)];
	struct kmem_cache_args none = {};
	struct kmem_cache *handle;
	struct twin *twin;

	args = args ?: &none;
	twin = create_twin(zone, name, size, args, flags);
	if (!twin)
		return __kmem_cache_create_args(name, size, args, flags);

	/* A merged cache would be the handle of others too. One that is not needs its own name. */
	snprintf(unique, sizeof(unique), "%s@%s", twin->cache->owner.name, zone->owner.name);
	handle = __kmem_cache_create_args(unique, size, args, flags | SLAB_NO_MERGE);
	if (!handle) {
		rover_cache_destroy(twin->cache);
		kfree(twin);
		return NULL;
	}

	twin->handle = handle;
	mutex_lock(&twins_lock);
	hash_add_rcu(twins, &twin->link, (unsigned long)handle);
	mutex_unlock(&twins_lock);
	return handle;
}
EXPORT_SYMBOL_GPL(__rover_kmem_cache_create_args);

struct kmem_cache *__rover_kmem_cache_create(struct rover_zone *zone, const char *name,
					     unsigned int size, unsigned int align,
					     slab_flags_t flags, unsigned int useroffset,
					     unsigned int usersize, void (*ctor)(void *))
{
	struct kmem_cache_args args = {
		.align = align, .useroffset = useroffset, .usersize = usersize, .ctor = ctor,
	};

	return __rover_kmem_cache_create_args(zone, name, size, &args, flags);
}
EXPORT_SYMBOL_GPL(__rover_kmem_cache_create);

void rover_kmem_cache_destroy(struct kmem_cache *handle)
{
	struct twin *twin = twin_of(handle);

	if (twin) {
		mutex_lock(&twins_lock);
		hash_del_rcu(&twin->link);
		mutex_unlock(&twins_lock);
	}
	/* First, since its name is free for another once the twin's is. */
	kmem_cache_destroy(handle);
	if (twin) {
		rover_cache_destroy(twin->cache);
		kfree_rcu(twin, rcu);
	}
}
EXPORT_SYMBOL_GPL(rover_kmem_cache_destroy);

static struct twin *any_twin_in(struct rover_zone *zone)
{
	struct twin *twin;
	unsigned int i;

	mutex_lock(&twins_lock);
	hash_for_each(twins, i, twin, link) {
		if (twin->cache->owner.zone == zone)
			goto found;
	}
found:
	mutex_unlock(&twins_lock);
	return twin;
}

/* @zone's module is gone. End the caches that it left, whose names its next load will need. */
void rover_twins_end(struct rover_zone *zone)
{
	struct twin *twin;

	while ((twin = any_twin_in(zone))) {
		rover_log(&twin->cache->owner, "was not destroyed");
		rover_kmem_cache_destroy(twin->handle);
	}
}
