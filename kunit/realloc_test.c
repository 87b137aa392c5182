// SPDX-License-Identifier: GPL-2.0
/* Realloc: growth is amortised and uses the space on either side, and shrinking never fails. */
#include "lib/fill.h"

/* KASAN's work for a step grows with the block. */
#define STEP		(IS_ENABLED(CONFIG_KASAN) ? 1024 : 256)

/* Through the subject's own call if it is a heap, and else through the general allocator. */
static void *resize(struct rvt_subject *s, void *ptr, size_t size)
{
	if (s->kind->type == RVT_HEAP)
		return rover_heap_realloc(s->handle, ptr, size, GFP_KERNEL);
	return rover_realloc(s->zone, ptr, size, GFP_KERNEL);
}

static size_t usable(struct rvt_subject *s, void *ptr)
{
	return s->zone ? rover_usable_size(ptr) : rover_heap_usable_size(s->handle, ptr);
}

/* A heap of the case's fit, in @zone or else in a buffer of @bytes. */
static struct rvt_subject *heap_subject(struct kunit *test, struct rover_zone *zone, size_t bytes,
					size_t size, unsigned int flags)
{
	const struct rover_heap_params params = { .fit = rvt_fit(test), .flags = flags };
	struct rvt_kind *kind = rvt_sized(test, rvt_kind_named(zone ? "heap" : "buffer-heap"),
					  size);
	struct rvt_subject *s;

	kind->fit = params.fit;
	if (zone)
		return rvt_create(test, kind, zone, "subject", flags);
	s = rvt_prepare(test, kind, NULL);
	s->handle = RVT_MUST(test, rover_heap_create_in("subject", rvt_buffer(test, bytes), bytes,
							&params));
	return s;
}

/* Grows @n blocks in turn to @final bytes. With @noise, each step leaves a small block behind. */
static void expect_amortised(struct kunit *test, struct rvt_subject *s, size_t final, int n,
			     bool noise)
{
	const size_t steps = final / STEP;
	void **others = rvt_zalloc(test, steps * sizeof(*others)), *blocks[2] = {};
	size_t copied[2] = {};

	for (size_t step = 0; step < steps; step++) {
		for (int i = 0; i < n; i++) {
			void *grown = RVT_MUST(test, resize(s, blocks[i], (step + 1) * STEP));

			if (grown != blocks[i])
				copied[i] += step * STEP;
			blocks[i] = grown;
			memset(grown + step * STEP, rvt_tag(2 * step + i), STEP);
		}
		if (noise)
			others[step] = RVT_MUST(test, resize(s, NULL, 1 + rvt_random(test, 3000)));
		/* Most go again, so that free space of all sizes lies about. */
		if (noise && step >= 4 && step % 8) {
			rvt_subject_free(s, others[step - 4]);
			others[step - 4] = NULL;
		}
		cond_resched();
	}

	for (int i = 0; i < n; i++) {
		KUNIT_EXPECT_LE_MSG(test, copied[i], 8 * final, "%s, %d blocks, noise %d",
				    s->kind->name, n, noise);
		for (size_t step = 0; step < steps; step++)
			KUNIT_ASSERT_TRUE(test, rvt_filled(blocks[i] + step * STEP,
							   rvt_tag(2 * step + i), STEP));
	}
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
	rvt_free_many(s, blocks, n);
	rvt_free_many(s, others, steps);
}

static void expect_always_amortised(struct kunit *test, struct rvt_subject *s, size_t final)
{
	expect_amortised(test, s, final, 1, false);
	expect_amortised(test, s, final, 2, false);
	expect_amortised(test, s, final, 1, true);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
	rvt_abandon(test, s);
}

static const struct debug {
	const char *name;
	unsigned int flags;
} debugs[] = {
	{ "plain", 0 },
	{ "redzone", ROVER_REDZONE },
	{ "poison", ROVER_POISON },
	{ "track", ROVER_TRACK },
};

KUNIT_ARRAY_PARAM_DESC(debug, debugs, name);

static unsigned int debug_flags(struct kunit *test)
{
	return ((const struct debug *)test->param_value)->flags;
}

static void small_steps_copy_little_in_a_zone(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = debug_flags(test));

	expect_always_amortised(test, rvt_general(test, zone, 1),
				debug_flags(test) ? SZ_256K : SZ_2M);
}

/* Most of these sizes are for the heap of the zone, which may have any fit. */
static void small_steps_copy_little_in_any_fit_of_a_zone(struct kunit *test)
{
	expect_always_amortised(test, rvt_general(test, rvt_zone(test, .fit = rvt_fit(test)), 1),
				3 * PAGE_SIZE);
}

static void small_steps_copy_little_in_a_heap(struct kunit *test)
{
	for (int run = 0; run < 4; run++) {
		unsigned int flags = run < 2 ? 0 : ROVER_DEBUG_FLAGS;
		size_t final = flags ? SZ_64K : SZ_256K;
		struct rover_zone *zone = run % 2 ? NULL : rvt_zone(test);

		expect_always_amortised(test, heap_subject(test, zone, 16 * final, 1, flags),
					final);
	}
}

RVT_KINDS(resizable, kind->type == RVT_GENERAL || kind->type == RVT_HEAP);

/* An object has the room of its size class, and the classes grow by a share of their size. */
RVT_KINDS(roomy, kind->type == RVT_HEAP || (kind->type == RVT_GENERAL && kind->size > SZ_2K));

static void block_that_moves_gets_room_to_grow(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *blocks[7], *moved;
	size_t old;

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 7), 7);
	do {
		old = usable(s, blocks[1]);
		moved = RVT_MUST(test, resize(s, blocks[1], old + 1));
	} while (moved == blocks[1]);

	KUNIT_EXPECT_GE(test, usable(s, moved), old + old / 2);
	rvt_abandon(test, s);
}

RVT_KINDS(growing, kind->traits & RVT_IN_ZONE &&
	  (kind->type == RVT_HEAP || !strcmp(kind->name, "large")));

/* There, half as much again is more than any run has. */
static void small_steps_copy_little_near_the_largest_order(struct kunit *test)
{
	const size_t final = RVT_MAX_ALLOC - PAGE_SIZE, step = RVT_MAX_ALLOC / 256;
	struct rvt_subject *s = rvt_subject(test);
	size_t copied = 0;
	void *block = NULL;

	if (totalram_pages() < 16 * RVT_MAX_ALLOC / PAGE_SIZE)
		kunit_skip(test, "needs memory for 16 of the largest blocks");
	for (size_t size = final / 2; size <= final; size += step) {
		void *grown = RVT_MUST(test, resize(s, block, size));

		if (block && grown != block)
			copied += size - step;
		block = grown;
		cond_resched();
	}
	KUNIT_EXPECT_LE(test, copied, 8 * final);
}

static void room_to_grow_is_not_worth_a_failure(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 21 * PAGE_SIZE);
	void *block = RVT_MUST(test, rover_alloc(zone, 10 * PAGE_SIZE, GFP_KERNEL));

	memset(block, 0x11, 10 * PAGE_SIZE);
	rover_zone_trim(zone);
	block = RVT_MUST(test, rover_realloc(zone, block, 10 * PAGE_SIZE + 1, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x11, 10 * PAGE_SIZE));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 0);
}

static void write_pattern(u8 *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		bytes[i] = i % 251;
}

static bool has_pattern(const u8 *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (bytes[i] != i % 251)
			return false;
	return true;
}

/*
 * In a full subject, frees the block before another and perhaps the one after.
 * The block between can then grow by that much, but only by sliding down.
 */
static void expect_slide(struct kunit *test, struct rvt_subject *s, size_t bytes, bool both_sides)
{
	struct rvt_blocks blocks = rvt_fill(test, s, GFP_KERNEL, bytes);
	const size_t size = s->kind->size;
	size_t stride = SIZE_MAX;
	void **at, *grown;

	for (at = blocks.at + 1; at < blocks.at + blocks.count; at++)
		stride = min_t(size_t, stride, at[0] - at[-1]);
	for (at = blocks.at + 1; at < blocks.at + blocks.count - 1; at++)
		if (at[1] - at[-1] == 2 * stride)
			break;
	KUNIT_ASSERT_LT(test, at - blocks.at, blocks.count - 1);

	write_pattern(*at, size);
	rvt_subject_free(s, at[-1]);
	if (both_sides)
		rvt_subject_free(s, at[1]);
	else
		write_pattern(at[1], size);

	grown = resize(s, *at, size + stride * (1 + both_sides));
	KUNIT_EXPECT_TRUE_MSG(test, grown && grown <= at[-1], "%s of %zu, both sides %d",
			      s->kind->name, size, both_sides);
	KUNIT_EXPECT_TRUE(test, has_pattern(grown ?: *at, size));
	KUNIT_EXPECT_TRUE(test, both_sides || has_pattern(at[1], size));
	rvt_abandon(test, s);
}

static void expect_slides_in_heaps(struct kunit *test, unsigned int flags)
{
	const size_t bytes = 16 * PAGE_SIZE;

	for (int run = 0; run < 4; run++) {
		struct rover_zone *zone = run < 2 ? NULL : rvt_fixed_zone(test, 16);

		expect_slide(test, heap_subject(test, zone, bytes, 1008, flags), bytes, run % 2);
	}
}

static void heap_block_slides_down(struct kunit *test)
{
	expect_slides_in_heaps(test, 0);
}

static void guarded_heap_block_slides_down(struct kunit *test)
{
	expect_slides_in_heaps(test, ROVER_DEBUG_FLAGS);
}

static void general_block_slides_down(struct kunit *test)
{
	static const size_t sizes[] = { 3008, 8 * PAGE_SIZE - 64, 64 * PAGE_SIZE - 64 };

	for (int run = 0; run < 2 * ARRAY_SIZE(sizes); run++) {
		size_t size = sizes[run / 2], pages = size > PAGE_SIZE ? 4 * PFN_UP(size) : 4;

		expect_slide(test, rvt_general(test, rvt_fixed_zone(test, pages), size),
			     pages * PAGE_SIZE, run % 2);
	}
}

/* Leaves no room for the smallest block, in @s or in its zone. */
static void use_up(struct rvt_subject *s)
{
	for (size_t size = PAGE_SIZE; size >= 16; size /= 4) {
		while (s->zone && rover_alloc(s->zone, size, GFP_KERNEL))
			;
		while (s->kind->type == RVT_HEAP && rvt_subject_alloc_size(s, size, GFP_KERNEL))
			;
	}
}

/* Powers of two ask for an alignment, and smaller sizes for another class or allocator. */
static void expect_to_shrink(struct kunit *test, struct rvt_subject *s, void *block, size_t size)
{
	write_pattern(block, size);
	while (size > 1) {
		size_t old = size;

		size = is_power_of_2(size) ? size * 3 / 4 : rounddown_pow_of_two(size);
		use_up(s);
		block = resize(s, block, size);
		KUNIT_ASSERT_NOT_NULL_MSG(test, block, "from %zu to %zu", old, size);
		KUNIT_ASSERT_GE(test, usable(s, block), size);
		KUNIT_ASSERT_TRUE(test, has_pattern(block, size));
	}
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
	rvt_subject_free(s, block);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->errors, 0);
}

static void shrinking_never_fails_in_a_full_zone(struct kunit *test)
{
	static const size_t sizes[] = {
		96, 96, 1360, 3000, PAGE_SIZE, PAGE_SIZE + 1008, 2 * PAGE_SIZE, 5 * PAGE_SIZE,
	};
	struct rover_zone *zone = rvt_zone(test, .limit = 64 * PAGE_SIZE,
					   .flags = debug_flags(test));
	struct rvt_subject *s = rvt_general(test, zone, 1);
	void *blocks[ARRAY_SIZE(sizes)];

	for (int i = 0; i < ARRAY_SIZE(sizes); i++)
		blocks[i] = RVT_MUST(test, rover_alloc(zone, sizes[i], GFP_KERNEL));
	for (int i = 0; i < ARRAY_SIZE(sizes); i++)
		expect_to_shrink(test, s, blocks[i], sizes[i]);
}

static void shrinking_never_fails_in_a_full_heap(struct kunit *test)
{
	for (int run = 0; run < 4; run++) {
		struct rover_zone *zone = run % 2 ? NULL : rvt_zone(test, .limit = SZ_64K);
		struct rvt_subject *s = heap_subject(test, zone, SZ_64K, 5000,
						     run < 2 ? 0 : ROVER_DEBUG_FLAGS);

		expect_to_shrink(test, s, rvt_alloc(test, s), 5000);
		rvt_abandon(test, s);
	}
}

/* rover_realloc() takes any block of the zone, and would rather move it. */
static void shrinking_never_fails_for_any_block_of_the_zone(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .limit = 16 * PAGE_SIZE);

	expect_to_shrink(test, rvt_general(test, s->zone, 1), rvt_alloc(test, s), s->kind->size);
}

static void set_fault(struct kunit *test, bool on)
{
	KUNIT_EXPECT_EQ(test, rvt_write(test, "fail_alloc/verbose", "0"), 0);
	KUNIT_EXPECT_EQ(test, rvt_write(test, "fail_alloc/times", on ? "0xffffffff" : "1"), 0);
	KUNIT_EXPECT_EQ(test, rvt_write(test, "fail_alloc/probability", on ? "100" : "0"), 0);
}

static void shrinking_is_no_place_for_an_injected_fault(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_FAULT_INJECTION_DEBUG_FS))
		kunit_skip(test, "needs CONFIG_FAULT_INJECTION_DEBUG_FS");

	for (int debug = 0; debug <= 1; debug++) {
		struct rvt_subject *s = rvt_subject(test, .flags = debug * ROVER_DEBUG_FLAGS);
		void *block = rvt_alloc(test, s);

		set_fault(test, true);
		KUNIT_EXPECT_NULL(test, resize(s, block, 2 * s->kind->size));
		KUNIT_EXPECT_NOT_NULL(test, resize(s, block, 32));
		set_fault(test, false);
		rvt_abandon(test, s);
	}
}

static void aligned_shrink_fails_only_for_its_stated_alignment(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 8 * PAGE_SIZE,
					   .flags = debug_flags(test));
	struct rvt_subject *s = rvt_general(test, zone, 3000);
	void *block;
	size_t has;

	do {
		block = rvt_alloc(test, s);
		has = BIT(__ffs((unsigned long)block));
	} while (has >= 1024);
	write_pattern(block, 3000);
	use_up(s);

	KUNIT_EXPECT_NULL(test, rover_realloc_aligned(zone, block, 2900, PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, has_pattern(block, 3000));
	block = RVT_MUST(test, rover_realloc_aligned(zone, block, 2048, has, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)block, has));
	KUNIT_EXPECT_TRUE(test, has_pattern(block, 2048));
}

static void shrinking_into_a_full_zone_leaves_the_block(struct kunit *test)
{
	struct rover_zone *full = rvt_zone(test, .limit = PAGE_SIZE);
	void *block = RVT_MUST(test, rover_alloc(rvt_named_zone(test, "other", NULL), 96,
						 GFP_KERNEL));

	write_pattern(block, 96);
	use_up(rvt_general(test, full, 1));
	KUNIT_EXPECT_NULL(test, rover_realloc(full, block, 64, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rover_usable_size(block), 96);
	KUNIT_EXPECT_TRUE(test, has_pattern(block, 96));
}

static struct kunit_case realloc_cases[] = {
	KUNIT_CASE_PARAM(small_steps_copy_little_in_a_zone, debug_gen_params),
	KUNIT_CASE_PARAM(small_steps_copy_little_in_any_fit_of_a_zone, rvt_fits),
	KUNIT_CASE_PARAM(small_steps_copy_little_in_a_heap, rvt_fits),
	KUNIT_CASE_PARAM(block_that_moves_gets_room_to_grow, roomy_kinds),
	KUNIT_CASE_PARAM(small_steps_copy_little_near_the_largest_order, growing_kinds),
	KUNIT_CASE(room_to_grow_is_not_worth_a_failure),
	KUNIT_CASE_PARAM(heap_block_slides_down, rvt_fits),
	KUNIT_CASE_PARAM(guarded_heap_block_slides_down, rvt_fits),
	KUNIT_CASE(general_block_slides_down),
	KUNIT_CASE_PARAM(shrinking_never_fails_in_a_full_zone, debug_gen_params),
	KUNIT_CASE_PARAM(shrinking_never_fails_in_a_full_heap, rvt_fits),
	KUNIT_CASE_PARAM(shrinking_never_fails_for_any_block_of_the_zone, rvt_zoned_freeing_kinds),
	KUNIT_CASE_PARAM(shrinking_is_no_place_for_an_injected_fault, resizable_kinds),
	KUNIT_CASE_PARAM(aligned_shrink_fails_only_for_its_stated_alignment, debug_gen_params),
	KUNIT_CASE(shrinking_into_a_full_zone_leaves_the_block),
	{}
};

RVT_SUITE(realloc, realloc_cases);
