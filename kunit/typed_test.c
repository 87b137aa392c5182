// SPDX-License-Identifier: GPL-2.0
/* Typed allocations, copies, and what the compiler is told of a block's size. */
#include "lib/fill.h"

struct wide {
	u8 bytes[192];
} __aligned(64);

struct flex {
	u8 count;
	struct wide items[] __counted_by(count);
};

/* Leaves dirty memory for the next allocation of @size. */
static void soil(struct kunit *test, struct rover_zone *zone, size_t size)
{
	void *block = RVT_MUST(test, rover_alloc_aligned(zone, size, 64, GFP_KERNEL));

	rover_free(memset(block, 0xff, size));
}

static void arrays_are_zeroed_and_aligned(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	rvt_stay(test);
	for (int n = 1; n < 200; n += n / 2 + 1) {
		struct wide *array;
		struct flex *flex;

		soil(test, zone, n * sizeof(*array));
		array = RVT_MUST(test, rover_new_array(zone, struct wide, n, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)array, 64));
		KUNIT_ASSERT_GE(test, rover_usable_size(array), n * sizeof(*array));
		KUNIT_EXPECT_TRUE(test, rvt_filled(array, 0, n * sizeof(*array)));

		soil(test, zone, struct_size(flex, items, n));
		flex = RVT_MUST(test, rover_new_flex(zone, struct flex, items, n, GFP_KERNEL));
		KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)flex, 64));
		KUNIT_ASSERT_GE(test, rover_usable_size(flex), struct_size(flex, items, n));
		KUNIT_EXPECT_TRUE(test, rvt_filled(flex->items, 0, n * sizeof(*array)));
	}
	KUNIT_EXPECT_PTR_EQ(test, rover_new_array(zone, int, 0, GFP_KERNEL), ZERO_SIZE_PTR);
}

static void overflows_fail(struct kunit *test)
{
	static const u64 counts[] = { SIZE_MAX / 64 + 2, SIZE_MAX, BIT_ULL(63) + 1, -1 };
	struct rover_zone *zone = rvt_zone(test);

	for (int i = 0; i < ARRAY_SIZE(counts); i++) {
		u64 n = counts[i];

		KUNIT_EXPECT_NULL(test, rover_new_array(zone, struct wide, n, GFP_KERNEL));
		KUNIT_EXPECT_NULL(test, rover_new_flex(zone, struct flex, items, n, GFP_KERNEL));
	}
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 2 * ARRAY_SIZE(counts));
}

static void the_counter_is_set_where_it_can_be_found(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct flex *flex = RVT_MUST(test, rover_new_flex(zone, struct flex, items, 3, GFP_KERNEL));
	bool found = __rover_flex_overflows(flex->items, 256);

	KUNIT_EXPECT_EQ(test, flex->count, found ? 3 : 0);
	KUNIT_EXPECT_EQ(test, !rover_new_flex(zone, struct flex, items, 256, GFP_KERNEL), found);
}

static void arguments_are_evaluated_once(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	int zones = 0, counts = 0, gfps = 0;

	rover_free(rover_new_array((zones++, zone), int, ++counts, (gfps++, GFP_KERNEL)));
	rover_free(rover_new_flex((zones++, zone), struct flex, items, ++counts,
				  (gfps++, GFP_KERNEL)));
	KUNIT_EXPECT_EQ(test, zones, 2);
	KUNIT_EXPECT_EQ(test, counts, 2);
	KUNIT_EXPECT_EQ(test, gfps, 2);
}

/* With red zones, a block's usable size is exact, and an overrun is found as the zone ends. */
static void copies_are_exact(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = ROVER_DEBUG_FLAGS);
	char *text = memset(rvt_zalloc(test, 20001), 'x', 20000), *copy;

	copy = RVT_MUST(test, rover_memdup(zone, "a\0b", 3, GFP_KERNEL));
	KUNIT_EXPECT_MEMEQ(test, copy, "a\0b", 3);
	KUNIT_EXPECT_EQ(test, rover_usable_size(copy), 3);
	KUNIT_EXPECT_PTR_EQ(test, rover_memdup(zone, NULL, 0, GFP_KERNEL), ZERO_SIZE_PTR);

	KUNIT_EXPECT_NULL(test, rover_strdup(zone, NULL, GFP_KERNEL));
	KUNIT_EXPECT_STREQ(test, RVT_MUST(test, rover_strdup(zone, "", GFP_KERNEL)), "");
	copy = RVT_MUST(test, rover_strdup(zone, text, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, strcmp(copy, text), 0);
	KUNIT_EXPECT_EQ(test, rover_usable_size(copy), 20001);

	copy = RVT_MUST(test, rover_asprintf(zone, GFP_ATOMIC, "%s-%03d", "port", 7));
	KUNIT_EXPECT_STREQ(test, copy, "port-007");
	KUNIT_EXPECT_EQ(test, rover_usable_size(copy), 9);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->allocs, 4);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 0);
}

/* Makes five calls, and returns how many of them were served. */
static noinline int call_each(struct rover_zone *zone)
{
	return !!rover_new_array(zone, int, 3, GFP_KERNEL) +
	       !!rover_new_flex(zone, struct flex, items, 1, GFP_KERNEL) +
	       !!rover_memdup(zone, "bytes", 5, GFP_KERNEL) +
	       !!rover_strdup(zone, "string", GFP_KERNEL) +
	       !!rover_asprintf(zone, GFP_KERNEL, "%d", 1);
}

static void all_fail_at_the_limit(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = PAGE_SIZE);

	RVT_MUST(test, rover_alloc(zone, PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, call_each(zone), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 5);
}

static void sites_name_the_client(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = ROVER_TRACK);
	const char *sites;
	int named = 0;

	KUNIT_ASSERT_EQ(test, call_each(zone), 5);
	sites = rvt_read(test, "zones/kunit/sites");
	for (; (sites = strstr(sites, " 1 call_each")); sites++)
		named++;
	KUNIT_EXPECT_EQ(test, named, 5);
}

/* RVT_MUST() would hide what these are about. */
#define EXPECT_KNOWN(test, call, size) \
	KUNIT_EXPECT_EQ(test, ({ void *__p = (call); __builtin_object_size(__p, 0); }), size)

static void the_compiler_knows_sizes(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_heap *heap = rvt_heap(test, zone, NULL, 0, ROVER_FIT_DEFAULT);
	struct rover_arena *arena = RVT_MUST(test, rover_arena_create(zone, NULL, NULL));
	struct rover_stack *stack = RVT_MUST(test, rover_stack_create(zone, NULL, NULL));

	EXPECT_KNOWN(test, rover_alloc(zone, 100, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_zalloc(zone, 100, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_calloc(zone, 25, 4, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_alloc_aligned(zone, 100, 64, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_alloc_nogrow(zone, 100), 100);
	EXPECT_KNOWN(test, rover_realloc(zone, NULL, 100, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_realloc_aligned(zone, NULL, 100, 64, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_memdup(zone, "bytes", 5, GFP_KERNEL), 5);
	EXPECT_KNOWN(test, rover_new_array(zone, u32, 25, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_heap_alloc(heap, 100, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_heap_alloc_aligned(heap, 100, 64, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_heap_alloc_nogrow(heap, 100), 100);
	EXPECT_KNOWN(test, rover_heap_realloc(heap, NULL, 100, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_arena_alloc(arena, 100, 8, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_arena_resize(arena, NULL, 0, 100, GFP_KERNEL), 100);
	EXPECT_KNOWN(test, rover_stack_push(stack, 100, 8, GFP_KERNEL), 100);
}

static void the_usable_size_is_within_what_the_compiler_knows(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_heap *heap = rvt_heap(test, zone, NULL, 0, ROVER_FIT_DEFAULT);
	void *block = rover_alloc(zone, 100, GFP_KERNEL);
	void *piece = rover_heap_alloc(heap, 100, GFP_KERNEL);

	KUNIT_EXPECT_EQ(test, rover_usable_size(block), 100);
	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, piece), 100);
	KUNIT_EXPECT_EQ(test, rover_usable_size(RVT_MUST(test, block)), 112);
	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, RVT_MUST(test, piece)), 112);
}

static struct kunit_case typed_cases[] = {
	KUNIT_CASE(arrays_are_zeroed_and_aligned),
	KUNIT_CASE(overflows_fail),
	KUNIT_CASE(the_counter_is_set_where_it_can_be_found),
	KUNIT_CASE(arguments_are_evaluated_once),
	KUNIT_CASE(copies_are_exact),
	KUNIT_CASE(all_fail_at_the_limit),
	KUNIT_CASE(sites_name_the_client),
	KUNIT_CASE(the_compiler_knows_sizes),
	KUNIT_CASE(the_usable_size_is_within_what_the_compiler_knows),
	{}
};

RVT_SUITE(typed, typed_cases);
