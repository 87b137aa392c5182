/* SPDX-License-Identifier: GPL-2.0 */
/* Stacks: arenas whose blocks are freed one by one, newest first. */
#ifndef _ROVER_STACK_H
#define _ROVER_STACK_H

#include <rover/arena.h>

struct rover_stack;

struct rover_stack *rover_stack_create(struct rover_zone *zone, const char *name,
				       const struct rover_arena_params *params);
struct rover_stack *rover_stack_create_in(const char *name, void *buf, size_t size);
void *rover_stack_push(struct rover_stack *stack, size_t size, size_t align,
		       gfp_t gfp) __realloc_size(2);
int rover_stack_pop(struct rover_stack *stack, void *ptr);
void rover_stack_stats(struct rover_stack *stack, struct rover_stats *stats);
void rover_stack_destroy(struct rover_stack *stack);

ROVER_DEFINE_FREE(rover_stack_destroy, struct rover_stack *, rover_stack_destroy)

#endif /* _ROVER_STACK_H */
