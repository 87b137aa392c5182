// SPDX-License-Identifier: GPL-2.0
/* The public face of range buddies, and their supply of nodes. See nodes.h. */
#include <linux/export.h>
#include <linux/sched.h>

#include "core/handover.h"
#include "core/report.h"
#include "core/teardown.h"
#include "range/fit.h"
#include "range/nodes.h"

#define NR_BUCKETS	BIT(ROVER_RANGE_HASH_BITS)
#define BUCKETS_SIZE	(NR_BUCKETS * sizeof(struct rover_bnode *))

static struct kmem_cache *node_cache;

static struct rover_buddy *range_of_tree(struct rover_btree *tree)
{
	return container_of(tree, struct rover_buddy, tree);
}

static struct rover_bnode *get_node(struct rover_btree *tree, u64 unit)
{
	struct rover_buddy *range = range_of_tree(tree);
	struct rover_bnode *node = range->spare;

	range->spare = node->child[0];
	range->nr_spare--;
	return node;
}

static void put_node(struct rover_btree *tree, struct rover_bnode *node)
{
	struct rover_buddy *range = range_of_tree(tree);

	node->child[0] = range->spare;
	range->spare = node;
	range->nr_spare++;
}

/*
 * The most nodes that one call can need: two for each order, for an extent.
 * So many are kept for the next call, which also means that no call takes away
 * what another is stocking.
 */
static unsigned int enough(const struct rover_buddy *range)
{
	return 2 * (range->tree.top + 1);
}

/* Add a spare node. The lock is dropped meanwhile, so the caller must look again. */
static bool stock(struct rover_buddy *range, unsigned long *flags, gfp_t gfp)
{
	struct rover_bnode *node;

	rover_unlock(&range->owner.lock, *flags);
	node = rover_backing_object(node_cache, gfp, false);
	*flags = rover_lock(&range->owner.lock);
	if (node) {
		put_node(&range->tree, node);
		range->nr_nodes++;
	}
	return node;
}

/* Drop the lock, and free the spare nodes beyond @keep. */
static void unlock_and_trim(struct rover_buddy *range, unsigned long flags, unsigned int keep)
{
	while (unlikely(range->nr_spare > keep)) {
		struct rover_bnode *node = get_node(&range->tree, 0);

		range->nr_nodes--;
		rover_unlock(&range->owner.lock, flags);
		kmem_cache_free(node_cache, node);
		flags = rover_lock(&range->owner.lock);
	}
	rover_unlock(&range->owner.lock, flags);
}

static __always_inline void add_live(struct rover_buddy *range, struct rover_bnode *node,
				     enum rover_range_tag tag)
{
	node->tag = tag;
	node->child[0] = NULL;
	node->child[1] = NULL;
	*rover_range_link(range, node->unit) = node;
}

static __always_inline bool is_leaf(const struct rover_bnode *node)
{
	return !node->child[0] && !node->child[1];
}

/* Unlink the live block at @link. Any leaf below it can take its place. */
static __always_inline struct rover_bnode *remove_live(struct rover_bnode **link)
{
	struct rover_bnode *node = *link, *leaf = node, **to_leaf;

	if (likely(is_leaf(node))) {
		*link = NULL;
		return node;
	}
	do {
		to_leaf = leaf->child[0] ? &leaf->child[0] : &leaf->child[1];
		leaf = *to_leaf;
	} while (!is_leaf(leaf));
	*to_leaf = NULL;
	leaf->child[0] = node->child[0];
	leaf->child[1] = node->child[1];
	*link = leaf;
	return node;
}

static u64 units_for(const struct rover_buddy *range, u64 size)
{
	return ((size - 1) >> range->shift) + 1;
}

static int conclude(struct rover_buddy *range, unsigned long flags, int err)
{
	if (!err)
		range->allocs++;
	unlock_and_trim(range, flags, enough(range));
	if (err)
		rover_fail(&range->owner);
	return err;
}

/* Take a block of @order from one of @source, for which there are spare nodes. */
static __always_inline void take(struct rover_buddy *range, unsigned int source, unsigned int order,
				 u64 *addr)
{
	struct rover_bnode *node = rover_btree_take_lowest(&range->tree, source, order);

	add_live(range, node, ROVER_RANGE_ALLOCATED);
	*addr = node->unit << range->shift;
}

/* Called with the lock, when no block of @order is free. Drops the lock. */
static noinline int alloc_by_split(struct rover_buddy *range, unsigned int order, u64 *addr,
				   gfp_t gfp, unsigned long flags)
{
	struct rover_btree *tree = &range->tree;
	int source;

	while ((source = rover_btree_source(tree, order)) > (int)(order + range->nr_spare)) {
		if (!stock(range, &flags, gfp))
			return conclude(range, flags, -ENOMEM);
	}
	if (source < 0)
		return conclude(range, flags, -ENOSPC);

	take(range, source, order, addr);
	return conclude(range, flags, 0);
}

/**
 * rover_buddy_alloc() - allocate a block of addresses
 * @buddy: the range
 * @size: in bytes, rounded up to a power of two and to the smallest block
 * @addr: receives the block's address, which is a multiple of its size
 * @gfp: for the kernel memory that the range's bookkeeping needs
 *
 * Takes the lowest free block of the smallest order that fits, and keeps its
 * lowest part. Each split costs O(log n) in the blocks.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: 0; -EINVAL if @size is 0 or @addr is NULL; -ENOSPC if no free block fits; or
 * -ENOMEM if there is no memory for bookkeeping.
 */
int rover_buddy_alloc(struct rover_buddy *buddy, u64 size, u64 *addr, gfp_t gfp)
{
	unsigned int order = fls64(units_for(buddy, size) - 1);
	unsigned long flags;

	if (!size || !addr)
		return -EINVAL;
	if (!rover_admit(sizeof(struct rover_bnode), gfp)) {
		rover_fail(&buddy->owner);
		return -ENOMEM;
	}

	flags = rover_lock(&buddy->owner.lock);
	if (unlikely(order > buddy->tree.top || RB_EMPTY_ROOT(&buddy->tree.orders[order].free)))
		return alloc_by_split(buddy, order, addr, gfp, flags);

	take(buddy, order, order, addr);
	buddy->allocs++;
	rover_unlock(&buddy->owner.lock, flags);
	return 0;
}
EXPORT_SYMBOL_GPL(rover_buddy_alloc);

static bool stock_edges(struct rover_buddy *range, unsigned long *flags, gfp_t gfp)
{
	while (range->nr_spare < enough(range)) {
		if (!stock(range, flags, gfp))
			return false;
	}
	return true;
}

/* Take @count free units at @unit. Call after stock_edges(), in the same hold of the lock. */
static void take_extent(struct rover_buddy *range, u64 unit, u64 count, enum rover_range_tag first)
{
	for (enum rover_range_tag tag = first; count; tag = rover_range_more(first)) {
		unsigned int order = rover_btree_piece(&range->tree, unit, count);

		add_live(range, rover_btree_take_at(&range->tree, unit, order), tag);
		unit += BIT_ULL(order);
		count -= BIT_ULL(order);
	}
}

/**
 * rover_buddy_reserve() - take a given stretch of addresses
 * @buddy: the range
 * @addr: a multiple of the smallest block
 * @size: in bytes, rounded up to a multiple of the smallest block
 * @gfp: for the kernel memory that the range's bookkeeping needs
 *
 * rover_buddy_free() of @addr ends the whole reservation.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: 0; -EINVAL if @size is 0, @addr is unaligned or the stretch is not all
 * in the range; -EBUSY if any of it is taken; or -ENOMEM if there is no memory for
 * bookkeeping.
 */
int rover_buddy_reserve(struct rover_buddy *buddy, u64 addr, u64 size, gfp_t gfp)
{
	u64 unit = addr >> buddy->shift, count = units_for(buddy, size), skip = unit - buddy->first;
	unsigned long flags;
	bool admitted;

	if (!size || unit << buddy->shift != addr || unit < buddy->first || skip >= buddy->units ||
	    count > buddy->units - skip)
		return -EINVAL;

	admitted = rover_admit(sizeof(struct rover_bnode), gfp);
	flags = rover_lock(&buddy->owner.lock);
	if (!admitted || !stock_edges(buddy, &flags, gfp))
		return conclude(buddy, flags, -ENOMEM);
	if (!rover_btree_span_is_free(&buddy->tree, unit, count))
		return conclude(buddy, flags, -EBUSY);

	take_extent(buddy, unit, count, ROVER_RANGE_RESERVED);
	return conclude(buddy, flags, 0);
}
EXPORT_SYMBOL_GPL(rover_buddy_reserve);

static bool request_is_valid(const struct rover_range_request *request)
{
	return request && request->size && hweight64(request->align) <= 1 &&
	       (!request->end || request->start < request->end) &&
	       !(request->flags & ~ROVER_TOP_DOWN);
}

/* The whole units that are both in the range and between the request's bounds. */
static struct rover_units window_for(const struct rover_buddy *range,
				     const struct rover_range_request *request)
{
	struct rover_units window = { range->first, range->first + (range->units - 1) };
	u64 end = request->end >> range->shift;

	if (request->end && !end)
		return (struct rover_units) { .first = 1, .last = 0 };
	if (request->start)
		window.first = max(window.first, units_for(range, request->start));
	if (request->end)
		window.last = min(window.last, end - 1);
	return window;
}

/* Find a fit, and the nodes to take it with. Called with the lock, which it may drop meanwhile. */
static int find_and_stock(struct rover_buddy *range, struct rover_fit_search *search, u64 *unit,
			  unsigned long *flags, gfp_t gfp)
{
	for (;;) {
		int err = rover_fit_find(&range->tree, search, unit);

		if (err == -EAGAIN) {
			rover_unlock(&range->owner.lock, *flags);
			if (gfpflags_allow_blocking(gfp))
				cond_resched();
			*flags = rover_lock(&range->owner.lock);
		} else if (err || range->nr_spare >= enough(range)) {
			return err;
		} else if (!stock_edges(range, flags, gfp)) {
			return -ENOMEM;
		}
	}
}

/**
 * rover_buddy_alloc_range() - allocate a block of any size, within given addresses
 * @buddy: the range
 * @request: its size, its alignment and the addresses that it must lie between
 * @addr: receives the block's address
 * @gfp: for the kernel memory that the range's bookkeeping needs
 *
 * Takes the lowest addresses that fit, or the highest with %ROVER_TOP_DOWN. Unlike
 * rover_buddy_alloc(), it does not round the size up to a power of two.
 * rover_buddy_free() of @addr frees the whole block.
 *
 * The search goes through the spans of free addresses between the bounds, and stops at the
 * first fit. It skips every span that has no free block of more than a quarter of the size.
 * With k orders and n free blocks, looking at a span costs O(k^2 log n) at worst, and so does
 * taking the fit. A long search drops the lock every few spans, so it may miss addresses that
 * are freed after it has passed them.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: 0; -EINVAL if the size is 0, the alignment is no power of two, the end is not
 * above the start, a flag is unknown or a pointer is NULL; -ENOSPC if nothing fits; or -ENOMEM
 * if there is no memory for bookkeeping.
 */
int rover_buddy_alloc_range(struct rover_buddy *buddy, const struct rover_range_request *request,
			    u64 *addr, gfp_t gfp)
{
	struct rover_fit_search search;
	unsigned long flags;
	u64 unit;
	int err;

	if (!request_is_valid(request) || !addr)
		return -EINVAL;
	if (!rover_admit(sizeof(struct rover_bnode), gfp)) {
		rover_fail(&buddy->owner);
		return -ENOMEM;
	}

	search = (struct rover_fit_search) {
		.window = window_for(buddy, request),
		.count = units_for(buddy, request->size),
		.align = request->align >> buddy->shift ?: 1,
		.top_down = request->flags & ROVER_TOP_DOWN,
	};
	flags = rover_lock(&buddy->owner.lock);
	err = find_and_stock(buddy, &search, &unit, &flags, gfp);
	if (!err) {
		take_extent(buddy, unit, search.count, ROVER_RANGE_FITTED);
		*addr = unit << buddy->shift;
	}
	return conclude(buddy, flags, err);
}
EXPORT_SYMBOL_GPL(rover_buddy_alloc_range);

static enum rover_mistake diagnose(struct rover_buddy *range, u64 addr)
{
	u64 unit = addr >> range->shift;

	if (unit < range->first || unit - range->first >= range->units)
		return ROVER_WRONG_OWNER;
	return rover_btree_span_is_free(&range->tree, unit, 1) ? ROVER_DOUBLE_FREE : ROVER_INTERIOR;
}

/* Called with the lock, for all but an allocated block. Drops the lock. */
static noinline int free_extent(struct rover_buddy *range, u64 addr, unsigned long flags,
				unsigned long ip)
{
	u64 unit = addr >> range->shift;
	struct rover_bnode **link = rover_range_link(range, unit);
	enum rover_range_tag more;

	if (!*link || unit << range->shift != addr || !rover_range_starts_extent((*link)->tag)) {
		enum rover_mistake mistake = diagnose(range, addr);

		rover_unlock(&range->owner.lock, flags);
		rover_report(&range->owner, mistake, ip);
		return -EINVAL;
	}

	more = rover_range_more((*link)->tag);
	do {
		unit += BIT_ULL((*link)->order);
		rover_btree_give(&range->tree, remove_live(link));
		link = rover_range_link(range, unit);
	} while (*link && (*link)->tag == more);

	range->frees++;
	unlock_and_trim(range, flags, enough(range));
	return 0;
}

/**
 * rover_buddy_free() - free a block, or end a reservation
 * @buddy: the range
 * @addr: where it starts
 *
 * Merges it with its buddy for as long as that is free. Allocates nothing.
 *
 * Context: Wherever kfree() may be called.
 * Return: 0. -EINVAL if no block or reservation starts at @addr. The mistake is then reported
 * and counted, and nothing is freed.
 */
int rover_buddy_free(struct rover_buddy *buddy, u64 addr)
{
	unsigned long flags = rover_lock(&buddy->owner.lock);
	u64 unit = addr >> buddy->shift;
	struct rover_bnode **link = rover_range_link(buddy, unit);

	if (unlikely(!*link || unit << buddy->shift != addr ||
		     (*link)->tag != ROVER_RANGE_ALLOCATED))
		return free_extent(buddy, addr, flags, _RET_IP_);

	buddy->frees++;
	if (unlikely(rover_btree_give(&buddy->tree, remove_live(link))))
		unlock_and_trim(buddy, flags, enough(buddy));
	else
		rover_unlock(&buddy->owner.lock, flags);
	return 0;
}
EXPORT_SYMBOL_GPL(rover_buddy_free);

static size_t range_size(unsigned int top)
{
	return sizeof(struct rover_buddy) + (top + 1) * sizeof(struct rover_border);
}

static void range_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_buddy *range = rover_range_of(owner);
	unsigned long flags = rover_lock(&owner->lock);

	stats->used = (range->units - range->tree.free_units) << range->shift;
	stats->free = range->tree.free_units << range->shift;
	stats->largest_free = rover_btree_largest(&range->tree) << range->shift;
	stats->allocs = range->allocs;
	stats->frees = range->frees;
	stats->metadata += (u64)range->nr_nodes * sizeof(struct rover_bnode);
	rover_unlock(&owner->lock, flags);

	stats->held = range->size;
	stats->peak_held = range->size;
	stats->overhead = range->size - (range->units << range->shift);
	stats->metadata += rover_backing_size(range_size(range->tree.top)) + BUCKETS_SIZE;
}

/**
 * rover_buddy_stats() - read a range's statistics
 * @buddy: the range
 * @stats: receives them. A reservation counts as one allocation.
 *
 * Context: Any context but NMI.
 */
void rover_buddy_stats(struct rover_buddy *buddy, struct rover_stats *stats)
{
	rover_owner_stats(&buddy->owner, stats);
}
EXPORT_SYMBOL_GPL(rover_buddy_stats);

static void free_nodes(struct rb_root *root)
{
	struct rover_bnode *node, *next;

	rbtree_postorder_for_each_entry_safe(node, next, root, rb) {
		kmem_cache_free(node_cache, node);
		cond_resched();
	}
}

static void range_purge(struct rover_owner *owner)
{
	struct rover_buddy *range = rover_range_of(owner);

	for (unsigned int i = 0; i < NR_BUCKETS; i++) {
		while (range->live[i]) {
			kmem_cache_free(node_cache, remove_live(&range->live[i]));
			cond_resched();
		}
	}
	for (unsigned int order = 0; order <= range->tree.top; order++)
		free_nodes(&range->orders[order].free);
	unlock_and_trim(range, rover_lock(&owner->lock), 0);
}

static void range_dispose(struct rover_owner *owner)
{
	kfree(rover_range_of(owner)->live);
	kfree(rover_range_of(owner));
}

static const struct rover_owner_ops range_ops = {
	.stats = range_stats,
	.check = rover_range_check,
	.walk = rover_range_walk,
	.purge = range_purge,
	.dispose = range_dispose,
};

static bool fill(struct rover_buddy *range)
{
	unsigned long flags = rover_lock(&range->owner.lock);
	bool stocked = stock_edges(range, &flags, GFP_KERNEL);

	if (stocked)
		rover_btree_give_span(&range->tree, range->first, range->units);
	unlock_and_trim(range, flags, 0);
	return stocked;
}

/**
 * rover_buddy_create() - make a buddy allocator over a range of addresses
 * @name: unique among ranges; it is copied
 * @base: the first address, which may be 0 and need not be aligned
 * @size: in bytes. The range may end at 2^64, but not wrap.
 * @min_block: the size of the smallest block, a power of two
 *
 * Blocks are aligned as absolute addresses. So the usable part of the range has its start
 * rounded up, and its end down, to a multiple of @min_block. That part must not be empty.
 *
 * Takes O(log @size) time and memory.
 *
 * Context: Process context. May sleep.
 * Return: The range, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_buddy *rover_buddy_create(const char *name, u64 base, u64 size, u64 min_block)
{
	u64 skip = -base & (min_block - 1), units;
	struct rover_buddy *range;
	unsigned int shift, top;
	int err;

	if (hweight64(min_block) != 1)
		return rover_refuse(ROVER_KIND_RANGE, name, "min_block is no power of two");
	if (size && size - 1 > U64_MAX - base)
		return rover_refuse(ROVER_KIND_RANGE, name, "the range wraps");
	if (size < skip || size - skip < min_block)
		return rover_refuse(ROVER_KIND_RANGE, name, "the range has no whole block");

	shift = __ffs64(min_block);
	units = (size - skip) >> shift;
	top = fls64(units) - 1;
	range = rover_backing_zalloc(range_size(top), GFP_KERNEL);
	if (!range)
		return ERR_PTR(-ENOMEM);
	range->live = rover_backing_zalloc(BUCKETS_SIZE, GFP_KERNEL);
	if (!range->live) {
		kfree(range);
		return ERR_PTR(-ENOMEM);
	}

	rover_owner_init(&range->owner, ROVER_KIND_RANGE, &range_ops, NULL, 0);
	range->base = base;
	range->size = size;
	range->shift = shift;
	range->first = (base + skip) >> shift;
	range->units = units;
	range->tree = (struct rover_btree) {
		.orders = range->orders,
		.top = top,
		.get_node = get_node,
		.put_node = put_node,
	};

	err = rover_owner_add(&range->owner, name);
	if (err)
		return ERR_PTR(err);
	if (!fill(range)) {
		rover_owner_drop(&range->owner);
		return ERR_PTR(-ENOMEM);
	}
	rover_owner_open(&range->owner);
	return range;
}
EXPORT_SYMBOL_GPL(rover_buddy_create);

/**
 * rover_buddy_destroy() - end a range, and report its leaks
 * @buddy: the range, or NULL or an ERR_PTR()
 *
 * Waits for pending RCU callbacks first.
 *
 * Context: Process context. May sleep.
 * Return: The number of blocks and reservations that were still live.
 */
size_t rover_buddy_destroy(struct rover_buddy *buddy)
{
	return IS_ERR_OR_NULL(buddy) ? 0 : rover_owner_destroy(&buddy->owner);
}
EXPORT_SYMBOL_GPL(rover_buddy_destroy);

int __init rover_range_init(void)
{
	node_cache = KMEM_CACHE(rover_bnode, 0);
	return node_cache ? 0 : -ENOMEM;
}

void rover_range_exit(void)
{
	kmem_cache_destroy(node_cache);
}
