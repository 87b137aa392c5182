// SPDX-License-Identifier: GPL-2.0
/* What a call at the limit must find before it fails. oracle_test.c looks for more. */
#include <linux/hash.h>

#include "lib/fill.h"

RVT_KINDS(growing_taker, kind->traits & RVT_IN_ZONE && kind->type != RVT_POOL &&
	  (kind->traits & RVT_NAMED || !strcmp(kind->name, "large")));

static void **all_pages(struct kunit *test, struct rover_zone *zone, unsigned int limit)
{
	struct rvt_blocks pages = rvt_fill(test, rvt_general(test, zone, PAGE_SIZE), GFP_KERNEL,
					   limit * PAGE_SIZE);

	KUNIT_ASSERT_EQ(test, pages.count, limit);
	return pages.at;
}

/* Each object of @cache holds one of the next link's, or else a block of @zone. */
struct link {
	struct rover_zone *zone;
	struct rover_cache *cache;
	struct link *next;
};

static int take_next(void *obj, void *arg, gfp_t gfp)
{
	struct link *link = arg;
	void **held = obj;

	*held = link->next ? rover_cache_alloc(link->next->cache, gfp) :
			     rover_alloc(link->zone, SZ_1K, gfp);
	return *held ? 0 : -ENOMEM;
}

static void free_next(void *obj, void *arg)
{
	rover_free(*(void **)obj);
}

static void what_destructors_free_makes_room(struct kunit *test)
{
	static const struct {
		unsigned int length;
		bool head_is_oldest;
	} chains[] = { { 1 }, { 6, false }, { 6, true } };

	for (int c = 0; c < ARRAY_SIZE(chains); c++) {
		const unsigned int n = chains[c].length;
		struct link *links = rvt_zalloc(test, n * sizeof(*links));
		struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE);

		for (unsigned int i = 0; i < n; i++) {
			struct link *link = &links[chains[c].head_is_oldest ? i : n - 1 - i];
			const struct rover_cache_params params = {
				.ctor = take_next, .dtor = free_next, .arg = link,
			};

			link->zone = zone;
			link->next = link < links + n - 1 ? link + 1 : NULL;
			link->cache = rover_cache_create(zone, rvt_path(test, "link-%u", i),
							 PAGE_SIZE, &params);
			RVT_MUST(test, link->cache);
		}
		rover_free(RVT_MUST(test, rover_cache_alloc(links->cache, GFP_KERNEL)));
		KUNIT_EXPECT_TRUE_MSG(test, rvt_is_served(test, zone, 16), "chain %d", c);
		rvt_discard(test, zone);
	}
}

struct pair {
	struct rover_zone *zone;
	u32 seed;
	atomic_t calls;
	atomic_t failures;
};

static void hold_one_block(void *arg)
{
	struct pair *pair = arg;
	u32 hash = hash_32(pair->seed + atomic_inc_return(&pair->calls), 32);
	void *block = rover_alloc(pair->zone, 1 + reciprocal_scale(hash, SZ_2K), GFP_KERNEL);

	if (!block)
		atomic_inc(&pair->failures);
	rover_free(block);
}

/* Each block needs a page at most, so even two pages are enough. */
static void two_threads_with_a_block_each_never_fail(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);

	for (int run = 0; run < 4; run++) {
		struct pair *pair = rvt_zalloc(test, sizeof(*pair));
		size_t limit = (run % 2 ? 2 : 4) * PAGE_SIZE;

		pair->zone = rvt_zone(test, .limit = limit, .reserve = run < 2 ? 0 : limit);
		pair->seed = rvt_random(test, U32_MAX);
		rvt_race(test, cpu, hold_one_block, pair, run ? 1000 : 4000);
		KUNIT_EXPECT_EQ_MSG(test, atomic_read(&pair->failures), 0, "run %d, %d calls", run,
				    atomic_read(&pair->calls));
		rvt_discard(test, pair->zone);
	}
}

static int construct_nothing(void *obj, void *arg, gfp_t gfp)
{
	return 0;
}

static void fill_with_idle_objects(struct kunit *test, struct rover_zone *zone)
{
	struct rover_cache *cache = rvt_cache_with(zone, PAGE_SIZE / 4, .ctor = construct_nothing);
	void *objs[64];

	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(RVT_MUST(test, cache), GFP_KERNEL, 64, objs),
			64);
	rover_cache_free_bulk(cache, 64, objs);
}

static void slabs_without_a_destructor_yield_to_any_gfp(struct kunit *test)
{
	static const gfp_t gfps[] = { GFP_NOFS, GFP_NOIO, GFP_ATOMIC, GFP_NOWAIT };

	rvt_stay(test);
	for (int i = 0; i < ARRAY_SIZE(gfps); i++) {
		struct rover_zone *zone = rvt_zone(test, .limit = 16 * PAGE_SIZE,
						   .reserve = i % 2 * 16 * PAGE_SIZE);

		fill_with_idle_objects(test, zone);
		KUNIT_EXPECT_EQ_MSG(test, rvt_exhaust(rvt_taker(test, zone, 1), gfps[i]), 16,
				    "%pGg", &gfps[i]);
		rvt_discard(test, zone);
	}
}

/* Blocks of @donor bytes fill the zone, and one in @keep stays. Then @size is asked for. */
static const struct loan {
	const char *name;
	size_t donor;
	unsigned int keep;
	size_t size;
	size_t align;
} loans[] = {
	{ "the next class", 128, 16, 100, 16 },
	{ "a far class", 2048, 2, 24, 16 },
	{ "an aligned class", 256, 8, 40, 128 },
	{ "a class, for a power of two", 512, 4, 64, 64 },
	{ "the heap", 3000, 2, 1500, 16 },
	{ "the heap, for a power of two", 3000, 2, 1024, 1024 },
};

KUNIT_ARRAY_PARAM_DESC(loan, loans, name);

static void general_allocator_borrows_before_it_fails(struct kunit *test)
{
	static const gfp_t gfps[] = { GFP_KERNEL, GFP_ATOMIC, RVT_NOGROW };
	const struct loan *loan = test->param_value;
	struct rover_zone *zone = rvt_zone(test, .limit = SZ_1M);
	struct rvt_blocks donors;
	size_t freed = 0;

	rvt_stay(test);
	donors = rvt_fill(test, rvt_general(test, zone, loan->donor), GFP_KERNEL, SZ_1M);
	for (size_t i = 0; i < donors.count; i++) {
		memset(donors.at[i], rvt_tag(i), loan->donor);
		if (i % loan->keep) {
			rover_free(donors.at[i]);
			freed++;
		}
	}

	for (size_t i = 0; i < freed; i++) {
		gfp_t gfp = gfps[i % ARRAY_SIZE(gfps)];
		bool zeroed = gfp || loan->align > loan->size;
		void *block = zeroed ? rover_alloc_aligned(zone, loan->size, loan->align,
							   (gfp ?: GFP_NOWAIT) | __GFP_ZERO) :
				       rover_alloc_nogrow(zone, loan->size);

		KUNIT_ASSERT_NOT_NULL_MSG(test, block, "block %zu of %zu", i, freed);
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)block, loan->align));
		KUNIT_ASSERT_TRUE(test, !zeroed || rvt_filled(block, 0, loan->size));
		KUNIT_ASSERT_GE(test, rover_usable_size(block), loan->size);
		memset(block, 0xff, rover_usable_size(block));
	}
	for (size_t i = 0; i < donors.count; i += loan->keep)
		KUNIT_ASSERT_TRUE(test, rvt_filled(donors.at[i], rvt_tag(i), loan->donor));
}

/* Objects of 96 bytes are large enough for 64, but only every other one is aligned for it. */
static void borrowed_block_keeps_its_alignment(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 4 * PAGE_SIZE);
	struct rvt_blocks donors = rvt_fill(test, rvt_general(test, zone, 96), GFP_KERNEL,
					    4 * PAGE_SIZE);
	void *block;

	for (size_t i = 0; i < donors.count; i++)
		if (i % 3)
			rover_free(donors.at[i]);
	while ((block = rover_alloc(zone, 64, GFP_KERNEL)))
		KUNIT_ASSERT_TRUE(test, IS_ALIGNED((unsigned long)block, 64));
}

RVT_KINDS(private, kind->traits & RVT_IN_ZONE &&
	  (kind->type == RVT_CACHE || kind->type == RVT_HEAP));

/* Such a block would be a leak when its lender is destroyed. */
static void general_allocator_leaves_users_allocators_alone(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test, .limit = 4 * PAGE_SIZE);
	struct rvt_blocks blocks = rvt_fill(test, s, GFP_KERNEL, 4 * PAGE_SIZE);

	for (size_t i = 0; i < blocks.count; i++)
		if (i % 8)
			rvt_subject_free(s, blocks.at[i]);
	KUNIT_EXPECT_NULL(test, rover_alloc(s->zone, 48, GFP_KERNEL));
	KUNIT_EXPECT_NOT_NULL(test, rvt_subject_alloc(s, GFP_KERNEL));
}

/* Each span starts at an odd page, and is the longest that is left when it is asked for. */
static void adjacent_free_pages_are_one_span(struct kunit *test)
{
	struct rover_zone *zone = rvt_fixed_zone(test, 64);
	void **pages = all_pages(test, zone, 64);
	unsigned int at = 1;

	for (unsigned int span = 2; span <= 9; span++) {
		for (unsigned int i = 0; i < span; i++)
			rover_free(pages[at++]);
		at = (at + 1) | 1;
	}
	KUNIT_EXPECT_FALSE(test, rvt_is_served(test, zone, 10));
	for (unsigned int span = 9; span >= 2; span--)
		KUNIT_EXPECT_TRUE_MSG(test, rvt_is_served(test, zone, span), "%u pages", span);
}

static void span_serves_only_the_alignment_that_it_has(struct kunit *test)
{
	struct rover_zone *zone = rvt_fixed_zone(test, 16);
	void **pages = all_pages(test, zone, 16);

	for (int i = 1; i < 7; i++)
		rover_free(pages[i]);
	KUNIT_EXPECT_NULL(test, rover_alloc_pages(zone, 2, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, 4 * PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_PTR_EQ(test, rover_alloc_aligned(zone, 5 * PAGE_SIZE, 2 * PAGE_SIZE,
						      GFP_KERNEL), pages[2]);
}

static void scattered_pages_are_traded_for_a_span(struct kunit *test)
{
	for (unsigned int reserve = 0; reserve <= 8; reserve += 8) {
		struct rover_zone *zone = rvt_zone(test, .limit = 32 * PAGE_SIZE,
						   .reserve = reserve * PAGE_SIZE);
		void **pages = all_pages(test, zone, 32);

		for (int i = 0; i < 32; i += 2)
			rover_free(pages[i]);
		KUNIT_EXPECT_FALSE(test, rvt_is_served(test, zone, 17));
		KUNIT_EXPECT_TRUE(test, rvt_is_served(test, zone, (32 - reserve) / 2));
		rvt_discard(test, zone);
	}
}

/* The pages that a heap's block keeps: with its header, and a free block of 32 at each end. */
static unsigned int pages_kept_by(void *block)
{
	unsigned long addr = (unsigned long)block;

	return PFN_UP(addr + rover_usable_size(block) + 32) - PFN_DOWN(addr - 16 - 32);
}

static void free_pages_inside_a_heaps_runs_serve_others(struct kunit *test)
{
	static const char *const lenders[] = { "medium", "heap", "segregated-heap" };
	const size_t size = PAGE_SIZE / 2 + 112, limit = 64, keep = 7;

	for (int k = 0; k < ARRAY_SIZE(lenders); k++) {
		struct rover_zone *zone = rvt_zone(test, .limit = limit * PAGE_SIZE,
						   .reserve = k % 2 * limit * PAGE_SIZE);
		const struct rvt_kind *kind = rvt_sized(test, rvt_kind_named(lenders[k]), size);
		struct rvt_blocks blocks = rvt_fill(test, rvt_add(test, kind, zone), GFP_KERNEL,
						    limit * PAGE_SIZE);
		struct rvt_subject *s = rvt_taker(test, zone, 1);
		size_t free = limit, got = 0;
		void *block;

		for (size_t i = 0; i < blocks.count; i++) {
			if (i % keep)
				rover_free(blocks.at[i]);
			else
				free -= pages_kept_by(memset(blocks.at[i], rvt_tag(i), size));
		}
		for (; (block = rvt_subject_alloc(s, GFP_KERNEL)); got++)
			memset(block, 0xff, s->kind->size);

		KUNIT_EXPECT_GE_MSG(test, got, free, "from %s", lenders[k]);
		for (size_t i = 0; i < blocks.count; i += keep) {
			KUNIT_EXPECT_TRUE(test, rvt_filled(blocks.at[i], rvt_tag(i), size));
			rover_free(blocks.at[i]);
		}
		rvt_discard(test, zone);
	}
}

/* Sizes that would rather have a longer run than they need. */
static const struct awkward {
	const char *name;
	size_t size;
	unsigned int flags;
} awkward_sizes[] = {
	{ "3/8 of a page", PAGE_SIZE * 3 / 8 },
	{ "3/4 of a page", PAGE_SIZE * 3 / 4 },
	{ "5/8 of a page, with guards", PAGE_SIZE * 5 / 8, ROVER_DEBUG_FLAGS },
	{ "5/4 of a page", PAGE_SIZE * 5 / 4 },
};

KUNIT_ARRAY_PARAM_DESC(awkward, awkward_sizes, name);

/* Leaves eight spans, each of the fewest pages that hold @size. Returns how many objects fit. */
static unsigned int leave_short_spans(struct kunit *test, struct rover_zone *zone, size_t size)
{
	void **pages = all_pages(test, zone, 32);

	for (int i = 0; i < 32; i++)
		if (i % 4 < PFN_UP(size))
			rover_free(pages[i]);
	return 8 * (PAGE_ALIGN(size) / size);
}

static void cache_falls_back_to_a_short_slab(struct kunit *test)
{
	const struct awkward *awkward = test->param_value;
	const struct rvt_kind *kind = rvt_sized(test, rvt_kind_named("cache"), awkward->size);
	struct rover_zone *zone = rvt_fixed_zone(test, 32);
	unsigned int fit = leave_short_spans(test, zone, awkward->size);
	struct rvt_subject *s = rvt_create(test, kind, zone, "subject", awkward->flags);
	struct rvt_blocks objs = rvt_fill(test, s, GFP_KERNEL, 32 * PAGE_SIZE);

	KUNIT_EXPECT_EQ(test, objs.count, fit);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->free, 0);
	for (size_t i = 0; i < objs.count; i++)
		memset(objs.at[i], 0xff, awkward->size);
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);

	rvt_free_many(s, objs.at, objs.count);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->held, 0);
}

static void pool_falls_back_to_short_runs(struct kunit *test)
{
	const struct awkward *awkward = test->param_value;
	const struct rover_pool_params params = { .flags = awkward->flags };
	struct rover_zone *zone = rvt_fixed_zone(test, 32);
	unsigned int fit = leave_short_spans(test, zone, awkward->size), got = 0;
	struct rover_pool *pool;
	void *block;

	pool = RVT_MUST(test, rover_pool_create(zone, "subject", awkward->size, fit, &params));
	for (; (block = rover_pool_alloc(pool)); got++)
		memset(block, 0xff, awkward->size);
	KUNIT_EXPECT_EQ(test, got, fit);
	KUNIT_EXPECT_EQ(test, rvt_pool_stats(test, pool)->free, 0);
}

/* With their headers these are 48 bytes apart, so some are at each alignment. */
#define TILE		32
#define HOLE(tiles)	((tiles) * (TILE + 16) - 16)

/* In @zone, or else in a buffer. */
static struct rvt_subject *heap_of_tiles(struct kunit *test, struct rover_zone *zone)
{
	struct rvt_kind *kind = rvt_sized(test, rvt_kind_named(zone ? "heap" : "buffer-heap"),
					  TILE);

	kind->fit = rvt_fit(test);
	return rvt_create(test, kind, zone, "subject", 0);
}

static void free_tiles(struct rover_heap *heap, void **tiles, unsigned int n)
{
	while (n--)
		rover_heap_free(heap, tiles[n]);
}

/* The holes differ by less than a size class, and the best is neither oldest nor newest. */
static void heap_finds_a_block_that_only_just_fits(struct kunit *test)
{
	static const unsigned int holes[] = { 172, 171, 174, 173, 170 };
	struct rvt_subject *s = heap_of_tiles(test, NULL);
	void **tiles = rvt_fill(test, s, GFP_KERNEL, RVT_BUFFER_SIZE).at;
	struct rover_heap *heap = s->handle;

	for (int i = 0; i < ARRAY_SIZE(holes); i++)
		free_tiles(heap, tiles + 1 + 200 * i, holes[i]);
	KUNIT_EXPECT_NULL(test, rover_heap_alloc(heap, HOLE(174) + 1, GFP_KERNEL));
	for (int n = 174; n >= 170; n--)
		KUNIT_EXPECT_NOT_NULL_MSG(test, rover_heap_alloc(heap, HOLE(n), GFP_KERNEL),
					  "%d tiles", n);
	rvt_abandon(test, s);
}

static void heap_finds_a_block_that_is_aligned_already(struct kunit *test)
{
	struct rvt_subject *s = heap_of_tiles(test, rvt_zone(test, .limit = PAGE_SIZE));
	void **aligned = rvt_fill(test, s, GFP_KERNEL, RVT_BUFFER_SIZE).at + 25;
	struct rover_heap *heap = s->handle;

	while (!IS_ALIGNED((unsigned long)*aligned, 256))
		aligned++;

	/* Holes of the same size before and after it, at other alignments. */
	free_tiles(heap, aligned - 21, 10);
	free_tiles(heap, aligned, 10);
	free_tiles(heap, aligned + 21, 10);
	KUNIT_EXPECT_PTR_EQ(test, rover_heap_alloc_aligned(heap, HOLE(10), 256, GFP_KERNEL),
			    *aligned);
	KUNIT_EXPECT_NULL(test, rover_heap_alloc_aligned(heap, HOLE(10), 256, GFP_KERNEL));
	rvt_abandon(test, s);
}

static struct kunit_case limit_cases[] = {
	KUNIT_CASE_PARAM(what_destructors_free_makes_room, rvt_taker_kinds),
	KUNIT_CASE_SLOW(two_threads_with_a_block_each_never_fail),
	KUNIT_CASE_PARAM(slabs_without_a_destructor_yield_to_any_gfp, growing_taker_kinds),
	KUNIT_CASE_PARAM(general_allocator_borrows_before_it_fails, loan_gen_params),
	KUNIT_CASE(borrowed_block_keeps_its_alignment),
	KUNIT_CASE_PARAM(general_allocator_leaves_users_allocators_alone, private_kinds),
	KUNIT_CASE_PARAM(adjacent_free_pages_are_one_span, rvt_taker_kinds),
	KUNIT_CASE(span_serves_only_the_alignment_that_it_has),
	KUNIT_CASE_PARAM(scattered_pages_are_traded_for_a_span, rvt_taker_kinds),
	KUNIT_CASE_PARAM(free_pages_inside_a_heaps_runs_serve_others, growing_taker_kinds),
	KUNIT_CASE_PARAM(cache_falls_back_to_a_short_slab, awkward_gen_params),
	KUNIT_CASE_PARAM(pool_falls_back_to_short_runs, awkward_gen_params),
	KUNIT_CASE_PARAM(heap_finds_a_block_that_only_just_fits, rvt_fits),
	KUNIT_CASE_PARAM(heap_finds_a_block_that_is_aligned_already, rvt_fits),
	{}
};

RVT_SUITE(limit, limit_cases);
