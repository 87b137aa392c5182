// SPDX-License-Identifier: GPL-2.0
/* A zone's reclaim callback. */
#include <linux/sched/mm.h>

#include "lib/fill.h"

#define LIMIT_PAGES	16
#define LIMIT		(LIMIT_PAGES * PAGE_SIZE)

struct page_of_cache {
	struct llist_node link;
	struct rcu_head rcu;
};

/* A client with a cache of pages. Each call of its callback drops one, or does @instead. */
struct client {
	struct rover_zone *zone;
	spinlock_t lock;	/* for takers from @pages */
	struct llist_head pages;
	void (*drop)(struct page_of_cache *page);
	size_t (*instead)(struct client *client);
	atomic_t calls;
	size_t bytes;
	gfp_t gfp;
	void *other;
};

static void drop_now(struct page_of_cache *page)
{
	rover_free(page);
}

static size_t drop_one(struct client *client)
{
	struct llist_node *node;

	scoped_guard(spinlock, &client->lock)
		node = llist_del_first(&client->pages);
	if (!node)
		return 0;
	client->drop(container_of(node, struct page_of_cache, link));
	return PAGE_SIZE;
}

static size_t reclaim(void *arg, size_t bytes, gfp_t gfp)
{
	struct client *client = arg;

	might_sleep();
	atomic_inc(&client->calls);
	WRITE_ONCE(client->bytes, bytes);
	WRITE_ONCE(client->gfp, gfp);
	return (client->instead ?: drop_one)(client);
}

static bool cache_page(struct client *client)
{
	struct page_of_cache *page = rover_alloc(client->zone, PAGE_SIZE, GFP_KERNEL);

	if (page)
		llist_add(&page->link, &client->pages);
	return page;
}

/* Its zone has @pages in the cache, and room for LIMIT_PAGES. */
static struct client *client_with(struct kunit *test, unsigned int pages)
{
	struct client *client = rvt_zalloc(test, sizeof(*client));

	spin_lock_init(&client->lock);
	client->drop = drop_now;
	client->zone = rvt_zone(test, .limit = LIMIT, .reclaim = reclaim, .arg = client);
	while (pages--)
		KUNIT_ASSERT_TRUE(test, cache_page(client));
	KUNIT_ASSERT_EQ(test, atomic_read(&client->calls), 0);
	return client;
}

static void every_allocator_asks_until_it_is_served(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES);

	KUNIT_EXPECT_TRUE(test, rvt_is_served(test, client->zone, 5));
	KUNIT_EXPECT_GE(test, atomic_read(&client->calls), 5);
	KUNIT_EXPECT_FALSE(test, llist_empty(&client->pages));
	KUNIT_EXPECT_GE(test, client->bytes, 5 * PAGE_SIZE);
	KUNIT_EXPECT_LE(test, client->bytes, LIMIT);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, client->zone)->failures, 0);
	KUNIT_EXPECT_LE(test, rvt_zone_stats(test, client->zone)->peak_held, LIMIT);
}

static void the_call_fails_when_nothing_is_left(struct kunit *test)
{
	struct client *client = client_with(test, 3);

	RVT_MUST(test, rover_alloc(client->zone, 13 * PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_NULL(test, rover_alloc(client->zone, 4 * PAGE_SIZE, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 4);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, client->zone)->failures, 1);
}

static void some_calls_never_ask(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES - 1);
	struct rover_zone *zone = client->zone;
	void *page = RVT_MUST(test, rover_alloc(zone, PAGE_SIZE, GFP_KERNEL));

	KUNIT_EXPECT_NULL(test, rover_alloc(zone, 64, GFP_ATOMIC));
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, 64, GFP_NOWAIT));
	KUNIT_EXPECT_NULL(test, rover_alloc_nogrow(zone, 64));
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, LIMIT + 1, GFP_KERNEL));
	KUNIT_EXPECT_PTR_EQ(test, rover_realloc(zone, page, 64, GFP_KERNEL), page);
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 0);
}

static int refuse(void *obj, void *arg, gfp_t gfp)
{
	return -EIO;
}

static void a_failed_constructor_does_not_ask(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES - 1);
	struct rover_cache *cache;

	cache = RVT_MUST(test, rvt_cache_with(client->zone, 64, .ctor = refuse));
	KUNIT_EXPECT_NULL(test, rover_cache_alloc(cache, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 0);
}

static void the_client_learns_what_it_may_wait_for(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES);
	unsigned int scope;

	KUNIT_EXPECT_TRUE(test, cache_page(client));
	KUNIT_EXPECT_TRUE(test, client->gfp == GFP_KERNEL);
	KUNIT_EXPECT_EQ(test, client->bytes, PAGE_SIZE);

	scope = memalloc_nofs_save();
	KUNIT_EXPECT_TRUE(test, cache_page(client));
	memalloc_nofs_restore(scope);
	KUNIT_EXPECT_TRUE(test, client->gfp == GFP_NOFS);
}

static size_t allocate_first(struct client *client)
{
	client->other = rover_alloc(client->zone, PAGE_SIZE, GFP_KERNEL);
	return drop_one(client);
}

static void it_is_not_called_from_within_itself(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES);

	client->instead = allocate_first;
	KUNIT_EXPECT_TRUE(test, cache_page(client));
	KUNIT_EXPECT_NULL(test, client->other);
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 1);
}

static void free_page_of_cache(struct rcu_head *rcu)
{
	rover_free(container_of(rcu, struct page_of_cache, rcu));
}

static void drop_by_callback(struct page_of_cache *page)
{
	call_rcu(&page->rcu, free_page_of_cache);
}

static void drop_by_rover(struct page_of_cache *page)
{
	rover_free_rcu(page, rcu);
}

static void frees_through_rcu_are_waited_for(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES);

	client->drop = drop_by_callback;
	KUNIT_EXPECT_TRUE(test, cache_page(client));
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 1);
	client->drop = drop_by_rover;
	KUNIT_EXPECT_TRUE(test, cache_page(client));
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 2);
}

static size_t end_pool(struct client *client)
{
	rover_pool_destroy(xchg(&client->other, NULL));
	return 0;
}

/* What it freed counts even if it says that it freed nothing. */
static void it_may_end_an_allocator(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES - 1);

	client->other = RVT_MUST(test, rover_pool_create(client->zone, "p", PAGE_SIZE, 1, NULL));
	client->instead = end_pool;
	KUNIT_EXPECT_TRUE(test, cache_page(client));
	KUNIT_EXPECT_NULL(test, client->other);
}

static void allocate_in_destructor(void *obj, void *arg)
{
	struct client *client = arg;

	client->other = obj;
	rover_free(rover_alloc(client->zone, PAGE_SIZE, GFP_KERNEL));
}

static void it_is_not_called_as_the_zone_ends(struct kunit *test)
{
	struct client *client = client_with(test, LIMIT_PAGES - 1);
	struct rover_cache *cache = RVT_MUST(test, rvt_cache_with(client->zone, PAGE_SIZE,
								  .dtor = allocate_in_destructor,
								  .arg = client));

	RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL));
	rvt_discard(test, client->zone);
	KUNIT_EXPECT_NOT_NULL(test, client->other);
	KUNIT_EXPECT_EQ(test, atomic_read(&client->calls), 0);
}

static void cache_another(void *client)
{
	cache_page(client);
}

static void two_tasks_are_both_served(struct kunit *test)
{
	unsigned int cpu = rvt_other_cpu(test);
	struct client *client = client_with(test, LIMIT_PAGES);

	rvt_race(test, cpu, cache_another, client, 200);
	KUNIT_EXPECT_GE(test, atomic_read(&client->calls), 400);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, client->zone)->failures, 0);
}

static struct kunit_case plea_cases[] = {
	KUNIT_CASE_PARAM(every_allocator_asks_until_it_is_served, rvt_taker_kinds),
	KUNIT_CASE(the_call_fails_when_nothing_is_left),
	KUNIT_CASE(some_calls_never_ask),
	KUNIT_CASE(a_failed_constructor_does_not_ask),
	KUNIT_CASE(the_client_learns_what_it_may_wait_for),
	KUNIT_CASE(it_is_not_called_from_within_itself),
	KUNIT_CASE(frees_through_rcu_are_waited_for),
	KUNIT_CASE(it_may_end_an_allocator),
	KUNIT_CASE(it_is_not_called_as_the_zone_ends),
	KUNIT_CASE_SLOW(two_tasks_are_both_served),
	{}
};

RVT_SUITE(plea, plea_cases);
