// SPDX-License-Identifier: GPL-2.0
/* Takes the ".." out of "path=usr,lib,..,share", and logs the names that remain. */
#include <linux/module.h>
#include <rover/rover.h>

static char *path[16];
static unsigned int nr_names;
module_param_array(path, charp, &nr_names, 0);
MODULE_PARM_DESC(path, "up to 16 names of directories, or \"..\"");

struct level {
	struct list_head link;
	char name[];
};

static struct rover_zone *zone;
static struct rover_stack *stack;
static LIST_HEAD(levels);

static int __init go_down(const char *name)
{
	size_t size = strlen(name) + 1;
	struct level *level = rover_stack_push(stack, struct_size(level, name, size),
					       __alignof__(*level), GFP_KERNEL);

	if (!level)
		return -ENOMEM;

	memcpy(level->name, name, size);
	list_add_tail(&level->link, &levels);
	return 0;
}

static int __init go_up(void)
{
	struct level *level;

	if (list_empty(&levels))
		return -EINVAL;

	/* Only the newest block may be popped. The next push reuses its bytes. */
	level = list_last_entry(&levels, struct level, link);
	list_del(&level->link);
	return rover_stack_pop(stack, level);
}

static int __init path_init(void)
{
	struct level *level;
	unsigned int i;
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, NULL);
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	stack = rover_stack_create(zone, "levels", NULL);
	err = PTR_ERR_OR_ZERO(stack);
	for (i = 0; i < nr_names && !err; i++)
		err = strcmp(path[i], "..") ? go_down(path[i]) : go_up();
	if (err) {
		rover_zone_destroy(zone);
		return err;
	}

	list_for_each_entry(level, &levels, link)
		pr_info("path_stack: in %s\n", level->name);
	return 0;
}
module_init(path_init);

static void __exit path_exit(void)
{
	/* The stack ends with its zone. Blocks that were not popped are no leak. */
	rover_zone_destroy(zone);
}
module_exit(path_exit);

MODULE_DESCRIPTION("rover example: a stack");
MODULE_LICENSE("GPL");
