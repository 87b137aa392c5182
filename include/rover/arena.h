/* SPDX-License-Identifier: GPL-2.0 */
/* Arenas: bump allocation for one user at a time, freed all at once. */
#ifndef _ROVER_ARENA_H
#define _ROVER_ARENA_H

#include <rover/types.h>

struct rover_arena;

/**
 * struct rover_arena_params - options of an arena or a stack
 * @reserve: bytes taken from the zone at creation, and kept after a reset
 */
struct rover_arena_params {
	size_t reserve;
};

/**
 * struct rover_mark - an arena's saved position, for rover_arena_release()
 */
struct rover_mark {
	/* private: */
	u64 epoch;
	size_t pos;
	size_t used;
	size_t live;
};

struct rover_arena *rover_arena_create(struct rover_zone *zone, const char *name,
				       const struct rover_arena_params *params);
struct rover_arena *rover_arena_create_in(const char *name, void *buf, size_t size);

/* No __malloc, which __alloc_size() implies: a block may be part of the caller's buffer. */
void *rover_arena_alloc(struct rover_arena *arena, size_t size, size_t align,
			gfp_t gfp) __realloc_size(2);
void *rover_arena_resize(struct rover_arena *arena, void *ptr, size_t old, size_t size,
			 gfp_t gfp) __realloc_size(4);

struct rover_mark rover_arena_mark(struct rover_arena *arena);
void rover_arena_release(struct rover_arena *arena, struct rover_mark mark);
void rover_arena_reset(struct rover_arena *arena);
void rover_arena_stats(struct rover_arena *arena, struct rover_stats *stats);
void rover_arena_destroy(struct rover_arena *arena);

/**
 * rover_arena_new() - allocate one zeroed object of a type from an arena
 * @arena: the arena
 * @type: the type
 * @gfp: as for rover_arena_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: A pointer to @type, or NULL where rover_arena_alloc() would fail.
 */
#define rover_arena_new(arena, type, gfp) \
	((typeof(type) *)rover_arena_alloc(arena, sizeof(type), __alignof__(type), \
					   (gfp) | __GFP_ZERO))

ROVER_DEFINE_FREE(rover_arena_destroy, struct rover_arena *, rover_arena_destroy)

#endif /* _ROVER_ARENA_H */
