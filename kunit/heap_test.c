// SPDX-License-Identifier: GPL-2.0
/* What a heap does under every fit, in a buffer and in a zone. */
#include <linux/vmalloc.h>

#include "lib/layout.h"

static struct rover_heap *buffer_heap(struct kunit *test, size_t size)
{
	return rvt_heap(test, NULL, rvt_buffer(test, size), size, rvt_fit(test));
}

static void *must_alloc(struct kunit *test, struct rover_heap *heap, size_t size)
{
	return RVT_MUST(test, rover_heap_alloc(heap, size, GFP_KERNEL));
}

static void bad_parameters_are_refused(struct kunit *test)
{
	const struct rover_heap_params fit = { .fit = ROVER_FIT_SEGREGATED + 1 };
	const struct rover_heap_params flags = { .flags = ROVER_NODE };
	struct rover_zone *zone = rvt_zone(test);
	void *buf = rvt_buffer(test, SZ_4K);

	RVT_EXPECT_REFUSED(test, rover_heap_create_in("h", buf, 47, NULL));
	RVT_EXPECT_REFUSED(test, rover_heap_create_in("h", buf, 0, NULL));
	RVT_EXPECT_REFUSED(test, rover_heap_create_in("h", buf + 1, 48, NULL));
	RVT_EXPECT_REFUSED(test, rover_heap_create_in("h", buf, SIZE_MAX, NULL));
	RVT_EXPECT_REFUSED(test, rover_heap_create_in("h", NULL, SZ_4K, NULL));
	RVT_EXPECT_REFUSED(test, rover_heap_create_in("h", buf, SZ_4K, &fit));
	RVT_EXPECT_REFUSED(test, rover_heap_create(zone, "h", &fit));
	RVT_EXPECT_REFUSED(test, rover_heap_create(zone, "h", &flags));
	KUNIT_EXPECT_TRUE(test, rvt_filled(buf, 0xee, SZ_4K));
}

static void smallest_heap_has_one_block(struct kunit *test)
{
	void *buf = rvt_buffer(test, 64);
	struct rover_heap *heap = rvt_heap(test, NULL, buf, 48, rvt_fit(test));

	KUNIT_EXPECT_NULL(test, rover_heap_alloc(heap, 17, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_heap_alloc(heap, 0, GFP_KERNEL));
	KUNIT_ASSERT_PTR_EQ(test, rover_heap_alloc(heap, 1, GFP_KERNEL), buf + 32);
	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, buf + 32), 16);
	KUNIT_EXPECT_NULL(test, rover_heap_alloc_nogrow(heap, 1));
	KUNIT_EXPECT_FALSE(test, rover_owns(buf + 32));

	rover_heap_free(heap, buf + 32);
	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, buf + 32), 0);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->free, 16);
	KUNIT_EXPECT_TRUE(test, rvt_filled(buf + 48, 0xee, 16));
}

static void ragged_buffer_is_used_within_its_bounds(struct kunit *test)
{
	void *buf = rvt_buffer(test, 256), *block;
	struct rover_heap *heap = rvt_heap(test, NULL, buf + 3, 200, ROVER_FIT_FIRST);

	block = memset(must_alloc(test, heap, 144), 0, 144);
	KUNIT_EXPECT_PTR_EQ(test, block, buf + 48);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->free, 0);
	rover_heap_free(heap, block);
	KUNIT_EXPECT_TRUE(test, rvt_filled(buf, 0xee, 3) && rvt_filled(buf + 203, 0xee, 53));
}

static void block_is_split_only_if_32_bytes_remain(struct kunit *test)
{
	struct rover_heap *heap = buffer_heap(test, 32 + 1008);
	void *block = must_alloc(test, heap, 1008 - 31);

	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, block), 1008);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->free, 0);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->largest_free, 0);
	rover_heap_free(heap, block);

	block = must_alloc(test, heap, 1008 - 32);
	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, block), 1008 - 32);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->free, 16);
	rover_heap_free(heap, block);
}

/* Segregated fit too must find a lone block that is no multiple of its class step. */
static void whole_buffer_can_be_one_block(struct kunit *test)
{
	struct rover_heap *heap = buffer_heap(test, 32 + 50000);

	KUNIT_EXPECT_NULL(test, rover_heap_alloc(heap, 50001, GFP_KERNEL));
	rover_heap_free(heap, must_alloc(test, heap, 50000));
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->failures, 1);
}

static void realloc_stays_in_place_where_it_can(struct kunit *test)
{
	struct rover_heap *heap = buffer_heap(test, SZ_4K);
	void *a = must_alloc(test, heap, 256), *b = must_alloc(test, heap, 256);
	void *low = min(a, b), *high = max(a, b);

	memset(low, 0x11, 256);
	rover_heap_free(heap, high);
	KUNIT_ASSERT_PTR_EQ(test, rover_heap_realloc(heap, low, 528, GFP_KERNEL | __GFP_ZERO), low);
	KUNIT_EXPECT_TRUE(test, rvt_filled(low, 0x11, 256) && rvt_filled(low + 256, 0, 272));

	KUNIT_ASSERT_PTR_EQ(test, rover_heap_realloc(heap, low, 20, GFP_KERNEL), low);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->used, 32);
	KUNIT_EXPECT_NULL(test, rover_heap_realloc(heap, low, SZ_4K, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, rvt_filled(low, 0x11, 20));

	low = rover_heap_realloc(heap, low, 0, GFP_KERNEL);
	KUNIT_EXPECT_PTR_EQ(test, low, ZERO_SIZE_PTR);
	rover_heap_free(heap, low);
	rover_heap_free(heap, RVT_MUST(test, rover_heap_realloc(heap, low, 1, GFP_KERNEL)));
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->largest_free, SZ_4K - 32);
}

static void growing_until_failure_loses_nothing(struct kunit *test)
{
	struct rover_heap *heap = buffer_heap(test, SZ_8K);
	void *block = NULL, *grown;
	size_t size = 0;

	while ((grown = rover_heap_realloc(heap, block, size + 100, GFP_KERNEL))) {
		block = grown;
		memset(block + size, rvt_tag(size / 100), 100);
		size += 100;
	}
	KUNIT_EXPECT_GE(test, size, SZ_2K);
	for (size_t at = 0; at < size; at += 100)
		KUNIT_ASSERT_TRUE(test, rvt_filled(block + at, rvt_tag(at / 100), 100));
	rover_heap_free(heap, block);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->largest_free, SZ_8K - 32);
}

static int stop_at_used(const struct rover_block_info *block, void *arg)
{
	int *calls = arg;

	might_sleep();
	(*calls)++;
	return block->state == ROVER_BLOCK_USED ? 7 : 0;
}

static void walk_ends_when_told(struct kunit *test)
{
	struct rover_heap *heap = rvt_heap(test, NULL, rvt_buffer(test, 256), 256, ROVER_FIT_FIRST);
	void *block = must_alloc(test, heap, 16);
	int calls = 0;

	KUNIT_EXPECT_EQ(test, rover_heap_walk(heap, stop_at_used, &calls), 7);
	KUNIT_EXPECT_EQ(test, calls, 2);
	rover_heap_free(heap, block);
}

static void heap_in_a_zone_gives_empty_runs_back(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_heap *heap = rvt_heap(test, zone, NULL, 0, rvt_fit(test));
	void *blocks[64];
	u64 full;

	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		blocks[i] = must_alloc(test, heap, PAGE_SIZE);
	full = rvt_heap_stats(test, heap)->held;
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		rover_free(blocks[i]);
	KUNIT_EXPECT_LE(test, rvt_heap_stats(test, heap)->held, full / 4);

	rover_heap_free(heap, must_alloc(test, heap, 100 * PAGE_SIZE));
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->held, 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

/* Each block needs a run of its own, so both CPUs are often fetching one. */
static void take_and_return_a_run(void *heap)
{
	rover_heap_free(heap, rover_heap_alloc(heap, 4 * PAGE_SIZE - 64, GFP_KERNEL));
}

static void two_cpus_growing_a_heap_strand_no_run(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test);
	struct rover_heap *heap = rvt_heap(test, zone, NULL, 0, ROVER_FIT_DEFAULT);

	rvt_race(test, cpu, take_and_return_a_run, heap, 3000);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

struct sweep {
	struct rover_heap *heap;
	void *buf;
	u64 end;
};

static int free_each_block(const struct rover_block_info *block, void *arg)
{
	struct sweep *sweep = arg;

	if (block->offset < sweep->end)
		return -EILSEQ;
	sweep->end = block->offset + block->size;
	if (block->state == ROVER_BLOCK_USED)
		rover_heap_free(sweep->heap, sweep->buf + block->offset);
	return 0;
}

/* Each free merges away the block that the walk was to visit next. */
static void walk_survives_changes_to_the_heap(struct kunit *test)
{
	struct sweep sweep = { .buf = rvt_buffer(test, SZ_4K) };
	void *blocks[20];

	sweep.heap = rvt_heap(test, NULL, sweep.buf, SZ_4K, rvt_fit(test));
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		blocks[i] = must_alloc(test, sweep.heap, 64);
	for (int i = 0; i < ARRAY_SIZE(blocks); i += 3)
		rover_heap_free(sweep.heap, blocks[i]);
	KUNIT_EXPECT_EQ(test, rover_heap_walk(sweep.heap, free_each_block, &sweep), 0);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, sweep.heap)->largest_free, SZ_4K - 32);
}

#define HUGE_SIZE	((size_t)(4ULL * SZ_1G))
#define HUGE_PAGES	(HUGE_SIZE >> PAGE_SHIFT)

static void unmap_huge(void *buf)
{
	vm_unmap_ram(buf, HUGE_PAGES);
}

/* Only the first and last pages are their own; one page stands for all the others. */
static void *map_huge(struct kunit *test)
{
	struct page **pages = rvt_zalloc(test, HUGE_PAGES * sizeof(*pages));
	struct page *middle = virt_to_page(rvt_buffer(test, PAGE_SIZE));
	void *buf;

	for (size_t i = 0; i < HUGE_PAGES; i++)
		pages[i] = middle;
	pages[0] = virt_to_page(rvt_buffer(test, PAGE_SIZE));
	pages[HUGE_PAGES - 1] = virt_to_page(rvt_buffer(test, PAGE_SIZE));
	buf = RVT_MUST(test, vm_map_ram(pages, HUGE_PAGES, NUMA_NO_NODE));
	rvt_defer(test, unmap_huge, buf);
	return buf;
}

static void buffer_of_4_gib_works(struct kunit *test)
{
	void *buf;

	if (!IS_ENABLED(CONFIG_64BIT) || IS_ENABLED(CONFIG_UML) || IS_ENABLED(CONFIG_KASAN_VMALLOC))
		kunit_skip(test, "cannot map 4 GiB");
	buf = map_huge(test);

	for (enum rover_fit fit = ROVER_FIT_CIRCULAR; fit <= ROVER_FIT_SEGREGATED; fit++) {
		const struct rover_heap_params params = { .fit = fit };
		struct rover_heap *heap = rover_heap_create_in("huge", buf, HUGE_SIZE, &params);
		void *small, *large;

		KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, RVT_MUST(test, heap))->free,
				HUGE_SIZE - 32);
		KUNIT_EXPECT_NULL(test, rover_heap_alloc(heap, HUGE_SIZE, GFP_KERNEL));
		small = must_alloc(test, heap, 64);
		large = must_alloc(test, heap, HUGE_SIZE - 1024);
		KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->used, HUGE_SIZE - 1024 + 64);
		KUNIT_EXPECT_EQ(test, rover_heap_check(heap), 0);
		rover_heap_free(heap, small);
		rover_heap_free(heap, large);
		rover_heap_free(heap, must_alloc(test, heap, HUGE_SIZE - 32));
		KUNIT_EXPECT_EQ(test, rover_heap_destroy(heap), 0);
	}
}

struct live_block {
	void *ptr;
	size_t size;
	u8 tag;
};

static void random_step(struct kunit *test, struct rover_heap *heap, struct live_block *live)
{
	size_t size = 1 + rvt_random(test, 64 << rvt_random(test, 7)), align = 16;
	void *ptr;

	KUNIT_ASSERT_TRUE(test, rvt_filled(live->ptr, live->tag, live->size));
	if (live->ptr && rvt_random(test, 3)) {
		rover_heap_free(heap, live->ptr);
		*live = (struct live_block){};
		return;
	}

	if (live->ptr) {
		ptr = rover_heap_realloc(heap, live->ptr, size, GFP_KERNEL);
	} else if (rvt_random(test, 3)) {
		ptr = rover_heap_alloc(heap, size, GFP_KERNEL);
	} else {
		align = 1 << rvt_random(test, 12);
		ptr = rover_heap_alloc_aligned(heap, size, align, GFP_KERNEL);
	}
	if (!ptr) {
		/* Only segregated fit may miss a block, and only by a class step. */
		size = ALIGN(size, 16) + (align > 16 ? align + 2 * HEAP_HEADER : 0);
		if (rvt_fit(test) == ROVER_FIT_SEGREGATED)
			size += size / 8;
		KUNIT_ASSERT_LT(test, rvt_heap_stats(test, heap)->largest_free, size);
		return;
	}
	KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)ptr, max_t(size_t, align, 16)));
	KUNIT_ASSERT_TRUE(test, rvt_filled(ptr, live->tag, min(size, live->size)));
	KUNIT_ASSERT_GE(test, rover_heap_usable_size(heap, ptr), size);
	*live = (struct live_block){ ptr, size, rvt_tag(rvt_random(test, 256)) };
	memset(ptr, live->tag, size);
}

static void random_run(struct kunit *test, struct rover_heap *heap)
{
	const unsigned int count = 48;
	struct live_block *live = rvt_zalloc(test, count * sizeof(*live));
	struct layout *layout = rvt_zalloc(test, sizeof(*layout));

	for (int step = 0; step < 400; step++) {
		unsigned int unseen = 0;

		random_step(test, heap, &live[rvt_random(test, count)]);
		layout_read(test, heap, layout);

		for (int i = 0; i < count; i++)
			unseen += !!live[i].ptr;
		for (int i = 0; i < layout->count; i++)
			unseen -= layout->blocks[i].state == ROVER_BLOCK_USED;
		KUNIT_ASSERT_EQ(test, unseen, 0);
	}
	for (int i = 0; i < count; i++)
		rover_heap_free(heap, live[i].ptr);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->used, 0);
}

static void random_run_in_a_buffer(struct kunit *test)
{
	struct rover_heap *heap = buffer_heap(test, SZ_16K);

	random_run(test, heap);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->largest_free, SZ_16K - 32);
}

static void random_run_in_a_zone(struct kunit *test)
{
	struct rover_heap *heap = rvt_heap(test, rvt_zone(test), NULL, 0, rvt_fit(test));

	random_run(test, heap);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->failures, 0);
}

static struct kunit_case heap_cases[] = {
	KUNIT_CASE(bad_parameters_are_refused),
	KUNIT_CASE_PARAM(smallest_heap_has_one_block, rvt_fits),
	KUNIT_CASE(ragged_buffer_is_used_within_its_bounds),
	KUNIT_CASE_PARAM(block_is_split_only_if_32_bytes_remain, rvt_fits),
	KUNIT_CASE_PARAM(whole_buffer_can_be_one_block, rvt_fits),
	KUNIT_CASE_PARAM(realloc_stays_in_place_where_it_can, rvt_fits),
	KUNIT_CASE_PARAM(growing_until_failure_loses_nothing, rvt_fits),
	KUNIT_CASE(walk_ends_when_told),
	KUNIT_CASE_PARAM(heap_in_a_zone_gives_empty_runs_back, rvt_fits),
	KUNIT_CASE(buffer_of_4_gib_works),
	KUNIT_CASE_PARAM(random_run_in_a_buffer, rvt_fits),
	KUNIT_CASE_PARAM(random_run_in_a_zone, rvt_fits),
	KUNIT_CASE(two_cpus_growing_a_heap_strand_no_run),
	KUNIT_CASE_PARAM(walk_survives_changes_to_the_heap, rvt_fits),
	{}
};

RVT_SUITE(heap, heap_cases);
