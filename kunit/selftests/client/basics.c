// SPDX-License-Identifier: GPL-2.0
/* The client's zone, and plain uses and misuses of it. */
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sizes.h>

#include "client.h"

#define OBJECT_SIZE	64

struct rover_zone *client_zone;

static struct rover_cache *cache;
static struct block *blocks;

static char buffers[3][SZ_32K] __aligned(16);
static struct rover_heap *buffer_heap;
static struct rover_arena *buffer_arena;
static struct rover_stack *buffer_stack;
static struct rover_buddy *range;

static int create_with(const struct rover_zone_params *params)
{
	struct rover_zone *new = rover_zone_create("client", params);

	if (IS_ERR(new))
		return PTR_ERR(new);
	client_zone = new;
	return 0;
}

/* Work in a new zone, "client", from now on, and not in the default one. */
static int do_create(unsigned long reserve, unsigned long flags)
{
	return create_with(&(struct rover_zone_params){ .reserve = reserve, .flags = flags });
}

static int do_create_on(unsigned long nid, unsigned long unused)
{
	return create_with(&(struct rover_zone_params){ .flags = ROVER_NODE, .nid = nid });
}

static int do_create_for(unsigned long reserve, unsigned long largest)
{
	return create_with(&(struct rover_zone_params){ .reserve = reserve, .largest = largest });
}

static void leave_zone(void)
{
	subject_abandon();
	client_zone = rover_default_zone();
	cache = NULL;
	blocks = NULL;
}

static int do_discard(unsigned long unused1, unsigned long unused2)
{
	if (client_zone != rover_default_zone())
		rover_zone_discard(client_zone);
	leave_zone();
	return 0;
}

/* Answer with the address of the newest block, which is leaked with the rest. */
static int do_destroy(unsigned long unused1, unsigned long unused2)
{
	client_result = (unsigned long)blocks;
	rover_zone_destroy(client_zone);
	leave_zone();
	return 0;
}

/* Answer with the validator's error number. */
static int do_check(unsigned long unused1, unsigned long unused2)
{
	client_result = -rover_zone_check(client_zone);
	return 0;
}

/* Take over the blocks that an earlier instance of this module leaked. */
static int do_adopt(unsigned long address, unsigned long unused)
{
	blocks = (struct block *)address;
	return 0;
}

static int keep(struct block *block)
{
	if (!block)
		return -ENOMEM;
	block->next = blocks;
	blocks = block;
	cond_resched();
	return 0;
}

static noinline int do_alloc(unsigned long size, unsigned long count)
{
	int err = size < sizeof(struct block) ? -EINVAL : 0;

	while (count-- && !err)
		err = keep(rover_alloc(client_zone, size, GFP_KERNEL | __GFP_NOWARN));
	return err;
}

/* Allocate from the cache "objects", which the first call creates. */
static int do_cache_alloc(unsigned long count, unsigned long unused)
{
	struct rover_cache *new = cache ?:
				  rover_cache_create(client_zone, "objects", OBJECT_SIZE, NULL);
	int err = 0;

	if (IS_ERR(new))
		return PTR_ERR(new);
	cache = new;
	while (count-- && !err)
		err = keep(rover_cache_alloc(cache, GFP_KERNEL));
	return err;
}

/* Free the live blocks: all of them, or all but one in every @spare. */
static int do_free(unsigned long spare, unsigned long unused)
{
	struct block *block = blocks, *next;
	unsigned long i;

	blocks = NULL;
	for (i = 0; block; i++, block = next) {
		next = block->next;
		if (spare && i % spare == 0)
			keep(block);
		else
			rover_free(block);
	}
	return 0;
}

static int do_count_on(unsigned long nid, unsigned long unused)
{
	struct block *block;

	for (block = blocks; block; block = block->next)
		client_result += page_to_nid(virt_to_page(block)) == nid;
	return 0;
}

static int do_double_free(unsigned long size, unsigned long unused)
{
	void *ptr = rover_alloc(client_zone, size, GFP_KERNEL);

	rover_free(ptr);
	rover_free(ptr);
	return 0;
}

static int do_foreign_free(unsigned long unused1, unsigned long unused2)
{
	rover_free(&client_result);
	return 0;
}

/* Make one allocator of each kind in the zone, each with a live block. */
static int do_furnish(unsigned long unused1, unsigned long unused2)
{
	struct rover_heap *heap = rover_heap_create(client_zone, "heap", NULL);
	struct rover_pool *pool = rover_pool_create(client_zone, "pool", OBJECT_SIZE, 6, NULL);
	struct rover_arena *arena = rover_arena_create(client_zone, "arena", NULL);
	struct rover_stack *stack = rover_stack_create(client_zone, "stack", NULL);

	if (IS_ERR(heap) || IS_ERR(pool) || IS_ERR(arena) || IS_ERR(stack) ||
	    !rover_heap_alloc(heap, 100, GFP_KERNEL) || !rover_pool_alloc(pool) ||
	    !rover_arena_alloc(arena, 100, 8, GFP_KERNEL) ||
	    !rover_stack_push(stack, 100, 8, GFP_KERNEL))
		return -ENOMEM;
	return do_cache_alloc(10, 0) ?: do_alloc(64, 100) ?: do_alloc(6000, 5) ?:
	       do_alloc(SZ_128K, 1);
}

/* Make one of each kind of allocator that is in no zone. */
static int do_outside(unsigned long unused1, unsigned long unused2)
{
	u64 address;

	buffer_heap = rover_heap_create_in("buffer-heap", buffers[0], SZ_32K, NULL);
	buffer_arena = rover_arena_create_in("buffer-arena", buffers[1], SZ_32K);
	buffer_stack = rover_stack_create_in("buffer-stack", buffers[2], SZ_32K);
	range = rover_buddy_create("range", SZ_1G, SZ_32K, SZ_4K);
	if (IS_ERR(buffer_heap) || IS_ERR(buffer_arena) || IS_ERR(buffer_stack) || IS_ERR(range) ||
	    !rover_heap_alloc(buffer_heap, 64, GFP_KERNEL) ||
	    !rover_heap_alloc(buffer_heap, 64, GFP_KERNEL))
		return -ENOMEM;
	return rover_buddy_alloc(range, SZ_4K, &address, GFP_KERNEL) ?:
	       rover_buddy_reserve(range, SZ_1G + SZ_16K, SZ_16K, GFP_KERNEL);
}

/* Memory is read here after it was freed, on purpose. */
static unsigned long count_pattern(const u8 *bytes, size_t size)
{
	unsigned long count = 0;

	while (size--)
		count += READ_ONCE_NOCHECK(((const unsigned long *)bytes)[size / sizeof(long)]) ==
			 REPEAT_BYTE(PATTERN);
	return count;
}

/*
 * Fill a block and free it. Answer with the bytes of it that survive the free,
 * or with @reuse those that the next block of its size starts out with. The
 * zone needs a reserve, so that the pages stay.
 */
static int do_residue(unsigned long size, unsigned long reuse)
{
	u8 *ptr = rover_alloc(client_zone, size, GFP_KERNEL);

	if (!ptr)
		return -ENOMEM;
	memset(ptr, PATTERN, size);
	rover_free(ptr);
	if (reuse)
		ptr = rover_alloc(client_zone, size, GFP_KERNEL);
	if (!ptr)
		return -ENOMEM;
	client_result = count_pattern(ptr, size);
	if (reuse)
		rover_free(ptr);
	return 0;
}

/*
 * Give each live block the only pointer to a kmalloc() object. With @disguise
 * the pointer is inverted, so that kmemleak should report the object. They are
 * zeroed: SLUB's link to the next would let one stale pointer hide them all.
 */
static int do_attach(unsigned long disguise, unsigned long unused)
{
	struct block *block;

	for (block = blocks; block; block = block->next)
		*(unsigned long *)(block + 1) = (unsigned long)kzalloc(OBJECT_SIZE, GFP_KERNEL) ^
						-!!disguise;
	return 0;
}

static int do_detach(unsigned long disguise, unsigned long unused)
{
	struct block *block;

	for (block = blocks; block; block = block->next)
		kfree((void *)(*(unsigned long *)(block + 1) ^ -!!disguise));
	return 0;
}

const struct command basic_commands[] = {
	{ "create", do_create },	{ "create_on", do_create_on },
	{ "create_for", do_create_for }, { "check", do_check },
	{ "discard", do_discard },	{ "destroy", do_destroy },
	{ "alloc", do_alloc },		{ "cache_alloc", do_cache_alloc },
	{ "free", do_free },		{ "adopt", do_adopt },
	{ "furnish", do_furnish },	{ "outside", do_outside },
	{ "count_on", do_count_on },	{ "residue", do_residue },
	{ "attach", do_attach },	{ "detach", do_detach },
	{ "double_free", do_double_free }, { "foreign_free", do_foreign_free },
	{ }
};

/* Blocks in the default zone are leaked, for rover to find when it is removed. */
void basics_exit(void)
{
	rover_heap_destroy(buffer_heap);
	rover_arena_destroy(buffer_arena);
	rover_stack_destroy(buffer_stack);
	rover_buddy_destroy(range);
	do_discard(0, 0);
}
