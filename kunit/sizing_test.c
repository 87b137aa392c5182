// SPDX-License-Identifier: GPL-2.0
/* The manual's formulas, computed from slabinfo, against the worst that callers can do. */
#include <linux/hrtimer.h>

#include "lib/fill.h"
#include "lib/slabinfo.h"

/* The cache's slab is longer than a page. The other sizes have classes. */
#define CACHE_SIZE	(PAGE_SIZE * 3 / 4)

/**
 * struct demand - what callers ask of one size
 * @size: in bytes; %CACHE_SIZE is asked of the cache "subject"
 * @live: the most blocks that are live at once
 */
struct demand {
	size_t size;
	unsigned int live;
};

static struct rvt_subject *supplier(struct kunit *test, struct rover_zone *zone, size_t size)
{
	if (size != CACHE_SIZE)
		return rvt_general(test, zone, size);
	return rvt_create(test, rvt_sized(test, rvt_kind_named("cache"), size), zone, "subject", 0);
}

static const struct rvt_slab_row *row_for(struct kunit *test, size_t size)
{
	const struct rvt_slabinfo *info = rvt_slabinfo(test, "kunit");

	return size == CACHE_SIZE ? rvt_slab_named(test, info, "subject") :
				    RVT_MUST(test, rvt_slab_class(info, size));
}

static size_t formula(const struct rvt_slab_row *row, unsigned int live, unsigned int callers)
{
	return DIV_ROUND_UP(live + num_online_cpus() * row->limit,
			    row->objperslab / row->pagesperslab) +
	       (callers + 1) * row->pagesperslab;
}

/*
 * The smallest zone that the formula allows, with a subject for each demand. A
 * smaller reserve has smaller magazines, so the sum is worked out again until it stands.
 */
static void size_a_zone(struct kunit *test, const struct demand *demands, size_t n,
			unsigned int callers, struct rvt_subject **subjects)
{
	for (size_t reserve = 0, needed;; reserve = needed) {
		struct rover_zone *zone = rvt_zone(test, .limit = reserve, .reserve = reserve);

		needed = 0;
		for (size_t i = 0; i < n; i++) {
			subjects[i] = supplier(test, zone, demands[i].size);
			needed += formula(row_for(test, demands[i].size), demands[i].live,
					  callers) * PAGE_SIZE;
		}
		if (needed == reserve)
			return;
		KUNIT_ASSERT_TRUE(test, !reserve || needed < reserve);
		rvt_discard(test, zone);
	}
}

/* Gives this CPU a magazine at once, as the worker would in time. */
static void load_magazine(struct kunit *test, struct rvt_subject *s)
{
	rvt_subject_free(s, rvt_alloc(test, s));
}

/* Frees one object of each slab in turn, so that each one left in a magazine pins a slab. */
static void free_across_slabs(struct rvt_subject *s, void **blocks, size_t n, size_t per_slab)
{
	rvt_sort(blocks, n);
	for (size_t first = 0; first < per_slab; first++)
		for (size_t i = first; i < n; i += per_slab)
			rvt_subject_free(s, blocks[i]);
}

static void sized_reserve_survives_the_worst_order_of_frees(struct kunit *test)
{
	static const struct demand demands[] = {
		{ 8, 700 }, { 24, 1 }, { 200, 500 }, { 700, 130 }, { 1100, 64 },
		{ CACHE_SIZE, 21 }, { PAGE_SIZE, 9 },
	};
	const size_t n = ARRAY_SIZE(demands);
	struct rvt_subject *subjects[ARRAY_SIZE(demands)];
	void **blocks = rvt_zalloc(test, n * 700 * sizeof(*blocks));
	unsigned int cpu;

	size_a_zone(test, demands, n, 1, subjects);
	for (int lap = 0; lap < 3; lap++) {
		for_each_online_cpu(cpu) {
			rvt_move_to(test, cpu);
			for (size_t i = 0; i < n; i++) {
				load_magazine(test, subjects[i]);
				KUNIT_ASSERT_EQ(test, rvt_alloc_many(subjects[i], RVT_NOGROW,
								     blocks + 700 * i,
								     demands[i].live),
						demands[i].live);
			}
			for (size_t i = 0; i < n; i++)
				free_across_slabs(subjects[i], blocks + 700 * i, demands[i].live,
						  row_for(test, demands[i].size)->objperslab);
		}
	}
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, subjects[0]->zone)->failures, 0);
}

#define INTERRUPTS	600

struct interrupter {
	struct hrtimer timer;
	struct rvt_subject *subject;
	unsigned int count;
	unsigned int failures;
};

static bool hold_one_block(struct rvt_subject *s)
{
	void *block = rvt_subject_alloc(s, RVT_NOGROW);

	rvt_subject_free(s, block);
	return block;
}

static enum hrtimer_restart interrupt(struct hrtimer *timer)
{
	struct interrupter *irq = container_of(timer, struct interrupter, timer);

	irq->failures += !hold_one_block(irq->subject);
	WRITE_ONCE(irq->count, irq->count + 1);
	hrtimer_forward_now(timer, 200 * NSEC_PER_USEC);
	return irq->count < INTERRUPTS ? HRTIMER_RESTART : HRTIMER_NORESTART;
}

/* The task spends most of its time inside its magazine, where the interrupt cannot follow. */
static void expect_room_for_a_task_and_an_interrupt(struct kunit *test, struct rvt_subject *s)
{
	struct interrupter *irq = rvt_zalloc(test, sizeof(*irq));
	const unsigned int limit = row_for(test, s->kind->size)->limit;
	void **blocks = rvt_zalloc(test, limit * sizeof(*blocks));
	unsigned int task_failures = 0, cpu;

	/* Each CPU's magazine starts as full as the zone allows. */
	for_each_online_cpu(cpu) {
		rvt_move_to(test, cpu);
		rvt_free_many(s, blocks, rvt_alloc_many(s, GFP_KERNEL, blocks, limit));
	}

	irq->subject = s;
	hrtimer_setup(&irq->timer, interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
	hrtimer_start(&irq->timer, 0, HRTIMER_MODE_REL_PINNED_HARD);
	while (READ_ONCE(irq->count) < INTERRUPTS) {
		for (int i = 0; i < 100; i++)
			task_failures += !hold_one_block(s);
		cond_resched();
	}
	hrtimer_cancel(&irq->timer);

	KUNIT_EXPECT_EQ(test, irq->failures, 0);
	KUNIT_EXPECT_EQ(test, task_failures, 0);
}

static const size_t sizes[] = { 64, 200, SZ_2K, CACHE_SIZE, PAGE_SIZE };

static void describe_size(const size_t *size, char *desc)
{
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "%zu bytes", *size);
}

KUNIT_ARRAY_PARAM(size, sizes, describe_size);

static void sized_reserve_serves_a_task_and_an_interrupt(struct kunit *test)
{
	const struct demand demand = { *(const size_t *)test->param_value, 2 };
	struct rvt_subject *s;

	size_a_zone(test, &demand, 1, 2, &s);
	expect_room_for_a_task_and_an_interrupt(test, s);
}

/* Sized in bytes instead: the live objects and other CPUs' magazines, an eighth, and a page. */
static void reserve_sized_by_objects_serves_a_task_and_an_interrupt(struct kunit *test)
{
	const size_t size = *(const size_t *)test->param_value;
	struct rover_zone *zone = rvt_zone(test);
	const struct rvt_slab_row *row;
	size_t bytes;

	supplier(test, zone, size);
	row = row_for(test, size);
	rvt_discard(test, zone);

	bytes = (2 + (num_online_cpus() - 1) * row->limit) * row->objsize;
	bytes = PAGE_ALIGN(bytes + bytes / 8 + PAGE_SIZE);
	zone = rvt_zone(test, .limit = bytes, .reserve = bytes);
	expect_room_for_a_task_and_an_interrupt(test, supplier(test, zone, size));
}

static void magazine_holds_little_of_a_reserve(struct kunit *test)
{
	for (size_t reserve = PAGE_SIZE; reserve <= 64 * PAGE_SIZE; reserve *= 8) {
		struct rover_zone *zone = rvt_zone(test, .reserve = reserve);
		const struct rvt_slabinfo *info;

		supplier(test, zone, CACHE_SIZE);
		info = rvt_slabinfo(test, "kunit");
		for (unsigned int i = 0; i < info->count; i++) {
			const struct rvt_slab_row *row = &info->rows[i];

			KUNIT_EXPECT_GE(test, row->limit, 1);
			KUNIT_EXPECT_LE_MSG(test, row->limit,
					    max_t(size_t, reserve / 32 / row->objsize, 1), "%s",
					    row->name);
		}
		rvt_discard(test, zone);
	}
}

static void add_up_classes(struct kunit *test, struct rover_zone *zone, size_t *bytes,
			   size_t *pinned)
{
	const struct rvt_slabinfo *info = rvt_slabinfo(test, "kunit");

	*bytes = 0;
	*pinned = 0;
	for (unsigned int i = 0; i < info->count; i++) {
		*bytes += info->rows[i].limit * info->rows[i].objsize;
		*pinned += info->rows[i].limit * info->rows[i].pagesperslab * PAGE_SIZE;
	}
	rvt_discard(test, zone);
}

static void size_classes_pin_what_the_manual_says(struct kunit *test)
{
	size_t bytes, pinned, base;

	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "the manual's figures are for 4 KiB pages");

	add_up_classes(test, rvt_zone(test, .reserve = SZ_1M), &bytes, &base);
	KUNIT_EXPECT_LT(test, bytes, 296 * SZ_1K);
	KUNIT_EXPECT_EQ(test, DIV_ROUND_UP(base * 10, SZ_1M), 43);

	for (size_t mib = 1; mib <= 1024; mib *= 4) {
		size_t limit = mib * SZ_1M;

		add_up_classes(test, rvt_zone(test, .limit = limit), &bytes, &pinned);
		KUNIT_EXPECT_LE(test, pinned, base + limit / 10 / num_online_cpus());
	}

	add_up_classes(test, rvt_zone(test), &bytes, &pinned);
	KUNIT_EXPECT_EQ(test, DIV_ROUND_UP(bytes * 10, SZ_1M), 18);
	KUNIT_EXPECT_EQ(test, pinned, 12 * SZ_1M);
}

/* Fills this CPU's magazine of @s, with each object from another slab. */
static void pin_slabs(struct kunit *test, struct rvt_subject *s, const struct rvt_slab_row *row)
{
	const size_t n = row->limit * row->objperslab;
	void **blocks = rvt_zalloc(test, n * sizeof(*blocks));

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, n), n);
	free_across_slabs(s, blocks, n, row->objperslab);
}

/* Smaller classes would only lengthen the case. */
static bool is_worth_a_burst(const struct rvt_slab_row *row)
{
	return row->objperslab <= 64;
}

static void atomic_caller_reaches_all_but_the_bound(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test);
	const struct rvt_slabinfo *info = rvt_slabinfo(test, "kunit");
	const size_t beyond = 64;
	size_t bound = 0;

	for (unsigned int i = 0; i < info->count; i++)
		if (is_worth_a_burst(&info->rows[i]))
			bound += info->rows[i].limit * info->rows[i].pagesperslab;
	KUNIT_ASSERT_EQ(test, rover_zone_set_limit(zone, (bound + beyond) * PAGE_SIZE), 0);

	rvt_move_to(test, cpu);
	for (unsigned int i = 0; i < info->count; i++)
		if (is_worth_a_burst(&info->rows[i]))
			pin_slabs(test, rvt_general(test, zone, info->rows[i].objsize),
				  &info->rows[i]);

	rvt_stay(test);
	KUNIT_EXPECT_GE(test, rvt_exhaust(rvt_general(test, zone, PAGE_SIZE), GFP_ATOMIC), beyond);
}

/* Using @busy keeps it from ever seeming idle, so that only the failure can start the drain. */
static size_t use_and_exhaust(struct rvt_subject *busy, struct rvt_subject *pages, gfp_t gfp)
{
	hold_one_block(busy);
	return rvt_exhaust(pages, gfp);
}

static void failure_starts_a_drain(struct kunit *test)
{
	const size_t limit = 128;
	unsigned int cpu = rvt_other_cpu(test);

	for (int run = 0; run < 4; run++) {
		bool nogrow = run % 2;
		struct rover_zone *zone = rvt_zone(test, .limit = limit * PAGE_SIZE,
						   .reserve = nogrow * limit * PAGE_SIZE);
		const struct rvt_kind *kind = rvt_kind_named(run < 2 ? "cache" : "small");
		struct rvt_subject *s = rvt_add(test, rvt_sized(test, kind, 256), zone);
		struct rvt_subject *pages = rvt_general(test, zone, PAGE_SIZE);
		const struct rvt_slabinfo *info = rvt_slabinfo(test, "kunit");
		gfp_t gfp = nogrow ? RVT_NOGROW : GFP_ATOMIC;
		size_t got = 0;

		/* One live object keeps a slab, for the calls that keep the cache busy. */
		rvt_alloc(test, s);
		rvt_move_to(test, cpu);
		pin_slabs(test, s, run < 2 ? rvt_slab_named(test, info, "cache") :
					     rvt_slab_class(info, 256));
		rvt_stay(test);
		rvt_eventually((got += use_and_exhaust(s, pages, gfp)) >= limit - 1);
		KUNIT_ASSERT_EQ_MSG(test, got, limit - 1, "run %d", run);
		rvt_discard(test, zone);
	}
}

/* What a failing call takes back of 16 MiB in empty slabs, which lie between live ones. */
static u64 taken_by_a_failure(struct kunit *test, size_t size)
{
	struct rover_zone *zone = rvt_zone(test, .limit = SZ_32M);
	struct rvt_subject *s = rvt_add(test, rvt_sized(test, rvt_kind_named("cache"), PAGE_SIZE),
					zone);
	struct rvt_blocks pages = rvt_fill(test, s, GFP_KERNEL, SZ_32M);
	u64 held;

	for (size_t i = 0; i < pages.count; i++)
		if ((unsigned long)pages.at[i] & PAGE_SIZE)
			rvt_subject_free(s, pages.at[i]);
	held = rvt_stats(test, s)->held;
	KUNIT_EXPECT_NULL(test, rover_alloc_nogrow(zone, size));
	held -= rvt_stats(test, s)->held;
	rvt_discard(test, zone);
	return held;
}

static bool is_in_bounds(u64 taken, size_t size)
{
	return taken >= SZ_4M && taken <= SZ_4M + 16 * size;
}

/* The worker may take the slabs at any moment, so a reading can need repeating. */
static void atomic_caller_takes_back_a_bounded_amount(struct kunit *test)
{
	const size_t size = 4 * PAGE_SIZE;
	u64 taken = 0;

	rvt_stay(test);
	for (int tries = 0; tries < 8 && !is_in_bounds(taken, size); tries++)
		taken = taken_by_a_failure(test, size);
	KUNIT_EXPECT_TRUE_MSG(test, is_in_bounds(taken, size), "%llu bytes", taken);
}

static u64 metadata_after_use(struct kunit *test, struct rover_zone *zone)
{
	for (size_t size = 16; size <= SZ_2K; size += 16)
		rover_free(RVT_MUST(test, rover_alloc_nogrow(zone, size)));
	return rvt_zone_stats(test, zone)->metadata;
}

static void worker_loads_magazines_for_nogrow_callers(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .reserve = 4 * PAGE_SIZE);
	const u64 before = rvt_zone_stats(test, zone)->metadata;

	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "needs a reserve too small to come with all its magazines");
	rvt_stay(test);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(metadata_after_use(test, zone) > before));
}

static struct kunit_case sizing_cases[] = {
	KUNIT_CASE(sized_reserve_survives_the_worst_order_of_frees),
	KUNIT_CASE_PARAM(sized_reserve_serves_a_task_and_an_interrupt, size_gen_params),
	KUNIT_CASE_PARAM(reserve_sized_by_objects_serves_a_task_and_an_interrupt, size_gen_params),
	KUNIT_CASE(magazine_holds_little_of_a_reserve),
	KUNIT_CASE(size_classes_pin_what_the_manual_says),
	KUNIT_CASE(atomic_caller_reaches_all_but_the_bound),
	KUNIT_CASE_SLOW(atomic_caller_takes_back_a_bounded_amount),
	KUNIT_CASE(failure_starts_a_drain),
	KUNIT_CASE(worker_loads_magazines_for_nogrow_callers),
	{}
};

RVT_SUITE(sizing, sizing_cases);
