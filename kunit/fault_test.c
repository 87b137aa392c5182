// SPDX-License-Identifier: GPL-2.0
/* Fault injection: into the callers' requests, and into rover's own. */
#include <kunit/device.h>
#include <linux/device.h>

#include "lib/faults.h"
#include "lib/harness.h"

/* Keeps each injected failure from dumping the stack. */
static void need_fault_injection(struct kunit *test)
{
	static const char * const dirs[] = {
		"fail_alloc", "fail_backing", "/sys/kernel/debug/failslab", FAIL_PAGE_ALLOC,
	};

	if (!IS_ENABLED(CONFIG_FAULT_INJECTION_DEBUG_FS))
		kunit_skip(test, "needs CONFIG_FAULT_INJECTION_DEBUG_FS");
	for (int i = 0; i < ARRAY_SIZE(dirs); i++)
		if (i < 2 || rvt_exists(test, dirs[i]))
			rvt_set_fault(test, dirs[i], "verbose", "0");
}

RVT_KINDS(gfp, kind->type != RVT_POOL);

static void calls_with_a_gfp_can_be_failed(struct kunit *test)
{
	struct rover_stats before;
	struct rvt_subject *s;
	void *live, *block;

	need_fault_injection(test);
	s = rvt_subject(test, .reserve = 32 * PAGE_SIZE);
	live = rvt_alloc(test, s);
	before = *rvt_stats(test, s);

	rvt_fail_always(test, "fail_alloc", true);
	KUNIT_EXPECT_NULL(test, rvt_subject_alloc(s, GFP_KERNEL));
	rvt_expect_unchanged(test, &before, rvt_stats(test, s));
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->failures, 1);
	if (s->kind->traits & RVT_FREES) {
		block = rvt_subject_alloc(s, RVT_NOGROW);
		KUNIT_EXPECT_NOT_NULL(test, block);
		rvt_subject_free(s, block);
	}
	rvt_fail_always(test, "fail_alloc", false);
	rvt_subject_free(s, live);
}

static void other_calls_with_a_gfp_can_be_failed(struct kunit *test)
{
	struct rover_cache *cache;
	struct rover_heap *heap;
	struct rover_zone *zone;
	struct rover_arena *arena;
	void *a, *b, *c, *objs[4];

	need_fault_injection(test);
	zone = rvt_zone(test);
	cache = RVT_MUST(test, rover_cache_create(zone, "subject", 64, NULL));
	heap = rvt_heap(test, zone, NULL, 0, ROVER_FIT_DEFAULT);
	arena = RVT_MUST(test, rover_arena_create(zone, NULL, NULL));
	a = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));
	b = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));
	c = RVT_MUST(test, rover_arena_alloc(arena, 64, 8, GFP_KERNEL));

	rvt_fail_always(test, "fail_alloc", true);
	KUNIT_EXPECT_NULL(test, rover_calloc(zone, 8, 8, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_alloc_aligned(zone, 8, 256, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_memdup(zone, "bytes", 5, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_strdup(zone, "string", GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_asprintf(zone, GFP_KERNEL, "%d", 1));
	KUNIT_EXPECT_NULL(test, rover_realloc(zone, a, 500, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_heap_realloc(heap, b, 500, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_arena_resize(arena, c, 64, 72, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 4, objs), 0);
	rvt_fail_always(test, "fail_alloc", false);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 3 * 64);
}

static size_t count_plea(void *pleas, size_t bytes, gfp_t gfp)
{
	++*(int *)pleas;
	return 0;
}

static void a_refusal_by_the_kernel_does_not_trouble_the_client(struct kunit *test)
{
	int *pleas = rvt_zalloc(test, sizeof(*pleas));
	struct rover_zone *zone;

	need_fault_injection(test);
	zone = rvt_zone(test, .limit = SZ_4M, .reclaim = count_plea, .arg = pleas);
	rvt_fail_always(test, "fail_backing", true);
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, 64, GFP_KERNEL));
	rvt_fail_always(test, "fail_backing", false);
	KUNIT_EXPECT_EQ(test, *pleas, 0);
}

static void a_free_with_no_link_and_no_memory_waits(struct kunit *test)
{
	struct rover_zone *zone;
	const bool *left;
	void *block;

	need_fault_injection(test);
	zone = rvt_zone(test);
	block = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));
	left = rvt_slow_reader(test);
	rvt_fail_always(test, "fail_backing", true);
	__rover_free_rcu(block, NULL);
	KUNIT_EXPECT_TRUE(test, READ_ONCE(*left));
	KUNIT_EXPECT_EQ(test, rover_usable_size(block), 0);
	rvt_fail_always(test, "fail_backing", false);
}

static void a_managed_zone_fails_cleanly(struct kunit *test)
{
	struct device *dev = RVT_MUST(test, kunit_device_register(test, "rover"));
	bool injected = true;

	need_fault_injection(test);
	for (unsigned int nth = 1; injected; nth++) {
		void *group = RVT_MUST(test, devres_open_group(dev, NULL, GFP_KERNEL));
		struct rover_zone *zone;

		FAIL_NTH = nth;
		zone = devm_rover_zone_create(dev, "kunit", NULL);
		injected = rvt_fault_was_injected();
		/* A zone that was left behind would make this -EEXIST. */
		if (IS_ERR(zone))
			KUNIT_ASSERT_TRUE(test, injected && PTR_ERR(zone) == -ENOMEM);
		devres_release_group(dev, group);
	}
}

static void nogrow_enters_no_kernel_allocator(struct kunit *test)
{
	struct rvt_subject *s;
	void *blocks[70];
	size_t n;

	need_fault_injection(test);
	s = rvt_subject(test, .reserve = 32 * PAGE_SIZE, .flags = ROVER_DEBUG_FLAGS);
	FAIL_NTH = 1;
	n = rvt_alloc_many(s, RVT_NOGROW, blocks, ARRAY_SIZE(blocks));
	rvt_free_many(s, blocks, n);
	KUNIT_EXPECT_FALSE(test, rvt_fault_was_injected());
	KUNIT_EXPECT_GT(test, n, 0);
}

/* Makes a subject and grows it, with the @nth allocation failing. Returns whether one did. */
static bool live_through_a_fault(struct kunit *test, struct rvt_subject *s, unsigned int flags,
				 unsigned int nth)
{
	const size_t want = clamp_t(size_t, 10 * PAGE_SIZE / s->kind->size, 3, 12);
	void *blocks[12];
	bool injected;
	size_t n = 0;
	int err;

	FAIL_NTH = nth;
	err = rvt_subject_create(s, "subject", flags);
	if (!err)
		n = rvt_alloc_many(s, GFP_KERNEL, blocks, want);
	injected = rvt_fault_was_injected();

	if (err) {
		KUNIT_ASSERT_EQ_MSG(test, err, -ENOMEM, "allocation %u", nth);
	} else {
		/* The subject works again at once. */
		n += rvt_alloc_many(s, GFP_KERNEL, blocks + n, want - n);
		KUNIT_EXPECT_EQ_MSG(test, n, want, "allocation %u", nth);
		KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
		rvt_free_many(s, blocks, n);
		KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
	}
	KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 0);
	return injected;
}

static void each_allocation_fails_in_turn(struct kunit *test)
{
	need_fault_injection(test);
	for (unsigned int flags = 0; flags <= ROVER_DEBUG_FLAGS; flags += ROVER_DEBUG_FLAGS) {
		struct rover_zone *zone = rvt_zone(test, .flags = flags);
		struct rvt_subject *s = rvt_prepare(test, test->param_value, zone);
		unsigned int nth = 0;
		bool injected;

		/* The trim leaves the zone with everything to allocate again. */
		do {
			injected = live_through_a_fault(test, s, flags, ++nth);
			rover_zone_trim(zone);
			KUNIT_ASSERT_EQ_MSG(test, rvt_zone_stats(test, zone)->held, 0, "%u", nth);
			KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
		} while (injected);
		KUNIT_EXPECT_GT(test, nth, 1);
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
	}
}

static void each_allocation_of_a_reserve_fails_in_turn(struct kunit *test)
{
	const struct rover_zone_params params = { .reserve = 7 * PAGE_SIZE };
	const struct rover_arena_params arena_params = { .reserve = 20 * PAGE_SIZE };
	unsigned int nth = 0, refused = 0;
	bool injected;

	need_fault_injection(test);
	do {
		struct rover_arena *arena = NULL;
		struct rover_zone *zone;

		FAIL_NTH = ++nth;
		zone = rover_zone_create("kunit", &params);
		if (!IS_ERR(zone))
			arena = rover_arena_create(zone, "subject", &arena_params);
		injected = rvt_fault_was_injected();

		if (IS_ERR(zone) || IS_ERR(arena)) {
			KUNIT_EXPECT_EQ(test, PTR_ERR_OR_ZERO(zone) ?: PTR_ERR(arena), -ENOMEM);
			refused++;
		}
		if (!IS_ERR(zone)) {
			KUNIT_EXPECT_GE(test, rvt_zone_stats(test, zone)->held, params.reserve);
			KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
		}
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(zone), 0);
	} while (injected);
	KUNIT_EXPECT_GT(test, refused, 1);
}

/* A fault may hit a request that the kernel makes for itself, and can do without. */
static void each_allocation_of_a_reservation_fails_in_turn(struct kunit *test)
{
	unsigned int nth = 0, refused = 0;
	bool injected;

	need_fault_injection(test);
	do {
		/* A new range has no spare nodes, so it has all of them to allocate again. */
		struct rover_buddy *range = RVT_MUST(test, rover_buddy_create("subject", 0, 64, 1));
		int err;

		FAIL_NTH = ++nth;
		err = rover_buddy_reserve(range, 1, 62, GFP_KERNEL);
		injected = rvt_fault_was_injected();

		KUNIT_EXPECT_TRUE_MSG(test, !err || (injected && err == -ENOMEM),
				      "allocation %u gave %d", nth, err);
		KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->largest_free, err ? 64 : 1);
		KUNIT_EXPECT_EQ(test, rover_buddy_check(range), 0);
		if (err) {
			refused++;
			KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 1, 62, GFP_KERNEL), 0);
		}
		KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 1), 0);
		KUNIT_EXPECT_EQ(test, rover_buddy_destroy(range), 0);
	} while (injected);
	/* The two edges split the range's one block into twelve. */
	KUNIT_EXPECT_GE(test, refused, 11);
}

static void each_allocation_of_a_window_request_fails_in_turn(struct kunit *test)
{
	const struct rover_range_request request = { .size = 62, .start = 1 };
	unsigned int nth = 0, refused = 0;
	bool injected;

	need_fault_injection(test);
	do {
		struct rover_buddy *range = RVT_MUST(test, rover_buddy_create("subject", 0, 64, 1));
		struct rover_stats before = *rvt_range_stats(test, range);
		u64 addr = U64_MAX;
		int err;

		FAIL_NTH = ++nth;
		err = rover_buddy_alloc_range(range, &request, &addr, GFP_KERNEL);
		injected = rvt_fault_was_injected();

		KUNIT_EXPECT_TRUE_MSG(test, !err || (injected && err == -ENOMEM),
				      "allocation %u gave %d", nth, err);
		KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->failures, !!err);
		KUNIT_EXPECT_EQ(test, rover_buddy_check(range), 0);
		if (err) {
			refused++;
			KUNIT_EXPECT_EQ(test, addr, U64_MAX);
			rvt_expect_unchanged(test, &before, rvt_range_stats(test, range));
			KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->largest_free, 64);
			err = rover_buddy_alloc_range(range, &request, &addr, GFP_KERNEL);
			KUNIT_EXPECT_EQ(test, err, 0);
		}
		KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 1), 0);
		KUNIT_EXPECT_EQ(test, rover_buddy_destroy(range), 0);
	} while (injected);
	KUNIT_EXPECT_GE(test, refused, 11);
}

static void window_request_can_be_failed(struct kunit *test)
{
	const struct rover_range_request request = { .size = 3 };
	struct rover_buddy *range;
	u64 addr;

	need_fault_injection(test);
	range = RVT_MUST(test, rover_buddy_create("subject", 0, 64, 1));
	rvt_fail_always(test, "fail_alloc", true);
	KUNIT_EXPECT_EQ(test, rover_buddy_alloc_range(range, &request, &addr, GFP_KERNEL), -ENOMEM);
	rvt_fail_always(test, "fail_alloc", false);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->failures, 1);
	KUNIT_EXPECT_EQ(test, rover_buddy_destroy(range), 0);
}

static void zone_lives_on_what_it_holds_when_the_kernel_has_nothing(struct kunit *test)
{
	struct rover_zone *zone;

	need_fault_injection(test);
	zone = rvt_zone(test, .reserve = 16 * PAGE_SIZE);
	rvt_fail_always(test, "fail_backing", true);
	for (size_t size = 8; size <= 4 * PAGE_SIZE; size *= 7)
		KUNIT_EXPECT_NOT_NULL(test, rover_alloc(zone, size, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_alloc_pages(zone, 4, GFP_KERNEL));
	rvt_fail_always(test, "fail_backing", false);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, 16 * PAGE_SIZE);
}

static void growth_falls_back_to_smaller_orders(struct kunit *test)
{
	struct rover_zone *zone;
	void *small, *page, *pair;

	need_fault_injection(test);
	if (!IS_ENABLED(CONFIG_FAIL_PAGE_ALLOC))
		kunit_skip(test, "needs CONFIG_FAIL_PAGE_ALLOC");
	zone = rvt_zone(test);
	rvt_begin_single_pages(test);
	pair = rover_alloc_pages(zone, 1, GFP_KERNEL);
	page = rover_alloc_pages(zone, 0, GFP_KERNEL);
	small = rover_alloc(zone, 64, GFP_KERNEL);
	rvt_end_single_pages(test);

	KUNIT_EXPECT_TRUE(test, small && page && !pair);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 2 * PAGE_SIZE);
}

static struct kunit_case fault_cases[] = {
	KUNIT_CASE_PARAM(calls_with_a_gfp_can_be_failed, gfp_kinds),
	KUNIT_CASE(other_calls_with_a_gfp_can_be_failed),
	KUNIT_CASE(a_refusal_by_the_kernel_does_not_trouble_the_client),
	KUNIT_CASE(a_free_with_no_link_and_no_memory_waits),
	KUNIT_CASE_SLOW(a_managed_zone_fails_cleanly),
	KUNIT_CASE_PARAM(nogrow_enters_no_kernel_allocator, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(each_allocation_fails_in_turn, rvt_all_kinds),
	KUNIT_CASE(each_allocation_of_a_reserve_fails_in_turn),
	KUNIT_CASE(each_allocation_of_a_reservation_fails_in_turn),
	KUNIT_CASE(each_allocation_of_a_window_request_fails_in_turn),
	KUNIT_CASE(window_request_can_be_failed),
	KUNIT_CASE(zone_lives_on_what_it_holds_when_the_kernel_has_nothing),
	KUNIT_CASE(growth_falls_back_to_smaller_orders),
	{}
};

RVT_SUITE(fault, fault_cases);
