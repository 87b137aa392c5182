// SPDX-License-Identifier: GPL-2.0
/*
 * Page references that rover did not take or drop. Where kfree() accepts a page
 * that is no slab, it drops one reference, so put_page() stands in for it.
 */
#include <linux/net.h>

#include "lib/fill.h"

#define STRAY_LINE	"rover: zone kunit: *kfree*"
#define HELD_LINE	"rover: zone kunit:*freed with a page reference held*"

static struct page *last_page(struct rvt_subject *s, void *block)
{
	return virt_to_page(block + s->kind->size - 1);
}

/* The kernel hands out first the page that this CPU freed last. */
static bool kernel_hands_out(struct page *page)
{
	struct page *taken[32];
	bool found = false;

	for (int i = 0; i < ARRAY_SIZE(taken); i++) {
		taken[i] = alloc_page(GFP_KERNEL | __GFP_ZERO);
		found |= taken[i] == page;
	}
	for (int i = 0; i < ARRAY_SIZE(taken); i++)
		if (taken[i])
			__free_page(taken[i]);
	return found;
}

static void stray_put_costs_no_block_its_memory(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	const size_t size = s->kind->size;
	struct page *page;
	void *blocks[4];

	rvt_stay(test);
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		blocks[i] = memset(rvt_alloc(test, s), rvt_tag(i), size);

	/* As if each of many blocks in the page had gone the same way. */
	page = last_page(s, blocks[1]);
	for (int i = 0; i < PAGE_SIZE / 16; i++) {
		put_page(page);
		KUNIT_ASSERT_GT(test, page_ref_count(page), 0);
	}
	KUNIT_EXPECT_FALSE(test, kernel_hands_out(page));
	for (int i = 0; i < ARRAY_SIZE(blocks); i++)
		KUNIT_EXPECT_TRUE(test, rvt_filled(blocks[i], rvt_tag(i), size));

	rover_zone_discard(rvt_disown(test, s->zone));
	KUNIT_EXPECT_GT(test, rvt_log_take(test, STRAY_LINE), 0);
}

static void stray_put_is_counted_once_and_reported_each_time(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void *block = rvt_alloc(test, s);

	put_page(virt_to_page(block));
	for (int i = 0; i < 2; i++) {
		KUNIT_EXPECT_EQ(test, rover_zone_check(s->zone), -EUCLEAN);
		KUNIT_EXPECT_GT(test, rvt_log_take(test, STRAY_LINE), 0);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->errors, 1);
	}

	rvt_subject_free(s, block);
	rover_zone_trim(s->zone);
	KUNIT_EXPECT_GT(test, rvt_log_take(test, STRAY_LINE), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->errors, 1);
	KUNIT_EXPECT_EQ(test, rover_zone_check(s->zone), rover_owns(block) ? -EUCLEAN : 0);
	rover_zone_discard(rvt_disown(test, s->zone));
	rvt_log_take(test, STRAY_LINE);
}

static void trim_finds_a_stray_put_on_a_live_page(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));

	put_page(virt_to_page(block));
	rover_zone_trim(zone);
	KUNIT_EXPECT_GT(test, rvt_log_take(test, STRAY_LINE), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 1);
	KUNIT_EXPECT_TRUE(test, rover_owns(block));

	rover_zone_discard(rvt_disown(test, zone));
	KUNIT_EXPECT_GT(test, rvt_log_take(test, STRAY_LINE), 0);
}

/* Its user thinks the block freed, so it is a leak as well. */
static void destroy_finds_a_stray_put(struct kunit *test)
{
	for (int reserve = 0; reserve <= 8; reserve += 8) {
		struct rover_zone *zone = rvt_zone(test, .reserve = reserve * PAGE_SIZE);
		void *block = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));

		put_page(virt_to_page(block));
		KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 1);
		KUNIT_EXPECT_GT(test, rvt_log_take(test, STRAY_LINE), 0);
		rvt_expect_zone_leak(test, 1);

		rover_free(block);
		KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(block)));
		rcu_barrier();
		rvt_log_take(test, STRAY_LINE);
	}
}

static void free_under_a_reference_is_reported(struct kunit *test)
{
	static const unsigned int flags[] = { ROVER_REDZONE, ROVER_POISON, ROVER_TRACK };

	for (int i = 0; i < ARRAY_SIZE(flags); i++) {
		struct rvt_subject *s = rvt_subject(test, .flags = flags[i]);

		for (int last = 0; last <= 1; last++) {
			void *block = rvt_alloc(test, s);
			struct page *page = last ? last_page(s, block) : virt_to_page(block);

			get_page(page);
			rvt_subject_free(s, block);
			put_page(page);
			RVT_EXPECT_LOG(test, 1, HELD_LINE);
			KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->errors, last + 1);
			KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
		}
		rvt_discard(test, s->zone);
	}
}

static void reference_that_has_ended_is_no_mistake(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_DEBUG_FLAGS);
	void *block = rvt_alloc(test, s);

	get_page(virt_to_page(block));
	KUNIT_EXPECT_EQ(test, rover_zone_check(s->zone), 0);
	put_page(virt_to_page(block));
	rvt_subject_free(s, block);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->errors, 0);
}

static void referenced_page_outlives_its_zone(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	struct page *page = last_page(s, rvt_alloc(test, s));

	get_page(page);
	rover_zone_discard(rvt_disown(test, s->zone));
	KUNIT_ASSERT_EQ(test, page_ref_count(page), 1);
	put_page(page);
}

/* The manual warns of this: the network stack would copy kmalloc's block, but keeps rover's. */
static void sendpage_accepts_a_block(struct kunit *test)
{
	void *theirs = RVT_MUST(test, kunit_kmalloc(test, 64, GFP_KERNEL));
	void *ours = RVT_MUST(test, rover_alloc(rvt_zone(test), 64, GFP_KERNEL));

	KUNIT_EXPECT_FALSE(test, sendpage_ok(virt_to_page(theirs)));
	KUNIT_EXPECT_TRUE(test, sendpage_ok(virt_to_page(ours)));
}

static struct kunit_case refs_cases[] = {
	KUNIT_CASE_PARAM(stray_put_costs_no_block_its_memory, rvt_zoned_kinds),
	KUNIT_CASE_PARAM(stray_put_is_counted_once_and_reported_each_time, rvt_zoned_kinds),
	KUNIT_CASE(trim_finds_a_stray_put_on_a_live_page),
	KUNIT_CASE(destroy_finds_a_stray_put),
	KUNIT_CASE_PARAM(free_under_a_reference_is_reported, rvt_zoned_kinds),
	KUNIT_CASE_PARAM(reference_that_has_ended_is_no_mistake, rvt_zoned_kinds),
	KUNIT_CASE_PARAM(referenced_page_outlives_its_zone, rvt_zoned_kinds),
	KUNIT_CASE(sendpage_accepts_a_block),
	{}
};

RVT_SUITE(refs, refs_cases);
