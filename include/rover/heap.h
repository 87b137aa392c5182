/* SPDX-License-Identifier: GPL-2.0 */
/* Heaps: blocks of any size, in a zone or in a caller's buffer. */
#ifndef _ROVER_HEAP_H
#define _ROVER_HEAP_H

#include <rover/types.h>

struct rover_heap;

/**
 * struct rover_heap_params - options of a heap; a zero field is the default
 * @fit: the placement policy
 * @flags: %ROVER_REDZONE, %ROVER_POISON and %ROVER_TRACK, to add to the zone's
 */
struct rover_heap_params {
	enum rover_fit fit;
	unsigned int flags;
};

struct rover_heap *rover_heap_create(struct rover_zone *zone, const char *name,
				     const struct rover_heap_params *params);
struct rover_heap *rover_heap_create_in(const char *name, void *buf, size_t size,
					const struct rover_heap_params *params);

/* No __malloc, which __alloc_size() implies: a block may be part of the caller's buffer. */
void *rover_heap_alloc(struct rover_heap *heap, size_t size, gfp_t gfp) __realloc_size(2);
void *rover_heap_alloc_aligned(struct rover_heap *heap, size_t size, size_t align,
			       gfp_t gfp) __realloc_size(2);
void *rover_heap_alloc_nogrow(struct rover_heap *heap, size_t size) __realloc_size(2);
void *rover_heap_realloc(struct rover_heap *heap, void *ptr, size_t size,
			 gfp_t gfp) __realloc_size(3);

void rover_heap_free(struct rover_heap *heap, void *ptr);
size_t rover_heap_usable_size(struct rover_heap *heap, const void *ptr);
int rover_heap_walk(struct rover_heap *heap, rover_walk_fn fn, void *arg);
int rover_heap_check(struct rover_heap *heap);
void rover_heap_stats(struct rover_heap *heap, struct rover_stats *stats);
size_t rover_heap_destroy(struct rover_heap *heap);

static __always_inline size_t __rover_heap_usable_size(struct rover_heap *heap, const void *ptr)
{
	return __rover_within_object(ptr, rover_heap_usable_size(heap, ptr));
}

#define rover_heap_usable_size(heap, ptr)	__rover_heap_usable_size(heap, ptr)

ROVER_DEFINE_FREE(rover_heap_destroy, struct rover_heap *, rover_heap_destroy)

#endif /* _ROVER_HEAP_H */
