/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's allocation calls, served from a zone, for modules that were written without one.
 * adopt.h, at the top of the tree, says how a module comes to call them.
 *
 *	module.c	gives each such module a zone, and ends it
 *	alloc.c		kmalloc(), kvmalloc() and their reallocations
 *	copy.c		kstrdup(), memdup_user() and the like
 *	caches.c	kmem_cache_create(), and allocating from the result
 *	free.c		the frees
 *
 * Two rules keep the module's meaning. An allocation that a zone cannot serve as the kernel
 * would is passed on to the kernel, and counted. A free goes to whichever of the two
 * allocated the block.
 */
#ifndef _ROVER_MM_ADOPT_PARTS_H
#define _ROVER_MM_ADOPT_PARTS_H

#include <rover/kfree.h>
#include <rover/kmalloc.h>

#include "core/handover.h"
#include "pages/supply.h"

/* The keep bit is one of rover's own, and so must never reach a zone. */
#define ROVER_GFP_PASSED_ON	(ROVER_GFP_UNHONOURED | __GFP_THISNODE | __ROVER_GFP_KEEP)

/* Can @zone serve such a call? It has no way to prefer another CPU's node. */
static __always_inline bool rover_can_serve(struct rover_zone *zone, gfp_t gfp, int node)
{
	return likely(zone) && likely(!(gfp & ROVER_GFP_PASSED_ON)) &&
	       (node == NUMA_NO_NODE || node == numa_node_id());
}

/* Count a call that goes to the kernel, if @zone is a module's. Returns the flags for it. */
static inline gfp_t rover_pass_on(struct rover_zone *zone, gfp_t gfp)
{
	if (zone && zone->passed_on)
		this_cpu_inc(*zone->passed_on);
	return gfp & ~__ROVER_GFP_KEEP;
}

/* alloc.c */
void *rover_adopted_kvmalloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
			     int node, unsigned long ip);

/* free.c */
void rover_adopted_kvfree(const void *ptr, unsigned long ip);

/* caches.c */
void rover_twins_end(struct rover_zone *zone);

/* module.c */
void rover_modules_init(void);
void rover_modules_exit(void);

#endif /* _ROVER_MM_ADOPT_PARTS_H */
