// SPDX-License-Identifier: GPL-2.0
/* Zones: parameters, limits, reserves, trimming, and the ways to end one. */
#include "lib/harness.h"

#define zone_with(...) rover_zone_create("kunit", &(struct rover_zone_params){ __VA_ARGS__ })

static void new_zone_holds_nothing(struct kunit *test)
{
	struct rover_zone *zone = rvt_named_zone(test, "kunit", NULL);
	const struct rover_stats *stats = rvt_zone_stats(test, zone);

	KUNIT_EXPECT_EQ(test, stats->peak_held, 0);
	KUNIT_EXPECT_EQ(test, stats->allocs + stats->frees + stats->failures + stats->errors, 0);
	KUNIT_EXPECT_GT(test, stats->metadata, 0);
	KUNIT_EXPECT_NULL(test, rover_alloc_nogrow(zone, 64));
	KUNIT_EXPECT_EQ(test, rover_zone_trim(zone), 0);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static void bad_parameters_are_refused(struct kunit *test)
{
	static const struct rover_zone_params bad[] = {
		{ .limit = PAGE_SIZE - 1 },
		{ .limit = SZ_1M, .reserve = SZ_2M },
		{ .fit = ROVER_FIT_SEGREGATED + 1 },
		{ .flags = BIT(20) },
		{ .gfp = GFP_KERNEL },
		{ .gfp = __GFP_HIGHMEM },
		{ .flags = ROVER_NODE, .nid = -2 },
		{ .flags = ROVER_NODE, .nid = MAX_NUMNODES },
	};

	for (int i = 0; i < ARRAY_SIZE(bad); i++)
		RVT_EXPECT_REFUSED(test, rover_zone_create("kunit", &bad[i]));
}

static void impossible_reserve_is_refused(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, IS_ERR(zone_with(.reserve = SIZE_MAX)));
	KUNIT_EXPECT_TRUE(test, IS_ERR(zone_with(.reserve = SIZE_MAX - PAGE_SIZE)));
	RVT_EXPECT_LOG(test, 2, "rover: zone *: no memory for a reserve of *");
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, rvt_zone(test))->held, 0);
}

static void default_zone_cannot_be_ended(struct kunit *test)
{
	struct rover_zone *zone = rover_default_zone();
	void *block = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, PTR_ERR(rover_zone_create("default", NULL)), -EEXIST);
	rover_zone_destroy(zone);
	rover_zone_discard(zone);
	RVT_EXPECT_LOG(test, 2, "rover: *default*");

	KUNIT_EXPECT_PTR_EQ(test, rover_default_zone(), zone);
	KUNIT_EXPECT_EQ(test, rover_usable_size(block), 64);
	rover_free(block);
}

static void all_of_a_small_limit_is_usable(struct kunit *test)
{
	for (unsigned int limit = 1; limit <= 19; limit += 3) {
		struct rover_zone *zone = rvt_zone(test, .limit = limit * PAGE_SIZE);
		unsigned int pages = 0;

		while (pages <= limit && rover_alloc_pages(zone, 0, GFP_KERNEL))
			pages++;
		KUNIT_EXPECT_EQ(test, pages, limit);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, limit * PAGE_SIZE);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 1);
		rover_zone_discard(rvt_disown(test, zone));
	}
}

/* Slabs, magazines, an empty run and scattered free pages must all make way. */
static void idle_memory_makes_way_at_the_limit(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	struct rover_cache *cache = RVT_MUST(test, rover_cache_create(zone, "idle", 200, NULL));
	unsigned int cpu;

	for_each_online_cpu(cpu) {
		rvt_move_to(test, cpu);
		rover_cache_free(cache, RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL)));
		for (size_t size = 16; size < 8 * PAGE_SIZE; size += size / 2)
			rover_free(RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL)));
	}
	rvt_move_to(test, cpumask_first(cpu_online_mask));
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc_pages(zone, 4, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, 16 * PAGE_SIZE);
}

static void reserve_is_taken_at_once_and_kept(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .reserve = 20 * PAGE_SIZE + 1);

	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 21 * PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->reclaimable, 0);
	KUNIT_EXPECT_EQ(test, rover_zone_trim(zone), 0);

	rover_free(RVT_MUST(test, rover_alloc_pages(zone, 6, GFP_KERNEL)));
	KUNIT_EXPECT_GT(test, rover_zone_trim(zone), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 21 * PAGE_SIZE);
}

static void new_limit_trims_or_is_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .reserve = 4 * PAGE_SIZE);
	void *block = RVT_MUST(test, rover_alloc_pages(zone, 5, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, 16 * PAGE_SIZE), -EBUSY);
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, 3 * PAGE_SIZE), -EINVAL);
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, 1), -EINVAL);
	rover_free(RVT_MUST(test, rover_alloc_pages(zone, 5, GFP_KERNEL)));
	rover_free(block);

	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, 16 * PAGE_SIZE), 0);
	KUNIT_EXPECT_LE(test, rvt_zone_stats(test, zone)->held, 16 * PAGE_SIZE);
	KUNIT_EXPECT_NULL(test, rover_alloc_pages(zone, 5, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, 0), 0);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc_pages(zone, 5, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, SIZE_MAX), 0);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc_pages(zone, 5, GFP_KERNEL));
}

static void one_live_page_pins_no_chunk(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *pages[64];
	u64 held;

	for (int i = 0; i < ARRAY_SIZE(pages); i++)
		pages[i] = RVT_MUST(test, rover_alloc_pages(zone, 0, GFP_KERNEL));
	for (int i = 0; i < ARRAY_SIZE(pages); i++)
		if (i != 37)
			rover_free(pages[i]);

	held = rvt_zone_stats(test, zone)->held;
	KUNIT_EXPECT_EQ(test, rover_zone_trim(zone), held - PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, held);
	for (int i = 0; i < ARRAY_SIZE(pages); i++)
		KUNIT_EXPECT_EQ(test, rover_owns(pages[i]), i == 37);
}

static void pages_come_from_where_they_were_asked(struct kunit *test)
{
	static const gfp_t sources[] = { GFP_DMA, GFP_DMA32 };

	for (int i = 0; i < ARRAY_SIZE(sources); i++) {
		struct rover_zone *zone = rvt_zone(test, .gfp = sources[i], .flags = ROVER_NODE,
						   .nid = first_memory_node);

		for (size_t size = 64; size <= 16 * PAGE_SIZE; size *= 5) {
			void *block = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));
			struct page *page = virt_to_page(block);

			KUNIT_EXPECT_LE(test, page_zonenum(page), gfp_zone(sources[i]));
			KUNIT_EXPECT_EQ(test, page_to_nid(page), first_memory_node);
		}
		rover_zone_discard(rvt_disown(test, zone));
	}
}

/* Makes a subject of each kind in @zone, with one live block in each. */
static size_t populate(struct kunit *test, struct rover_zone *zone, unsigned int traits,
		       void **blocks)
{
	const struct rvt_kind *kind = NULL;
	size_t n = 0;

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE | traits))) {
		struct rvt_subject *s = rvt_add(test, kind, zone);

		blocks[n++] = memset(rvt_alloc(test, s), 0x11, 64);
	}
	return n;
}

static void leaked_blocks_outlive_their_zone(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *blocks[16];
	size_t n = populate(test, zone, RVT_FREES, blocks);

	/* Arenas and stacks end with the zone, and their blocks are no leaks. */
	RVT_MUST(test, rover_arena_alloc(RVT_MUST(test, rover_arena_create(zone, NULL, NULL)),
					 8, 8, GFP_KERNEL));
	RVT_MUST(test, rover_stack_push(RVT_MUST(test, rover_stack_create(zone, "left", NULL)),
					8, 8, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), n);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: cache general-64: 1 block* leaked");
	KUNIT_EXPECT_GT(test, rvt_log_take(test, "rover: zone kunit: * leaked"), 0);

	/* The name is free again, and the new zone has none of the old blocks. */
	zone = rvt_zone(test);
	for (size_t i = 0; i < n; i++) {
		KUNIT_EXPECT_TRUE(test, rover_owns(blocks[i]));
		KUNIT_EXPECT_TRUE(test, rvt_filled(blocks[i], 0x11, 64));
		rover_free(blocks[i]);
	}
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->frees, 0);
	for (size_t i = 0; i < n; i++)
		KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(blocks[i])));
}

static void discard_frees_everything_quietly(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .reserve = 4 * PAGE_SIZE);
	void *blocks[16];
	size_t n = populate(test, zone, 0, blocks);

	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->allocs, n);
	rover_zone_discard(rvt_disown(test, zone));
	while (n--)
		KUNIT_EXPECT_FALSE(test, rover_owns(blocks[n]));
}

static void discard_accepts_no_zone(struct kunit *test)
{
	u64 foreign = rover_foreign_frees();

	rover_zone_discard(NULL);
	rover_zone_discard(ERR_PTR(-ENOMEM));
	KUNIT_EXPECT_EQ(test, rover_foreign_frees(), foreign);
}

static void use_scoped_handles(struct kunit *test, struct rover_zone *zone)
{
	struct rover_zone *z __free(rover_zone_destroy) = rover_zone_create("scoped", NULL);
	struct rover_zone *d __free(rover_zone_discard) = rover_zone_create("dropped", NULL);
	struct rover_heap *h __free(rover_heap_destroy) = rover_heap_create(zone, "h", NULL);
	struct rover_cache *c __free(rover_cache_destroy) = rover_cache_create(zone, "c", 8, NULL);
	struct rover_pool *p __free(rover_pool_destroy) = rover_pool_create(zone, "p", 8, 8, NULL);
	struct rover_arena *a __free(rover_arena_destroy) = rover_arena_create(zone, "a", NULL);
	struct rover_stack *s __free(rover_stack_destroy) = rover_stack_create(zone, "s", NULL);
	struct rover_buddy *b __free(rover_buddy_destroy) = rover_buddy_create("b", 0, 64, 16);
	void *block __free(rover_free) = rover_alloc(zone, 64, GFP_KERNEL);
	const void *made[] = { z, d, h, c, p, a, s, b, block };

	for (int i = 0; i < ARRAY_SIZE(made); i++)
		KUNIT_ASSERT_NOT_ERR_OR_NULL_MSG(test, made[i], "handle %d", i);
	RVT_MUST(test, rover_alloc(d, 64, GFP_KERNEL));
}

static void cleanup_helpers_end_what_they_hold(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	/* The second time, each name must be free again. */
	use_scoped_handles(test, zone);
	use_scoped_handles(test, zone);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

/* The worker that frees the old zone must never hold its name. */
static void name_is_free_while_an_orphan_goes(struct kunit *test)
{
	for (int i = 0; i < 10; i++) {
		struct rover_zone *zone = rvt_zone(test);
		void *block = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));

		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 1);
		rvt_expect_zone_leak(test, 1);
		rover_free(block);
		fsleep(100 * i);
	}
}

static void zone_heap_has_the_fit_asked_for(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .fit = rvt_fit(test));

	RVT_MUST(test, rover_alloc(zone, PAGE_SIZE + 16, GFP_KERNEL));
	RVT_EXPECT_MATCH(test, rvt_read(test, "zones/kunit/heaps/general/map"),
			 rvt_fit(test) == ROVER_FIT_CIRCULAR ? "* free rover\n* used\n" :
							       "* used\n* free\n");
}

static struct kunit_case zone_cases[] = {
	KUNIT_CASE(new_zone_holds_nothing),
	KUNIT_CASE(bad_parameters_are_refused),
	KUNIT_CASE(impossible_reserve_is_refused),
	KUNIT_CASE(default_zone_cannot_be_ended),
	KUNIT_CASE(all_of_a_small_limit_is_usable),
	KUNIT_CASE(idle_memory_makes_way_at_the_limit),
	KUNIT_CASE(reserve_is_taken_at_once_and_kept),
	KUNIT_CASE(new_limit_trims_or_is_refused),
	KUNIT_CASE(one_live_page_pins_no_chunk),
	KUNIT_CASE(pages_come_from_where_they_were_asked),
	KUNIT_CASE(leaked_blocks_outlive_their_zone),
	KUNIT_CASE(discard_frees_everything_quietly),
	KUNIT_CASE(discard_accepts_no_zone),
	KUNIT_CASE(cleanup_helpers_end_what_they_hold),
	KUNIT_CASE(name_is_free_while_an_orphan_goes),
	KUNIT_CASE_PARAM(zone_heap_has_the_fit_asked_for, rvt_fits),
	{}
};

RVT_SUITE(zone, zone_cases);
