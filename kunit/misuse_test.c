// SPDX-License-Identifier: GPL-2.0
/* Callers' mistakes that are caught with no debug flag. */
#include <linux/vmalloc.h>

#include "lib/harness.h"
#include "lib/layout.h"

#define INTERIOR	"interior or unaligned pointer"

/* No block is handed out twice, and @live not at all. */
static void expect_sound(struct kunit *test, struct rvt_subject *s, const void *live)
{
	const size_t most = s->kind->size < PAGE_SIZE ? 150 : 10;
	void **blocks = rvt_zalloc(test, most * sizeof(*blocks));
	size_t n = rvt_alloc_many(s, GFP_KERNEL, blocks, most);

	KUNIT_EXPECT_EQ(test, n, most);
	for (size_t i = 0; i < n; i++) {
		KUNIT_ASSERT_PTR_NE(test, blocks[i], live);
		for (size_t k = 0; k < i; k++)
			if (blocks[k] == blocks[i])
				KUNIT_FAIL_AND_ABORT(test, "blocks %zu and %zu are one", k, i);
	}
	rvt_free_many(s, blocks, n);
}

static void double_free_is_ignored(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *b[4];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, b, 4), 4);
	rvt_subject_free(s, b[1]);
	rvt_misfree(test, s, b[1], "double free");

	/* In a heap the two have merged, so one of the headers is gone. */
	rvt_subject_free(s, b[2]);
	rvt_misfree(test, s, b[1], "double free");
	rvt_misfree(test, s, b[2], "double free");

	expect_sound(test, s, b[0]);
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
	rvt_subject_free(s, b[0]);
	rvt_subject_free(s, b[3]);
}

static void double_free_from_another_cpu_is_ignored(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s = rvt_subject(test);
	void *block = rvt_alloc(test, s);

	rvt_subject_free(s, block);
	rvt_move_to(test, cpu);
	rvt_misfree(test, s, block, "double free");
	expect_sound(test, s, NULL);
}

/* The trim gives the block's pages back to the zone, which keeps them as its reserve. */
static void double_free_after_a_trim_is_ignored(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .reserve = 32 * PAGE_SIZE);
	void *block = rvt_alloc(test, s);

	rvt_subject_free(s, block);
	rover_zone_trim(s->zone);
	rvt_misfree(test, s, block, "double free");
	expect_sound(test, s, NULL);
}

static void interior_pointer_is_ignored(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	const size_t size = s->kind->size;
	const size_t offsets[] = { 1, 8, 16, 32, size > PAGE_SIZE ? PAGE_SIZE : 48, size - 1 };
	void *block = memset(rvt_alloc(test, s), 0x11, size);

	for (int i = 0; i < ARRAY_SIZE(offsets); i++) {
		KUNIT_EXPECT_EQ(test, rover_usable_size(block + offsets[i]), 0);
		rvt_misfree(test, s, block + offsets[i], INTERIOR);
	}
	expect_sound(test, s, block);
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x11, size));
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
	rvt_subject_free(s, block);
}

RVT_KINDS(named_freeing, kind->traits & RVT_NAMED && kind->traits & RVT_FREES);

static void free_to_the_wrong_allocator_is_ignored(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	struct rover_zone *other = rvt_named_zone(test, "other", NULL);
	struct rvt_subject *twin = rvt_create(test, s->kind, s->zone, "twin", 0);
	void *blocks[] = {
		rvt_alloc(test, twin),
		RVT_MUST(test, rover_alloc(s->zone ?: other, s->kind->size, GFP_KERNEL)),
		RVT_MUST(test, rover_alloc(other, 3 * PAGE_SIZE, GFP_KERNEL)),
		RVT_MUST(test, rover_alloc_pages(other, 0, GFP_KERNEL)),
	};

	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		rvt_misfree(test, s, blocks[i], "wrong allocator");
	expect_sound(test, s, blocks[0]);

	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, other)->errors, 0);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, twin)->errors + rvt_stats(test, twin)->frees, 0);
	rvt_subject_free(twin, blocks[0]);
}

static void arena_and_stack_blocks_cannot_be_freed(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_arena *arena = RVT_MUST(test, rover_arena_create(zone, "subject", NULL));
	struct rover_stack *stack = RVT_MUST(test, rover_stack_create(zone, NULL, NULL));

	rover_free(RVT_MUST(test, rover_arena_alloc(arena, 64, 8, GFP_KERNEL)));
	rover_free(RVT_MUST(test, rover_stack_push(stack, 64, 8, GFP_KERNEL)));
	RVT_EXPECT_LOG(test, 2, "rover: zone kunit: *wrong allocator, by %s+*", __func__);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 2);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 128);
}

static void realloc_of_anothers_block_is_refused(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_heap *heap = rvt_heap(test, zone, NULL, 0, ROVER_FIT_DEFAULT);
	void *theirs = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));
	void *ours = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));

	KUNIT_EXPECT_NULL(test, rover_heap_realloc(heap, theirs, 500, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rover_heap_usable_size(heap, theirs), 0);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: heap subject: wrong allocator, by *");
	KUNIT_EXPECT_NULL(test, rover_heap_realloc(heap, ours + 16, 500, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_realloc(zone, theirs + 16, 500, GFP_KERNEL));
	RVT_EXPECT_LOG(test, 2, "rover: zone kunit: *" INTERIOR ", by *");
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 128);
}

RVT_KINDS(heap, kind->type == RVT_HEAP || !strcmp(kind->name, "medium"));

static void block_with_a_smashed_header_is_set_aside(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *b[3];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, b, 3), 3);
	rvt_scribble(b[1] - HEAP_HEADER, 0x41, HEAP_HEADER);
	rvt_misfree(test, s, b[1], "damaged header");

	/* Its neighbours must not merge into it. */
	rvt_subject_free(s, b[0]);
	rvt_subject_free(s, b[2]);
	expect_sound(test, s, b[1]);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, s->kind->size);

	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), -EUCLEAN);
	RVT_EXPECT_LOG(test, 1, "rover: *: check failed: damaged header");
	rvt_end_damaged(test, s, 1);
}

static void every_byte_of_a_header_is_covered(struct kunit *test)
{
	u8 *buf = rvt_buffer(test, SZ_1K);

	for (int i = 1; i <= HEAP_HEADER; i++) {
		struct rover_heap *heap = RVT_MUST(test,
						   rover_heap_create_in("h", buf, SZ_1K, NULL));
		u8 *block = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));

		block[-i] ^= 0x10;
		rover_heap_free(heap, block);
		KUNIT_EXPECT_EQ_MSG(test, rvt_log_take(test, "rover: heap h: damaged header, by *"),
				    1, "byte %d", -i);
		KUNIT_EXPECT_EQ(test, rover_heap_destroy(heap), 1);
		RVT_EXPECT_LOG(test, 1, "rover: heap h: 1 block* leaked");
	}
}

/* An empty list_head, after an odd word, looks like a free block that is its own parent. */
static void list_head_over_a_header_makes_no_free_block(struct kunit *test)
{
	u8 *buf = rvt_buffer(test, SZ_1K);
	struct rover_heap_params params = { .fit = ROVER_FIT_FIRST };
	struct rover_heap *heap = RVT_MUST(test, rover_heap_create_in("h", buf, SZ_1K, &params));
	void *before = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));
	void *victim = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));

	memset(victim, 0x41, 64);
	*(u64 *)(victim - HEAP_HEADER) = 1;
	INIT_LIST_HEAD(victim - HEAP_HEADER + sizeof(u64));

	rover_heap_free(heap, before);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->used, 64);
	KUNIT_EXPECT_PTR_EQ(test, rover_heap_alloc(heap, 64, GFP_KERNEL), before);
	rover_heap_free(heap, before);
	KUNIT_EXPECT_EQ(test, rover_heap_destroy(heap), 1);
	RVT_EXPECT_LOG(test, 1, "rover: heap h: 1 block* leaked");
}

/* The magic value depends on the address, so a copy of a good header is no header. */
static void copied_header_makes_no_block(struct kunit *test)
{
	struct rover_heap *heap = rvt_heap(test, NULL, rvt_buffer(test, SZ_1K), SZ_1K, 0);
	void *small = RVT_MUST(test, rover_heap_alloc(heap, 32, GFP_KERNEL));
	void *large = RVT_MUST(test, rover_heap_alloc(heap, 256, GFP_KERNEL));

	memcpy(large + 64 - HEAP_HEADER, small - HEAP_HEADER, HEAP_HEADER);
	rover_heap_free(heap, large + 64);
	RVT_EXPECT_LOG(test, 1, "rover: heap subject: " INTERIOR ", by *");
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, heap)->used, 32 + 256);
	rover_heap_free(heap, small);
	rover_heap_free(heap, large);
}

/* Neither a slab nor a pool is linked through its objects. */
static void scribbles_on_free_objects_redirect_nothing(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;
	struct rover_zone *zone = rvt_zone(test);
	void *blocks[100];

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE | RVT_FREES))) {
		struct rvt_subject *s;

		if (kind->type == RVT_HEAP || kind->size > PAGE_SIZE)
			continue;
		s = rvt_add(test, kind, zone);
		KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 100), 100);
		rvt_free_many(s, blocks, 100);
		for (int i = 0; i < 100; i++)
			rvt_scribble(blocks[i], 0x41, min_t(size_t, kind->size, 128));
		expect_sound(test, s, NULL);
	}
}

/* An overrun from the page before lands on whatever a slab keeps at its start. */
static void overrun_into_a_slab_redirects_nothing(struct kunit *test)
{
	const struct rvt_kind tiny = { "tiny", RVT_CACHE, RVT_IN_ZONE | RVT_FREES, 16 };

	for (int byte = 0; byte <= 0xff; byte += 0x55) {
		struct rvt_subject *s = rvt_create(test, &tiny, rvt_zone(test), "subject", 0);
		void *live = rvt_alloc(test, s);

		rvt_scribble(PTR_ALIGN_DOWN(live, PAGE_SIZE), byte, PAGE_SIZE);
		rover_zone_check(s->zone);
		expect_sound(test, s, live);
		rover_zone_discard(rvt_disown(test, s->zone));
		rvt_log_take(test, "rover: zone kunit: cache subject: check failed: *");
	}
}

KUNIT_DEFINE_ACTION_WRAPPER(end_vmalloc, vfree, const void *);

/* All foreign pointers share one rate limit, which an earlier run may have used up. */
static bool foreign_free_is_logged(struct kunit *test, void *ptr)
{
	rover_free(ptr);
	barrier();
	return rvt_log_take(test, "rover: foreign pointer, by *") == 1;
}

static void foreign_pointers_are_counted_apart(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;
	static long in_data[8];
	struct rover_zone *zone = rvt_zone(test);
	void *virtual = RVT_MUST(test, vzalloc(64));
	long on_stack[8] = {};
	void *foreign[] = {
		rvt_zalloc(test, 64), rvt_buffer(test, 4 * PAGE_SIZE), virtual, in_data, on_stack,
		(void *)0x1230, (void *)REPEAT_BYTE(0x40), ERR_PTR(-ENOMEM),
		(void *)(PAGE_OFFSET + (ULONG_MAX - PAGE_OFFSET) / 3),
	};
	u64 count;

	rvt_defer(test, end_vmalloc, virtual);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(foreign_free_is_logged(test, in_data)));
	count = rover_foreign_frees();

	for (int i = 0; i < ARRAY_SIZE(foreign); i++) {
		KUNIT_EXPECT_FALSE(test, rover_owns(foreign[i]));
		KUNIT_EXPECT_EQ(test, rover_usable_size(foreign[i]), 0);
		KUNIT_EXPECT_NULL(test, rover_realloc(zone, foreign[i], 64, GFP_KERNEL));
		KUNIT_EXPECT_EQ(test, rover_foreign_frees(), ++count);
	}
	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE | RVT_FREES))) {
		struct rvt_subject *s = rvt_add(test, kind, zone);

		for (int i = 0; i < ARRAY_SIZE(foreign); i++) {
			rvt_subject_free(s, foreign[i]);
			KUNIT_EXPECT_EQ(test, rover_foreign_frees(), ++count);
		}
	}
	rvt_log_take_foreign(test);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 0);
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "stats", "errors"), count);
}

static void each_zone_has_its_own_rate_limit(struct kunit *test)
{
	struct rover_zone *noisy = rvt_zone(test), *quiet = rvt_named_zone(test, "quiet", NULL);
	void *block = RVT_MUST(test, rover_alloc(noisy, 64, GFP_KERNEL));
	int logged;

	for (int i = 0; i < 100; i++)
		rover_free(block + 8);
	logged = rvt_log_take(test, "rover: zone kunit: cache general-64: " INTERIOR ", by *");
	KUNIT_EXPECT_TRUE_MSG(test, logged >= 1 && logged <= 30, "%d lines", logged);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, noisy)->errors, 100);

	rover_free(RVT_MUST(test, rover_alloc(quiet, 64, GFP_KERNEL)) + 8);
	RVT_EXPECT_LOG(test, 1, "rover: zone quiet: cache general-64: " INTERIOR ", by *");
}

static struct kunit_case misuse_cases[] = {
	KUNIT_CASE_PARAM(double_free_is_ignored, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(double_free_from_another_cpu_is_ignored, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(double_free_after_a_trim_is_ignored, rvt_zoned_freeing_kinds),
	KUNIT_CASE_PARAM(interior_pointer_is_ignored, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(free_to_the_wrong_allocator_is_ignored, named_freeing_kinds),
	KUNIT_CASE(arena_and_stack_blocks_cannot_be_freed),
	KUNIT_CASE(realloc_of_anothers_block_is_refused),
	KUNIT_CASE_PARAM(block_with_a_smashed_header_is_set_aside, heap_kinds),
	KUNIT_CASE(every_byte_of_a_header_is_covered),
	KUNIT_CASE(list_head_over_a_header_makes_no_free_block),
	KUNIT_CASE(copied_header_makes_no_block),
	KUNIT_CASE(scribbles_on_free_objects_redirect_nothing),
	KUNIT_CASE(foreign_pointers_are_counted_apart),
	KUNIT_CASE(each_zone_has_its_own_rate_limit),
	KUNIT_CASE(overrun_into_a_slab_redirects_nothing),
	{}
};

RVT_SUITE(misuse, misuse_cases);
