// SPDX-License-Identifier: GPL-2.0
/* Slab caches: geometry, constructors, bulk calls and magazines. */
#include <linux/sched/mm.h>

#include "lib/harness.h"

#define OBJECT_SIZE	200
#define CONSTRUCTED	0x3c

#define cache_with(zone, size, ...) \
	rover_cache_create(zone, "subject", size, &(struct rover_cache_params){ __VA_ARGS__ })

/**
 * struct lifecycle - what a cache has asked of its callbacks
 * @made: objects constructed
 * @undone: objects destructed
 * @spoiled: objects that were not as constructed when destructed
 * @fail_at: the constructor fails rather than make this many objects
 * @gfp: what the constructor was last given
 * @zone: the cache's zone
 * @cache: the cache
 */
struct lifecycle {
	int made;
	int undone;
	int spoiled;
	int fail_at;
	gfp_t gfp;
	struct rover_zone *zone;
	struct rover_cache *cache;
};

static int construct(void *obj, void *arg, gfp_t gfp)
{
	struct lifecycle *life = arg;

	might_alloc(gfp);
	if (life->made + 1 == life->fail_at)
		return -ENOMEM;
	memset(obj, CONSTRUCTED, OBJECT_SIZE);
	life->gfp = gfp;
	life->made++;
	return 0;
}

static void destruct(void *obj, void *arg)
{
	struct lifecycle *life = arg;

	might_sleep();
	life->spoiled += !!memchr_inv(obj, CONSTRUCTED, OBJECT_SIZE);
	life->undone++;
}

static struct lifecycle *constructed_cache(struct kunit *test, unsigned int flags)
{
	struct lifecycle *life = rvt_zalloc(test, sizeof(*life));

	life->zone = rvt_zone(test, .flags = flags, .reserve = 8 * PAGE_SIZE);
	life->cache = cache_with(life->zone, OBJECT_SIZE, .ctor = construct, .dtor = destruct,
				 .arg = life);
	RVT_MUST(test, life->cache);
	return life;
}

static void expect_all_undone(struct kunit *test, struct lifecycle *life)
{
	KUNIT_EXPECT_GT(test, life->made, 0);
	KUNIT_EXPECT_EQ(test, life->undone, life->made);
	KUNIT_EXPECT_EQ(test, life->spoiled, 0);
}

static void bad_parameters_are_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	RVT_EXPECT_REFUSED(test, rover_cache_create(zone, "subject", 0, NULL));
	RVT_EXPECT_REFUSED(test, rover_cache_create(zone, "subject", RVT_MAX_ALLOC + 1, NULL));
	RVT_EXPECT_REFUSED(test, rover_cache_create(zone, "subject", SIZE_MAX - 7, NULL));
	RVT_EXPECT_REFUSED(test, cache_with(zone, 8, .align = 24));
	RVT_EXPECT_REFUSED(test, cache_with(zone, 8, .align = SIZE_MAX / 2 + 1));
	RVT_EXPECT_REFUSED(test, cache_with(zone, 8, .flags = ROVER_NODE));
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
	struct rover_cache *cache = cache_with(zone, shape->size, .align = shape->align,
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

/* Not even the debug flags may touch a constructed object. */
static void objects_stay_constructed_while_free(struct kunit *test)
{
	static const unsigned int flags[] = { 0, ROVER_DEBUG_FLAGS };
	void **objs = rvt_zalloc(test, 300 * sizeof(*objs));

	for (int i = 0; i < ARRAY_SIZE(flags); i++) {
		struct lifecycle *life = constructed_cache(test, flags[i]);

		for (int lap = 0; lap < 2; lap++) {
			KUNIT_ASSERT_EQ(test,
					rover_cache_alloc_bulk(life->cache, GFP_NOFS, 300, objs),
					300);
			for (int k = 0; k < 300; k++) {
				KUNIT_ASSERT_TRUE(test,
						  rvt_filled(objs[k], CONSTRUCTED, OBJECT_SIZE));
				rover_cache_free(life->cache, objs[k]);
			}
			KUNIT_EXPECT_EQ(test, life->undone, 0);
			KUNIT_EXPECT_LT(test, life->made,
					600 + PAGE_SIZE / OBJECT_SIZE * (2 - lap));
		}
		KUNIT_EXPECT_EQ(test, life->gfp & GFP_KERNEL, GFP_NOFS);
		rover_zone_trim(life->zone);
		expect_all_undone(test, life);
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, life->zone)), 0);
	}
}

static void failed_constructor_fails_the_allocation(struct kunit *test)
{
	struct lifecycle *life = constructed_cache(test, 0);

	life->fail_at = 4;
	KUNIT_EXPECT_NULL(test, rover_cache_alloc(life->cache, GFP_KERNEL));
	/* Here the destructor, which may sleep, cannot run at once. */
	life->fail_at = life->made + 3;
	local_bh_disable();
	KUNIT_EXPECT_NULL(test, rover_cache_alloc(life->cache, GFP_ATOMIC));
	local_bh_enable();
	KUNIT_EXPECT_EQ(test, rvt_cache_stats(test, life->cache)->used, 0);
	KUNIT_EXPECT_EQ(test, rvt_cache_stats(test, life->cache)->failures, 2);
	KUNIT_EXPECT_EQ(test, rover_zone_check(life->zone), 0);

	life->fail_at = 0;
	rover_free(RVT_MUST(test, rover_cache_alloc(life->cache, GFP_KERNEL)));
	KUNIT_EXPECT_EQ(test, rover_cache_destroy(life->cache), 0);
	expect_all_undone(test, life);
}

static void constructed_objects_cannot_be_zeroed(struct kunit *test)
{
	struct lifecycle *life = constructed_cache(test, 0);
	void *obj = RVT_MUST(test, rover_cache_alloc(life->cache, GFP_KERNEL));

	rover_cache_free(life->cache, obj);
	KUNIT_EXPECT_NULL(test, rover_cache_alloc(life->cache, GFP_KERNEL | __GFP_ZERO));
	KUNIT_EXPECT_EQ(test, rover_cache_alloc_bulk(life->cache, GFP_KERNEL | __GFP_ZERO, 1, &obj),
			0);
	RVT_EXPECT_LOG(test, 2, "rover: zone kunit: cache subject: __GFP_ZERO *, by *");
	KUNIT_EXPECT_EQ(test, rover_cache_destroy(life->cache), 0);
	expect_all_undone(test, life);
}

static void nogrow_constructs_nothing(struct kunit *test)
{
	struct lifecycle *life = constructed_cache(test, 0);
	int live = 1, made;

	KUNIT_EXPECT_NULL(test, rover_cache_alloc_nogrow(life->cache));
	RVT_MUST(test, rover_cache_alloc(life->cache, GFP_KERNEL));
	made = life->made;
	while (rover_cache_alloc_nogrow(life->cache))
		live++;
	KUNIT_EXPECT_EQ(test, life->made, made);
	KUNIT_EXPECT_GT(test, live, 1);
	KUNIT_EXPECT_LE(test, live, made);

	rover_zone_discard(rvt_disown(test, life->zone));
	expect_all_undone(test, life);
}

/* The cache's owner may be unloaded as soon as destroy returns. */
static void no_callback_follows_a_leaky_destroy(struct kunit *test)
{
	struct lifecycle *life = constructed_cache(test, 0);
	void *obj = RVT_MUST(test, rover_cache_alloc(life->cache, GFP_KERNEL));
	int undone;

	KUNIT_EXPECT_EQ(test, rover_cache_destroy(life->cache), 1);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: cache subject: 1 block* leaked");
	undone = life->undone;
	KUNIT_EXPECT_EQ(test, undone, life->made - 1);

	rover_zone_trim(life->zone);
	KUNIT_EXPECT_TRUE(test, rvt_filled(obj, CONSTRUCTED, OBJECT_SIZE));
	rover_free(obj);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, life->zone)), 0);
	KUNIT_EXPECT_EQ(test, life->undone, undone);
}

static int construct_with_buffer(void *obj, void *zone, gfp_t gfp)
{
	void **buffer = obj;

	*buffer = rover_alloc(zone, 100, gfp);
	return *buffer ? 0 : -ENOMEM;
}

static void destruct_with_buffer(void *obj, void *zone)
{
	rover_free(*(void **)obj);
}

/* Leaves a slab of free objects, each of which owns a buffer in the same zone. */
static struct rover_zone *zone_with_buffers(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	struct rover_cache *cache = cache_with(zone, 512, .ctor = construct_with_buffer,
					       .dtor = destruct_with_buffer, .arg = zone);

	rover_free(RVT_MUST(test, rover_cache_alloc(RVT_MUST(test, cache), GFP_KERNEL)));
	KUNIT_EXPECT_GT(test, rvt_zone_stats(test, zone)->used, 0);
	return zone;
}

/* What a destructor is about to free is neither a leak nor gone already. */
static void callbacks_may_use_the_same_zone(struct kunit *test)
{
	struct rover_zone *zone = zone_with_buffers(test);
	u64 foreign = rover_foreign_frees();

	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
	rover_zone_discard(rvt_disown(test, zone));

	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone_with_buffers(test))), 0);
	rover_zone_discard(rvt_disown(test, zone_with_buffers(test)));
	KUNIT_EXPECT_EQ(test, rover_foreign_frees(), foreign);
}

static void bulk_alloc_is_all_or_nothing(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	struct rover_cache *cache = RVT_MUST(test, cache_with(zone, PAGE_SIZE / 8));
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
	struct rover_cache *cache = RVT_MUST(test, cache_with(rvt_zone(test), 64));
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
	struct rover_cache *cache = RVT_MUST(test, cache_with(zone, 64));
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
	KUNIT_CASE(objects_stay_constructed_while_free),
	KUNIT_CASE(failed_constructor_fails_the_allocation),
	KUNIT_CASE(constructed_objects_cannot_be_zeroed),
	KUNIT_CASE(nogrow_constructs_nothing),
	KUNIT_CASE(no_callback_follows_a_leaky_destroy),
	KUNIT_CASE(callbacks_may_use_the_same_zone),
	KUNIT_CASE(bulk_alloc_is_all_or_nothing),
	KUNIT_CASE(bulk_free_skips_only_the_mistakes),
	KUNIT_CASE(little_idles_on_another_cpu),
	{}
};

RVT_SUITE(cache, cache_cases);
