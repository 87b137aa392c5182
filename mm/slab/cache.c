// SPDX-License-Identifier: GPL-2.0
/* The public face of slab caches, and the slow paths behind their magazines. */
#include <linux/export.h>

#include "core/nmi.h"
#include "core/report.h"
#include "core/teardown.h"
#include "slab/fast.h"

static struct kmem_cache *cache_cache;

static void *attempt_refill(const struct rover_request *request, gfp_t gfp)
{
	return rover_cache_refill(rover_cache_of(request->owner), gfp);
}

static noinline void *retry(struct rover_cache *cache, gfp_t gfp)
{
	const struct rover_request request = {
		.owner = &cache->owner, .attempt = attempt_refill, .size = cache->geo.size,
		.align = BIT(cache->geo.align_shift),
	};

	return rover_request_retry(&request, gfp);
}

/* An object by any means, or NULL. */
static void *obtain(struct rover_cache *cache, gfp_t gfp)
{
	void *obj = rover_cache_refill(cache, gfp);

	return IS_ERR(obj) ? NULL : obj ?: retry(cache, gfp);
}

static bool may_zero(struct rover_cache *cache, gfp_t gfp, unsigned long ip)
{
	if (likely(!(gfp & __GFP_ZERO)) || !(cache->owner.flags & ROVER_CONSTRUCTED))
		return true;
	rover_report(&cache->owner, ROVER_ZERO_CONSTRUCTED, ip);
	return false;
}

/* Any allocation that was admitted. */
noinline void *rover_cache_alloc_slow(struct rover_cache *cache, gfp_t gfp, unsigned long ip)
{
	void *obj = NULL;

	if (may_zero(cache, gfp, ip) && !rover_cache_pop(cache, &obj))
		obj = obtain(cache, gfp);
	if (!obj)
		return rover_fail(&cache->owner);
	return rover_cache_hand_out(cache, obj, cache->geo.size, gfp, ip);
}

static __always_inline void *alloc(struct rover_cache *cache, gfp_t gfp)
{
	void *obj;

	if (rover_cache_alloc_fast(cache, cache->geo.size, gfp, true, &obj))
		return obj;
	return rover_cache_alloc_slow(cache, gfp, _RET_IP_);
}

/**
 * rover_cache_alloc() - allocate an object
 * @cache: the cache
 * @gfp: how hard to try if the zone must grow. It may have %__GFP_ZERO only if the cache
 *	has neither a constructor nor a destructor.
 *
 * Takes constant time, and nearly always no lock.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The object. NULL at the zone's limit, if the kernel has no pages, if the
 * constructor fails, or for a %__GFP_ZERO that is not allowed.
 */
void *rover_cache_alloc(struct rover_cache *cache, gfp_t gfp)
{
	if (!rover_admit(cache->geo.size, gfp))
		return rover_fail(&cache->owner);
	return alloc(cache, gfp);
}
EXPORT_SYMBOL_GPL(rover_cache_alloc);

/**
 * rover_cache_alloc_nogrow() - allocate an object from what the zone holds
 * @cache: the cache
 *
 * Never enters a kernel allocator, and never runs the constructor. So in a cache that has a
 * constructor, it finds only objects that were constructed for an earlier allocation.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 * Return: The object, or NULL if the zone has none. Objects in other CPUs' magazines are out
 * of its reach. In an NMI it also returns NULL rather than wait for a lock.
 */
void *rover_cache_alloc_nogrow(struct rover_cache *cache)
{
	return alloc(cache, ROVER_NOGROW);
}
EXPORT_SYMBOL_GPL(rover_cache_alloc_nogrow);

static enum rover_mistake diagnose(struct rover_cache *cache, struct rover_page *page, void *ptr)
{
	u32 offset = max_t(int, READ_ONCE(page->index), 0) * PAGE_SIZE + offset_in_page(ptr);
	u8 byte = *rover_state_of(cache, page, ptr);

	if (!rover_geometry_is_object(&cache->geo, offset))
		return ROVER_INTERIOR;
	if (rover_state_in(byte, ptr) < ROVER_OBJECT_PENDING &&
	    byte != rover_state_byte(ptr, ROVER_OBJECT_SPENT))
		return ROVER_DAMAGED_HEADER;
	return ROVER_DOUBLE_FREE;
}

static void free_object(struct rover_cache *cache, struct rover_page *page, void *ptr,
			unsigned long ip)
{
	if (unlikely(!rover_object_is_live(cache, page, ptr)))
		rover_report(&cache->owner, diagnose(cache, page, ptr), ip);
	else if (rover_take_back(&cache->owner, ptr, rover_cache_room(cache), ip))
		rover_cache_spill(cache, page, ptr);
}

static noinline void free_slow(struct rover_cache *cache, void *obj, unsigned long ip)
{
	struct rover_page *page = rover_page_owned(&cache->owner, obj);

	if (likely(page))
		free_object(cache, page, obj, ip);
	else if (!ZERO_OR_NULL_PTR(obj))
		rover_run_stray(&cache->owner, obj, ip);
}

static __always_inline bool free_fast(struct rover_cache *cache, void *obj, bool any_node)
{
	struct rover_page *page;
	bool freed;

	preempt_disable();
	page = rover_page_guess(obj);
	freed = likely(page->owner == &cache->owner) &&
		rover_cache_free_fast(cache, page, obj, any_node);
	preempt_enable();
	return freed;
}

static noinline void free_watched(struct rover_cache *cache, void *obj, unsigned long ip)
{
	if (!rover_free_is_plain() || unlikely(!free_fast(cache, obj, true)))
		free_slow(cache, obj, ip);
}

/**
 * rover_cache_free() - free an object
 * @cache: the cache it came from
 * @obj: the object, in its constructed state; or NULL or %ZERO_SIZE_PTR
 *
 * Never runs the destructor. Anything but a live object of @cache is reported,
 * counted and ignored.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_cache_free(struct rover_cache *cache, void *obj)
{
	if (!rover_free_is_unwatched())
		free_watched(cache, obj, _RET_IP_);
	else if (unlikely(!free_fast(cache, obj, false)))
		free_slow(cache, obj, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_cache_free);

static void free_bulk(struct rover_cache *cache, size_t n, void **objs, unsigned long ip)
{
	for (size_t done = 0; done < n;) {
		done += rover_cache_push_many(cache, n - done, objs + done);
		if (done < n)
			free_slow(cache, objs[done++], ip);
	}
}

/**
 * rover_cache_alloc_bulk() - allocate several objects, or none
 * @cache: the cache
 * @gfp: as for rover_cache_alloc()
 * @n: how many, at most %INT_MAX
 * @objs: receives them
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: @n; or 0, with none allocated, if rover_cache_alloc() would fail for any of them
 * or @n is too large.
 */
int rover_cache_alloc_bulk(struct rover_cache *cache, gfp_t gfp, size_t n, void **objs)
{
	size_t size = cache->geo.size, done = 0;

	if (n <= INT_MAX && may_zero(cache, gfp, _RET_IP_) && rover_admit(size, gfp)) {
		while (done < n) {
			done += rover_cache_pop_many(cache, n - done, objs + done);
			if (done == n)
				break;
			objs[done] = obtain(cache, gfp);
			if (!objs[done])
				break;
			done++;
		}
	}

	if (ROVER_INSTRUMENTED || !rover_alloc_is_plain(gfp) || rover_is_guarded(&cache->owner)) {
		for (size_t i = 0; i < done; i++)
			rover_cache_hand_out(cache, objs[i], size, gfp, _RET_IP_);
	}
	if (likely(done == n))
		return n;

	free_bulk(cache, done, objs, _RET_IP_);
	memset(objs, 0, done * sizeof(*objs));
	rover_fail(&cache->owner);
	return 0;
}
EXPORT_SYMBOL_GPL(rover_cache_alloc_bulk);

/**
 * rover_cache_free_bulk() - free several objects
 * @cache: the cache they came from
 * @n: how many
 * @objs: the objects, each as for rover_cache_free()
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_cache_free_bulk(struct rover_cache *cache, size_t n, void **objs)
{
	free_bulk(cache, n, objs, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_cache_free_bulk);

static void cache_free(struct rover_owner *owner, struct rover_page *page, void *ptr,
		       unsigned long ip)
{
	free_object(rover_cache_of(owner), page, ptr, ip);
}

static size_t cache_usable(struct rover_owner *owner, struct rover_page *page, const void *ptr)
{
	struct rover_cache *cache = rover_cache_of(owner);

	if (!rover_object_is_live(cache, page, ptr))
		return 0;
	return rover_usable(owner, ptr, rover_cache_room(cache));
}

static unsigned int cache_put_back(struct rover_rack *rack, const struct rover_slot *slots,
				   unsigned int n)
{
	return rover_slab_put(rover_cache_of(rack->owner), slots, n);
}

static struct rover_lock *cache_run_lock(struct rover_owner *owner, struct rover_page *page)
{
	return &rover_shelf_of(rover_cache_of(owner), page)->lock;
}

static bool cache_resize(struct rover_owner *owner, struct rover_resize *block)
{
	struct rover_cache *cache = rover_cache_of(owner);

	block->room = rover_cache_room(cache);
	if (block->size > cache->geo.size)
		return false;

	if (rover_is_guarded(owner)) {
		struct rover_lock *lock = cache_run_lock(owner, rover_run_of(block->page));
		unsigned long flags;

		if (rover_guard_vet(owner, block->ptr, block->room))
			return false;
		flags = rover_lock(lock);
		rover_guard_lift(owner, block->ptr, block->room);
		rover_unlock(lock, flags);
	}
	return true;
}

/* What all shelves add up to. Each figure is exact only at rest. */
struct shelves {
	unsigned long allocs;
	unsigned long frees;
	unsigned int empty_pages;
	unsigned int nr_short;
};

static struct shelves add_shelves(struct rover_cache *cache)
{
	struct shelves sum = {};

	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++) {
		unsigned long flags = rover_lock(&shelf->lock);

		sum.allocs += shelf->allocs;
		sum.frees += shelf->frees;
		sum.empty_pages += shelf->empty_pages;
		sum.nr_short += shelf->nr_short;
		rover_unlock(&shelf->lock, flags);
	}
	return sum;
}

/* A slab that is moving is in @pages but not in @nr_short. */
static void count_slabs(const struct rover_geometry *geo, unsigned int pages, unsigned int nr_short,
			u64 *slabs, u64 *objects)
{
	unsigned int nr_long;

	nr_short = min(nr_short, pages / geo->short_pages);
	nr_long = (pages - nr_short * geo->short_pages) / geo->pages;
	*slabs = nr_short + nr_long;
	*objects = (u64)nr_short * geo->short_count + (u64)nr_long * geo->count;
}

void rover_cache_count(struct rover_cache *cache, u64 *slabs, u64 *objects)
{
	count_slabs(&cache->geo, READ_ONCE(cache->owner.pages), add_shelves(cache).nr_short, slabs,
		    objects);
}

static void cache_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_cache *cache = rover_cache_of(owner);
	u64 room = rover_cache_room(cache), slabs, objects, live;
	struct shelves sum = add_shelves(cache);
	u64 empty = (u64)sum.empty_pages << PAGE_SHIFT;
	struct rover_rack_counts counts;

	count_slabs(&cache->geo, stats->held >> PAGE_SHIFT, sum.nr_short, &slabs, &objects);
	rover_rack_count(&cache->rack, &counts);
	counts.frees += sum.frees;
	/* After all the frees, so that no block seems to have been freed and not allocated. */
	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++)
		counts.allocs += READ_ONCE(shelf->allocs);

	live = max((long)(counts.allocs - counts.frees), 0L);
	stats->frees = counts.frees;
	stats->allocs = counts.frees + live;

	live = min(live, objects);
	stats->used = live * room;
	stats->free = (objects - live) * room;
	stats->overhead = stats->held - objects * room;
	stats->largest_free = live < objects ? cache->geo.size : 0;
	stats->metadata += kmem_cache_size(cache_cache) + counts.metadata;
	/* Whether an object in the rack is its slab's last is not known here. */
	stats->reclaimable = live ? min(empty, stats->held) : stats->held;
}

/* A reserve is there for calls that could not load magazines again. */
static bool may_unload(struct rover_cache *cache)
{
	return READ_ONCE(cache->rack.set) && !READ_ONCE(cache->owner.pages) &&
	       !READ_ONCE(cache->owner.zone->reserve);
}

static unsigned long cache_reclaim(struct rover_owner *owner, unsigned int how, unsigned long goal)
{
	struct rover_cache *cache = rover_cache_of(owner);
	unsigned long work, done;

	if ((how & ROVER_RECLAIM_LOAD) && READ_ONCE(cache->rack.wanted))
		rover_rack_load(&cache->rack, GFP_KERNEL);
	if (how & ROVER_RECLAIM_IDLE) {
		struct shelves sum = add_shelves(cache);

		how = rover_rack_age(&cache->rack, how, sum.allocs + sum.frees);
	}

	work = how ? rover_rack_drain(&cache->rack, how, goal) : 0;
	done = rover_slab_shrink(cache, how, goal);
	if ((how & ROVER_RECLAIM_UNLOAD) && may_unload(cache))
		rover_rack_unload(&cache->rack);
	return max(done, work);
}

static unsigned int cache_stocks(struct rover_owner *owner)
{
	struct rover_cache *cache = rover_cache_of(owner);
	unsigned int stocks = 0;
	unsigned long flags;

	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++) {
		if (!rover_lock_any(&shelf->lock, &flags)) {
			rover_owner_kick(owner);
			return BIT(rover_cache_stock(cache));
		}
		if (shelf->empty_pages)
			stocks = BIT(rover_cache_stock(cache));
		rover_unlock(&shelf->lock, flags);
	}

	/* After it was unlisted. Pairs with rover_rack_arm() and rover_rack_want(). */
	smp_mb();
	if (atomic_read(&cache->rack.armed) || may_unload(cache) ||
	    (READ_ONCE(cache->rack.wanted) && READ_ONCE(owner->zone->reserve)))
		stocks |= BIT(ROVER_STOCK_CACHED);
	return stocks;
}

static void cache_cpu_dead(struct rover_owner *owner, unsigned int cpu)
{
	rover_rack_drain_dead(&rover_cache_of(owner)->rack, cpu);
}

static void cache_close(struct rover_owner *owner)
{
	rover_rack_close(&rover_cache_of(owner)->rack);
}

static void cache_dispose(struct rover_owner *owner)
{
	kmem_cache_free(cache_cache, rover_cache_of(owner));
}

static const struct rover_owner_ops cache_ops = {
	.stats = cache_stats,
	.run_lock = cache_run_lock,
	.check_run = rover_slab_check,
	.sites = rover_run_sites,
	.run_sites = rover_slab_sites,
	.free = cache_free,
	.usable = cache_usable,
	.resize = cache_resize,
	.put_back = cache_put_back,
	.finish = rover_slab_finish,
	.reclaim = cache_reclaim,
	.stocks = cache_stocks,
	.cpu_dead = cache_cpu_dead,
	.close = cache_close,
	.destruct = rover_slab_destruct_free,
	.forget = rover_slab_forget,
	.purge = rover_slab_purge,
	.dispose = cache_dispose,
};

/* rover_cache_create(), for which @params->flags may also have ROVER_BUILTIN. */
struct rover_cache *rover_cache_new(struct rover_zone *zone, const char *name, size_t size,
				    const struct rover_cache_params *params)
{
	struct rover_cache *cache = rover_backing_object(cache_cache, GFP_KERNEL, true);
	const char *why;
	int err;

	if (!cache)
		return ERR_PTR(-ENOMEM);

	rover_owner_init(&cache->owner, ROVER_KIND_CACHE, &cache_ops, &zone->family,
			 params->flags | (params->ctor || params->dtor ? ROVER_CONSTRUCTED : 0));
	why = rover_geometry_init(&cache->geo, &cache->owner, size, params->align, 0);
	if (why) {
		cache_dispose(&cache->owner);
		return rover_refuse(ROVER_KIND_CACHE, name, why);
	}
	cache->ctor = params->ctor;
	cache->dtor = params->dtor;
	cache->arg = params->arg;
	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++) {
		raw_spin_lock_init(&shelf->lock.raw);
		INIT_LIST_HEAD(&shelf->full);
		INIT_LIST_HEAD(&shelf->partial);
		INIT_LIST_HEAD(&shelf->empty);
	}
	rover_rack_init(&cache->rack, &cache->owner, cache->geo.stride, cache->geo.pages, 0);

	err = rover_owner_add(&cache->owner, name);
	if (err)
		return ERR_PTR(err);
	rover_owner_open(&cache->owner);

	/* An unused size class should cost little. */
	if (!(params->flags & ROVER_BUILTIN))
		rover_rack_load(&cache->rack, GFP_KERNEL);
	return cache;
}

/**
 * rover_cache_create() - make a cache of equal objects
 * @zone: where its slabs come from
 * @name: unique among the zone's caches; it is copied
 * @size: of an object, up to the page allocator's largest order
 * @params: options, or NULL
 *
 * Context: Process context. May sleep.
 * Return: The cache, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_cache *rover_cache_create(struct rover_zone *zone, const char *name, size_t size,
				       const struct rover_cache_params *params)
{
	params = params ?: &(const struct rover_cache_params) {};

	if (IS_ERR_OR_NULL(zone))
		return rover_refuse(ROVER_KIND_CACHE, name, "no zone");
	if (params->flags & ~(ROVER_CACHELINE | ROVER_DEBUG_FLAGS))
		return rover_refuse(ROVER_KIND_CACHE, name, "unknown flags");
	return rover_cache_new(zone, name, size, params);
}
EXPORT_SYMBOL_GPL(rover_cache_create);

/**
 * rover_cache_stats() - read a cache's statistics
 * @cache: the cache
 * @stats: receives them
 *
 * Context: Any context but NMI.
 */
void rover_cache_stats(struct rover_cache *cache, struct rover_stats *stats)
{
	rover_owner_stats(&cache->owner, stats);
}
EXPORT_SYMBOL_GPL(rover_cache_stats);

/**
 * rover_cache_destroy() - end a cache, and report its leaks
 * @cache: the cache, or NULL or an ERR_PTR()
 *
 * Waits for pending RCU callbacks, then destructs the free objects. Leaked ones
 * stay valid until you give them to rover_free(), and are never destructed.
 *
 * Context: Process context. May sleep.
 * Return: The number of objects leaked.
 */
size_t rover_cache_destroy(struct rover_cache *cache)
{
	return IS_ERR_OR_NULL(cache) ? 0 : rover_owner_destroy(&cache->owner);
}
EXPORT_SYMBOL_GPL(rover_cache_destroy);

/* A zone has two dozen caches, and kmalloc would round each up by half. */
int __init rover_caches_init(void)
{
	size_t size = sizeof(struct rover_cache) + nr_node_ids * sizeof(struct rover_shelf);

	cache_cache = kmem_cache_create("rover_cache", size, 0, SLAB_HWCACHE_ALIGN, NULL);
	return cache_cache ? 0 : -ENOMEM;
}

void rover_caches_exit(void)
{
	kmem_cache_destroy(cache_cache);
}
