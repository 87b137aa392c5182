// SPDX-License-Identifier: GPL-2.0
/*
 * The general allocator. It picks by size:
 *
 *	up to 2 KiB, 4 KiB, and TOP_CLASS	a size class, which is a slab cache
 *	others below four pages			the zone's heap
 *	more, and whole pages			a run of its own
 *
 * Before it fails, it borrows from whichever of them has a block that is large enough.
 * A free needs no size and no zone: the page map names the owner.
 */
#include <linux/export.h>

#include "core/teardown.h"
#include "heap/layout.h"
#include "pages/large.h"
#include "slab/magazine.h"
#include "zone/parts.h"

#define MIN_ALIGN	16
#define MAX_HEAP_SIZE	(4 * PAGE_SIZE)

/* Every size up to this has a class. Above it, only those that round to a power of two. */
#define MAX_SMALL	SZ_2K
#define MAX_TABLED	SZ_4K
#define TOP_CLASS	(PAGE_SHIFT > 13 ? PAGE_SIZE : SZ_8K)
#define NO_CLASS	ROVER_NR_CLASSES

/* The most that a new zone spends on magazines, as a share of its reserve. */
#define PRELOAD_SHARE	4

#define SIZE(bytes)	{ bytes, "general-" #bytes }

/*
 * Up to 1 KiB, steps are 16 bytes or about a quarter at most. Above 256, each class
 * is the largest multiple of 16 of which some number fit in 4 KiB, so that a slab
 * is one page and wastes little of it.
 */
static const struct {
	unsigned int size;
	const char *name;
} classes[ROVER_NR_CLASSES] = {
	SIZE(16), SIZE(32), SIZE(48), SIZE(64), SIZE(80), SIZE(96), SIZE(112), SIZE(128),
	SIZE(160), SIZE(192), SIZE(224), SIZE(256), SIZE(288), SIZE(336), SIZE(400),
	SIZE(448), SIZE(512), SIZE(576), SIZE(672), SIZE(816), SIZE(1024),
	SIZE(1360), SIZE(2048), SIZE(4096),
	{ TOP_CLASS, TOP_CLASS == SZ_8K ? "general-8192" : "general-page" },
};

/* By (size - 1) / 16. */
static u8 class_table[MAX_TABLED / MIN_ALIGN] __ro_after_init;

void __init rover_general_init(void)
{
	unsigned int class = 0;

	for (unsigned int i = 0; i < ARRAY_SIZE(class_table); i++) {
		unsigned int size = (i + 1) * MIN_ALIGN;

		if (classes[class].size < size)
			class++;
		class_table[i] = class;
		if (size > MAX_SMALL && size != classes[class].size)
			class_table[i] = NO_CLASS;
	}
}

/* A class is aligned to the largest power of two that divides its size. */
static size_t class_align(size_t size)
{
	return BIT(__ffs(size));
}

/* NULL for a size of 0, or one with no class in the table. */
static __always_inline struct rover_cache *tabled_class(struct rover_zone *zone, size_t size)
{
	if (unlikely(size - 1 >= MAX_TABLED))
		return NULL;
	return zone->classes[class_table[(size - 1) / MIN_ALIGN]];
}

static __always_inline struct rover_cache *aligned_class(struct rover_zone *zone, size_t size,
							 size_t align)
{
	struct rover_cache *cache;

	size = ALIGN(size, align);
	if (size == TOP_CLASS)
		return zone->classes[ROVER_NR_CLASSES - 1];

	cache = tabled_class(zone, size);
	if (cache && BIT(cache->geo.align_shift) < align)
		return tabled_class(zone, roundup_pow_of_two(size));
	return cache;
}

/* As with kmalloc, a size that is a power of two is aligned to itself. */
static size_t alignment(size_t size, size_t align)
{
	return max3(align, is_power_of_2(size) ? size : 0, (size_t)MIN_ALIGN);
}

static __always_inline bool suits_heap(struct rover_zone *zone, size_t size, size_t align)
{
	/* Whole pages have no room for red zones. */
	if (zone->owner.flags & ROVER_REDZONE)
		return rover_heap_need(zone->heap, size, align);
	if (size >= MAX_HEAP_SIZE || align >= PAGE_SIZE)
		return false;
	/* A header or an alignment is not worth another page. */
	return ALIGN(size, MIN_ALIGN) + ROVER_HEADER +
	       (align > MIN_ALIGN ? align + ROVER_HEADER : 0) <= PAGE_ALIGN(size);
}

/* The allocator for a size and an alignment that are in range. */
static struct rover_owner *source(struct rover_zone *zone, size_t size, size_t align)
{
	struct rover_cache *cache = aligned_class(zone, size, align);

	if (cache)
		return &cache->owner;
	return suits_heap(zone, size, align) ? &zone->heap->owner : &zone->large->owner;
}

static void *try(struct rover_owner *owner, size_t size, size_t wish, size_t align, gfp_t gfp,
		 unsigned long ip)
{
	if (owner->kind == ROVER_KIND_HEAP)
		return rover_heap_try(rover_heap_of(owner), size, wish, align, gfp, ip);
	if (owner->kind == ROVER_KIND_CACHE)
		return rover_cache_try(rover_cache_of(owner), size, gfp, ip);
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

		if (classes[i].size >= request->size && READ_ONCE(cache->owner.pages) &&
		    class_align(classes[i].size) >= request->align)
			ptr = try_other(request, &cache->owner, gfp | ROVER_NOGROW);
	}
	ptr = ptr ?: try_other(request, &zone->heap->owner, gfp | ROVER_NOGROW);

	/* Without its guards, a block may need fewer pages of the kernel. */
	if (!(zone->owner.flags & ROVER_DEBUG_FLAGS))
		gfp |= ROVER_NOGROW;
	return ptr ?: try_other(request, &zone->large->owner, gfp);
}

/* A call that may sleep looks for a block of its own class on every CPU before it borrows. */
static void *attempt(const struct rover_request *request, gfp_t gfp)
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
		.owner = owner, .attempt = attempt, .size = size, .align = alignment(size, align),
		.ip = ip,
	};

	return rover_request_retry(&request, gfp) ?: rover_fail(owner);
}

static noinline void *alloc_class(struct rover_cache *cache, size_t size, size_t align, gfp_t gfp,
				  unsigned long ip)
{
	void *ptr = rover_cache_try(cache, size, gfp, ip);

	return IS_ERR_OR_NULL(ptr) ? retry(&cache->owner, size, align, gfp, ip) : ptr;
}

static void *heap_missed(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
			 unsigned long ip)
{
	void *ptr = rover_heap_try(heap, size, size, align, gfp, ip);

	return IS_ERR_OR_NULL(ptr) ? retry(&heap->owner, size, align, gfp, ip) : ptr;
}

static noinline void *alloc_large(struct rover_large *large, size_t size, size_t align, gfp_t gfp,
				  unsigned long ip)
{
	return rover_large_try(large, size, size, align, gfp, ip) ?:
	       retry(&large->owner, size, align, gfp, ip);
}

/* What rover_magazine_alloc() could not serve. Mostly that is because it must be zeroed. */
static noinline void *alloc_zeroed(struct rover_cache *cache, size_t size, gfp_t gfp,
				   unsigned long ip)
{
	void *obj;

	if (rover_magazine_zalloc(cache, gfp, &obj))
		return memset(obj, 0, cache->geo.size);
	return alloc_class(cache, size, MIN_ALIGN, gfp, ip);
}

/* The same for a class that the table does not give. */
static noinline void *alloc_untabled(struct rover_cache *cache, size_t size, size_t align,
				     gfp_t gfp, unsigned long ip)
{
	void *obj;

	if (rover_magazine_alloc(cache, size, gfp, &obj))
		return obj;
	if (rover_magazine_zalloc(cache, gfp, &obj))
		return memset(obj, 0, cache->geo.size);
	return alloc_class(cache, size, align, gfp, ip);
}

static bool is_possible(size_t size, size_t align)
{
	return size <= ROVER_MAX_SIZE && align <= ROVER_MAX_SIZE && is_power_of_2(align);
}

/* Any request that was admitted. */
static noinline void *alloc_slow(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
				 unsigned long ip)
{
	struct rover_cache *cache;

	if (!is_possible(size, align))
		return rover_fail(&zone->owner);
	if (!size)
		return ZERO_SIZE_PTR;

	align = alignment(size, align);
	cache = aligned_class(zone, size, align);
	if (cache)
		return alloc_untabled(cache, size, align, gfp, ip);
	if (suits_heap(zone, size, align))
		return rover_heap_get(zone->heap, size, align, gfp, ip);
	return alloc_large(zone->large, size, align, gfp, ip);
}

/* Give a new zone its classes, heap and pages. On failure the zone is discarded. */
int rover_general_create(struct rover_zone *zone, enum rover_fit fit)
{
	const struct rover_heap_params heap_params = { .fit = fit, .flags = ROVER_BUILTIN };
	size_t budget = ((size_t)zone->reserve << PAGE_SHIFT) / PRELOAD_SHARE;

	budget -= min(budget, rover_backing_size(sizeof(*zone->reserved)));

	for (unsigned int i = 0; i < ROVER_NR_CLASSES; i++) {
		const struct rover_cache_params params = {
			.align = class_align(classes[i].size),
			.flags = ROVER_BUILTIN,
		};

		zone->classes[i] = rover_cache_new(zone, classes[i].name, classes[i].size, &params);
		if (IS_ERR(zone->classes[i]))
			return PTR_ERR(zone->classes[i]);

		/* _nogrow calls cannot load magazines, and would have to wait for the worker. */
		if (budget && rover_magazine_cost(zone->classes[i]) <= budget) {
			budget -= rover_magazine_cost(zone->classes[i]);
			rover_magazine_load(zone->classes[i], GFP_KERNEL);
		}
	}

	zone->heap = rover_heap_new(zone, "general", &heap_params);
	if (IS_ERR(zone->heap))
		return PTR_ERR(zone->heap);
	zone->heap->miss = heap_missed;
	rover_owner_open(&zone->heap->owner);

	zone->large = rover_large_new(zone, "general");
	return PTR_ERR_OR_ZERO(zone->large);
}

/* _RET_IP_ here is the public function's, and is read only where it is needed. */
static __always_inline void *alloc(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	struct rover_cache *cache = tabled_class(zone, size);
	void *obj;

	if (size && !rover_admit(size, gfp))
		return rover_fail(&zone->owner);
	if (unlikely(!cache))
		return alloc_slow(zone, size, MIN_ALIGN, gfp, _RET_IP_);
	if (rover_magazine_alloc(cache, size, gfp, &obj))
		return obj;
	return alloc_zeroed(cache, size, gfp, _RET_IP_);
}

/**
 * rover_alloc() - allocate physically contiguous memory from a zone
 * @zone: the zone
 * @size: in bytes, up to the page allocator's largest order
 * @gfp: how hard to try if the zone must grow, and %__GFP_ZERO. %__GFP_NOFAIL,
 *	%__GFP_ACCOUNT and zone bits such as %GFP_DMA are not honoured.
 *
 * The block is aligned to 16 bytes, or to @size if that is a power of two. Up to
 * 2 KiB this takes constant time, and nearly always no lock.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL if @size is too
 * large, at the zone's limit, or if the kernel has no pages.
 */
void *rover_alloc(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	return alloc(zone, size, gfp);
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
	return alloc(zone, size, gfp | __GFP_ZERO);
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
	return alloc(zone, size_mul(n, size), gfp | __GFP_ZERO);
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
 * Return: As rover_alloc(), and NULL if nothing fits outside other CPUs'
 * magazines. In an NMI, also NULL rather than wait for a lock.
 */
void *rover_alloc_nogrow(struct rover_zone *zone, size_t size)
{
	return alloc(zone, size, ROVER_NOGROW);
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
	if (align <= MIN_ALIGN && is_power_of_2(align))
		return alloc(zone, size, gfp);
	if (!rover_admit(size, gfp))
		return rover_fail(&zone->owner);
	return alloc_slow(zone, size, align, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_alloc_aligned);

/**
 * rover_alloc_pages() - allocate 2^@order pages, aligned to their size
 * @zone: the zone
 * @order: up to the page allocator's largest
 * @gfp: as for rover_alloc()
 *
 * Single pages pass through a magazine, and more come straight from the buddy.
 * The pages are not compound. Free them with rover_free(), once every page
 * reference taken on them has ended.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: Their address, or NULL.
 */
void *rover_alloc_pages(struct rover_zone *zone, unsigned int order, gfp_t gfp)
{
	if (order > ROVER_MAX_ORDER)
		return rover_fail(&zone->owner);
	if (!order || (zone->owner.flags & ROVER_REDZONE))
		return alloc(zone, PAGE_SIZE << order, gfp);
	if (!rover_admit(PAGE_SIZE << order, gfp))
		return rover_fail(&zone->owner);
	return alloc_large(zone->large, PAGE_SIZE << order, PAGE_SIZE << order, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_alloc_pages);

/* Who has the page at @ptr: nobody, if no zone does. Call under RCU. */
static __always_inline struct rover_owner *owner_of(const void *ptr, struct rover_page **page)
{
	*page = rover_page_of(ptr);
	return *page ? READ_ONCE((*page)->owner) : &rover_nobody;
}

static noinline void free_slow(const void *ptr, unsigned long ip)
{
	struct rover_owner *owner;
	struct rover_page *page;

	if (ZERO_OR_NULL_PTR(ptr))
		return;

	/* This may be an orphan's last block, or no block at all. */
	rcu_read_lock();
	owner = owner_of(ptr, &page);
	if (unlikely(owner == &rover_nobody)) {
		rover_report_foreign(ip);
	} else if (unlikely(!owner->ops->free)) {
		rover_report(owner, owner->kind == ROVER_KIND_ZONE ? ROVER_DOUBLE_FREE :
								     ROVER_WRONG_OWNER, ip);
	} else {
		owner->ops->free(owner, page, (void *)ptr, ip);
		rover_owner_freed(owner);
	}
	rcu_read_unlock();
}

/**
 * rover_free() - free a block of any zone
 * @ptr: a block from rover_alloc() and its relatives, or from a cache, pool or
 *	heap in a zone; or NULL or %ZERO_SIZE_PTR
 *
 * Any other pointer is reported, counted and ignored. After a grace period, call
 * this from call_rcu(): kfree_rcu() would pass the block to kfree().
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_free(const void *ptr)
{
	if (!rover_magazine_free(true, NULL, ptr))
		free_slow(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_free);

/**
 * rover_usable_size() - how many bytes of a block may be used
 * @ptr: the block
 *
 * Context: Any context.
 * Return: At least the size requested, or 0 if @ptr is not a block that
 * rover_free() would take.
 */
size_t rover_usable_size(const void *ptr)
{
	struct rover_owner *owner;
	struct rover_page *page;
	size_t size = 0;

	rcu_read_lock();
	owner = owner_of(ptr, &page);
	if (owner != &rover_nobody && owner->ops->usable)
		size = owner->ops->usable(owner, page, ptr);
	rcu_read_unlock();
	return size;
}
EXPORT_SYMBOL_GPL(rover_usable_size);

/**
 * rover_owns() - is an address in a zone's pages?
 * @ptr: any value; it is not dereferenced
 *
 * This tells rover's blocks from kmalloc's, not live blocks from freed ones.
 *
 * Context: Any context.
 * Return: True if some zone holds the page.
 */
bool rover_owns(const void *ptr)
{
	return rover_page_of(ptr);
}
EXPORT_SYMBOL_GPL(rover_owns);

/* A block of another zone or allocator moves, into @zone's general allocator. */
static void *reallocate(struct rover_zone *zone, void *ptr, size_t size, size_t align, gfp_t gfp,
			unsigned long ip)
{
	struct rover_request request = { .attempt = attempt, .size = size, .ip = ip };
	struct rover_realloc from = { .ptr = ptr, .old = rover_usable_size(ptr) };

	if (size && ZERO_OR_NULL_PTR(ptr))
		return rover_admit(size, gfp) ? alloc_slow(zone, size, align, gfp, ip) :
						rover_fail(&zone->owner);

	/* Freeing what is no live block reports it. */
	if (!size || !from.old) {
		free_slow(ptr, ip);
		return size ? NULL : ZERO_SIZE_PTR;
	}
	if (!is_possible(size, align))
		return rover_fail(&zone->owner);

	request.align = alignment(size, align);
	request.owner = source(zone, size, request.align);
	from.page = rover_page_of(ptr);
	from.holder = from.page->owner;
	from.resizable = from.holder->zone == zone && (from.holder->flags & ROVER_BUILTIN);
	from.may_stay = from.holder->zone == zone && IS_ALIGNED((unsigned long)ptr, align);
	return rover_request_resize(&request, &from, gfp);
}

/**
 * rover_realloc() - resize a block, in place where it can
 * @zone: the zone that the result is to be in
 * @ptr: the block; or NULL or %ZERO_SIZE_PTR, to allocate
 * @size: the new size in bytes; or 0, to free
 * @gfp: as for rover_alloc(). As with krealloc(), %__GFP_ZERO zeroes the new
 *	bytes only if the earlier calls for this block had it too.
 *
 * The result is aligned as rover_alloc() would align @size. Growth by small steps copies
 * a few times the final size in all. Shrinking a block of @zone never fails: where it
 * cannot move it stays, and may then be aligned to only 16 bytes.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The block, %ZERO_SIZE_PTR if @size is 0, or NULL with the old block
 * left as it was.
 */
void *rover_realloc(struct rover_zone *zone, void *ptr, size_t size, gfp_t gfp)
{
	return reallocate(zone, ptr, size, 1, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_realloc);

/**
 * rover_realloc_aligned() - resize a block, to a given alignment
 * @zone: the zone that the result is to be in
 * @ptr: as for rover_realloc()
 * @size: as for rover_realloc()
 * @align: as for rover_alloc_aligned()
 * @gfp: as for rover_realloc()
 *
 * Shrinking fails only if the block is not at a multiple of @align, and cannot move.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_realloc().
 */
void *rover_realloc_aligned(struct rover_zone *zone, void *ptr, size_t size, size_t align,
			    gfp_t gfp)
{
	return reallocate(zone, ptr, size, align, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_realloc_aligned);
