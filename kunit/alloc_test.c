// SPDX-License-Identifier: GPL-2.0
/* The general allocator, and what it promises in common with kmalloc(). */
#include "lib/harness.h"

static bool aligned(const void *ptr, size_t align)
{
	return IS_ALIGNED((unsigned long)ptr, align);
}

static size_t natural_alignment(size_t size)
{
	if (size <= 8)
		return 8;
	return is_power_of_2(size) ? size : 16;
}

static void size_zero_is_no_failure(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	KUNIT_EXPECT_PTR_EQ(test, rover_alloc(zone, 0, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_PTR_EQ(test, rover_zalloc(zone, 0, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_PTR_EQ(test, rover_calloc(zone, 0, SIZE_MAX, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_PTR_EQ(test, rover_alloc_aligned(zone, 0, 64, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_PTR_EQ(test, rover_alloc_nogrow(zone, 0), ZERO_SIZE_PTR);
	KUNIT_EXPECT_EQ(test, rover_usable_size(ZERO_SIZE_PTR), 0);
	KUNIT_EXPECT_EQ(test, rover_usable_size(NULL), 0);
	KUNIT_EXPECT_FALSE(test, rover_owns(ZERO_SIZE_PTR) || rover_owns(NULL));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 0);
}

static void try_size(struct kunit *test, struct rover_zone *zone, size_t size)
{
	void *blocks[2];

	/* The second block of a slab is the first that can be out of line. */
	for (int i = 0; i < ARRAY_SIZE(blocks); i++) {
		blocks[i] = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));
		KUNIT_ASSERT_TRUE_MSG(test, aligned(blocks[i], natural_alignment(size)), "%zu",
				      size);
		KUNIT_ASSERT_GE(test, rover_usable_size(blocks[i]), size);
		KUNIT_ASSERT_LT(test, rover_usable_size(blocks[i]), 2 * size + 16);
		KUNIT_ASSERT_TRUE(test, virt_addr_valid(blocks[i] + size - 1));
	}
	rover_free(blocks[0]);
	rover_free(blocks[1]);
	KUNIT_ASSERT_EQ(test, rover_usable_size(blocks[0]), 0);
}

static void try_sizes(struct kunit *test, struct rover_zone *zone, size_t largest)
{
	for (size_t size = 1; size <= 1100; size += size < 40 ? 1 : 7)
		try_size(test, zone, size);
	for (size_t size = 64; size <= largest; size *= 2) {
		try_size(test, zone, size - 1);
		try_size(test, zone, size);
		try_size(test, zone, size / 2 + 1);
	}
}

static void sizes_are_aligned_as_by_kmalloc(struct kunit *test)
{
	try_sizes(test, rvt_zone(test), min_t(size_t, RVT_MAX_ALLOC, SZ_16M));
}

static void debug_flags_keep_the_alignment(struct kunit *test)
{
	try_sizes(test, rvt_zone(test, .flags = ROVER_DEBUG_FLAGS), 16 * PAGE_SIZE);
}

static void size_picks_the_layer(struct kunit *test)
{
	static const struct {
		size_t size;
		const char *key;
	} layers[] = {
		{ 1024, "slab_bytes" },
		{ 3 * PAGE_SIZE + 16, "heap_bytes" },
		{ 4 * PAGE_SIZE + 1, "page_bytes" },
	};
	struct rover_zone *zone = rvt_zone(test);

	for (int i = 0; i < ARRAY_SIZE(layers); i++) {
		KUNIT_EXPECT_EQ(test, rvt_read_value(test, "zones/kunit/stats", layers[i].key), 0);
		RVT_MUST(test, rover_alloc(zone, layers[i].size, GFP_KERNEL));
		KUNIT_EXPECT_GE(test, rvt_read_value(test, "zones/kunit/stats", layers[i].key),
				layers[i].size);
	}
}

static void zeroing_calls_zero(struct kunit *test)
{
	struct wide {
		u8 bytes[300];
	} __aligned(256) *wide;
	struct rover_zone *zone = rvt_zone(test);

	for (size_t size = 24; size < 40 * PAGE_SIZE; size *= 3) {
		void *block = memset(RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL)), 1, size);

		rover_free(block);
		block = RVT_MUST(test, rover_zalloc(zone, size, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0, rover_usable_size(block)));
		rover_free(memset(block, 1, size));
		block = RVT_MUST(test, rover_calloc(zone, 3, size / 3, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0, size));
		rover_free(block);
	}
	for (int lap = 0; lap < 2; lap++) {
		wide = RVT_MUST(test, rover_new(zone, struct wide, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, aligned(wide, 256) && rvt_filled(wide, 0, sizeof(*wide)));
		rover_free(memset(wide, 1, sizeof(*wide)));
	}
}

static void overflowing_product_gives_null(struct kunit *test)
{
	const size_t root = BIT(BITS_PER_LONG / 2);
	struct rover_zone *zone = rvt_zone(test);

	KUNIT_EXPECT_NULL(test, rover_calloc(zone, root, root, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_calloc(zone, SIZE_MAX / 2 + 9, 2, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_calloc(zone, SIZE_MAX, SIZE_MAX, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, RVT_MAX_ALLOC + 1, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 4);
}

static void realloc_stays_in_place_where_it_can(struct kunit *test)
{
	static const size_t steps[][2] = {
		{ 50, 64 },
		{ 64, 50 },
		{ 3 * PAGE_SIZE + 16, 2 * PAGE_SIZE + 100 },
		{ 6 * PAGE_SIZE - 100, 6 * PAGE_SIZE },
		{ 15 * PAGE_SIZE, 9 * PAGE_SIZE },
	};
	struct rover_zone *zone = rvt_zone(test);

	for (int i = 0; i < ARRAY_SIZE(steps); i++) {
		void *block = RVT_MUST(test, rover_realloc(zone, NULL, steps[i][0], GFP_KERNEL));

		KUNIT_ASSERT_PTR_EQ(test, rover_realloc(zone, block, steps[i][1], GFP_KERNEL),
				    block);
		KUNIT_EXPECT_GE(test, rover_usable_size(block), steps[i][1]);
		block = rover_realloc(zone, block, 0, GFP_KERNEL);
		KUNIT_EXPECT_PTR_EQ(test, block, ZERO_SIZE_PTR);
		rover_free(block);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 0);
	}
}

static void growing_until_failure_loses_nothing(struct kunit *test)
{
	const size_t step = 100 * (PAGE_SIZE / SZ_4K);
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	void *block = ZERO_SIZE_PTR, *grown;
	size_t size = 0;

	while ((grown = rover_realloc(zone, block, size + step, GFP_KERNEL | __GFP_ZERO))) {
		block = grown;
		KUNIT_ASSERT_TRUE(test, rvt_filled(block + size, 0, step));
		memset(block + size, rvt_tag(size / step), step);
		size += step;
	}
	KUNIT_EXPECT_GE(test, size, 2 * PAGE_SIZE);
	for (size_t at = 0; at < size; at += step)
		KUNIT_ASSERT_TRUE(test, rvt_filled(block + at, rvt_tag(at / step), step));
	rover_free(block);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 0);
}

static void aligned_realloc_stays_aligned(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	for (size_t size = 80; size < 20 * PAGE_SIZE; size *= 3) {
		void *block;

		RVT_MUST(test, rover_alloc_aligned(zone, size, 128, GFP_KERNEL));
		block = RVT_MUST(test, rover_alloc_aligned(zone, size, 128, GFP_KERNEL));
		RVT_MUST(test, rover_alloc_aligned(zone, size, 128, GFP_KERNEL));
		memset(block, 0x11, size);

		KUNIT_EXPECT_NULL(test, rover_realloc_aligned(zone, block, size, 24, GFP_KERNEL));
		block = RVT_MUST(test,
				 rover_realloc_aligned(zone, block, 2 * size, 128, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, aligned(block, 128) && rvt_filled(block, 0x11, size));
	}
}

static void realloc_of_a_dead_block_is_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	int mistakes = 0;

	for (size_t size = 64; size < 40 * PAGE_SIZE; size *= 9, mistakes++) {
		void *block = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));

		rover_free(block);
		KUNIT_EXPECT_NULL(test, rover_realloc(zone, block, size, GFP_KERNEL));
	}
	RVT_EXPECT_LOG(test, mistakes, "rover: zone kunit: *double free, by *");
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, mistakes);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 0);
}

static void unsupported_gfp_flags_are_ignored(struct kunit *test)
{
	static const gfp_t flags[] = { __GFP_NOFAIL, __GFP_ACCOUNT, __GFP_DMA32, __GFP_HIGHMEM };
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);

	for (int i = 0; i < ARRAY_SIZE(flags); i++) {
		void *block = RVT_MUST(test, rover_alloc_pages(zone, 4, GFP_KERNEL | flags[i]));

		KUNIT_EXPECT_NULL(test, rover_alloc(zone, 64, GFP_KERNEL | flags[i]));
		rover_free(block);
		rover_zone_trim(zone);
	}
	/* The one warning may have been spent before this case. */
	KUNIT_EXPECT_LE(test, rvt_log_take(test, "rover: *"), 1);
}

static void random_run(struct kunit *test, struct rover_zone *zone)
{
	size_t sizes[32] = {};
	void *live[32] = {};

	for (int step = 0; step < 300; step++) {
		size_t size = rvt_random(test, PAGE_SIZE * 16 >> rvt_random(test, 12)), align = 1;
		unsigned int i = rvt_random(test, ARRAY_SIZE(live));
		u64 used = 0;

		if (!rvt_random(test, 8))
			size = rounddown_pow_of_two(size | 1);
		if (!rvt_random(test, 3)) {
			rover_free(live[i]);
			live[i] = NULL;
			sizes[i] = 0;
		}
		if (rvt_random(test, 4)) {
			live[i] = rover_realloc(zone, live[i], size, GFP_KERNEL);
		} else {
			align <<= rvt_random(test, PAGE_SHIFT + 3);
			live[i] = rover_realloc_aligned(zone, live[i], size, align, GFP_KERNEL);
		}
		RVT_MUST(test, live[i]);
		if (size) {
			align = align > 1 ? align : natural_alignment(size);
			KUNIT_ASSERT_TRUE_MSG(test, aligned(live[i], align), "%zu to %zu at %zu",
					      sizes[i], size, align);
			KUNIT_ASSERT_TRUE(test,
					  rvt_filled(live[i], rvt_tag(i), min(size, sizes[i])));
			memset(live[i], rvt_tag(i), size);
		}
		sizes[i] = size;

		for (i = 0; i < ARRAY_SIZE(live); i++)
			used += rover_usable_size(live[i]);
		KUNIT_ASSERT_EQ(test, rvt_zone_stats(test, zone)->used, used);
		KUNIT_ASSERT_EQ(test, rover_zone_check(zone), 0);
		if (!rvt_random(test, 100))
			rover_zone_trim(zone);
	}
}

static void random_run_under_each_fit(struct kunit *test)
{
	random_run(test, rvt_zone(test, .fit = rvt_fit(test)));
}

static void random_run_with_debug_flags(struct kunit *test)
{
	random_run(test, rvt_zone(test, .flags = ROVER_DEBUG_FLAGS));
}

static struct kunit_case alloc_cases[] = {
	KUNIT_CASE(size_zero_is_no_failure),
	KUNIT_CASE(sizes_are_aligned_as_by_kmalloc),
	KUNIT_CASE(debug_flags_keep_the_alignment),
	KUNIT_CASE(size_picks_the_layer),
	KUNIT_CASE(zeroing_calls_zero),
	KUNIT_CASE(overflowing_product_gives_null),
	KUNIT_CASE(realloc_stays_in_place_where_it_can),
	KUNIT_CASE(growing_until_failure_loses_nothing),
	KUNIT_CASE(aligned_realloc_stays_aligned),
	KUNIT_CASE(realloc_of_a_dead_block_is_refused),
	KUNIT_CASE(unsupported_gfp_flags_are_ignored),
	KUNIT_CASE_PARAM(random_run_under_each_fit, rvt_fits),
	KUNIT_CASE(random_run_with_debug_flags),
	{}
};

RVT_SUITE(alloc, alloc_cases);
