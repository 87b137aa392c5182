// SPDX-License-Identifier: GPL-2.0
/*
 * Adoption of code that is built in, and a random run of the kernel's calls. This is a module
 * of its own, and so has no harness. ../selftests/adopted/ has a check of each call.
 */
#include <kunit/test.h>
#include <linux/module.h>
#include <linux/prandom.h>
#include <linux/random.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <rover/zone.h>

#include "neighbour.h"

#define SLOTS		48
#define STEPS		1500
#define OBJECT_SIZE	200

static unsigned int seed;
module_param(seed, uint, 0444);
MODULE_PARM_DESC(seed, "seed of the random case (default: a new one)");

static bool early_was_ours;

static int __init allocate_early(void)
{
	void *block = kzalloc(40, GFP_KERNEL);

	early_was_ours = rover_owns(block);
	kfree(block);
	return 0;
}
postcore_initcall(allocate_early);

static u64 live(struct rover_zone *zone)
{
	struct rover_stats stats;

	rover_zone_stats(zone, &stats);
	return stats.allocs - stats.frees;
}

static void the_zone_is_there_before_the_init_function(struct kunit *test)
{
	KUNIT_EXPECT_TRUE(test, early_was_ours);
}

static void each_module_has_a_zone_of_its_name(struct kunit *test)
{
	void *ours = kmalloc(40, GFP_KERNEL), *theirs[2];

	for (unsigned int i = 0; i < ARRAY_SIZE(theirs); i++)
		theirs[i] = rvt_neighbour_alloc(40);
	KUNIT_EXPECT_EQ(test, live(rover_module_zone()), 1);
	KUNIT_EXPECT_EQ(test, live(rvt_neighbour_zone()), 2);
	KUNIT_EXPECT_PTR_EQ(test, rover_zone_create("rover_neighbour", NULL), ERR_PTR(-EEXIST));
	KUNIT_EXPECT_PTR_EQ(test, rover_zone_create(KBUILD_MODNAME, NULL), ERR_PTR(-EEXIST));

	kfree(ours);
	kfree_bulk(ARRAY_SIZE(theirs), theirs);
	KUNIT_EXPECT_EQ(test, live(rover_module_zone()) + live(rvt_neighbour_zone()), 0);
}

/* The model of a block: it is full of @byte, and is in @zone or else the kernel's. */
struct slot {
	u8 *ptr;
	size_t size;
	struct rover_zone *zone;
	u8 byte;
	bool resizable;
};

struct run {
	struct kunit *test;
	struct rnd_state rnd;
	struct kmem_cache *cache;
	struct slot slots[SLOTS];
};

static u32 below(struct run *run, u32 bound)
{
	return reciprocal_scale(prandom_u32_state(&run->rnd), bound);
}

static size_t any_size(struct run *run)
{
	return (1 + below(run, 24)) << below(run, 11);
}

static gfp_t any_gfp(struct run *run, struct slot *slot)
{
	if (below(run, 6))
		return GFP_KERNEL;
	slot->zone = NULL;
	return GFP_KERNEL_ACCOUNT;
}

static void allocate(struct run *run, struct slot *slot)
{
	gfp_t gfp;

	*slot = (struct slot) { .size = any_size(run), .zone = rover_module_zone() };
	gfp = any_gfp(run, slot);
	switch (below(run, 4)) {
	case 0:
		slot->ptr = kzalloc(slot->size, gfp);
		slot->resizable = true;
		KUNIT_ASSERT_TRUE(run->test, IS_ALIGNED((unsigned long)slot->ptr,
							BIT(__ffs(slot->size))));
		break;
	case 1:
		slot->ptr = kvzalloc(slot->size, gfp);
		break;
	case 2:
		slot->size = OBJECT_SIZE;
		slot->ptr = kmem_cache_zalloc(run->cache, gfp);
		break;
	default:
		slot->zone = rvt_neighbour_zone();
		slot->ptr = rvt_neighbour_alloc(slot->size);
		KUNIT_ASSERT_NOT_NULL(run->test, slot->ptr);
		memset(slot->ptr, 0, slot->size);
		slot->resizable = true;
	}
}

static void resize(struct run *run, struct slot *slot)
{
	size_t size = any_size(run);
	u8 *new;

	if (slot->zone)
		slot->zone = rover_module_zone();
	new = krealloc(slot->ptr, size, any_gfp(run, slot));
	KUNIT_ASSERT_NOT_NULL(run->test, new);
	if (size > slot->size)
		memset(new + slot->size, slot->byte, size - slot->size);
	slot->ptr = new;
	slot->size = size;
}

static void step(struct run *run, struct slot *slot)
{
	struct kunit *test = run->test;

	if (slot->ptr && (!slot->resizable || below(run, 2))) {
		KUNIT_ASSERT_NULL(test, memchr_inv(slot->ptr, slot->byte, slot->size));
		kvfree(slot->ptr);
		*slot = (struct slot) {};
		return;
	}

	if (slot->ptr)
		resize(run, slot);
	else
		allocate(run, slot);
	KUNIT_ASSERT_NOT_NULL(test, slot->ptr);
	KUNIT_ASSERT_EQ(test, rover_owns(slot->ptr), !!slot->zone);
	KUNIT_ASSERT_NULL(test, memchr_inv(slot->ptr, slot->byte, slot->size));
	slot->byte = below(run, 256);
	memset(slot->ptr, slot->byte, slot->size);
}

static void compare(struct run *run, struct rover_zone *zone)
{
	u64 blocks = 0;

	for (unsigned int i = 0; i < SLOTS; i++)
		blocks += run->slots[i].zone == zone;
	KUNIT_ASSERT_EQ(run->test, live(zone), blocks);
	KUNIT_ASSERT_EQ(run->test, rover_zone_check(zone), 0);
}

static void end_run(void *arg)
{
	struct run *run = arg;

	for (unsigned int i = 0; i < SLOTS; i++)
		kvfree(run->slots[i].ptr);
	kmem_cache_destroy(run->cache);
}

static void random_calls_match_a_model(struct kunit *test)
{
	struct run *run = kunit_kzalloc(test, sizeof(*run), GFP_KERNEL);
	u32 value = seed ?: get_random_u32_above(0);

	KUNIT_ASSERT_NOT_NULL(test, run);
	kunit_info(test, "%s.seed=%u\n", KBUILD_MODNAME, value);
	prandom_seed_state(&run->rnd, value);
	run->test = test;
	run->cache = kmem_cache_create("objects", OBJECT_SIZE, 0, 0, NULL);
	KUNIT_ASSERT_NOT_NULL(test, run->cache);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, end_run, run), 0);

	for (unsigned int i = 0; i < STEPS; i++) {
		step(run, &run->slots[below(run, SLOTS)]);
		compare(run, rover_module_zone());
		compare(run, rvt_neighbour_zone());
	}
}

/* The other suites expect no idle pages but their own. */
static void trim_zones(struct kunit_suite *suite)
{
	rover_zone_trim(rover_module_zone());
	rover_zone_trim(rvt_neighbour_zone());
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_zone_is_there_before_the_init_function),
	KUNIT_CASE(each_module_has_a_zone_of_its_name),
	KUNIT_CASE_SLOW(random_calls_match_a_model),
	{ }
};

static struct kunit_suite suite = {
	.name = "rover_adopted",
	.suite_exit = trim_zones,
	.test_cases = cases,
};

kunit_test_suite(suite);

MODULE_DESCRIPTION("KUnit tests of adoption by rover");
MODULE_LICENSE("GPL");
