// SPDX-License-Identifier: GPL-2.0
/*
 * A client of rover for the selftests to steer. They write a command and up to
 * two numbers to the parameter "do", and read the answer from "result". A
 * command runs on the writer's CPU, under the module's parameter lock.
 */
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <rover/rover.h>

#define PATTERN		0xa5
#define OBJECT_SIZE	64

/* Live blocks are linked through their first word. */
struct block {
	struct block *next;
};

static struct rover_zone *zone;
static struct rover_cache *cache;
static struct block *blocks;

static char buffers[3][SZ_32K] __aligned(16);
static struct rover_heap *buffer_heap;
static struct rover_arena *buffer_arena;
static struct rover_stack *buffer_stack;
static struct rover_buddy *range;

static unsigned long result;
module_param(result, ulong, 0400);
MODULE_PARM_DESC(result, "The last command's answer");

static int create_with(const struct rover_zone_params *params)
{
	struct rover_zone *new = rover_zone_create("client", params);

	if (IS_ERR(new))
		return PTR_ERR(new);
	zone = new;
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

static void leave_zone(void)
{
	zone = rover_default_zone();
	cache = NULL;
	blocks = NULL;
}

static int do_discard(unsigned long unused1, unsigned long unused2)
{
	if (zone != rover_default_zone())
		rover_zone_discard(zone);
	leave_zone();
	return 0;
}

/* Answer with the address of the newest block, which is leaked with the rest. */
static int do_destroy(unsigned long unused1, unsigned long unused2)
{
	result = (unsigned long)blocks;
	rover_zone_destroy(zone);
	leave_zone();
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
		err = keep(rover_alloc(zone, size, GFP_KERNEL | __GFP_NOWARN));
	return err;
}

/* Allocate from the cache "objects", which the first call creates. */
static int do_cache_alloc(unsigned long count, unsigned long unused)
{
	struct rover_cache *new = cache ?: rover_cache_create(zone, "objects", OBJECT_SIZE, NULL);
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
		result += page_to_nid(virt_to_page(block)) == nid;
	return 0;
}

static int do_double_free(unsigned long size, unsigned long unused)
{
	void *ptr = rover_alloc(zone, size, GFP_KERNEL);

	rover_free(ptr);
	rover_free(ptr);
	return 0;
}

static int do_foreign_free(unsigned long unused1, unsigned long unused2)
{
	rover_free(&result);
	return 0;
}

/* Make one allocator of each kind in the zone, each with a live block. */
static int do_furnish(unsigned long unused1, unsigned long unused2)
{
	struct rover_heap *heap = rover_heap_create(zone, "heap", NULL);
	struct rover_pool *pool = rover_pool_create(zone, "pool", OBJECT_SIZE, 6, NULL);
	struct rover_arena *arena = rover_arena_create(zone, "arena", NULL);
	struct rover_stack *stack = rover_stack_create(zone, "stack", NULL);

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
	u8 *ptr = rover_alloc(zone, size, GFP_KERNEL);

	if (!ptr)
		return -ENOMEM;
	memset(ptr, PATTERN, size);
	rover_free(ptr);
	if (reuse)
		ptr = rover_alloc(zone, size, GFP_KERNEL);
	if (!ptr)
		return -ENOMEM;
	result = count_pattern(ptr, size);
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

static const struct {
	const char *name;
	int (*run)(unsigned long first, unsigned long second);
} commands[] = {
	{ "create", do_create },	{ "create_on", do_create_on },
	{ "discard", do_discard },	{ "destroy", do_destroy },
	{ "alloc", do_alloc },		{ "cache_alloc", do_cache_alloc },
	{ "free", do_free },		{ "adopt", do_adopt },
	{ "furnish", do_furnish },	{ "outside", do_outside },
	{ "count_on", do_count_on },	{ "residue", do_residue },
	{ "attach", do_attach },	{ "detach", do_detach },
	{ "double_free", do_double_free }, { "foreign_free", do_foreign_free },
};

static int run_command(const char *line, const struct kernel_param *param)
{
	unsigned long first = 0, second = 0;
	char name[16];
	int i;

	if (!zone || sscanf(line, "%15s %lu %lu", name, &first, &second) < 1)
		return -EINVAL;
	result = 0;
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(name, commands[i].name))
			return commands[i].run(first, second);
	return -EINVAL;
}
module_param_call(do, run_command, NULL, NULL, 0200);
MODULE_PARM_DESC(do, "A command, and up to two numbers");

static int __init client_init(void)
{
	leave_zone();
	return 0;
}
module_init(client_init);

/* Blocks in the default zone are leaked, for rover to find when it is removed. */
static void __exit client_exit(void)
{
	rover_heap_destroy(buffer_heap);
	rover_arena_destroy(buffer_arena);
	rover_stack_destroy(buffer_stack);
	rover_buddy_destroy(range);
	do_discard(0, 0);
}
module_exit(client_exit);

MODULE_DESCRIPTION("A client for rover's selftests");
MODULE_LICENSE("GPL");
