// SPDX-License-Identifier: GPL-2.0
/*
 * Pools: equal blocks, all taken at creation, on one lock-free stack.
 *
 * There is no lock for an NMI to find taken and no per-CPU cache for a block to
 * hide in, so an allocation fails only when every block is out. The stack is
 * linked by index through an array outside the blocks, and the same array says
 * which blocks are live.
 *
 * The head holds the top index, and above it a count of pops, so that a pop
 * which was overtaken fails even if the same block is on top again. Preemption
 * is off meanwhile, so the count cannot come full circle.
 */
#include <linux/export.h>
#include <linux/percpu.h>
#include <asm/local.h>
#include <rover/pool.h>

#include "core/handover.h"
#include "core/report.h"
#include "core/teardown.h"
#include "pages/chunk.h"
#include "pages/run.h"
#include "slab/geometry.h"
#include "slab/pool.h"

#define END	U32_MAX
#define LIVE	(U32_MAX - 1)
#define PENDING	(U32_MAX - 2)	/* live, but rover_free_rcu() is to free it */

struct pool_counts {
	local_t allocs;
	local_t frees;
};

struct pool_node {
	void *obj;
	u32 next;	/* the index below it on the stack, END, LIVE or PENDING */
};

struct rover_pool {
	struct rover_owner owner;

	struct pool_node *nodes;
	struct pool_counts __percpu *counts;
	struct rover_geometry geo;
	unsigned int room;
	unsigned int count;
	unsigned int filled;		/* @count, once it is made */
	struct rover_page *runs;	/* newest first */

	atomic64_t head ____cacheline_aligned_in_smp;
};

static struct rover_pool *pool_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_pool, owner);
}

/* The fewest pages that could hold its blocks. */
static u64 least_pages(const struct rover_pool *pool)
{
	const struct rover_geometry *geo = &pool->geo;

	return DIV_ROUND_UP_ULL((u64)pool->count * geo->pages, geo->count);
}

/* The index for any address in @page. It is a block's only if is_block() says so. */
static __always_inline u32 index_near(const struct rover_pool *pool, const struct rover_page *page,
				      const void *ptr)
{
	return (page->pool.index + mul_u32_u32(offset_in_page(ptr), pool->geo.inverse)) >> 32;
}

/* Does block @index start at @ptr? A stale page may have given any index. */
static __always_inline bool is_block(const struct rover_pool *pool, u32 index, const void *ptr)
{
	return likely(index < pool->count && pool->nodes[index].obj == ptr);
}

/* Live, and not pending. */
static __always_inline bool is_with_caller(const struct rover_pool *pool, u32 index)
{
	return READ_ONCE(pool->nodes[index].next) == LIVE;
}

static bool is_live(const struct rover_pool *pool, u32 index)
{
	u32 next = READ_ONCE(pool->nodes[index].next);

	return next == LIVE || next == PENDING;
}

static __always_inline void *pop(struct rover_pool *pool)
{
	struct pool_node *node;
	s64 old;

	preempt_disable();
	old = atomic64_read(&pool->head);
	do {
		if (unlikely((u32)old == END)) {
			preempt_enable();
			return rover_fail(&pool->owner);
		}
		/* The dependency pairs with the cmpxchg in push(). */
		node = &pool->nodes[(u32)old];
	} while (!atomic64_try_cmpxchg(&pool->head, &old,
				       (old | U32_MAX) + 1 + READ_ONCE(node->next)));
	WRITE_ONCE(node->next, LIVE);
	local_inc(&this_cpu_ptr(pool->counts)->allocs);
	preempt_enable();
	return node->obj;
}

static noinline void *alloc_slow(struct rover_pool *pool, unsigned long ip)
{
	void *obj = pop(pool);

	if (!obj)
		return NULL;
	if (want_init_on_alloc(0) && rover_alloc_only_zeroes(0) &&
	    !rover_is_guarded(&pool->owner) && pool->geo.zeroed <= pool->geo.stride)
		return rover_hand_out_zeroed(obj, pool->geo.size, pool->geo.zeroed, false);
	return rover_hand_out(&pool->owner, obj, pool->geo.size, pool->room, 0, ip);
}

/**
 * rover_pool_alloc() - take a block
 * @pool: the pool
 *
 * Takes no lock, and constant time unless it must retry after a race.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included. Not NMIs
 * on the 32-bit machines that need CONFIG_GENERIC_ATOMIC64.
 * Return: The block, or NULL if all are out.
 */
void *rover_pool_alloc(struct rover_pool *pool)
{
	if (ROVER_INSTRUMENTED || !rover_alloc_is_plain(0) || rover_is_guarded(&pool->owner))
		return alloc_slow(pool, _RET_IP_);
	return pop(pool);
}
EXPORT_SYMBOL_GPL(rover_pool_alloc);

/* With preemption off. The count comes last: it is what lets an orphan go. */
static __always_inline void push(struct rover_pool *pool, u32 index)
{
	struct pool_node *node = &pool->nodes[index];
	s64 old = atomic64_read(&pool->head);

	do {
		WRITE_ONCE(node->next, (u32)old);
	} while (!atomic64_try_cmpxchg(&pool->head, &old, old - (u32)old + index));
	local_inc(&this_cpu_ptr(pool->counts)->frees);
}

static void pool_free(struct rover_owner *owner, struct rover_page *page, void *ptr,
		      unsigned long ip)
{
	struct rover_pool *pool = pool_of(owner);
	u32 index = index_near(pool, page, ptr);

	if (!is_block(pool, index, ptr)) {
		rover_report(owner, ROVER_INTERIOR, ip);
	} else if (!is_live(pool, index)) {
		rover_report(owner, ROVER_DOUBLE_FREE, ip);
	} else if (rover_take_back(owner, ptr, pool->room, ip)) {
		preempt_disable();
		push(pool, index);
		preempt_enable();
	}
}

static noinline void free_slow(struct rover_pool *pool, void *obj, unsigned long ip)
{
	struct rover_page *page = rover_page_owned(&pool->owner, obj);

	if (page)
		pool_free(&pool->owner, page, obj, ip);
	else if (!ZERO_OR_NULL_PTR(obj))
		rover_run_stray(&pool->owner, obj, ip);
}

/*
 * Changes nothing unless @obj is a live block that needs no more than a push.
 * Whatever page the guess finds, only the pool's own node can vouch for @obj.
 */
static __always_inline bool free_fast(struct rover_pool *pool, void *obj)
{
	u32 index;

	if (ROVER_INSTRUMENTED || !rover_free_is_plain() || rover_is_guarded(&pool->owner))
		return false;

	preempt_disable();
	index = index_near(pool, rover_page_guess(obj), obj);
	if (unlikely(!is_block(pool, index, obj) || !is_with_caller(pool, index))) {
		preempt_enable();
		return false;
	}
	push(pool, index);
	preempt_enable();
	return true;
}

/**
 * rover_pool_free() - give a block back
 * @pool: the pool it came from
 * @obj: the block, or NULL or %ZERO_SIZE_PTR
 *
 * Anything but a live block of @pool is reported, counted and ignored.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_pool_free(struct rover_pool *pool, void *obj)
{
	if (!free_fast(pool, obj))
		free_slow(pool, obj, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_pool_free);

/* Keep a reset off the live block at @ptr, in @page, until it is freed. Any context. */
void rover_pool_set_pending(struct rover_owner *owner, struct rover_page *page, const void *ptr)
{
	struct rover_pool *pool = pool_of(owner);
	u32 index = index_near(pool, page, ptr);

	if (is_block(pool, index, ptr))
		cmpxchg(&pool->nodes[index].next, LIVE, PENDING);
}

/**
 * rover_pool_reset() - free every block that is out
 * @pool: the pool, to which no block may be freed meanwhile
 *
 * Takes time in proportion to the pool's count. A block that was given to rover_free_rcu()
 * is not freed by a reset: it stays valid for its readers, and comes back after its grace
 * period. That free may safely come during a reset. To have every block back at once, call
 * rover_free_rcu_barrier() first.
 *
 * Context: Any context.
 */
void rover_pool_reset(struct rover_pool *pool)
{
	for (u32 index = pool->count; index--;) {
		if (is_with_caller(pool, index))
			free_slow(pool, pool->nodes[index].obj, _RET_IP_);
	}
}
EXPORT_SYMBOL_GPL(rover_pool_reset);

static size_t pool_usable(struct rover_owner *owner, struct rover_page *page, const void *ptr)
{
	struct rover_pool *pool = pool_of(owner);
	u32 index = index_near(pool, page, ptr);

	if (!is_block(pool, index, ptr) || !is_live(pool, index))
		return 0;
	return rover_usable(owner, ptr, pool->room);
}

static void pool_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_pool *pool = pool_of(owner);
	unsigned long allocs = 0, frees = 0;
	unsigned int cpu;
	u64 live, blocks;

	for_each_possible_cpu(cpu)
		frees += local_read(&per_cpu_ptr(pool->counts, cpu)->frees);
	for_each_possible_cpu(cpu)
		allocs += local_read(&per_cpu_ptr(pool->counts, cpu)->allocs);

	/* A zone's statistics also see a pool that is being filled. */
	blocks = min_t(u64, READ_ONCE(pool->filled), div_u64(stats->held, pool->room));
	live = clamp_t(s64, (long)(allocs - frees), 0, blocks);

	stats->frees = frees;
	stats->allocs = frees + live;
	stats->used = live * pool->room;
	stats->free = (blocks - live) * pool->room;
	stats->overhead = stats->held - blocks * pool->room;
	stats->largest_free = live < blocks ? pool->geo.size : 0;
	stats->metadata += rover_backing_size(sizeof(*pool)) +
			   rover_backing_size(pool->count * sizeof(*pool->nodes)) +
			   num_possible_cpus() * sizeof(struct pool_counts);
}

/**
 * rover_pool_stats() - read a pool's statistics
 * @pool: the pool
 * @stats: receives them
 *
 * Context: Any context but NMI.
 */
void rover_pool_stats(struct rover_pool *pool, struct rover_stats *stats)
{
	rover_owner_stats(&pool->owner, stats);
}
EXPORT_SYMBOL_GPL(rover_pool_stats);

static const char *vet_stack(struct rover_pool *pool, u32 index)
{
	for (unsigned int length = 0; index != END; index = READ_ONCE(pool->nodes[index].next)) {
		if (index >= pool->count || ++length > pool->count)
			return "the free stack has a live block or a cycle";
		if (rover_is_poisoned(&pool->owner) &&
		    !rover_poison_holds(pool->nodes[index].obj, pool->room))
			return "write after free";
		cond_resched();
	}
	return NULL;
}

static const char *vet_live_blocks(struct rover_pool *pool)
{
	const char *fault = NULL;

	for (u32 index = 0; index < pool->count && !fault; index++) {
		if (is_live(pool, index))
			fault = rover_guard_vet(&pool->owner, pool->nodes[index].obj, pool->room);
		cond_resched();
	}
	return fault;
}

/* Nothing holds the stack still, so a fault counts only if no pop came meanwhile. */
static int pool_check(struct rover_owner *owner)
{
	struct rover_pool *pool = pool_of(owner);
	s64 head = atomic64_read_acquire(&pool->head);	/* pairs with push() */
	const char *fault = vet_stack(pool, head);

	if (!fault && (owner->flags & ROVER_REDZONE))
		fault = vet_live_blocks(pool);

	smp_rmb();	/* the walk before the head; pairs with the cmpxchg of a pop */
	if (fault && upper_32_bits(atomic64_read(&pool->head)) == upper_32_bits(head))
		return rover_corrupt(owner, fault);
	return 0;
}

static void pool_sites(struct rover_owner *owner, struct rover_sites *sites)
{
	struct rover_pool *pool = pool_of(owner);

	for (u32 index = 0; index < pool->count; index++) {
		if (is_live(pool, index))
			rover_guard_site(pool->nodes[index].obj, sites);
		cond_resched();
	}
}

static void pool_purge(struct rover_owner *owner)
{
	struct rover_pool *pool = pool_of(owner);
	u32 index = rover_is_poisoned(owner) ? atomic64_read(&pool->head) : END;

	for (; index != END; index = pool->nodes[index].next) {
		rover_poison_check(owner, pool->nodes[index].obj, pool->room, ROVER_NO_CALLER);
		cond_resched();
	}
	while (pool->runs) {
		struct rover_page *run = pool->runs;

		pool->runs = run->pool.older;
		rover_run_purge(run, run->count);
		cond_resched();
	}
}

static void pool_dispose(struct rover_owner *owner)
{
	struct rover_pool *pool = pool_of(owner);

	free_percpu(pool->counts);
	kvfree(pool->nodes);
	kfree(pool);
}

static const struct rover_owner_ops pool_ops = {
	.stats = pool_stats,
	.check = pool_check,
	.sites = pool_sites,
	.free = pool_free,
	.usable = pool_usable,
	.purge = pool_purge,
	.dispose = pool_dispose,
};

/* Give the blocks of @run the next indexes, as far as the count goes. */
static void add_run(struct rover_pool *pool, struct rover_page *run)
{
	const struct rover_geometry *geo = &pool->geo;
	unsigned int blocks = run->count == geo->pages ? geo->count : geo->short_count;
	u32 index = pool->filled;

	/* In fixed point, the index that each page's first byte would have. */
	for (u32 offset = 0; offset < run->count * PAGE_SIZE; offset += PAGE_SIZE)
		rover_page_of(run->addr + offset)->pool.index =
			((u64)index << 32) + ((s64)offset - geo->first) * geo->inverse;
	if (rover_is_poisoned(&pool->owner))
		rover_poison(run->addr, run->count * PAGE_SIZE);
	run->pool.older = pool->runs;
	pool->runs = run;
	rover_run_publish(run);

	for (unsigned int i = 0; i < blocks && index < pool->count; i++, index++) {
		pool->nodes[index].obj = run->addr + rover_geometry_offset(geo, i);
		pool->nodes[index].next = index + 1 < pool->count ? index + 1 : END;
	}
	WRITE_ONCE(pool->filled, index);
}

static void *attempt_run(const struct rover_request *request, gfp_t gfp)
{
	return rover_geometry_take(&pool_of(request->owner)->geo, request->owner, gfp);
}

static int fill(struct rover_pool *pool)
{
	const struct rover_request request = {
		.owner = &pool->owner, .attempt = attempt_run, .size = pool->geo.size,
		.align = BIT(pool->geo.align_shift),
	};

	for (; pool->filled < pool->count; cond_resched()) {
		/* A pool that is too large is an error, not a cause for the OOM killer. */
		gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
		struct rover_page *run = rover_request_serve(&request, gfp);

		if (!run)
			return -ENOMEM;
		add_run(pool, run);
	}
	atomic64_set(&pool->head, 0);
	return 0;
}

static int make_tables(struct rover_pool *pool, unsigned int count)
{
	u64 tables = ((u64)count * sizeof(*pool->nodes)) >> PAGE_SHIFT;

	atomic64_set(&pool->head, END);
	pool->count = count;
	pool->room = rover_geometry_room(&pool->geo, &pool->owner);

	/* Refuse at once what cannot fit, rather than empty the machine first. */
	if (least_pages(pool) > READ_ONCE(pool->owner.zone->limit) ||
	    least_pages(pool) + tables > totalram_pages())
		return -ENOMEM;

	pool->counts = rover_backing_percpu(sizeof(struct pool_counts), GFP_KERNEL);
	pool->nodes = rover_backing_array(count, sizeof(*pool->nodes));
	return pool->nodes && pool->counts ? 0 : -ENOMEM;
}

/**
 * rover_pool_create() - make a pool, and take all its blocks from the zone
 * @zone: the zone
 * @name: unique among the zone's pools; it is copied
 * @size: of a block, up to the page allocator's largest order
 * @count: of blocks, at least 1
 * @params: options, or NULL
 *
 * Context: Process context. May sleep. Inside reclaim, or in a NOFS or NOIO scope, it does
 * not wait for per-CPU memory. There it may fail although memory is free.
 * Return: The pool, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory, or of room under the limit.
 */
struct rover_pool *rover_pool_create(struct rover_zone *zone, const char *name, size_t size,
				     unsigned int count, const struct rover_pool_params *params)
{
	struct rover_pool *pool;
	const char *why;
	int err;

	params = params ?: &(const struct rover_pool_params) {};
	if (IS_ERR_OR_NULL(zone))
		return rover_refuse(ROVER_KIND_POOL, name, "no zone");
	if (params->flags & ~(ROVER_CACHELINE | ROVER_DEBUG_FLAGS))
		return rover_refuse(ROVER_KIND_POOL, name, "unknown flags");
	if (!count)
		return rover_refuse(ROVER_KIND_POOL, name, "the count is 0");

	pool = rover_backing_zalloc(sizeof(*pool), GFP_KERNEL);
	if (!pool)
		return ERR_PTR(-ENOMEM);
	rover_owner_init(&pool->owner, ROVER_KIND_POOL, &pool_ops, &zone->family, params->flags);

	why = rover_geometry_init(&pool->geo, &pool->owner, size, params->align, count);
	if (why || make_tables(pool, count)) {
		pool_dispose(&pool->owner);
		return why ? rover_refuse(ROVER_KIND_POOL, name, why) : ERR_PTR(-ENOMEM);
	}

	err = rover_owner_add(&pool->owner, name);
	if (err)
		return ERR_PTR(err);
	err = fill(pool);
	if (err) {
		rover_owner_drop(&pool->owner);
		/* It may have taken all that the machine had. */
		rover_chunk_release(zone, ULONG_MAX);
		return ERR_PTR(err);
	}
	rover_owner_open(&pool->owner);
	return pool;
}
EXPORT_SYMBOL_GPL(rover_pool_create);

/**
 * rover_pool_destroy() - end a pool, and report its leaks
 * @pool: the pool, or NULL or an ERR_PTR()
 *
 * Waits for pending RCU callbacks first. Leaked blocks stay valid until you give them to
 * rover_free(). Until then, all the pool's pages stay in use.
 *
 * Context: Process context. May sleep.
 * Return: The number of blocks leaked.
 */
size_t rover_pool_destroy(struct rover_pool *pool)
{
	return IS_ERR_OR_NULL(pool) ? 0 : rover_owner_destroy(&pool->owner);
}
EXPORT_SYMBOL_GPL(rover_pool_destroy);
