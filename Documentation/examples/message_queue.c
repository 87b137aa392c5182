// SPDX-License-Identifier: GPL-2.0
/* Each write to /dev/message_queue is kept until a read takes it. */
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/sizes.h>
#include <linux/uaccess.h>
#include <rover/rover.h>

struct message {
	struct list_head link;
	size_t len;
	char text[];
};

static struct rover_zone *zone;
static DEFINE_MUTEX(queue_lock);
static LIST_HEAD(queue);

static ssize_t queue_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	struct message *msg;

	if (!len)
		return 0;

	/* The zone's limit is all the accounting that this driver needs. */
	msg = rover_alloc(zone, struct_size(msg, text, len), GFP_KERNEL | __GFP_NOWARN);
	if (!msg)
		return -ENOBUFS;

	if (copy_from_user(msg->text, buf, len)) {
		rover_free(msg);
		return -EFAULT;
	}
	msg->len = len;

	mutex_lock(&queue_lock);
	list_add_tail(&msg->link, &queue);
	mutex_unlock(&queue_lock);
	return len;
}

static ssize_t queue_read(struct file *file, char __user *buf, size_t len, loff_t *pos)
{
	struct message *msg;
	ssize_t ret;

	mutex_lock(&queue_lock);
	msg = list_first_entry_or_null(&queue, struct message, link);
	if (!msg) {
		ret = 0;
	} else if (len < msg->len) {
		ret = -EMSGSIZE;
	} else if (copy_to_user(buf, msg->text, msg->len)) {
		ret = -EFAULT;
	} else {
		ret = msg->len;
		list_del(&msg->link);
		rover_free(msg);
	}
	mutex_unlock(&queue_lock);
	return ret;
}

static const struct file_operations queue_fops = {
	.owner = THIS_MODULE,
	.open = stream_open,
	.read = queue_read,
	.write = queue_write,
};

static struct miscdevice queue_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = KBUILD_MODNAME,
	.fops = &queue_fops,
};

static int __init queue_init(void)
{
	struct rover_zone_params params = { .limit = SZ_256K };
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, &params);
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	err = misc_register(&queue_device);
	if (err)
		rover_zone_destroy(zone);
	return err;
}
module_init(queue_init);

static void __exit queue_exit(void)
{
	misc_deregister(&queue_device);
	/* Unread messages go with the zone: there is no list to walk. */
	rover_zone_discard(zone);
}
module_exit(queue_exit);

MODULE_DESCRIPTION("rover example: a driver with a memory limit");
MODULE_LICENSE("GPL");
