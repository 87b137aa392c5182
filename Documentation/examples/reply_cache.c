// SPDX-License-Identifier: GPL-2.0
/* Each read of /proc/reply_cache borrows a reply, whose buffer a constructor has allocated. */
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <rover/rover.h>

struct reply {
	char *text;		/* SZ_256 bytes */
	unsigned int uses;	/* since it was constructed */
};

static struct rover_zone *zone;
static struct rover_cache *cache;

/* Runs for each object of a new slab, and not for each allocation. */
static int reply_construct(void *obj, void *arg, gfp_t gfp)
{
	struct reply *reply = obj;

	reply->uses = 0;
	reply->text = rover_alloc(zone, SZ_256, gfp);
	return reply->text ? 0 : -ENOMEM;
}

/* Runs when the slab is given back, and not for each free. */
static void reply_destruct(void *obj, void *arg)
{
	struct reply *reply = obj;

	rover_free(reply->text);
}

static int reply_show(struct seq_file *m, void *unused)
{
	struct reply *reply = rover_cache_alloc(cache, GFP_KERNEL);

	if (!reply)
		return -ENOMEM;

	snprintf(reply->text, SZ_256, "use %u of this object\n", ++reply->uses);
	seq_puts(m, reply->text);
	/* It goes back with its buffer, ready for the next caller. */
	rover_cache_free(cache, reply);
	return 0;
}

static int __init reply_init(void)
{
	struct rover_cache_params params = { .ctor = reply_construct, .dtor = reply_destruct };
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, NULL);
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	cache = rover_cache_create(zone, "reply", sizeof(struct reply), &params);
	err = PTR_ERR_OR_ZERO(cache);
	if (!err && !proc_create_single(KBUILD_MODNAME, 0400, NULL, reply_show))
		err = -ENOMEM;
	if (err)
		rover_zone_destroy(zone);
	return err;
}
module_init(reply_init);

static void __exit reply_exit(void)
{
	remove_proc_entry(KBUILD_MODNAME, NULL);
	rover_cache_destroy(cache);
	rover_zone_destroy(zone);
}
module_exit(reply_exit);

MODULE_DESCRIPTION("rover example: a slab cache with a constructor");
MODULE_LICENSE("GPL");
