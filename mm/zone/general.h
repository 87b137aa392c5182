/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The general allocator. It picks by size:
 *
 *	up to 2 KiB, 4 KiB, and ROVER_TOP_CLASS		a size class, which is a slab cache
 *	others below four pages				the heap of this CPU's node
 *	more, and whole pages				a run of its own
 *
 * Each has racks in front of it. Before a call fails, it borrows from whichever of them has
 * a block that is large enough. A free needs no size and no zone: the page map names the owner.
 *
 * The calls in virtual.c try that once, and then map single pages together (large/mapped.h).
 */
#ifndef _ROVER_MM_ZONE_GENERAL_H
#define _ROVER_MM_ZONE_GENERAL_H

#include "core/handover.h"
#include "pages/request.h"
#include "zone/parts.h"

#define ROVER_MIN_ALIGN	16

/* Every size up to this has a class. Above it, only those that round to one of the last two. */
#define ROVER_MAX_SMALL	SZ_2K
#define ROVER_TOP_CLASS	(PAGE_SHIFT > 13 ? PAGE_SIZE : SZ_8K)

/* By (size - 1) / 16. */
extern u8 rover_class_table[ROVER_MAX_SMALL / ROVER_MIN_ALIGN];

/* @size is from 1 to ROVER_MAX_SMALL. UBSAN would test an index again, and add a stack frame. */
static __always_inline struct rover_cache *rover_small_class(struct rover_zone *zone, size_t size)
{
	struct rover_cache **classes = zone->classes;
	const u8 *table = rover_class_table;

	return classes[table[(size - 1) / ROVER_MIN_ALIGN]];
}

static inline bool rover_is_possible(size_t size, size_t align)
{
	return size <= ROVER_MAX_SIZE && align <= ROVER_MAX_SIZE && is_power_of_2(align);
}

/* As with kmalloc, a size that is a power of two is aligned to itself. */
static inline size_t rover_alignment(size_t size, size_t align)
{
	return max3(align, is_power_of_2(size) ? size : 0, (size_t)ROVER_MIN_ALIGN);
}

/* alloc.c */
struct rover_owner *rover_general_source(struct rover_zone *zone, size_t size, size_t align);
void *rover_general_attempt(const struct rover_request *request, gfp_t gfp);
void *rover_general_heap_missed(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
				unsigned long ip);
void *rover_general_alloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
			  unsigned long ip);

static __always_inline void *rover_admit_and_alloc(struct rover_zone *zone, size_t size,
						   size_t align, gfp_t gfp, unsigned long ip)
{
	if (!rover_admit(size, gfp))
		return rover_fail(&zone->owner);
	return rover_general_alloc(zone, size, align, gfp, ip);
}

/* free.c */
void rover_general_free(const void *ptr, unsigned long ip);
void rover_general_free_sensitive(const void *ptr, unsigned long ip);

/* realloc.c */
bool rover_general_find(struct rover_zone *zone, void *ptr, size_t align,
			struct rover_realloc *from);
void *rover_general_realloc(struct rover_zone *zone, void *ptr, size_t size, size_t align,
			    gfp_t gfp, unsigned long ip);

/* virtual.c */
void *rover_general_kvalloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
			    unsigned long ip);
void *rover_general_kvrealloc(struct rover_zone *zone, void *ptr, size_t size, size_t align,
			      gfp_t gfp, unsigned long ip);

#endif /* _ROVER_MM_ZONE_GENERAL_H */
