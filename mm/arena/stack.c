// SPDX-License-Identifier: GPL-2.0
/* Stacks: an arena with a frame before each block that says how to undo its push. */
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/kasan.h>
#include <rover/stack.h>

#include "arena/segments.h"
#include "core/report.h"
#include "core/teardown.h"

struct rover_stack {
	struct rover_arena arena;
};

/* Once a block is popped, the arena's pointer is at the end of the one below. */
struct frame {
	u32 back;	/* from the position before the push to the block */
	u32 below;	/* the size of the block below */
	u32 seal;	/* an overrun of that block lands here */
} __packed;

static_assert(sizeof(struct frame) == ROVER_STACK_FRAME);

/* So that both fit a frame. */
#define MAX_PUSH	SZ_1G

static u32 seal_of(const struct rover_arena *arena, const void *ptr, const struct frame *frame)
{
	return hash_64(arena->epoch ^ (unsigned long)ptr ^
		       ((u64)frame->back << 32 | frame->below) * GOLDEN_RATIO_64, 32);
}

static struct rover_stack *stack_of(struct rover_arena *arena)
{
	return container_of(arena, struct rover_stack, arena);
}

/**
 * rover_stack_create() - make a stack that grows by runs of a zone's pages
 * @zone: the zone
 * @name: unique among the zone's stacks, or NULL to stay out of debugfs
 * @params: options, or NULL
 *
 * Context: Process context. May sleep.
 * Return: The stack, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_stack *rover_stack_create(struct rover_zone *zone, const char *name,
				       const struct rover_arena_params *params)
{
	return stack_of(rover_arena_in_zone(ROVER_KIND_STACK, zone, name, params));
}
EXPORT_SYMBOL_GPL(rover_stack_create);

/**
 * rover_stack_create_in() - make a stack in the caller's buffer
 * @name: unique among stacks in buffers, or NULL to stay out of debugfs
 * @buf: the buffer
 * @size: in bytes
 *
 * Context: Process context. May sleep.
 * Return: The stack, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_stack *rover_stack_create_in(const char *name, void *buf, size_t size)
{
	return stack_of(rover_arena_in_buffer(ROVER_KIND_STACK, name, buf, size));
}
EXPORT_SYMBOL_GPL(rover_stack_create_in);

/**
 * rover_stack_push() - allocate a block on top of the stack
 * @stack: the stack
 * @size: in bytes, at most 1 GiB. A block of 0 bytes is popped like any other.
 * @align: a power of two
 * @gfp: how hard to try if the zone must grow, and %__GFP_ZERO
 *
 * Takes constant time, and 12 bytes besides the block.
 *
 * Context: Wherever kmalloc() may be called with @gfp. One caller at a time.
 * Return: The block. NULL if @align is no power of two, if it or @size is above 1 GiB, or if
 * there is no room and the stack cannot grow.
 */
void *rover_stack_push(struct rover_stack *stack, size_t size, size_t align, gfp_t gfp)
{
	struct rover_arena *arena = &stack->arena;
	u32 below = arena->top ? arena->next - arena->top : 0;
	size_t pos = rover_arena_pos(arena);
	struct frame *frame;
	void *ptr;

	if (size > MAX_PUSH || align > MAX_PUSH)
		return rover_fail(&arena->owner);
	ptr = rover_arena_get(arena, sizeof(*frame), size, align, gfp);
	if (!ptr)
		return NULL;

	frame = ptr - sizeof(*frame);
	kasan_disable_current();
	frame->back = rover_arena_pos(arena) - size - pos;
	frame->below = below;
	frame->seal = seal_of(arena, ptr, frame);
	kasan_enable_current();
	arena->top = ptr;
	return ptr;
}
EXPORT_SYMBOL_GPL(rover_stack_push);

/**
 * rover_stack_pop() - free the top block
 * @stack: the stack
 * @ptr: the newest block that has not been popped, or NULL or %ZERO_SIZE_PTR
 *
 * Context: Any context. One caller at a time.
 * Return: 0. -EINVAL for any other pointer, or if the 12 bytes before the block were
 * overwritten. The mistake is then reported and counted, and nothing is freed.
 */
int rover_stack_pop(struct rover_stack *stack, void *ptr)
{
	struct rover_arena *arena = &stack->arena;
	size_t size = arena->next - ptr;
	struct frame frame;

	if (ZERO_OR_NULL_PTR(ptr))
		return 0;
	if (ptr != arena->top) {
		rover_report(&arena->owner, ROVER_POP_ORDER, _RET_IP_);
		return -EINVAL;
	}

	kasan_disable_current();
	frame = ((struct frame *)ptr)[-1];
	kasan_enable_current();
	if (frame.seal != seal_of(arena, ptr, &frame)) {
		rover_report(&arena->owner, ROVER_DAMAGED_HEADER, _RET_IP_);
		return -EINVAL;
	}

	rover_arena_rewind(arena, rover_arena_pos(arena) - size - frame.back, arena->used - size,
			   arena->live - 1);
	arena->top = arena->live ? arena->next - frame.below : NULL;
	return 0;
}
EXPORT_SYMBOL_GPL(rover_stack_pop);

/**
 * rover_stack_stats() - read a stack's statistics
 * @stack: the stack
 * @stats: receives them
 *
 * Context: Any context.
 */
void rover_stack_stats(struct rover_stack *stack, struct rover_stats *stats)
{
	rover_owner_stats(&stack->arena.owner, stats);
}
EXPORT_SYMBOL_GPL(rover_stack_stats);

/**
 * rover_stack_destroy() - end a stack, and free every block
 * @stack: the stack, or NULL or an ERR_PTR()
 *
 * Does not wait for RCU.
 *
 * Context: Process context. May sleep.
 */
void rover_stack_destroy(struct rover_stack *stack)
{
	if (!IS_ERR_OR_NULL(stack))
		rover_owner_drop(&stack->arena.owner);
}
EXPORT_SYMBOL_GPL(rover_stack_destroy);
