// SPDX-License-Identifier: GPL-2.0
/* Red zones, poison and call sites, by flag and by module parameter. */
#include "lib/harness.h"

#define DEBUG_PARAM	"/sys/module/rover/parameters/debug"

/* A block from rover_alloc_pages() fills its pages, and leaves no room for a red zone. */
RVT_KINDS(guarded, kind->traits & RVT_FREES && kind->type != RVT_PAGES);

/* Nor can a block that starts its pages have one before it. */
RVT_KINDS(fenced, kind->traits & RVT_FREES && kind->type != RVT_PAGES &&
	  kind->size < 4 * PAGE_SIZE);

static void correct_use_is_not_reported(struct kunit *test)
{
	struct rvt_churn *churn = rvt_churn(test, rvt_subject(test, .flags = ROVER_DEBUG_FLAGS,
							      .limit = 64 * PAGE_SIZE));

	for (int i = 0; i < 3 * RVT_CHURN_SLOTS; i++)
		rvt_churn_step(churn, i % 4 ? GFP_KERNEL : RVT_NOGROW);
	rvt_churn_finish(test, churn);
}

/* The byte after those asked for is guarded, even if the size was rounded up. */
static void overrun_by_one_byte_is_found(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_REDZONE);
	const size_t size = s->kind->size - (rvt_takes_size(s->kind) ? 3 : 0);
	void *block = RVT_MUST(test, rvt_subject_alloc_size(s, size, GFP_KERNEL));

	rvt_scribble(block + size, 0, 1);
	rvt_subject_free(s, block);
	rvt_expect_mistake(test, s, "overrun", "rvt_subject_free+0x");
	rvt_end_damaged(test, s, 1);
}

static void underrun_by_one_byte_is_found(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_REDZONE);
	void *block = rvt_alloc(test, s);

	rvt_scribble(block - 1, 0, 1);
	rvt_subject_free(s, block);
	rvt_expect_mistake(test, s, "underrun", "rvt_subject_free+0x");
	rvt_end_damaged(test, s, 1);
}

static void validator_finds_an_overrun_of_a_live_block(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_REDZONE);

	rvt_scribble(rvt_alloc(test, s) + s->kind->size, 0, 1);
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), -EUCLEAN);
	RVT_EXPECT_LOG(test, 1, "rover: *: check failed: overrun");
	rvt_end_damaged(test, s, 0);
}

static void all_of_the_usable_size_may_be_written(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = ROVER_REDZONE);

	for (size_t size = 1; size < 20 * PAGE_SIZE; size = 3 * size + 1) {
		void *block = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));

		KUNIT_EXPECT_GE(test, rover_usable_size(block), size);
		rover_free(memset(block, 0x11, rover_usable_size(block)));
	}
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 0);
}

static struct rvt_subject *written_after_free(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_POISON);
	void *block = rvt_alloc(test, s);

	rvt_subject_free(s, block);
	rvt_scribble(block + s->kind->size / 2 + 8, 0, 1);
	return s;
}

static void expect_write_after_free(struct kunit *test, struct rvt_subject *s)
{
	RVT_EXPECT_LOG(test, 1, "rover: %s*write after free*", s->zone ? "zone kunit:" : "heap");
	if (s->zone)
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->errors, 1);
	else
		KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->errors, 1);
}

static void write_after_free_is_found_on_reuse(struct kunit *test)
{
	struct rvt_subject *s = written_after_free(test);
	const size_t most = s->kind->size < PAGE_SIZE ? RVT_POOL_COUNT : 16;
	void **blocks = rvt_zalloc(test, most * sizeof(*blocks));

	rvt_free_many(s, blocks, rvt_alloc_many(s, GFP_KERNEL, blocks, most));
	expect_write_after_free(test, s);
}

static void write_after_free_is_found_by_the_validator(struct kunit *test)
{
	struct rvt_subject *s = written_after_free(test);

	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), -EUCLEAN);
	/* With no lock, a pool's validator cannot mend the poison, and leaves the counting. */
	if (s->kind->type == RVT_POOL) {
		RVT_EXPECT_LOG(test, 1, "rover: *: check failed: write after free");
		rvt_subject_destroy(s);
	}
	expect_write_after_free(test, s);
}

static void write_after_free_is_found_when_given_back(struct kunit *test)
{
	struct rvt_subject *s = written_after_free(test);

	rvt_subject_destroy(s);
	rover_zone_trim(s->zone);
	expect_write_after_free(test, s);
}

/* The growth takes in the damaged byte, or puts a free block's header on it, or stops short. */
static void write_after_free_is_found_when_a_neighbour_grows(struct kunit *test)
{
	const struct rover_heap_params params = { .fit = ROVER_FIT_FIRST, .flags = ROVER_POISON };

	for (unsigned int at = 8; at < 160; at += 16) {
		struct rover_zone *zone = rvt_zone(test);
		struct rover_heap *heap = rover_heap_create(zone, "subject", &params);
		void *block, *next;

		RVT_MUST(test, heap);
		block = RVT_MUST(test, rover_heap_alloc(heap, 1024, GFP_KERNEL));
		next = RVT_MUST(test, rover_heap_alloc(heap, 1024, GFP_KERNEL));
		rover_heap_free(heap, next);
		rvt_scribble(next + at, 0, 1);
		KUNIT_EXPECT_PTR_EQ(test, rover_heap_realloc(heap, block, 1120, GFP_KERNEL), block);
		rover_heap_check(heap);
		RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *write after free*");
		rover_zone_discard(rvt_disown(test, zone));
	}
}

static void flags_may_be_given_to_one_allocator(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE | RVT_NAMED | RVT_FREES))) {
		struct rvt_subject *s = rvt_create(test, kind, rvt_zone(test), "subject",
						   ROVER_REDZONE);
		void *block = rvt_alloc(test, s);

		rvt_scribble(block + kind->size, 0, 1);
		rover_free(block);
		rvt_expect_mistake(test, s, "overrun", __func__);
		rvt_end_damaged(test, s, 1);
	}
}

static void leak_report_and_sites_name_the_caller(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_TRACK);
	void *blocks[4];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 4), 4);
	rvt_subject_free(s, blocks[3]);

	if (s->zone) {
		const char *sites = rvt_read(test, "zones/kunit/sites");
		const char *row = rvt_row(test, sites, rvt_path(test, "%zu", 3 * s->kind->size));

		KUNIT_EXPECT_TRUE_MSG(test, row && str_has_prefix(row, "3 rvt_subject_alloc_size+"),
				      "%s", sites);
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, s->zone)), 3);
		for (int i = 0; i < 3; i++)
			rover_free(blocks[i]);
	} else {
		KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 3);
	}
	RVT_EXPECT_LOG(test, 1, "rover: * %zu bytes in 3 blocks from rvt_subject_alloc_size+0x*",
		       3 * s->kind->size);
	RVT_EXPECT_LOG(test, s->zone ? 2 : 1, "rover: *: 3 blocks leaked");
}

static noinline void allocate_few_large(struct kunit *test, struct rover_zone *zone)
{
	void *block = RVT_MUST(test, rover_alloc(zone, 10, GFP_KERNEL));

	/* The latest call and size are the ones that count. */
	RVT_MUST(test, rover_realloc(zone, block, 5000, GFP_KERNEL));
}

static noinline void allocate_many_small(struct kunit *test, struct rover_zone *zone, int n)
{
	while (n--)
		RVT_MUST(test, rover_zalloc(zone, 10, GFP_KERNEL));
}

static void sites_has_most_bytes_first(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = ROVER_TRACK);
	const char *sites;

	allocate_many_small(test, zone, 300);
	allocate_few_large(test, zone);
	sites = rvt_read(test, "zones/kunit/sites");
	RVT_EXPECT_MATCH(test, sites, "*\n5000 1 allocate_few_large*\n3000 300 allocate_many*");
}

static void set_debug(struct kunit *test, const char *value)
{
	KUNIT_EXPECT_EQ_MSG(test, rvt_write(test, DEBUG_PARAM, value), 0, "%s", value);
}

/* The debug flags that a new zone of this name turns out to have. */
static unsigned int flags_of(struct kunit *test, const char *name)
{
	struct rover_zone *zone = rvt_named_zone(test, name, NULL);
	void *block = RVT_MUST(test, rover_alloc(zone, 60, GFP_KERNEL));
	const char *sites = rvt_path(test, "zones/%s/sites", name);
	unsigned int flags = 0;

	if (rvt_exists(test, sites) && strstr(rvt_read(test, sites), "flags_of"))
		flags |= ROVER_TRACK;
	rover_free(block);
	rvt_scribble(block, 0, 1);
	block = RVT_MUST(test, rover_alloc(zone, 60, GFP_KERNEL));
	if (rvt_log_take(test, "rover: *write after free*"))
		flags |= ROVER_POISON;
	rvt_scribble(block + 60, 0, 1);
	rover_free(block);
	if (rvt_log_take(test, "rover: *overrun*"))
		flags |= ROVER_REDZONE;
	rover_zone_discard(rvt_disown(test, zone));
	return flags;
}

static void parameter_sets_flags_by_zone_name(struct kunit *test)
{
	static const char * const junk[] = { "one:bogus", "one:", "a/b", ":track", "one:track+" };
	const char *saved = rvt_read(test, DEBUG_PARAM);

	set_debug(test, "one,two:poison+track,three:redzone\n");
	for (int i = 0; i < ARRAY_SIZE(junk); i++)
		KUNIT_EXPECT_EQ_MSG(test, rvt_write(test, DEBUG_PARAM, junk[i]), -EINVAL, "%s",
				    junk[i]);
	rvt_log_take(test, "rover: *debug*");
	KUNIT_EXPECT_STREQ(test, rvt_read(test, DEBUG_PARAM),
			   "one,two:poison+track,three:redzone\n");

	KUNIT_EXPECT_EQ(test, flags_of(test, "one"), ROVER_DEBUG_FLAGS);
	KUNIT_EXPECT_EQ(test, flags_of(test, "two"), ROVER_POISON | ROVER_TRACK);
	KUNIT_EXPECT_EQ(test, flags_of(test, "three"), ROVER_REDZONE);
	KUNIT_EXPECT_EQ(test, flags_of(test, "on"), 0);
	set_debug(test, "*:track");
	KUNIT_EXPECT_EQ(test, flags_of(test, "any"), ROVER_TRACK);
	set_debug(test, saved);
}

static struct kunit_case debug_cases[] = {
	KUNIT_CASE_PARAM(correct_use_is_not_reported, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(overrun_by_one_byte_is_found, guarded_kinds),
	KUNIT_CASE_PARAM(underrun_by_one_byte_is_found, fenced_kinds),
	KUNIT_CASE_PARAM(validator_finds_an_overrun_of_a_live_block, guarded_kinds),
	KUNIT_CASE(all_of_the_usable_size_may_be_written),
	KUNIT_CASE_PARAM(write_after_free_is_found_on_reuse, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(write_after_free_is_found_by_the_validator, rvt_freeing_kinds),
	KUNIT_CASE_PARAM(write_after_free_is_found_when_given_back, rvt_zoned_freeing_kinds),
	KUNIT_CASE(write_after_free_is_found_when_a_neighbour_grows),
	KUNIT_CASE(flags_may_be_given_to_one_allocator),
	KUNIT_CASE_PARAM(leak_report_and_sites_name_the_caller, rvt_freeing_kinds),
	KUNIT_CASE(sites_has_most_bytes_first),
	KUNIT_CASE(parameter_sets_flags_by_zone_name),
	{}
};

RVT_SUITE(debug, debug_cases);
