// SPDX-License-Identifier: GPL-2.0
/* Promises that every allocator makes, tried on each one that they apply to. */
#include <linux/rcupdate.h>

#include "lib/harness.h"

static void bad_names_are_refused(struct kunit *test)
{
	static const char * const bad[] = {
		"", ".", "..", "a/b", "a b", "a\nforged 0", "\t", "%s", "caf\xc3\xa9", NULL,
		"0123456789012345678901234567890123456789012345678901234567890123",
	};
	struct rvt_subject *s = rvt_prepare(test, test->param_value, rvt_zone(test));
	bool optional = s->kind->type == RVT_ARENA || s->kind->type == RVT_STACK;

	for (int i = 0; i < ARRAY_SIZE(bad); i++) {
		if (!bad[i] && optional)
			continue;
		rvt_subject_create(s, bad[i], 0);
		RVT_EXPECT_REFUSED(test, s->handle);
	}
	/* Each destroy accepts the error, and then NULL. */
	KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 0);
	KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 0);
}

static void name_is_copied_and_taken_until_destroy(struct kunit *test)
{
	static const char longest[] =
		"Az09_.:-8901234567890123456789012345678901234567890123456789...";
	struct rover_zone *zone = rvt_zone(test);
	char *name = rvt_path(test, "%s", longest);
	struct rvt_subject *first = rvt_create(test, test->param_value, zone, name, 0);
	struct rvt_subject *second = rvt_prepare(test, test->param_value, zone);

	static_assert(sizeof(longest) == ROVER_NAME_MAX + 1);
	name[0] = 'x';
	KUNIT_EXPECT_EQ(test, rvt_subject_create(second, longest, 0), -EEXIST);
	rvt_subject_destroy(first);
	KUNIT_EXPECT_EQ(test, rvt_subject_create(second, longest, 0), 0);
}

static void create_calls_need_a_zone(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE | RVT_NAMED))) {
		struct rvt_subject s = { .kind = kind };

		rvt_subject_create(&s, "subject", 0);
		RVT_EXPECT_REFUSED(test, s.handle);
		s.zone = ERR_PTR(-ENOMEM);
		rvt_subject_create(&s, "subject", 0);
		RVT_EXPECT_REFUSED(test, s.handle);
	}
}

static void calls_are_counted(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	const struct rover_stats *stats;
	void *blocks[5];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 5), 5);
	if (s->kind->traits & RVT_FREES || s->kind->type == RVT_STACK) {
		rvt_subject_free(s, NULL);
		rvt_subject_free(s, ZERO_SIZE_PTR);
	}
	if (s->zone && s->kind->traits & RVT_FREES)
		KUNIT_EXPECT_GE(test, rover_usable_size(blocks[0]), s->kind->size);
	stats = rvt_stats(test, s);
	KUNIT_EXPECT_EQ(test, stats->allocs, 5);
	KUNIT_EXPECT_EQ(test, stats->frees, 0);
	KUNIT_EXPECT_GE(test, stats->used, 5 * s->kind->size);
	KUNIT_EXPECT_LE(test, stats->used, 5 * (s->kind->size + 64));
	KUNIT_EXPECT_GT(test, stats->metadata, 0);

	rvt_free_many(s, blocks, 5);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->frees, 5);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
	KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 0);
	if (!s->zone)
		return;

	/* The zone remembers the calls of an allocator that is gone. */
	rover_zone_trim(s->zone);
	stats = rvt_zone_stats(test, s->zone);
	KUNIT_EXPECT_EQ(test, stats->allocs, 5);
	KUNIT_EXPECT_EQ(test, stats->frees, 5);
	KUNIT_EXPECT_EQ(test, stats->failures + stats->errors, 0);
	KUNIT_EXPECT_EQ(test, stats->held, 0);
}

static void *alloc_aligned(struct rvt_subject *s, size_t size, size_t align)
{
	switch (s->kind->type) {
	case RVT_HEAP:
		return rover_heap_alloc_aligned(s->handle, size, align, GFP_KERNEL);
	case RVT_ARENA:
		return rover_arena_alloc(s->handle, size, align, GFP_KERNEL);
	case RVT_STACK:
		return rover_stack_push(s->handle, size, align, GFP_KERNEL);
	default:
		return rover_alloc_aligned(s->handle, size, align, GFP_KERNEL);
	}
}

static void *resize(struct rvt_subject *s, void *ptr, size_t size)
{
	switch (s->kind->type) {
	case RVT_HEAP:
		return rover_heap_realloc(s->handle, ptr, size, GFP_KERNEL);
	case RVT_ARENA:
		return rover_arena_resize(s->handle, ptr, s->kind->size, size, GFP_KERNEL);
	case RVT_STACK:
		return NULL;
	default:
		return rover_realloc(s->handle, ptr, size, GFP_KERNEL) ?:
		       rover_realloc_aligned(s->handle, ptr, size, 64, GFP_KERNEL);
	}
}

/* The kinds that hand out memory of any size and alignment. */
RVT_KINDS(sized, rvt_takes_size(kind) && kind->type != RVT_RANGE && kind->type != RVT_ZONE);

static void try_vast_sizes(struct kunit *test, struct rvt_subject *s)
{
	/* Sizes that wrap when rounded up, taken as signed, or cut to 32 bits. */
	static const size_t tops[] = { SIZE_MAX, SIZE_MAX - PAGE_SIZE, SIZE_MAX / 2 + 33,
				       (size_t)U32_MAX + 33 * IS_ENABLED(CONFIG_64BIT) };
	void *block = memset(rvt_alloc(test, s), 0x11, s->kind->size);
	struct rover_stats before = *rvt_stats(test, s);

	for (int i = 0; i < ARRAY_SIZE(tops); i++) {
		for (size_t size = tops[i]; size >= tops[i] - 64; size -= i ? 8 : 1) {
			KUNIT_ASSERT_NULL(test, rvt_subject_alloc_size(s, size, GFP_KERNEL));
			KUNIT_ASSERT_NULL(test, rvt_subject_alloc_size(s, size, RVT_NOGROW));
			KUNIT_ASSERT_NULL(test, alloc_aligned(s, size, 64));
			KUNIT_ASSERT_NULL(test, alloc_aligned(s, size, 2 * PAGE_SIZE));
			KUNIT_ASSERT_NULL(test, resize(s, block, size));
		}
	}
	rvt_expect_unchanged(test, &before, rvt_stats(test, s));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x11, s->kind->size));
	rvt_subject_free(s, block);
}

static void vast_sizes_change_nothing(struct kunit *test)
{
	struct rover_zone *debug = rvt_named_zone(test, "debug", &(struct rover_zone_params){
		.flags = ROVER_DEBUG_FLAGS,
	});

	try_vast_sizes(test, rvt_subject(test));
	/* Red zones add to the size, and so give it another chance to wrap. */
	try_vast_sizes(test, rvt_create(test, test->param_value, debug, "red", ROVER_DEBUG_FLAGS));
}

static void blocks_are_truly_aligned_or_null(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .limit = 256 * PAGE_SIZE);
	void *first = rvt_alloc(test, s);

	KUNIT_EXPECT_NULL(test, alloc_aligned(s, 8, 0));
	KUNIT_EXPECT_NULL(test, alloc_aligned(s, 8, 24));
	KUNIT_EXPECT_NULL(test, alloc_aligned(s, 8, SIZE_MAX));

	for (size_t align = 1; align; align <<= 1) {
		void *block = alloc_aligned(s, 8, align);

		KUNIT_EXPECT_TRUE_MSG(test, IS_ALIGNED((unsigned long)block, align), "%zu", align);
		if (align <= (s->zone ? 2 * PAGE_SIZE : SZ_8K))
			KUNIT_EXPECT_NOT_NULL_MSG(test, block, "%zu", align);
		rvt_subject_free(s, block);
	}
	rvt_subject_free(s, first);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
}

static void limit_is_reached_but_never_passed(struct kunit *test)
{
	const size_t limit = 16 * PAGE_SIZE;
	struct rvt_subject *s = rvt_subject(test, .limit = limit);
	const size_t most = limit / s->kind->size + 1;
	void **blocks = rvt_zalloc(test, most * sizeof(*blocks));
	size_t n = rvt_alloc_many(s, GFP_KERNEL, blocks, most);

	KUNIT_EXPECT_LT(test, n, most);
	if (s->kind->type != RVT_POOL)
		KUNIT_EXPECT_GE(test, 2 * n + 1, most);
	KUNIT_EXPECT_LE(test, rvt_zone_stats(test, s->zone)->peak_held, limit);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->failures, 1);
	KUNIT_EXPECT_EQ(test, rover_zone_check(s->zone), 0);

	rvt_free_many(s, blocks, n);
	KUNIT_EXPECT_GE(test, 2 * rvt_alloc_many(s, GFP_KERNEL, blocks, most), n);
}

RVT_KINDS(gfp, kind->type != RVT_POOL && kind->type != RVT_RANGE);

static void zero_flag_clears_a_used_block(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *block = memset(rvt_alloc(test, s), 0x11, s->kind->size);

	rvt_subject_free(s, block);
	block = RVT_MUST(test, rvt_subject_alloc(s, GFP_KERNEL | __GFP_ZERO));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0, s->kind->size));
	rvt_subject_free(s, block);
}

static void init_on_alloc_and_free_are_obeyed(struct kunit *test)
{
	const size_t links = 64;	/* a free heap block keeps them at its ends */
	struct rvt_subject *s;
	size_t size;
	void *block;

	if (!want_init_on_alloc(0) && !want_init_on_free())
		kunit_skip(test, "needs init_on_alloc=1 or init_on_free=1");
	s = rvt_subject(test, .reserve = 32 * PAGE_SIZE);
	size = s->kind->size;

	for (int lap = 0; lap < 2; lap++) {
		block = rvt_alloc(test, s);
		if (want_init_on_alloc(0))
			KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0, size));
		memset(block, 0x11, size);
		if (lap && s->kind->type == RVT_POOL)
			rover_pool_reset(s->handle);
		else
			rvt_subject_free(s, block);
		if (want_init_on_free())
			KUNIT_EXPECT_TRUE(test, rvt_filled(block + links / 2, 0, size - links));
	}
}

static void leak_is_named_and_stays_valid(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *blocks[3];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 3), 3);
	memset(blocks[0], 0x11, s->kind->size);
	rvt_subject_free(s, blocks[2]);

	if (s->kind->traits & RVT_NAMED) {
		KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 2);
		RVT_EXPECT_LOG(test, 1, "rover: *subject: 2 blocks leaked");
		KUNIT_EXPECT_EQ(test, rvt_subject_create(s, "subject", 0), 0);
	} else {
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, s->zone)), 2);
		rvt_expect_zone_leak(test, 2);
	}
	if (!s->zone)
		return;

	KUNIT_EXPECT_TRUE(test, rvt_filled(blocks[0], 0x11, s->kind->size));
	rover_free(blocks[1]);
	rover_free(blocks[0]);
	if (s->kind->traits & RVT_NAMED)
		KUNIT_EXPECT_TRUE(test, rvt_eventually((rover_zone_trim(s->zone),
							!rover_owns(blocks[0]))));
	else
		KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(blocks[0])));
}

struct late_free {
	struct rcu_head rcu;
	struct rvt_subject subject;
};

static void free_late(struct rcu_head *rcu)
{
	struct late_free *block = container_of(rcu, struct late_free, rcu);
	struct rvt_subject subject = block->subject;

	rvt_subject_free(&subject, block);
}

static void destroy_waits_for_rcu_callbacks(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	struct late_free *block = rvt_alloc(test, s);

	block->subject = *s;
	call_rcu(&block->rcu, free_late);
	KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 0);
	if (s->zone)
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, s->zone)), 0);
}

static void discard_waits_for_rcu_callbacks(struct kunit *test)
{
	struct rvt_subject *s = rvt_create(test, rvt_next_kind(NULL, 0), rvt_zone(test), NULL, 0);
	struct late_free *block = rvt_alloc(test, s);
	u64 foreign = rover_foreign_frees();

	block->subject = *s;
	call_rcu(&block->rcu, free_late);
	rover_zone_discard(rvt_disown(test, s->zone));
	rcu_barrier();
	KUNIT_EXPECT_EQ(test, rover_foreign_frees(), foreign);
}

/* Bursts of allocs and of frees, with trims between, against a list of live blocks. */
static void random_run_keeps_the_books(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .limit = 200 * PAGE_SIZE);
	const unsigned int most = 200;
	void **live = rvt_zalloc(test, most * sizeof(*live));
	unsigned int n = 0, burst = 0;
	bool filling = false;

	for (int step = 0; step < 500; step++) {
		const struct rover_stats *stats;

		if (!burst--) {
			burst = rvt_random(test, 2 << rvt_random(test, 7));
			filling = !filling;
		}
		if (filling && n < most) {
			live[n] = rvt_subject_alloc(s,
						    rvt_random(test, 4) ? GFP_KERNEL : RVT_NOGROW);
			for (unsigned int i = 0; i < n; i++)
				KUNIT_ASSERT_PTR_NE(test, live[i], live[n]);
			n += !!live[n];
		} else if (n) {
			unsigned int i = rvt_random(test, n);

			rvt_subject_free(s, live[i]);
			live[i] = live[--n];
		}
		if (s->zone && !rvt_random(test, 100)) {
			u64 pinned;

			/* The background worker may give some of it back in the trim's stead. */
			stats = rvt_zone_stats(test, s->zone);
			pinned = stats->held - stats->reclaimable;
			rover_zone_trim(s->zone);
			KUNIT_ASSERT_LE(test, rvt_zone_stats(test, s->zone)->held, pinned);
		}
		stats = rvt_stats(test, s);
		KUNIT_ASSERT_EQ(test, stats->allocs - stats->frees, n);
		KUNIT_ASSERT_GE(test, stats->used, n * s->kind->size);
		KUNIT_ASSERT_EQ(test, rvt_subject_check(s), 0);
	}
	rvt_free_many(s, live, n);
}

static struct kunit_case common_cases[] = {
	KUNIT_CASE_PARAM(bad_names_are_refused, rvt_named_kinds),
	KUNIT_CASE_PARAM(name_is_copied_and_taken_until_destroy, rvt_named_kinds),
	KUNIT_CASE(create_calls_need_a_zone),
	KUNIT_CASE_PARAM(calls_are_counted, rvt_all_kinds),
	KUNIT_CASE_PARAM(vast_sizes_change_nothing, sized_kinds),
	KUNIT_CASE_PARAM(blocks_are_truly_aligned_or_null, sized_kinds),
	KUNIT_CASE_PARAM(limit_is_reached_but_never_passed, rvt_zoned_kinds),
	KUNIT_CASE_PARAM(zero_flag_clears_a_used_block, gfp_kinds),
	KUNIT_CASE_PARAM(init_on_alloc_and_free_are_obeyed, rvt_zoned_kinds),
	KUNIT_CASE_PARAM(leak_is_named_and_stays_valid, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(destroy_waits_for_rcu_callbacks, rvt_freeing_kinds),
	KUNIT_CASE(discard_waits_for_rcu_callbacks),
	KUNIT_CASE_PARAM(random_run_keeps_the_books, rvt_freeing_kinds),
	{}
};

RVT_SUITE(common, common_cases);
