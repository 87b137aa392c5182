// SPDX-License-Identifier: GPL-2.0
/* Slab caches: geometry, bulk calls and magazines. */
#include "lib/harness.h"

static void bad_parameters_are_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	RVT_EXPECT_REFUSED(test, rover_cache_create(zone, "subject", 0, NULL));
	RVT_EXPECT_REFUSED(test, rover_cache_create(zone, "subject", RVT_MAX_ALLOC + 1, NULL));
	RVT_EXPECT_REFUSED(test, rover_cache_create(zone, "subject", SIZE_MAX - 7, NULL));
	RVT_EXPECT_REFUSED(test, rvt_cache_with(zone, 8, .align = 24));
	RVT_EXPECT_REFUSED(test, rvt_cache_with(zone, 8, .align = SIZE_MAX / 2 + 1));
	RVT_EXPECT_REFUSED(test, rvt_cache_with(zone, 8, .flags = ROVER_NODE));
}

static const struct shape {
	const char *name;
	size_t size, align;
	unsigned int flags;
	size_t aligned_to;
} shapes[] = {
	{ "1 byte", 1, 0, 0, 8 },
	{ "9 bytes", 9, 0, 0, 16 },
	{ "24 bytes at 8", 24, 8, 0, 8 },
	{ "a cache line", 40, 0, ROVER_CACHELINE, L1_CACHE_BYTES },
	{ "700 bytes at 256", 700, 256, 0, 256 },
	{ "red zones at 256", 700, 256, ROVER_DEBUG_FLAGS, 256 },
	{ "8 bytes at two pages", 8, 2 * PAGE_SIZE, 0, 2 * PAGE_SIZE },
	{ "over a page", PAGE_SIZE + 1, 0, 0, 16 },
	{ "nine pages", 9 * PAGE_SIZE, 0, 0, 16 },
};

KUNIT_ARRAY_PARAM_DESC(shapes, shapes, name);

static void objects_are_aligned_and_apart(struct kunit *test)
{
	const struct shape *shape = test->param_value;
	const size_t n = clamp_t(size_t, 3 * PAGE_SIZE / max(shape->size, shape->aligned_to), 5,
				 1000);
	struct rover_zone *zone = rvt_zone(test);
	struct rover_cache *cache = rvt_cache_with(zone, shape->size, .align = shape->align,
						   .flags = shape->flags);
	void **objs = rvt_zalloc(test, n * sizeof(*objs));

	RVT_MUST(test, cache);
	for (size_t i = 0; i < n; i++) {
		objs[i] = RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL));
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)objs[i], shape->aligned_to));
		memset(objs[i], rvt_tag(i), shape->size);
	}
	KUNIT_EXPECT_EQ(test, rvt_cache_stats(test, cache)->used, n * rover_usable_size(objs[0]));
	for (size_t i = 0; i < n; i++)
		KUNIT_ASSERT_TRUE(test, rvt_filled(objs[i], rvt_tag(i), shape->size));
	rover_cache_free_bulk(cache, n, objs);
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
	KUNIT_EXPECT_EQ(test, rover_cache_destroy(cache), 0);
}

static void bulk_alloc_is_all_or_nothing(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(zone, PAGE_SIZE / 8));
	void **objs = rvt_zalloc(test, 129 * sizeof(*objs));

	KUNIT_EXPECT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 0, objs), 0);
	KUNIT_EXPECT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 129, objs), 0);
	KUNIT_EXPECT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, SIZE_MAX, objs), 0);
	KUNIT_EXPECT_EQ(test, rvt_cache_stats(test, cache)->used, 0);

	for (int lap = 0; lap < 2; lap++) {
		KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL | __GFP_ZERO, 100,
							     objs), 100);
		for (int i = 0; i < 100; i++) {
			KUNIT_ASSERT_TRUE(test, rvt_filled(objs[i], 0, PAGE_SIZE / 8));
			memset(objs[i], 0x11, PAGE_SIZE / 8);
		}
		objs[100] = NULL;
		objs[101] = ZERO_SIZE_PTR;
		rover_cache_free_bulk(cache, 102, objs);
		KUNIT_EXPECT_EQ(test, rvt_cache_stats(test, cache)->used, 0);
	}
}

static void bulk_free_skips_only_the_mistakes(struct kunit *test)
{
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(rvt_zone(test), 64));
	void *objs[6];

	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 4, objs), 4);
	objs[5] = objs[3];
	objs[4] = objs[1];
	objs[3] += 8;
	rover_cache_free_bulk(cache, ARRAY_SIZE(objs), objs);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: cache subject: interior or unaligned pointer*");
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: cache subject: double free, by *");
	KUNIT_EXPECT_EQ(test, rvt_cache_stats(test, cache)->frees, 4);
	KUNIT_EXPECT_EQ(test, rover_cache_destroy(cache), 0);
}

/* A magazine has at most 64 objects, so no more can be out of another CPU's reach. */
static void little_idles_on_another_cpu(struct kunit *test)
{
	const size_t size = 16 * PAGE_SIZE, total = size / 64;
	struct rover_zone *zone = rvt_zone(test, .limit = size, .reserve = size);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(zone, 64));
	void **objs = rvt_zalloc(test, total * sizeof(*objs));
	unsigned int cpu = rvt_other_cpu(test);
	size_t reached = 0;

	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, total, objs), total);
	rover_cache_free_bulk(cache, total, objs);
	rvt_move_to(test, cpu);
	while (rover_cache_alloc_nogrow(cache))
		reached++;
	KUNIT_EXPECT_GE(test, reached, total - 64);

	/* A call that may sleep fetches the rest. */
	while (rover_cache_alloc(cache, GFP_KERNEL))
		reached++;
	KUNIT_EXPECT_EQ(test, reached, total);
}

static struct kunit_case cache_cases[] = {
	KUNIT_CASE(bad_parameters_are_refused),
	KUNIT_CASE_PARAM(objects_are_aligned_and_apart, shapes_gen_params),
	KUNIT_CASE(bulk_alloc_is_all_or_nothing),
	KUNIT_CASE(bulk_free_skips_only_the_mistakes),
	KUNIT_CASE(little_idles_on_another_cpu),
	{}
};

RVT_SUITE(cache, cache_cases);
