// SPDX-License-Identifier: GPL-2.0
/* How much magazines, bins and depots keep, and when the zone gets it back. */
#include "lib/slabinfo.h"
#include "lib/warm.h"

KUNIT_ARRAY_PARAM(size, rvt_sizes, rvt_describe_size);

static void sleeping_call_finds_all_that_racks_hold(struct kunit *test)
{
	const size_t limit = SZ_32M;
	struct rover_zone *zone = rvt_zone(test, .limit = limit);

	rvt_warm_all(test, zone, RVT_BURST);
	KUNIT_EXPECT_EQ(test, rvt_exhaust(rvt_general(test, zone, PAGE_SIZE), GFP_KERNEL),
			limit / PAGE_SIZE);
}

/* The bytes of runs that the zone has not had back, once all are freed. */
static u64 runs_kept(struct kunit *test, struct rover_zone *zone, size_t n)
{
	rvt_warm(test, zone, RVT_RUN_SIZE, n);
	return rvt_zone_value(test, "page_bytes");
}

static void racks_are_bounded_and_shrink_with_the_limit(struct kunit *test)
{
	const size_t cpus = num_online_cpus(), n = SZ_8M / RVT_RUN_SIZE;
	struct rover_zone *zone = rvt_zone(test);

	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "such runs are too long for a bin");
	rvt_stay(test);
	KUNIT_EXPECT_LE(test, runs_kept(test, zone, n), SZ_1M + cpus * SZ_2M);
	KUNIT_EXPECT_GT(test, runs_kept(test, zone, n), SZ_1M);

	for (size_t limit = SZ_64M; limit >= SZ_16M; limit /= 2) {
		KUNIT_ASSERT_EQ(test, rover_zone_set_limit(zone, limit), 0);
		KUNIT_EXPECT_EQ(test, rvt_zone_value(test, "page_bytes"), 0);
		KUNIT_EXPECT_LE(test, runs_kept(test, zone, n), limit / 256 / cpus + limit / 16);
	}
	KUNIT_ASSERT_EQ(test, rover_zone_set_limit(zone, SZ_1M), 0);
	KUNIT_EXPECT_EQ(test, runs_kept(test, zone, 8), 0);
}

static void bin_keeps_two_runs_of_a_burst_until_it_is_repeated(struct kunit *test)
{
	const size_t size = 24 * PAGE_SIZE, n = 80;
	struct rvt_subject *s = rvt_general(test, rvt_zone(test), size);

	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "such runs are too long for a bin");
	rvt_stay(test);
	rvt_burst(test, s, n);
	KUNIT_EXPECT_LE(test, rvt_zone_value(test, "page_bytes"), 2 * size);
	rvt_burst(test, s, n);
	rvt_burst(test, s, n);
	KUNIT_EXPECT_GT(test, rvt_zone_value(test, "page_bytes"), 2 * size);
}

static unsigned int magazine_limit(struct kunit *test, size_t size)
{
	return RVT_MUST(test, rvt_slab_class(rvt_slabinfo(test, "kunit"), size))->limit;
}

/* With one object of each slab, a magazine keeps as many pages as it has objects. */
static void magazine_keeps_no_more_than_slabinfo_says(struct kunit *test)
{
	static const size_t limits[] = { SZ_256M, SZ_16M, SZ_1M, SZ_256K };
	struct rover_zone *zone = rvt_zone(test);
	unsigned int cpu = rvt_other_cpu(test), was = UINT_MAX;

	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "the limits are for 4 KiB pages");
	for (size_t i = 0; i < ARRAY_SIZE(limits); i++) {
		size_t pages = limits[i] / PAGE_SIZE;

		KUNIT_ASSERT_EQ(test, rover_zone_set_limit(zone, limits[i]), 0);
		KUNIT_EXPECT_LE(test, magazine_limit(test, PAGE_SIZE), was);
		was = magazine_limit(test, PAGE_SIZE);

		rvt_move_to(test, cpu);
		rvt_warm(test, zone, PAGE_SIZE, min_t(size_t, pages, RVT_BURST));
		rvt_stay(test);
		/* It fails, for want of a span, and so takes back all that it can reach. */
		KUNIT_EXPECT_NULL(test, rover_alloc_nogrow(zone, min(limits[i], RVT_MAX_ALLOC)));
		KUNIT_EXPECT_LE(test, rvt_pages_taken(test), was);
	}
	KUNIT_EXPECT_EQ(test, was, 2);
}

/* The heap fills most of the limit, and the frees leave each kept block in another run. */
static void heap_bins_pin_what_the_manual_says(struct kunit *test)
{
	static const size_t kinds[] = { 2500, 3500, 5000, 7000 };
	const size_t limit = SZ_16M, run = SZ_128K, n = limit / 2 / 5000;
	const size_t bound = ARRAY_SIZE(kinds) * max(run, limit / 256 / num_online_cpus());
	struct rover_zone *zone = rvt_zone(test, .limit = limit);
	void **blocks = rvt_zalloc(test, n * sizeof(*blocks));

	rvt_move_to(test, rvt_other_cpu(test));
	for (size_t i = 0; i < n; i++)
		blocks[i] = RVT_MUST(test, rover_alloc(zone, kinds[i % ARRAY_SIZE(kinds)],
						       GFP_KERNEL));
	rvt_shuffle(test, blocks, n);
	for (size_t i = 0; i < n; i++)
		rover_free(blocks[i]);

	rvt_stay(test);
	KUNIT_EXPECT_GE(test, rvt_exhaust(rvt_general(test, zone, PAGE_SIZE), GFP_ATOMIC),
			(limit - bound) / PAGE_SIZE);
}

/* The state bytes of a page's objects are in one cache line, which every call writes to. */
static void cpus_start_on_slabs_of_their_own(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s = rvt_warm(test, zone, 64, 1);
	void *first = rvt_alloc(test, s);

	rvt_move_to(test, cpu);
	KUNIT_EXPECT_PTR_NE(test, virt_to_page(rvt_alloc(test, s)), virt_to_page(first));
}

static void reserve_is_never_kept_in_a_bin(struct kunit *test)
{
	const size_t pages = 256;
	struct rover_zone *zone = rvt_fixed_zone(test, pages);
	unsigned int cpu = rvt_other_cpu(test);

	rvt_move_to(test, cpu);
	rvt_warm(test, zone, RVT_HEAP_SIZE, 16);
	rvt_warm(test, zone, RVT_RUN_SIZE, 16);
	rvt_stay(test);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc_nogrow(zone, pages * PAGE_SIZE));
}

static void zone_takes_from_a_depot_before_it_grows(struct kunit *test)
{
	const size_t bytes = SZ_1M, n = bytes / rvt_size(test);
	struct rover_zone *zone = rvt_zone(test);
	u64 held;

	rvt_stay(test);
	rvt_warm(test, zone, rvt_size(test), n);
	held = rvt_zone_stats(test, zone)->held;
	for (size_t i = 0; i < bytes / 2 / PAGE_SIZE; i++)
		RVT_MUST(test, rover_alloc_pages(zone, 0, GFP_KERNEL));
	KUNIT_EXPECT_LE(test, rvt_zone_stats(test, zone)->held, held + held / 8);
}

/* Before it grows, a zone wants only a few pages of its depots. */
static void depot_of_long_runs_gives_no_more_than_is_wanted(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	u64 kept;

	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "the sizes are for 4 KiB pages");
	rvt_stay(test);
	rvt_warm(test, zone, SZ_512K, 6);
	kept = rvt_zone_value(test, "page_bytes");
	KUNIT_ASSERT_EQ(test, kept, 6 * SZ_512K);
	RVT_MUST(test, rover_alloc(zone, SZ_2M, GFP_KERNEL));
	KUNIT_EXPECT_GE(test, rvt_zone_value(test, "page_bytes") - SZ_2M, kept - SZ_1M);
}

static void idle_zone_loses_all_its_racks(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	const u64 empty = rvt_zone_stats(test, zone)->metadata;

	rvt_warm_all(test, zone, 40);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(rvt_zone_stats(test, zone)->metadata == empty));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

static bool keeps_only_a_magazine(struct kunit *test, struct rvt_subject *s)
{
	rvt_burst(test, s, 1);
	return rvt_pages_taken(test) <= magazine_limit(test, SZ_2K);
}

static void busy_rack_loses_what_it_does_not_use(struct kunit *test)
{
	struct rvt_subject *s;

	rvt_stay(test);
	s = rvt_warm(test, rvt_zone(test), SZ_2K, 1000);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(keeps_only_a_magazine(test, s)));
}

struct trimmer {
	struct rover_zone *zone;
	bool asked;
};

static void trim_when_asked(void *arg)
{
	struct trimmer *trimmer = arg;

	if (READ_ONCE(trimmer->asked)) {
		rover_zone_trim(trimmer->zone);
		WRITE_ONCE(trimmer->asked, false);
	}
}

/* The trim stands for the worker and the shrinker, which a caller cannot keep away. */
static void drain_changes_no_figure_of_live_blocks(struct kunit *test)
{
	struct trimmer *trimmer = rvt_zalloc(test, sizeof(*trimmer));
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_stats before, now;

	trimmer->zone = rvt_zone(test);
	rvt_thread_start(test, cpu, trim_when_asked, trimmer);
	for (int round = 0; round < 8; round++) {
		struct rvt_subject *s = rvt_warm(test, trimmer->zone, rvt_size(test), 100);

		rvt_alloc(test, s);
		rover_zone_stats(trimmer->zone, &before);
		WRITE_ONCE(trimmer->asked, true);
		do {
			rover_zone_stats(trimmer->zone, &now);
			KUNIT_ASSERT_EQ(test, now.used, before.used);
			KUNIT_ASSERT_EQ(test, now.allocs, before.allocs);
			KUNIT_ASSERT_EQ(test, now.frees, before.frees);
			cond_resched();
		} while (READ_ONCE(trimmer->asked));
	}
}

static struct kunit_case drain_cases[] = {
	KUNIT_CASE(sleeping_call_finds_all_that_racks_hold),
	KUNIT_CASE(racks_are_bounded_and_shrink_with_the_limit),
	KUNIT_CASE(bin_keeps_two_runs_of_a_burst_until_it_is_repeated),
	KUNIT_CASE(magazine_keeps_no_more_than_slabinfo_says),
	KUNIT_CASE(heap_bins_pin_what_the_manual_says),
	KUNIT_CASE(cpus_start_on_slabs_of_their_own),
	KUNIT_CASE(reserve_is_never_kept_in_a_bin),
	KUNIT_CASE_PARAM(zone_takes_from_a_depot_before_it_grows, size_gen_params),
	KUNIT_CASE(depot_of_long_runs_gives_no_more_than_is_wanted),
	KUNIT_CASE_SLOW(idle_zone_loses_all_its_racks),
	KUNIT_CASE_SLOW(busy_rack_loses_what_it_does_not_use),
	KUNIT_CASE_PARAM(drain_changes_no_figure_of_live_blocks, size_gen_params),
	{}
};

RVT_SUITE(drain, drain_cases);
