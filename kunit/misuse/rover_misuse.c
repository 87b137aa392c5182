// SPDX-License-Identifier: GPL-2.0
/*
 * Makes one mistake against kmalloc or rover, and then looks for its effect on
 * the allocator. Load it only in a guest that can be thrown away.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>
#include <rover/rover.h>

static bool use_rover;
module_param(use_rover, bool, 0444);
MODULE_PARM_DESC(use_rover, "make the mistake against rover, not kmalloc");

static char *mistake = "none";
module_param(mistake, charp, 0444);
MODULE_PARM_DESC(mistake, "which mistake to make");

static unsigned int size = 64;
module_param(size, uint, 0444);
MODULE_PARM_DESC(size, "size of the blocks");

#define PROBES	512

/* The blocks that the module holds: PROBES from before the mistake, and as many after. */
static void *held[2 * PROBES];
static void *cache;

static void *allocate(void)
{
	if (cache)
		return use_rover ? rover_cache_alloc(cache, GFP_KERNEL) :
				   kmem_cache_alloc(cache, GFP_KERNEL);
	return use_rover ? rover_alloc(rover_default_zone(), size, GFP_KERNEL) :
			   kmalloc(size, GFP_KERNEL);
}

static noinline void release(void *ptr)
{
	/* The compiler would refuse some of these frees. */
	OPTIMIZER_HIDE_VAR(ptr);
	if (use_rover)
		rover_free(ptr);
	else
		kfree(ptr);
}

/* One of the latest blocks, which is then no longer counted as held. */
static void *give_up(unsigned int age)
{
	return xchg(&held[PROBES - 1 - age], NULL);
}

static void make_none(void)
{
	release(give_up(0));
}

static void make_double(void)
{
	void *block = give_up(0);

	release(block);
	release(block);
}

static void make_interleaved(void)
{
	void *block = give_up(0);

	release(block);
	release(give_up(1));
	release(block);
}

static void make_other_cpu(void)
{
	void *block = give_up(0);

	release(block);
	set_cpus_allowed_ptr(current, cpumask_of(1));
	release(block);
	set_cpus_allowed_ptr(current, cpumask_of(0));
}

static void make_unaligned(void)
{
	release(held[PROBES - 1] + 1);
}

static void make_interior(void)
{
	release(held[PROBES - 1] + ALIGN(size / 2, 16));
}

static void *make_cache(const char *name, unsigned int bytes)
{
	if (use_rover)
		return rover_cache_create(rover_default_zone(), name, bytes, NULL);
	return kmem_cache_create(name, bytes, 0, 0, NULL);
}

static void make_wrong_cache(void)
{
	void *other = make_cache("misuse_other", 3 * size);

	if (use_rover)
		rover_cache_free(other, give_up(0));
	else
		kmem_cache_free(other, give_up(0));
}

static void make_header(void)
{
	void *block = give_up(0);

	memset(block - 16, 0x41, 16);
	release(block);
}

static void make_others(void)
{
	release(use_rover ? kmalloc(size, GFP_KERNEL) :
			    rover_alloc(rover_default_zone(), size, GFP_KERNEL));
}

static void make_vmalloc(void)
{
	release(vmalloc(size));
}

static void make_static(void)
{
	static long object[8];

	release(object);
}

static void make_stack(void)
{
	long object[8] = {};

	release(object);
}

static void make_wild(void)
{
	release((void *)REPEAT_BYTE(0x40));
}

#define MISTAKE(name) { #name, make_##name }

static const struct {
	const char *name;
	void (*make)(void);
} mistakes[] = {
	MISTAKE(none), MISTAKE(double), MISTAKE(interleaved), MISTAKE(other_cpu),
	MISTAKE(unaligned), MISTAKE(interior), MISTAKE(wrong_cache), MISTAKE(header),
	MISTAKE(others), MISTAKE(vmalloc), MISTAKE(static), MISTAKE(stack), MISTAKE(wild),
};

/* Fills a part of held[]. Returns whether each new block is apart from all before it. */
static bool hold(unsigned int from, unsigned int to)
{
	for (unsigned int i = from; i < to; i++) {
		held[i] = allocate();
		for (unsigned int k = 0; k < i; k++)
			if (held[k] && held[i] < held[k] + size && held[k] < held[i] + size)
				return false;
	}
	return true;
}

static int __init misuse_init(void)
{
	bool sound;
	int i;

	for (i = 0; strcmp(mistakes[i].name, mistake);)
		if (++i == ARRAY_SIZE(mistakes))
			return -EINVAL;
	if (mistakes[i].make == make_wrong_cache) {
		cache = make_cache("misuse", size);
		if (IS_ERR_OR_NULL(cache))
			return -ENOMEM;
	}
	set_cpus_allowed_ptr(current, cpumask_of(0));
	if (!hold(0, PROBES) || !held[PROBES - 1])
		return -ENOMEM;

	pr_notice("begin\n");
	mistakes[i].make();
	pr_notice("made\n");

	/* A block may be waiting on either CPU. */
	sound = hold(PROBES, 3 * PROBES / 2);
	set_cpus_allowed_ptr(current, cpumask_of(1));
	sound = sound && hold(3 * PROBES / 2, 2 * PROBES);
	pr_notice("%s\n", sound ? "sound" : "overlap");
	return 0;
}
module_init(misuse_init);

MODULE_DESCRIPTION("Makes one mistake against kmalloc or rover");
MODULE_LICENSE("GPL");
