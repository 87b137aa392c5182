// SPDX-License-Identifier: GPL-2.0
/*
 * rover: private memory allocators for kernel modules.
 *
 * Documentation/architecture.rst has a map of the files.
 */
#include <linux/module.h>

#include "adopt/parts.h"
#include "core/handover.h"
#include "core/teardown.h"
#include "core/work.h"
#include "debugfs/files.h"
#include "range/nodes.h"
#include "slab/objects.h"
#include "zone/deferred.h"
#include "zone/params.h"
#include "zone/parts.h"

static void free_everything(void)
{
	rover_teardown_exit();
	rover_deferred_exit();
	rover_debugfs_exit();
	rover_caches_exit();
	rover_range_exit();
	rover_pagemap_exit();
	rover_work_exit();
}

static int __init rover_init(void)
{
	int err;

	rover_handover_init();
	rover_general_init();
	rover_deferred_init();
	rover_owner_observe(rover_debugfs_init());
	err = rover_work_init() ?: rover_pagemap_init() ?: rover_range_init() ?:
	      rover_caches_init() ?: rover_default_zone_init(&rover_default_params) ?:
	      rover_reclaim_init();
	if (err) {
		free_everything();
		return err;
	}
	rover_oom_init();
	rover_modules_init();
	return 0;
}

static void __exit rover_exit(void)
{
	rover_modules_exit();
	rover_oom_exit();
	rover_reclaim_exit();
	free_everything();
}

/* Built in, rover comes before the code that uses it, and after debugfs. */
core_initcall_sync(rover_init);
module_exit(rover_exit);

MODULE_DESCRIPTION("Private memory allocators for kernel modules");
MODULE_LICENSE("GPL");
