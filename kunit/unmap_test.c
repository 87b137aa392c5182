// SPDX-License-Identifier: GPL-2.0
/* The end of a mapped block: frees in every context, mistakes, debug flags and teardown. */
#include <linux/irq_work.h>

#include "lib/mapped.h"
#include "lib/nmi.h"
#include "lib/shrinker.h"
#include "pages/stock.h"

#define SMALL		(2 * PAGE_SIZE + 100)
#define LINE(text)	"rover: zone kunit: pages mapped: " text

/* A worker that seems to be wanted for everything already is never woken. */
static struct rover_zone *without_worker(struct rover_zone *zone)
{
	do {
		atomic_set(&zone->wants, -1);
		while (atomic_read(&zone->owner.kicks))
			cond_resched();
		cancel_delayed_work_sync(&zone->idle_work);
	} while (atomic_read(&zone->wants) != -1);
	return zone;
}

/* After an idle period the worker would come anyway. The host may stall a lap, but not most. */
static void worker_unmaps_at_once(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	unsigned int late = 0;

	for (int i = 0; i < 8; i++) {
		void *block = rvt_mapped(test, zone, SMALL);
		unsigned long start = jiffies;

		rover_free(block);
		KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(block)));
		late += jiffies - start > ROVER_IDLE_PERIOD / 4;
	}
	KUNIT_EXPECT_LE(test, late, 2);
}

static void pending_unmap_defeats_no_call(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test, .limit = RVT_BIG));
	void *block = rvt_mapped(test, zone, RVT_BIG);

	rover_free(block);
	KUNIT_EXPECT_TRUE(test, rover_owns(block));
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->reclaimable, RVT_BIG);
	rover_free(RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL)));

	rover_free(rvt_mapped(test, zone, RVT_BIG));
	rover_free(rvt_mapped(test, zone, RVT_BIG));
	KUNIT_EXPECT_EQ(test, rover_zone_trim(zone), RVT_BIG);

	rover_free(rvt_mapped(test, zone, RVT_BIG));
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, PAGE_SIZE), 0);
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, 0), 0);

	/* With no limit, the next block still has the pages of the last. */
	for (int i = 0; i < 3; i++) {
		block = rvt_mapped(test, zone, RVT_BIG);
		rover_free(block);
	}
	KUNIT_EXPECT_LT(test, rvt_zone_stats(test, zone)->peak_held, 2 * RVT_BIG);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
	KUNIT_EXPECT_FALSE(test, rover_owns(block));
}

/* The limit leaves the zone no free page that would draw the shrinker to it. */
static void shrinker_takes_a_freed_block(struct kunit *test)
{
	struct shrinker *shrinker = rvt_shrinker(test);

	for (unsigned int flags = 0; flags <= ROVER_POISON; flags += ROVER_POISON) {
		struct rover_zone *zone = rvt_zone(test, .limit = RVT_BIG, .flags = flags);

		rover_free(rvt_mapped(test, without_worker(zone), RVT_BIG));
		KUNIT_EXPECT_GE(test, rvt_shrinker_count(shrinker), PFN_DOWN(RVT_BIG));
		rvt_shrinker_squeeze(shrinker);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
		rvt_discard(test, zone);
	}
}

static void worker_unmaps_a_poisoned_block_in_the_end(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = RVT_BIG, .flags = ROVER_POISON);
	void *block = rvt_mapped(test, zone, RVT_BIG);

	/* So that only the free can have woken it. */
	atomic_set(&without_worker(zone)->wants, 0);
	rover_free(block);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(block)));
}

struct freeing {
	struct irq_work work;
	void *block;
	size_t usable;
	bool owned;
	bool done;
};

static void free_twice(struct freeing *freeing)
{
	freeing->owned = rover_owns(freeing->block);
	freeing->usable = rover_usable_size(freeing->block);
	rover_free(freeing->block);
	rover_free(freeing->block);
	smp_store_release(&freeing->done, true);	/* pairs with expect_freed() */
}

static struct freeing *prepare_free(struct kunit *test, struct rover_zone *zone)
{
	struct freeing *freeing = rvt_zalloc(test, sizeof(*freeing));

	freeing->block = rvt_mapped(test, without_worker(zone), RVT_BIG);
	return freeing;
}

static void expect_freed(struct kunit *test, struct rover_zone *zone, struct freeing *freeing)
{
	/* Pairs with free_twice(). */
	KUNIT_ASSERT_TRUE(test, rvt_eventually(smp_load_acquire(&freeing->done)));
	KUNIT_EXPECT_TRUE(test, freeing->owned);
	KUNIT_EXPECT_EQ(test, freeing->usable, RVT_BIG);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 1);
	rover_free(RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL)));
	rvt_expect_empty(test, zone);
	/* A line from an NMI reaches the log a little later. */
	KUNIT_EXPECT_TRUE(test, rvt_eventually(rvt_log_take(test, LINE("double free*"))));
}

static void free_works_under_a_raw_spinlock(struct kunit *test)
{
	static DEFINE_RAW_SPINLOCK(lock);
	struct rover_zone *zone = rvt_zone(test, .limit = RVT_BIG);
	struct freeing *freeing = prepare_free(test, zone);

	raw_spin_lock_irq(&lock);
	free_twice(freeing);
	raw_spin_unlock_irq(&lock);
	expect_freed(test, zone, freeing);
}

static void free_in_irq(struct irq_work *work)
{
	free_twice(container_of(work, struct freeing, work));
}

static void free_works_in_an_interrupt(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = RVT_BIG);
	struct freeing *freeing = prepare_free(test, zone);

	freeing->work = IRQ_WORK_INIT_HARD(free_in_irq);
	irq_work_queue(&freeing->work);
	irq_work_sync(&freeing->work);
	expect_freed(test, zone, freeing);
}

static void free_in_nmi(void *freeing, unsigned long ip, bool masked)
{
	free_twice(freeing);
}

/* It finds the zone's lock taken, and so must leave its offer to a kick. */
static void free_works_in_an_nmi(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = RVT_BIG);
	struct freeing *freeing = prepare_free(test, zone);
	unsigned long flags;

	if (rvt_nmi_start(free_in_nmi, freeing))
		kunit_skip(test, "needs NMIs");
	flags = rover_lock(&zone->owner.lock);
	rvt_nmi_send(smp_processor_id());
	for (int i = 0; i < MSEC_PER_SEC && !READ_ONCE(freeing->done); i++)
		mdelay(1);
	rover_unlock(&zone->owner.lock, flags);
	rvt_nmi_stop();
	expect_freed(test, zone, freeing);
}

static void wrong_pointers_free_nothing(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test));
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(zone, 64));
	void *block = rvt_mapped(test, zone, SMALL);
	void *inside[] = { block + 1, block + PAGE_SIZE, page_address(vmalloc_to_page(block)) };

	for (int i = 0; i < ARRAY_SIZE(inside); i++) {
		KUNIT_EXPECT_EQ(test, rover_usable_size(inside[i]), 0);
		rover_free(inside[i]);
		KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, inside[i], SMALL, GFP_KERNEL));
		RVT_EXPECT_LOG(test, 2, LINE("interior or unaligned pointer, by %s*"), __func__);
	}
	rover_cache_free(cache, block);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: cache subject: wrong allocator*");
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, PAGE_ALIGN(SMALL));

	rover_free(block);
	KUNIT_EXPECT_EQ(test, rover_usable_size(block), 0);
	KUNIT_EXPECT_NULL(test, rover_kvrealloc(zone, block, SMALL, GFP_KERNEL));
	RVT_EXPECT_LOG(test, 1, LINE("double free, by %s*"), __func__);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 8);
}

/* The link of the block that is no longer live is still followed. */
static void plain_free_of_a_pending_block_is_survived(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test));
	void *blocks[] = { rvt_mapped(test, zone, SMALL), rvt_mapped(test, zone, SMALL) };

	rcu_read_lock();
	for (int i = 0; i < ARRAY_SIZE(blocks); i++) {
		/* One call site, and so one list. */
		OPTIMIZER_HIDE_VAR(i);
		__rover_free_rcu(blocks[i], blocks[i]);
	}
	rover_free(blocks[1]);
	rcu_read_unlock();
	rover_free_rcu_barrier();

	RVT_EXPECT_LOG(test, 1, LINE("double free, by %s*"), __func__);
	rvt_expect_empty(test, zone);
}

/* Once the kernel has flushed the addresses, it is likely to hand them out again. */
static void its_link_does_not_make_the_next_block_pending(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test));
	unsigned long *block = NULL, link = 0;

	for (int lap = 0; lap < 8; lap++) {
		unsigned long *heir;

		rover_zone_trim(zone);
		vm_unmap_aliases();
		heir = rvt_mapped(test, zone, SMALL);
		if (heir == block) {
			*heir = link;
			__rover_free_rcu(heir, heir);
			rover_free_rcu_barrier();
			rvt_expect_empty(test, zone);
			return;
		}

		block = heir;
		rcu_read_lock();
		__rover_free_rcu(block, block);
		link = *block;
		rover_free(block);
		rcu_read_unlock();
		rover_free_rcu_barrier();
		RVT_EXPECT_LOG(test, 1, LINE("double free, by %s*"), __func__);
	}
	kunit_skip(test, "the kernel gave no address twice");
}

static void other_vmalloc_addresses_are_foreign(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *live = rvt_mapped(test, zone, SMALL), *gone = rvt_mapped(test, zone, SMALL);
	struct page *page = vmalloc_to_page(live);
	void *others[] = {
		vmalloc(PAGE_SIZE), vmap(&page, 1, VM_MAP, PAGE_KERNEL), gone,
		(void *)VMALLOC_START, (void *)VMALLOC_END - 1,
	};
	const u64 before = rover_foreign_frees();

	rover_free(gone);
	rover_zone_trim(zone);
	for (int i = 0; i < ARRAY_SIZE(others); i++) {
		KUNIT_EXPECT_FALSE(test, rover_owns(others[i]));
		KUNIT_EXPECT_EQ(test, rover_usable_size(others[i]), 0);
		rover_free(others[i]);
	}
	KUNIT_EXPECT_EQ(test, rover_foreign_frees() - before, ARRAY_SIZE(others));
	rvt_log_take_foreign(test);
	vfree(others[0]);
	vunmap(others[1]);
}

/* Once the kernel has flushed the addresses, it is likely to hand them out again. */
static void *lose(struct kunit *test, struct rover_zone *zone)
{
	void *block = rvt_mapped(test, zone, RVT_BIG);

	vm_unmap_aliases();
	kvfree(block);
	vm_unmap_aliases();
	KUNIT_EXPECT_FALSE(test, rover_owns(block));
	return block;
}

static void stray_vfree_is_reported_and_harms_nobody(struct kunit *test)
{
	for (int way = 0; way < 4; way++) {
		struct rover_zone *zone = rvt_zone(test);
		void *heir;

		lose(test, zone);
		heir = memset(RVT_MUST(test, vmalloc(RVT_BIG)), 0x11, RVT_BIG);
		KUNIT_EXPECT_FALSE(test, rover_owns(heir));
		if (way == 0)
			KUNIT_EXPECT_EQ(test, rover_zone_check(zone), -EUCLEAN);
		if (way <= 1) {
			rvt_expect_empty(test, zone);
			KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 1);
		}
		if (way == 2)
			rover_zone_discard(rvt_disown(test, zone));
		else
			KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
		RVT_EXPECT_LOG(test, 1, LINE("a block was given to vfree()"));
		KUNIT_EXPECT_TRUE(test, rvt_filled(heir, 0x11, RVT_BIG));
		vfree(heir);
	}
}

static void lost_block_hides_none_at_its_address(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *heir;

	for (int i = 0; i < 3; i++) {
		lose(test, zone);
		heir = rvt_mapped(test, zone, RVT_BIG);
		KUNIT_EXPECT_EQ(test, rover_usable_size(heir), RVT_BIG);
		rover_free(heir);
		rvt_expect_empty(test, zone);
		RVT_EXPECT_LOG(test, 1, LINE("a block was given to vfree()"));
	}
}

static void red_zones_catch_both_ends(struct kunit *test)
{
	static const long offsets[] = { -1, SMALL, 3 * PAGE_SIZE };

	for (int i = 0; i < ARRAY_SIZE(offsets); i++) {
		const char *mistake = offsets[i] < 0 ? "underrun" : "overrun";
		const size_t size = offsets[i] < 0 ? SMALL : offsets[i];
		struct rover_zone *zone = rvt_zone(test, .flags = ROVER_REDZONE);
		void *block = rvt_mapped(test, zone, size);

		KUNIT_EXPECT_TRUE(test, PAGE_ALIGNED(block));
		KUNIT_EXPECT_EQ(test, rover_usable_size(block), size);
		memset(block, 0x22, size);
		KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);

		rvt_scribble(block + offsets[i], 0x22, 1);
		KUNIT_EXPECT_EQ(test, rover_zone_check(zone), -EUCLEAN);
		RVT_EXPECT_LOG(test, 1, LINE("check failed: %s"), mistake);
		rover_free(block);
		/* A realloc must not paint over the damage. */
		rover_free(RVT_MUST(test, rover_kvrealloc(zone, block, size + 8, GFP_KERNEL)));
		RVT_EXPECT_LOG(test, 2, LINE("%s, by %s*"), mistake, __func__);
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->used, size);
		rover_zone_discard(rvt_disown(test, zone));
	}
}

static void poison_catches_a_write_after_free(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test, .flags = ROVER_POISON));
	void *block = rvt_mapped(test, zone, SMALL);

	rover_free(block);
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
	rvt_scribble(block + SMALL - 1, 0x33, 1);
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), -EUCLEAN);
	rvt_scribble(block, 0x33, 1);
	rvt_expect_empty(test, zone);
	RVT_EXPECT_LOG(test, 2, LINE("write after free"));
}

static void held_page_is_reported(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test, .flags = ROVER_TRACK));
	void *block = rvt_mapped(test, zone, SMALL);
	struct page *page = vmalloc_to_page(block + SMALL - 1);

	get_page(page);
	rover_free(block);
	put_page(page);
	RVT_EXPECT_LOG(test, 1, LINE("freed with a page reference held*"));
	rvt_expect_empty(test, zone);
}

static void leaked_block_is_named_and_stays_valid(struct kunit *test)
{
	struct rover_zone *zone = without_worker(rvt_zone(test, .flags = ROVER_TRACK));
	void *block = memset(rvt_mapped(test, zone, SMALL), 0x44, SMALL);
	void *alias = page_address(vmalloc_to_page(block));

	rover_free(rvt_mapped(test, zone, SMALL));
	RVT_EXPECT_MATCH(test, rvt_read(test, "zones/kunit/sites"),
			 rvt_path(test, "*\n%lu 1 %s*", SMALL, __func__));
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 1);
	RVT_EXPECT_LOG(test, 1, LINE("%lu bytes in 1 blocks from %s*"), SMALL, __func__);
	rvt_expect_zone_leak(test, 1);

	KUNIT_EXPECT_TRUE(test, rvt_filled(block, 0x44, SMALL));
	rover_free(block);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rvt_read_value(test, "stats", "orphans")));
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(block) && !rover_owns(alias)));
}

static void discard_unmaps_live_blocks(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = rvt_mapped(test, zone, SMALL);
	void *alias = page_address(vmalloc_to_page(block));

	rvt_discard(test, zone);
	KUNIT_EXPECT_FALSE(test, rover_owns(block) || rover_owns(alias));
	KUNIT_EXPECT_NULL(test, vmalloc_to_page(block));
}

struct contest {
	struct rover_zone *zone;
	atomic_t served;
};

static void contend(void *arg)
{
	struct contest *contest = arg;
	void *block = rover_kvalloc(contest->zone, RVT_BIG, GFP_KERNEL);

	if (block)
		atomic_inc(&contest->served);
	rover_free(block);
}

static void two_callers_share_room_for_one(struct kunit *test)
{
	const unsigned int cpu = rvt_other_cpu(test);
	struct contest *contest = rvt_zalloc(test, sizeof(*contest));
	struct rvt_thread *thread;

	contest->zone = rvt_zone(test, .limit = RVT_BIG + RVT_BIG / 2);
	thread = rvt_thread_start(test, cpu, contend, contest);
	while (rvt_thread_laps(thread) < 10) {
		contend(contest);
		KUNIT_EXPECT_EQ(test, rover_zone_check(contest->zone), 0);
	}
	rvt_thread_stop(test, thread);
	KUNIT_EXPECT_GT(test, atomic_read(&contest->served), 0);
	rvt_expect_empty(test, contest->zone);
}

static struct kunit_case unmap_cases[] = {
	KUNIT_CASE(worker_unmaps_at_once),
	KUNIT_CASE(pending_unmap_defeats_no_call),
	KUNIT_CASE(shrinker_takes_a_freed_block),
	KUNIT_CASE_SLOW(worker_unmaps_a_poisoned_block_in_the_end),
	KUNIT_CASE(free_works_under_a_raw_spinlock),
	KUNIT_CASE(free_works_in_an_interrupt),
	KUNIT_CASE(free_works_in_an_nmi),
	KUNIT_CASE(wrong_pointers_free_nothing),
	KUNIT_CASE(plain_free_of_a_pending_block_is_survived),
	KUNIT_CASE(its_link_does_not_make_the_next_block_pending),
	KUNIT_CASE(other_vmalloc_addresses_are_foreign),
	KUNIT_CASE_SLOW(stray_vfree_is_reported_and_harms_nobody),
	KUNIT_CASE_SLOW(lost_block_hides_none_at_its_address),
	KUNIT_CASE(red_zones_catch_both_ends),
	KUNIT_CASE(poison_catches_a_write_after_free),
	KUNIT_CASE(held_page_is_reported),
	KUNIT_CASE(leaked_block_is_named_and_stays_valid),
	KUNIT_CASE(discard_unmaps_live_blocks),
	KUNIT_CASE_SLOW(two_callers_share_room_for_one),
	{}
};

RVT_SUITE(unmap, unmap_cases);
