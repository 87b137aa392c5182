/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Slab caches. An object is in one of three places:
 *
 *	in its slab		its bit in the slab's free map is set
 *	in the cache's rack	in a magazine or a depot; see rack/rack.h
 *	with a caller		its state byte says so
 *
 * A slab is on the shelf of its node. Its free map is in the page descriptor, and
 * changes under the shelf's lock. Nothing is ever linked through an object, so objects
 * stay constructed and no stray write can steer an allocation.
 *
 * An object's state has a whole byte, so any CPU can set it without a locked instruction.
 * There is a state byte for each 64 bytes of a page, in its descriptor. Objects smaller
 * than that need one for each 16 bytes, and keep them at the start of their slab.
 * A live object's is the low byte of its address, so one comparison catches a double
 * free, an interior pointer and an unaligned one. Every other state byte differs in its
 * top two bits from all the addresses that it stands for.
 *
 * A pool (pool.c) lays its blocks out as a cache does (geometry.h), and shares
 * nothing else with it.
 */
#ifndef _ROVER_MM_SLAB_OBJECTS_H
#define _ROVER_MM_SLAB_OBJECTS_H

#include <rover/cache.h>

#include "pages/run.h"
#include "rack/rack.h"
#include "slab/geometry.h"

/* What a state byte says, by its top two bits once it is xor-ed with the address. */
enum rover_object_state {
	ROVER_OBJECT_LIVE = 0x00,
	ROVER_OBJECT_SPENT = 0x40,	/* destructed, in a cache that is ending */
	ROVER_OBJECT_PENDING = 0x80,	/* freed by an NMI that could not get the lock */
	ROVER_OBJECT_FREE = 0xc0,
};

/* One node's slabs. */
struct rover_shelf {
	struct rover_lock lock;
	unsigned int empty_pages;
	unsigned int warm_pages;		/* those of them in the reserve */
	unsigned int nr_short;
	struct list_head full;
	struct list_head partial;
	struct list_head empty;			/* those in the reserve come first */
	unsigned long allocs;			/* besides those that the rack counts */
	unsigned long frees;
};

struct rover_cache {
	struct rover_owner owner;
	struct rover_rack rack;
	struct rover_geometry geo;
	atomic_t late_slabs;			/* constructed since it was closed */
	int (*ctor)(void *obj, void *arg, gfp_t gfp);
	void (*dtor)(void *obj, void *arg);
	void *arg;
	struct llist_head deferred;		/* slabs with pending objects */
	struct rover_shelf shelves[];		/* one for each of the zone's nodes */
};

/* False at the end of a walk over the shelves. */
static inline bool rover_is_shelf(struct rover_cache *cache, struct rover_shelf *shelf)
{
	return shelf < cache->shelves + cache->owner.zone->nr_nodes;
}

/* A hint without the lock. */
static inline bool rover_shelf_is_bare(struct rover_shelf *shelf)
{
	return list_empty(&shelf->partial) && !READ_ONCE(shelf->empty_pages);
}

/* @slab is the first page of one. */
static __always_inline struct rover_shelf *rover_shelf_of(struct rover_cache *cache,
							  const struct rover_page *slab)
{
	if (!rover_zone_is_spread(cache->owner.zone))
		return cache->shelves;
	return cache->shelves + rover_page_node(slab);
}

static __always_inline struct rover_cache *rover_cache_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_cache, owner);
}

static __always_inline u8 rover_state_byte(const void *obj, enum rover_object_state state)
{
	return (unsigned long)obj ^ state;
}

static inline enum rover_object_state rover_state_in(u8 byte, const void *obj)
{
	return (byte ^ (unsigned long)obj) & ROVER_OBJECT_FREE;
}

/* These two are plain accesses so that each is one instruction. Only walks race with them. */
static __always_inline bool rover_state_is_live(const u8 *state, const void *obj)
{
	return *state == rover_state_byte(obj, ROVER_OBJECT_LIVE);
}

static __always_inline void rover_state_set_free(u8 *state)
{
	*state ^= ROVER_OBJECT_FREE;
}

/* The state byte for @ptr, which is in @page. */
static __always_inline u8 *rover_state_of(const struct rover_cache *cache,
					  const struct rover_page *page, const void *ptr)
{
	return page->states + ((size_t)(ptr - page->addr) >> rover_state_shift(&cache->geo));
}

static __always_inline bool rover_object_is_live(const struct rover_cache *cache,
						 const struct rover_page *page, const void *ptr)
{
	return rover_state_is_live(rover_state_of(cache, page, ptr), ptr);
}

static __always_inline void rover_slot_set(struct rover_slot slot, enum rover_object_state state)
{
	WRITE_ONCE(*slot.state, rover_state_byte(slot.obj, state));
}

/* Of an object that has left a rack or a slab, and is the caller's from now on. */
static __always_inline void *rover_slot_hand_out(struct rover_slot slot)
{
	rover_slot_set(slot, ROVER_OBJECT_LIVE);
	return slot.obj;
}

static inline size_t rover_cache_room(const struct rover_cache *cache)
{
	return rover_geometry_room(&cache->geo, &cache->owner);
}

static __always_inline bool rover_slab_is_short(const struct rover_cache *cache,
						const struct rover_page *slab)
{
	return unlikely(cache->geo.pages != cache->geo.short_pages) &&
	       rover_page_is(slab, ROVER_PAGE_SHORT);
}

static __always_inline unsigned int rover_slab_pages(const struct rover_cache *cache,
						     const struct rover_page *slab)
{
	return rover_slab_is_short(cache, slab) ? cache->geo.short_pages : cache->geo.pages;
}

static __always_inline unsigned int rover_slab_objects(const struct rover_cache *cache,
						       const struct rover_page *slab)
{
	return rover_slab_is_short(cache, slab) ? cache->geo.short_count : cache->geo.count;
}

/* Constructed objects are dear, so their slabs are not for anyone to take. */
static inline enum rover_stock rover_cache_stock(const struct rover_cache *cache)
{
	return cache->owner.flags & ROVER_CONSTRUCTED ? ROVER_STOCK_CACHED : ROVER_STOCK_READY;
}

static inline void *rover_slab_object(const struct rover_cache *cache,
				      const struct rover_page *slab, unsigned int index)
{
	return slab->addr + rover_geometry_offset(&cache->geo, index);
}

static inline u8 *rover_slab_state(const struct rover_cache *cache, const struct rover_page *slab,
				   const void *obj)
{
	return rover_state_of(cache, rover_page_has(slab, obj) ? slab : rover_page_of(obj), obj);
}

static inline struct rover_slot rover_slab_slot(const struct rover_cache *cache,
						const struct rover_page *slab, unsigned int index)
{
	void *obj = rover_slab_object(cache, slab, index);

	return (struct rover_slot) { .obj = obj, .state = rover_slab_state(cache, slab, obj) };
}

/* slab.c */
struct rover_page *rover_slab_new(struct rover_cache *cache, gfp_t gfp);
void rover_slab_destruct(struct rover_cache *cache, void *obj);
void rover_slab_discard(struct rover_cache *cache, struct rover_page *slab);
void rover_slab_release(struct rover_cache *cache, struct rover_page *slab);

/* shelf.c */
int rover_slab_take(struct rover_cache *cache, struct rover_shelf *shelf, struct rover_page *fresh,
		    struct rover_slot *slots, unsigned int enough, unsigned int most);
void *rover_slab_take_one(struct rover_cache *cache, struct rover_shelf *shelf,
			  struct rover_page *fresh);
unsigned int rover_slab_put(struct rover_cache *cache, const struct rover_slot *slots,
			    unsigned int n);
bool rover_slab_put_one(struct rover_cache *cache, struct rover_page *slab, void *obj);
void rover_slab_defer(struct rover_cache *cache, struct rover_slot slot);
void rover_slab_finish(struct rover_owner *owner);
struct rover_page *rover_slab_unlist(struct rover_cache *cache, struct rover_shelf *shelf,
				     struct list_head *to);
void rover_slab_relist(struct rover_cache *cache, struct rover_shelf *shelf,
		       struct list_head *from);
unsigned long rover_slab_shrink(struct rover_cache *cache, unsigned int how, unsigned long goal);
void rover_slab_purge(struct rover_owner *owner);

/* ending.c */
bool rover_slab_destruct_free(struct rover_owner *owner);
bool rover_slab_forget(struct rover_owner *owner, bool all);

/* check.c */
int rover_slab_check(struct rover_page *slab);
void rover_slab_sites(struct rover_owner *owner, struct rover_page *slab,
		      struct rover_sites *sites);

/* refill.c */
void *rover_cache_refill(struct rover_cache *cache, gfp_t gfp);
void rover_cache_spill(struct rover_cache *cache, struct rover_page *page, void *obj);
size_t rover_cache_pop_many(struct rover_cache *cache, size_t n, void **objs);
size_t rover_cache_push_many(struct rover_cache *cache, size_t n, void **objs);

/* cache.c */
struct rover_cache *rover_cache_new(struct rover_zone *zone, const char *name, size_t size,
				    const struct rover_cache_params *params);
void rover_cache_count(struct rover_cache *cache, u64 *slabs, u64 *objects);
int rover_caches_init(void);
void rover_caches_exit(void);

#endif /* _ROVER_MM_SLAB_OBJECTS_H */
