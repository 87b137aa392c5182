// SPDX-License-Identifier: GPL-2.0
/* A call or a trim, while another thread's constructor, destructor or destroy has the memory. */
#include <linux/completion.h>
#include <linux/sched/mm.h>

#include "lib/fill.h"
#include "pages/request.h"

/**
 * struct dawdler - a cache whose first callback lingers, and the work that runs it
 * @zone: the zone
 * @cache: the cache
 * @then: what the work does once it has an object
 * @linger: for this many jiffies, or until @leave
 * @inside: the callback has begun
 * @leave: it may return
 * @left: it has
 * @work: the work
 */
struct dawdler {
	struct rover_zone *zone;
	struct rover_cache *cache;
	enum { FREE_AND_TRIM, FREE_AND_DESTROY, KEEP } then;
	unsigned long linger;
	struct completion inside;
	struct completion leave;
	bool left;
	struct work_struct work;
};

static void dawdle(void *obj, void *arg)
{
	struct dawdler *dawdler = arg;

	if (!completion_done(&dawdler->inside)) {
		complete_all(&dawdler->inside);
		wait_for_completion_timeout(&dawdler->leave, dawdler->linger);
		WRITE_ONCE(dawdler->left, true);
	}
}

static int dawdle_and_construct(void *obj, void *arg, gfp_t gfp)
{
	dawdle(obj, arg);
	return 0;
}

static void use_and_give_back(struct work_struct *work)
{
	struct dawdler *dawdler = container_of(work, struct dawdler, work);
	void *obj = rover_cache_alloc(dawdler->cache, GFP_KERNEL);

	if (dawdler->then == KEEP)
		return;
	rover_free(obj);
	if (dawdler->then == FREE_AND_DESTROY)
		rover_cache_destroy(dawdler->cache);
	else
		rover_zone_trim(dawdler->zone);
}

static void dismiss(void *arg)
{
	struct dawdler *dawdler = arg;

	complete_all(&dawdler->leave);
	flush_work(&dawdler->work);
}

static void init_dawdler(struct kunit *test, struct dawdler *dawdler, work_func_t fn)
{
	dawdler->linger = HZ / 10;
	init_completion(&dawdler->inside);
	init_completion(&dawdler->leave);
	INIT_WORK(&dawdler->work, fn);
	rvt_defer(test, dismiss, dawdler);
}

static struct dawdler *add_dawdler(struct kunit *test, struct rover_zone *zone, const char *name,
				   size_t size, struct rover_cache_params params)
{
	struct dawdler *dawdler = rvt_zalloc(test, sizeof(*dawdler));

	params.arg = dawdler;
	dawdler->zone = zone;
	dawdler->cache = RVT_MUST(test, rover_cache_create(zone, name, size, &params));
	init_dawdler(test, dawdler, use_and_give_back);
	return dawdler;
}

static struct dawdler *new_dawdler(struct kunit *test, unsigned int limit, size_t size,
				   struct rover_cache_params params)
{
	return add_dawdler(test, rvt_zone(test, .limit = limit * PAGE_SIZE), "slow", size, params);
}

/* Returns once another thread is in the callback. */
static void start(struct kunit *test, struct dawdler *dawdler)
{
	schedule_work(&dawdler->work);
	KUNIT_ASSERT_GT(test, wait_for_completion_timeout(&dawdler->inside, 30 * HZ), 0);
}

static const struct rover_cache_params slow_ctor = { .ctor = dawdle_and_construct };
static const struct rover_cache_params slow_dtor = { .dtor = dawdle };

static void call_waits_for_a_constructor(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 1, 256, slow_ctor);

	start(test, dawdler);
	KUNIT_EXPECT_NOT_NULL(test, rover_cache_alloc(dawdler->cache, GFP_KERNEL));
}

static void call_waits_for_a_destructor(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 1, 256, slow_dtor);

	start(test, dawdler);
	KUNIT_EXPECT_TRUE(test, rvt_is_served(test, dawdler->zone, 1));
}

static void call_waits_for_a_cache_that_is_being_destroyed(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 1, 256, slow_dtor);

	dawdler->then = FREE_AND_DESTROY;
	start(test, dawdler);
	KUNIT_EXPECT_TRUE(test, rvt_is_served(test, dawdler->zone, 1));
}

static void dawdle_and_starve(void *obj, void *arg)
{
	struct dawdler *dawdler = arg;

	dawdle(obj, arg);
	rover_free(rover_alloc(dawdler->zone, PAGE_SIZE, GFP_KERNEL));
	msleep(20);
}

/* The constructor ends and frees nothing, and then either of its two waiters may wake first. */
static void call_waits_for_a_destructor_that_is_waiting_itself(struct kunit *test)
{
	const struct rover_cache_params hungry_dtor = { .dtor = dawdle_and_starve };

	for (int run = 0; run < 6; run++) {
		struct dawdler *hungry = new_dawdler(test, 2, PAGE_SIZE, hungry_dtor);
		struct dawdler *keeper = add_dawdler(test, hungry->zone, "keeper", PAGE_SIZE,
						     slow_ctor);

		hungry->linger = 30 * HZ;
		keeper->then = KEEP;
		start(test, hungry);
		start(test, keeper);
		complete_all(&hungry->leave);
		KUNIT_EXPECT_NOT_NULL(test, rover_alloc(hungry->zone, PAGE_SIZE, GFP_KERNEL));
		dismiss(hungry);
		dismiss(keeper);
		rvt_discard(test, hungry->zone);
	}
}

static void *small_block_in_a_long_run(struct kunit *test, struct rover_heap *heap)
{
	void *block = RVT_MUST(test, rover_heap_alloc(heap, 4 * PAGE_SIZE - 16, GFP_KERNEL));

	return RVT_MUST(test, rover_heap_realloc(heap, block, 16, GFP_KERNEL));
}

/* Has a heap or a cache. */
struct ender {
	struct rover_heap *heap;
	struct rover_cache *cache;
	struct completion begun;
	struct rcu_head rcu;
	struct work_struct work;
};

static void do_nothing(struct rcu_head *rcu)
{
}

/* The callback makes the destroy last a grace period. */
static void destroy_slowly(struct work_struct *work)
{
	struct ender *ender = container_of(work, struct ender, work);

	call_rcu(&ender->rcu, do_nothing);
	complete(&ender->begun);
	rover_heap_destroy(ender->heap);
	rover_cache_destroy(ender->cache);
}

static void start_destroy(struct ender *ender)
{
	init_completion(&ender->begun);
	INIT_WORK(&ender->work, destroy_slowly);
	schedule_work(&ender->work);
	wait_for_completion(&ender->begun);
	usleep_range(1000, 2000);
}

/* Its one run has a leaked block, and free pages that could be cut out before or after. */
static void call_waits_for_a_heap_that_is_being_destroyed(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .limit = 4 * PAGE_SIZE);
	struct ender *ender = rvt_zalloc(test, sizeof(*ender));
	void *leak;

	ender->heap = RVT_MUST(test, rover_heap_create(zone, "subject", NULL));
	leak = small_block_in_a_long_run(test, ender->heap);
	start_destroy(ender);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc(zone, PAGE_SIZE, GFP_KERNEL));
	flush_work(&ender->work);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: heap subject: 1 block* leaked");
	rover_free(leak);
}

static void use_a_page(void *zone)
{
	rover_free(rover_alloc(zone, 64, GFP_NOWAIT | __GFP_NOWARN));
}

/* Each of the other thread's frees is a reason to try again, and attempts are few. */
static void call_waits_for_a_destructor_in_a_busy_zone(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct dawdler *dawdler = new_dawdler(test, 9, 8 * PAGE_SIZE, slow_dtor);

	dawdler->linger = HZ;
	start(test, dawdler);
	rvt_thread_start(test, cpu, use_a_page, dawdler->zone);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc(dawdler->zone, 4 * PAGE_SIZE, GFP_KERNEL));
}

/* As if the destructor wanted a lock of the filesystem's, which the caller holds. */
static void call_gives_up_on_a_destructor_that_waits_for_it(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 1, 256, slow_dtor);

	dawdler->linger = 60 * HZ;
	start(test, dawdler);
	KUNIT_EXPECT_NULL(test, rover_alloc(dawdler->zone, 64, GFP_NOFS));
	KUNIT_EXPECT_FALSE(test, READ_ONCE(dawdler->left));
}

static void trim_waits_for_a_destructor(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 0, 256, slow_dtor);

	start(test, dawdler);
	rover_zone_trim(dawdler->zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, dawdler->zone)->held, 0);
}

static void trim_waits_for_a_destructor_in_a_busy_zone(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct dawdler *dawdler = new_dawdler(test, 0, 256, slow_dtor);

	dawdler->linger = HZ;
	start(test, dawdler);
	rvt_thread_start(test, cpu, use_a_page, dawdler->zone);
	rover_zone_trim(dawdler->zone);
	KUNIT_EXPECT_TRUE(test, READ_ONCE(dawdler->left));
}

static void new_limit_waits_for_a_cache_that_is_being_destroyed(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 0, 8 * PAGE_SIZE, slow_dtor);

	dawdler->then = FREE_AND_DESTROY;
	start(test, dawdler);
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(dawdler->zone, PAGE_SIZE), 0);
}

/* With no callback, the destroy is no errand. A reader keeps it from ending. */
static void new_limit_takes_the_slabs_of_a_closed_cache(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct ender *ender = rvt_zalloc(test, sizeof(*ender));

	ender->cache = RVT_MUST(test, rover_cache_create(zone, "subject", 8 * PAGE_SIZE, NULL));
	rover_free(RVT_MUST(test, rover_cache_alloc(ender->cache, GFP_KERNEL)));
	rvt_slow_reader(test);
	start_destroy(ender);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!atomic_read(&zone->armed)));
	KUNIT_EXPECT_EQ(test, rover_zone_set_limit(zone, PAGE_SIZE), 0);
	flush_work(&ender->work);
}

/* As the worker does, if it is preempted between a shelf and the zone. */
static void dawdle_with_a_page(struct work_struct *work)
{
	struct dawdler *dawdler = container_of(work, struct dawdler, work);
	void *page = rover_alloc_pages(dawdler->zone, 0, GFP_KERNEL);

	rover_move_begin(dawdler->zone);
	dawdle(NULL, dawdler);
	rover_free(page);
	rover_move_end(dawdler->zone);
}

static void trim_waits_for_a_run_that_is_moving(struct kunit *test)
{
	struct dawdler *dawdler = rvt_zalloc(test, sizeof(*dawdler));

	dawdler->zone = rvt_zone(test);
	init_dawdler(test, dawdler, dawdle_with_a_page);
	start(test, dawdler);
	rover_zone_trim(dawdler->zone);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, dawdler->zone)->held, 0);
}

/* As if the constructor wanted a lock which the caller holds. */
static void trim_gives_up_on_a_constructor_that_waits_for_it(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 0, 256, slow_ctor);

	dawdler->linger = 60 * HZ;
	start(test, dawdler);
	rover_zone_trim(dawdler->zone);
	KUNIT_EXPECT_FALSE(test, READ_ONCE(dawdler->left));
}

/* The constructor outlasts the short wait, but not the long one. */
static void trim_gives_up_sooner_where_reclaim_is_restricted(struct kunit *test)
{
	struct dawdler *dawdler = new_dawdler(test, 0, 256, slow_ctor);
	unsigned int nofs;

	dawdler->linger = 9 * HZ;
	start(test, dawdler);
	nofs = memalloc_nofs_save();
	rover_zone_trim(dawdler->zone);
	memalloc_nofs_restore(nofs);
	KUNIT_EXPECT_FALSE(test, READ_ONCE(dawdler->left));
}

struct stroller {
	struct rover_heap *heap;
	struct dawdler dawdler;
};

static int dawdle_at_a_block(const struct rover_block_info *block, void *dawdler)
{
	dawdle(NULL, dawdler);
	return 0;
}

static void stroll(struct work_struct *work)
{
	struct stroller *stroller = container_of(work, struct stroller, dawdler.work);

	rover_heap_walk(stroller->heap, dawdle_at_a_block, &stroller->dawdler);
}

/* Cutting free pages out of a run takes a walk, and a heap has one at a time. */
static void call_waits_for_a_walk_but_not_for_ever(struct kunit *test)
{
	for (int stuck = 0; stuck <= 1; stuck++) {
		struct stroller *stroller = rvt_zalloc(test, sizeof(*stroller));
		struct rover_zone *zone = rvt_zone(test, .limit = 4 * PAGE_SIZE);
		struct dawdler *dawdler = &stroller->dawdler;

		stroller->heap = RVT_MUST(test, rover_heap_create(zone, "subject", NULL));
		small_block_in_a_long_run(test, stroller->heap);
		init_dawdler(test, dawdler, stroll);
		if (stuck)
			dawdler->linger = 60 * HZ;
		start(test, dawdler);
		KUNIT_EXPECT_EQ(test, !rover_alloc(zone, PAGE_SIZE, GFP_KERNEL), stuck);
		KUNIT_EXPECT_EQ(test, !READ_ONCE(dawdler->left), stuck);
		dismiss(dawdler);
		rvt_discard(test, zone);
	}
}

static int construct_unless(void *obj, void *refuse, gfp_t gfp)
{
	return READ_ONCE(*(bool *)refuse) ? -EIO : 0;
}

/* Its constructor fails from now on, and its free objects are on another CPU, but for *@mine. */
static struct rover_cache *stranded_cache(struct kunit *test, void **mine)
{
	bool *refuse = rvt_zalloc(test, sizeof(*refuse));
	unsigned int cpu = rvt_other_cpu(test);
	struct rover_cache *cache = rvt_cache_with(rvt_zone(test), PAGE_SIZE / 4,
						   .ctor = construct_unless, .arg = refuse);
	void *objs[4];

	RVT_MUST(test, cache);
	rvt_move_to(test, cpu);
	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 4, objs), 4);
	KUNIT_ASSERT_EQ(test, rvt_cache_stats(test, cache)->free, 0);
	*refuse = true;
	rover_cache_free_bulk(cache, 3, objs);
	rvt_stay(test);
	*mine = objs[3];
	return cache;
}

static void failed_constructor_hides_no_free_object(struct kunit *test)
{
	void *mine;
	struct rover_cache *cache = stranded_cache(test, &mine);

	for (int i = 0; i < 3; i++)
		KUNIT_EXPECT_NOT_NULL(test, rover_cache_alloc(cache, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_cache_alloc(cache, GFP_KERNEL));
}

/* Using *@mine keeps the cache from seeming idle, so that only a failure can start a drain. */
static bool has_another(struct rover_cache *cache, void **mine)
{
	rover_cache_free(cache, *mine);
	*mine = rover_cache_alloc_nogrow(cache);
	return *mine && rover_cache_alloc_nogrow(cache);
}

static void call_that_may_not_construct_starts_a_drain(struct kunit *test)
{
	void *mine;
	struct rover_cache *cache = stranded_cache(test, &mine);

	KUNIT_EXPECT_TRUE(test, rvt_eventually(has_another(cache, &mine)));
}

static struct kunit_case errand_cases[] = {
	KUNIT_CASE(call_waits_for_a_constructor),
	KUNIT_CASE_PARAM(call_waits_for_a_destructor, rvt_taker_kinds),
	KUNIT_CASE_PARAM(call_waits_for_a_cache_that_is_being_destroyed, rvt_taker_kinds),
	KUNIT_CASE_SLOW(call_waits_for_a_destructor_that_is_waiting_itself),
	KUNIT_CASE(call_waits_for_a_heap_that_is_being_destroyed),
	KUNIT_CASE_SLOW(call_waits_for_a_destructor_in_a_busy_zone),
	KUNIT_CASE(call_gives_up_on_a_destructor_that_waits_for_it),
	KUNIT_CASE(trim_waits_for_a_destructor),
	KUNIT_CASE_SLOW(trim_waits_for_a_destructor_in_a_busy_zone),
	KUNIT_CASE(new_limit_waits_for_a_cache_that_is_being_destroyed),
	KUNIT_CASE(new_limit_takes_the_slabs_of_a_closed_cache),
	KUNIT_CASE(trim_waits_for_a_run_that_is_moving),
	KUNIT_CASE_SLOW(trim_gives_up_on_a_constructor_that_waits_for_it),
	KUNIT_CASE(trim_gives_up_sooner_where_reclaim_is_restricted),
	KUNIT_CASE_SLOW(call_waits_for_a_walk_but_not_for_ever),
	KUNIT_CASE(failed_constructor_hides_no_free_object),
	KUNIT_CASE(call_that_may_not_construct_starts_a_drain),
	{}
};

RVT_SUITE(errand, errand_cases);
