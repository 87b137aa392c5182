// SPDX-License-Identifier: GPL-2.0
/* Making and freeing a rack's set, and the slots of its magazines. See set.h. */
#include "core/backing.h"
#include "pages/stock.h"
#include "rack/set.h"

/* A set costs as much to make as this many calls cost without one, so a rack waits as long. */
#define PATIENCE	16

static DEFINE_PER_CPU(struct rover_magazine, no_magazine);

static void be_patient(struct rover_rack *rack)
{
	WRITE_ONCE(rack->patience, rover_rack_zone(rack)->reserved ? 0 : PATIENCE);
}

void rover_rack_init(struct rover_rack *rack, struct rover_owner *owner, u32 size, u16 pages,
		     unsigned int flags)
{
	*rack = (struct rover_rack) {
		.cpu = &no_magazine, .owner = owner, .size = size, .pages = pages, .flags = flags,
	};
	be_patient(rack);
}

static size_t set_size(const struct rover_rack *rack)
{
	return sizeof(struct rover_rack_set) + rover_rack_nodes(rack) * sizeof(struct rover_depot);
}

static size_t set_cost(const struct rover_rack *rack)
{
	return rover_backing_size(set_size(rack)) +
	       num_possible_cpus() * sizeof(struct rover_magazine);
}

static size_t slots_cost(unsigned int room)
{
	return rover_backing_size(rover_slots_size(room));
}

/* The metadata that loading it would take, in a zone with a reserve. */
size_t rover_rack_cost(const struct rover_rack *rack)
{
	unsigned int capacity = rover_rack_capacity(rack);

	return capacity ? set_cost(rack) + num_online_cpus() * slots_cost(capacity) : 0;
}

/* A call that cannot allocate lacks some slots. Ask for them. Any context. */
static void rover_rack_want(struct rover_rack *rack, enum rover_spare spare)
{
	unsigned int wanted = READ_ONCE(rack->wanted);
	struct rover_zone *zone = rover_rack_zone(rack);

	/* One that loses the race asks again. */
	if ((wanted & BIT(spare)) || !rover_rack_capacity(rack) ||
	    cmpxchg(&rack->wanted, wanted, wanted | BIT(spare)) != wanted)
		return;

	WRITE_ONCE(rack->patience, 0);
	/* A zone with a reserve may never see another call with a gfp. */
	if (READ_ONCE(zone->reserve)) {
		rover_stock_offer(rack->owner, ROVER_STOCK_CACHED);
		rover_zone_wake(zone, ROVER_WANT_LOAD);
	}
}

/* Move an entered magazine to a spare array, or else ask for one. Any context. */
bool rover_magazine_equip(struct rover_magazine *mag, enum rover_spare spare)
{
	struct rover_rack_set *set = mag->set;
	struct rover_slot *slots = READ_ONCE(set->spare[spare]), *old = mag->bottom;
	unsigned int blocks = mag->top - old, strays = old + mag->capacity - mag->end;

	slots = slots ? xchg(&set->spare[spare], NULL) : NULL;
	if (!slots) {
		rover_rack_want(set->rack, spare);
		return false;
	}

	mag->room = set->room[spare];
	if (mag->capacity)
		WRITE_ONCE(mag->capacity, clamp_t(unsigned int, rover_rack_capacity(set->rack),
						  mag->capacity, mag->room));
	if (old) {
		memcpy(slots, old, rover_slots_size(blocks));
		memcpy(slots + mag->capacity - strays, mag->end, rover_slots_size(strays));
		llist_add((struct llist_node *)old, &set->outgrown);
	}
	mag->bottom = slots;
	mag->top = slots + blocks;
	mag->end = slots + mag->capacity - strays;
	return true;
}

static struct llist_node *take_outgrown(struct rover_rack_set *set)
{
	struct llist_node *first = llist_empty(&set->outgrown) ? NULL :
								 llist_del_all(&set->outgrown);

	for (struct llist_node *node = first; node; node = node->next)
		atomic_sub(slots_cost(set->room[ROVER_SPARE_SMALL]), &set->metadata);
	return first;
}

static void free_outgrown(struct llist_node *first)
{
	struct llist_node *node, *next;

	llist_for_each_safe(node, next, first)
		kfree(node);
}

static void free_set(struct rover_rack_set *set)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		kfree(per_cpu_ptr(set->cpu, cpu)->bottom);
	for (unsigned int node = 0; node < rover_rack_nodes(set->rack); node++)
		kfree(set->depots[node].slots);
	for (unsigned int spare = 0; spare < ROVER_NR_SPARES; spare++)
		kfree(set->spare[spare]);
	free_outgrown(take_outgrown(set));
	free_percpu(set->cpu);
	kfree(set);
}

/* A zone with a reserve may never see another call with a gfp. */
static void equip_all(struct rover_rack_set *set, gfp_t gfp)
{
	unsigned int room = set->room[ROVER_SPARE_SMALL], cpu;

	for_each_online_cpu(cpu) {
		set->spare[ROVER_SPARE_SMALL] = rover_backing_alloc(rover_slots_size(room), gfp);
		if (set->spare[ROVER_SPARE_SMALL]) {
			atomic_add(slots_cost(room), &set->metadata);
			rover_magazine_equip(per_cpu_ptr(set->cpu, cpu), ROVER_SPARE_SMALL);
		}
	}
}

static struct rover_rack_set *new_set(struct rover_rack *rack, gfp_t gfp)
{
	struct rover_rack_set *set = rover_backing_zalloc(set_size(rack), gfp);
	unsigned int cpu;

	if (!set)
		return NULL;
	set->cpu = rover_backing_percpu(sizeof(struct rover_magazine), gfp);
	if (!set->cpu) {
		kfree(set);
		return NULL;
	}
	set->rack = rack;
	rover_rack_rooms(rack, set->room);
	atomic_set(&set->metadata, set_cost(rack));
	for (unsigned int node = 0; node < rover_rack_nodes(rack); node++)
		raw_spin_lock_init(&set->depots[node].lock.raw);
	for_each_possible_cpu(cpu)
		per_cpu_ptr(set->cpu, cpu)->set = set;
	if (READ_ONCE(rover_rack_zone(rack)->reserve))
		equip_all(set, gfp);
	return set;
}

static void add_set(struct rover_rack *rack, gfp_t gfp)
{
	struct rover_owner *owner = rack->owner;
	struct rover_rack_set *set;
	unsigned long flags;
	bool needed;

	if (READ_ONCE(owner->state) != ROVER_OPEN || !rover_rack_capacity(rack))
		return;
	set = new_set(rack, gfp);
	if (!set)
		return;

	flags = rover_lock(&owner->lock);
	needed = !rack->set && READ_ONCE(owner->state) == ROVER_OPEN;
	if (needed) {
		/* A bin may have counted no call yet, and must not seem idle for that. */
		WRITE_ONCE(rack->seen, READ_ONCE(rack->seen) - 1);
		/* These pair with the dependencies of readers such as rover_magazine_of(). */
		smp_store_release(&rack->set, set);
		smp_store_release(&rack->cpu, set->cpu);	/* as above */
	}
	rover_unlock(&owner->lock, flags);

	if (!needed)
		free_set(set);
}

static void add_spare(struct rover_rack *rack, enum rover_spare spare, unsigned int room,
		      gfp_t gfp)
{
	struct rover_slot *slots = rover_backing_alloc(rover_slots_size(room), gfp);
	struct rover_rack_set *set;

	rcu_read_lock();
	set = READ_ONCE(rack->set);
	if (slots && set && set->room[spare] == room && !cmpxchg(&set->spare[spare], NULL, slots)) {
		atomic_add(slots_cost(room), &set->metadata);
		slots = NULL;
	}
	rcu_read_unlock();
	kfree(slots);
}

/* What a set lacks, as one CPU sees it. */
struct lack {
	unsigned int spare[ROVER_NR_SPARES];	/* the slots of each, or 0 */
	unsigned int depot;
	unsigned int node;
	struct llist_node *outgrown;
};

static void find_lack(struct rover_rack *rack, struct rover_magazine *mag, unsigned int wanted,
		      gfp_t gfp, struct lack *lack)
{
	struct rover_rack_set *set = mag->set;

	if (!mag->bottom)
		wanted |= BIT(ROVER_SPARE_SMALL);
	else if (rover_magazine_is_cramped(rack, mag))
		wanted |= BIT(ROVER_SPARE_LARGE);

	for (unsigned int spare = 0; spare < ROVER_NR_SPARES; spare++) {
		if ((wanted & BIT(spare)) && !READ_ONCE(set->spare[spare]))
			lack->spare[spare] = set->room[spare];
	}
	lack->node = mag->node;
	lack->depot = rover_depot_wish(mag, gfp);
	lack->outgrown = take_outgrown(set);
}

/* Allocate what a rack lacks. It works without, so this may fail. */
void rover_rack_load(struct rover_rack *rack, gfp_t gfp)
{
	unsigned int wanted = READ_ONCE(rack->wanted) ? xchg(&rack->wanted, 0) : 0;
	struct rover_magazine *mag;
	struct lack lack = {};

	gfp = (gfp | __GFP_NOWARN | __GFP_NORETRY) & ~__GFP_ZERO;
	if (READ_ONCE(rack->patience))
		WRITE_ONCE(rack->patience, 0);
	if (!READ_ONCE(rack->set)) {
		add_set(rack, gfp);
		wanted = 0;
	}

	preempt_disable();
	mag = rover_magazine_of(rack);
	if (mag->set)
		find_lack(rack, mag, wanted, gfp, &lack);
	preempt_enable();

	free_outgrown(lack.outgrown);
	for (unsigned int spare = 0; spare < ROVER_NR_SPARES; spare++) {
		if (lack.spare[spare])
			add_spare(rack, spare, lack.spare[spare], gfp);
	}
	if (lack.depot)
		rover_depot_resize(rack, lack.node, lack.depot, rover_gfp_easy(gfp));
}

/* A hint that rover_rack_load() would do nothing. */
static bool lacks_nothing(struct rover_rack *rack, gfp_t gfp)
{
	struct rover_magazine *mag;
	bool nothing;

	preempt_disable();
	mag = rover_magazine_of(rack);
	nothing = mag->capacity && !rover_magazine_is_cramped(rack, mag) &&
		  llist_empty(&mag->set->outgrown) && !rover_depot_wish(mag, gfp);
	preempt_enable();
	return nothing && !READ_ONCE(rack->wanted);
}

void __rover_rack_prepare(struct rover_rack *rack, gfp_t gfp)
{
	bool loaded = READ_ONCE(rack->set);

	if (gfp & ROVER_NOGROW) {
		if (!loaded)
			rover_rack_want(rack, ROVER_SPARE_SMALL);
		return;
	}
	if (loaded && lacks_nothing(rack, gfp))
		return;

	rover_zone_wake_directly(rover_rack_zone(rack));
	rover_rack_load(rack, gfp);
}

/* Frees are read first, so that they do not seem to outnumber allocations. */
static void add_counts(const struct rover_rack_set *set, struct rover_rack_counts *counts)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu)
		counts->frees += READ_ONCE(per_cpu_ptr(set->cpu, cpu)->frees);
	for_each_possible_cpu(cpu)
		counts->allocs += READ_ONCE(per_cpu_ptr(set->cpu, cpu)->allocs);
	for (unsigned int node = 0; node < rover_rack_nodes(set->rack); node++)
		counts->allocs += READ_ONCE(set->depots[node].allocs);
}

/* The calls that it has served. Not from an NMI. */
void rover_rack_count(struct rover_rack *rack, struct rover_rack_counts *counts)
{
	unsigned long flags = rover_lock(&rack->owner->lock);
	int blocks;

	*counts = (struct rover_rack_counts) { rack->allocs, rack->frees };
	if (rack->set) {
		add_counts(rack->set, counts);
		counts->metadata = atomic_read(&rack->set->metadata);
	}
	blocks = counts->frees - counts->allocs - atomic_read(&rack->returned);
	counts->blocks = max(blocks, 0);
	rover_unlock(&rack->owner->lock, flags);
}

/* Move the counts of @set that the rack does not have yet. Call under the owner's lock. */
static void credit(struct rover_rack_set *set)
{
	struct rover_rack_counts now = {};

	add_counts(set, &now);
	set->rack->allocs += now.allocs - set->credited_allocs;
	set->rack->frees += now.frees - set->credited_frees;
	set->credited_allocs = now.allocs;
	set->credited_frees = now.frees;
}

static void retire_set(struct rcu_head *rcu)
{
	struct rover_rack_set *set = container_of(rcu, struct rover_rack_set, rcu);
	struct rover_lock *lock = &set->rack->owner->lock;
	unsigned long flags;

	rover_set_drain(set);
	flags = rover_lock(lock);
	credit(set);
	rover_unlock(lock, flags);
	free_set(set);
}

/*
 * No drain can reach a set that is retired, so it must be empty, and stay so. Only teardown
 * waits for what one still holds. Call under the owner's lock.
 */
static bool may_retire(struct rover_rack_set *set)
{
	struct rover_rack *rack = set->rack;

	WRITE_ONCE(set->retiring, true);
	/* This sees a magazine armed, or arm() sees the flag. Pairs with rover_rack_arm(). */
	smp_mb();
	/* Before credit() reads the counts; pairs with the barrier in rover_rack_disarm(). */
	if (!atomic_read_acquire(&rack->armed) || READ_ONCE(rack->owner->state) == ROVER_CLOSED)
		return true;
	WRITE_ONCE(set->retiring, false);
	return false;
}

/*
 * Take a rack's set away, if it is empty or its owner is closed. It is freed after a grace
 * period, when no fast path can be in it, so the owner must last until an rcu_barrier().
 */
void rover_rack_unload(struct rover_rack *rack)
{
	unsigned long flags = rover_lock(&rack->owner->lock);
	struct rover_rack_set *set = rack->set && may_retire(rack->set) ? rack->set : NULL;

	if (set) {
		WRITE_ONCE(rack->cpu, &no_magazine);
		WRITE_ONCE(rack->set, NULL);
		be_patient(rack);
		credit(set);
	}
	rover_unlock(&rack->owner->lock, flags);

	if (set)
		call_rcu(&set->rcu, retire_set);
}
