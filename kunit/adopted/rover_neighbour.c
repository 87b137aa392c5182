// SPDX-License-Identifier: GPL-2.0
/* A second adopted module, which has no init function. */
#include <linux/module.h>
#include <linux/slab.h>

#include "neighbour.h"

struct rover_zone *rvt_neighbour_zone(void)
{
	return rover_module_zone();
}
EXPORT_SYMBOL_GPL(rvt_neighbour_zone);

void *rvt_neighbour_alloc(size_t size)
{
	return kmalloc(size, GFP_KERNEL);
}
EXPORT_SYMBOL_GPL(rvt_neighbour_alloc);

MODULE_DESCRIPTION("An adopted module for rover's KUnit tests");
MODULE_LICENSE("GPL");
