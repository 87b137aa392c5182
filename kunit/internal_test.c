// SPDX-License-Identifier: GPL-2.0
/* What the public API cannot bring about at will, or cannot see. */
#include <linux/smp.h>

#include "core/backing.h"
#include "heap/layout.h"
#include "large/blocks.h"
#include "lib/nmi.h"
#include "lib/warm.h"
#include "pages/stock.h"
#include "rack/set.h"
#include "slab/objects.h"

/* Stands for another CPU that is taking a heap's spare run while it is destroyed. */
static struct {
	const struct rover_owner_ops *real;
	struct rover_owner_ops ops;
	unsigned int cpu;
	enum { NOT_YET, HOLDING, DONE } state, state_at_purge;
} rival;

static void hold_lock(void *arg)
{
	struct rover_owner *owner = arg;
	unsigned long flags = rover_lock(&owner->lock);

	WRITE_ONCE(rival.state, HOLDING);
	mdelay(50);
	WRITE_ONCE(rival.state, DONE);
	rover_unlock(&owner->lock, flags);
}

static unsigned long reclaim_beside_rival(struct rover_owner *owner, unsigned int how,
					  unsigned long goal)
{
	unsigned long pages = rival.real->reclaim(owner, how, goal);

	if (READ_ONCE(owner->state) == ROVER_CLOSED &&
	    !smp_call_function_single(rival.cpu, hold_lock, owner, false)) {
		while (READ_ONCE(rival.state) == NOT_YET)
			cpu_relax();
	}
	return pages;
}

static void purge_after_rival(struct rover_owner *owner)
{
	rival.state_at_purge = READ_ONCE(rival.state);
	rival.real->purge(owner);
}

/* Otherwise both would give the same run back. */
static void destroy_waits_for_another_cpus_reclaim(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_heap *heap = RVT_MUST(test, rover_heap_create(rvt_zone(test), "heap", NULL));

	rival = (typeof(rival)) { .real = heap->owner.ops, .ops = *heap->owner.ops, .cpu = cpu };
	rival.ops.reclaim = reclaim_beside_rival;
	rival.ops.purge = purge_after_rival;
	WRITE_ONCE(heap->owner.ops, &rival.ops);

	KUNIT_EXPECT_EQ(test, rover_heap_destroy(heap), 0);
	KUNIT_EXPECT_EQ(test, rival.state_at_purge, DONE);
	rcu_barrier();	/* the last use of rival.ops */
}

/* A kick that is never answered holds back a heap's RCU callback. */
static struct {
	const struct rover_owner_ops *real;
	struct rover_owner_ops ops;
	bool disposed;
} straggler;

static void purge_and_linger(struct rover_owner *owner)
{
	straggler.real->purge(owner);
	atomic_inc(&owner->kicks);
}

static void dispose_straggler(struct rover_owner *owner)
{
	straggler.real->dispose(owner);
	WRITE_ONCE(straggler.disposed, true);
}

static void expect_disposal_once_answered(struct kunit *test, atomic_t *kicks)
{
	rcu_barrier();
	KUNIT_ASSERT_FALSE(test, READ_ONCE(straggler.disposed));

	atomic_dec(kicks);
	/* A callback that was running has queued itself again. */
	rcu_barrier();
	rcu_barrier();
	KUNIT_EXPECT_TRUE(test, READ_ONCE(straggler.disposed));
}

/* RCU callbacks run in any order. KASAN reports one that looks into the zone. */
static void member_can_be_freed_after_its_zone(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_heap *heap = RVT_MUST(test, rover_heap_create(zone, "heap", NULL));

	straggler = (typeof(straggler)) { .real = heap->owner.ops, .ops = *heap->owner.ops };
	straggler.ops.purge = purge_and_linger;
	straggler.ops.dispose = dispose_straggler;
	WRITE_ONCE(heap->owner.ops, &straggler.ops);

	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
	expect_disposal_once_answered(test, &heap->owner.kicks);
}

/* The answer to a kick looks into the zone, which the member may have left by then. */
static void zone_outlasts_the_kicks_of_its_members(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	straggler = (typeof(straggler)) { .real = zone->owner.ops, .ops = *zone->owner.ops };
	straggler.ops.dispose = dispose_straggler;
	WRITE_ONCE(zone->owner.ops, &straggler.ops);
	atomic_inc(&zone->family.kicks);

	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
	expect_disposal_once_answered(test, &zone->family.kicks);
}

/* Another CPU has an NMI free a block under the lock that this needs, and puts off the kick. */
struct late_free {
	void *block;
	struct rover_lock *lock;
	struct rover_owner *owner;	/* that is kicked */
	bool freed;
	bool kicked;
	bool unlocked;
};

static void free_in_nmi(void *arg, unsigned long ip, bool masked)
{
	struct late_free *late = arg;

	rover_free(late->block);
	WRITE_ONCE(late->freed, true);
}

static void delay_kick(void *arg)
{
	struct late_free *late = arg;
	unsigned long flags = rover_lock(late->lock);

	rvt_nmi_send(smp_processor_id());
	while (!READ_ONCE(late->freed))
		cpu_relax();
	late->kicked = atomic_read(&late->owner->kicks);
	rover_unlock(late->lock, flags);
	smp_store_release(&late->unlocked, true);	/* pairs with expect_to_wait() */
	mdelay(50);
}

static void do_nothing(void *arg)
{
}

/* Fill the zone with the blocks of @s, and expect the late free to make room for one more. */
static void expect_to_wait(struct kunit *test, struct rvt_subject *s, struct late_free *late,
			   unsigned int cpu)
{
	rvt_exhaust(s, GFP_KERNEL);
	if (rvt_nmi_start(free_in_nmi, late)) {
		rover_free(late->block);
		rvt_abandon(test, s);
		kunit_skip(test, "needs NMIs");
	}

	smp_call_function_single(cpu, delay_kick, late, false);
	while (!smp_load_acquire(&late->unlocked))	/* pairs with delay_kick() */
		cpu_relax();
	KUNIT_EXPECT_NOT_NULL(test, rvt_subject_alloc(s, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, late->kicked);

	smp_call_function_single(cpu, do_nothing, NULL, true);
	rvt_nmi_stop();
	rvt_abandon(test, s);
}

RVT_KINDS(deferring, kind->traits & RVT_IN_ZONE &&
	  (kind->type == RVT_CACHE || kind->type == RVT_HEAP || !strcmp(kind->name, "large")));

/* A debug flag means no magazines, so the call has no IPI to wait for instead. */
static void call_at_the_limit_waits_for_an_nmis_free(struct kunit *test)
{
	struct late_free *late = rvt_zalloc(test, sizeof(*late));
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s = rvt_subject(test, .limit = 8 * PAGE_SIZE, .flags = ROVER_TRACK);
	struct rover_cache *cache = s->handle;
	struct rover_heap *heap = s->handle;

	late->block = rvt_alloc(test, s);
	if (s->kind->type == RVT_CACHE) {
		late->owner = &cache->owner;
		late->lock = &cache->shelves[0].lock;
	} else {
		late->owner = s->kind->type == RVT_HEAP ? &heap->owner : &s->zone->owner;
		late->lock = &late->owner->lock;
	}
	expect_to_wait(test, s, late, cpu);
}

RVT_KINDS(plain_cache, !strcmp(kind->name, "cache"));

/* The free is done, but its cache could not be listed as having an empty slab. */
static void call_at_the_limit_waits_for_an_nmis_offer(struct kunit *test)
{
	struct late_free *late = rvt_zalloc(test, sizeof(*late));
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s = rvt_subject(test, .limit = 8 * PAGE_SIZE, .flags = ROVER_TRACK);
	struct rover_cache *cache = RVT_MUST(test, rover_cache_create(s->zone, "other", 64, NULL));

	late->block = RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL));
	late->owner = &cache->owner;
	late->lock = &s->zone->owner.lock;
	expect_to_wait(test, s, late, cpu);
}

#define RUN_PAGES	5

/* Nobody queues it for a want that is set. If it runs meanwhile, it clears them. */
static void stop_worker(struct rover_zone *zone)
{
	const int all = ROVER_WANT_PERIOD | ROVER_WANT_DRAIN | ROVER_WANT_LOAD;

	do {
		atomic_set(&zone->wants, all);
		while (atomic_read(&zone->owner.kicks))
			cond_resched();
		cancel_delayed_work_sync(&zone->idle_work);
	} while (atomic_read(&zone->wants) != all);
}

KUNIT_ARRAY_PARAM(size, rvt_sizes, rvt_describe_size);

/* The worker could do the call's work for it, or have a slab in hand at the last call. */
static void atomic_call_finds_depots_and_its_own_magazines(struct kunit *test)
{
	const size_t limit = SZ_32M, size = rvt_size(test);
	struct rover_zone *zone = rvt_zone(test, .limit = limit);

	stop_worker(zone);
	rvt_stay(test);
	rvt_warm(test, zone, size, min_t(size_t, RVT_BURST, SZ_2M / size));
	KUNIT_EXPECT_EQ(test, rvt_exhaust(rvt_general(test, zone, PAGE_SIZE), GFP_ATOMIC),
			limit / PAGE_SIZE);
}

/* A bin counts only the calls that its magazines serve, so a new set has had none. */
static void new_set_is_not_idle_until_a_period_has_passed(struct kunit *test)
{
	unsigned int how = ROVER_RECLAIM_MAGAZINES | ROVER_RECLAIM_UNLOAD | ROVER_RECLAIM_IDLE;
	struct rover_zone *zone = rvt_zone(test);
	struct rover_rack *bin = &zone->large->bins[RUN_PAGES - 1];
	void *block = NULL;

	stop_worker(zone);
	for (int i = 0; i < 40 && !bin->set; i++) {
		rover_free(block);
		block = RVT_MUST(test, rover_alloc(zone, RUN_PAGES * PAGE_SIZE, GFP_KERNEL));
	}
	bin->owner->ops->reclaim(bin->owner, how, ULONG_MAX);
	KUNIT_EXPECT_NOT_NULL(test, bin->set);
	bin->owner->ops->reclaim(bin->owner, how, ULONG_MAX);
	KUNIT_EXPECT_NULL(test, bin->set);
	rover_free(block);
}

/* A run from a bin that has magazines, all disarmed. The worker stays away from now on. */
static void *take_from_drained_bin(struct kunit *test, struct rover_zone *zone)
{
	struct rover_owner *owner = &zone->large->owner;
	void *block = NULL;

	for (int i = 0; i < 40; i++) {
		rover_free(block);
		block = RVT_MUST(test, rover_alloc(zone, RUN_PAGES * PAGE_SIZE, GFP_KERNEL));
	}
	stop_worker(zone);

	owner->ops->reclaim(owner, ROVER_RECLAIM_MAGAZINES, ULONG_MAX);
	KUNIT_ASSERT_NOT_NULL(test, zone->large->bins[RUN_PAGES - 1].set);
	KUNIT_ASSERT_EQ(test, atomic_read(&zone->armed), 0);
	return block;
}

struct racing_free {
	struct rover_owner *owner;
	void *block;
	bool locked;
};

/* The unload waits for the lock meanwhile, and its grace period for the end. */
static void free_during_unload(void *arg)
{
	struct racing_free *race = arg;
	unsigned long flags = rover_lock(&race->owner->lock);

	WRITE_ONCE(race->locked, true);
	mdelay(20);
	rover_free(race->block);
	rover_unlock(&race->owner->lock, flags);
	mdelay(50);
}

static void unload_leaves_a_set_that_a_free_has_just_armed(struct kunit *test)
{
	struct racing_free *race = rvt_zalloc(test, sizeof(*race));
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test);

	rvt_move_to(test, cpu);
	race->owner = &zone->large->owner;
	race->block = take_from_drained_bin(test, zone);
	rvt_stay(test);

	smp_call_function_single(cpu, free_during_unload, race, false);
	while (!READ_ONCE(race->locked))
		cpu_relax();
	race->owner->ops->reclaim(race->owner, ROVER_RECLAIM_LOCAL | ROVER_RECLAIM_UNLOAD,
				  ULONG_MAX);
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, PAGE_SIZE), 0);
	smp_call_function_single(cpu, do_nothing, NULL, true);
}

/* The other order: the free has found the set just before an unload took it away. */
static void free_does_not_arm_a_retiring_set(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block;

	rvt_stay(test);
	block = take_from_drained_bin(test, zone);
	zone->large->bins[RUN_PAGES - 1].set->retiring = true;
	rover_free(block);
	KUNIT_EXPECT_EQ(test, atomic_read(&zone->armed), 0);
	KUNIT_EXPECT_EQ(test, zone->large->owner.pages, 0);
}

/* Or it could fill its magazine again between a destroy's drain and its unload. */
static void free_does_not_arm_a_closed_owners_set(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block;

	rvt_stay(test);
	block = take_from_drained_bin(test, zone);
	WRITE_ONCE(zone->large->owner.state, ROVER_CLOSED);
	rover_free(block);
	WRITE_ONCE(zone->large->owner.state, ROVER_OPEN);
	KUNIT_EXPECT_EQ(test, atomic_read(&zone->armed), 0);
}

static struct {
	const struct rover_owner_ops *real;
	struct rover_owner_ops ops;
	atomic_t calls;
	atomic_t in_callback;
} emptied;

static unsigned int watch_put_back(struct rover_rack *rack, const struct rover_slot *slots,
				   unsigned int n)
{
	atomic_inc(&emptied.calls);
	if (!in_hardirq() && softirq_count())
		atomic_inc(&emptied.in_callback);
	return emptied.real->put_back(rack, slots, n);
}

/* One RCU callback would have the blocks of every CPU, with bottom halves off. */
static void destroy_empties_magazines_where_it_can_sleep(struct kunit *test)
{
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(rvt_zone(test), 64));
	unsigned int cpu;

	emptied = (typeof(emptied)) { .real = cache->owner.ops, .ops = *cache->owner.ops };
	emptied.ops.put_back = watch_put_back;
	WRITE_ONCE(cache->owner.ops, &emptied.ops);
	for_each_online_cpu(cpu) {
		rvt_move_to(test, cpu);
		for (int i = 0; i < 40; i++)
			rover_free(RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL)));
	}

	KUNIT_EXPECT_EQ(test, rover_cache_destroy(cache), 0);
	KUNIT_EXPECT_GE(test, atomic_read(&emptied.calls), num_online_cpus());
	KUNIT_EXPECT_EQ(test, atomic_read(&emptied.in_callback), 0);
	rcu_barrier();	/* the last use of emptied.ops */
}

struct pin_watch {
	struct rover_zone *zone;
	unsigned int calls;
	unsigned int unpinned;
};

static void watch_pin(void *obj, void *arg)
{
	struct pin_watch *watch = arg;

	watch->calls++;
	watch->unpinned += !READ_ONCE(watch->zone->owner.pins);
}

/* A destructor may destroy an arena, which a zone's destroy must not be walking past. */
static void files_that_run_destructors_pin_their_zone(struct kunit *test)
{
	static const char *const files[] = { "zones/kunit/trim", "zones/kunit/limit" };
	struct pin_watch *watch = rvt_zalloc(test, sizeof(*watch));
	const char *one_page = rvt_path(test, "%lu", PAGE_SIZE);
	struct rover_cache *cache;

	watch->zone = rvt_zone(test);
	cache = rvt_cache_with(watch->zone, 2 * PAGE_SIZE, .dtor = watch_pin, .arg = watch);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		watch->calls = 0;
		rover_free(RVT_MUST(test, rover_cache_alloc(RVT_MUST(test, cache), GFP_KERNEL)));
		KUNIT_EXPECT_EQ(test, rvt_write(test, files[i], one_page), 0);
		KUNIT_EXPECT_GT(test, watch->calls, 0);
	}
	KUNIT_EXPECT_EQ(test, watch->unpinned, 0);
}

static void only_optional_chunks_let_kswapd_sleep(struct kunit *test)
{
	gfp_t modest = GFP_NOWAIT | __GFP_NOWARN | __GFP_NORETRY | __GFP_NOMEMALLOC;

	KUNIT_EXPECT_TRUE(test, rover_gfp_for_chunk(modest, 3) & __GFP_KSWAPD_RECLAIM);
	KUNIT_EXPECT_FALSE(test, rover_gfp_for_chunk(rover_gfp_easy(modest), 3) & __GFP_RECLAIM);
}

static struct kunit_case internal_cases[] = {
	KUNIT_CASE(destroy_waits_for_another_cpus_reclaim),
	KUNIT_CASE(member_can_be_freed_after_its_zone),
	KUNIT_CASE(zone_outlasts_the_kicks_of_its_members),
	KUNIT_CASE_PARAM(call_at_the_limit_waits_for_an_nmis_free, deferring_kinds),
	KUNIT_CASE_PARAM(call_at_the_limit_waits_for_an_nmis_offer, plain_cache_kinds),
	KUNIT_CASE_PARAM(atomic_call_finds_depots_and_its_own_magazines, size_gen_params),
	KUNIT_CASE(new_set_is_not_idle_until_a_period_has_passed),
	KUNIT_CASE(unload_leaves_a_set_that_a_free_has_just_armed),
	KUNIT_CASE(free_does_not_arm_a_retiring_set),
	KUNIT_CASE(free_does_not_arm_a_closed_owners_set),
	KUNIT_CASE(destroy_empties_magazines_where_it_can_sleep),
	KUNIT_CASE(files_that_run_destructors_pin_their_zone),
	KUNIT_CASE(only_optional_chunks_let_kswapd_sleep),
	{}
};

RVT_SUITE(internal, internal_cases);
