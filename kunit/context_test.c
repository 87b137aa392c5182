// SPDX-License-Identifier: GPL-2.0
/* Other CPUs, hard interrupts, NMIs, raw spinlocks, reclaim and CPU hotplug. */
#include <linux/cpu.h>
#include <linux/hrtimer.h>
#include <linux/kallsyms.h>
#include <linux/sched/mm.h>

#include "lib/nmi.h"
#include "lib/warm.h"

#define RESERVE		(128 * PAGE_SIZE)
#define LAP		(2 * RVT_CHURN_SLOTS)

static void churn_once(void *churn)
{
	rvt_churn_step(churn, GFP_KERNEL);
}

static void two_cpus_free_each_others_blocks(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s = rvt_subject(test, .limit = 300 * PAGE_SIZE);
	struct rvt_churn *churn = rvt_churn(test, s);
	struct rvt_thread *thread = rvt_thread_start(test, cpu, churn_once, churn);

	for (int i = 0; i < 3 * LAP || rvt_thread_laps(thread) < 3 * LAP; i++) {
		churn_once(churn);
		if (i % 200)
			continue;
		KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
		if (s->zone)
			rover_zone_trim(s->zone);
	}
	rvt_thread_stop(test, thread);
	rvt_churn_finish(test, churn);
}

/* On PREEMPT_RT, lockdep would object to any call into a kernel allocator. */
static void reserve_runs_out_under_a_raw_spinlock(struct kunit *test)
{
	static DEFINE_RAW_SPINLOCK(lock);
	const size_t reserve = 16 * PAGE_SIZE;
	struct rvt_subject *s = rvt_subject(test, .reserve = reserve);
	const size_t most = reserve / s->kind->size + 1;
	void **blocks = rvt_zalloc(test, most * sizeof(*blocks));
	size_t n;

	raw_spin_lock_irq(&lock);
	n = rvt_alloc_many(s, RVT_NOGROW, blocks, most);
	rvt_free_many(s, blocks, n);
	raw_spin_unlock_irq(&lock);

	KUNIT_EXPECT_GT(test, n, 0);
	KUNIT_EXPECT_LT(test, n, most);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
	if (s->zone)
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->peak_held, reserve);
}

struct ticker {
	struct hrtimer timer;
	struct rvt_churn *churn;
	gfp_t gfp;
	unsigned int allocs;
	bool outside_hardirq;
};

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct ticker *ticker = container_of(timer, struct ticker, timer);

	ticker->outside_hardirq |= !in_hardirq();
	for (int i = 0; i < 4; i++)
		ticker->allocs += rvt_churn_step(ticker->churn, i ? RVT_NOGROW : ticker->gfp);
	hrtimer_forward_now(timer, 500 * NSEC_PER_USEC);
	return HRTIMER_RESTART;
}

/* Returns whether every tick was in a hard interrupt. */
static bool share_with_timer(struct kunit *test, enum hrtimer_mode mode, gfp_t gfp)
{
	struct ticker *ticker = rvt_zalloc(test, sizeof(*ticker));
	unsigned long end = jiffies + 30 * HZ;

	ticker->churn = rvt_churn(test, rvt_subject(test, .reserve = RESERVE));
	ticker->gfp = gfp;
	rvt_move_to(test, cpumask_first(cpu_online_mask));
	hrtimer_setup(&ticker->timer, tick, CLOCK_MONOTONIC, mode);
	hrtimer_start(&ticker->timer, 0, mode);
	while (READ_ONCE(ticker->allocs) < 100 && time_before(jiffies, end)) {
		churn_once(ticker->churn);
		cond_resched();
	}
	hrtimer_cancel(&ticker->timer);

	KUNIT_EXPECT_GE(test, ticker->allocs, 100);
	rvt_churn_finish(test, ticker->churn);
	return !ticker->outside_hardirq;
}

/* PREEMPT_RT moves an ordinary timer to a thread, so it may use GFP_ATOMIC on any kernel. */
static void timer_interrupts_share_blocks_with_a_task(struct kunit *test)
{
	bool hard = share_with_timer(test, HRTIMER_MODE_REL_PINNED, GFP_ATOMIC);

	KUNIT_EXPECT_EQ(test, hard, !IS_ENABLED(CONFIG_PREEMPT_RT));
}

/* This one stays a hard interrupt, and lockdep keeps it out of the kernel's allocators. */
static void hard_timers_share_blocks_with_a_task(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, share_with_timer(test, HRTIMER_MODE_REL_PINNED_HARD, RVT_NOGROW));
}

/**
 * struct nmi_run - NMIs that use a subject while its CPU is doing the same
 * @churn: shared by the task and the handler
 * @cpu: where both run
 * @allocs: blocks that the handler got
 * @count: NMIs taken
 * @hits: where the latest ones landed
 */
struct nmi_run {
	struct rvt_churn *churn;
	unsigned int cpu;
	unsigned int allocs;
	unsigned int count;
	struct nmi_hit {
		unsigned long ip;
		bool masked;
	} hits[256];
};

static void take_nmi(void *arg, unsigned long ip, bool masked)
{
	struct nmi_run *run = arg;

	run->allocs += rvt_churn_step(run->churn, RVT_NOGROW);
	run->hits[run->count % ARRAY_SIZE(run->hits)] = (struct nmi_hit){ ip, masked };
	WRITE_ONCE(run->count, run->count + 1);
}

static void send_nmi(void *arg)
{
	struct nmi_run *run = arg;

	rvt_nmi_send(run->cpu);
	for (ktime_t end = ktime_add_us(ktime_get(), 100); ktime_before(ktime_get(), end);)
		cpu_relax();
}

static bool is_in_rover(unsigned long ip)
{
	char symbol[KSYM_SYMBOL_LEN];

	sprint_symbol(symbol, ip);
	/* The name ends at its offset. A module's follows, and the tests' own is rover_kunit. */
	return strnstr(symbol, "rover_", strcspn(symbol, "+")) || strstr(symbol, "[rover]");
}

/*
 * Fast paths run with interrupts on, and slow ones hold a lock with them off.
 * A pool has no slow path. Others reach theirs in a @burst that overflows a magazine.
 */
static void take_nmis(struct kunit *test, size_t reserve, size_t burst)
{
	void **blocks = rvt_zalloc(test, burst * sizeof(*blocks));
	struct nmi_run *run = rvt_zalloc(test, sizeof(*run));
	unsigned int cpu = rvt_other_cpu(test), seen = 0, fast = 0, slow = 0;
	struct rvt_subject *s = rvt_subject(test, .reserve = reserve);
	const unsigned int want = 3, want_slow = s->kind->type == RVT_POOL ? 0 : want;
	unsigned long end = jiffies + 60 * HZ;
	struct rvt_thread *sender;

	run->churn = rvt_churn(test, s);
	run->cpu = raw_smp_processor_id();
	if (!IS_ENABLED(CONFIG_KALLSYMS) || rvt_nmi_start(take_nmi, run))
		kunit_skip(test, "needs NMIs, and symbols to tell where they land");
	rvt_defer(test, rvt_nmi_stop_action, NULL);
	sender = rvt_thread_start(test, cpu, send_nmi, run);

	while ((fast < want || slow < want_slow || READ_ONCE(run->allocs) < 50) &&
	       time_before(jiffies, end)) {
		unsigned int count;

		/* The bare calls make up most of the time; the churn checks contents. */
		for (int i = 0; i < 8; i++) {
			rvt_free_many(s, blocks, rvt_alloc_many(s, GFP_KERNEL, blocks, burst));
			churn_once(run->churn);
		}
		cond_resched();

		for (count = READ_ONCE(run->count); seen != count; seen++) {
			struct nmi_hit hit = run->hits[seen % ARRAY_SIZE(run->hits)];

			if (is_in_rover(hit.ip))
				*(hit.masked ? &slow : &fast) += 1;
		}
	}
	rvt_thread_stop(test, sender);
	kunit_release_action(test, rvt_nmi_stop_action, NULL);

	kunit_info(test, "%u NMIs: %u in fast paths, %u in slow paths, %u got a block\n",
		   run->count, fast, slow, run->allocs);
	KUNIT_EXPECT_GE(test, fast, want);
	KUNIT_EXPECT_GE(test, slow, want_slow);
	KUNIT_EXPECT_GE(test, run->allocs, 50);

	/* A free that an NMI could not finish is finished soon after. */
	rvt_churn_drain(run->churn);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rvt_stats(test, s)->used));
	KUNIT_EXPECT_EQ(test, atomic_long_read(&run->churn->corrupt), 0);
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
}

static void nmis_land_inside_fast_and_slow_paths(struct kunit *test)
{
	take_nmis(test, RESERVE, 70);
}

RVT_KINDS(racked, kind->type == RVT_GENERAL);

/* Only a zone with no reserve has bins and depots. */
static void nmis_land_inside_bins_and_depots(struct kunit *test)
{
	take_nmis(test, 0, RVT_BURST);
}

/* Show lockdep that the per-CPU allocator enters reclaim under its mutex when it grows. */
static void grow_percpu_allocator(void)
{
	void __percpu *areas[4];

	for (size_t i = 0; i < ARRAY_SIZE(areas); i++)
		areas[i] = __alloc_percpu(PCPU_MIN_UNIT_SIZE, sizeof(long));
	for (size_t i = 0; i < ARRAY_SIZE(areas); i++)
		free_percpu(areas[i]);
}

/* Lockdep learns here that reclaim takes the lock, as a file system's would. */
static void growing_without_fs_reclaim_is_safe_under_its_locks(struct kunit *test)
{
	static DEFINE_MUTEX(fs_lock);
	struct rvt_subject *s = rvt_subject(test, .limit = 16 * PAGE_SIZE);
	const size_t most = 16 * PAGE_SIZE / s->kind->size + 1;
	void **blocks = rvt_zalloc(test, most * sizeof(*blocks));
	size_t n;

	grow_percpu_allocator();
	fs_reclaim_acquire(GFP_KERNEL);
	mutex_lock(&fs_lock);
	mutex_unlock(&fs_lock);
	fs_reclaim_release(GFP_KERNEL);

	mutex_lock(&fs_lock);
	n = rvt_alloc_many(s, GFP_NOFS, blocks, most);
	rvt_free_many(s, blocks, n);
	mutex_unlock(&fs_lock);
	KUNIT_EXPECT_GT(test, n, 0);
}

/* A shrinker may ask with GFP_KERNEL, and the per-CPU allocator may be what called it. */
static void first_allocation_is_safe_within_reclaim(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	unsigned int flags;
	void *ptr;

	grow_percpu_allocator();
	fs_reclaim_acquire(GFP_KERNEL);
	flags = memalloc_noreclaim_save();
	ptr = rover_alloc(zone, 64, GFP_KERNEL);
	memalloc_noreclaim_restore(flags);
	fs_reclaim_release(GFP_KERNEL);
	KUNIT_EXPECT_NOT_NULL(test, ptr);
	rover_free(ptr);
}

static void bring_cpu_up(void *cpu)
{
	add_cpu((unsigned long)cpu);
}

static unsigned int removable_cpu(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);

	if (!IS_ENABLED(CONFIG_HOTPLUG_CPU) || !cpu_is_hotpluggable(cpu))
		kunit_skip(test, "needs a CPU that can go offline");
	rvt_defer(test, bring_cpu_up, (void *)(unsigned long)cpu);
	return cpu;
}

static void objects_come_back_from_a_cpu_that_came_late(struct kunit *test)
{
	const size_t size = 4 * PAGE_SIZE, total = size / 256;
	unsigned int cpu = removable_cpu(test);
	struct rover_cache *cache;
	struct rover_zone *zone;
	size_t reached = 0;

	KUNIT_ASSERT_EQ(test, remove_cpu(cpu), 0);
	zone = rvt_zone(test, .limit = size, .reserve = size);
	cache = RVT_MUST(test, rover_cache_create(zone, "subject", 256, NULL));
	rover_free(RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL)));
	rover_zone_trim(zone);

	KUNIT_ASSERT_EQ(test, add_cpu(cpu), 0);
	rvt_move_to(test, cpu);
	rover_free(RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL)));
	rvt_move_to(test, cpumask_first(cpu_online_mask));
	KUNIT_ASSERT_EQ(test, remove_cpu(cpu), 0);

	while (rover_cache_alloc_nogrow(cache))
		reached++;
	KUNIT_EXPECT_EQ(test, reached, total);
}

static void bins_come_back_from_a_cpu_that_went(struct kunit *test)
{
	static const size_t sizes[] = { 5000, 4 * PAGE_SIZE };
	unsigned int cpu = removable_cpu(test);
	struct rover_zone *zone = rvt_zone(test);

	rvt_move_to(test, cpu);
	for (size_t i = 0; i < 80; i++)
		rover_free(RVT_MUST(test, rover_alloc(zone, sizes[i % 2], GFP_KERNEL)));
	rvt_move_to(test, cpumask_first(cpu_online_mask));
	KUNIT_ASSERT_EQ(test, remove_cpu(cpu), 0);

	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

static struct rover_zone *zone_to_trim;
static unsigned long trim_time;

static int trim_when_dead(unsigned int cpu)
{
	unsigned long start = jiffies;

	rover_zone_trim(zone_to_trim);
	trim_time = jiffies - start;
	return 0;
}

/* This callback comes before rover's, which empties the magazines. A wait would last 10 s. */
static void trim_does_not_wait_for_a_dead_cpu(struct kunit *test)
{
	unsigned int cpu = removable_cpu(test);
	int state;

	zone_to_trim = rvt_zone(test);
	trim_time = ULONG_MAX;
	rvt_move_to(test, cpu);
	for (int i = 0; i < 80; i++)
		rover_free(RVT_MUST(test, rover_alloc(zone_to_trim, 64, GFP_KERNEL)));
	rvt_move_to(test, cpumask_first(cpu_online_mask));

	state = cpuhp_setup_state_nocalls(CPUHP_BP_PREPARE_DYN, "rover:test", NULL, trim_when_dead);
	KUNIT_ASSERT_GT(test, state, 0);
	KUNIT_EXPECT_EQ(test, remove_cpu(cpu), 0);
	cpuhp_remove_state_nocalls(state);
	KUNIT_EXPECT_LT(test, trim_time, 9 * HZ);
}

struct load {
	struct rvt_churn *churns[16];
	unsigned int count;
};

static void churn_all(void *arg)
{
	struct load *load = arg;

	for (unsigned int i = 0; i < load->count; i++)
		churn_once(load->churns[i]);
}

static void cpu_comes_and_goes_under_load(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;
	unsigned int cpu = removable_cpu(test);
	struct rover_zone *zone = rvt_zone(test);
	struct load *load = rvt_zalloc(test, sizeof(*load));

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE | RVT_FREES)))
		load->churns[load->count++] = rvt_churn(test, rvt_add(test, kind, zone));
	for (int i = 0; i < 2; i++) {
		struct rvt_thread *thread = rvt_thread_start(test, cpu, churn_all, load);

		KUNIT_EXPECT_TRUE(test, rvt_eventually(rvt_thread_laps(thread) > 100));
		KUNIT_ASSERT_EQ(test, remove_cpu(cpu), 0);
		rover_zone_trim(zone);
		KUNIT_ASSERT_EQ(test, add_cpu(cpu), 0);
		rvt_thread_stop(test, thread);
	}
	for (unsigned int i = 0; i < load->count; i++) {
		rvt_churn_drain(load->churns[i]);
		KUNIT_EXPECT_EQ(test, atomic_long_read(&load->churns[i]->corrupt), 0);
	}
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static struct kunit_case context_cases[] = {
	KUNIT_CASE_PARAM(two_cpus_free_each_others_blocks, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(reserve_runs_out_under_a_raw_spinlock, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(timer_interrupts_share_blocks_with_a_task, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(hard_timers_share_blocks_with_a_task, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(nmis_land_inside_fast_and_slow_paths, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(nmis_land_inside_bins_and_depots, racked_kinds),
	KUNIT_CASE_PARAM(growing_without_fs_reclaim_is_safe_under_its_locks, rvt_zoned_kinds),
	KUNIT_CASE(first_allocation_is_safe_within_reclaim),
	KUNIT_CASE(objects_come_back_from_a_cpu_that_came_late),
	KUNIT_CASE(bins_come_back_from_a_cpu_that_went),
	KUNIT_CASE(trim_does_not_wait_for_a_dead_cpu),
	KUNIT_CASE(cpu_comes_and_goes_under_load),
	{}
};

RVT_SUITE(context, context_cases);
