// SPDX-License-Identifier: GPL-2.0
/* One slab that is on no shelf: making and constructing it, and the reverse. See objects.h. */
#include <linux/bitmap.h>

#include "core/errand.h"
#include "core/handover.h"
#include "core/report.h"
#include "slab/objects.h"

/* The slabs that a closed cache may construct. */
#define MAX_LATE_SLABS	256

/* Free objects' state bytes repeat as the top two bits of an address's low byte do. */
static const u8 states_of_large[16] = {
	0xc0, 0x80, 0x40, 0x00, 0xc0, 0x80, 0x40, 0x00,
	0xc0, 0x80, 0x40, 0x00, 0xc0, 0x80, 0x40, 0x00,
};

static const u8 states_of_small[16] = {
	0xc0, 0xc0, 0xc0, 0xc0, 0x80, 0x80, 0x80, 0x80,
	0x40, 0x40, 0x40, 0x40, 0x00, 0x00, 0x00, 0x00,
};

static __always_inline u8 *fill_states(u8 *states, size_t n, const u8 pattern[16])
{
	for (size_t i = 0; i < n; i += 16)
		memcpy(states + i, pattern, 16);
	return states;
}

/* The page of @slab after @page, or NULL. */
static struct rover_page *next_page(struct rover_cache *cache, struct rover_page *slab,
				    struct rover_page *page)
{
	if (page->addr == slab->addr + (rover_slab_pages(cache, slab) - 1) * PAGE_SIZE)
		return NULL;
	return rover_page_after(&cache->owner.zone->granules, page);
}

static void clear_states(struct rover_cache *cache, struct rover_page *slab)
{
	if (cache->geo.state_shift == ROVER_SMALL_STATE_SHIFT) {
		rover_shadow_show(slab->addr, ROVER_PAGE_SMALL_STATES, ROVER_PAGE_SMALL_STATES);
		slab->states = fill_states(slab->addr, ROVER_PAGE_SMALL_STATES, states_of_small);
		return;
	}
	for (struct rover_page *page = slab; page; page = next_page(cache, slab, page))
		page->states = fill_states(page->slab.states, ROVER_PAGE_STATES, states_of_large);
}

void rover_slab_destruct(struct rover_cache *cache, void *obj)
{
	unsigned int nofs;

	rover_shadow_show(obj, cache->geo.size, cache->geo.size);
	/* If it allocates, that must not run destructors in turn. */
	nofs = memalloc_nofs_save();
	cache->dtor(obj, cache->arg);
	memalloc_nofs_restore(nofs);
}

static void destruct_first(struct rover_cache *cache, struct rover_page *slab, unsigned int n)
{
	for (unsigned int i = 0; cache->dtor && i < n; i++)
		rover_slab_destruct(cache, rover_slab_object(cache, slab, i));
}

/* Give back a slab that is hidden and moving, and has no constructed object. */
void rover_slab_discard(struct rover_cache *cache, struct rover_page *slab)
{
	unsigned int pages = rover_slab_pages(cache, slab);
	struct rover_zone *zone = cache->owner.zone;

	for (struct rover_page *page = slab; page; page = next_page(cache, slab, page))
		WRITE_ONCE(page->states, rover_no_states);

	/* Free objects were wiped one by one, unless they were constructed. */
	if ((cache->owner.flags & ROVER_CONSTRUCTED) ||
	    slab->count != rover_slab_objects(cache, slab))
		rover_wipe(slab->addr, pages * PAGE_SIZE);
	rover_page_set(slab, ROVER_PAGE_SHORT, false);
	rover_page_set(slab, ROVER_PAGE_SWEPT, false);
	rover_run_give(slab, pages);
	rover_move_end(zone);
}

/* A slab that is moving goes on an errand, and is moving again afterwards. */
static void begin_errand(struct rover_cache *cache, struct rover_errand *errand)
{
	rover_errand_begin(cache->owner.family, errand);
	atomic_dec(&cache->owner.zone->moving);
}

static void end_errand(struct rover_cache *cache, struct rover_errand *errand)
{
	rover_move_begin(cache->owner.zone);
	rover_errand_end(cache->owner.family, errand);
}

/* Destructors that allocate from one another's caches could keep a teardown going for ever. */
static int may_construct(struct rover_cache *cache, gfp_t gfp)
{
	if (cache->ctor && (gfp & ROVER_NOGROW))
		return -EWOULDBLOCK;
	if (atomic_read(&cache->late_slabs) >= MAX_LATE_SLABS)
		return -ESHUTDOWN;
	return 0;
}

static noinline int construct(struct rover_cache *cache, struct rover_page *slab, gfp_t gfp)
{
	bool sleeps = gfpflags_allow_blocking(gfp);
	struct rover_errand errand;
	int err = 0;

	if (sleeps)
		begin_errand(cache, &errand);
	for (unsigned int i = 0; i < slab->count && !err; i++) {
		void *obj = rover_slab_object(cache, slab, i);

		rover_shadow_show(obj, cache->geo.size, cache->geo.size);
		err = cache->ctor(obj, cache->arg, gfp & ~ROVER_GFP_OWN);
		rover_shadow_hide(obj, cache->geo.size, ROVER_SHADOW_FREE);
		if (err)
			destruct_first(cache, slab, i);
	}
	if (sleeps)
		end_errand(cache, &errand);

	if (err)
		rover_slab_discard(cache, slab);
	return err;
}

/*
 * Make a hidden slab, for rover_slab_take() to add. Returns NULL if the zone has
 * no pages for it, and an error if it cannot be constructed.
 */
struct rover_page *rover_slab_new(struct rover_cache *cache, gfp_t gfp)
{
	struct rover_page *slab;
	unsigned int count;

	if (cache->owner.flags & ROVER_CONSTRUCTED) {
		int err = may_construct(cache, gfp);

		if (err)
			return ERR_PTR(err);
	}

	slab = rover_geometry_take(&cache->geo, &cache->owner, gfp);
	if (!slab)
		return NULL;

	if ((cache->owner.flags & ROVER_CONSTRUCTED) &&
	    READ_ONCE(cache->owner.state) == ROVER_CLOSED)
		atomic_inc(&cache->late_slabs);
	if (unlikely(slab->count != cache->geo.pages))
		rover_page_set(slab, ROVER_PAGE_SHORT, true);
	if (rover_is_poisoned(&cache->owner))
		rover_poison(slab->addr, slab->count * PAGE_SIZE);
	clear_states(cache, slab);

	count = rover_slab_objects(cache, slab);
	for (unsigned int i = 0; i < count / BITS_PER_LONG; i++)
		slab->slab.free[i] = ULONG_MAX;
	if (count % BITS_PER_LONG)
		slab->slab.free[count / BITS_PER_LONG] = BITMAP_LAST_WORD_MASK(count);
	slab->count = count;
	atomic_set(&slab->pending, 0);

	return cache->ctor && construct(cache, slab, gfp) ? ERR_PTR(-ENOMEM) : slab;
}

/* Give back a slab that is hidden and moving. With a destructor, this sleeps. */
void rover_slab_release(struct rover_cache *cache, struct rover_page *slab)
{
	unsigned int objects = rover_slab_objects(cache, slab), i;
	struct rover_errand errand;

	if (rover_is_poisoned(&cache->owner)) {
		for_each_set_bit(i, slab->slab.free, objects)
			rover_poison_check(&cache->owner, rover_slab_object(cache, slab, i),
					   rover_cache_room(cache), ROVER_NO_CALLER);
	}
	if (cache->dtor) {
		begin_errand(cache, &errand);
		destruct_first(cache, slab, objects);
		end_errand(cache, &errand);
	}
	rover_slab_discard(cache, slab);
}
