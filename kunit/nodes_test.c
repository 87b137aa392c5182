// SPDX-License-Identifier: GPL-2.0
/* A zone that is not bound to a node, on a machine with a CPU on each of two. */
#include "lib/fill.h"
#include "lib/shrinker.h"

#define BLOCKS		200
#define BURST		600
#define MAGAZINE	128

struct pair {
	unsigned int cpu[2];
	void *blocks[2][BLOCKS];
};

static struct pair *need_two_nodes(struct kunit *test)
{
	struct pair *pair = rvt_zalloc(test, sizeof(*pair));

	pair->cpu[1] = rvt_other_cpu(test);
	pair->cpu[0] = raw_smp_processor_id();
	if (cpu_to_mem(pair->cpu[0]) == cpu_to_mem(pair->cpu[1]))
		kunit_skip(test, "needs CPUs on two nodes");
	return pair;
}

static size_t local_blocks(void **blocks, size_t n)
{
	size_t local = 0;

	while (n--)
		local += page_to_nid(virt_to_page(blocks[n])) == numa_mem_id();
	return local;
}

/* Each CPU frees what the other had, and then allocates. */
static void expect_local(struct kunit *test, struct pair *pair, struct rvt_subject *s, size_t n)
{
	for (int turn = 0; turn < 8; turn++) {
		int side = turn % 2;

		rvt_move_to(test, pair->cpu[side]);
		if (turn)
			rvt_free_many(s, pair->blocks[!side], n);
		KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, pair->blocks[side], n), n);
		KUNIT_EXPECT_EQ_MSG(test, local_blocks(pair->blocks[side], n), n,
				    "%zu bytes, turn %d", s->kind->size, turn);
	}
	rvt_free_many(s, pair->blocks[1], n);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->used, 0);
}

static void expect_all_sizes_local(struct kunit *test, struct rover_zone *zone, size_t bytes)
{
	static const size_t sizes[] = { 16, 700, 3000, SZ_4K, 9000, 20000, SZ_256K };
	struct pair *pair = need_two_nodes(test);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		expect_local(test, pair, rvt_general(test, zone, sizes[i]),
			     min_t(size_t, bytes / sizes[i], BLOCKS));
	expect_local(test, pair, rvt_add(test, rvt_kind_named("cache"), zone), BLOCKS);
}

static void blocks_are_local_whoever_freed_them(struct kunit *test)
{
	expect_all_sizes_local(test, rvt_zone(test), SZ_2M);
}

/* The limit has no room for both nodes' pages, so the zone must trade them. */
static void blocks_are_local_under_a_tight_limit(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = SZ_1M);

	expect_all_sizes_local(test, zone, SZ_512K);
	KUNIT_EXPECT_LE(test, rvt_zone_stats(test, zone)->peak_held, SZ_1M);
}

static void reserve_on_one_node_leaves_the_other_its_own_pages(struct kunit *test)
{
	expect_all_sizes_local(test, rvt_zone(test, .reserve = SZ_1M), SZ_2M);
}

static void bulk_frees_go_home(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(rvt_zone(test), 64));

	for (int turn = 0; turn < 6; turn++) {
		rvt_move_to(test, pair->cpu[turn % 2]);
		rover_cache_free_bulk(cache, turn ? BLOCKS : 0, pair->blocks[0]);
		KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, BLOCKS,
							     pair->blocks[0]), BLOCKS);
		KUNIT_EXPECT_EQ(test, local_blocks(pair->blocks[0], BLOCKS), BLOCKS);
	}
}

/* The bursts earn the second CPU a large magazine, which takes several IPIs to empty. */
static void trim_takes_back_a_magazine_of_strays(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);
	struct rover_zone *zone = rvt_zone(test);
	struct rvt_subject *s = rvt_general(test, zone, 64);

	for (int lap = 0; lap < 20; lap++) {
		rvt_move_to(test, pair->cpu[0]);
		KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, pair->blocks[0], BLOCKS),
				BLOCKS);
		rvt_move_to(test, pair->cpu[1]);
		rvt_free_many(s, pair->blocks[0], BLOCKS);
		rover_free(rvt_alloc(test, s));
	}
	rvt_move_to(test, pair->cpu[0]);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

/* Half of each page of the other node's is free, and there is no room for another. */
static void other_nodes_memory_comes_before_failure(struct kunit *test)
{
	static const size_t sizes[] = { 256, 3000 };
	struct pair *pair = need_two_nodes(test);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct rover_zone *zone = rvt_zone(test, .limit = 32 * PAGE_SIZE);
		struct rvt_subject *s = rvt_general(test, zone, sizes[i]);
		struct rvt_blocks all;

		rvt_move_to(test, pair->cpu[0]);
		all = rvt_fill(test, s, GFP_KERNEL, 32 * PAGE_SIZE);
		for (size_t k = 1; k < all.count; k += 2)
			rover_free(all.at[k]);
		rvt_move_to(test, pair->cpu[1]);
		KUNIT_EXPECT_GE(test, rvt_exhaust(s, GFP_KERNEL), all.count / 2);
		rvt_discard(test, zone);
	}
}

static bool tops_up(struct rvt_subject *s, struct rvt_blocks *all, size_t count)
{
	all->count += rvt_alloc_many(s, RVT_NOGROW, all->at + all->count, count - all->count);
	return all->count == count;
}

static void nogrow_calls_use_a_reserve_on_the_other_node(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);
	struct rover_zone *zone = rvt_fixed_zone(test, 16);
	struct rvt_subject *s = rvt_general(test, zone, 256);

	rvt_move_to(test, pair->cpu[1]);
	for (int lap = 0; lap < 3; lap++) {
		struct rvt_blocks all = rvt_fill(test, s, RVT_NOGROW, 16 * PAGE_SIZE);

		/* A failure wakes the worker, which may have a slab in hand. */
		KUNIT_EXPECT_GE(test, all.count, 15 * PAGE_SIZE / 256);
		KUNIT_EXPECT_TRUE(test, rvt_eventually(tops_up(s, &all, 16 * PAGE_SIZE / 256)));
		KUNIT_EXPECT_EQ(test, local_blocks(all.at, all.count), 0);
		rvt_free_many(s, all.at, all.count);
	}
}

/* The first block stays, so that its slab or run does. */
static void nogrow_call_leaves_later_calls_their_own_node(struct kunit *test)
{
	static const size_t sizes[] = { 256, 3000 }, most_remote[] = { MAGAZINE, 0 };
	void **blocks = rvt_zalloc(test, BURST * sizeof(*blocks));
	struct pair *pair = need_two_nodes(test);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct rover_zone *zone;
		void *first;

		rvt_move_to(test, pair->cpu[0]);
		zone = rvt_zone(test, .reserve = SZ_1M);
		rvt_move_to(test, pair->cpu[1]);
		first = RVT_MUST(test, rover_alloc_nogrow(zone, sizes[i]));
		KUNIT_ASSERT_EQ(test, local_blocks(&first, 1), 0);

		KUNIT_ASSERT_EQ(test, rvt_alloc_many(rvt_general(test, zone, sizes[i]), GFP_KERNEL,
						     blocks, BURST), BURST);
		KUNIT_EXPECT_LE(test, BURST - local_blocks(blocks, BURST), most_remote[i]);
		KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
		rvt_discard(test, zone);
	}
}

static size_t heap_blocks_in_reserve(struct kunit *test, unsigned int maker, unsigned int user)
{
	struct rover_zone *zone;
	size_t count;

	rvt_move_to(test, maker);
	zone = rvt_fixed_zone(test, 64);
	rvt_move_to(test, user);
	count = rvt_exhaust(rvt_general(test, zone, 2500), RVT_NOGROW);
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
	rvt_discard(test, zone);
	return count;
}

/* A new run for each block, or a page, would hold a third fewer or worse. */
static void reserve_on_the_other_node_holds_as_many_heap_blocks(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);

	KUNIT_EXPECT_GE(test, heap_blocks_in_reserve(test, pair->cpu[0], pair->cpu[1]),
			heap_blocks_in_reserve(test, pair->cpu[0], pair->cpu[0]));
}

static int construct(void *obj, void *arg, gfp_t gfp)
{
	return 0;
}

/* Such a call cannot construct, and most of the objects are in that depot. */
static void nogrow_call_finds_the_other_nodes_depot(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(rvt_zone(test), 2000,
								  .ctor = construct));
	void **blocks = rvt_zalloc(test, BURST * sizeof(*blocks));
	const struct rover_stats *stats;
	size_t got = 0;

	rvt_move_to(test, pair->cpu[0]);
	for (int lap = 0; lap < 6; lap++) {
		KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, BURST, blocks),
				BURST);
		rover_cache_free_bulk(cache, BURST, blocks);
	}
	rvt_move_to(test, pair->cpu[1]);
	while (got < BURST - MAGAZINE && rover_cache_alloc_nogrow(cache))
		got++;
	KUNIT_EXPECT_EQ(test, got, BURST - MAGAZINE);
	stats = rvt_cache_stats(test, cache);
	KUNIT_EXPECT_EQ(test, stats->allocs - stats->frees, got);
}

static void objects_warmed_from_the_other_node_stay_in_the_reserve(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);
	struct rover_zone *zone = rvt_zone(test, .reserve = SZ_1M);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(zone, 2000, .ctor = construct));
	size_t got = 0;

	rvt_move_to(test, pair->cpu[1]);
	for (int lap = 0; lap < 6; lap++) {
		KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, BLOCKS,
							     pair->blocks[0]), BLOCKS);
		rover_cache_free_bulk(cache, BLOCKS, pair->blocks[0]);
	}
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, SZ_1M);

	rvt_shrinker_squeeze(rvt_shrinker(test));
	while (got < BLOCKS && rover_cache_alloc_nogrow(cache))
		got++;
	KUNIT_EXPECT_EQ(test, got, BLOCKS);
}

static int move_away(void *obj, void *cpus, gfp_t gfp)
{
	const struct cpumask *const *to = cpus;

	return *to ? set_cpus_allowed_ptr(current, *to) : 0;
}

/* The constructor stands for any sleep between the choice of a shelf and its use. */
static void task_that_moves_leaves_its_new_cpu_local_objects(struct kunit *test)
{
	const struct cpumask **to = rvt_zalloc(test, sizeof(*to));
	struct pair *pair = need_two_nodes(test);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(rvt_zone(test), 64,
								  .ctor = move_away, .arg = to));
	void **blocks = pair->blocks[0];

	/* This leaves the second CPU a magazine that has slots, and is empty. */
	rvt_move_to(test, pair->cpu[1]);
	RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL));
	while (rover_cache_alloc_nogrow(cache))
		;

	rvt_move_to(test, pair->cpu[0]);
	*to = cpumask_of(pair->cpu[1]);
	RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL));
	KUNIT_ASSERT_EQ(test, raw_smp_processor_id(), pair->cpu[1]);
	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, BLOCKS, blocks), BLOCKS);
	KUNIT_EXPECT_EQ(test, local_blocks(blocks, BLOCKS), BLOCKS);
}

static void each_node_has_a_heap_in_debugfs(struct kunit *test)
{
	struct pair *pair = need_two_nodes(test);
	struct rover_zone *zone = rvt_zone(test);

	for (int side = 0; side < 2; side++) {
		int node = cpu_to_mem(pair->cpu[side]);
		const char *name = node ? rvt_path(test, "general@%d", node) : "general";

		rvt_move_to(test, pair->cpu[side]);
		RVT_MUST(test, rover_alloc(zone, 3000, GFP_KERNEL));
		name = rvt_path(test, "zones/kunit/heaps/%s/map", name);
		RVT_EXPECT_MATCH(test, rvt_read(test, name), "* 3008 used*");
	}
}

static struct kunit_case nodes_cases[] = {
	KUNIT_CASE(blocks_are_local_whoever_freed_them),
	KUNIT_CASE(blocks_are_local_under_a_tight_limit),
	KUNIT_CASE(reserve_on_one_node_leaves_the_other_its_own_pages),
	KUNIT_CASE(bulk_frees_go_home),
	KUNIT_CASE(trim_takes_back_a_magazine_of_strays),
	KUNIT_CASE(other_nodes_memory_comes_before_failure),
	KUNIT_CASE(nogrow_calls_use_a_reserve_on_the_other_node),
	KUNIT_CASE(nogrow_call_leaves_later_calls_their_own_node),
	KUNIT_CASE(reserve_on_the_other_node_holds_as_many_heap_blocks),
	KUNIT_CASE(nogrow_call_finds_the_other_nodes_depot),
	KUNIT_CASE(objects_warmed_from_the_other_node_stay_in_the_reserve),
	KUNIT_CASE(task_that_moves_leaves_its_new_cpu_local_objects),
	KUNIT_CASE(each_node_has_a_heap_in_debugfs),
	{}
};

RVT_SUITE(nodes, nodes_cases);
