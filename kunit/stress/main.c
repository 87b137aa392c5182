// SPDX-License-Identifier: GPL-2.0
/*
 * Uses every allocator at once, from a thread and a timer for each CPU and from
 * NMIs, and verifies each block. The run happens in insmod, which fails on any
 * error. The seed decides what each thread does, but not how they interleave.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/hash.h>
#include <linux/kthread.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/vmalloc.h>

#include "../lib/nmi.h"
#include "compat.h"
#include "stress.h"

#define TICK_NS	NSEC_PER_MSEC

static unsigned int seed;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "seed of the random choices (default: a new one)");

static unsigned int seconds;
module_param(seconds, uint, 0444);
MODULE_PARM_DESC(seconds, "stop after this long (default: 10, unless ops is set)");

static unsigned long ops;
module_param(ops, ulong, 0444);
MODULE_PARM_DESC(ops, "stop after this many allocations and frees");

static bool have_nmis;

static void interrupt_step(struct stress *stress, atomic_t *counter)
{
	u32 random = hash_32(atomic_inc_return(counter) ^ seed, 20);

	rvt_churn_step(stress_pick_churn(stress, random), RVT_NOGROW);
}

static void take_nmi(void *arg, unsigned long ip, bool masked)
{
	struct stress *stress = arg;

	interrupt_step(stress, &stress->nmis);
}

static enum hrtimer_restart tick(struct hrtimer *timer)
{
	struct stress *stress = container_of(timer, struct stress_worker, timer)->stress;
	unsigned int next = cpumask_next(smp_processor_id(), cpu_online_mask);

	if (have_nmis)
		rvt_nmi_send(next < nr_cpu_ids ? next : cpumask_first(cpu_online_mask));
	interrupt_step(stress, &stress->ticks);
	hrtimer_forward_now(timer, TICK_NS);
	return HRTIMER_RESTART;
}

static int work(void *arg)
{
	struct stress_worker *w = arg;
	bool ticking = false;

	hrtimer_setup(&w->timer, tick, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);

	while (!kthread_should_stop()) {
		/* Go home, with the timer, whenever the CPU has come back. */
		if (!ticking || (raw_smp_processor_id() != w->cpu && cpu_active(w->cpu))) {
			hrtimer_cancel(&w->timer);
			set_cpus_allowed_ptr(current, cpumask_of(w->cpu));
			hrtimer_start(&w->timer, TICK_NS, HRTIMER_MODE_REL_PINNED_HARD);
			ticking = true;
		}
		stress_run_job(w);
		cond_resched();
	}
	hrtimer_cancel(&w->timer);
	return 0;
}

static unsigned long ops_done(struct stress *stress)
{
	unsigned long done = atomic_long_read(&stress->ops);

	for (unsigned int i = 0; i < stress->count; i++)
		done += atomic_long_read(&stress->churns[i].allocs) +
			atomic_long_read(&stress->churns[i].frees);
	return done;
}

static int wait_for_the_end(struct stress *stress)
{
	ktime_t end = ktime_add(ktime_get(), ktime_set(seconds, 0));

	while ((!seconds || ktime_before(ktime_get(), end)) && (!ops || ops_done(stress) < ops) &&
	       !atomic_long_read(&stress->errors))
		if (msleep_interruptible(100))
			return -EINTR;
	return 0;
}

static int run(struct stress *stress)
{
	struct stress_worker *workers = kcalloc(nr_cpu_ids, sizeof(*workers), GFP_KERNEL);
	unsigned int cpu;
	int err = 0;

	if (!workers)
		return -ENOMEM;
	have_nmis = !rvt_nmi_start(take_nmi, stress);

	for_each_present_cpu(cpu) {
		struct stress_worker *w = &workers[cpu];

		w->stress = stress;
		w->cpu = cpu;
		prandom_seed_state(&w->rnd, seed + 1000003ULL * cpu);
		w->task = kthread_run(work, w, "rover_stress/%u", cpu);
		err = err ?: PTR_ERR_OR_ZERO(w->task);
	}
	err = err ?: wait_for_the_end(stress);

	for_each_possible_cpu(cpu)
		if (!IS_ERR_OR_NULL(workers[cpu].task))
			kthread_stop(workers[cpu].task);
	if (have_nmis)
		rvt_nmi_stop();
	kfree(workers);
	return err;
}

static int add_subject(struct stress *stress, const struct rvt_kind *kind, struct rover_zone *zone)
{
	struct rvt_subject *s = &stress->subjects[stress->count];
	char name[32];

	snprintf(name, sizeof(name), "stress.%u", stress->count);
	stress->churns[stress->count++].subject = s;
	s->kind = kind;
	s->zone = zone;
	if (kind->traits & RVT_IN_BUFFER) {
		s->buf = vmalloc(RVT_BUFFER_SIZE);
		if (!s->buf)
			return -ENOMEM;
	}
	return rvt_subject_create(s, name, 0);
}

static int set_up(struct stress *stress)
{
	const struct rvt_kind *kind = NULL;
	static const struct rvt_kind more_heaps[] = {
		{ "first", RVT_HEAP, RVT_IN_ZONE | RVT_FREES, 48, "heaps", ROVER_FIT_FIRST },
		{ "best", RVT_HEAP, RVT_IN_ZONE | RVT_FREES, 48, "heaps", ROVER_FIT_BEST },
		{ "worst", RVT_HEAP, RVT_IN_ZONE | RVT_FREES, 48, "heaps", ROVER_FIT_WORST },
	};
	/* No limit can be set below the reserve, so the pool is sure of its pages. */
	const struct rover_zone_params params = { .reserve = 64 * PAGE_SIZE };
	int err;

	stress->zone = rover_zone_create("stress", &params);
	stress->range = rover_buddy_create("stress", 1, STRESS_RANGE_UNITS, 1);
	stress->racked = rover_zone_create("stress.racked", NULL);
	err = PTR_ERR_OR_ZERO(stress->zone) ?: PTR_ERR_OR_ZERO(stress->racked) ?:
	      PTR_ERR_OR_ZERO(stress->range);

	while ((kind = rvt_next_kind(kind, RVT_FREES))) {
		err = err ?: add_subject(stress, kind, stress->zone);
		if (kind->type == RVT_GENERAL || kind->type == RVT_CACHE)
			err = err ?: add_subject(stress, kind, stress->racked);
	}
	for (int i = 0; i < ARRAY_SIZE(more_heaps); i++)
		err = err ?: add_subject(stress, &more_heaps[i], stress->zone);
	return err;
}

static void expect_empty(struct stress *stress, const char *kind, const struct rover_stats *stats)
{
	bool empty = !stats->used && stats->allocs == stats->frees;

	stress_expect(stress, !stats->errors, "rover reports no mistake");
	stress_expect(stress, empty, "all is freed");
	if (!empty)
		pr_err("%s: used %llu allocs %llu frees %llu\n", kind, stats->used, stats->allocs,
		       stats->frees);
}

/* Frees what is left, and audits each allocator. */
static void audit(struct stress *stress)
{
	struct rover_stats stats;

	for (unsigned int i = 0; i < stress->count; i++) {
		rvt_churn_drain(&stress->churns[i]);
		stress_expect(stress, !atomic_long_read(&stress->churns[i].corrupt),
			      "a block keeps its contents");
	}
	for (unsigned int i = 0; i < stress->count; i++) {
		struct rvt_subject *s = &stress->subjects[i];

		stress_expect(stress, !rvt_subject_check(s), "the validator passes");
		rvt_subject_stats(s, &stats);
		expect_empty(stress, s->kind->name, &stats);
	}

	for (unsigned int slot = 0; slot < STRESS_RANGE_SLOTS; slot++)
		stress_range_swap(stress, slot, 0);
	stress_expect(stress, !rover_buddy_check(stress->range), "the validator passes");
	rover_buddy_stats(stress->range, &stats);
	expect_empty(stress, "range", &stats);
}

static void tear_down(struct stress *stress)
{
	size_t leaked = rover_buddy_destroy(stress->range);

	for (unsigned int i = 0; i < stress->count; i++) {
		leaked += rvt_subject_destroy(&stress->subjects[i]);
		vfree(stress->subjects[i].buf);
	}
	leaked += rover_zone_destroy(stress->zone) + rover_zone_destroy(stress->racked);
	stress_expect(stress, !leaked, "nothing leaks");
}

static int __init stress_init(void)
{
	struct stress *stress = kvzalloc(sizeof(*stress), GFP_KERNEL);
	u64 foreign = rover_foreign_frees();
	long errors;
	int err;

	if (!stress)
		return -ENOMEM;
	while (!seed)
		seed = get_random_u32();
	if (!seconds && !ops)
		seconds = 10;
	pr_info("seed %u\n", seed);

	err = set_up(stress);
	if (!err) {
		err = run(stress);
		audit(stress);
	}
	tear_down(stress);
	stress_expect(stress, rover_foreign_frees() == foreign, "rover knows its own blocks");

	errors = atomic_long_read(&stress->errors);
	pr_info("timers %u nmis %u\n", atomic_read(&stress->ticks), atomic_read(&stress->nmis));
	pr_info("ops %lu errors %ld\n", ops_done(stress), errors);
	kvfree(stress);
	return errors ? -EUCLEAN : err;
}
module_init(stress_init);

static void __exit stress_exit(void)
{
}
module_exit(stress_exit);

MODULE_DESCRIPTION("Stress test for rover");
MODULE_LICENSE("GPL");
