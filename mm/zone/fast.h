/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The bodies of rover_alloc() and rover_free(), for any entry point that is to be as fast.
 * _RET_IP_ here is that of the function which they are inlined in, and is read only where
 * it is needed.
 */
#ifndef _ROVER_MM_ZONE_FAST_H
#define _ROVER_MM_ZONE_FAST_H

#include "slab/fast.h"
#include "zone/general.h"

/* Where the fast paths go on, in alloc.c and free.c. */
void *rover_alloc_class(struct rover_cache *cache, size_t size, size_t align, gfp_t gfp,
			unsigned long ip);
void *rover_alloc_middle(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip);
void rover_free_other(const void *ptr, unsigned long ip, struct rover_page *page,
		      struct rover_owner *owner);
void rover_free_object(const void *ptr, unsigned long ip, struct rover_page *page,
		       struct rover_cache *cache);
void rover_free_watched(const void *ptr, unsigned long ip);

static __always_inline void *rover_alloc_fast(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	struct rover_cache *cache;
	void *obj;

	if (size && !rover_admit(size, gfp))
		return rover_fail(&zone->owner);
	if (unlikely(size - 1 >= ROVER_MAX_SMALL))
		return rover_alloc_middle(zone, size, gfp, _RET_IP_);

	cache = rover_small_class(zone, size);
	if (rover_cache_alloc_fast(cache, size, gfp, false, &obj))
		return obj;
	return rover_alloc_class(cache, size, ROVER_MIN_ALIGN, gfp, _RET_IP_);
}

/* An @ip of 0 stands for _RET_IP_. */
static __always_inline void __rover_free_fast(const void *ptr, bool any_node, unsigned long ip)
{
	struct rover_owner *owner;
	struct rover_page *page;

	preempt_disable();
	page = rover_page_guess(ptr);
	owner = READ_ONCE(page->owner);
	if (unlikely(owner->kind != ROVER_KIND_CACHE))
		rover_free_other(ptr, ip ?: _RET_IP_, page, owner);
	else if (unlikely(!rover_cache_free_fast(rover_cache_of(owner), page, ptr, any_node)))
		rover_free_object(ptr, ip ?: _RET_IP_, page, rover_cache_of(owner));
	else
		preempt_enable();
}

static __always_inline void rover_free_fast(const void *ptr)
{
	if (rover_free_is_unwatched())
		__rover_free_fast(ptr, false, 0);
	else
		rover_free_watched(ptr, _RET_IP_);
}

#endif /* _ROVER_MM_ZONE_FAST_H */
