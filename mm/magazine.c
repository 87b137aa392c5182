// SPDX-License-Identifier: GPL-2.0
/* Filling, emptying, making and freeing magazines. See magazine.h. */
#include <linux/smp.h>

#include "magazine.h"

/* What one CPU may keep of one cache. The manual's bounds follow from these. */
#define MAX_OBJECTS	64
#define MAX_BYTES	max(SZ_16K, 2 * PAGE_SIZE)

/* One cache's magazines, for all CPUs. */
struct rover_magazines {
	struct rover_magazine __percpu *cpu;
	struct rover_cache *cache;
	size_t metadata;
	struct rover_magazine_counts credited;	/* to the cache, when it let go of them */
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
	if (rover_is_guarded(&cache->owner))
		return 0;
	return min_t(unsigned int, MAX_BYTES / cache->geo.stride, MAX_OBJECTS);
}

/* Give a cache magazines, if it has none. It works without them, so this may fail. */
void rover_magazine_load(struct rover_cache *cache, gfp_t gfp)
{
	struct rover_magazines *set;
	unsigned int capacity, cpu;
	unsigned long flags;
	size_t size;

	if (likely(READ_ONCE(cache->magazines)) || (gfp & ROVER_NOGROW))
		return;
	capacity = rover_magazine_capacity(cache);
	set = capacity ? rover_backing_zalloc(sizeof(*set), gfp | __GFP_NOWARN) : NULL;
	if (!set)
		return;

	size = sizeof(struct rover_magazine) + capacity * sizeof(struct rover_slot);
	set->cache = cache;
	set->metadata = rover_backing_size(sizeof(*set)) + size * num_possible_cpus();
	set->cpu = rover_backing_percpu(size, gfp);
	if (!set->cpu)
		goto free;
	for_each_possible_cpu(cpu) {
		struct rover_magazine *mag = per_cpu_ptr(set->cpu, cpu);

		mag->top = mag->slots;
		mag->bottom = mag->slots;
		mag->end = mag->slots + capacity;
	}

	flags = rover_lock(&cache->owner.lock);
	if (!cache->magazines && READ_ONCE(cache->owner.state) == ROVER_OPEN) {
		/* Both pair with the dependency in a reader that has preemption off. */
		smp_store_release(&cache->magazines, set);
		smp_store_release(&cache->cpu, set->cpu);	/* likewise */
		rover_unlock(&cache->owner.lock, flags);
		return;
	}
	rover_unlock(&cache->owner.lock, flags);
free:
	free_percpu(set->cpu);
	kfree(set);
}

/* Frees are read first, so that they do not seem to outnumber allocations. */
static void add_counts(const struct rover_magazines *set, struct rover_magazine_counts *counts)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		counts->frees += data_race(per_cpu_ptr(set->cpu, cpu)->frees);
	for_each_possible_cpu(cpu)
		counts->allocs += data_race(per_cpu_ptr(set->cpu, cpu)->allocs);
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
	set->cache->allocs += now.allocs - set->credited.allocs;
	set->cache->frees += now.frees - set->credited.frees;
	set->credited = now;
}

/* For the magazine's user, or for anyone once it can have none. */
static void drain(struct rover_cache *cache, struct rover_magazine *mag)
{
	if (mag->top != mag->bottom &&
	    rover_slab_put(cache, mag->bottom, mag->top - mag->bottom, false))
		mag->top = mag->bottom;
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

	free_percpu(set->cpu);
	kfree(set);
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

/* This CPU's magazine, entered, or NULL if there is none to be had. */
static struct rover_magazine *get_magazine(struct rover_cache *cache)
{
	struct rover_magazine *mag;

	preempt_disable();
	mag = rover_magazine_of(cache);
	if (mag->bottom && rover_magazine_enter(mag))
		return mag;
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

	WRITE_ONCE(*slot->mark, ROVER_MARK_FREE);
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

			if (unlikely(READ_ONCE(*mark) != rover_live_mark(obj)))
				goto out;
			rover_shadow_hide(obj, cache->geo.size, ROVER_SHADOW_FREE);
			WRITE_ONCE(*mark, ROVER_MARK_FREE);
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
	struct rover_magazine *mag = get_magazine(cache);

	if (!mag)
		return !READ_ONCE(cache->magazines);
	drain(cache, mag);
	put_magazine(mag);
	return true;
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

static bool has_objects(struct rover_cache *cache, unsigned int cpu)
{
	struct rover_magazine *mag;
	bool has;

	rcu_read_lock();
	mag = per_cpu_ptr(READ_ONCE(cache->cpu), cpu);
	has = data_race(mag->top) != mag->bottom;
	rcu_read_unlock();
	return has;
}

/* Empty the magazine of every online CPU, interrupting only those with objects. Sleeps. */
void rover_magazine_drain_all(struct rover_cache *cache)
{
	unsigned int cpu;

	for_each_online_cpu(cpu) {
		struct drain_call call = { .cache = cache };

		while (!call.done && has_objects(cache, cpu) &&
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
