// SPDX-License-Identifier: GPL-2.0
/* Figures that a caller can act on: largest_free, the counts of calls, and what metadata costs. */
#include "lib/fill.h"

#define LIMIT		(32 * PAGE_SIZE)
#define MAX_LIVE	256

/* A subject, and its live blocks from oldest to newest. */
struct holder {
	struct rvt_subject *s;
	unsigned int count;
	void *live[MAX_LIVE];
};

static struct holder *new_holder(struct kunit *test, struct rvt_subject *s)
{
	struct holder *holder = rvt_zalloc(test, sizeof(*holder));

	holder->s = s;
	return holder;
}

static void free_one(struct kunit *test, struct holder *holder)
{
	enum rvt_type type = holder->s->kind->type;
	unsigned int i = type == RVT_STACK ? holder->count - 1 : rvt_random(test, holder->count);

	if (type == RVT_ARENA && rvt_random(test, 16))
		return;
	rvt_subject_free(holder->s, holder->live[i]);
	holder->live[i] = holder->live[--holder->count];
	if (type == RVT_ARENA)
		holder->count = 0;
}

/* Allocates more often than it frees, so that the subject is mostly full. */
static void take_a_step(struct kunit *test, struct holder *holder)
{
	size_t most = holder->s->kind->type == RVT_RANGE ? SZ_1M :
		      max_t(size_t, holder->s->kind->size, SZ_4K);
	void *block;

	if (holder->count == MAX_LIVE || (holder->count && rvt_random(test, 5) < 2)) {
		free_one(test, holder);
		return;
	}
	block = rvt_subject_alloc_size(holder->s, 1 + rvt_random(test, most), GFP_KERNEL);
	if (block)
		holder->live[holder->count++] = block;
}

/* Allocates and frees what largest_free promises. Returns false if that is nothing. */
static bool claim_largest(struct kunit *test, struct rvt_subject *s, gfp_t heap_gfp)
{
	size_t size = rvt_stats(test, s)->largest_free;
	struct rover_mark mark;
	void *block;

	if (!size)
		return false;

	switch (s->kind->type) {
	case RVT_ARENA:
		mark = rover_arena_mark(s->handle);
		block = rover_arena_alloc(s->handle, size, 1, GFP_KERNEL);
		rover_arena_release(s->handle, mark);
		break;
	case RVT_STACK:
		block = rover_stack_push(s->handle, size, 1, GFP_KERNEL);
		rover_stack_pop(s->handle, block);
		break;
	case RVT_PAGES:
		block = rover_alloc(s->zone, size, GFP_KERNEL);
		rover_free(block);
		break;
	default:
		block = rvt_subject_alloc_size(s, size,
					       s->kind->type == RVT_HEAP ? heap_gfp : GFP_KERNEL);
		if (block)
			rvt_subject_free(s, block);
	}
	KUNIT_ASSERT_NOT_NULL_MSG(test, block, "%zu bytes from %s", size, s->kind->name);
	return true;
}

static void claim_at_every_step(struct kunit *test, struct rvt_subject *s, unsigned int steps)
{
	struct holder *holder = new_holder(test, s);
	unsigned int claims = 0;

	for (unsigned int step = 0; step < steps; step++) {
		take_a_step(test, holder);
		claims += claim_largest(test, s, step % 2 ? GFP_KERNEL : RVT_NOGROW);
		cond_resched();
	}
	KUNIT_EXPECT_GT(test, claims, 0);
	rvt_abandon(test, s);
}

/* Heaps have a case of their own. The kind "zone" has no limit, and so could not fail. */
RVT_KINDS(bounded, kind->type != RVT_ZONE && kind->type != RVT_HEAP);

static void largest_free_can_be_allocated(struct kunit *test)
{
	claim_at_every_step(test, rvt_subject(test, .limit = LIMIT), 400);
	claim_at_every_step(test, rvt_subject(test, .limit = LIMIT, .reserve = LIMIT / 2,
					      .flags = ROVER_DEBUG_FLAGS), 300);
}

/* A zone that is all reserve keeps a spare run within reach, whatever the worker does. */
static void largest_free_can_be_allocated_in_any_fit(struct kunit *test)
{
	for (int run = 0; run < 4; run++) {
		struct rover_zone *zone = run % 2 ? NULL : rvt_fixed_zone(test, 16);
		struct rvt_kind *kind = rvt_sized(test,
						  rvt_kind_named(zone ? "heap" : "buffer-heap"), 1);

		kind->fit = rvt_fit(test);
		claim_at_every_step(test, rvt_create(test, kind, zone, "subject",
						     run < 2 ? 0 : ROVER_DEBUG_FLAGS), 600);
	}
}

/* What is free in its users' caches, heaps, pools and arenas is not the zone's to promise. */
static void shared_zones_largest_free_can_be_allocated(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 2 * LIMIT, .fit = rvt_fit(test),
					   .reserve = rvt_random(test, 3) * LIMIT);
	struct rvt_subject *general = rvt_general(test, zone, 1);
	const struct rvt_kind *kind = NULL;
	unsigned int n = 0, claims = 0;
	struct holder *holders[16];

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE)))
		holders[n++] = new_holder(test, rvt_add(test, kind, zone));
	for (int step = 0; step < 1000 || !rvt_zone_stats(test, zone)->failures; step++) {
		KUNIT_ASSERT_LT(test, step, 100000);
		take_a_step(test, holders[rvt_random(test, n)]);
		claims += claim_largest(test, general, GFP_KERNEL);
		cond_resched();
	}
	KUNIT_EXPECT_GT(test, claims, 0);
}

static void destroy_when_given(void *arg)
{
	struct rover_cache **slot = arg;
	/* Both pair with the opposite ones in the case below. */
	struct rover_cache *cache = smp_load_acquire(slot);

	if (cache) {
		rover_cache_destroy(cache);
		smp_store_release(slot, NULL);	/* as above */
	}
}

/* To a monitor, a counter that dips has been reset. */
static void zone_keeps_its_counts_while_an_allocator_ends(struct kunit *test)
{
	struct rover_cache **slot = rvt_zalloc(test, sizeof(*slot));
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_zone *zone = rvt_zone(test);
	struct rover_stats stats;

	rvt_thread_start(test, cpu, destroy_when_given, slot);
	for (u64 calls = 1; calls <= 8; calls++) {
		struct rover_cache *cache = RVT_MUST(test, rover_cache_create(zone, "c", 64, NULL));

		rover_free(RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL)));
		smp_store_release(slot, cache);	/* pairs with destroy_when_given() */
		do {
			rover_zone_stats(zone, &stats);
			KUNIT_ASSERT_EQ(test, stats.allocs, calls);
			KUNIT_ASSERT_EQ(test, stats.frees, calls);
			cond_resched();
		} while (smp_load_acquire(slot));	/* as above */
	}
}

#define GRANULE		SZ_32K
#define PER_GRANULE	1088

static void need_small_pages(struct kunit *test)
{
	if (PAGE_SIZE != SZ_4K)
		kunit_skip(test, "the manual's figures are for 4 KiB pages");
}

static u64 metadata(struct kunit *test, struct rover_zone *zone)
{
	return rvt_zone_stats(test, zone)->metadata;
}

static void empty_zone_costs_what_the_manual_says(struct kunit *test)
{
	/* Debug locks push each of the zone's allocators into kmalloc's next size. */
	const size_t locks = IS_ENABLED(CONFIG_DEBUG_SPINLOCK) ? 28 * 256 : 0;
	const size_t lists = rvt_fit(test) == ROVER_FIT_SEGREGATED ? SZ_4K : 0;

	need_small_pages(test);
	KUNIT_EXPECT_LT(test, metadata(test, rvt_zone(test, .fit = rvt_fit(test))),
			16 * SZ_1K + (nr_node_ids - 1) * 7 * SZ_1K + nr_node_ids * (lists + locks));
}

static size_t granules(void **blocks, size_t n)
{
	size_t count = 0;

	for (size_t i = 0; i < n; i++)
		count += !i || (unsigned long)blocks[i] / GRANULE !=
			       (unsigned long)blocks[i - 1] / GRANULE;
	return count;
}

/* Blocks of two pages from the buddy need no cache, whose magazines would count too. */
static void pages_cost_what_the_manual_says(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	const u64 empty = metadata(test, zone);
	void **blocks = rvt_zalloc(test, 256 * sizeof(*blocks));
	size_t n = 256;

	need_small_pages(test);
	for (size_t i = 0; i < n; i++)
		blocks[i] = RVT_MUST(test, rover_alloc_pages(zone, 1, GFP_KERNEL));
	rvt_sort(blocks, n);

	/* Each lap frees every other block, and so leaves the pages more scattered. */
	while (n) {
		rover_zone_trim(zone);
		KUNIT_EXPECT_LE(test, metadata(test, zone) - empty,
				granules(blocks, n) * PER_GRANULE);
		KUNIT_EXPECT_GT(test, metadata(test, zone) - empty,
				granules(blocks, n) * PER_GRANULE / 2);
		for (size_t i = 0; i < n; i++) {
			if (i % 2)
				blocks[i / 2] = blocks[i];
			else
				rover_free(blocks[i]);
		}
		n /= 2;
	}
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, metadata(test, zone), empty);
}

static void unused_reserve_costs_a_quarter_at_most(struct kunit *test)
{
	const u64 empty = metadata(test, rvt_named_zone(test, "empty", NULL));

	need_small_pages(test);
	for (size_t reserve = SZ_16K; reserve <= SZ_1M; reserve *= 4) {
		struct rover_zone *zone = rvt_zone(test, .reserve = reserve);

		/* It has no bins, so it can cost less than the empty zone. */
		KUNIT_EXPECT_LE_MSG(test, metadata(test, zone),
				    empty + reserve / 4 +
				    DIV_ROUND_UP(reserve, GRANULE) * PER_GRANULE,
				    "a reserve of %zu", reserve);
		rvt_discard(test, zone);
	}
}

static void cache_costs_what_the_manual_says(struct kunit *test)
{
	const struct rvt_kind *kind = rvt_kind_named("cache");
	/* With a debug flag, a cache never has magazines. */
	struct rvt_subject *bare = rvt_create(test, kind, rvt_named_zone(test, "other", NULL),
					      kind->name, ROVER_TRACK);
	const u64 unused = rvt_stats(test, bare)->metadata;
	const u64 locks = IS_ENABLED(CONFIG_DEBUG_SPINLOCK) ? 256 : 0;
	const u64 in_use = unused + 128 + (64 + locks) * nr_node_ids + 64 * num_possible_cpus();
	unsigned int cpu;

	need_small_pages(test);
	for (size_t reserve = 0; reserve <= SZ_1M; reserve += SZ_1M) {
		struct rvt_subject *s = rvt_add(test, kind, rvt_zone(test, .reserve = reserve));
		unsigned int cpus = 0;

		for_each_online_cpu(cpu) {
			rvt_move_to(test, cpu);
			rvt_alloc(test, s);
			cpus = reserve ? num_online_cpus() : cpus + 1;
			KUNIT_EXPECT_GT(test, rvt_stats(test, s)->metadata, unused);
			KUNIT_EXPECT_LE(test, rvt_stats(test, s)->metadata, in_use + cpus * SZ_1K);
		}
		rvt_abandon(test, s);
	}
}

static struct kunit_case figures_cases[] = {
	KUNIT_CASE_PARAM(largest_free_can_be_allocated, bounded_kinds),
	KUNIT_CASE_PARAM(largest_free_can_be_allocated_in_any_fit, rvt_fits),
	KUNIT_CASE_PARAM(shared_zones_largest_free_can_be_allocated, rvt_fits),
	KUNIT_CASE(zone_keeps_its_counts_while_an_allocator_ends),
	KUNIT_CASE_PARAM(empty_zone_costs_what_the_manual_says, rvt_fits),
	KUNIT_CASE(pages_cost_what_the_manual_says),
	KUNIT_CASE(unused_reserve_costs_a_quarter_at_most),
	KUNIT_CASE(cache_costs_what_the_manual_says),
	{}
};

RVT_SUITE(figures, figures_cases);
