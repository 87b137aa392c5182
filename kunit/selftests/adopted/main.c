// SPDX-License-Identifier: GPL-2.0
/* Writing the name of a group of checks to the parameter "run" runs it. A failed one is logged. */
#define pr_fmt(fmt) "adopted: " fmt

#include <linux/async.h>
#include <linux/delay.h>

#include "adopted.h"

unsigned long passed_on;
module_param(passed_on, ulong, 0400);
MODULE_PARM_DESC(passed_on, "What the zone's passed_on should be");

static bool leak;
module_param(leak, bool, 0);
MODULE_PARM_DESC(leak, "Give rover_sibling a block from the init function");

static bool fail;
module_param(fail, bool, 0);
MODULE_PARM_DESC(fail, "Fail to load");

static unsigned int failures;
static void *early, *lasting;

bool check(bool holds, const char *text, const char *file, int line)
{
	if (!holds) {
		pr_err("%s:%d: failed: %s\n", kbasename(file), line, text);
		failures++;
	}
	return holds;
}

u64 live_blocks(void)
{
	struct rover_stats stats;

	rover_zone_stats(rover_module_zone(), &stats);
	return stats.allocs - stats.frees;
}

/*
 * The checks count live blocks, which an earlier group's kfree_rcu() would change at any moment,
 * and ask for memory on their own node, which the scheduler would change.
 */
static int run_undisturbed(const struct group *group)
{
	failures = 0;
	rover_free_rcu_barrier();
	migrate_disable();
	group->run();
	migrate_enable();
	return failures ? -EBADE : 0;
}

static int run_group(const char *name, const struct kernel_param *param)
{
	static const struct group *const tables[] = {
		spelling_groups, free_groups, passing_groups, cache_groups,
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(tables); i++) {
		for (const struct group *group = tables[i]; group->name; group++) {
			if (sysfs_streq(name, group->name))
				return run_undisturbed(group);
		}
	}
	return -EINVAL;
}
module_param_call(run, run_group, NULL, NULL, 0200);
MODULE_PARM_DESC(run, "A group of checks");

static int set_early(const char *text, const struct kernel_param *param)
{
	early = OURS(kstrdup(text, GFP_KERNEL));
	return failures ? -EBADE : 0;
}
module_param_call(early, set_early, NULL, NULL, 0);
MODULE_PARM_DESC(early, "A text to copy before the init function runs");

static int __init adopted_init(void)
{
	kfree(early);
	if (leak)
		sibling_keep(kmalloc(77, GFP_KERNEL));
	if (fail)
		return -ENODEV;
	lasting = OURS(kmalloc(100, GFP_KERNEL));
	return failures ? -EBADE : 0;
}
module_init(adopted_init)

/* The kernel waits for this only after it has told rover that the module is going. */
static void free_late(void *block, async_cookie_t cookie)
{
	msleep(300);
	kfree(OURS(krealloc(block, 2000, GFP_KERNEL)));
}

static void __exit adopted_exit(void)
{
	async_schedule(free_late, OURS(krealloc(lasting, 1000, GFP_KERNEL)));
}
module_exit(adopted_exit)

MODULE_DESCRIPTION("An adopted module for rover's selftests");
MODULE_LICENSE("GPL");
