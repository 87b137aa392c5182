// SPDX-License-Identifier: GPL-2.0
/* The calls that stand in for kfree_rcu(), kstrdup() and their like, where there is no KUnit. */
#include <linux/device.h>
#include <linux/kasan.h>
#include <linux/sizes.h>

#include "client.h"

struct item {
	struct item *next;
	struct rcu_head rcu;
};

struct flex {
	unsigned int count;
	u64 values[];
} __aligned(64);

/* Logs a condition that does not hold, and counts it in the answer. */
#define CHECK(cond)	check(cond, __LINE__)

static void check(bool holds, int line)
{
	if (!holds) {
		pr_err("rover_client: the condition in line %d is false\n", line);
		client_result++;
	}
}

static int do_retire(unsigned long count, unsigned long times)
{
	while (count--) {
		struct item *item = rover_new(client_zone, struct item, GFP_KERNEL);

		if (!item)
			return -ENOMEM;
		rcu_read_lock();
		for (unsigned long i = 0; i < (times ?: 1); i++)
			rover_free_rcu(item, rcu);
		rcu_read_unlock();
	}
	return 0;
}

/* Leaves five blocks. */
static noinline int do_copies(unsigned long n, unsigned long unused)
{
	struct flex *flex = rover_new_flex(client_zone, struct flex, values, n, GFP_KERNEL);
	u32 *array = rover_new_array(client_zone, u32, n, GFP_KERNEL);
	char *text = rover_asprintf(client_zone, GFP_KERNEL, "%s-%d", "port", 7);
	char *copy = rover_strdup(client_zone, text, GFP_KERNEL);
	char *bytes = rover_memdup(client_zone, "a\0b", 3, GFP_KERNEL);

	if (!flex || !array || !copy || !bytes)
		return -ENOMEM;
	CHECK(IS_ALIGNED((unsigned long)flex, 64));
	CHECK(!memchr_inv(flex, 0, struct_size(flex, values, n)));
	CHECK(!memchr_inv(array, 0, n * sizeof(*array)));
	CHECK(!strcmp(copy, "port-7"));
	CHECK(!memcmp(bytes, "a\0b", 3));
	CHECK(!rover_new_array(client_zone, u64, SIZE_MAX / 8 + n, GFP_KERNEL));
	return 0;
}

/* FORTIFY_SOURCE stops the kernel if a usable size is more than the compiler allows. */
static int do_fill_usable(unsigned long size, unsigned long unused)
{
	u8 *fixed = rover_alloc(client_zone, 100, GFP_KERNEL);
	u8 *varied = rover_alloc(client_zone, size, GFP_KERNEL);

	if (!fixed || !varied)
		return -ENOMEM;
	CHECK(__builtin_object_size(fixed, 0) == 100);
	CHECK(rover_usable_size(fixed) >= 100 && rover_usable_size(varied) >= size);
	memset(fixed, PATTERN, rover_usable_size(fixed));
	memset(varied, PATTERN, rover_usable_size(varied));
	rover_free(fixed);
	rover_free(varied);
	return 0;
}

/* A pool keeps its pages, and writes nothing to a free block. */
static int do_sensitive(unsigned long size, unsigned long unused)
{
	struct rover_pool *pool = rover_pool_create(client_zone, "secrets", size, 1, NULL);
	void *block;

	if (IS_ERR(pool))
		return PTR_ERR(pool);
	block = memset(rover_pool_alloc(pool), PATTERN, size);
	rover_free_sensitive(block);
	kasan_disable_current();
	CHECK(!memchr_inv(block, 0, size));
	kasan_enable_current();
	CHECK(!rover_pool_destroy(pool));
	return 0;
}

static void free_item(struct rcu_head *rcu)
{
	rover_free(container_of(rcu, struct item, rcu));
}

/* Drops a whole list, in the way that inodes go. */
static size_t drop_items(void *arg, size_t bytes, gfp_t gfp)
{
	struct item **list = arg, *item;
	size_t freed = 0;

	while ((item = *list)) {
		*list = item->next;
		freed += rover_usable_size(item);
		call_rcu(&item->rcu, free_item);
	}
	return freed;
}

/* Keep @count blocks of 1 KiB in a zone that has room for 64. Answer with the failures. */
static int do_hoard(unsigned long count, unsigned long reclaims)
{
	struct item *list = NULL;
	const struct rover_zone_params params = {
		.limit = SZ_64K, .reclaim = reclaims ? drop_items : NULL, .arg = &list,
	};
	struct rover_zone *zone = rover_zone_create("hoard", &params);

	if (IS_ERR(zone))
		return PTR_ERR(zone);
	while (count--) {
		struct item *item = rover_alloc(zone, SZ_1K, GFP_KERNEL);

		if (item) {
			item->next = list;
			list = item;
		} else {
			client_result++;
		}
	}
	rover_zone_discard(zone);
	return 0;
}

static int do_managed(unsigned long unused1, unsigned long unused2)
{
	struct device *dev = root_device_register("rover_client");
	struct rover_zone *zone;
	void *block = NULL;

	if (IS_ERR(dev))
		return PTR_ERR(dev);
	zone = devm_rover_zone_create(dev, dev_name(dev), NULL);
	if (!IS_ERR(zone))
		block = rover_alloc(zone, 100, GFP_KERNEL);
	CHECK(rover_owns(block));
	root_device_unregister(dev);
	CHECK(!rover_owns(block));
	return PTR_ERR_OR_ZERO(zone);
}

const struct command call_commands[] = {
	{ "retire", do_retire },		{ "copies", do_copies },
	{ "fill_usable", do_fill_usable },	{ "sensitive", do_sensitive },
	{ "hoard", do_hoard },			{ "managed", do_managed },
	{ }
};
