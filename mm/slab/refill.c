// SPDX-License-Identifier: GPL-2.0
/* Between a cache's rack and its slabs: where an object comes from, and where it goes. */
#include "core/handover.h"
#include "pages/stock.h"
#include "slab/objects.h"

/* A CPU starts on a slab of its own only in a zone that is this far from its limit. */
#define ROOMY_PAGES	PFN_UP(SZ_1M)

/* As take(), from a magazine that rover_magazine_get() has given. */
static noinline void *take_many(struct rover_cache *cache, struct rover_shelf *shelf,
				struct rover_page *fresh, struct rover_magazine *mag)
{
	unsigned int room = mag->end - mag->top;
	unsigned int enough = mag->top == mag->bottom ? min(rover_magazine_half(mag), room) : 0;
	void *obj = NULL;
	int n = 0;

	if (fresh || (enough && !rover_shelf_is_bare(shelf)))
		n = rover_slab_take(cache, shelf, fresh, mag->top, enough, room);
	if (n >= 0)
		mag->top += n;
	if (n >= 0 && mag->top != mag->bottom)
		obj = rover_slot_hand_out(rover_magazine_pop(mag));
	rover_magazine_put(mag);
	return n < 0 ? ERR_PTR(n) : obj;
}

/*
 * Get one object, by way of the magazine where possible, and else from @shelf. The slab
 * @fresh, if any, is added to that first. The task may have moved since it chose the shelf,
 * so another node's fills the magazine only if it is meant to, for want of @any other.
 *
 * Returns the object, NULL if there is none, or -EBUSY in an NMI that cannot get the lock.
 */
static __always_inline void *take(struct rover_cache *cache, struct rover_shelf *shelf,
				  struct rover_page *fresh, bool any)
{
	struct rover_magazine *mag = NULL;

	if (READ_ONCE(cache->rack.set))
		mag = fresh ? rover_magazine_get(&cache->rack) :
			      rover_magazine_get_filled(&cache->rack);
	if (mag) {
		/* It may have nothing but strays. */
		if (likely(mag->end != mag->bottom && (any || shelf == cache->shelves + mag->node)))
			return take_many(cache, shelf, fresh, mag);
		rover_magazine_put(mag);
	}
	if (!fresh && rover_shelf_is_bare(shelf))
		return NULL;
	return rover_slab_take_one(cache, shelf, fresh);
}

/*
 * An object from any shelf or depot, starting with those of @node; or NULL. This takes each
 * shelf's lock, since one seems bare for a moment while a slab moves between its lists. It
 * does so last, since a depot may be draining onto the shelf.
 */
static noinline void *take_any(struct rover_cache *cache, unsigned int node)
{
	struct rover_zone *zone = cache->owner.zone;

	for (unsigned int i = 0; i < zone->nr_nodes; i++) {
		unsigned int at = rover_node_after(zone, node, i);
		struct rover_shelf *shelf = cache->shelves + at;
		void *obj = take(cache, shelf, NULL, true);
		struct rover_slot slot;

		if (IS_ERR_OR_NULL(obj) && rover_rack_take_stored(&cache->rack, at, &slot))
			obj = rover_slot_hand_out(slot);
		obj = obj ?: rover_slab_take_one(cache, shelf, NULL);
		if (!IS_ERR_OR_NULL(obj))
			return obj;
	}
	return NULL;
}

/* No slab could be constructed, so only an object that is free elsewhere can help. */
static noinline void *unconstructed(struct rover_cache *cache, gfp_t gfp, void *err)
{
	struct rover_zone *zone = cache->owner.zone;
	bool sleep = gfpflags_allow_blocking(gfp);
	void *obj;

	if (sleep)
		rover_rack_drain(&cache->rack, ROVER_RECLAIM_MAGAZINES, 1);
	else
		rover_rack_drain_local(&cache->rack);
	obj = take_any(cache, rover_local_node(zone));
	if (obj)
		return obj;

	/* This CPU's own magazine is empty, and may be armed. */
	if (!sleep && rover_rack_drain_local(&cache->rack) && atomic_read(&cache->rack.armed))
		rover_zone_wake(zone, ROVER_WANT_DRAIN);
	return err;
}

/*
 * A new magazine is too small to take a whole slab. If it shared one with another CPU's, the
 * two could pass one cache line of state bytes back and forth for ever. So it starts on
 * a new slab.
 */
static noinline struct rover_page *own_slab(struct rover_cache *cache, gfp_t gfp)
{
	struct rover_zone *zone = cache->owner.zone;
	struct rover_magazine *mag;
	bool wanted;

	preempt_disable();
	mag = rover_magazine_of(&cache->rack);
	wanted = mag->set && !mag->allocs && !mag->capacity;
	preempt_enable();

	if (!wanted || (gfp & ROVER_GFP_OWN) || (cache->owner.flags & ROVER_CONSTRUCTED) ||
	    zone->reserved || rover_zone_headroom(zone) < ROOMY_PAGES ||
	    !rover_rack_capacity(&cache->rack))
		return NULL;
	return rover_slab_new(cache, rover_gfp_near(zone, rover_gfp_easy(gfp)));
}

/*
 * One attempt at an object, when this CPU's magazine has none; see struct rover_request.
 * A new slab on this node comes before another node's objects, and those before its pages.
 * A _nogrow call takes the objects first: it would only dismantle slabs to make one. So does
 * a cache that is warmed in a reserve, wherever that is.
 */
void *rover_cache_refill(struct rover_cache *cache, gfp_t gfp)
{
	struct rover_zone *zone = cache->owner.zone;
	unsigned int node = rover_local_node(zone);
	struct rover_page *fresh = NULL;
	void *obj;

	if (unlikely(READ_ONCE(cache->owner.flags) & ROVER_FORGOTTEN))
		return ERR_PTR(-ESHUTDOWN);
	rover_rack_prepare(&cache->rack, gfp);

	if (atomic_read(&cache->rack.armed) && !rover_shelf_is_bare(cache->shelves + node))
		fresh = own_slab(cache, gfp);
	if (unlikely(fresh))
		return take(cache, rover_shelf_of(cache, fresh), fresh, false);

	obj = take(cache, cache->shelves + node, NULL, false);
	if (obj)
		return obj;

	if (rover_zone_is_spread(zone)) {
		if (!(gfp & ROVER_NOGROW) && !rover_warms_reserve(&cache->owner))
			fresh = rover_slab_new(cache, gfp | ROVER_NEAR);
		obj = IS_ERR_OR_NULL(fresh) ? take_any(cache, node) : NULL;
		if (obj)
			return obj;
	}
	fresh = fresh ?: rover_slab_new(cache, gfp);
	if (IS_ERR_OR_NULL(fresh))
		return fresh ? unconstructed(cache, gfp, fresh) : take_any(cache, node);

	obj = take(cache, rover_shelf_of(cache, fresh), fresh, false);
	/* This is an NMI, so the cache has no constructor. */
	if (IS_ERR(obj))
		rover_slab_discard(cache, fresh);
	return obj;
}

/* Free a live object in @page, making room in the magazine if need be. */
void rover_cache_spill(struct rover_cache *cache, struct rover_page *page, void *obj)
{
	struct rover_slot slot = { .obj = obj, .state = rover_state_of(cache, page, obj) };
	struct rover_magazine *mag = NULL;

	if (READ_ONCE(cache->rack.set))
		mag = rover_magazine_get_room(&cache->rack);

	rover_state_set_free(slot.state);
	if (mag) {
		rover_magazine_push(mag, slot, rover_page_node(page) != mag->node);
		rover_magazine_put(mag);
	} else if (!rover_slab_put_one(cache, rover_run_of(page), obj)) {
		rover_slab_defer(cache, slot);
	}
}

/* Take up to @n objects from this CPU's magazine. Returns how many. */
size_t rover_cache_pop_many(struct rover_cache *cache, size_t n, void **objs)
{
	struct rover_magazine *mag = rover_magazine_get(&cache->rack);
	struct rover_slot *top, *rest;

	if (!mag)
		return 0;

	top = mag->top;
	n = min_t(size_t, n, top - mag->bottom);
	for (rest = top - n; top != rest;)
		*objs++ = rover_slot_hand_out(*--top);
	mag->top = top;
	mag->allocs += n;
	rover_magazine_put(mag);
	return n;
}

/* The fast path of a free for the first of @n objects, until one fails. Returns how many. */
size_t rover_cache_push_many(struct rover_cache *cache, size_t n, void **objs)
{
	unsigned int shift = rover_state_shift(&cache->geo);
	struct rover_magazine *mag = NULL;
	struct rover_slot *top, *end;

	if (rover_free_is_plain())
		mag = rover_magazine_get(&cache->rack);
	if (!mag)
		return 0;

	top = mag->top;
	end = top + min_t(size_t, n, mag->end - top);
	while (top != end) {
		void *obj = *objs;
		struct rover_page *page = rover_page_guess(obj);
		void *addr = page->addr;
		u8 *states = page->states;
		size_t offset = obj - addr;

		if (offset >= PAGE_SIZE || READ_ONCE(page->owner) != &cache->owner ||
		    rover_page_node(page) != mag->node)
			break;

		/* Objects that are freed together tend to share pages. */
		do {
			u8 *state = states + (offset >> shift);

			if (unlikely(!rover_state_is_live(state, obj)))
				goto out;
			rover_shadow_hide(obj, cache->geo.size, ROVER_SHADOW_FREE);
			rover_state_set_free(state);
			*top++ = (struct rover_slot) { .obj = obj, .state = state };
			if (top == end)
				goto out;
			obj = *++objs;
			offset = obj - addr;
		} while (offset < PAGE_SIZE);
	}
out:
	n = top - mag->top;
	mag->top = top;
	mag->frees += n;
	rover_magazine_put(mag);
	return n;
}
