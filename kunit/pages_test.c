// SPDX-License-Identifier: GPL-2.0
/* Whole pages, from the buddy allocator under every zone. */
#include "lib/buddy_model.h"
#include "lib/harness.h"

/* Smaller blocks may come from size classes, which keep them when they are freed. */
#define MIN_ORDER	2
#define CHUNK_ORDER	7
#define CHUNK_PAGES	BIT(CHUNK_ORDER)

/* A zone that is one chunk and cannot grow, so that placement is decided. */
static struct rover_zone *one_chunk_zone(struct kunit *test, void **base)
{
	const size_t size = CHUNK_PAGES * PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .limit = size, .reserve = size);

	*base = RVT_MUST(test, rover_alloc_pages(zone, CHUNK_ORDER, GFP_KERNEL));
	rover_free(*base);
	return zone;
}

/* The index of the block's first page, or -1. With a gfp, the zone could trade pages. */
static long alloc_index(struct rover_zone *zone, void *base, unsigned int order)
{
	void *block = rover_alloc_nogrow(zone, PAGE_SIZE << order);

	return block ? (block - base) >> PAGE_SHIFT : -1;
}

static void blocks_split_low_and_merge_back(struct kunit *test)
{
	static const unsigned int live[] = { 4, 32, 0, 16, 8 };
	void *base;
	struct rover_zone *zone = one_chunk_zone(test, &base);

	KUNIT_EXPECT_EQ(test, alloc_index(zone, base, 2), 0);
	KUNIT_EXPECT_EQ(test, alloc_index(zone, base, 4), 16);
	KUNIT_EXPECT_EQ(test, alloc_index(zone, base, 2), 4);
	KUNIT_EXPECT_EQ(test, alloc_index(zone, base, 3), 8);
	KUNIT_EXPECT_EQ(test, alloc_index(zone, base, 2), 32);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 36 * PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->largest_free, 64 * PAGE_SIZE);

	for (int i = 0; i < ARRAY_SIZE(live); i++)
		rover_free(base + live[i] * PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, alloc_index(zone, base, CHUNK_ORDER), 0);
}

static void every_order_is_aligned_to_its_size(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	for (unsigned int order = 0; order <= MAX_PAGE_ORDER; order++) {
		const size_t size = PAGE_SIZE << order;
		void *block;

		/* With 64 KiB pages the largest orders are too much of a small guest. */
		if (size > SZ_16M)
			break;
		block = RVT_MUST(test, rover_alloc_pages(zone, order, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, IS_ALIGNED(page_to_pfn(virt_to_page(block)), 1 << order));
		KUNIT_EXPECT_EQ(test, offset_in_page(block), 0);
		KUNIT_EXPECT_EQ(test, rover_usable_size(block), size);
		KUNIT_EXPECT_TRUE(test, rover_owns(block + size - 1));
		rover_free(block);
	}
}

static void impossible_orders_give_null(struct kunit *test)
{
	static const unsigned int orders[] = { MAX_PAGE_ORDER + 1, 20, 32, 52, 64, UINT_MAX };
	struct rover_zone *zone = rvt_zone(test);

	for (int i = 0; i < ARRAY_SIZE(orders); i++)
		KUNIT_EXPECT_NULL(test, rover_alloc_pages(zone, orders[i], GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, ARRAY_SIZE(orders));
}

static void large_block_gives_back_its_tail(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = RVT_MUST(test, rover_alloc(zone, 32 * PAGE_SIZE + 1, GFP_KERNEL));

	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 33 * PAGE_SIZE);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 33 * PAGE_SIZE);
	rover_free(block);
}

static void random_run_matches_the_model(struct kunit *test)
{
	struct buddy_model *model = rvt_zalloc(test, sizeof(*model));
	void *base;
	struct rover_zone *zone = one_chunk_zone(test, &base);

	model->units = CHUNK_PAGES;
	for (int step = 0; step < 1000; step++) {
		if (!model->used || rvt_random(test, 100) < 55) {
			unsigned int order = MIN_ORDER + rvt_random(test, 1 + rvt_random(test, 4));

			KUNIT_ASSERT_EQ(test, alloc_index(zone, base, order),
					buddy_model_alloc(model, 1 << order));
		} else {
			int at = buddy_model_next_live(model, rvt_random(test, CHUNK_PAGES));

			rover_free(base + at * PAGE_SIZE);
			buddy_model_free(model, at);
		}
		KUNIT_ASSERT_EQ(test, rvt_zone_stats(test, zone)->used, model->used * PAGE_SIZE);
		KUNIT_ASSERT_EQ(test, rover_zone_check(zone), 0);
	}
}

static struct kunit_case pages_cases[] = {
	KUNIT_CASE(blocks_split_low_and_merge_back),
	KUNIT_CASE(every_order_is_aligned_to_its_size),
	KUNIT_CASE(impossible_orders_give_null),
	KUNIT_CASE(large_block_gives_back_its_tail),
	KUNIT_CASE(random_run_matches_the_model),
	{}
};

RVT_SUITE(pages, pages_cases);
