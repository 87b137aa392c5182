/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Arenas. An arena is a list of segments, each a run or the caller's buffer, and a
 * pointer that moves through them. Its position counts all the bytes behind that
 * pointer, skipped ones too, so a mark is a number and a release moves back to it.
 *
 * The segments after the current one are all kept ones: the reserve.
 *
 * One user at a time calls an arena, so it has no lock. Statistics read the
 * counters from outside, and may see them halfway through a call.
 *
 * A stack (stack.c) is an arena with a frame before each block.
 */
#ifndef _ROVER_MM_ARENA_SEGMENTS_H
#define _ROVER_MM_ARENA_SEGMENTS_H

#include <rover/arena.h>

#include "pages/map.h"

#define ROVER_STACK_FRAME	12

struct rover_arena {
	void *next;			/* in the current segment */
	void *end;
	size_t used;
	size_t live;
	size_t aligns;			/* every alignment asked for, or-ed together */
	struct rover_owner owner;

	struct rover_segment *segment;
	struct list_head segments;
	struct rover_segment first;	/* the buffer; in a zone it is empty */
	size_t origin;			/* the position, less @next */
	size_t floor;			/* no mark is beyond this position */
	u64 epoch;			/* of the marks since the last reset */
	unsigned long frees;
	void *top;			/* a stack's newest block */
};

static inline size_t rover_arena_pos(const struct rover_arena *arena)
{
	return arena->origin + (unsigned long)arena->next;
}

struct rover_arena *rover_arena_in_zone(enum rover_kind kind, struct rover_zone *zone,
					const char *name, const struct rover_arena_params *params);
struct rover_arena *rover_arena_in_buffer(enum rover_kind kind, const char *name, void *buf,
					  size_t size);
void *rover_arena_get(struct rover_arena *arena, size_t lead, size_t size, size_t align, gfp_t gfp);
void rover_arena_rewind(struct rover_arena *arena, size_t pos, size_t used, size_t live);

#endif /* _ROVER_MM_ARENA_SEGMENTS_H */
