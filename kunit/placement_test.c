// SPDX-License-Identifier: GPL-2.0
/* Where each fit puts a block: worked examples, recorded sequences and models. */
#include "lib/layout.h"
#include "placement/sequences.h"
#include "ring_model.h"

/* A heap in a buffer, the plain ring in another, and the blocks live in both. */
struct twins {
	struct kunit *test;
	enum rover_fit fit;
	size_t size;
	struct rover_heap *heap;
	void *buf;
	struct ring ring;
	struct layout layout;
	long offsets[512];
};

/* First, best and worst fit on the plain ring. They cut from a block's front. */
static void *ring_alloc_by_fit(struct ring *ring, size_t size, enum rover_fit fit)
{
	struct ring_block *pick = NULL, *prev, *block, *rest;

	size = ALIGN(size, RING_UNIT);
	for (prev = ring->sentinel; prev->next != ring->sentinel; prev = prev->next) {
		block = prev->next;
		if (block->size >= size &&
		    (!pick || (fit == ROVER_FIT_BEST && block->size < pick->next->size) ||
		     (fit == ROVER_FIT_WORST && block->size > pick->next->size)))
			pick = prev;
	}
	if (!pick)
		return NULL;

	block = pick->next;
	if (ring_splits(block, size)) {
		rest = block + 1 + size / RING_UNIT;
		*rest = (struct ring_block){ block->next, block->size - size - RING_UNIT };
		*block = (struct ring_block){ rest, size };
	}
	return ring_take_whole(pick);
}

static void twins_compare(struct twins *t)
{
	void *base = t->ring.sentinel;
	struct ring_block *model = base;
	struct kunit *test = t->test;

	layout_read(test, t->heap, &t->layout);
	for (unsigned int i = 0; i < t->layout.count; i++, model = ring_after(model)) {
		const struct rover_block_info *block = &t->layout.blocks[i];
		enum rover_block_state state = model->next ? ROVER_BLOCK_FREE : ROVER_BLOCK_USED;

		KUNIT_ASSERT_TRUE(test, (void *)model < base + t->size);
		KUNIT_ASSERT_EQ(test, block->offset, i ? (void *)(model + 1) - base : 0);
		KUNIT_ASSERT_EQ(test, block->size, model->size);
		KUNIT_ASSERT_EQ(test, block->state, i ? state : ROVER_BLOCK_SENTINEL);
		KUNIT_ASSERT_EQ(test, block->rover,
				t->fit == ROVER_FIT_CIRCULAR && model == t->ring.rover);
	}
	KUNIT_ASSERT_PTR_EQ(test, (void *)model, base + t->size);
}

static void twins_free(struct twins *t, unsigned int id)
{
	if (t->offsets[id] <= 0)
		return;
	rover_heap_free(t->heap, t->buf + t->offsets[id]);
	ring_free(&t->ring, (void *)t->ring.sentinel + t->offsets[id]);
	t->offsets[id] = 0;
	twins_compare(t);
}

/* Returns the offset that both agree on, or -1 if both fail. */
static long twins_alloc(struct twins *t, unsigned int id, size_t size)
{
	void *block = rover_heap_alloc(t->heap, size, GFP_KERNEL);
	void *model = t->fit == ROVER_FIT_CIRCULAR ? ring_alloc(&t->ring, size) :
						     ring_alloc_by_fit(&t->ring, size, t->fit);

	t->offsets[id] = block ? block - t->buf : -1;
	KUNIT_ASSERT_EQ_MSG(t->test, t->offsets[id], model ? model - (void *)t->ring.sentinel : -1,
			    "block %u, of %zu bytes", id, size);
	twins_compare(t);
	return t->offsets[id];
}

static void twins_end(void *arg)
{
	struct twins *t = arg;

	for (int id = 0; id < ARRAY_SIZE(t->offsets); id++)
		if (t->offsets[id] > 0)
			rover_heap_free(t->heap, t->buf + t->offsets[id]);
}

static struct twins *twins_make(struct kunit *test, size_t size, enum rover_fit fit)
{
	struct twins *t = rvt_zalloc(test, sizeof(*t));

	t->test = test;
	t->fit = fit ?: ROVER_FIT_CIRCULAR;
	t->size = size;
	t->buf = rvt_buffer(test, size);
	t->heap = rvt_heap(test, NULL, t->buf, size, fit);
	rvt_defer(test, twins_end, t);
	ring_init(&t->ring, rvt_buffer(test, size), size);
	twins_compare(t);
	return t;
}

static void circular_fit_is_the_default_and_cuts_from_the_end(struct kunit *test)
{
	struct twins *t = twins_make(test, 32768, ROVER_FIT_DEFAULT);

	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, t->heap)->largest_free, 32736);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 0, 64), 32704);
	KUNIT_EXPECT_EQ(test, rvt_heap_stats(test, t->heap)->largest_free, 32656);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 1, 64), 32624);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 2, 128), 32480);
	twins_free(t, 1);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 3, 32), 32656);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 4, 48), 32416);
}

static void first_fit_cuts_from_the_front(struct kunit *test)
{
	struct twins *t = twins_make(test, SZ_1M, ROVER_FIT_FIRST);

	KUNIT_EXPECT_EQ(test, twins_alloc(t, 0, 128), 32);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 1, 524288), 176);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 2, 1024), 524480);
	twins_free(t, 1);
	KUNIT_EXPECT_EQ(test, twins_alloc(t, 3, 10), 176);
}

static const struct exact_fit {
	const char *name;
	enum rover_fit fit;
	const char *sequence;
} exact_fits[] = {
	{ "circular", ROVER_FIT_CIRCULAR, rvt_circular_txt },
	{ "first", ROVER_FIT_FIRST, rvt_first_txt },
	{ "best", ROVER_FIT_BEST, rvt_best_txt },
	{ "worst", ROVER_FIT_WORST, rvt_worst_txt },
};

KUNIT_ARRAY_PARAM_DESC(exact_fits, exact_fits, name);

static void recorded_sequence_is_reproduced(struct kunit *test)
{
	const struct exact_fit *exact = test->param_value;
	const char *line = exact->sequence;
	unsigned int id, size, steps = 0;
	struct twins *t;

	if (sscanf(line, "heap %u", &size) != 1)
		KUNIT_FAIL_AND_ABORT(test, "no header");
	t = twins_make(test, size, exact->fit);

	for (; *(line = strchr(line, '\n') + 1); steps++) {
		long offset = -1;
		bool alloc = sscanf(line, "alloc %u %u %ld", &id, &size, &offset) >= 2;

		KUNIT_ASSERT_TRUE(test, alloc || sscanf(line, "free %u", &id) == 1);
		KUNIT_ASSERT_LT(test, id, ARRAY_SIZE(t->offsets));
		if (alloc)
			KUNIT_ASSERT_EQ(test, twins_alloc(t, id, size), offset);
		else
			twins_free(t, id);
	}
	KUNIT_EXPECT_EQ(test, steps, 400);
}

/* The heap is small enough to fill, and few sizes make ties and exact fits common. */
static void random_run_matches_the_plain_ring(struct kunit *test)
{
	const struct exact_fit *exact = test->param_value;
	struct twins *t = twins_make(test, SZ_4K, exact->fit);

	for (int step = 0; step < 1000; step++) {
		unsigned int id = rvt_random(test, 64);

		if (t->offsets[id] > 0)
			twins_free(t, id);
		else
			twins_alloc(t, id, 1 + rvt_random(test, 32 << rvt_random(test, 5)));
	}
}

/* The block that a fit must pick, judged by a walk; or NULL if none fits. */
static const struct rover_block_info *predict(const struct layout *layout, size_t size,
					      enum rover_fit fit)
{
	const struct rover_block_info *pick = NULL;
	unsigned int start = 0;

	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->blocks[i].rover)
			start = i + 1;

	for (unsigned int i = 0; i < layout->count; i++) {
		const struct rover_block_info *block = &layout->blocks[(start + i) % layout->count];

		if (block->state != ROVER_BLOCK_FREE || block->size < size)
			continue;
		if (!pick || (fit == ROVER_FIT_BEST && block->size < pick->size) ||
		    (fit == ROVER_FIT_WORST && block->size > pick->size))
			pick = block;
	}
	return pick;
}

static bool is_used(const struct layout *layout, u64 offset)
{
	for (unsigned int i = 0; i < layout->count; i++)
		if (layout->blocks[i].offset == offset)
			return layout->blocks[i].state == ROVER_BLOCK_USED;
	return false;
}

/* Which runs a heap has is up to its zone, but among them the same rules hold. */
static void heap_in_a_zone_follows_the_same_rules(struct kunit *test)
{
	const struct exact_fit *exact = test->param_value;
	struct rover_heap *heap = rvt_heap(test, rvt_zone(test), NULL, 0, exact->fit);
	struct layout *layout = rvt_zalloc(test, sizeof(*layout));
	void *live[48] = {};

	for (int step = 0; step < 400; step++) {
		size_t size = 16 * (1 + rvt_random(test, PAGE_SIZE >> (2 + rvt_random(test, 5))));
		void **block = &live[rvt_random(test, ARRAY_SIZE(live))];
		const struct rover_block_info *pick;
		u64 offset = 0;

		if (*block) {
			rover_heap_free(heap, no_free_ptr(*block));
			layout_read(test, heap, layout);
			continue;
		}
		pick = predict(layout, size, exact->fit);
		if (pick) {
			offset = pick->offset;
			if (exact->fit == ROVER_FIT_CIRCULAR && pick->size >= size + 32)
				offset += pick->size - size;
		}
		*block = RVT_MUST(test, rover_heap_alloc(heap, size, GFP_KERNEL));
		layout_read(test, heap, layout);
		KUNIT_ASSERT_TRUE_MSG(test, !offset || is_used(layout, offset), "step %d", step);
	}
}

static struct kunit_case placement_cases[] = {
	KUNIT_CASE(circular_fit_is_the_default_and_cuts_from_the_end),
	KUNIT_CASE(first_fit_cuts_from_the_front),
	KUNIT_CASE_PARAM(recorded_sequence_is_reproduced, exact_fits_gen_params),
	KUNIT_CASE_PARAM(random_run_matches_the_plain_ring, exact_fits_gen_params),
	KUNIT_CASE_PARAM(heap_in_a_zone_follows_the_same_rules, exact_fits_gen_params),
	{}
};

RVT_SUITE(placement, placement_cases);
