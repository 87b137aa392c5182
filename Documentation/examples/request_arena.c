// SPDX-License-Identifier: GPL-2.0
/* A write of "key=value ..." to /dev/request_arena is parsed, and then logged. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/sizes.h>
#include <linux/string.h>
#include <linux/uaccess.h>
#include <rover/rover.h>

struct setting {
	struct list_head link;
	const char *key;
	const char *value;
};

static struct rover_zone *zone;

/* No path out of here frees anything: it all ends with the arena. */
static int serve(struct rover_arena *arena, const char __user *buf, size_t len)
{
	char *text = rover_arena_alloc(arena, len + 1, 1, GFP_KERNEL);
	struct setting *setting;
	LIST_HEAD(settings);

	if (!text)
		return -ENOMEM;
	if (copy_from_user(text, buf, len))
		return -EFAULT;
	text[len] = '\0';

	for (text = strim(text); text;) {
		char *word = strsep(&text, " ");

		setting = rover_arena_new(arena, struct setting, GFP_KERNEL);
		if (!setting)
			return -ENOMEM;

		setting->key = strsep(&word, "=");
		setting->value = word;
		if (!word)
			return -EINVAL;
		list_add_tail(&setting->link, &settings);
	}

	list_for_each_entry(setting, &settings, link)
		pr_info("%s is %s\n", setting->key, setting->value);
	return 0;
}

static ssize_t request_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	struct rover_arena *arena;
	int err;

	if (len > SZ_4K)
		return -EMSGSIZE;

	/* With no name, an arena stays out of debugfs and is cheap to make. */
	arena = rover_arena_create(zone, NULL, NULL);
	if (IS_ERR(arena))
		return PTR_ERR(arena);

	err = serve(arena, buf, len);
	rover_arena_destroy(arena);
	return err ?: len;
}

static const struct file_operations request_fops = {
	.owner = THIS_MODULE,
	.open = stream_open,
	.write = request_write,
};

static struct miscdevice request_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = KBUILD_MODNAME,
	.fops = &request_fops,
};

static int __init request_init(void)
{
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, NULL);
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	err = misc_register(&request_device);
	if (err)
		rover_zone_destroy(zone);
	return err;
}
module_init(request_init);

static void __exit request_exit(void)
{
	misc_deregister(&request_device);
	rover_zone_destroy(zone);
}
module_exit(request_exit);

MODULE_DESCRIPTION("rover example: an arena for each request");
MODULE_LICENSE("GPL");
