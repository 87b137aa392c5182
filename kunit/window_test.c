// SPDX-License-Identifier: GPL-2.0
/* rover_buddy_alloc_range(). Its runs against a model are in range_test.c. */
#include "lib/range.h"

#define DOWN	.flags = ROVER_TOP_DOWN

/* The last arguments of these three are fields of the request. */
#define try_fit(range, addr, ...) \
	rover_buddy_alloc_range(range, &(struct rover_range_request){ __VA_ARGS__ }, addr, \
				GFP_KERNEL)

#define EXPECT_FIT(test, range, want, ...) \
	expect(test, range, &(struct rover_range_request){ __VA_ARGS__ }, 0, want, __LINE__)

#define EXPECT_ERROR(test, range, err, ...) \
	expect(test, range, &(struct rover_range_request){ __VA_ARGS__ }, err, UNTOUCHED, __LINE__)

#define UNTOUCHED	0xbadadd

static void expect(struct kunit *test, struct rover_buddy *range,
		   const struct rover_range_request *request, int want_err, u64 want, int line)
{
	u64 addr = UNTOUCHED;
	int err = rover_buddy_alloc_range(range, request, &addr, GFP_KERNEL);

	KUNIT_EXPECT_EQ_MSG(test, err, want_err, "line %d", line);
	KUNIT_EXPECT_EQ_MSG(test, addr, want, "line %d", line);
	KUNIT_EXPECT_EQ_MSG(test, rover_buddy_check(range), 0, "line %d", line);
}

static void nine_gib_come_from_ten_and_go_back_at_once(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, 10 * GIB, SZ_4K);

	EXPECT_FIT(test, range, 0, .size = 9 * GIB - 1);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, 9 * GIB);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->allocs, 1);
	EXPECT_ERROR(test, range, -ENOSPC, .size = GIB + 1);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->failures, 1);

	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0), 0);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, 0);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->frees, 1);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->largest_free, 8 * GIB);
	EXPECT_FIT(test, range, GIB, .size = 9 * GIB, DOWN);
	leak_range(test, range, 1);
}

static void address_decides_and_not_the_size_of_the_hole(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, 64, 1);

	/* This leaves 0..19, 30..32 and 40..63. */
	KUNIT_ASSERT_EQ(test, rover_buddy_reserve(range, 20, 10, GFP_KERNEL), 0);
	KUNIT_ASSERT_EQ(test, rover_buddy_reserve(range, 33, 7, GFP_KERNEL), 0);
	EXPECT_FIT(test, range, 0, .size = 3);
	EXPECT_FIT(test, range, 61, .size = 3, DOWN);
	EXPECT_FIT(test, range, 40, .size = 18);
	EXPECT_FIT(test, range, 16, .size = 4, DOWN);
	EXPECT_FIT(test, range, 30, .size = 3, .end = 60, DOWN);
	leak_range(test, range, 7);
}

static void window_holds_the_whole_rounded_block(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, SZ_1M, SZ_64K, SZ_4K);

	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .start = 0x101001, .end = 0x102fff);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .end = SZ_4K - 1);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .end = SZ_1M);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .start = SZ_1M + SZ_64K);
	EXPECT_FIT(test, range, 0x102000, .size = 1, .start = 0x101001, .end = 0x103000);
	EXPECT_FIT(test, range, 0x105000, .size = 0x3000, .end = 0x108fff, DOWN);
	EXPECT_FIT(test, range, 0x100000, .size = 1, .start = 1, .end = U64_MAX);
	EXPECT_FIT(test, range, 0x10f000, .size = 1, .start = 1, .end = U64_MAX, DOWN);
	leak_range(test, range, 4);
}

static void alignment_is_of_the_absolute_address(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0x10123, SZ_256K, SZ_4K);

	EXPECT_FIT(test, range, 0x20000, .size = 0x3000, .align = SZ_64K);
	EXPECT_FIT(test, range, 0x40000, .size = 0x3000, .align = SZ_64K, DOWN);
	EXPECT_FIT(test, range, 0x11000, .size = 1, .align = 2);
	EXPECT_FIT(test, range, 0x4f000, .size = 1, DOWN);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .align = SZ_128K);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .align = BIT_ULL(63), DOWN);
	leak_range(test, range, 4);
}

static void nothing_wraps_at_the_top(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 1, U64_MAX, 1);

	EXPECT_ERROR(test, range, -ENOSPC, .size = U64_MAX, .start = 2);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 2, .start = U64_MAX);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .start = U64_MAX, .align = 2);
	EXPECT_FIT(test, range, 1, .size = U64_MAX);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, U64_MAX);
	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 1), 0);

	EXPECT_FIT(test, range, BIT_ULL(63), .size = 3, .align = BIT_ULL(63));
	EXPECT_FIT(test, range, U64_MAX - 3, .size = 3, .end = U64_MAX, DOWN);
	/* The last span is too short, and the search must not go on from 0. */
	EXPECT_ERROR(test, range, -ENOSPC, .size = 2, .start = U64_MAX - 3);
	EXPECT_FIT(test, range, U64_MAX, .size = 1, DOWN);
	leak_range(test, range, 3);
}

static void nothing_wraps_at_zero_or_in_rounding(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, SZ_64K, SZ_4K);

	EXPECT_ERROR(test, range, -ENOSPC, .size = U64_MAX);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .start = U64_MAX);
	EXPECT_ERROR(test, range, -ENOSPC, .size = 1, .end = 1);
	EXPECT_FIT(test, range, SZ_4K, .size = 1, .start = 1);
	EXPECT_ERROR(test, range, -ENOSPC, .size = SZ_8K, .end = SZ_8K, DOWN);
	EXPECT_FIT(test, range, 0, .size = 1, .align = BIT_ULL(63), DOWN);
	leak_range(test, range, 2);
}

static void bad_requests_are_refused(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, SZ_64K, SZ_4K);

	EXPECT_ERROR(test, range, -EINVAL, .size = 0);
	EXPECT_ERROR(test, range, -EINVAL, .size = 1, .align = 3);
	EXPECT_ERROR(test, range, -EINVAL, .size = 1, .align = 3 * BIT_ULL(32));
	EXPECT_ERROR(test, range, -EINVAL, .size = 1, .start = SZ_8K, .end = SZ_8K);
	EXPECT_ERROR(test, range, -EINVAL, .size = 1, .start = SZ_8K, .end = SZ_4K);
	for (int bit = 0; bit < 32; bit++) {
		if (BIT(bit) != ROVER_TOP_DOWN)
			EXPECT_ERROR(test, range, -EINVAL, .size = 1, .flags = BIT(bit));
	}
	expect(test, range, NULL, -EINVAL, UNTOUCHED, __LINE__);
	KUNIT_EXPECT_EQ(test, try_fit(range, NULL, .size = 1), -EINVAL);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->failures, 0);
	leak_range(test, range, 0);
}

static void map_shows_an_allocation_as_one_line(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 96, 32, 1);

	if (!IS_ENABLED(CONFIG_DEBUG_FS))
		kunit_skip(test, "needs CONFIG_DEBUG_FS");
	EXPECT_FIT(test, range, 97, .size = 6, .start = 97);
	EXPECT_FIT(test, range, 103, .size = 10);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 113, 3, GFP_KERNEL), 0);
	EXPECT_FIT(test, range, 116, .size = 11);
	KUNIT_EXPECT_STREQ(test, rvt_read(test, "ranges/subject/map"),
			   "# offset size state\n0 1 free\n1 6 used\n7 10 used\n"
			   "17 1 reserved\n18 2 reserved\n20 11 used\n31 1 free\n");
	leak_range(test, range, 4);
}

struct overtaken_walk {
	struct rover_buddy *range;
	unsigned int blocks;
};

static int replace_first_block(const struct rover_block_info *block, void *arg)
{
	struct overtaken_walk *walk = arg;
	u64 addr;

	if (walk->blocks++)
		return block->offset == 15 && block->state == ROVER_BLOCK_FREE ? 0 : -EILSEQ;
	return rover_buddy_free(walk->range, 0) ?: try_fit(walk->range, &addr, .size = 15);
}

static void walk_shows_no_tail_of_a_block_that_overtook_it(struct kunit *test)
{
	struct overtaken_walk walk = {};

	walk.range = make_range(test, 0, 16, 1);
	must_alloc(test, walk.range, 8);
	KUNIT_EXPECT_EQ(test, rover_buddy_walk(walk.range, replace_first_block, &walk), 0);
	KUNIT_EXPECT_EQ(test, walk.blocks, 2);
	leak_range(test, walk.range, 1);
}

static void only_the_start_frees_a_block_and_only_once(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, SZ_64K, SZ_4K);
	struct rover_stats before;

	/* Its pieces start at 0x1000, 0x2000 and 0x4000. */
	EXPECT_FIT(test, range, 0x1000, .size = 0x4000, .start = 0x1000);
	EXPECT_FIT(test, range, 0x5000, .size = 0x3000);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 0x4000, 1, GFP_KERNEL), -EBUSY);
	before = *rvt_range_stats(test, range);
	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0x1001), -EINVAL);
	for (u64 addr = 0x2000; addr <= 0x4000; addr += SZ_4K)
		KUNIT_EXPECT_EQ(test, rover_buddy_free(range, addr), -EINVAL);
	RVT_EXPECT_LOG(test, 4, "rover: range subject: interior or unaligned pointer, by *");
	rvt_expect_unchanged(test, &before, rvt_range_stats(test, range));

	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0x1000), 0);
	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0x1000), -EINVAL);
	RVT_EXPECT_LOG(test, 1, "rover: range subject: double free, by *");
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, 0x3000);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->errors, 5);
	leak_range(test, range, 1);
}

#define HOLES	200

/* Holes of three units, one in every four: too many to search in one hold of the lock. */
static struct rover_buddy *make_sieve(struct kunit *test, u64 size)
{
	struct rover_buddy *range = make_range(test, 0, size, 1);

	for (u64 i = 0; i < HOLES; i++)
		KUNIT_ASSERT_EQ(test, rover_buddy_reserve(range, 4 * i + 3, 1, GFP_KERNEL), 0);
	return range;
}

static void long_search_misses_no_hole(struct kunit *test)
{
	struct rover_buddy *range = make_sieve(test, 4 * HOLES);
	struct rover_range_request request = { .size = 4 };
	u64 addr = 0;
	int err;

	for (u64 at = 0; at < 4 * HOLES; at += 4) {
		/* Open one hole. The last becomes four units long, and any other seven. */
		KUNIT_ASSERT_EQ(test, rover_buddy_free(range, at + 3), 0);
		KUNIT_ASSERT_EQ(test, try_fit(range, &addr, .size = 4), 0);
		KUNIT_ASSERT_EQ(test, addr, at);
		KUNIT_ASSERT_EQ(test, rover_buddy_free(range, addr), 0);
		KUNIT_ASSERT_EQ(test, try_fit(range, &addr, .size = 4, DOWN), 0);
		KUNIT_ASSERT_EQ(test, addr, min_t(u64, at + 3, 4 * HOLES - 4));
		KUNIT_ASSERT_EQ(test, rover_buddy_free(range, addr), 0);
		KUNIT_ASSERT_EQ(test, rover_buddy_reserve(range, at + 3, 1, GFP_KERNEL), 0);
	}

	/* A search that may not sleep must not do so when it pauses. */
	rcu_read_lock();
	err = rover_buddy_alloc_range(range, &request, &addr, GFP_ATOMIC);
	rcu_read_unlock();
	KUNIT_EXPECT_EQ(test, err, -ENOSPC);
	leak_range(test, range, HOLES);
}

#define SHARED_UNITS	(4 * HOLES + 64)

struct shared_window {
	struct rover_buddy *range;
	atomic_t step;
	atomic_t wrong;
	DECLARE_BITMAP(taken, SHARED_UNITS);
};

/* Both CPUs want the first addresses past the sieve, and pause on the way there. */
static void fit_and_free(void *arg)
{
	struct shared_window *shared = arg;
	unsigned int size = 4 + atomic_inc_return(&shared->step) % 3;
	u64 addr;
	int err = try_fit(shared->range, &addr, .size = size);

	if (err || addr > SHARED_UNITS - size) {
		atomic_inc(&shared->wrong);
		return;
	}
	for (unsigned int i = 0; i < size; i++)
		atomic_add(test_and_set_bit(addr + i, shared->taken), &shared->wrong);
	for (unsigned int i = 0; i < size; i++)
		clear_bit(addr + i, shared->taken);
	atomic_add(!!rover_buddy_free(shared->range, addr), &shared->wrong);
}

static void two_cpus_search_one_range(struct kunit *test)
{
	struct shared_window *shared = rvt_zalloc(test, sizeof(*shared));
	unsigned int cpu = rvt_other_cpu(test);

	shared->range = make_sieve(test, SHARED_UNITS);
	rvt_race(test, cpu, fit_and_free, shared, 200);
	KUNIT_EXPECT_EQ(test, atomic_read(&shared->wrong), 0);
	leak_range(test, shared->range, HOLES);
}

static struct kunit_case window_cases[] = {
	KUNIT_CASE(nine_gib_come_from_ten_and_go_back_at_once),
	KUNIT_CASE(address_decides_and_not_the_size_of_the_hole),
	KUNIT_CASE(window_holds_the_whole_rounded_block),
	KUNIT_CASE(alignment_is_of_the_absolute_address),
	KUNIT_CASE(nothing_wraps_at_the_top),
	KUNIT_CASE(nothing_wraps_at_zero_or_in_rounding),
	KUNIT_CASE(bad_requests_are_refused),
	KUNIT_CASE(map_shows_an_allocation_as_one_line),
	KUNIT_CASE(walk_shows_no_tail_of_a_block_that_overtook_it),
	KUNIT_CASE(only_the_start_frees_a_block_and_only_once),
	KUNIT_CASE(long_search_misses_no_hole),
	KUNIT_CASE(two_cpus_search_one_range),
	{}
};

RVT_SUITE(window, window_cases);
