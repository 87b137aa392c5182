// SPDX-License-Identifier: GPL-2.0
/*
 * A module that knows nothing of rover, and does what its parameter "run" says:
 * use a lot of memory, or make one of the usual mistakes with kmalloc. The mistakes
 * would corrupt the kernel's memory, so load it only in the guest of "make adopt".
 */
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/slab.h>

static char *name = "eth0";
module_param(name, charp, 0);
MODULE_PARM_DESC(name, "A string to work on");

/* No mistake: it wants 1 MiB, and gives back all that it got. */
static int fill(void)
{
	void *buffers[32];
	int n, err = 0;

	for (n = 0; n < ARRAY_SIZE(buffers) && !err; n++) {
		buffers[n] = kmalloc(SZ_32K, GFP_KERNEL);
		err = buffers[n] ? 0 : -ENOMEM;
	}
	while (n--)
		kfree(buffers[n]);
	return err;
}

static int leak(void)
{
	for (int i = 0; i < 3; i++)
		if (!kmalloc(200, GFP_KERNEL))
			return -ENOMEM;
	return 0;
}

static int double_free(void)
{
	char *copy = kstrdup(name, GFP_KERNEL);

	kfree(copy);
	kfree(copy);
	return 0;
}

static int overrun(void)
{
	size_t len = strlen(name);
	char *copy = kmemdup(name, len, GFP_KERNEL);

	if (!copy)
		return -ENOMEM;
	copy[len] = '\0';	/* there is no room for this */
	kfree(copy);
	return 0;
}

static int late_write(void)
{
	char *copy = kstrdup(name, GFP_KERNEL);

	if (!copy)
		return -ENOMEM;
	kfree(copy);
	copy[0] = '\0';
	return 0;
}

static const struct {
	const char *name;
	int (*run)(void);
} actions[] = {
	{ "fill", fill },
	{ "leak", leak },
	{ "double_free", double_free },
	{ "overrun", overrun },
	{ "late_write", late_write },
};

static int run(const char *text, const struct kernel_param *kp)
{
	for (int i = 0; i < ARRAY_SIZE(actions); i++)
		if (sysfs_streq(text, actions[i].name))
			return actions[i].run();
	return -EINVAL;
}
module_param_call(run, run, NULL, NULL, 0200);
MODULE_PARM_DESC(run, "fill, leak, double_free, overrun or late_write");

MODULE_DESCRIPTION("Mistakes with kmalloc, for rover to report");
MODULE_LICENSE("GPL");
