// SPDX-License-Identifier: GPL-2.0
/* A block in a magazine, bin or depot is a free block like any other. */
#include "lib/warm.h"

KUNIT_ARRAY_PARAM(size, rvt_sizes, rvt_describe_size);

static void kept_block_is_free_in_every_respect(struct kunit *test)
{
	struct rvt_subject *s;
	void *block;

	rvt_stay(test);
	s = rvt_warm(test, rvt_zone(test), rvt_size(test), 2);
	block = rvt_alloc(test, s);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, rover_usable_size(block));
	rvt_misfree(test, s, block + 16, "interior or unaligned pointer");
	rvt_misfree(test, s, block + 1, "interior or unaligned pointer");

	rvt_subject_free(s, block);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->reclaimable, rvt_stats(test, s)->held);
	KUNIT_EXPECT_EQ(test, rover_usable_size(block), 0);
	rvt_misfree(test, s, block, "double free");
	KUNIT_EXPECT_NULL(test, rover_realloc(s->zone, block, 2 * rvt_size(test), GFP_KERNEL));
	RVT_EXPECT_LOG(test, 1, "*double free*");

	KUNIT_EXPECT_PTR_NE(test, rvt_alloc(test, s), rvt_alloc(test, s));
	KUNIT_EXPECT_EQ(test, rover_zone_check(s->zone), 0);
}

static void second_free_is_caught_in_a_depot_and_from_another_cpu(struct kunit *test)
{
	void **blocks = rvt_zalloc(test, RVT_BURST * sizeof(*blocks));
	unsigned int cpu = rvt_other_cpu(test);
	struct rvt_subject *s = rvt_warm(test, rvt_zone(test), rvt_size(test), RVT_BURST);

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, RVT_BURST), RVT_BURST);
	rvt_free_many(s, blocks, RVT_BURST);
	rvt_move_to(test, cpu);
	for (size_t i = 0; i < RVT_BURST; i += RVT_BURST / 4)
		rvt_misfree(test, s, blocks[i], "double free");
}

#define DUELS	3000

struct duel {
	void *blocks[DUELS];
	unsigned int called;	/* the blocks that the other CPU is to free */
	unsigned int freed;
};

static void answer_duel(void *arg)
{
	struct duel *duel = arg;

	for (int spins = 0; spins < 1000; spins++) {
		/* Both pair with the opposite ones in the case below. */
		if (smp_load_acquire(&duel->called) == duel->freed)
			continue;
		rover_free(duel->blocks[duel->freed]);
		smp_store_release(&duel->freed, duel->freed + 1);	/* as above */
	}
}

/* The other CPU has no magazine, so its frees go to the heap, and this one's to the bin. */
static void one_of_two_racing_frees_of_a_heap_block_is_refused(struct kunit *test)
{
	struct duel *duel = rvt_zalloc(test, sizeof(*duel));
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test);
	struct rvt_subject *s = rvt_warm(test, zone, 2100, 2);
	struct rvt_thread *thread;
	unsigned long end;
	unsigned int i;

	if (want_init_on_free())
		kunit_skip(test, "the loser would wipe the block, with init_on_free");

	/* Some blocks stay live, so that no run goes back and takes its errors elsewhere. */
	for (i = 0; i < DUELS; i++) {
		duel->blocks[i] = rvt_alloc(test, s);
		if (i % 2)
			rvt_alloc(test, s);
	}
	rvt_shuffle(test, duel->blocks, DUELS);
	thread = rvt_thread_start(test, cpu, answer_duel, duel);
	end = jiffies + 5 * HZ;
	for (i = 0; i < DUELS && (!i || time_before(jiffies, end)); i++) {
		unsigned int delay = rvt_random(test, 1 << rvt_random(test, 13));

		smp_store_release(&duel->called, i + 1);	/* pairs with answer_duel() */
		while (delay--)
			barrier();
		rover_free(duel->blocks[i]);
		while (smp_load_acquire(&duel->freed) == i)	/* as above */
			cond_resched();
	}
	rvt_thread_stop(test, thread);

	KUNIT_EXPECT_GT(test, rvt_log_take(test, "rover: zone kunit: *"), 0);
	rvt_log_take(test, "rover: * callbacks suppressed*");
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, i);
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
	rvt_discard(test, zone);
}

/* Each of the header's four words. */
static void smashed_header_never_enters_a_bin(struct kunit *test)
{
	struct rvt_subject *s;

	rvt_stay(test);
	s = rvt_warm(test, rvt_zone(test), RVT_HEAP_SIZE, 2);
	for (size_t at = 0; at < HEAP_HEADER; at += 4) {
		void *block = rvt_alloc(test, s);

		rvt_scribble(block - HEAP_HEADER + at, 0x5a, 4);
		rvt_misfree(test, s, block, "damaged header");
		KUNIT_EXPECT_PTR_NE(test, rvt_alloc(test, s), block);
		rover_zone_discard(rvt_disown(test, s->zone));
		s = rvt_warm(test, rvt_zone(test), RVT_HEAP_SIZE, 2);
	}
}

static void header_smashed_in_a_bin_is_reported_on_its_way_out(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block;

	rvt_stay(test);
	block = rvt_alloc(test, rvt_warm(test, zone, RVT_HEAP_SIZE, 1));
	rover_free(block);
	rvt_scribble(block - HEAP_HEADER, 0x5a, HEAP_HEADER);

	rover_zone_trim(zone);
	RVT_EXPECT_LOG(test, 1, "*damaged header*");
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->errors, 1);
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 0);
}

static void bin_rounds_up_by_an_eighth_at_most(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	rvt_stay(test);
	for (size_t size = SZ_2K + 1; size <= SZ_16K; size += 1 + rvt_random(test, 200)) {
		size_t usable = 0;

		for (int i = 0; i < 20; i++) {
			void *block = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));

			usable = rover_usable_size(block);
			rover_free(block);
		}
		KUNIT_ASSERT_GE(test, usable, size);
		KUNIT_ASSERT_LE(test, usable, size + size / 8 + 2 * HEAP_HEADER);
	}
}

/* The pages of a block of @size, once its bin is warm. The bin has it afterwards. */
static size_t warm_pages(struct kunit *test, struct rover_zone *zone, size_t size)
{
	struct rvt_subject *s = rvt_general(test, zone, size);
	size_t usable = 0;
	void *block;

	for (int i = 0; i < 20; i++) {
		block = rvt_alloc(test, s);
		usable = rover_usable_size(block);
		rover_free(block);
	}
	return usable / PAGE_SIZE;
}

static void long_run_is_kept_and_rounds_up_by_a_quarter_at_most(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	const size_t most = SZ_1M / PAGE_SIZE;

	rvt_stay(test);
	for (size_t pages = 4; pages <= most; pages += 1 + rvt_random(test, 1 + pages / 8)) {
		size_t got = warm_pages(test, zone, pages * PAGE_SIZE);

		KUNIT_ASSERT_GE(test, got, pages);
		KUNIT_ASSERT_LE(test, got, pages <= 16 ? pages : pages + pages / 4);
		KUNIT_ASSERT_EQ(test, rvt_pages_taken(test), got);
		rover_zone_trim(zone);
	}
	KUNIT_EXPECT_EQ(test, warm_pages(test, zone, (most + 1) * PAGE_SIZE), most + 1);
	KUNIT_EXPECT_EQ(test, rvt_pages_taken(test), 0);
}

static void long_runs_are_not_rounded_up_in_the_upper_half_of_a_limit(struct kunit *test)
{
	const size_t limit = SZ_128M, size = 17 * PAGE_SIZE, rounded = 20 * PAGE_SIZE;
	struct rover_zone *zone = rvt_zone(test, .limit = limit);
	struct rvt_subject *s = rvt_general(test, zone, size);

	if (rounded > limit / 256 / num_online_cpus() || totalram_pages() < 2 * limit / PAGE_SIZE)
		kunit_skip(test, "the limit is too low for this bin, or too high for this machine");
	rvt_stay(test);
	KUNIT_ASSERT_EQ(test, warm_pages(test, zone, size), rounded / PAGE_SIZE);
	KUNIT_EXPECT_GE(test, rvt_exhaust(s, GFP_KERNEL),
			limit / 2 / rounded + limit / 2 / size - 1);
	rvt_discard(test, zone);
}

static void kept_runs_keep_their_alignment(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	rvt_stay(test);
	for (size_t pages = 4; pages <= SZ_1M / PAGE_SIZE; pages *= 2) {
		size_t size = pages * PAGE_SIZE;
		void *odd, *even;

		rvt_warm(test, zone, size, 1);
		rvt_warm(test, zone, size - PAGE_SIZE, 1);
		for (int i = 0; i < 8; i++) {
			odd = rover_alloc_aligned(zone, size - PAGE_SIZE, 2 * size, GFP_KERNEL);
			KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)RVT_MUST(test, odd),
							   2 * size));
			even = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));
			KUNIT_EXPECT_TRUE(test, IS_ALIGNED((unsigned long)even, size));
		}
	}
}

static void map_shows_kept_blocks_as_free(struct kunit *test)
{
	rvt_stay(test);
	rvt_warm(test, rvt_zone(test), RVT_HEAP_SIZE, 8);
	KUNIT_EXPECT_NULL(test, strstr(rvt_read(test, "zones/kunit/heaps/general/map"), "used"));
}

/* Dirty blocks come back zeroed, and the zeroing stays within them. */
static void expect_zeroed(struct kunit *test, struct rvt_subject *s)
{
	void *blocks[3];
	size_t usable;

	for (int i = 0; i < 6; i++)
		rvt_burst(test, s, ARRAY_SIZE(blocks));
	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
		blocks[i] = rvt_alloc(test, s);
		memset(blocks[i], 0xa5, rover_usable_size(blocks[i]));
	}
	rvt_sort(blocks, ARRAY_SIZE(blocks));
	rvt_subject_free(s, blocks[1]);
	blocks[1] = RVT_MUST(test, rvt_subject_alloc(s, GFP_KERNEL | __GFP_ZERO));

	for (size_t i = 0; i < ARRAY_SIZE(blocks); i++) {
		usable = rover_usable_size(blocks[i]);
		KUNIT_ASSERT_GE(test, usable, s->kind->size);
		KUNIT_ASSERT_TRUE_MSG(test, rvt_filled(blocks[i], i == 1 ? 0 : 0xa5, usable),
				      "block %zu of %zu bytes", i, s->kind->size);
	}
	rvt_free_many(s, blocks, ARRAY_SIZE(blocks));
}

static void every_size_is_zeroed_exactly(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	rvt_stay(test);
	for (size_t size = 1; size <= SZ_32K; size += size < SZ_1K ? 16 : size / 16)
		expect_zeroed(test, rvt_general(test, zone, size));
	expect_zeroed(test, rvt_general(test, zone, 33 * PAGE_SIZE));

	for (size_t size = 1; size <= 1100; size += size < 200 ? 3 : 37) {
		struct rvt_kind *kind = rvt_sized(test, rvt_kind_named("cache"), size);
		struct rvt_subject s = { .kind = kind, .zone = zone };
		const struct rover_cache_params params = { .align = 8 };
		const char *name = rvt_path(test, "%zu", size);

		s.handle = RVT_MUST(test, rover_cache_create(zone, name, size, &params));
		expect_zeroed(test, &s);
	}
}

static void leak_count_leaves_kept_blocks_out(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *leaks[ARRAY_SIZE(rvt_sizes)];

	rvt_warm_all(test, zone, RVT_BURST);
	for (size_t i = 0; i < ARRAY_SIZE(rvt_sizes); i++)
		leaks[i] = RVT_MUST(test, rover_alloc(zone, rvt_sizes[i], GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), ARRAY_SIZE(rvt_sizes));
	KUNIT_EXPECT_EQ(test, rvt_log_take(test, "*blocks leaked*"), ARRAY_SIZE(rvt_sizes) + 1);

	for (size_t i = 0; i < ARRAY_SIZE(rvt_sizes); i++)
		rover_free(leaks[i]);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rover_owns(leaks[0])));
}

/* The model is a list of live blocks, each with its tag and usable size. */
#define MODEL_BLOCKS	600

struct model {
	struct model_block {
		void *ptr;
		size_t usable;
	} blocks[MODEL_BLOCKS];
	u64 used;
	u64 allocs;
	u64 frees;
};

static void model_toggle(struct kunit *test, struct rover_zone *zone, struct model *model,
			 unsigned int i, size_t size)
{
	struct model_block *block = &model->blocks[i];

	if (block->ptr) {
		KUNIT_ASSERT_TRUE(test, rvt_filled(block->ptr, rvt_tag(i), min(block->usable, 64)));
		rover_free(block->ptr);
		block->ptr = NULL;
		model->used -= block->usable;
		model->frees++;
	} else {
		block->ptr = RVT_MUST(test, rover_alloc(zone, size, GFP_KERNEL));
		block->usable = rover_usable_size(block->ptr);
		KUNIT_ASSERT_GE(test, block->usable, size);
		memset(block->ptr, rvt_tag(i), min(block->usable, 64));
		model->used += block->usable;
		model->allocs++;
	}
}

/* A step is a burst of one size on one CPU, a trim or a new limit. */
static void random_bursts_match_the_model(struct kunit *test)
{
	struct model *model = rvt_zalloc(test, sizeof(*model));
	struct rover_zone *zone = rvt_zone(test);

	for (int step = 0; step < 150; step++) {
		size_t most = rvt_sizes[rvt_random(test, ARRAY_SIZE(rvt_sizes))];
		size_t size = most - rvt_random(test, 100);
		unsigned int first = rvt_random(test, MODEL_BLOCKS), n = rvt_random(test, 200);
		unsigned int nth = rvt_random(test, num_online_cpus());
		const struct rover_stats *stats;

		rvt_move_to(test, cpumask_nth(nth, cpu_online_mask));
		if (!rvt_random(test, 40))
			rover_zone_trim(zone);
		else if (!rvt_random(test, 20))
			KUNIT_ASSERT_EQ(test, rover_zone_set_limit(zone, rvt_random(test, 3) * 8 *
								   MODEL_BLOCKS * PAGE_SIZE), 0);
		while (n--)
			model_toggle(test, zone, model, (first + n) % MODEL_BLOCKS, size);

		KUNIT_ASSERT_EQ(test, rover_zone_check(zone), 0);
		stats = rvt_zone_stats(test, zone);
		KUNIT_ASSERT_EQ(test, stats->used, model->used);
		KUNIT_ASSERT_EQ(test, stats->allocs, model->allocs);
		KUNIT_ASSERT_EQ(test, stats->frees, model->frees);
	}
}

static struct kunit_case rack_cases[] = {
	KUNIT_CASE_PARAM(kept_block_is_free_in_every_respect, size_gen_params),
	KUNIT_CASE_PARAM(second_free_is_caught_in_a_depot_and_from_another_cpu, size_gen_params),
	KUNIT_CASE_SLOW(one_of_two_racing_frees_of_a_heap_block_is_refused),
	KUNIT_CASE(smashed_header_never_enters_a_bin),
	KUNIT_CASE(header_smashed_in_a_bin_is_reported_on_its_way_out),
	KUNIT_CASE(bin_rounds_up_by_an_eighth_at_most),
	KUNIT_CASE(long_run_is_kept_and_rounds_up_by_a_quarter_at_most),
	KUNIT_CASE_SLOW(long_runs_are_not_rounded_up_in_the_upper_half_of_a_limit),
	KUNIT_CASE(kept_runs_keep_their_alignment),
	KUNIT_CASE(map_shows_kept_blocks_as_free),
	KUNIT_CASE(every_size_is_zeroed_exactly),
	KUNIT_CASE(leak_count_leaves_kept_blocks_out),
	KUNIT_CASE_SLOW(random_bursts_match_the_model),
	{}
};

RVT_SUITE(rack, rack_cases);
