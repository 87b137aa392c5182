// SPDX-License-Identifier: GPL-2.0
/* The range buddy. None of the addresses here could be touched without a fault. */
#include "lib/buddy_model.h"
#include "lib/range.h"

static int try_alloc(struct rover_buddy *range, u64 size)
{
	u64 addr;

	return rover_buddy_alloc(range, size, &addr, GFP_KERNEL);
}

static void lowest_block_of_the_smallest_order_wins(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0x100000, SZ_64K, SZ_4K);

	KUNIT_EXPECT_EQ(test, must_alloc(test, range, 9000), 0x100000);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, 1), 0x104000);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, SZ_8K), 0x106000);
	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0x100000), 0);
	/* The lone 4 KiB block is used before the lower, larger one is split. */
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, SZ_4K), 0x105000);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, SZ_16K);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->largest_free, SZ_32K);

	for (u64 addr = 0x104000; addr <= 0x106000; addr += SZ_4K)
		KUNIT_EXPECT_EQ(test, rover_buddy_free(range, addr), 0);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, SZ_64K), 0x100000);
	leak_range(test, range, 1);
}

static void address_zero_is_a_block(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, 4096, 4096);

	KUNIT_EXPECT_EQ(test, must_alloc(test, range, 4096), 0);
	KUNIT_EXPECT_EQ(test, try_alloc(range, 1), -ENOSPC);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->free, 0);
	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0), 0);
}

static void range_may_end_at_the_top(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, -(u64)SZ_16K, SZ_16K, SZ_4K);

	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, -(u64)SZ_4K, SZ_8K, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, -(u64)SZ_4K, SZ_4K, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, SZ_4K), -(u64)SZ_8K);
	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, -(u64)SZ_4K), 0);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, SZ_4K), -(u64)SZ_4K);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, SZ_8K), -(u64)SZ_16K);
	leak_range(test, range, 3);
}

static void range_may_be_nearly_all_addresses(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 1, U64_MAX, 1);

	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->free, U64_MAX);
	KUNIT_EXPECT_EQ(test, try_alloc(range, BIT_ULL(63) + 1), -ENOSPC);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, BIT_ULL(63)), BIT_ULL(63));
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, 1), 1);
	leak_range(test, range, 2);
}

static void bad_ranges_are_refused(struct kunit *test)
{
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", -(u64)SZ_4K, SZ_8K, SZ_4K));
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", U64_MAX, U64_MAX, 1));
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", 0, 0, SZ_4K));
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", 0, SZ_1M, 0));
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", 0, SZ_1M, 3000));
	/* These have no whole block. */
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", 1, SZ_4K, SZ_4K));
	RVT_EXPECT_REFUSED(test, rover_buddy_create("r", -100ULL, 100, SZ_4K));
}

static void request_rounds_up_past_the_range(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, 0, 10 * GIB, SZ_4K);

	KUNIT_EXPECT_EQ(test, try_alloc(range, 9 * GIB), -ENOSPC);
	KUNIT_EXPECT_EQ(test, try_alloc(range, 0), -EINVAL);
	for (int k = 0; k <= 64; k++)
		KUNIT_EXPECT_EQ(test, try_alloc(range, U64_MAX - k), -ENOSPC);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, 2 * GIB), 8 * GIB);
	KUNIT_EXPECT_EQ(test, must_alloc(test, range, 5 * GIB), 0);
	leak_range(test, range, 2);
}

static void bookkeeping_grows_only_with_use(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, TIB, TIB, SZ_4K);
	u64 idle = rvt_range_stats(test, range)->metadata;

	KUNIT_EXPECT_LE(test, idle, SZ_8K);
	for (u64 i = 0; i < 1000; i++)
		KUNIT_ASSERT_EQ(test, must_alloc(test, range, SZ_4K), TIB + i * SZ_4K);
	KUNIT_EXPECT_GT(test, rvt_range_stats(test, range)->metadata, idle);
	KUNIT_EXPECT_LE(test, rvt_range_stats(test, range)->metadata, 1000 * 256);

	for (u64 i = 0; i < 1000; i++)
		KUNIT_ASSERT_EQ(test, rover_buddy_free(range, TIB + i * SZ_4K), 0);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->largest_free, TIB);
	KUNIT_EXPECT_LE(test, rvt_range_stats(test, range)->metadata, idle + SZ_16K);
}

static void reservation_is_exact_and_ends_at_once(struct kunit *test)
{
	struct rover_buddy *range = make_range(test, SZ_1M, SZ_64K, SZ_4K);

	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 0x101000, 0xd000, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, 0xd000);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 0x10d000, SZ_8K, GFP_KERNEL), -EBUSY);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 0xff000, SZ_8K, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, 0x10f000, SZ_8K, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, SZ_1M + 1, 1, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, SZ_1M, 0, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, SZ_1M, U64_MAX, GFP_KERNEL), -EINVAL);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->used, 0xd000);

	KUNIT_EXPECT_EQ(test, rover_buddy_free(range, 0x101000), 0);
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->largest_free, SZ_64K);
}

static void bad_frees_change_nothing(struct kunit *test)
{
	/* Interior, unaligned, inside a reservation, free, below and above. */
	static const u64 bad[] = { 0x101000, 0x100001, 0x10a000, 0x104000, 0, 0x110000, U64_MAX };
	struct rover_buddy *range = make_range(test, SZ_1M, SZ_64K, SZ_4K);
	struct rover_stats before;

	must_alloc(test, range, SZ_8K);
	KUNIT_ASSERT_EQ(test, rover_buddy_reserve(range, 0x109000, 0x3000, GFP_KERNEL), 0);
	before = *rvt_range_stats(test, range);
	for (int i = 0; i < ARRAY_SIZE(bad); i++)
		KUNIT_EXPECT_EQ(test, rover_buddy_free(range, bad[i]), -EINVAL);
	RVT_EXPECT_LOG(test, 3, "rover: range subject: interior or unaligned pointer, by *");
	RVT_EXPECT_LOG(test, 1, "rover: range subject: double free, by *");
	RVT_EXPECT_LOG(test, 3, "rover: range subject: wrong allocator, by *");
	rvt_expect_unchanged(test, &before, rvt_range_stats(test, range));
	KUNIT_EXPECT_EQ(test, rvt_range_stats(test, range)->errors, ARRAY_SIZE(bad));
	leak_range(test, range, 2);
}

struct range_run {
	struct kunit *test;
	struct rover_buddy *range;
	struct buddy_model model;
	u64 base;
	unsigned int shift;
	unsigned int walked;
};

static u64 run_addr(struct range_run *run, unsigned int unit)
{
	return (run->model.first + unit) << run->shift;
}

static int compare_block(const struct rover_block_info *block, void *arg)
{
	struct range_run *run = arg;
	struct buddy_model *model = &run->model;
	unsigned int at = run->walked, n = block->size >> run->shift;

	run->walked += n;
	if (run->walked > model->units || run->base + block->offset != run_addr(run, at) ||
	    memchr_inv(model->state + at, block->state, n))
		return -EILSEQ;
	if (block->state == ROVER_BLOCK_RESERVED)
		return 0;
	return n == (model->length[at] ?: buddy_model_block(model, at)) ? 0 : -EILSEQ;
}

static void random_step(struct range_run *run)
{
	struct buddy_model *model = &run->model;
	struct kunit *test = run->test;
	unsigned int at = rvt_random(test, model->units), dice = rvt_random(test, 100);
	u64 addr;
	int err;

	if (dice < 45 && model->used) {
		at = buddy_model_next_live(model, at);
		KUNIT_ASSERT_EQ(test, rover_buddy_free(run->range, run_addr(run, at)), 0);
		buddy_model_free(model, at);
	} else if (dice < 60) {
		unsigned int n = 1 + rvt_random(test, min(model->units - at, 13U));

		err = rover_buddy_reserve(run->range, run_addr(run, at), n << run->shift,
					  GFP_KERNEL);
		KUNIT_ASSERT_EQ(test, err, buddy_model_is_free(model, at, n) ? 0 : -EBUSY);
		if (!err)
			buddy_model_take(model, at, n, ROVER_BLOCK_RESERVED);
	} else {
		u32 size = 1 + rvt_random(test, 1 << (run->shift + rvt_random(test, 7)));
		int want = buddy_model_alloc(model, roundup_pow_of_two(size) >> run->shift ?: 1);

		err = rover_buddy_alloc(run->range, size, &addr, GFP_KERNEL);
		KUNIT_ASSERT_EQ(test, err, want < 0 ? -ENOSPC : 0);
		if (!err)
			KUNIT_ASSERT_EQ(test, addr, run_addr(run, want));
	}
}

/* Tries every place in turn, in bytes. Returns the first unit of the fit, or -1. */
static int model_fit(struct range_run *run, const struct rover_range_request *request,
		     unsigned int n)
{
	for (int i = 0; i < run->model.units; i++) {
		int at = request->flags & ROVER_TOP_DOWN ? run->model.units - 1 - i : i;
		u64 addr = run_addr(run, at), last = run_addr(run, at + n) - 1;

		if (buddy_model_is_free(&run->model, at, n) && addr >= request->start &&
		    (!request->end || last < request->end) && IS_ALIGNED(addr, request->align ?: 1))
			return at;
	}
	return -1;
}

/* No bound, or any address in the range or a little outside it. */
static u64 random_bound(struct range_run *run)
{
	if (rvt_random(run->test, 2))
		return 0;
	return run_addr(run, 0) - (8 << run->shift) +
	       rvt_random(run->test, (run->model.units + 16) << run->shift);
}

static void random_window_step(struct range_run *run)
{
	struct kunit *test = run->test;
	struct rover_range_request request = {};
	unsigned int n;
	int want, err;
	u64 addr;

	request.size = 1 + rvt_random(test, 1 << (run->shift + rvt_random(test, 8)));
	request.align = rvt_random(test, 2) ? 0 : BIT_ULL(rvt_random(test, run->shift + 8));
	request.flags = rvt_random(test, 2) ? 0 : ROVER_TOP_DOWN;
	request.start = random_bound(run);
	request.end = random_bound(run);
	if (request.end && request.end < request.start)
		swap(request.start, request.end);
	if (request.end == request.start)
		request.end = 0;
	n = DIV_ROUND_UP_ULL(request.size, 1 << run->shift);
	want = model_fit(run, &request, n);

	err = rover_buddy_alloc_range(run->range, &request, &addr, GFP_KERNEL);
	KUNIT_ASSERT_EQ(test, err, want < 0 ? -ENOSPC : 0);
	if (!err) {
		KUNIT_ASSERT_EQ(test, addr, run_addr(run, want));
		buddy_model_take(&run->model, want, n, ROVER_BLOCK_USED);
	}
}

enum range_place { ANYWHERE, AT_ZERO, AT_THE_TOP, NR_PLACES };

/* Neither end of the range is aligned to anything, unless it is an end of u64. */
static void random_run(struct kunit *test, enum range_place place, bool windows)
{
	struct range_run *run = rvt_zalloc(test, sizeof(*run));
	struct buddy_model *model = &run->model;
	size_t live = 0;
	u64 end;

	run->test = test;
	/* Only units of one byte are numbered up to U64_MAX. */
	run->shift = place == AT_THE_TOP && rvt_random(test, 2) ? 0 : rvt_random(test, 17);
	model->first = 1 + ((u64)rvt_random(test, 4) << 40) + rvt_random(test, 1000);
	model->units = BUDDY_MODEL_UNITS - rvt_random(test, 100);
	if (place != ANYWHERE)
		model->first = place == AT_ZERO ? 0 : (U64_MAX >> run->shift) - model->units + 1;
	run->base = run_addr(run, 0);
	end = run_addr(run, model->units);
	if (place != AT_ZERO)
		run->base -= rvt_random(test, 1 << run->shift);
	if (place != AT_THE_TOP)
		end += rvt_random(test, 1 << run->shift);
	run->range = make_range(test, run->base, end - run->base, 1 << run->shift);

	for (int step = 0; step < 250; step++) {
		if (windows && !rvt_random(test, 3))
			random_window_step(run);
		else
			random_step(run);
		run->walked = 0;
		KUNIT_ASSERT_EQ(test, rover_buddy_walk(run->range, compare_block, run), 0);
		KUNIT_ASSERT_EQ(test, run->walked, model->units);
		KUNIT_ASSERT_EQ(test, rover_buddy_check(run->range), 0);
		KUNIT_ASSERT_EQ(test, rvt_range_stats(test, run->range)->free,
				(model->units - model->used) << run->shift);
	}
	for (int at = 0; at < model->units; at++)
		live += !!model->length[at];
	leak_range(test, run->range, live);
}

static void random_runs_match_the_model(struct kunit *test)
{
	for (int i = 0; i < 4; i++)
		random_run(test, ANYWHERE, false);
}

static void random_runs_with_windows_match_the_model(struct kunit *test)
{
	for (int i = 0; i < 4 * NR_PLACES; i++)
		random_run(test, i % NR_PLACES, true);
}

#define SHARED_BLOCKS	64

struct shared_range {
	struct rover_buddy *range;
	atomic_t step;
	atomic_t wrong;
	DECLARE_BITMAP(taken, SHARED_BLOCKS + 1);
	unsigned long slots[SHARED_BLOCKS / 2];
};

/* Puts a block, or with @put false none, in the next slot and frees what was there. */
static void swap_block(struct shared_range *shared, bool put)
{
	unsigned int slot = atomic_inc_return(&shared->step) % ARRAY_SIZE(shared->slots);
	unsigned long old;
	u64 addr = 0;

	if (put && (rover_buddy_alloc(shared->range, 1, &addr, GFP_KERNEL) ||
		    test_and_set_bit(addr, shared->taken)))
		atomic_inc(&shared->wrong);
	old = xchg(&shared->slots[slot], addr);
	if (old && (!test_and_clear_bit(old, shared->taken) ||
		    rover_buddy_free(shared->range, old)))
		atomic_inc(&shared->wrong);
}

static void replace_block(void *shared)
{
	swap_block(shared, true);
}

static void two_cpus_share_a_range(struct kunit *test)
{
	struct shared_range *shared = rvt_zalloc(test, sizeof(*shared));
	unsigned int cpu = rvt_other_cpu(test);

	shared->range = make_range(test, 1, SHARED_BLOCKS, 1);
	rvt_race(test, cpu, replace_block, shared, 1000);

	for (int i = 0; i < ARRAY_SIZE(shared->slots); i++)
		swap_block(shared, false);
	KUNIT_EXPECT_EQ(test, atomic_read(&shared->wrong), 0);
	leak_range(test, shared->range, 0);
}

static void alloc_and_free(void *range)
{
	u64 addr;

	if (!rover_buddy_alloc(range, 1, &addr, GFP_KERNEL))
		rover_buddy_free(range, addr);
}

/* A ragged reservation needs much bookkeeping, which another CPU must not keep taking. */
static void reservation_makes_progress_beside_another_cpu(struct kunit *test)
{
	const u64 half = BIT_ULL(47);
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_buddy *range = make_range(test, 0, 2 * half, 1);
	struct rvt_thread *thread = rvt_thread_start(test, cpu, alloc_and_free, range);
	unsigned long end = jiffies + 30 * HZ;

	for (int made = 0; made < 20 || rvt_thread_laps(thread) < 100; made++) {
		KUNIT_ASSERT_EQ(test, rover_buddy_reserve(range, half + 2, half - 4, GFP_KERNEL),
				0);
		KUNIT_ASSERT_EQ(test, rover_buddy_free(range, half + 2), 0);
		KUNIT_ASSERT_TRUE(test, time_before(jiffies, end));
	}
}

static struct kunit_case range_cases[] = {
	KUNIT_CASE(lowest_block_of_the_smallest_order_wins),
	KUNIT_CASE(address_zero_is_a_block),
	KUNIT_CASE(range_may_end_at_the_top),
	KUNIT_CASE(range_may_be_nearly_all_addresses),
	KUNIT_CASE(bad_ranges_are_refused),
	KUNIT_CASE(request_rounds_up_past_the_range),
	KUNIT_CASE(bookkeeping_grows_only_with_use),
	KUNIT_CASE(reservation_is_exact_and_ends_at_once),
	KUNIT_CASE(bad_frees_change_nothing),
	KUNIT_CASE(random_runs_match_the_model),
	KUNIT_CASE_SLOW(random_runs_with_windows_match_the_model),
	KUNIT_CASE(two_cpus_share_a_range),
	KUNIT_CASE(reservation_makes_progress_beside_another_cpu),
	{}
};

RVT_SUITE(range, range_cases);
