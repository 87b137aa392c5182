// SPDX-License-Identifier: GPL-2.0
/* rover_kvalloc() and rover_kvrealloc(): what they return, and how they fail. */
#include <linux/highmem.h>
#include <linux/sched/mm.h>

#include "lib/faults.h"
#include "lib/mapped.h"

#define TRACING		"/sys/kernel/tracing/"

static void easy_sizes_are_contiguous(struct kunit *test)
{
	struct rover_zone *zone = rvt_fixed_zone(test, 256);

	KUNIT_EXPECT_PTR_EQ(test, rover_kvalloc(zone, 0, GFP_KERNEL), ZERO_SIZE_PTR);
	for (size_t size = 1; size <= 64 * PAGE_SIZE; size *= 2) {
		void *block = RVT_MUST(test, rover_kvalloc(zone, size, GFP_KERNEL));

		KUNIT_EXPECT_FALSE(test, is_vmalloc_addr(block));
		KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)block, max_t(size_t, size, 16)));
		rover_free(block);
	}
}

static void large_block_is_the_zones_pages(struct kunit *test)
{
	const size_t size = 3 * RVT_MAX_ALLOC + 1, held = PAGE_ALIGN(size);
	struct rover_zone *zone = rvt_zone(test, .limit = held);
	const u64 metadata = rvt_zone_stats(test, zone)->metadata;
	u8 *block = rvt_mapped(test, zone, size);
	const struct rover_stats *stats = rvt_zone_stats(test, zone);

	KUNIT_EXPECT_EQ(test, stats->used, held);
	KUNIT_EXPECT_EQ(test, stats->allocs, 1);
	KUNIT_EXPECT_EQ(test, stats->failures, 0);
	KUNIT_EXPECT_EQ(test, rover_usable_size(block), held);
	for (size_t at = 0; at < size; at += PAGE_SIZE) {
		u8 *alias = page_address(vmalloc_to_page(block + at));

		WRITE_ONCE(block[at], PFN_DOWN(at));
		KUNIT_ASSERT_EQ(test, READ_ONCE(*alias), (u8)PFN_DOWN(at));
		KUNIT_ASSERT_TRUE(test, rover_owns(alias) && rover_owns(block + at));
	}
	KUNIT_EXPECT_TRUE(test, rover_owns(block + held - 1));
	KUNIT_EXPECT_FALSE(test, rover_owns(block + held) || rover_owns(block - 1));
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, 1, GFP_KERNEL));

	rover_free(block);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 0);
	rvt_expect_empty(test, zone);
	KUNIT_EXPECT_FALSE(test, rover_owns(block));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->metadata, metadata);
}

static void scattered_pages_are_mapped_together(struct kunit *test)
{
	struct rover_zone *zone = rvt_fixed_zone(test, 64);
	void *pages[64], *block;

	for (int i = 0; i < ARRAY_SIZE(pages); i++)
		pages[i] = RVT_MUST(test, rover_alloc_pages(zone, 0, GFP_KERNEL));
	rvt_sort(pages, ARRAY_SIZE(pages));
	for (int i = 0; i < ARRAY_SIZE(pages); i += 2)
		rover_free(pages[i]);
	rover_zone_trim(zone);

	KUNIT_EXPECT_NULL(test, rover_kvalloc(zone, 2 * PAGE_SIZE, GFP_NOWAIT));
	KUNIT_EXPECT_NULL(test, rover_kvalloc(zone, 32 * PAGE_SIZE + 1, GFP_KERNEL));
	block = RVT_MUST(test, rover_kvalloc(zone, 32 * PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, is_vmalloc_addr(block));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 2);

	/* There is nowhere for it to move. */
	memset(block, 0x11, 32 * PAGE_SIZE);
	block = RVT_MUST(test, rover_realloc(zone, block, 3 * PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x11, 3 * PAGE_SIZE));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 35 * PAGE_SIZE);
}

static void impossible_requests_take_no_page(struct kunit *test)
{
	size_t sizes[] = { SIZE_MAX, SIZE_MAX - PAGE_SIZE, SIZE_MAX / 2, VMALLOC_TOTAL, 0 };

	sizes[4] = size_mul(totalram_pages() - totalhigh_pages() + 1, PAGE_SIZE);
	for (unsigned int flags = 0; flags <= ROVER_REDZONE; flags += ROVER_REDZONE) {
		struct rover_zone *zone = rvt_zone(test, .flags = flags);
		void *small, *mapped;

		for (int i = 0; i < ARRAY_SIZE(sizes); i++)
			KUNIT_EXPECT_NULL(test, rover_kvalloc(zone, sizes[i], GFP_KERNEL));
		KUNIT_EXPECT_NULL(test, rover_kvalloc(zone, RVT_BIG, GFP_ATOMIC));
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->peak_held, 0);

		small = RVT_MUST(test, rover_kvalloc(zone, 5 * PAGE_SIZE, GFP_KERNEL));
		mapped = rvt_mapped(test, zone, RVT_BIG);
		for (int i = 0; i < ARRAY_SIZE(sizes); i++) {
			KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, small, sizes[i], GFP_KERNEL));
			KUNIT_EXPECT_NULL(test,
					  rover_kvrealloc(zone, mapped, sizes[i], GFP_KERNEL));
		}
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 16);
		KUNIT_EXPECT_LT(test, rvt_zone_stats(test, zone)->peak_held, 2 * RVT_BIG);
		rvt_discard(test, zone);
	}
}

static void growth_needs_room_for_the_new_pages_only(struct kunit *test)
{
	const size_t limit = RVT_BIG + 16 * PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .limit = limit);
	void *block = memset(rvt_mapped(test, zone, RVT_BIG), 0x22, RVT_BIG);

	KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, block, limit + 1, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, block, limit, GFP_NOWAIT));
	rover_free(rover_alloc(zone, 64, GFP_KERNEL));
	block = RVT_MUST(test, rover_kvrealloc(zone, block, limit, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x22, RVT_BIG));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 2);

	KUNIT_EXPECT_PTR_EQ(test, rover_kvrealloc(zone, block, RVT_BIG, GFP_NOWAIT), block);
	block = RVT_MUST(test, rover_kvrealloc(zone, block, 2 * PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 2 * PAGE_SIZE);
	block = RVT_MUST(test, rover_kvrealloc(zone, block, 64, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 64);
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x22, 64));
	KUNIT_EXPECT_PTR_EQ(test, rover_kvrealloc(zone, block, 0, GFP_KERNEL), ZERO_SIZE_PTR);
	rvt_expect_empty(test, zone);
}

static void small_steps_seldom_move_a_block(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	unsigned int moves = 0;
	void *block = NULL;

	for (size_t size = RVT_MAX_ALLOC; size < 2 * RVT_MAX_ALLOC; size += 4 * PAGE_SIZE) {
		void *old = block;

		block = RVT_MUST(test, rover_kvrealloc(zone, old, size, GFP_KERNEL));
		moves += block != old;
	}
	KUNIT_EXPECT_LE(test, moves, 4);
}

static void realloc_makes_a_mapped_block_contiguous(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	for (size_t size = 2 * PAGE_SIZE; size <= 4 * PAGE_SIZE; size += PAGE_SIZE) {
		void *block = memset(rvt_mapped(test, zone, 3 * PAGE_SIZE), 0x33, 3 * PAGE_SIZE);

		KUNIT_EXPECT_NULL(test, rover_realloc(zone, block, RVT_BIG, GFP_KERNEL));
		block = RVT_MUST(test, rover_realloc(zone, block, size, GFP_KERNEL));
		KUNIT_EXPECT_FALSE(test, is_vmalloc_addr(block));
		KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x33, min(size, 3 * PAGE_SIZE)));
		rover_free(block);
	}
	rvt_expect_empty(test, zone);
}

static void block_moves_to_another_zone(struct kunit *test)
{
	struct rover_zone *from = rvt_zone(test), *to = rvt_named_zone(test, "other", NULL);
	void *block = memset(rvt_mapped(test, from, RVT_BIG), 0x44, RVT_BIG);

	block = RVT_MUST(test, rover_kvrealloc(to, block, RVT_BIG, GFP_KERNEL));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x44, RVT_BIG));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, to)->used, RVT_BIG);
	rvt_expect_empty(test, from);
}

/* A reserve keeps the pages, so that the second block has those that the first one dirtied. */
static void boot_options_zero_a_block(struct kunit *test)
{
	struct rover_zone *zone;
	void *block;

	if (!want_init_on_alloc(GFP_KERNEL) && !want_init_on_free())
		kunit_skip(test, "needs init_on_alloc or init_on_free");
	zone = rvt_zone(test, .limit = RVT_BIG, .reserve = RVT_BIG);
	rover_free(memset(rvt_mapped(test, zone, RVT_BIG), 0x55, RVT_BIG));
	block = rvt_mapped(test, zone, RVT_BIG);
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0, RVT_BIG));
}

/* Lockdep objects if reclaim could be entered under a lock that reclaim takes. */
static void nofs_and_noio_reach_every_allocation(struct kunit *test)
{
	static DEFINE_MUTEX(lock);
	struct rover_zone *zone = rvt_zone(test);
	const unsigned int flags = current->flags;
	void *block;

	if (!IS_ENABLED(CONFIG_PROVE_LOCKING))
		kunit_skip(test, "needs CONFIG_PROVE_LOCKING");
	fs_reclaim_acquire(GFP_KERNEL);
	mutex_lock(&lock);
	mutex_unlock(&lock);
	fs_reclaim_release(GFP_KERNEL);

	mutex_lock(&lock);
	block = rover_kvalloc(zone, RVT_BIG, GFP_NOFS);
	KUNIT_EXPECT_NOT_NULL(test, block);
	KUNIT_EXPECT_NOT_NULL(test, rover_kvrealloc(zone, block, RVT_BIG + 1, GFP_NOIO));
	mutex_unlock(&lock);
	KUNIT_EXPECT_FALSE(test, (current->flags ^ flags) & (PF_MEMALLOC_NOFS | PF_MEMALLOC_NOIO));
}

static void calls_can_be_failed(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = rvt_mapped(test, zone, RVT_BIG);

	rvt_need_faults(test, "fail_alloc");
	rvt_need_faults(test, "fail_backing");
	rvt_fail_always(test, "fail_alloc", true);
	KUNIT_EXPECT_NULL(test, rover_kvalloc(zone, RVT_BIG, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, NULL, RVT_BIG, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, block, RVT_BIG + 1, GFP_KERNEL));
	rvt_fail_always(test, "fail_alloc", false);

	rvt_fail_always(test, "fail_backing", true);
	KUNIT_EXPECT_PTR_EQ(test, rover_kvrealloc(zone, block, 2 * PAGE_SIZE, GFP_NOWAIT), block);
	KUNIT_EXPECT_PTR_EQ(test, rover_kvrealloc(zone, block, RVT_BIG, GFP_KERNEL), block);
	KUNIT_EXPECT_PTR_EQ(test, rover_kvrealloc(zone, block, 2 * PAGE_SIZE, GFP_KERNEL), block);
	rvt_fail_always(test, "fail_backing", false);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 3);
}

/* One fault is no reason to fail, since the call tries again. */
static void each_allocation_fails_in_turn(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = memset(rvt_mapped(test, zone, 2 * PAGE_SIZE), 0x66, 2 * PAGE_SIZE);
	unsigned int nth = 0;
	bool injected;

	rvt_need_faults(test, "fail_backing");
	rvt_need_faults(test, "/sys/kernel/debug/failslab");
	rvt_need_faults(test, FAIL_PAGE_ALLOC);
	do {
		void *grown;

		rover_zone_trim(zone);
		KUNIT_ASSERT_EQ(test, rvt_zone_stats(test, zone)->held, 2 * PAGE_SIZE);
		FAIL_NTH = ++nth;
		grown = rover_kvrealloc(zone, block, 20 * PAGE_SIZE, GFP_KERNEL);
		injected = rvt_fault_was_injected();

		/* The first fault is that of the call itself. */
		KUNIT_EXPECT_EQ_MSG(test, !grown, nth == 1, "allocation %u", nth);
		KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
		block = RVT_MUST(test, rover_kvrealloc(zone, grown ?: block, 2 * PAGE_SIZE,
						       GFP_KERNEL));
		KUNIT_ASSERT_TRUE(test, rvt_filled(block, 0x66, 2 * PAGE_SIZE));
	} while (injected);
	KUNIT_EXPECT_GT(test, nth, 6);
}

/* The kernel gives so many bytes, and then no more. */
static void lasting_shortage_loses_nothing(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = memset(rvt_mapped(test, zone, 2 * PAGE_SIZE), 0x77, 2 * PAGE_SIZE), *grown;
	struct rover_stats before;
	unsigned int failures = 0;

	rvt_need_faults(test, "fail_backing");
	rover_zone_trim(zone);
	before = *rvt_zone_stats(test, zone);
	for (size_t space = 0; ; space += space / 2 + 64) {
		rvt_fail_always(test, "fail_backing", true);
		rvt_set_fault(test, "fail_backing", "space", rvt_path(test, "%zu", space));
		grown = rover_kvrealloc(zone, block, 20 * PAGE_SIZE, GFP_KERNEL);
		KUNIT_EXPECT_NULL(test, rover_kvalloc(zone, RVT_BIG, GFP_KERNEL));
		rvt_set_fault(test, "fail_backing", "space", "0");
		rvt_fail_always(test, "fail_backing", false);
		if (grown)
			break;

		failures += 2;
		rover_zone_trim(zone);
		rvt_expect_unchanged(test, &before, rvt_zone_stats(test, zone));
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->metadata, before.metadata);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, failures);
		KUNIT_ASSERT_TRUE(test, rvt_filled(block, 0x77, 2 * PAGE_SIZE));
	}
	KUNIT_EXPECT_GT(test, failures, 10);
}

/* The zone has no limit, and the pending block has all the pages that it can get. */
static void pending_frees_make_up_for_a_refusal(struct kunit *test)
{
	const size_t size = 8 * PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .reserve = size, .largest = size);
	void *block = RVT_MUST(test, rover_kvalloc(zone, size, GFP_KERNEL));

	rvt_need_faults(test, "fail_backing");
	rvt_fail_always(test, "fail_backing", true);
	__rover_free_rcu(block, block);
	block = rover_kvalloc(zone, size, GFP_KERNEL);
	rvt_fail_always(test, "fail_backing", false);
	KUNIT_EXPECT_NOT_NULL(test, block);
}

static void single_pages_of_the_kernel_will_do(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block, *grown;

	rvt_need_faults(test, FAIL_PAGE_ALLOC);
	rvt_begin_single_pages(test);
	block = rover_kvalloc(zone, 2 * PAGE_SIZE, GFP_KERNEL);
	grown = rover_kvrealloc(zone, rover_kvalloc(zone, 64, GFP_KERNEL), 40 * PAGE_SIZE,
				GFP_KERNEL);
	rvt_end_single_pages(test);

	KUNIT_EXPECT_TRUE(test, block && is_vmalloc_addr(grown));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, 42 * PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 0);
}

static void tracepoints_follow_a_mapped_block(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	const char *trace;

	if (!rvt_exists(test, TRACING "events/rover/enable"))
		kunit_skip(test, "needs CONFIG_EVENT_TRACING");
	rvt_close(RVT_MUST(test, rvt_open(test, TRACING "trace", O_WRONLY | O_TRUNC)));
	KUNIT_ASSERT_EQ(test, rvt_write(test, TRACING "events/rover/rover_alloc/enable", "1"), 0);
	KUNIT_ASSERT_EQ(test, rvt_write(test, TRACING "events/rover/rover_free/enable", "1"), 0);
	rover_free(rvt_mapped(test, zone, PAGE_SIZE + 1));
	KUNIT_ASSERT_EQ(test, rvt_write(test, TRACING "events/rover/enable", "0"), 0);

	trace = rvt_read(test, TRACING "trace");
	RVT_EXPECT_MATCH(test, trace,
			 rvt_path(test, "*alloc: *req=%lu *free: *alloc: *req=%lu bytes_alloc=%lu*",
				  RVT_BIG, PAGE_SIZE + 1, 2 * PAGE_SIZE));
	RVT_EXPECT_MATCH(test, trace, "*free: *alloc: call_site=tracep*free: call_site=tracep*");
}

struct slot {
	u8 *ptr;
	size_t size;
	u8 tag;
};

static size_t random_size(struct kunit *test)
{
	if (!rvt_random(test, 5))
		return RVT_MAX_ALLOC + rvt_random(test, 64 * PAGE_SIZE);
	return 1 + rvt_random(test, PAGE_SIZE << rvt_random(test, 7));
}

/* Every call zeroes, so the model knows each byte. */
static void step(struct kunit *test, struct rover_zone *zone, struct slot *slot)
{
	gfp_t gfp = __GFP_ZERO | __GFP_NOWARN | (rvt_random(test, 8) ? GFP_KERNEL : GFP_NOWAIT);
	size_t size = rvt_random(test, 6) ? random_size(test) : 0, kept;
	bool virtual = rvt_random(test, 8);
	u8 *ptr;

	if (slot->size && !rvt_random(test, 3))
		size = slot->size + rvt_random(test, 2 * PAGE_SIZE);
	ptr = virtual ? rover_kvrealloc(zone, slot->ptr, size, gfp) :
			rover_realloc(zone, slot->ptr, size, gfp);
	if (!ptr) {
		KUNIT_ASSERT_GT(test, size, slot->size);
		KUNIT_ASSERT_FALSE(test, virtual && gfpflags_allow_blocking(gfp));
		KUNIT_ASSERT_TRUE(test, rvt_filled(slot->ptr, slot->tag, slot->size));
		return;
	}

	kept = min(size, slot->size);
	KUNIT_ASSERT_TRUE(test, rvt_filled(ptr, slot->tag, kept));
	KUNIT_ASSERT_TRUE(test, rvt_filled(ptr + kept, 0, size - kept));
	*slot = (struct slot) { ptr, size, 1 + rvt_random(test, 255) };
	if (size)
		memset(ptr, slot->tag, size);
}

static void random_calls_match_a_model(struct kunit *test)
{
	for (unsigned int flags = 0; flags <= ROVER_DEBUG_FLAGS; flags += ROVER_DEBUG_FLAGS) {
		struct rover_zone *zone = rvt_zone(test, .flags = flags);
		struct slot slots[4] = {};

		for (int i = 0; i < 150; i++) {
			const struct rover_stats *stats;
			u64 used = 0, live = 0;

			step(test, zone, &slots[rvt_random(test, ARRAY_SIZE(slots))]);
			for (int j = 0; j < ARRAY_SIZE(slots); j++) {
				size_t usable = rover_usable_size(slots[j].ptr);

				KUNIT_ASSERT_GE(test, usable, slots[j].size);
				used += usable;
				live += !!usable;
			}
			KUNIT_ASSERT_EQ(test, rover_zone_check(zone), 0);
			stats = rvt_zone_stats(test, zone);
			KUNIT_ASSERT_EQ(test, stats->used, used);
			KUNIT_ASSERT_EQ(test, stats->allocs - stats->frees, live);
		}
		for (int j = 0; j < ARRAY_SIZE(slots); j++)
			rover_free(slots[j].ptr);
		rvt_expect_empty(test, zone);
		rvt_discard(test, zone);
	}
}

static struct kunit_case virtual_cases[] = {
	KUNIT_CASE(easy_sizes_are_contiguous),
	KUNIT_CASE(large_block_is_the_zones_pages),
	KUNIT_CASE(scattered_pages_are_mapped_together),
	KUNIT_CASE(impossible_requests_take_no_page),
	KUNIT_CASE(growth_needs_room_for_the_new_pages_only),
	KUNIT_CASE(small_steps_seldom_move_a_block),
	KUNIT_CASE(realloc_makes_a_mapped_block_contiguous),
	KUNIT_CASE(block_moves_to_another_zone),
	KUNIT_CASE(boot_options_zero_a_block),
	KUNIT_CASE(nofs_and_noio_reach_every_allocation),
	KUNIT_CASE(calls_can_be_failed),
	KUNIT_CASE(each_allocation_fails_in_turn),
	KUNIT_CASE_SLOW(lasting_shortage_loses_nothing),
	KUNIT_CASE(pending_frees_make_up_for_a_refusal),
	KUNIT_CASE(single_pages_of_the_kernel_will_do),
	KUNIT_CASE(tracepoints_follow_a_mapped_block),
	KUNIT_CASE_SLOW(random_calls_match_a_model),
	{}
};

RVT_SUITE(virtual, virtual_cases);
