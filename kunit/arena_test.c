// SPDX-License-Identifier: GPL-2.0
/* Arenas: bumping, resizing, marks and resets. */
#include "lib/harness.h"

KUNIT_DEFINE_ACTION_WRAPPER(end_arena, rover_arena_destroy, struct rover_arena *);

static struct rover_arena *buffer_arena(struct kunit *test, void *buf, size_t size)
{
	struct rover_arena *arena = RVT_MUST(test, rover_arena_create_in("subject", buf, size));

	rvt_defer(test, end_arena, arena);
	return arena;
}

static struct rover_arena *zone_arena(struct kunit *test, struct rover_zone *zone, size_t reserve)
{
	const struct rover_arena_params params = { .reserve = reserve };

	return RVT_MUST(test, rover_arena_create(zone, "subject", &params));
}

static void *must_alloc(struct kunit *test, struct rover_arena *arena, size_t size)
{
	return RVT_MUST(test, rover_arena_alloc(arena, size, 8, GFP_KERNEL));
}

static void bad_parameters_are_refused(struct kunit *test)
{
	const struct rover_arena_params vast = { .reserve = SIZE_MAX };
	const struct rover_arena_params over_limit = { .reserve = 17 * PAGE_SIZE };
	struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);
	void *buf = rvt_buffer(test, 64);

	RVT_EXPECT_REFUSED(test, rover_arena_create_in("a", NULL, 64));
	RVT_EXPECT_REFUSED(test, rover_arena_create_in("a", buf, 0));
	RVT_EXPECT_REFUSED(test, rover_arena_create_in("a", buf, SIZE_MAX));
	KUNIT_EXPECT_EQ(test, PTR_ERR(rover_arena_create(zone, "a", &over_limit)), -ENOMEM);
	KUNIT_EXPECT_TRUE(test, IS_ERR(rover_arena_create(zone, "a", &vast)));
}

static void blocks_follow_one_another(struct kunit *test)
{
	void *buf = rvt_buffer(test, 256);
	struct rover_arena *arena = buffer_arena(test, buf, 256);

	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 3, 1, GFP_KERNEL), buf);
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 2, 1, GFP_KERNEL), buf + 3);
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 4, 4, GFP_KERNEL), buf + 8);
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 0, 8, GFP_KERNEL), ZERO_SIZE_PTR);
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 1, 128, GFP_KERNEL), buf + 128);
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->used, 10);
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->free, 127);

	KUNIT_EXPECT_NULL(test, rover_arena_alloc(arena, 127, 2, GFP_KERNEL));
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 127, 1, GFP_KERNEL), buf + 129);
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->largest_free, 0);

	rover_arena_reset(arena);
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->frees, 5);
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_alloc(arena, 256, 1, GFP_KERNEL), buf);
}

static void typed_helper_aligns_and_zeroes(struct kunit *test)
{
	struct rover_arena *arena = buffer_arena(test, rvt_buffer(test, SZ_1K), SZ_1K);
	struct wide {
		u8 bytes[70];
	} __aligned(64) *wide;

	must_alloc(test, arena, 1);
	wide = RVT_MUST(test, rover_arena_new(arena, struct wide, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, offset_in_page(wide), 64);
	KUNIT_EXPECT_TRUE(test, rvt_filled(wide, 0, sizeof(*wide)));
}

static void only_the_newest_block_grows_in_place(struct kunit *test)
{
	void *buf = rvt_buffer(test, 512), *moved;
	struct rover_arena *arena = buffer_arena(test, buf, 512);
	void *old = memset(must_alloc(test, arena, 64), 0x11, 64);
	void *new = memset(rover_arena_resize(arena, NULL, 0, 64, GFP_KERNEL), 0x22, 64);

	KUNIT_EXPECT_PTR_EQ(test, rover_arena_resize(arena, new, 64, 200, GFP_KERNEL | __GFP_ZERO),
			    new);
	KUNIT_EXPECT_TRUE(test, rvt_filled(new, 0x22, 64) && rvt_filled(new + 64, 0, 136));
	KUNIT_EXPECT_NULL(test, rover_arena_resize(arena, new, 200, 449, GFP_KERNEL));
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_resize(arena, new, 200, 32, GFP_KERNEL), new);
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->free, 512 - 96);

	moved = RVT_MUST(test, rover_arena_resize(arena, old, 64, 100, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, moved >= new + 32);
	KUNIT_EXPECT_TRUE(test, rvt_filled(moved, 0x11, 64) && rvt_filled(new, 0x22, 32));
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_resize(arena, new, 32, 8, GFP_KERNEL), new);
	KUNIT_EXPECT_PTR_EQ(test, rover_arena_resize(arena, moved, 100, 0, GFP_KERNEL),
			    ZERO_SIZE_PTR);
	KUNIT_EXPECT_NOT_NULL(test, rover_arena_resize(arena, ZERO_SIZE_PTR, 0, 300, GFP_KERNEL));
}

static void growing_in_small_steps_stays_linear(struct kunit *test)
{
	struct rover_arena *arena = zone_arena(test, rvt_zone(test), 0);
	void *block = NULL, *grown;
	size_t size, copied = 0;

	for (size = 0; size < SZ_64K; size += 24) {
		grown = RVT_MUST(test,
				 rover_arena_resize(arena, block, size, size + 24, GFP_KERNEL));
		if (grown != block)
			copied += size;
		block = grown;
		memset(block + size, rvt_tag(size / 24), 24);
	}
	for (size_t at = 0; at < size; at += 24)
		KUNIT_ASSERT_TRUE(test, rvt_filled(block + at, rvt_tag(at / 24), 24));
	KUNIT_EXPECT_LE(test, copied, 3 * size);
	KUNIT_EXPECT_LE(test, rvt_arena_stats(test, arena)->peak_held, 8 * size);
}

static void reset_keeps_the_reserve(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_arena *arena = zone_arena(test, zone, 6 * PAGE_SIZE);
	u64 held = rvt_arena_stats(test, arena)->held;
	void *first = must_alloc(test, arena, 6 * PAGE_SIZE);

	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->held, held);
	must_alloc(test, arena, 40 * PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 46 * PAGE_SIZE);

	rover_arena_reset(arena);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, held);
	KUNIT_EXPECT_PTR_EQ(test, must_alloc(test, arena, 8), first);

	rover_arena_destroy(arena);
	KUNIT_EXPECT_EQ(test, rover_zone_trim(zone), held);
}

static void stale_marks_are_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_arena *arena = zone_arena(test, zone, 0);
	struct rover_arena *other = RVT_MUST(test, rover_arena_create(zone, NULL, NULL));
	struct rover_mark outer = rover_arena_mark(arena), inner;

	must_alloc(test, arena, 64);
	inner = rover_arena_mark(arena);
	rover_arena_release(arena, outer);
	rover_arena_release(arena, inner);
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->used, 0);

	rover_arena_reset(arena);
	must_alloc(test, arena, 128);
	rover_arena_release(arena, outer);
	rover_arena_release(arena, rover_arena_mark(other));
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->used, 128);

	RVT_EXPECT_LOG(test, 3, "rover: zone kunit: arena subject: stale mark, by *");
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->errors, 3);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 3);
}

static void resize_of_no_block_is_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_arena *arena = zone_arena(test, zone, 0);
	void *theirs = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));
	void *ours = must_alloc(test, arena, 64);

	KUNIT_EXPECT_NULL(test, rover_arena_resize(arena, theirs, 64, 128, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_arena_resize(arena, ours, 65, 128, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_arena_resize(arena, ours, SIZE_MAX, 8, GFP_KERNEL));
	RVT_EXPECT_LOG(test, 3, "rover: zone kunit: arena subject: wrong allocator, by *");
	KUNIT_EXPECT_EQ(test, rvt_arena_stats(test, arena)->used, 64);
}

/* The model is a list of the live blocks, each with the mark taken before it. */
struct arena_entry {
	struct rover_mark mark;
	void *ptr;
	size_t size;
};

static void random_run(struct kunit *test, struct rover_arena *arena, struct rover_zone *zone)
{
	const unsigned int most = 40;
	struct arena_entry *live = rvt_zalloc(test, most * sizeof(*live));
	unsigned int n = 0;

	for (int step = 0; step < 600; step++) {
		size_t size = 1 + rvt_random(test, 4 * PAGE_SIZE >> rvt_random(test, 10));
		size_t align = 1 << rvt_random(test, 1 + rvt_random(test, PAGE_SHIFT + 2));
		unsigned int dice = rvt_random(test, 100);
		u64 used = 0;

		if (dice < 2) {
			rover_arena_reset(arena);
			n = 0;
		} else if (n == most || (n && dice < 10)) {
			n = rvt_random(test, n);
			rover_arena_release(arena, live[n].mark);
		} else {
			live[n].mark = rover_arena_mark(arena);
			live[n].ptr = rover_arena_alloc(arena, size, align, GFP_KERNEL);
			live[n].size = size;
			KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)live[n].ptr, align));
			if (live[n].ptr) {
				memset(live[n].ptr, rvt_tag(n), size);
				n++;
			} else {
				KUNIT_ASSERT_NULL(test, zone);
				KUNIT_ASSERT_LT(test, rvt_arena_stats(test, arena)->free,
						size + align);
			}
		}

		for (unsigned int i = 0; i < n; i++) {
			KUNIT_ASSERT_TRUE(test, rvt_filled(live[i].ptr, rvt_tag(i), live[i].size));
			used += live[i].size;
		}
		KUNIT_ASSERT_EQ(test, rvt_arena_stats(test, arena)->used, used);
		if (zone)
			KUNIT_ASSERT_EQ(test, rover_zone_check(zone), 0);
	}
}

static void random_run_in_a_zone(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	random_run(test, zone_arena(test, zone, rvt_random(test, 2 * PAGE_SIZE)), zone);
}

static void random_run_in_a_buffer(struct kunit *test)
{
	void *buf = rvt_buffer(test, 4 * PAGE_SIZE);

	random_run(test, buffer_arena(test, buf + 1, 4 * PAGE_SIZE - 2), NULL);
	KUNIT_EXPECT_TRUE(test, rvt_filled(buf, 0xee, 1));
	KUNIT_EXPECT_TRUE(test, rvt_filled(buf + 4 * PAGE_SIZE - 1, 0xee, 1));
}

struct requests {
	struct rover_zone *zone;
	atomic_t served;
	atomic_t wrong;
};

static void serve_request(void *arg)
{
	struct requests *requests = arg;
	struct rover_arena *arena = rover_arena_create(requests->zone, NULL, NULL);
	u8 tag = rvt_tag(atomic_inc_return(&requests->served));
	void *block = IS_ERR(arena) ? NULL : rover_arena_alloc(arena, 3000, 8, GFP_KERNEL);

	if (!block || !rvt_filled(memset(block, tag, 3000), tag, 3000))
		atomic_inc(&requests->wrong);
	rover_arena_destroy(arena);
}

static void two_cpus_make_arenas_in_one_zone(struct kunit *test)
{
	struct requests *requests = rvt_zalloc(test, sizeof(*requests));
	unsigned int cpu = rvt_other_cpu(test);

	requests->zone = rvt_zone(test);
	rvt_race(test, cpu, serve_request, requests, 300);

	KUNIT_EXPECT_EQ(test, atomic_read(&requests->wrong), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, requests->zone)->used, 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, requests->zone)->frees,
			atomic_read(&requests->served));
}

static struct kunit_case arena_cases[] = {
	KUNIT_CASE(bad_parameters_are_refused),
	KUNIT_CASE(blocks_follow_one_another),
	KUNIT_CASE(typed_helper_aligns_and_zeroes),
	KUNIT_CASE(only_the_newest_block_grows_in_place),
	KUNIT_CASE(growing_in_small_steps_stays_linear),
	KUNIT_CASE(reset_keeps_the_reserve),
	KUNIT_CASE(stale_marks_are_refused),
	KUNIT_CASE(random_run_in_a_zone),
	KUNIT_CASE(random_run_in_a_buffer),
	KUNIT_CASE(two_cpus_make_arenas_in_one_zone),
	KUNIT_CASE(resize_of_no_block_is_refused),
	{}
};

RVT_SUITE(arena, arena_cases);
