/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How equal objects lie in a run, for caches and pools:
 *
 *	|<-- first -->|<-- stride -->|<-- stride -->| ... | tail |
 *	|             | object |     | object |     |
 *
 * A run has the length that wastes least. Where that cannot be had easily, a short
 * one will do: the fewest pages that hold an object.
 */
#ifndef _ROVER_MM_SLAB_GEOMETRY_H
#define _ROVER_MM_SLAB_GEOMETRY_H

#include "core/backing.h"
#include "core/guard.h"
#include "pages/run.h"

struct rover_geometry {
	u32 size;
	u32 zeroed;	/* @size, made fit for rover_zero() */
	u8 state_shift;	/* a slab has a state byte for each 2^state_shift bytes */
	u8 align_shift;
	u32 stride;
	u32 first;
	u32 inverse;	/* 2^32 / stride, rounded up */
	u16 count;	/* objects in a run */
	u16 pages;	/* in a run */
	u16 short_count;
	u16 short_pages;
};

/* The remainder tells UBSAN that it is in range, and costs nothing: shifts ignore the rest. */
static __always_inline unsigned int rover_state_shift(const struct rover_geometry *geo)
{
	return geo->state_shift % BITS_PER_LONG;
}

/* Exact for every multiple of the stride, since offsets are below 2^32. */
static inline unsigned int rover_geometry_index(const struct rover_geometry *geo, u32 offset)
{
	return mul_u32_u32(offset - geo->first, geo->inverse) >> 32;
}

static inline u32 rover_geometry_offset(const struct rover_geometry *geo, unsigned int index)
{
	return geo->first + index * geo->stride;
}

static inline bool rover_geometry_is_object(const struct rover_geometry *geo, u32 offset)
{
	unsigned int index = rover_geometry_index(geo, offset);

	return index < geo->count && rover_geometry_offset(geo, index) == offset;
}

/* The bytes from an object's start that are its own. */
static inline size_t rover_geometry_room(const struct rover_geometry *geo,
					 const struct rover_owner *owner)
{
	return rover_is_guarded(owner) ? geo->stride - ROVER_GUARD_FRONT : geo->size;
}

/* One attempt at a run of either length. */
static inline struct rover_page *rover_geometry_take(const struct rover_geometry *geo,
						     struct rover_owner *owner, gfp_t gfp)
{
	size_t align = BIT(geo->align_shift);
	struct rover_page *run = NULL;

	if (unlikely(geo->pages > 1 || align > PAGE_SIZE)) {
		if (geo->pages != geo->short_pages)
			run = rover_run_wish(owner, geo->pages, align, gfp);
		gfp = rover_gfp_padded(gfp, geo->size, max(geo->short_pages * PAGE_SIZE, align));
	}
	return run ?: rover_run_try(owner, geo->short_pages, align, gfp);
}

const char *rover_geometry_init(struct rover_geometry *geo, struct rover_owner *owner, size_t size,
				size_t align, unsigned int most);

#endif /* _ROVER_MM_SLAB_GEOMETRY_H */
