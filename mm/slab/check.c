// SPDX-License-Identifier: GPL-2.0
/* Validating a slab, and counting its call sites. Both run under its shelf's lock. */
#include <linux/bitmap.h>

#include "core/report.h"
#include "slab/objects.h"

static int check_object(struct rover_cache *cache, struct rover_page *slab, unsigned int index)
{
	void *obj = rover_slab_object(cache, slab, index);
	u8 byte = READ_ONCE(*rover_slab_state(cache, slab, obj));
	struct rover_owner *owner = &cache->owner;
	enum rover_object_state state = rover_state_in(byte, obj);
	const char *fault = NULL;

	if (test_bit(index, slab->slab.free)) {
		if (state != ROVER_OBJECT_FREE)
			return rover_corrupt(owner, "a free object is marked live");
		if (rover_is_poisoned(owner))
			return rover_poison_check(owner, obj, rover_cache_room(cache),
						  ROVER_NO_CALLER);
		return 0;
	}

	if (state == ROVER_OBJECT_FREE || state == ROVER_OBJECT_PENDING)
		return 0;
	if (!rover_state_is_live(&byte, obj))
		return rover_corrupt(owner, "an object's mark is damaged");
	if (rover_is_guarded(owner))
		fault = rover_guard_vet(owner, obj, rover_cache_room(cache));
	return fault ? rover_corrupt(owner, fault) : 0;
}

int rover_slab_check(struct rover_page *slab)
{
	struct rover_cache *cache = rover_cache_of(slab->owner);
	unsigned int objects = rover_slab_objects(cache, slab);
	struct list_head *link = &slab->slab.link;
	int err = 0;

	if (slab->count != bitmap_weight(slab->slab.free, objects))
		return rover_corrupt(&cache->owner, "a slab's count and free map disagree");
	if (link->next->prev != link || link->prev->next != link)
		return rover_corrupt(&cache->owner, "a slab is on no list");

	for (unsigned int i = 0; i < objects; i++)
		err = check_object(cache, slab, i) ?: err;
	return err;
}

void rover_slab_sites(struct rover_owner *owner, struct rover_page *slab,
		      struct rover_sites *sites)
{
	struct rover_cache *cache = rover_cache_of(owner);
	unsigned int i;

	for_each_clear_bit(i, slab->slab.free, rover_slab_objects(cache, slab))
		rover_guard_site(rover_slab_object(cache, slab, i), sites);
}
