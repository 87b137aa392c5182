/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A module with a file that includes this has a zone of its own name, from before its
 * parameters are set until after its exit. In such a file each of the kernel's frees takes
 * rover's blocks too. rover.mk refuses the module if another file has one that does not.
 */
#ifndef _ROVER_MODULE_H
#define _ROVER_MODULE_H

#include <rover/redirect.h>
#include <linux/moduleparam.h>
#include <rover/kfree.h>
#include <rover/kmalloc.h>

/*
 * This is how rover finds the module: parameters are the one table of a module's that another
 * can read on any kernel. With no permissions, it is not in sysfs or modinfo.
 */
static const struct kernel_param __rover_marker __used __section("__param")
__aligned(__alignof__(struct kernel_param)) = {
	.name = KBUILD_MODNAME " has a zone",
	.ops = &rover_module_ops,
	.level = -1,
	.arg = &__rover_zone,
};

/**
 * rover_module_zone() - the zone of the calling module
 *
 * The module parameters ``zones`` and ``debug`` set its options. Code that is built into
 * the kernel can use its zone in postcore_initcall() and any later initcall.
 *
 * Context: Any context.
 * Return: The zone.
 */
static inline struct rover_zone *rover_module_zone(void)
{
	return __rover_zone;
}

#endif /* _ROVER_MODULE_H */
