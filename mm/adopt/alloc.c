// SPDX-License-Identifier: GPL-2.0
/* kmalloc(), kvmalloc() and their reallocations, for adopted modules. See parts.h. */
#include <linux/export.h>

#include "adopt/parts.h"
#include "core/report.h"
#include "zone/fast.h"

/* Where DMA is not coherent, a block shares no cache line with anything else. */
static __always_inline size_t padded(size_t size)
{
	if (IS_ALIGNED(ROVER_MIN_ALIGN, ROVER_DMA_ALIGN) || size > ROVER_MAX_SIZE)
		return size;
	return ALIGN(size, ROVER_DMA_ALIGN);
}

/*
 * kmalloc aligns a block to the largest power of two that divides its size, and to a page if
 * it is too large for a cache. Between those, a class is faster than an aligned piece of heap.
 */
static size_t alignment(size_t size)
{
	size_t align = size & -size;

	if (size > KMALLOC_MAX_CACHE_SIZE)
		return max(align, PAGE_SIZE);
	if (size > ROVER_MAX_SMALL && size <= SZ_8K && align > ROVER_MIN_ALIGN)
		return roundup_pow_of_two(size);
	return max_t(size_t, align, ROVER_MIN_ALIGN);
}

/* The bits that are set in (size - 1) & ~size are those below the alignment. */
static __always_inline bool is_aligned_for(const struct rover_cache *cache, size_t size)
{
	return !(cache->geo.size & (size - 1) & ~size);
}

static noinline void *alloc_slow(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip)
{
	size_t align = alignment(size);

	if (size > ROVER_MAX_SMALL && align == ROVER_MIN_ALIGN)
		return rover_alloc_middle(zone, size, gfp, ip);
	return rover_general_alloc(zone, size, align, gfp, ip);
}

static noinline void *alloc_theirs(struct rover_zone *zone, size_t size, gfp_t gfp, int node,
				   unsigned long ip)
{
	/* This is an array whose size overflowed, of which the kernel would not warn. */
	if (size == SIZE_MAX)
		return NULL;
	return kmalloc_node_track_caller_noprof(size, rover_pass_on(zone, gfp), node, ip);
}

/* An @ip of 0 stands for _RET_IP_, which is then read only where it is needed. */
static __always_inline void *alloc(struct rover_zone *zone, size_t size, gfp_t gfp, int node,
				   unsigned long ip)
{
	if (unlikely(!rover_can_serve(zone, gfp, node)))
		return alloc_theirs(zone, size, gfp, node, ip ?: _RET_IP_);
	if (size && !rover_admit(size, gfp))
		return rover_fail(&zone->owner);

	size = padded(size);
	if (likely(size - 1 < ROVER_MAX_SMALL)) {
		struct rover_cache *cache = rover_small_class(zone, size);
		void *obj;

		if (likely(is_aligned_for(cache, size)) &&
		    rover_cache_alloc_fast(cache, size, gfp, false, &obj))
			return obj;
	}
	return alloc_slow(zone, size, gfp, ip ?: _RET_IP_);
}

void *__rover_kmalloc(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	return alloc(zone, size, gfp, NUMA_NO_NODE, 0);
}
EXPORT_SYMBOL_GPL(__rover_kmalloc);

void *__rover_kmalloc_node(struct rover_zone *zone, size_t size, gfp_t gfp, int node)
{
	return alloc(zone, size, gfp, node, 0);
}
EXPORT_SYMBOL_GPL(__rover_kmalloc_node);

void *__rover_kmalloc_caller(struct rover_zone *zone, size_t size, gfp_t gfp, int node,
			     unsigned long ip)
{
	return alloc(zone, size, gfp, node, ip);
}
EXPORT_SYMBOL_GPL(__rover_kmalloc_caller);

void __rover_pass_on(struct rover_zone *zone)
{
	rover_pass_on(zone, 0);
}
EXPORT_SYMBOL_GPL(__rover_pass_on);

/* Callers rely on kvmalloc() to refuse what is above INT_MAX, so the kernel gets that. */
static bool can_map(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp, int node)
{
	return rover_can_serve(zone, gfp, node) && size <= INT_MAX && align <= PAGE_SIZE &&
	       is_power_of_2(align);
}

static size_t mapped_alignment(size_t size, size_t align)
{
	return clamp(alignment(size), align, PAGE_SIZE);
}

void *rover_adopted_kvmalloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
			     int node, unsigned long ip)
{
	if (size == SIZE_MAX)
		return NULL;
	if (!can_map(zone, size, align, gfp, node))
		return kvmalloc_node_align(size, align, rover_pass_on(zone, gfp), node);
	if (size <= PAGE_SIZE && align == 1)
		return __rover_kmalloc_caller(zone, size, gfp, NUMA_NO_NODE, ip);
	size = padded(size);
	return rover_general_kvalloc(zone, size, mapped_alignment(size, align), gfp, ip);
}

void *__rover_kvmalloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp, int node)
{
	return rover_adopted_kvmalloc(zone, size, align, gfp, node, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_kvmalloc);

/* Move a block of rover's into @new, which the kernel gave, unless that is NULL. */
static void *move_out(const void *ptr, void *new, size_t size, unsigned long ip)
{
	if (new) {
		memcpy(new, ptr, min(rover_usable_size(ptr), size));
		rover_free_watched(ptr, ip);
	}
	return new;
}

/* The kernel never fails to shrink a block, and rover may if the alignment grows. */
static void *or_unmoved(void *new, const void *ptr, size_t size, size_t align)
{
	if (!new && IS_ALIGNED((unsigned long)ptr, align) && size <= rover_usable_size(ptr))
		return (void *)ptr;
	return new;
}

/* A block of the kernel's stays the kernel's: other code may be about to free it. */
static bool is_theirs(const void *ptr)
{
	return !ZERO_OR_NULL_PTR(ptr) && !rover_owns(ptr);
}

void *__rover_krealloc(struct rover_zone *zone, const void *ptr, size_t size, size_t align,
		       gfp_t gfp, int node)
{
	void *new;

	if (size == SIZE_MAX)
		return NULL;
	if (rover_can_serve(zone, gfp, node) && is_power_of_2(align) && !is_theirs(ptr)) {
		new = rover_general_realloc(zone, (void *)ptr, padded(size),
					    max(alignment(padded(size)), align), gfp, _RET_IP_);
		return or_unmoved(new, ptr, size, align);
	}

	gfp = rover_pass_on(zone, gfp);
	if (!rover_owns(ptr))
		return krealloc_node_align(ptr, size, align, gfp, node);
	return move_out(ptr, krealloc_node_align(NULL, size, align, gfp, node), size, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_krealloc);

void *__rover_kvrealloc(struct rover_zone *zone, const void *ptr, size_t size, size_t align,
			gfp_t gfp, int node)
{
	void *new;

	if (can_map(zone, size, align, gfp, node) && !is_theirs(ptr)) {
		new = rover_general_kvrealloc(zone, (void *)ptr, padded(size),
					      mapped_alignment(padded(size), align), gfp, _RET_IP_);
		return or_unmoved(new, ptr, size, align);
	}

	gfp = rover_pass_on(zone, gfp);
	if (!rover_owns(ptr))
		return kvrealloc_node_align(ptr, size, align, gfp, node);
	return move_out(ptr, kvmalloc_node_align(size, align, gfp, node), size, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_kvrealloc);

/* kvrealloc() before Linux 6.12, which keeps @old bytes and never shrinks. */
void *__rover_kvrealloc_from(struct rover_zone *zone, const void *ptr, size_t old, size_t size,
			     gfp_t gfp)
{
	void *new;

	if (size <= old)
		return (void *)ptr;
	if (is_theirs(ptr))
		gfp |= __ROVER_GFP_KEEP;
	new = rover_adopted_kvmalloc(zone, size, 1, gfp, NUMA_NO_NODE, _RET_IP_);
	if (new) {
		memcpy(new, ptr, old);
		rover_adopted_kvfree(ptr, _RET_IP_);
	}
	return new;
}
EXPORT_SYMBOL_GPL(__rover_kvrealloc_from);
