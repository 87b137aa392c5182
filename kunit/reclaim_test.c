// SPDX-License-Identifier: GPL-2.0
/* The shrinker and the background worker. */
#include "lib/harness.h"
#include "lib/shrinker.h"

/* Leaves about @pages of @s idle. */
static void burst(struct kunit *test, struct rvt_subject *s, size_t pages)
{
	size_t n = pages * PAGE_SIZE / s->kind->size;
	void **blocks = rvt_zalloc(test, n * sizeof(*blocks));

	rvt_free_many(s, blocks, rvt_alloc_many(s, GFP_KERNEL, blocks, n));
}

static void light_pressure_takes_little(struct kunit *test)
{
	struct shrinker *shrinker = rvt_shrinker(test);
	struct rover_zone *zone = rvt_zone(test);
	unsigned long credited;
	void *blocks[2];

	/* These are too long for a bin, so they become free pages at once. */
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		blocks[i] = RVT_MUST(test, rover_alloc_pages(zone, 9, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_shrinker_count(shrinker), 0);
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		rover_free(blocks[i]);
	KUNIT_EXPECT_EQ(test, rvt_shrinker_count(shrinker), 1024);

	credited = rvt_shrinker_scan(shrinker, 16, GFP_NOFS);
	KUNIT_EXPECT_TRUE_MSG(test, credited >= 16 && credited <= 128, "%lu pages", credited);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, (1024 - credited) * PAGE_SIZE);
}

static void pinned_slabs_are_not_counted(struct kunit *test)
{
	struct shrinker *shrinker = rvt_shrinker(test);
	struct rover_zone *zone = rvt_zone(test);
	struct rover_cache *cache = RVT_MUST(test,
					     rover_cache_create(zone, "c", PAGE_SIZE / 8, NULL));
	void **objs = rvt_zalloc(test, 256 * sizeof(*objs));
	const char *stats;

	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 256, objs), 256);
	for (int i = 0; i < 256; i++)
		if (offset_in_page(objs[i]))
			rover_cache_free(cache, objs[i]);

	/* The rest of the last chunk may be free. After it, there is nothing. */
	rvt_shrinker_scan(shrinker, 1024, GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, rvt_shrinker_count(shrinker), 0);
	KUNIT_EXPECT_EQ(test, rvt_shrinker_scan(shrinker, 1024, GFP_KERNEL), 0);

	stats = rvt_read(test, "zones/kunit/stats");
	KUNIT_EXPECT_EQ(test, rvt_value(test, stats, "reclaimable"), 0);
	KUNIT_EXPECT_GE(test, rvt_value(test, stats, "pinned"), 32 * PAGE_SIZE);
	KUNIT_EXPECT_GE(test, rvt_value(test, stats, "free"), 28 * PAGE_SIZE);
}

RVT_KINDS(shrinking, kind->traits & RVT_IN_ZONE && kind->type != RVT_POOL);

static void hard_pressure_leaves_the_reserve(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .reserve = 20 * PAGE_SIZE);

	burst(test, s, 64);
	KUNIT_ASSERT_GE(test, rvt_zone_stats(test, s->zone)->held, 60 * PAGE_SIZE);
	KUNIT_ASSERT_EQ(test, rvt_write(test, "/proc/sys/vm/drop_caches", "2"), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->held, 20 * PAGE_SIZE);
}

static void idle_zone_shrinks_by_itself(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;
	struct rover_zone *zone = rvt_zone(test, .reserve = 2 * PAGE_SIZE);

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE)))
		if (kind->type != RVT_POOL && kind->type != RVT_ARENA && kind->type != RVT_STACK)
			burst(test, rvt_add(test, kind, zone), 8);
	KUNIT_ASSERT_GT(test, rvt_zone_stats(test, zone)->held, 8 * PAGE_SIZE);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(rvt_zone_stats(test, zone)->held == 2 * PAGE_SIZE));
}

static struct kunit_case reclaim_cases[] = {
	KUNIT_CASE(light_pressure_takes_little),
	KUNIT_CASE(pinned_slabs_are_not_counted),
	KUNIT_CASE_PARAM(hard_pressure_leaves_the_reserve, shrinking_kinds),
	KUNIT_CASE_SLOW(idle_zone_shrinks_by_itself),
	{}
};

RVT_SUITE(reclaim, reclaim_cases);
