// SPDX-License-Identifier: GPL-2.0
/* rover_free_rcu() and rover_free_sensitive(). */
#include "lib/fill.h"
#include "lib/nmi.h"

#define PATTERN	0x5a

/* No larger than the smallest block of any kind. */
struct item {
	u8 before[24];
	struct rcu_head rcu;
};

struct last {
	u8 before[ROVER_RCU_OFFSET_LIMIT - sizeof(void *)];
	void *link;
};

/* The barriers keep a tail call from hiding the name that reports should have. */
static noinline void retire(struct item *item)
{
	rover_free_rcu(item, rcu);
	barrier();
}

static noinline void wipe(const void *ptr)
{
	rover_free_sensitive(ptr);
	barrier();
}

static void await_frees(struct kunit *test, struct rover_zone *zone, u64 frees)
{
	KUNIT_ASSERT_TRUE(test, rvt_eventually(rvt_zone_stats(test, zone)->frees == frees));
}

static void null_is_ignored(struct kunit *test)
{
	u64 foreign = rover_foreign_frees();

	retire(NULL);
	retire(ZERO_SIZE_PTR);
	wipe(NULL);
	wipe(ZERO_SIZE_PTR);
	KUNIT_EXPECT_EQ(test, rover_foreign_frees(), foreign);
}

static void a_reader_keeps_its_block(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_DEBUG_FLAGS);
	struct item *item = memset(rvt_alloc(test, s), PATTERN, s->kind->size);
	const size_t rest = offsetof(struct item, rcu) + sizeof(void *);
	bool intact;

	rcu_read_lock();
	retire(item);
	/* Time for a flush that does not wait to show itself. */
	mdelay(100);
	intact = rover_usable_size(item) && rvt_filled(item, PATTERN, sizeof(item->before)) &&
		 rvt_filled((void *)item + rest, PATTERN, s->kind->size - rest);
	rcu_read_unlock();

	KUNIT_EXPECT_TRUE(test, intact);
	await_frees(test, s->zone, 1);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->used, 0);
}

static void pending_blocks_are_no_leaks(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);

	for (int i = 0; i < 20; i++)
		retire(rvt_alloc(test, s));
	if (s->kind->traits & RVT_NAMED)
		KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 0);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, s->zone)), 0);
}

static void the_barrier_waits_for_pending_frees(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);

	for (int i = 1; i <= 3; i++) {
		retire(rvt_alloc(test, s));
		rover_free_rcu_barrier();
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->frees, i);
	}
}

static void a_reset_leaves_a_pending_block_alone(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = RVT_MUST(test, rover_pool_create(zone, "p", 64, 2, NULL));
	void *pending = RVT_MUST(test, rover_pool_alloc(pool));
	void *other = RVT_MUST(test, rover_pool_alloc(pool)), *first, *second;

	rcu_read_lock();
	retire(pending);
	rover_pool_reset(pool);
	first = rover_pool_alloc(pool);
	second = rover_pool_alloc(pool);
	rcu_read_unlock();
	KUNIT_EXPECT_PTR_EQ(test, first, other);
	KUNIT_EXPECT_NULL(test, second);

	rover_free_rcu_barrier();
	KUNIT_EXPECT_NE(test, rover_usable_size(first), 0);
	KUNIT_EXPECT_PTR_EQ(test, rover_pool_alloc(pool), pending);
	rover_pool_reset(pool);
	KUNIT_EXPECT_EQ(test, rover_pool_destroy(pool), 0);
}

/* A free after the discard would be reported, at the latest when the second zone ends. */
static void a_discard_leaves_nothing_pending(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	retire(RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL)));
	rover_zone_discard(rvt_disown(test, zone));
	rvt_discard(test, rvt_zone(test));
}

static void retire_from_callback(struct rcu_head *rcu)
{
	retire(container_of(rcu, struct item, rcu));
}

static void a_callback_may_retire_a_block(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct item *item = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));

	call_rcu(&item->rcu, retire_from_callback);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static void a_sleeping_call_waits_for_pending_frees(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 8 * PAGE_SIZE);

	for (int i = 0; i < 10; i++)
		retire(RVT_MUST(test, rover_alloc(zone, 8 * PAGE_SIZE, GFP_NOFS)));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->failures, 0);
}

/* Each is too large for a run, and the third needs the room of the first two. */
static void mapped_blocks_are_taken_too(struct kunit *test)
{
	const size_t size = RVT_MAX_ALLOC + PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .limit = 2 * size);
	struct item *first = RVT_MUST(test, rover_kvalloc(zone, size, GFP_KERNEL));
	struct item *second = RVT_MUST(test, rover_kvalloc(zone, size, GFP_KERNEL));

	KUNIT_ASSERT_TRUE(test, is_vmalloc_addr(first));
	rcu_read_lock();
	retire(first);
	retire(second);
	retire(second);
	rcu_read_unlock();
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *double free, by retire+*");

	wipe(RVT_MUST(test, rover_kvalloc(zone, 2 * size, GFP_KERNEL)));
	retire(RVT_MUST(test, rover_kvalloc(zone, size, GFP_KERNEL)));
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static void the_link_may_be_the_last_word_allowed(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = ROVER_REDZONE);
	struct last *lasts[2], **next = lasts;

	lasts[0] = RVT_MUST(test, rover_new(zone, struct last, GFP_KERNEL));
	rover_free_rcu(*next++, link);
	KUNIT_EXPECT_PTR_EQ(test, next, lasts + 1);
	await_frees(test, zone, 1);
}

/* One caller with every offset needs more lists than it may have to itself. */
static void callers_without_a_list_of_their_own_are_served(struct kunit *test)
{
	const unsigned int words = ROVER_RCU_OFFSET_LIMIT / sizeof(long);
	long **blocks = rvt_zalloc(test, 2 * words * sizeof(*blocks));
	struct rover_zone *zone = rvt_zone(test);

	for (unsigned int i = 0; i < 2 * words; i++)
		blocks[i] = RVT_MUST(test, rover_new_array(zone, long, words, GFP_KERNEL));
	for (unsigned int i = 0; i < 2 * words; i++)
		__rover_free_rcu(blocks[i], blocks[i] + i % words);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static void a_reader_keeps_a_block_without_a_link(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = RVT_MUST(test, rover_alloc(zone, 8, GFP_KERNEL));
	const bool *left = rvt_slow_reader(test);

	__rover_free_rcu(block, NULL);
	rover_free_rcu_barrier();
	KUNIT_EXPECT_TRUE(test, READ_ONCE(*left));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->frees, 1);
}

/* The adopted kfree_rcu_mightsleep() has no link to give. */
static void a_sleeping_call_waits_for_blocks_without_a_link(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 8 * PAGE_SIZE);

	for (int i = 0; i < 10; i++)
		__rover_free_rcu(RVT_MUST(test, rover_alloc(zone, 8 * PAGE_SIZE, GFP_NOFS)), NULL);
	await_frees(test, zone, 10);
}

static void a_second_call_is_reported(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	struct item *items[3];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, (void **)items, 3), 3);
	rcu_read_lock();
	for (int i = 0; i < 6; i++)
		retire(items[i % 3]);
	rcu_read_unlock();
	RVT_EXPECT_LOG(test, 3, "rover: zone kunit: *double free, by retire+*");

	await_frees(test, s->zone, 3);
	retire(items[0]);
	KUNIT_EXPECT_EQ(test, rvt_log_take(test, "rover: *, by retire+*"), 1);
}

static void a_reused_block_is_not_taken_for_pending(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = RVT_MUST(test, rover_pool_create(zone, "p", 64, 1, NULL));

	for (int i = 1; i <= 3; i++) {
		retire(RVT_MUST(test, rover_pool_alloc(pool)));
		await_frees(test, zone, i);
	}
}

/*
 * In 32 bits chance can make such a word. Here it is made from the link that ends a list,
 * while that is valid. So the block is queued twice, which a flush may report.
 */
static void a_word_that_leads_to_no_pending_block_is_no_link(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = RVT_MUST(test, rover_pool_create(zone, "p", 64, 1, NULL));
	void *live = RVT_MUST(test, rover_zalloc(zone, 128, GFP_KERNEL));

	rover_free_rcu_barrier();
	for (int inside = 0; inside <= 16; inside += 16) {
		struct item *item = RVT_MUST(test, rover_pool_alloc(pool));
		unsigned long *link = (unsigned long *)&item->rcu, forged, after;

		rcu_read_lock();
		retire(item);
		forged = *link ^ (unsigned long)(live + inside);
		*link = forged;
		retire(item);
		after = *link;
		rcu_read_unlock();
		rover_free_rcu_barrier();
		KUNIT_EXPECT_NE(test, after, forged);
		rvt_log_take(test, "rover: zone kunit: *write after free, noticed by retire+*");
	}
	rover_free(live);
	KUNIT_EXPECT_EQ(test, rover_pool_destroy(pool), 0);
}

static void a_plain_free_of_a_pending_block_harms_no_other(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct item *items[3];

	if (want_init_on_free())
		kunit_skip(test, "init_on_free wipes the link");
	for (int i = 0; i < 3; i++)
		items[i] = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));
	rcu_read_lock();
	for (int i = 0; i < 3; i++)
		retire(items[i]);
	rover_free(items[1]);
	rcu_read_unlock();

	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *double free, by retire+*");
}

/* The link comes back in a reader's copy, or in a page that left the zone meanwhile. */
static void a_link_that_was_left_behind_expires(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = RVT_MUST(test, rover_pool_create(zone, "p", 64, 1, NULL));
	struct rcu_head copy = {};

	for (int i = 0; i < 4; i++) {
		struct item *item = RVT_MUST(test, rover_pool_alloc(pool));

		item->rcu = copy;
		rcu_read_lock();
		retire(item);
		copy = item->rcu;
		if (i == 2)
			rover_free(item);
		rcu_read_unlock();
		rover_free_rcu_barrier();
		RVT_EXPECT_LOG(test, i == 2, "rover: zone kunit: *double free, by retire+*");
	}
	KUNIT_EXPECT_EQ(test, rover_pool_destroy(pool), 0);
}

/* Each block is queued and freed by mistake, twice over. A flush may have parted the laps. */
static void a_ring_of_freed_blocks_ends(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_pool *pool = RVT_MUST(test, rover_pool_create(zone, "p", 64, 2, NULL));

	for (int count = 1; count <= 2; count++) {
		struct item *items[2];

		rcu_read_lock();
		for (int lap = 0; lap < 2; lap++) {
			for (int i = 0; i < count; i++) {
				items[i] = memset(rover_pool_alloc(pool), 0, sizeof(*items[i]));
				retire(items[i]);
			}
			for (int i = count; i--;)
				rover_free(items[i]);
		}
		rcu_read_unlock();
		rover_free_rcu_barrier();
		KUNIT_EXPECT_GT(test, rvt_log_take(test, "rover: *double free, by retire+*"), 0);
	}
	KUNIT_EXPECT_EQ(test, rover_pool_destroy(pool), 0);
}

static void a_smaller_block_at_a_pending_address_is_spared(struct kunit *test)
{
	struct rover_heap *heap = rvt_heap(test, rvt_zone(test), NULL, 0, ROVER_FIT_FIRST);
	void *block = RVT_MUST(test, rover_heap_alloc(heap, 512, GFP_KERNEL)), *heir;

	rcu_read_lock();
	__rover_free_rcu(block, block + 256);
	rover_free(block);
	heir = rover_heap_alloc(heap, 32, RVT_NOGROW);
	rcu_read_unlock();
	rover_free_rcu_barrier();

	KUNIT_ASSERT_PTR_EQ(test, heir, block);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *write after free, noticed by *");
	KUNIT_EXPECT_GE(test, rover_usable_size(heir), 32);
	rover_free(heir);
}

static void keep_flushing(void *unused)
{
	rover_free_rcu_barrier();
}

/* The reader holds up the flush, which has closed the block's batch by the second call. */
static void a_second_call_is_reported_during_the_flush(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct item *item = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));

	rvt_thread_start(test, rvt_other_cpu(test), keep_flushing, NULL);
	rcu_read_lock();
	retire(item);
	mdelay(100);
	retire(item);
	rcu_read_unlock();
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *double free, by retire+*");
	await_frees(test, zone, 1);
}

static void an_overwritten_link_is_not_followed(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct item *item = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));

	rcu_read_lock();
	retire(item);
	memset(&item->rcu, PATTERN, sizeof(item->rcu));
	rcu_read_unlock();

	rvt_discard(test, zone);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *write after free, noticed by retire+*");
}

static void an_overrun_is_laid_to_the_caller(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .flags = ROVER_REDZONE);
	struct item *item = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));

	rvt_scribble(item + 1, 0, 1);
	retire(item);
	rover_zone_discard(rvt_disown(test, zone));
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *overrun, by retire+*");
}

static void bad_pointers_are_reported_and_untouched(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *foreign = memset(rvt_zalloc(test, 64), PATTERN, 64);
	void *block = memset(RVT_MUST(test, rover_alloc(zone, 128, GFP_KERNEL)), PATTERN, 128);
	void *tiny = memset(RVT_MUST(test, rover_alloc(zone, 16, GFP_KERNEL)), PATTERN, 16);
	u64 before = rover_foreign_frees();

	retire(foreign);
	wipe(foreign);
	KUNIT_EXPECT_EQ(test, rover_foreign_frees(), before + 2);
	rvt_log_take_foreign(test);

	retire(block + 16);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *interior*, by retire+*");
	wipe(block + 16);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *interior*, by wipe+*");
	retire(tiny);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *overrun, by retire+*");
	__rover_free_rcu(block, block + 1);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *unaligned pointer, by *");

	KUNIT_EXPECT_TRUE(test, rvt_filled(foreign, PATTERN, 64));
	KUNIT_EXPECT_TRUE(test, rvt_filled(block, PATTERN, 128));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->frees, 0);
}

static void retire_new(void *zone)
{
	retire(rover_new(zone, struct item, GFP_KERNEL));
}

/* The limit makes both CPUs flush, too. */
static void two_cpus_lose_no_block(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test, .limit = 4 * PAGE_SIZE);

	rvt_race(test, cpu, retire_new, zone, 3000);
	KUNIT_EXPECT_GE(test, rvt_zone_stats(test, zone)->allocs, 3000);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static void retire_in_nmi(void *slot, unsigned long ip, bool masked)
{
	retire(xchg((struct item **)slot, NULL));
}

static void any_context_will_do(struct kunit *test)
{
	static DEFINE_RAW_SPINLOCK(lock);
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test);
	struct item *item = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));

	scoped_guard(raw_spinlock_irqsave, &lock)
		retire(item);
	await_frees(test, zone, 1);

	item = RVT_MUST(test, rover_new(zone, struct item, GFP_KERNEL));
	if (rvt_nmi_start(retire_in_nmi, &item))
		kunit_skip(test, "needs NMIs");
	rvt_nmi_send(cpu);
	rvt_nmi_stop();
	await_frees(test, zone, 2);
}

static void a_sensitive_block_is_zeroed_whole(struct kunit *test)
{
	/* The reserve keeps the free block's pages from the kernel. */
	struct rvt_subject *s = rvt_subject(test, .reserve = 64 * PAGE_SIZE);
	void *block = RVT_MUST(test, rvt_subject_alloc_size(s, s->kind->size - 8, GFP_KERNEL));
	size_t size = rover_usable_size(block), left = 0;

	wipe(memset(block, PATTERN, size));
	/* A heap keeps its links in a free block. */
	for (size_t at = 0; at < size; at += sizeof(u64))
		left += rvt_filled(block + at, PATTERN, sizeof(u64));
	KUNIT_EXPECT_EQ(test, left, 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->used, 0);
}

static void wiping_spares_the_guards(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .flags = ROVER_DEBUG_FLAGS,
					    .reserve = 64 * PAGE_SIZE);
	void *block = rvt_alloc(test, s);

	wipe(block);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->errors, 0);
	wipe(block);
	rvt_expect_mistake(test, s, "double free", "wipe+");
}

static struct kunit_case deferred_cases[] = {
	KUNIT_CASE(null_is_ignored),
	KUNIT_CASE_PARAM(a_reader_keeps_its_block, rvt_zoned_freeing_kinds),
	KUNIT_CASE_PARAM(pending_blocks_are_no_leaks, rvt_zoned_freeing_kinds),
	KUNIT_CASE_PARAM(the_barrier_waits_for_pending_frees, rvt_zoned_freeing_kinds),
	KUNIT_CASE(a_reset_leaves_a_pending_block_alone),
	KUNIT_CASE(a_discard_leaves_nothing_pending),
	KUNIT_CASE(a_callback_may_retire_a_block),
	KUNIT_CASE(a_sleeping_call_waits_for_pending_frees),
	KUNIT_CASE(mapped_blocks_are_taken_too),
	KUNIT_CASE(the_link_may_be_the_last_word_allowed),
	KUNIT_CASE(callers_without_a_list_of_their_own_are_served),
	KUNIT_CASE(a_reader_keeps_a_block_without_a_link),
	KUNIT_CASE(a_sleeping_call_waits_for_blocks_without_a_link),
	KUNIT_CASE_PARAM(a_second_call_is_reported, rvt_zoned_freeing_kinds),
	KUNIT_CASE(a_reused_block_is_not_taken_for_pending),
	KUNIT_CASE(a_word_that_leads_to_no_pending_block_is_no_link),
	KUNIT_CASE(a_plain_free_of_a_pending_block_harms_no_other),
	KUNIT_CASE(a_link_that_was_left_behind_expires),
	KUNIT_CASE(a_ring_of_freed_blocks_ends),
	KUNIT_CASE(a_smaller_block_at_a_pending_address_is_spared),
	KUNIT_CASE(a_second_call_is_reported_during_the_flush),
	KUNIT_CASE(an_overwritten_link_is_not_followed),
	KUNIT_CASE(an_overrun_is_laid_to_the_caller),
	KUNIT_CASE(bad_pointers_are_reported_and_untouched),
	KUNIT_CASE_SLOW(two_cpus_lose_no_block),
	KUNIT_CASE(any_context_will_do),
	KUNIT_CASE_PARAM(a_sensitive_block_is_zeroed_whole, rvt_zoned_freeing_kinds),
	KUNIT_CASE_PARAM(wiping_spares_the_guards, rvt_zoned_freeing_kinds),
	{}
};

RVT_SUITE(deferred, deferred_cases);
