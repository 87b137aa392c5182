// SPDX-License-Identifier: GPL-2.0
/* A heap in a static buffer. Write "alloc a 100" or "free a" to /proc/heap_steps. */
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/proc_fs.h>
#include <linux/uaccess.h>
#include <rover/rover.h>

static u8 buffer[1024] __aligned(16);
static struct rover_heap *heap;
static void *blocks['z' - 'a' + 1];
static DEFINE_MUTEX(blocks_lock);	/* the heap has a lock of its own */

static ssize_t steps_write(struct file *file, const char __user *buf, size_t len, loff_t *pos)
{
	char command[32] = "", verb[8], name;
	unsigned int size = 0;
	ssize_t ret = len;
	void **block;

	if (len >= sizeof(command))
		return -EINVAL;
	if (copy_from_user(command, buf, len))
		return -EFAULT;
	if (sscanf(command, "%7s %c %u", verb, &name, &size) < 2 || name < 'a' || name > 'z')
		return -EINVAL;
	block = &blocks[name - 'a'];

	mutex_lock(&blocks_lock);
	if (!strcmp(verb, "alloc") && size && !*block) {
		/* A buffer cannot grow, so this fails if no free block is large enough. */
		*block = rover_heap_alloc(heap, size, GFP_KERNEL);
		if (!*block)
			ret = -ENOMEM;
	} else if (!strcmp(verb, "free") && *block) {
		/* Not rover_free(), which knows only the pages of zones. */
		rover_heap_free(heap, *block);
		*block = NULL;
	} else {
		ret = -EINVAL;
	}
	mutex_unlock(&blocks_lock);
	return ret;
}

static const struct proc_ops steps_ops = {
	.proc_open = nonseekable_open,
	.proc_write = steps_write,
};

static int __init steps_init(void)
{
	heap = rover_heap_create_in("steps", buffer, sizeof(buffer), NULL);
	if (IS_ERR(heap))
		return PTR_ERR(heap);

	if (!proc_create(KBUILD_MODNAME, 0200, NULL, &steps_ops)) {
		rover_heap_destroy(heap);
		return -ENOMEM;
	}
	return 0;
}
module_init(steps_init);

static void __exit steps_exit(void)
{
	unsigned int i;

	remove_proc_entry(KBUILD_MODNAME, NULL);
	for (i = 0; i < ARRAY_SIZE(blocks); i++)
		rover_heap_free(heap, blocks[i]);
	rover_heap_destroy(heap);
}
module_exit(steps_exit);

MODULE_DESCRIPTION("rover example: a heap in a static buffer");
MODULE_LICENSE("GPL");
