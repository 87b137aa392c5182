// SPDX-License-Identifier: GPL-2.0
/* A reserve stays as good as new: contiguous, warm, and the same pages. */
#include "lib/fill.h"
#include "lib/shrinker.h"

#define RESERVE		(IS_ENABLED(CONFIG_PAGE_SIZE_64KB) ? SZ_2M : SZ_1M)
#define WARM_OBJECTS	200

/* The ways in which a zone gives memory back. The worker needs a period for each halving. */
static const struct relief {
	const char *name;
	enum { TRIM, SHRINKER, WORKER } by;
	size_t burst;
} reliefs[] = {
	{ "shrinker", SHRINKER, SZ_32M },
	{ "worker", WORKER, SZ_1M },
	{ "trim", TRIM, SZ_32M },
};

KUNIT_ARRAY_PARAM_DESC(relief, reliefs, name);

/* Goes @bytes beyond the reserve in blocks of many sizes, and frees them in random order. */
static void burst(struct kunit *test, struct rover_zone *zone, size_t bytes)
{
	const size_t most = (RESERVE + bytes) / 512;
	void **blocks = rvt_zalloc(test, most * sizeof(*blocks));
	size_t n = 0;

	for (size_t total = 0; total < RESERVE + bytes && n < most; n++) {
		size_t size = 1 + rvt_random(test, 64 << rvt_random(test, 10));

		blocks[n] = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));
		total += size;
	}
	rvt_shuffle(test, blocks, n);
	while (n--)
		rover_free(blocks[n]);
}

/* After it, the zone holds just its reserve and @live bytes outside that. */
static void burst_and_relieve(struct kunit *test, struct rover_zone *zone, size_t live)
{
	const struct relief *relief = test->param_value;

	burst(test, zone, relief->burst);
	KUNIT_ASSERT_GT(test, rvt_zone_stats(test, zone)->peak_held, RESERVE + live);

	if (relief->by == TRIM)
		rover_zone_trim(zone);
	else if (relief->by == SHRINKER)
		rvt_shrinker_squeeze(rvt_shrinker(test));
	else
		rvt_eventually(rvt_zone_stats(test, zone)->held <= RESERVE + live);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, RESERVE + live);
}

/* How many blocks of @size a caller can get without growing the zone. */
static size_t capacity(struct kunit *test, struct rover_zone *zone, size_t size)
{
	struct rvt_subject *s = rvt_general(test, zone, size);
	struct rvt_blocks blocks = rvt_fill(test, s, RVT_NOGROW, SZ_64M);

	rvt_free_many(s, blocks.at, blocks.count);
	return blocks.count;
}

/* Where a new zone's reserve of one piece starts. */
static void *reserve_start(struct kunit *test, struct rover_zone *zone, size_t reserve)
{
	void *start = RVT_MUST(test, rover_alloc_nogrow(zone, reserve));

	rover_free(start);
	return start;
}

static void reserve_serves_after_a_burst_as_when_new(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = SZ_64M, .reserve = RESERVE);
	void *start = reserve_start(test, zone, RESERVE);
	size_t before;

	rvt_stay(test);
	before = capacity(test, zone, 12000);
	KUNIT_ASSERT_GT(test, before, RESERVE / 12000 / 2);

	burst_and_relieve(test, zone, 0);
	KUNIT_EXPECT_GE(test, capacity(test, zone, 12000), before);
	KUNIT_EXPECT_PTR_EQ(test, rover_alloc_nogrow(zone, RESERVE), start);
}

static int count_call(void *obj, void *calls, gfp_t gfp)
{
	atomic_inc(calls);
	return 0;
}

static void count_destruct(void *obj, void *calls)
{
	atomic_inc(calls);
}

static struct rover_cache *warm_cache(struct kunit *test, struct rover_zone *zone,
				      const char *name, const struct rover_cache_params *params)
{
	struct rover_cache *cache = RVT_MUST(test, rover_cache_create(zone, name, 200, params));
	void **objs = rvt_zalloc(test, WARM_OBJECTS * sizeof(*objs));

	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, WARM_OBJECTS, objs),
			WARM_OBJECTS);
	rover_cache_free_bulk(cache, WARM_OBJECTS, objs);
	return cache;
}

static void only_a_trim_takes_warmed_objects(struct kunit *test)
{
	const struct relief *relief = test->param_value;
	atomic_t *calls = rvt_zalloc(test, sizeof(*calls));
	struct rover_cache_params params = { .ctor = count_call, .arg = calls };
	struct rover_zone *zone = rvt_zone(test, .limit = SZ_64M, .reserve = RESERVE);
	struct rover_cache *caches[2];
	int made;

	rvt_stay(test);
	caches[0] = warm_cache(test, zone, "constructed", &params);
	params.dtor = count_destruct;
	caches[1] = warm_cache(test, zone, "destructed", &params);
	made = atomic_read(calls);

	/* This keeps the zone above its reserve, so that it always seems to have pages to give. */
	RVT_MUST(test, rover_alloc(zone, 2 * RESERVE, GFP_KERNEL));
	burst_and_relieve(test, zone, 2 * RESERVE);
	KUNIT_EXPECT_GT(test, capacity(test, zone, PAGE_SIZE), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(calls) > made, relief->by == TRIM);

	for (int i = 0; i < ARRAY_SIZE(caches); i++) {
		int warm = 0;

		while (warm < WARM_OBJECTS && rover_cache_alloc_nogrow(caches[i]))
			warm++;
		KUNIT_EXPECT_EQ(test, warm, relief->by == TRIM ? 0 : WARM_OBJECTS);
	}
}

/* What any allocator leaves live outside the reserve is no reason to give the reserve up. */
static void reserve_stays_beside_live_blocks(struct kunit *test)
{
	const size_t reserve = 32 * PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .reserve = reserve);
	void *start = RVT_MUST(test, rover_alloc_nogrow(zone, reserve));
	struct rvt_subject *s = rvt_add(test, test->param_value, zone);

	rvt_alloc(test, s);
	RVT_MUST(test, rover_alloc(zone, reserve, GFP_KERNEL));
	rover_free(start);

	rvt_shrinker_squeeze(rvt_shrinker(test));
	rover_zone_trim(zone);
	KUNIT_EXPECT_GT(test, rvt_zone_stats(test, zone)->held, 2 * reserve);
	KUNIT_EXPECT_PTR_EQ(test, rover_alloc_nogrow(zone, reserve), start);
}

static void reserve_is_used_before_other_free_pages(struct kunit *test)
{
	const size_t reserve = 64 * PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .limit = 2 * reserve, .reserve = reserve);
	void *start = reserve_start(test, zone, reserve), *block;
	struct rvt_subject *s = rvt_general(test, zone, 4 * PAGE_SIZE);
	struct rvt_blocks blocks = rvt_fill(test, s, GFP_KERNEL, 2 * reserve);

	rvt_shuffle(test, blocks.at, blocks.count);
	rvt_free_many(s, blocks.at, blocks.count);
	block = rvt_alloc(test, rvt_add(test, test->param_value, zone));
	KUNIT_EXPECT_TRUE(test, block >= start && block < start + reserve);
}

static void short_and_long_runs_come_from_opposite_ends(struct kunit *test)
{
	struct rover_zone *zone = rvt_fixed_zone(test, 256);
	void *middle = reserve_start(test, zone, 256 * PAGE_SIZE) + 128 * PAGE_SIZE;
	static const unsigned int runs[] = { 40, 1, 33, 32, 5 };

	for (int i = 0; i < ARRAY_SIZE(runs); i++) {
		void *block = RVT_MUST(test, rover_alloc_nogrow(zone, runs[i] * PAGE_SIZE));

		KUNIT_EXPECT_EQ_MSG(test, block >= middle, runs[i] > 32, "%u pages", runs[i]);
	}
}

static void replace(struct kunit *test, struct rover_zone *zone, void **slot, size_t least,
		    size_t most, unsigned int *failures)
{
	rover_free(*slot);
	*slot = rover_alloc_nogrow(zone, least + rvt_random(test, most - least + 1));
	*failures += !*slot;
}

/* With 4 KiB pages: 96 MiB, for 12 blocks of 1 to 4 MiB among 4096 small ones. */
static void small_blocks_keep_out_of_large_spans(struct kunit *test)
{
	const size_t pages = min3(1024UL, RVT_MAX_ALLOC / PAGE_SIZE,
				  rounddown_pow_of_two(totalram_pages() / 4 / 24));
	const size_t top = pages * PAGE_SIZE, count = 4 * pages;
	void **small = rvt_zalloc(test, count * sizeof(*small)), *large[12] = {};
	unsigned int large_failures = 0, small_failures = 0;
	struct rover_zone *zone;

	if (pages < 128)
		kunit_skip(test, "needs memory for 24 blocks of 128 pages");
	zone = rvt_zone(test, .limit = 24 * top, .reserve = 24 * top, .largest = top);

	rvt_stay(test);
	for (int lap = 0; lap < 500; lap++) {
		replace(test, zone, &large[lap % ARRAY_SIZE(large)], top / 4 + 1, top,
			&large_failures);
		for (size_t i = 0; i < count / 64; i++)
			replace(test, zone, &small[rvt_random(test, count)], 16,
				PAGE_SIZE >> rvt_random(test, 3), &small_failures);
		cond_resched();
	}
	KUNIT_EXPECT_LT(test, large_failures, 25);
	KUNIT_EXPECT_EQ(test, small_failures, 0);
}

static void impossible_largest_is_refused(struct kunit *test)
{
	static const struct rover_zone_params bad[] = {
		{ .largest = 1 },
		{ .reserve = 4 * PAGE_SIZE, .largest = 4 * PAGE_SIZE + 1 },
		{ .reserve = 2 * RVT_MAX_ALLOC, .largest = RVT_MAX_ALLOC + 1 },
		{ .reserve = 4 * PAGE_SIZE, .largest = SIZE_MAX },
	};

	for (int i = 0; i < ARRAY_SIZE(bad); i++)
		RVT_EXPECT_REFUSED(test, rover_zone_create("refused", &bad[i]));
}

static void reserve_serves_the_largest_block_named(struct kunit *test)
{
	static const struct rover_zone_params good[] = {
		{ .reserve = PAGE_SIZE, .largest = 1 },
		{ .reserve = 3 * PAGE_SIZE, .largest = 2 * PAGE_SIZE + 808 },
		{ .reserve = 3 * PAGE_SIZE, .largest = 3 * PAGE_SIZE - 16 },
		{ .reserve = 23 * PAGE_SIZE, .largest = 23 * PAGE_SIZE },
		{ .reserve = 40 * PAGE_SIZE, .largest = 33 * PAGE_SIZE + 1 },
		{ .reserve = 32 * PAGE_SIZE, .largest = 8 * PAGE_SIZE, .flags = ROVER_DEBUG_FLAGS },
	};

	for (int i = 0; i < ARRAY_SIZE(good); i++) {
		struct rover_zone *zone = rvt_named_zone(test, "kunit", &good[i]);

		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, good[i].reserve);
		KUNIT_EXPECT_NOT_NULL_MSG(test, rover_alloc_nogrow(zone, good[i].largest),
					  "%zu bytes", good[i].largest);
		rvt_discard(test, zone);
	}
}

/* Twelve pages fit neither in the reserve nor beside it. */
static void reserve_moves_for_a_request_unless_it_names_a_size(struct kunit *test)
{
	const size_t reserve = 8 * PAGE_SIZE;

	rvt_stay(test);
	for (size_t largest = 0; largest <= reserve; largest += reserve) {
		struct rover_zone *zone = rvt_zone(test, .limit = 2 * reserve, .reserve = reserve,
						   .largest = largest);
		void *block = rover_alloc(zone, 12 * PAGE_SIZE, GFP_KERNEL);

		KUNIT_EXPECT_EQ(test, !block, !!largest);
		rover_free(block);
		rover_zone_trim(zone);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, reserve);
		KUNIT_EXPECT_LE(test, rvt_zone_stats(test, zone)->peak_held, 2 * reserve);
		KUNIT_EXPECT_NOT_NULL(test, rover_alloc_nogrow(zone, reserve));
		rvt_discard(test, zone);
	}
}

static void reserve_moves_for_a_limit_unless_it_names_a_size(struct kunit *test)
{
	const size_t reserve = 8 * PAGE_SIZE;

	for (size_t largest = 0; largest <= reserve; largest += reserve) {
		struct rover_zone *zone = rvt_zone(test, .reserve = reserve, .largest = largest);
		void *inside = RVT_MUST(test, rover_alloc_nogrow(zone, reserve));
		void *outside = RVT_MUST(test, rover_alloc(zone, reserve, GFP_KERNEL));

		rover_free(inside);
		KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, reserve), largest ? -EBUSY : 0);
		rover_free(outside);
		rover_zone_trim(zone);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, reserve);
		KUNIT_EXPECT_PTR_EQ(test, rover_alloc_nogrow(zone, reserve),
				    largest ? inside : outside);
		rvt_discard(test, zone);
	}
}

static struct kunit_case reserve_cases[] = {
	RVT_SLOW_CASE_PARAM(reserve_serves_after_a_burst_as_when_new, relief_gen_params),
	RVT_SLOW_CASE_PARAM(only_a_trim_takes_warmed_objects, relief_gen_params),
	KUNIT_CASE_PARAM(reserve_stays_beside_live_blocks, rvt_zoned_kinds),
	KUNIT_CASE_PARAM(reserve_is_used_before_other_free_pages, rvt_zoned_kinds),
	KUNIT_CASE(short_and_long_runs_come_from_opposite_ends),
	KUNIT_CASE(small_blocks_keep_out_of_large_spans),
	KUNIT_CASE(impossible_largest_is_refused),
	KUNIT_CASE(reserve_serves_the_largest_block_named),
	KUNIT_CASE(reserve_moves_for_a_request_unless_it_names_a_size),
	KUNIT_CASE(reserve_moves_for_a_limit_unless_it_names_a_size),
	{}
};

RVT_SUITE(reserve, reserve_cases);
