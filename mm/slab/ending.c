// SPDX-License-Identifier: GPL-2.0
/*
 * The last calls of a closed cache's destructor. See core/teardown.c.
 *
 * A destructor may free any object of any cache, at once or after a grace period. So
 * free objects are destructed one by one as they turn up, and not slab by slab. Each is
 * then spent: out of its slab's free map, so that it is neither handed out nor
 * destructed again, and its slab stays.
 */
#include "core/shadow.h"
#include "slab/objects.h"

#define BATCH	16

static bool destruct_free(struct rover_cache *cache, struct rover_shelf *shelf)
{
	struct rover_slot slots[BATCH];
	bool any = false;
	int n;

	while ((n = rover_slab_take(cache, shelf, NULL, slots, BATCH, BATCH))) {
		while (n--) {
			rover_slot_set(slots[n], ROVER_OBJECT_SPENT);
			rover_slab_destruct(cache, slots[n].obj);
		}
		any = true;
		cond_resched();
	}
	return any;
}

bool rover_slab_destruct_free(struct rover_owner *owner)
{
	struct rover_cache *cache = rover_cache_of(owner);
	bool any = false;

	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++)
		any |= cache->dtor && destruct_free(cache, shelf);
	return any;
}

static bool is_spent(const struct rover_slot *slot)
{
	return READ_ONCE(*slot->state) == rover_state_byte(slot->obj, ROVER_OBJECT_SPENT);
}

static bool destruct_rest(struct rover_cache *cache, struct rover_page *slab)
{
	bool any = false;

	for (unsigned int i = 0; i < rover_slab_objects(cache, slab); i++) {
		struct rover_slot slot = rover_slab_slot(cache, slab, i);

		if (!is_spent(&slot)) {
			rover_slab_destruct(cache, slot.obj);
			any = true;
		}
	}
	return any;
}

/* So that an orphan keeps only the slabs that have a leak. */
static void free_spent(struct rover_cache *cache, struct rover_page *slab)
{
	for (unsigned int i = 0; i < rover_slab_objects(cache, slab); i++) {
		struct rover_slot slot = rover_slab_slot(cache, slab, i);

		if (is_spent(&slot)) {
			rover_shadow_hide(slot.obj, cache->geo.size, ROVER_SHADOW_FREE);
			rover_slot_set(slot, ROVER_OBJECT_FREE);
			rover_slab_put(cache, &slot, 1);
		}
	}
}

/* While the cache has a destructor, nobody else takes its slabs away. */
static bool sweep(struct rover_cache *cache, struct rover_shelf *shelf, bool all)
{
	struct rover_page *slab;
	bool any = false;
	LIST_HEAD(swept);

	while ((slab = rover_slab_unlist(cache, shelf, &swept))) {
		if (rover_page_is(slab, ROVER_PAGE_SWEPT))
			continue;
		rover_page_set(slab, ROVER_PAGE_SWEPT, true);
		if (all)
			any |= destruct_rest(cache, slab);
		else
			free_spent(cache, slab);
	}
	rover_slab_relist(cache, shelf, &swept);
	return any;
}

bool rover_slab_forget(struct rover_owner *owner, bool all)
{
	struct rover_cache *cache = rover_cache_of(owner);
	bool any = false;

	if (owner->flags & ROVER_CONSTRUCTED)
		WRITE_ONCE(owner->flags, owner->flags | ROVER_FORGOTTEN);
	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++)
		any |= cache->dtor && sweep(cache, shelf, all);
	cache->ctor = NULL;
	WRITE_ONCE(cache->dtor, NULL);
	return any;
}
