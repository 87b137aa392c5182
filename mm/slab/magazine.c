// SPDX-License-Identifier: GPL-2.0
/* Filling, emptying, making and freeing magazines. See magazine.h. */
#include <linux/smp.h>

#include "core/work.h"
#include "pages/stock.h"
#include "slab/magazine.h"

/* What one CPU may keep of one cache. The manual's bounds follow from these. */
#define MAX_OBJECTS	64
#define MAX_BYTES	max(SZ_16K, 2 * PAGE_SIZE)
#define RESERVE_SHARE	32

/*
 * One cache's magazines, for all CPUs. A CPU gets slots only once it uses the
 * cache. It may be unable to allocate then, so it takes @spare, or else asks the
 * next allocation that has a gfp for one. In a zone with a reserve it asks the worker.
 */
struct rover_magazines {
	struct rover_magazine __percpu *cpu;
	struct rover_cache *cache;
	struct rover_slot *spare;		/* taken by xchg() */
	unsigned int capacity;
	unsigned int metadata;			/* under the cache's lock */
	unsigned long credited_allocs;		/* to the cache, when it let go of them */
	unsigned long credited_frees;
	struct rcu_head rcu;
};

static DEFINE_PER_CPU(struct rover_magazine, no_magazine);

void rover_magazine_init(struct rover_cache *cache)
{
	cache->cpu = &no_magazine;
}

/* A guarded cache has none, so that the fast paths need not ask whether it is. */
unsigned int rover_magazine_capacity(const struct rover_cache *cache)
{
	size_t reserve = (size_t)READ_ONCE(cache->owner.zone->reserve) << PAGE_SHIFT;
	unsigned int capacity = min_t(size_t, MAX_BYTES / cache->geo.stride, MAX_OBJECTS);

	if (rover_is_guarded(&cache->owner))
		return 0;
	/* An interrupt cannot reach a magazine that is in use, so none may swallow a reserve. */
	if (reserve)
		capacity = min_t(size_t, capacity,
				 reserve / RESERVE_SHARE / cache->geo.stride ?: 1);
	return capacity;
}

static size_t slots_size(unsigned int capacity)
{
	return capacity * sizeof(struct rover_slot);
}

static size_t set_size(void)
{
	return rover_backing_size(sizeof(struct rover_magazines)) +
	       num_possible_cpus() * sizeof(struct rover_magazine);
}

/* The metadata that loading its magazines would take, in a zone with a reserve. */
size_t rover_magazine_cost(const struct rover_cache *cache)
{
	unsigned int capacity = rover_magazine_capacity(cache);

	if (!capacity)
		return 0;
	return set_size() + num_online_cpus() * rover_backing_size(slots_size(capacity));
}

static void equip(struct rover_magazine *mag, struct rover_slot *slots)
{
	if (slots) {
		mag->top = slots;
		mag->end = slots;
		mag->bottom = slots;
	}
}

static void free_set(struct rover_magazines *set)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		kfree(per_cpu_ptr(set->cpu, cpu)->bottom);
	free_percpu(set->cpu);
	kfree(set->spare);
	kfree(set);
}

static struct rover_magazines *new_set(struct rover_cache *cache, unsigned int capacity, gfp_t gfp)
{
	struct rover_magazines *set = rover_backing_zalloc(sizeof(*set), gfp);
	unsigned int cpu;

	if (!set)
		return NULL;
	set->cpu = rover_backing_percpu(sizeof(struct rover_magazine), gfp);
	if (!set->cpu) {
		kfree(set);
		return NULL;
	}
	set->cache = cache;
	set->capacity = capacity;
	set->metadata = set_size();

	for_each_possible_cpu(cpu) {
		struct rover_magazine *mag = per_cpu_ptr(set->cpu, cpu);

		mag->set = set;
		/* A zone with a reserve may never see another call with a gfp. */
		if (READ_ONCE(cache->owner.zone->reserve) && cpu_online(cpu))
			equip(mag, rover_backing_zalloc(slots_size(capacity), gfp));
		if (mag->bottom)
			set->metadata += rover_backing_size(slots_size(capacity));
	}
	return set;
}

static void add_set(struct rover_cache *cache, struct rover_magazines *set)
{
	unsigned long flags = rover_lock(&cache->owner.lock);
	bool needed = !cache->magazines && READ_ONCE(cache->owner.state) == ROVER_OPEN;

	if (needed) {
		WRITE_ONCE(cache->magazines, set);
		/* Pairs with the dependency in rover_magazine_of(). */
		smp_store_release(&cache->cpu, set->cpu);
	}
	rover_unlock(&cache->owner.lock, flags);

	if (!needed)
		free_set(set);
}

static void add_spare(struct rover_cache *cache, unsigned int capacity, gfp_t gfp)
{
	struct rover_slot *slots = rover_backing_zalloc(slots_size(capacity), gfp);
	unsigned long flags = rover_lock(&cache->owner.lock);
	struct rover_magazines *set = cache->magazines;

	if (slots && set && !cmpxchg(&set->spare, NULL, slots)) {
		set->metadata += rover_backing_size(slots_size(capacity));
		slots = NULL;
	}
	rover_unlock(&cache->owner.lock, flags);
	kfree(slots);
}

static bool needs_spare(struct rover_cache *cache, bool wanted)
{
	struct rover_magazine *mag;
	bool needs;

	preempt_disable();
	mag = rover_magazine_of(cache);
	needs = mag->set && (!mag->bottom || wanted) && !READ_ONCE(mag->set->spare);
	preempt_enable();
	return needs;
}

/* Allocate what a cache's magazines lack. It works without them, so this may fail. */
void rover_magazine_load(struct rover_cache *cache, gfp_t gfp)
{
	bool wanted = READ_ONCE(cache->wanted) && xchg(&cache->wanted, false);

	gfp |= __GFP_NOWARN | __GFP_NORETRY;
	if (unlikely(!READ_ONCE(cache->magazines))) {
		unsigned int capacity = rover_magazine_capacity(cache);
		struct rover_magazines *set = capacity ? new_set(cache, capacity, gfp) : NULL;

		if (set)
			add_set(cache, set);
		wanted = false;
	}
	if (unlikely(needs_spare(cache, wanted)))
		add_spare(cache, rover_magazine_capacity(cache), gfp);
}

/* A call that cannot allocate has found no magazine. Ask for one. Any context. */
void rover_magazine_want(struct rover_cache *cache)
{
	if (READ_ONCE(cache->wanted) || !rover_magazine_capacity(cache) ||
	    xchg(&cache->wanted, true))
		return;

	/* A zone with a reserve may never see another call with a gfp. */
	if (READ_ONCE(cache->owner.zone->reserve)) {
		rover_stock_offer(&cache->owner, ROVER_STOCK_CACHED);
		rover_zone_wake(cache->owner.zone, ROVER_WANT_LOAD);
	}
}

/* Frees are read first, so that they do not seem to outnumber allocations. */
static void add_counts(const struct rover_magazines *set, struct rover_magazine_counts *counts)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		counts->frees += READ_ONCE(per_cpu_ptr(set->cpu, cpu)->frees);
	for_each_possible_cpu(cpu)
		counts->allocs += READ_ONCE(per_cpu_ptr(set->cpu, cpu)->allocs);
}

/* The cache's totals. Call under its lock. */
void rover_magazine_count(struct rover_cache *cache, struct rover_magazine_counts *counts)
{
	*counts = (struct rover_magazine_counts) { cache->allocs, cache->frees };
	if (cache->magazines) {
		add_counts(cache->magazines, counts);
		counts->metadata = cache->magazines->metadata;
	}
}

/* Move the counts of @set that the cache does not have yet. Call under its lock. */
static void credit(struct rover_magazines *set)
{
	struct rover_magazine_counts now = {};

	add_counts(set, &now);
	set->cache->allocs += now.allocs - set->credited_allocs;
	set->cache->frees += now.frees - set->credited_frees;
	set->credited_allocs = now.allocs;
	set->credited_frees = now.frees;
}

/* Empty and disarm it. For the magazine's user, or for anyone once it can have none. */
static void drain(struct rover_cache *cache, struct rover_magazine *mag)
{
	struct rover_zone *zone = cache->owner.zone;

	if (mag->end == mag->bottom ||
	    (mag->top != mag->bottom &&
	     !rover_slab_put(cache, mag->bottom, mag->top - mag->bottom, false)))
		return;

	mag->top = mag->bottom;
	WRITE_ONCE(mag->end, mag->bottom);
	rover_zone_stir(zone);
	smp_mb__before_atomic();	/* the stir first; pairs with between_hands() */
	atomic_dec(&cache->armed);
	atomic_dec(&zone->armed);
}

static void free_magazines(struct rcu_head *rcu)
{
	struct rover_magazines *set = container_of(rcu, struct rover_magazines, rcu);
	struct rover_cache *cache = set->cache;
	unsigned long flags;
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		drain(cache, per_cpu_ptr(set->cpu, cpu));

	flags = rover_lock(&cache->owner.lock);
	credit(set);
	rover_unlock(&cache->owner.lock, flags);
	free_set(set);
}

/*
 * Take a cache's magazines away. They are emptied and freed after a grace period,
 * when no fast path can be in them, so the cache must last until an rcu_barrier().
 */
void rover_magazine_unload(struct rover_cache *cache)
{
	unsigned long flags = rover_lock(&cache->owner.lock);
	struct rover_magazines *set = cache->magazines;

	if (set) {
		WRITE_ONCE(cache->cpu, &no_magazine);
		WRITE_ONCE(cache->magazines, NULL);
		credit(set);
	}
	rover_unlock(&cache->owner.lock, flags);

	if (set)
		call_rcu(&set->rcu, free_magazines);
}

/* Let an entered magazine hold objects. It may need the spare slots, or ask for some. */
static noinline bool arm(struct rover_cache *cache, struct rover_magazine *mag)
{
	struct rover_zone *zone = cache->owner.zone;

	if (!mag->bottom && READ_ONCE(mag->set->spare))
		equip(mag, xchg(&mag->set->spare, NULL));
	if (!mag->bottom) {
		rover_magazine_want(cache);
		return false;
	}
	if (atomic_read(&zone->starving))
		return false;

	WRITE_ONCE(mag->end, mag->bottom + mag->set->capacity);
	atomic_inc(&zone->armed);
	atomic_inc(&cache->armed);
	/* Either the offer sees a call starve, or its cache unlisted; or they see this. */
	smp_mb__after_atomic();
	rover_stock_offer(&cache->owner, ROVER_STOCK_CACHED);
	return true;
}

/* This CPU's magazine, entered, or NULL if there is none to be had. */
static struct rover_magazine *get_magazine(struct rover_cache *cache)
{
	struct rover_magazine *mag;

	preempt_disable();
	mag = rover_magazine_of(cache);
	if (mag->set && rover_magazine_enter(mag)) {
		if (likely(mag->end != mag->bottom) || arm(cache, mag))
			return mag;
		rover_magazine_leave(mag);
	}
	preempt_enable();
	return NULL;
}

static void put_magazine(struct rover_magazine *mag)
{
	rover_magazine_leave(mag);
	preempt_enable();
}

static unsigned int half_of(const struct rover_magazine *mag)
{
	return DIV_ROUND_UP((unsigned int)(mag->end - mag->bottom), 2);
}

/*
 * Get one object from the slabs, by way of the magazine where possible. The slab
 * @fresh, if any, is added first. Returns 1, 0 if the slabs have no free object,
 * or -EBUSY in an NMI that cannot get the lock.
 */
int rover_magazine_refill(struct rover_cache *cache, struct rover_page *fresh, void **obj)
{
	struct rover_magazine *mag = get_magazine(cache);
	struct rover_slot slot;
	int n;

	if (!mag) {
		n = rover_slab_take(cache, fresh, &slot, 1, 1, true);
		if (n > 0)
			*obj = rover_slot_hand_out(&slot);
		return n;
	}

	/* An interrupt or a migration may have filled it meanwhile. */
	n = rover_slab_take(cache, fresh, mag->top, mag->top == mag->bottom ? half_of(mag) : 0,
			    mag->end - mag->top, false);
	if (n >= 0) {
		mag->top += n;
		n = mag->top != mag->bottom;
	}
	if (n > 0) {
		mag->allocs++;
		*obj = rover_slot_hand_out(--mag->top);
	}
	put_magazine(mag);
	return n;
}

/* Free an object that has been checked, making room in the magazine if need be. */
void rover_magazine_spill(struct rover_cache *cache, const struct rover_slot *slot)
{
	struct rover_magazine *mag = get_magazine(cache);
	bool kept = false;

	rover_mark_free(slot->mark);
	if (mag) {
		unsigned int half = half_of(mag);

		if (mag->top == mag->end && rover_slab_put(cache, mag->top - half, half, false))
			mag->top -= half;
		kept = mag->top != mag->end;
		if (kept) {
			*mag->top++ = *slot;
			mag->frees++;
		}
		put_magazine(mag);
	}
	if (!kept && !rover_slab_put(cache, slot, 1, true))
		rover_slab_defer(cache, slot);
}

/* Take up to @n objects from this CPU's magazine. Returns how many. */
size_t rover_magazine_pop_many(struct rover_cache *cache, size_t n, void **objs)
{
	struct rover_magazine *mag = get_magazine(cache);
	struct rover_slot *top, *rest;

	if (!mag)
		return 0;

	top = mag->top;
	n = min_t(size_t, n, top - mag->bottom);
	for (rest = top - n; top != rest;)
		*objs++ = rover_slot_hand_out(--top);
	mag->top = top;
	mag->allocs += n;
	put_magazine(mag);
	return n;
}

/* rover_magazine_free() for the first of @n objects, until one fails. Returns how many. */
size_t rover_magazine_free_many(struct rover_cache *cache, size_t n, void **objs)
{
	struct rover_magazine *mag = rover_free_is_plain() ? get_magazine(cache) : NULL;
	unsigned int shift = cache->geo.mark_shift;
	struct rover_slot *top, *end;

	if (!mag)
		return 0;

	top = mag->top;
	end = top + min_t(size_t, n, mag->end - top);
	while (top != end) {
		void *obj = *objs;
		struct rover_page *page = rover_page_guess(obj);
		void *addr = page->addr;
		u8 *marks = page->marks;
		size_t offset = obj - addr;

		if (offset >= PAGE_SIZE || READ_ONCE(page->owner) != &cache->owner)
			break;

		/* Objects that are freed together tend to share pages. */
		do {
			u8 *mark = marks + (offset >> shift);

			if (unlikely(!rover_mark_is_live(mark, obj)))
				goto out;
			rover_shadow_hide(obj, cache->geo.size, ROVER_SHADOW_FREE);
			rover_mark_free(mark);
			*top++ = (struct rover_slot) { obj, mark };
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
	put_magazine(mag);
	return n;
}

/* Empty this CPU's magazine. False if this interrupted its user. */
bool rover_magazine_drain_local(struct rover_cache *cache)
{
	struct rover_magazine *mag;
	bool entered;

	preempt_disable();
	mag = rover_magazine_of(cache);
	entered = rover_magazine_enter(mag);
	if (entered) {
		drain(cache, mag);
		rover_magazine_leave(mag);
	}
	preempt_enable();
	return entered;
}

struct drain_call {
	struct rover_cache *cache;
	bool done;
};

static void drain_ipi(void *arg)
{
	struct drain_call *call = arg;

	call->done = rover_magazine_drain_local(call->cache);
}

static bool is_armed(struct rover_cache *cache, unsigned int cpu)
{
	struct rover_magazine *mag;
	bool armed;

	rcu_read_lock();
	mag = per_cpu_ptr(READ_ONCE(cache->cpu), cpu);
	armed = READ_ONCE(mag->end) != READ_ONCE(mag->bottom);
	rcu_read_unlock();
	return armed;
}

/* Empty the magazine of every online CPU, interrupting only those with an armed one. Sleeps. */
void rover_magazine_drain_all(struct rover_cache *cache, bool isolated)
{
	unsigned int cpu;

	for_each_online_cpu(cpu) {
		struct drain_call call = { .cache = cache };

		if (!atomic_read(&cache->armed))
			break;
		while (!call.done && is_armed(cache, cpu) &&
		       (isolated || !rover_cpu_is_isolated(cpu)) &&
		       !smp_call_function_single(cpu, drain_ipi, &call, true))
			cond_resched();
	}
}

/* From the hotplug callback, while @cpu cannot come back. */
void rover_magazine_drain_dead(struct rover_cache *cache, unsigned int cpu)
{
	rcu_read_lock();
	drain(cache, per_cpu_ptr(READ_ONCE(cache->cpu), cpu));
	rcu_read_unlock();
}
