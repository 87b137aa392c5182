// SPDX-License-Identifier: GPL-2.0
#include <linux/module.h>
#include <linux/sizes.h>
#include <rover/rover.h>

static struct rover_zone *zone;

static int __init hello_init(void)
{
	char *text;

	zone = rover_zone_create("hello", &(struct rover_zone_params){ .limit = SZ_1M });
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	text = rover_alloc(zone, 100, GFP_KERNEL);
	if (!text) {
		rover_zone_destroy(zone);
		return -ENOMEM;
	}
	strscpy(text, "hello from a zone", 100);
	pr_info("%s\n", text);
	rover_free(text);
	return 0;
}
module_init(hello_init);

static void __exit hello_exit(void)
{
	rover_zone_destroy(zone);
}
module_exit(hello_exit);

MODULE_DESCRIPTION("The smallest client of rover");
MODULE_LICENSE("GPL");
