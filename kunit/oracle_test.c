// SPDX-License-Identifier: GPL-2.0
/* Random runs at a tight limit, in which a NULL is an error unless a model agrees with it. */
#include "lib/fill.h"
#include "lib/shrinker.h"
#include "lib/verdict.h"

static const struct share {
	const char *name;
	unsigned int halves;
} shares[] = {
	{ "no reserve", 0 },
	{ "half is reserve", 1 },
	{ "all is reserve", 2 },
};

KUNIT_ARRAY_PARAM_DESC(share, shares, name);

static struct rvt_world *new_world(struct kunit *test, const struct share *share,
				   unsigned int limit)
{
	return rvt_world(test, rvt_path(test, "kunit-%u", share->halves), limit,
			 limit * share->halves / 2);
}

static struct rvt_model *new_model(struct kunit *test, const struct share *share,
				   unsigned int limit)
{
	struct rvt_model *model = rvt_zalloc(test, sizeof(*model));

	model->world = new_world(test, share, limit);
	return model;
}

static void free_down_to(struct kunit *test, struct rvt_model *model, unsigned int count)
{
	while (model->count > count) {
		struct rvt_block *block = &model->live[rvt_random(test, model->count)];

		rvt_world_free(model->world, block);
		*block = model->live[--model->count];
	}
}

static void move_to_any_cpu(struct kunit *test)
{
	rvt_move_to(test, cpumask_nth(rvt_random(test, num_online_cpus()), cpu_online_mask));
}

static bool has_been_full(struct kunit *test, struct rvt_world *world)
{
	return rvt_zone_stats(test, world->zone)->peak_held == world->limit * PAGE_SIZE;
}

/*
 * A model that never saw room, or a zone that never filled, would prove nothing.
 * So a run goes on beyond @steps if it has not yet met the limit often.
 */
static void run_against_the_model(struct kunit *test, struct rvt_model *model, unsigned int steps)
{
	struct rvt_world *world = model->world;
	unsigned int met = 0, foreseen = 0, refused = 0;

	for (unsigned int step = 0; step < steps || refused < 20 || !has_been_full(test, world);
	     step++) {
		struct rvt_block block = rvt_world_request(world, &rvt_fixture(test)->rnd,
							   RVT_NR_SOURCES);
		const char *room = rvt_verdict(model, &block);

		if (rvt_world_alloc(world, &block)) {
			met++;
			foreseen += !!room;
			if (block.ptr)
				model->live[model->count++] = block;
		} else {
			KUNIT_ASSERT_NULL_MSG(test, room,
					      "step %u: %zu bytes from source %d, with %s; reserve %u of %u",
					      step, block.size, block.source, room, world->reserve,
					      world->limit);
			refused++;
		}

		/* Mostly the zone stays full, and now and then much of it empties at once. */
		if (model->count == RVT_MODEL_BLOCKS || !rvt_random(test, 200))
			free_down_to(test, model, rvt_random(test, model->count));
		else if (model->count && rvt_random(test, 5) < 2)
			free_down_to(test, model, model->count - 1);
		if (!rvt_random(test, 32))
			move_to_any_cpu(test);
		KUNIT_ASSERT_EQ_MSG(test, rover_zone_check(world->zone), 0, "step %u", step);
		KUNIT_ASSERT_LT(test, step, 100 * steps);
	}

	kunit_info(test, "%u met, %u of them foreseen, %u refused\n", met, foreseen, refused);
	KUNIT_EXPECT_GT(test, foreseen, met / 2);
	KUNIT_EXPECT_EQ(test, atomic_read(&world->corrupt), 0);
}

/* With nothing live, all of the limit is there again. */
static void expect_all_pages(struct kunit *test, struct rvt_world *world)
{
	KUNIT_EXPECT_EQ(test, rvt_exhaust(rvt_general(test, world->zone, PAGE_SIZE), GFP_KERNEL),
			world->limit);
	rvt_discard(test, world->zone);
}

static void call_fails_only_when_nothing_fits(struct kunit *test)
{
	for (unsigned int limit = 6; limit <= 24; limit *= 2) {
		struct rvt_model *model = new_model(test, test->param_value,
						    limit + rvt_random(test, limit / 2));

		run_against_the_model(test, model, 600);
		free_down_to(test, model, 0);
		expect_all_pages(test, model->world);
	}
}

/* Leaves the zone at its limit, with a few live blocks among idle memory. */
static void leave_idle(struct kunit *test, struct rvt_model *model)
{
	struct rvt_subject *s = rvt_general(test, model->world->zone, PAGE_SIZE);
	struct rvt_blocks pages;

	free_down_to(test, model, 3);
	pages = rvt_fill(test, s, GFP_KERNEL, model->world->limit * PAGE_SIZE);
	rvt_free_many(s, pages.at, pages.count);
}

/* The zones age together, since the worker takes seconds. */
static void aged_zone_fails_only_when_nothing_fits(struct kunit *test)
{
	struct shrinker *shrinker = rvt_shrinker(test);
	struct rvt_model *models[ARRAY_SIZE(shares)];
	const unsigned int limit = 32;

	for (int i = 0; i < ARRAY_SIZE(models); i++) {
		models[i] = new_model(test, &shares[i], limit);
		for (int burst = 0; burst < 2; burst++) {
			run_against_the_model(test, models[i], 300);
			free_down_to(test, models[i], models[i]->count / 8);
			rvt_shrinker_squeeze(shrinker);
		}
	}

	for (int i = 0; i < ARRAY_SIZE(models); i++)
		leave_idle(test, models[i]);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(rvt_zone_stats(test, models[0]->world->zone)->held <
					       limit * PAGE_SIZE));

	for (int i = 0; i < ARRAY_SIZE(models); i++) {
		run_against_the_model(test, models[i], 600);
		free_down_to(test, models[i], 0);
		expect_all_pages(test, models[i]->world);
	}
}

#define THREADS		4
#define THREAD_BLOCKS	48
#define CROWD_STEPS	16000

/**
 * struct crowd - threads in one world, and a model that needs no lock
 * @world: the world
 * @claimed: the most pages that all live blocks and calls under way can keep
 * @overdrafts: times that a claim has gone beyond the limit
 * @steps: taken by all threads
 * @assured: calls that the model said must succeed
 * @refused: calls that failed, and might
 * @wronged: calls that failed, and must not
 * @example: the first of those
 *
 * A call must succeed if the claims stay within the limit for as long as it lasts.
 */
struct crowd {
	struct rvt_world *world;
	atomic_t claimed;
	atomic_t overdrafts;
	atomic_t steps;
	atomic_t assured;
	atomic_t refused;
	atomic_t wronged;
	struct rvt_block example;
};

struct member {
	struct crowd *crowd;
	struct rnd_state rnd;
	unsigned int count;
	struct rvt_block live[THREAD_BLOCKS];
};

/* The most pages that a block keeps or, before it has an address, that it could. */
static unsigned int claim_of(struct rvt_world *world, const struct rvt_block *block)
{
	const struct rvt_slab_row *row = world->rows[block->source];
	struct rvt_span span;

	/* A part may lie across two pages of the heap. */
	if (row)
		return row->pagesperslab +
		       (block->source == RVT_FROM_PARENTS) * 2 * row->objperslab;
	if (!block->ptr)
		return PFN_UP(block->size + HEAP_HEADER + 3 * RVT_STUB) + 1;
	span = rvt_pages_kept(world, block);
	return span.end - span.first;
}

static void member_frees(struct member *member)
{
	struct rvt_block *block = &member->live[prandom_u32_state(&member->rnd) % member->count];
	unsigned int claim = claim_of(member->crowd->world, block);

	rvt_world_free(member->crowd->world, block);
	atomic_sub_return(claim, &member->crowd->claimed);
	*block = member->live[--member->count];
}

/* Returns false if it made no call, as the request was beyond the limit and it is not @greedy. */
static bool member_asks(struct member *member, bool greedy)
{
	struct crowd *crowd = member->crowd;
	struct rvt_world *world = crowd->world;
	struct rvt_block block = rvt_world_request(world, &member->rnd, RVT_FROM_ARENA);
	int claim = claim_of(world, &block), overdrafts = atomic_read(&crowd->overdrafts);
	bool assured = atomic_add_return(claim, &crowd->claimed) <= world->limit;

	if (!assured && !greedy) {
		atomic_sub_return(claim, &crowd->claimed);
		return false;
	}
	if (!assured)
		atomic_inc_return(&crowd->overdrafts);

	if (rvt_world_alloc(world, &block)) {
		member->live[member->count++] = block;
		claim -= claim_of(world, &block);
	}
	atomic_sub_return(claim, &crowd->claimed);

	/* A count of free pages says nothing of spans in a reserve. */
	assured &= atomic_read(&crowd->overdrafts) == overdrafts &&
		   (!world->reserve || rvt_pages_needed(&block) == 1);
	if (assured)
		atomic_inc(&crowd->assured);
	if (!block.ptr && !assured)
		atomic_inc(&crowd->refused);
	if (!block.ptr && assured && atomic_inc_return(&crowd->wronged) == 1)
		crowd->example = block;
	return true;
}

/* For an eighth of the time the threads ask for all that they can get. */
static void member_steps(void *arg)
{
	struct member *member = arg;
	bool greedy = atomic_inc_return(&member->crowd->steps) / 128 % 8 == 7;
	bool asks = member->count < THREAD_BLOCKS && prandom_u32_state(&member->rnd) % 4;

	if (!(asks && member_asks(member, greedy)) && member->count)
		member_frees(member);
	/* A thread that kept its CPU would leave the others' claims standing. */
	if (!(prandom_u32_state(&member->rnd) % 32))
		usleep_range(20, 50);
}

static void threads_fail_only_when_nothing_fits(struct kunit *test)
{
	struct member *members = rvt_zalloc(test, THREADS * sizeof(*members));
	struct crowd *crowd = rvt_zalloc(test, sizeof(*crowd));
	struct rvt_world *world = new_world(test, test->param_value, 16 + rvt_random(test, 8));
	struct rvt_thread *threads[THREADS];

	crowd->world = world;
	for (int i = 0; i < THREADS; i++) {
		members[i].crowd = crowd;
		prandom_seed_state(&members[i].rnd, rvt_random(test, U32_MAX));
		threads[i] = rvt_thread_start(test,
					      cpumask_nth(i % num_online_cpus(), cpu_online_mask),
					      member_steps, &members[i]);
	}
	while (atomic_read(&crowd->steps) < CROWD_STEPS) {
		KUNIT_ASSERT_EQ(test, rover_zone_check(world->zone), 0);
		msleep(20);
	}
	for (int i = 0; i < THREADS; i++) {
		rvt_thread_stop(test, threads[i]);
		while (members[i].count)
			member_frees(&members[i]);
	}

	kunit_info(test, "%d assured, %d refused\n", atomic_read(&crowd->assured),
		   atomic_read(&crowd->refused));
	KUNIT_EXPECT_EQ_MSG(test, atomic_read(&crowd->wronged), 0, "%zu bytes from source %d",
			    crowd->example.size, crowd->example.source);
	KUNIT_EXPECT_GT(test, atomic_read(&crowd->assured), 100);
	KUNIT_EXPECT_GT(test, atomic_read(&crowd->refused), 0);
	KUNIT_EXPECT_EQ(test, atomic_read(&world->corrupt), 0);
	expect_all_pages(test, world);
}

static struct kunit_case oracle_cases[] = {
	RVT_SLOW_CASE_PARAM(call_fails_only_when_nothing_fits, share_gen_params),
	KUNIT_CASE_SLOW(aged_zone_fails_only_when_nothing_fits),
	RVT_SLOW_CASE_PARAM(threads_fail_only_when_nothing_fits, share_gen_params),
	{}
};

RVT_SUITE(oracle, oracle_cases);
