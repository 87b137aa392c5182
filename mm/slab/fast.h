/* SPDX-License-Identifier: GPL-2.0 */
/* The fast paths of a cache. Each changes nothing unless it does the whole of its job. */
#ifndef _ROVER_MM_SLAB_FAST_H
#define _ROVER_MM_SLAB_FAST_H

#include "core/handover.h"
#include "slab/objects.h"

void *rover_cache_alloc_slow(struct rover_cache *cache, gfp_t gfp, unsigned long ip);

/* Take an object from this CPU's magazine, if it has one. */
static __always_inline bool rover_cache_pop(struct rover_cache *cache, void **obj)
{
	struct rover_slot slot;

	if (unlikely(!rover_rack_pop(&cache->rack, &slot)))
		return false;
	*obj = rover_slot_hand_out(slot);
	return true;
}

/* Does an object that is not plain need only zeroing? Only a @users cache can be constructed. */
static __always_inline bool rover_cache_only_zeroes(struct rover_cache *cache, gfp_t gfp,
						    bool users)
{
	return rover_alloc_only_zeroes(gfp) &&
	       !(users && unlikely(cache->owner.flags & ROVER_CONSTRUCTED));
}

/* An allocation that was admitted. */
static __always_inline bool rover_cache_alloc_fast(struct rover_cache *cache, size_t size,
						   gfp_t gfp, bool users, void **obj)
{
	if (rover_alloc_is_plain(gfp)) {
		if (!rover_cache_pop(cache, obj))
			return false;
		rover_shadow_show(*obj, size, cache->geo.size);
		return true;
	}

	if (!rover_cache_only_zeroes(cache, gfp, users) || !rover_cache_pop(cache, obj))
		return false;
	*obj = rover_hand_out_zeroed(*obj, size, cache->geo.zeroed, false);
	return true;
}

/* Make an object that a slow path has found ready for its caller. */
static __always_inline void *rover_cache_hand_out(struct rover_cache *cache, void *obj, size_t size,
						  gfp_t gfp, unsigned long ip)
{
	if (!rover_alloc_is_plain(gfp) && rover_cache_only_zeroes(cache, gfp, true) &&
	    !rover_is_guarded(&cache->owner))
		return rover_hand_out_zeroed(obj, size, cache->geo.zeroed, false);
	return rover_hand_out(&cache->owner, obj, size, rover_cache_room(cache), gfp, ip);
}

/*
 * A free that is plain, with preemption off. @page is the cache's, and may be the one that
 * @obj is in. Unless the machine has one node, it may be of @any_node.
 */
static __always_inline bool rover_cache_free_fast(struct rover_cache *cache,
						  struct rover_page *page, const void *obj,
						  bool any_node)
{
	struct rover_slot slot = { .obj = (void *)obj };
	struct rover_magazine *mag;

	if (unlikely(!rover_page_has(page, obj)))
		return false;

	slot.state = rover_state_of(cache, page, obj);
	mag = rover_magazine_of(&cache->rack);
	if (unlikely(!rover_state_is_live(slot.state, obj)) || !rover_magazine_enter_room(mag))
		return false;

	rover_shadow_hide(obj, cache->geo.size, ROVER_SHADOW_FREE);
	rover_magazine_push(mag, slot, any_node && rover_page_node(page) != mag->node);
	rover_state_set_free(slot.state);
	rover_magazine_leave(mag);
	return true;
}

#endif /* _ROVER_MM_SLAB_FAST_H */
