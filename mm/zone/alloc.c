// SPDX-License-Identifier: GPL-2.0
/* The general allocator: allocating. See general.h. */
#include <linux/export.h>

#include "heap/bins.h"
#include "large/blocks.h"
#include "zone/fast.h"

#define MAX_HEAP_SIZE	(4 * PAGE_SIZE)

/* NULL if no class has both the size and the alignment. */
static struct rover_cache *aligned_class(struct rover_zone *zone, size_t size, size_t align)
{
	size = ALIGN(size, align);
	if (size <= ROVER_MAX_SMALL) {
		struct rover_cache *cache = rover_small_class(zone, size);

		if (IS_ALIGNED(cache->geo.size, align))
			return cache;
		return rover_small_class(zone, roundup_pow_of_two(size));
	}
	if (size == SZ_4K)
		return zone->classes[ROVER_NR_CLASSES - 2];
	return size == ROVER_TOP_CLASS ? zone->classes[ROVER_NR_CLASSES - 1] : NULL;
}

/* Those of the heap's sizes that have a bin: their header adds no 4 KiB to them. */
static __always_inline bool suits_bin(size_t size)
{
	return size - (ROVER_MAX_SMALL + 1) < ROVER_BIN_MOST - ROVER_MAX_SMALL &&
	       (size - 1) % SZ_4K < SZ_4K - ROVER_HEADER;
}

static __always_inline struct rover_heap *local_heap(struct rover_zone *zone)
{
	return (zone->nodes + rover_local_node(zone))->heap;
}

static __always_inline bool suits_heap(struct rover_zone *zone, size_t size, size_t align)
{
	/* Whole pages have no room for red zones. */
	if (zone->owner.flags & ROVER_REDZONE)
		return rover_heap_need(local_heap(zone), size, align);
	if (size >= MAX_HEAP_SIZE || align >= PAGE_SIZE)
		return false;
	/* A header or an alignment is not worth another page. */
	return ALIGN(size, ROVER_MIN_ALIGN) + ROVER_HEADER +
	       (align > ROVER_MIN_ALIGN ? align + ROVER_HEADER : 0) <= PAGE_ALIGN(size);
}

/* The allocator for a size and an alignment that are in range. */
struct rover_owner *rover_general_source(struct rover_zone *zone, size_t size, size_t align)
{
	struct rover_cache *cache = aligned_class(zone, size, align);

	if (cache)
		return &cache->owner;
	return suits_heap(zone, size, align) ? &local_heap(zone)->owner : &zone->large->owner;
}

/* The same order as a cache's; see rover_cache_refill(). */
static void *try_heaps(struct rover_zone *zone, size_t size, size_t wish, size_t align, gfp_t gfp,
		       unsigned long ip)
{
	unsigned int node = rover_local_node(zone);
	struct rover_heap *near = zone->nodes[node].heap;
	void *ptr = NULL;

	if (rover_zone_is_spread(zone)) {
		if (!(gfp & ROVER_NOGROW))
			ptr = rover_heap_try(near, size, wish, align, gfp | ROVER_NEAR, ip);
		for (unsigned int i = 0; i < zone->nr_nodes && !ptr; i++) {
			unsigned int at = rover_node_after(zone, node, i);

			if (zone->nodes[at].home == at)
				ptr = rover_heap_lend(zone->nodes[at].heap, size, wish, align, gfp,
						      ip);
		}
	}
	return ptr ?: rover_heap_try(near, size, wish, align, gfp, ip);
}

static void *try_class(struct rover_cache *cache, size_t size, gfp_t gfp, unsigned long ip)
{
	void *obj = rover_cache_refill(cache, gfp);

	return IS_ERR_OR_NULL(obj) ? obj : rover_cache_hand_out(cache, obj, size, gfp, ip);
}

/* Any of the zone's heaps stands for all of them. */
static void *try(struct rover_owner *owner, size_t size, size_t wish, size_t align, gfp_t gfp,
		 unsigned long ip)
{
	if (owner->kind == ROVER_KIND_HEAP)
		return try_heaps(owner->zone, size, wish, align, gfp, ip);
	if (owner->kind == ROVER_KIND_CACHE)
		return try_class(rover_cache_of(owner), size, gfp, ip);
	return rover_large_try(owner->zone->large, size, wish, align, gfp, ip);
}

static void *try_other(const struct rover_request *request, struct rover_owner *owner, gfp_t gfp)
{
	void *ptr = NULL;

	if (owner != request->owner)
		ptr = try(owner, request->size, request->size, request->align, gfp, request->ip);
	return IS_ERR(ptr) ? NULL : ptr;
}

/* Take any free block that is large enough, the smallest kind first. */
static void *borrow(const struct rover_request *request, gfp_t gfp)
{
	struct rover_zone *zone = request->owner->zone;
	void *ptr = NULL;

	for (unsigned int i = 0; i < ROVER_NR_CLASSES && !ptr; i++) {
		struct rover_cache *cache = zone->classes[i];

		if (cache->geo.size >= request->size && READ_ONCE(cache->owner.pages) &&
		    IS_ALIGNED(cache->geo.size, request->align))
			ptr = try_other(request, &cache->owner, gfp | ROVER_NOGROW);
	}
	ptr = ptr ?: try_other(request, &local_heap(zone)->owner, gfp | ROVER_NOGROW);

	/* Without its guards, a block may need fewer pages of the kernel. */
	if (!(zone->owner.flags & ROVER_DEBUG_FLAGS))
		gfp |= ROVER_NOGROW;
	return ptr ?: try_other(request, &zone->large->owner, gfp);
}

/* A call that may sleep looks for a block of its own class on every CPU before it borrows. */
void *rover_general_attempt(const struct rover_request *request, gfp_t gfp)
{
	size_t wish = clamp(request->wish, request->size, ROVER_MAX_SIZE);
	void *ptr = try(request->owner, request->size, wish, request->align, gfp, request->ip);

	if (!IS_ERR_OR_NULL(ptr) || wish != request->size)
		return ptr;
	if (gfpflags_allow_blocking(gfp) && !(gfp & ROVER_THOROUGH))
		return NULL;
	return borrow(request, gfp) ?: ptr;
}

static noinline void *retry(struct rover_owner *owner, size_t size, size_t align, gfp_t gfp,
			    unsigned long ip)
{
	const struct rover_request request = {
		.owner = owner, .attempt = rover_general_attempt, .size = size,
		.align = rover_alignment(size, align), .ip = ip,
	};

	return rover_request_retry(&request, gfp) ?: rover_fail(owner);
}

noinline void *rover_alloc_class(struct rover_cache *cache, size_t size, size_t align, gfp_t gfp,
				 unsigned long ip)
{
	void *obj = rover_cache_refill(cache, gfp);

	if (IS_ERR_OR_NULL(obj))
		return retry(&cache->owner, size, align, gfp, ip);
	return rover_cache_hand_out(cache, obj, size, gfp, ip);
}

void *rover_general_heap_missed(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
				unsigned long ip)
{
	void *ptr = try_heaps(heap->owner.zone, size, size, align, gfp, ip);

	return IS_ERR_OR_NULL(ptr) ? retry(&heap->owner, size, align, gfp, ip) : ptr;
}

static noinline void *alloc_large(struct rover_large *large, size_t size, size_t align, gfp_t gfp,
				  unsigned long ip)
{
	return rover_large_try(large, size, size, align, gfp, ip) ?:
	       retry(&large->owner, size, align, gfp, ip);
}

static __always_inline void *alloc_object(struct rover_cache *cache, size_t size, size_t align,
					  gfp_t gfp, unsigned long ip)
{
	void *obj;

	if (rover_cache_alloc_fast(cache, size, gfp, false, &obj))
		return obj;
	return rover_alloc_class(cache, size, align, gfp, ip);
}

/* Any request that was admitted. */
noinline void *rover_general_alloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
				   unsigned long ip)
{
	struct rover_cache *cache;

	if (!rover_is_possible(size, align))
		return rover_fail(&zone->owner);
	if (!size)
		return ZERO_SIZE_PTR;

	align = rover_alignment(size, align);
	cache = aligned_class(zone, size, align);
	if (cache)
		return alloc_object(cache, size, align, gfp, ip);
	if (!suits_heap(zone, size, align))
		return alloc_large(zone->large, size, align, gfp, ip);
	if (local_heap(zone)->bins && align == ROVER_MIN_ALIGN && suits_bin(size))
		return rover_heap_bin_get(local_heap(zone), size, gfp, ip);
	return rover_heap_get(local_heap(zone), size, align, gfp, ip);
}

/* A size that is neither small nor in a bin. */
static noinline void *alloc_other(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip)
{
	if (size == SZ_4K)
		return alloc_object(zone->classes[ROVER_NR_CLASSES - 2], size, size, gfp, ip);
	if (size == ROVER_TOP_CLASS)
		return alloc_object(zone->classes[ROVER_NR_CLASSES - 1], size, size, gfp, ip);
	return rover_general_alloc(zone, size, ROVER_MIN_ALIGN, gfp, ip);
}

/* A size that is not small. */
noinline void *rover_alloc_middle(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip)
{
	struct rover_heap *heap;
	void *ptr;

	if (!suits_bin(size))
		return alloc_other(zone, size, gfp, ip);

	heap = local_heap(zone);
	if (likely(heap->bins) &&
	    rover_heap_alloc_fast(rover_heap_bin(heap, size + ROVER_HEADER), size, gfp, &ptr))
		return ptr;
	return rover_general_alloc(zone, size, ROVER_MIN_ALIGN, gfp, ip);
}

/**
 * rover_alloc() - allocate physically contiguous memory from a zone
 * @zone: the zone
 * @size: in bytes, up to the page allocator's largest order
 * @gfp: how hard to try if the zone must grow, and %__GFP_ZERO. %__GFP_NOFAIL,
 *	%__GFP_ACCOUNT and placement flags such as %GFP_DMA are not honoured.
 *
 * The block is aligned to 16 bytes, and also to @size if that is a power of two. Unless the
 * zone is bound to a node, the block is on this CPU's node if that has the memory.
 *
 * A request of up to 2 KiB takes constant time. One of up to 1 MiB nearly always takes no lock,
 * unless the zone has a reserve or a tight limit.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL if @size is too
 * large, at the zone's limit, or if the kernel has no pages.
 */
void *rover_alloc(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	return rover_alloc_fast(zone, size, gfp);
}
EXPORT_SYMBOL_GPL(rover_alloc);

/**
 * rover_zalloc() - allocate zeroed memory
 * @zone: the zone
 * @size: in bytes
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_alloc().
 */
void *rover_zalloc(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	return rover_alloc_fast(zone, size, gfp | __GFP_ZERO);
}
EXPORT_SYMBOL_GPL(rover_zalloc);

/**
 * rover_calloc() - allocate a zeroed array
 * @zone: the zone
 * @n: the number of elements
 * @size: of an element
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_alloc(), and NULL if the product overflows.
 */
void *rover_calloc(struct rover_zone *zone, size_t n, size_t size, gfp_t gfp)
{
	return rover_alloc_fast(zone, size_mul(n, size), gfp | __GFP_ZERO);
}
EXPORT_SYMBOL_GPL(rover_calloc);

/**
 * rover_alloc_nogrow() - allocate from what a zone already holds
 * @zone: the zone, which should have a reserve
 * @size: in bytes
 *
 * Never enters a kernel allocator.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 * Return: As rover_alloc(), and NULL if nothing that the zone holds fits. Blocks in other CPUs'
 * magazines are out of its reach. In an NMI it also returns NULL rather than wait for a lock.
 */
void *rover_alloc_nogrow(struct rover_zone *zone, size_t size)
{
	return rover_alloc_fast(zone, size, ROVER_NOGROW);
}
EXPORT_SYMBOL_GPL(rover_alloc_nogrow);

/**
 * rover_alloc_aligned() - allocate memory at a given alignment
 * @zone: the zone
 * @size: in bytes
 * @align: a power of two, up to the page allocator's largest order
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_alloc(), and NULL for any other @align.
 */
void *rover_alloc_aligned(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp)
{
	if (align <= ROVER_MIN_ALIGN && is_power_of_2(align))
		return rover_alloc_fast(zone, size, gfp);
	return rover_admit_and_alloc(zone, size, align, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_alloc_aligned);

/**
 * rover_alloc_pages() - allocate 2^@order pages, aligned to their size
 * @zone: the zone
 * @order: up to the page allocator's largest
 * @gfp: as for rover_alloc()
 *
 * The pages are not compound. Free them with rover_free(), once every page
 * reference taken on them has ended.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: Their address, or NULL where rover_alloc() would fail for their size.
 */
void *rover_alloc_pages(struct rover_zone *zone, unsigned int order, gfp_t gfp)
{
	if (order > ROVER_MAX_ORDER)
		return rover_fail(&zone->owner);
	if (!order || (zone->owner.flags & ROVER_REDZONE))
		return rover_alloc_fast(zone, PAGE_SIZE << order, gfp);
	if (!rover_admit(PAGE_SIZE << order, gfp))
		return rover_fail(&zone->owner);
	return alloc_large(zone->large, PAGE_SIZE << order, PAGE_SIZE << order, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_alloc_pages);

