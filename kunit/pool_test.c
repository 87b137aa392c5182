// SPDX-License-Identifier: GPL-2.0
/* Pools: exactly the number of blocks asked for, all taken at creation. */
#include "lib/harness.h"

#define pool_with(zone, size, count, ...) \
	rover_pool_create(zone, "subject", size, count, &(struct rover_pool_params){ __VA_ARGS__ })

static void bad_parameters_are_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);

	RVT_EXPECT_REFUSED(test, rover_pool_create(zone, "subject", 0, 8, NULL));
	RVT_EXPECT_REFUSED(test, rover_pool_create(zone, "subject", 8, 0, NULL));
	RVT_EXPECT_REFUSED(test, rover_pool_create(zone, "subject", SIZE_MAX, 2, NULL));
	RVT_EXPECT_REFUSED(test, pool_with(zone, 8, 8, .align = 24));
	RVT_EXPECT_REFUSED(test, pool_with(zone, 8, 8, .flags = ROVER_NODE));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, 0);
}

static void pool_over_the_limit_is_not_made(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);

	KUNIT_EXPECT_EQ(test, PTR_ERR(pool_with(zone, PAGE_SIZE, 17)), -ENOMEM);
	KUNIT_EXPECT_TRUE(test, IS_ERR(pool_with(zone, SZ_1M, UINT_MAX)));
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
	RVT_MUST(test, pool_with(zone, PAGE_SIZE, 16));
}

static const struct shape {
	const char *name;
	size_t size;
	unsigned int count;
	struct rover_pool_params params;
	size_t aligned_to;
} shapes[] = {
	{ "one byte, once", 1, 1, {}, 8 },
	{ "six", 24, 6, {}, 16 },
	{ "cache lines", 40, 100, { .flags = ROVER_CACHELINE }, L1_CACHE_BYTES },
	{ "red zones at 128", 100, 70, { 128, ROVER_DEBUG_FLAGS }, 128 },
	{ "8 bytes at two pages", 8, 3, { 2 * PAGE_SIZE }, 2 * PAGE_SIZE },
	{ "more than the largest chunk", 3000, 1500, {}, 16 },
};

KUNIT_ARRAY_PARAM_DESC(shapes, shapes, name);

static void pool_fails_only_when_all_are_out(struct kunit *test)
{
	const struct shape *shape = test->param_value;
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = rover_pool_create(zone, "subject", shape->size, shape->count,
						    &shape->params);
	void **objs = rvt_zalloc(test, shape->count * sizeof(*objs));
	u64 held = rvt_pool_stats(test, RVT_MUST(test, pool))->held;

	rover_zone_trim(zone);
	for (int lap = 1; lap <= 2; lap++) {
		for (unsigned int i = 0; i < shape->count; i++) {
			objs[i] = RVT_MUST(test, rover_pool_alloc(pool));
			KUNIT_ASSERT_TRUE(test,
					  IS_ALIGNED((unsigned long)objs[i], shape->aligned_to));
			memset(objs[i], rvt_tag(i), shape->size);
		}
		KUNIT_EXPECT_NULL(test, rover_pool_alloc(pool));
		KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->free, 0);
		KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->failures, lap);
		for (unsigned int i = 0; i < shape->count; i++)
			KUNIT_ASSERT_TRUE(test, rvt_filled(objs[i], rvt_tag(i), shape->size));

		rover_pool_free(pool, objs[0]);
		rover_pool_reset(pool);
		KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->used, 0);
		KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->frees, lap * shape->count);
	}
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, held);
	KUNIT_EXPECT_EQ(test, rover_pool_destroy(pool), 0);
}

static void second_free_leaves_a_pool_of_six(struct kunit *test)
{
	struct rover_pool *pool = RVT_MUST(test, pool_with(rvt_zone(test), 32, 6));
	void *obj = RVT_MUST(test, rover_pool_alloc(pool));
	int left = 0;

	rover_pool_free(pool, obj);
	rover_pool_free(pool, obj);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: pool subject: double free, by %s+*", __func__);
	KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->free, 6 * 32);
	while (left < 7 && rover_pool_alloc(pool))
		left++;
	KUNIT_EXPECT_EQ(test, left, 6);

	/* A reset has freed it as well. */
	rover_pool_reset(pool);
	rover_free(obj);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: pool subject: double free, by *");
	KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->errors, 2);
}

static void tail_of_a_page_is_no_block(struct kunit *test)
{
	struct rover_pool *pool = RVT_MUST(test, pool_with(rvt_zone(test), 32, 1));

	rover_pool_free(pool, RVT_MUST(test, rover_pool_alloc(pool)) + 32);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: pool subject: interior or unaligned pointer*");
	KUNIT_EXPECT_NULL(test, rover_pool_alloc(pool));
}

static void blocks_freed_on_another_cpu_are_in_reach(struct kunit *test)
{
	struct rover_pool *pool = RVT_MUST(test, pool_with(rvt_zone(test), 32, 20));
	unsigned int cpu = rvt_other_cpu(test);
	void *objs[20];

	for (int lap = 0; lap < 2; lap++) {
		for (int i = 0; i < ARRAY_SIZE(objs); i++)
			objs[i] = RVT_MUST(test, rover_pool_alloc(pool));
		for (int i = 0; i < ARRAY_SIZE(objs); i++)
			rover_pool_free(pool, objs[i]);
		rvt_move_to(test, cpu);
	}
}

static void random_run_matches_a_count(struct kunit *test)
{
	const unsigned int count = 1 + rvt_random(test, 20), size = 48;
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = RVT_MUST(test, pool_with(zone, size, count));
	unsigned int out = 0;
	void *live[32] = {};

	for (int step = 0; step < 1000; step++) {
		unsigned int i = rvt_random(test, ARRAY_SIZE(live));

		if (!rvt_random(test, 200)) {
			rover_pool_reset(pool);
			memset(live, 0, sizeof(live));
			out = 0;
		} else if (live[i]) {
			KUNIT_ASSERT_TRUE(test, rvt_filled(live[i], rvt_tag(i), size));
			rover_pool_free(pool, live[i]);
			live[i] = NULL;
			out--;
		} else {
			live[i] = rover_pool_alloc(pool);
			KUNIT_ASSERT_EQ(test, !live[i], out == count);
			if (live[i]) {
				memset(live[i], rvt_tag(i), size);
				out++;
			}
		}
		KUNIT_ASSERT_EQ(test, rvt_pool_stats(test, pool)->used, out * size);
		KUNIT_ASSERT_EQ(test, rover_zone_check(zone), 0);
	}
}

static struct kunit_case pool_cases[] = {
	KUNIT_CASE(bad_parameters_are_refused),
	KUNIT_CASE(pool_over_the_limit_is_not_made),
	KUNIT_CASE_PARAM(pool_fails_only_when_all_are_out, shapes_gen_params),
	KUNIT_CASE(second_free_leaves_a_pool_of_six),
	KUNIT_CASE(tail_of_a_page_is_no_block),
	KUNIT_CASE(blocks_freed_on_another_cpu_are_in_reach),
	KUNIT_CASE(random_run_matches_a_count),
	{}
};

RVT_SUITE(pool, pool_cases);
