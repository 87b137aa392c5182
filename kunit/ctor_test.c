// SPDX-License-Identifier: GPL-2.0
/* Caches with a constructor and a destructor: when each runs, and what it may do. */
#include <linux/sched/mm.h>

#include "lib/harness.h"

#define OBJECT_SIZE	200
#define CONSTRUCTED	0x3c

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

	if (!life->fail_at)
		might_sleep();
	life->spoiled += !!memchr_inv(obj, CONSTRUCTED, OBJECT_SIZE);
	life->undone++;
}

static struct lifecycle *constructed_cache(struct kunit *test, unsigned int flags)
{
	struct lifecycle *life = rvt_zalloc(test, sizeof(*life));

	life->zone = rvt_zone(test, .flags = flags, .reserve = 8 * PAGE_SIZE);
	life->cache = rvt_cache_with(life->zone, OBJECT_SIZE, .ctor = construct, .dtor = destruct,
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
	/* Only here may the destructor find itself in atomic context. */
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

/* The cache's module may be unloaded as soon as destroy returns. */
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

/* An object that owns one of everything, all in the zone of its own cache. */
struct parent {
	void *block;
	void *part;
	struct rover_arena *arena;
};

struct workshop {
	struct rover_zone *zone;
	struct rover_cache *parts;
};

static int construct_parent(void *obj, void *arg, gfp_t gfp)
{
	struct workshop *shop = arg;
	struct parent *parent = obj;

	parent->block = rover_alloc(shop->zone, 100, gfp);
	parent->part = rover_cache_alloc(shop->parts, gfp);
	parent->arena = rover_arena_create(shop->zone, NULL, NULL);
	return parent->block && parent->part ? PTR_ERR_OR_ZERO(parent->arena) : -ENOMEM;
}

static void destruct_parent(void *obj, void *arg)
{
	struct workshop *shop = arg;
	struct parent *parent = obj;

	rover_arena_destroy(parent->arena);
	rover_cache_free(shop->parts, parent->part);
	rover_free(parent->block);
}

/* A zone with a slab of free parents. Their parts' cache is the older, or the newer. */
static struct rover_zone *zone_of_parents(struct kunit *test, bool parts_first)
{
	struct workshop *shop = rvt_zalloc(test, sizeof(*shop));
	struct rover_cache *cache;

	shop->zone = rvt_zone(test);
	if (parts_first)
		shop->parts = RVT_MUST(test, rover_cache_create(shop->zone, "parts", 40, NULL));
	cache = rvt_cache_with(shop->zone, PAGE_SIZE / 4, .ctor = construct_parent,
			       .dtor = destruct_parent, .arg = shop);
	if (!parts_first)
		shop->parts = RVT_MUST(test, rover_cache_create(shop->zone, "parts", 40, NULL));

	rover_free(RVT_MUST(test, rover_cache_alloc(RVT_MUST(test, cache), GFP_KERNEL)));
	KUNIT_EXPECT_GT(test, rvt_zone_stats(test, shop->zone)->used, 0);
	return shop->zone;
}

/* What a destructor is about to free is neither a leak nor gone already. */
static void callbacks_may_use_the_same_zone(struct kunit *test)
{
	for (int parts_first = 0; parts_first <= 1; parts_first++) {
		struct rover_zone *zone = zone_of_parents(test, parts_first);

		rover_zone_trim(zone);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
		rover_zone_discard(rvt_disown(test, zone));

		zone = zone_of_parents(test, parts_first);
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
		rover_zone_discard(rvt_disown(test, zone_of_parents(test, parts_first)));
	}
}

struct greed {
	struct rover_zone *zone;
	int depth;
	int deepest;
};

static void destruct_greedily(void *obj, void *arg)
{
	struct greed *greed = arg;

	greed->depth++;
	greed->deepest = max(greed->deepest, greed->depth);
	rover_free(rover_alloc_pages(greed->zone, 4, GFP_KERNEL));
	greed->depth--;
}

/* Its allocation meets the limit, and could make room by destructing the next slab. */
static void destructor_that_allocates_does_not_recurse(struct kunit *test)
{
	struct greed *greed = rvt_zalloc(test, sizeof(*greed));
	struct rover_cache *cache;
	void *objs[16];

	greed->zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	cache = rvt_cache_with(greed->zone, PAGE_SIZE, .dtor = destruct_greedily, .arg = greed);
	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(RVT_MUST(test, cache), GFP_KERNEL, 16, objs),
			16);
	rover_cache_free_bulk(cache, 16, objs);

	KUNIT_EXPECT_NOT_NULL(test, rover_alloc_pages(greed->zone, 4, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, greed->deepest, 1);
}

/* A destructor may take a lock that is held around a GFP_NOFS allocation. */
static void only_full_reclaim_runs_destructors(struct kunit *test)
{
	struct lifecycle *life = constructed_cache(test, 0);
	unsigned int flags;

	KUNIT_ASSERT_EQ(test, rover_zone_set_limit(life->zone, 8 * PAGE_SIZE), 0);
	rover_free(RVT_MUST(test, rover_cache_alloc(life->cache, GFP_KERNEL)));
	KUNIT_EXPECT_NULL(test, rover_alloc_pages(life->zone, 3, GFP_ATOMIC));
	KUNIT_EXPECT_NULL(test, rover_alloc_pages(life->zone, 3, GFP_NOFS));
	flags = memalloc_noreclaim_save();
	KUNIT_EXPECT_NULL(test, rover_alloc_pages(life->zone, 3, GFP_KERNEL));
	memalloc_noreclaim_restore(flags);
	KUNIT_EXPECT_EQ(test, life->undone, 0);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc_pages(life->zone, 3, GFP_KERNEL));
	expect_all_undone(test, life);
}

static struct kunit_case ctor_cases[] = {
	KUNIT_CASE(objects_stay_constructed_while_free),
	KUNIT_CASE(failed_constructor_fails_the_allocation),
	KUNIT_CASE(constructed_objects_cannot_be_zeroed),
	KUNIT_CASE(nogrow_constructs_nothing),
	KUNIT_CASE(no_callback_follows_a_leaky_destroy),
	KUNIT_CASE(callbacks_may_use_the_same_zone),
	KUNIT_CASE(destructor_that_allocates_does_not_recurse),
	KUNIT_CASE(only_full_reclaim_runs_destructors),
	{}
};

RVT_SUITE(ctor, ctor_cases);
