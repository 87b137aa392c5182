// SPDX-License-Identifier: GPL-2.0
/* Lays out the memory of an imaginary graphics card, which the CPU never touches. */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/sizes.h>
#include <rover/rover.h>

#define VRAM_BASE	0x100000000ULL
#define VRAM_SIZE	SZ_64M
#define FIRMWARE_SIZE	SZ_2M		/* at the base, put there by the card */

static struct {
	const char *name;
	u64 size;
	u64 addr;
} buffers[] = {
	{ "front buffer", 1920 * 1080 * 4 },
	{ "back buffer", 1920 * 1080 * 4 },
	{ "command ring", SZ_256K },
	{ "cursor", 64 * 64 * 4 },
};

static struct rover_buddy *vram;

static void release_vram(unsigned int nr_buffers)
{
	while (nr_buffers--)
		rover_buddy_free(vram, buffers[nr_buffers].addr);
	rover_buddy_free(vram, VRAM_BASE);
	rover_buddy_destroy(vram);
}

static int __init vram_init(void)
{
	unsigned int i;
	int err;

	vram = rover_buddy_create("vram", VRAM_BASE, VRAM_SIZE, SZ_4K);
	if (IS_ERR(vram))
		return PTR_ERR(vram);

	err = rover_buddy_reserve(vram, VRAM_BASE, FIRMWARE_SIZE, GFP_KERNEL);
	if (err) {
		rover_buddy_destroy(vram);
		return err;
	}

	for (i = 0; i < ARRAY_SIZE(buffers); i++) {
		err = rover_buddy_alloc(vram, buffers[i].size, &buffers[i].addr, GFP_KERNEL);
		if (err) {
			release_vram(i);
			return err;
		}
		pr_info("%s at %#llx\n", buffers[i].name, buffers[i].addr);
	}
	return 0;
}
module_init(vram_init);

static void __exit vram_exit(void)
{
	release_vram(ARRAY_SIZE(buffers));
}
module_exit(vram_exit);

MODULE_DESCRIPTION("rover example: device memory in a range buddy");
MODULE_LICENSE("GPL");
