/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Magazines, and the fast paths that use them.
 *
 * A magazine is touched by its own CPU only, with preemption off and its busy
 * flag set. An interrupt or NMI that finds the flag set goes to the slabs
 * instead, and one that comes before it is set has finished by the time it is.
 * So there is no lock, no locked instruction and no masking of interrupts, and
 * compiler barriers are all the ordering that is needed.
 *
 * A cache without magazines points to a dummy that is both empty and full. That
 * sends every call to the slow path at no cost to the others, and is how a new,
 * idle, guarded or destroyed cache gets there.
 *
 * A magazine that has been drained is in the same state, and is called disarmed. The
 * slow path arms it again, and tells the zone (pages/stock.h). So the zone knows of
 * every magazine that may hold an object, and the fast paths do nothing for that.
 */
#ifndef _ROVER_MM_SLAB_MAGAZINE_H
#define _ROVER_MM_SLAB_MAGAZINE_H

#include <linux/percpu.h>

#include "core/handover.h"
#include "slab/objects.h"

struct rover_magazine {
	struct rover_slot *top;		/* above the last object */
	struct rover_slot *bottom;	/* NULL until this CPU needs slots */
	struct rover_slot *end;		/* @bottom, unless it is armed */
	unsigned long allocs;
	unsigned long frees;
	bool busy;
	struct rover_magazines *set;	/* NULL in the dummy */
};

/* With preemption off. False if this interrupted another user of @mag. */
static __always_inline bool rover_magazine_enter(struct rover_magazine *mag)
{
	if (unlikely(mag->busy))
		return false;
	mag->busy = true;
	barrier();
	return true;
}

static __always_inline void rover_magazine_leave(struct rover_magazine *mag)
{
	barrier();
	mag->busy = false;
}

/* With preemption off, which is also what keeps the magazine from being freed. */
static __always_inline struct rover_magazine *rover_magazine_of(struct rover_cache *cache)
{
	/* The dependency pairs with the release in add_set(). */
	return this_cpu_ptr(READ_ONCE(cache->cpu));
}

/* A hint that this CPU's magazine is armed, and that no other CPU has asked for one. */
static __always_inline bool rover_magazine_is_ready(struct rover_cache *cache)
{
	struct rover_magazine *mag;
	bool armed;

	preempt_disable();
	mag = rover_magazine_of(cache);
	armed = mag->end != mag->bottom;
	preempt_enable();
	return armed && !READ_ONCE(cache->wanted);
}

static __always_inline void *rover_slot_hand_out(const struct rover_slot *slot)
{
	void *obj = slot->obj;

	WRITE_ONCE(*slot->mark, rover_mark_for(obj, ROVER_MARK_LIVE));
	return obj;
}

/* Take an object from this CPU's magazine, if it has one. */
static __always_inline bool rover_magazine_pop(struct rover_cache *cache, void **obj)
{
	struct rover_magazine *mag;

	preempt_disable();
	mag = rover_magazine_of(cache);
	if (rover_magazine_enter(mag)) {
		struct rover_slot *top = mag->top;

		if (likely(top != mag->bottom)) {
			mag->top = --top;
			mag->allocs++;
			*obj = rover_slot_hand_out(top);
			rover_magazine_leave(mag);
			preempt_enable();
			return true;
		}
		rover_magazine_leave(mag);
	}
	preempt_enable();
	return false;
}

/* The fast path of an allocation. */
static __always_inline bool rover_magazine_alloc(struct rover_cache *cache, size_t size, gfp_t gfp,
						 void **obj)
{
	if (!rover_alloc_is_plain(gfp) || unlikely(!rover_magazine_pop(cache, obj)))
		return false;
	rover_shadow_show(*obj, size, cache->geo.size);
	return true;
}

/* The same for a block that is to be zeroed, as all are under init_on_alloc. */
static __always_inline bool rover_magazine_zalloc(struct rover_cache *cache, gfp_t gfp, void **obj)
{
	return !ROVER_INSTRUMENTED && rover_alloc_only_zeroes(&cache->owner, gfp) &&
	       rover_magazine_pop(cache, obj);
}

/*
 * The fast path of a free, to @any cache or else to @only that one. It changes
 * nothing unless @obj is a live object and this CPU's magazine has room.
 */
static __always_inline bool rover_magazine_free(bool any, struct rover_cache *only,
						const void *obj)
{
	struct rover_magazine *mag;
	struct rover_cache *cache;
	struct rover_page *page;
	struct rover_slot *top;
	u8 *mark;

	if (!rover_free_is_plain())
		return false;

	preempt_disable();
	page = rover_page_guess(obj);
	cache = any ? rover_cache_of(READ_ONCE(page->owner)) : only;
	if (unlikely(any ? cache->owner.kind != ROVER_KIND_CACHE : page->owner != &only->owner) ||
	    unlikely(!rover_page_has(page, obj)))
		goto slow;

	mark = rover_mark_of(cache, page, obj);
	mag = rover_magazine_of(cache);
	if (unlikely(!rover_mark_is_live(mark, obj)) || !rover_magazine_enter(mag))
		goto slow;

	top = mag->top;
	if (unlikely(top == mag->end)) {
		rover_magazine_leave(mag);
		goto slow;
	}
	rover_shadow_hide(obj, cache->geo.size, ROVER_SHADOW_FREE);
	rover_mark_free(mark);
	*top = (struct rover_slot) { (void *)obj, mark };
	mag->top = top + 1;
	mag->frees++;
	rover_magazine_leave(mag);
	preempt_enable();
	return true;

slow:
	preempt_enable();
	return false;
}

struct rover_magazine_counts {
	unsigned long allocs;
	unsigned long frees;
	size_t metadata;
};

void rover_magazine_init(struct rover_cache *cache);
unsigned int rover_magazine_capacity(const struct rover_cache *cache);
void rover_magazine_load(struct rover_cache *cache, gfp_t gfp);
size_t rover_magazine_cost(const struct rover_cache *cache);
void rover_magazine_want(struct rover_cache *cache);
void rover_magazine_unload(struct rover_cache *cache);
void rover_magazine_count(struct rover_cache *cache, struct rover_magazine_counts *counts);

int rover_magazine_refill(struct rover_cache *cache, struct rover_page *fresh, void **obj);
void rover_magazine_spill(struct rover_cache *cache, const struct rover_slot *slot);
size_t rover_magazine_pop_many(struct rover_cache *cache, size_t n, void **objs);
size_t rover_magazine_free_many(struct rover_cache *cache, size_t n, void **objs);

bool rover_magazine_drain_local(struct rover_cache *cache);
void rover_magazine_drain_all(struct rover_cache *cache, bool isolated);
void rover_magazine_drain_dead(struct rover_cache *cache, unsigned int cpu);

#endif /* _ROVER_MM_SLAB_MAGAZINE_H */
