/* SPDX-License-Identifier: GPL-2.0 */
/* The tree by address: what nearly every call to a circular heap does in it. See index.h. */
#ifndef _ROVER_MM_HEAP_TREE_H
#define _ROVER_MM_HEAP_TREE_H

#include "heap/layout.h"

#define rover_block_of(node)	rb_entry_safe(node, struct rover_block, rb)

static __always_inline struct rover_block *rover_block_at(const struct rb_node *node)
{
	return rb_entry(node, struct rover_block, rb);
}

/* rb_parent(), for loops. Or gcc keeps a copy of the unmasked word in each, to test that. */
static __always_inline struct rb_node *rover_node_above(const struct rb_node *node)
{
	struct rb_node *parent = rb_parent(node);

	OPTIMIZER_HIDE_VAR(parent);
	return parent;
}

/* The child of @parent that is not @child. A test of the side would often be mispredicted. */
static __always_inline struct rb_node *rover_node_beside(const struct rb_node *parent,
							 const struct rb_node *child)
{
	return (void *)((unsigned long)parent->rb_left ^ (unsigned long)parent->rb_right ^
			(unsigned long)child);
}

/* Sizes are multiples of 16, so the flags in a word do not change these two comparisons. */
static __always_inline bool rover_subtree_fits(const struct rb_node *subtree, u32 size)
{
	return subtree && rover_block_at(subtree)->max >= size;
}

static __always_inline bool rover_node_fits(const struct rb_node *node, u32 size)
{
	return rover_block_at(node)->word >= size;
}

/* The lowest block that fits, in a subtree that has one. */
static __always_inline struct rover_block *rover_lowest_fit(struct rb_node *node, u32 size)
{
	for (;;) {
		if (rover_subtree_fits(node->rb_left, size))
			node = node->rb_left;
		else if (!rover_node_fits(node, size))
			node = node->rb_right;
		else
			return rover_block_at(node);
	}
}

/*
 * The block at which a walk of the ring would stop. What follows the rover is its
 * right subtree, then each ancestor to its right with that one's right subtree.
 * If none of those fits, the ring wraps round, and reaches the rover last.
 */
static __always_inline struct rover_block *rover_fit_circular(struct rover_heap *heap, u32 size)
{
	struct rb_node *node = heap->rover ? &heap->rover->rb : NULL, *parent;

	while (node && !rover_subtree_fits(node->rb_right, size)) {
		while ((parent = rover_node_above(node)) && node == parent->rb_right)
			node = parent;
		node = parent;
		if (node && rover_node_fits(node, size))
			return rover_block_at(node);
	}
	if (!node && !rover_subtree_fits(heap->tree.rb_node, size))
		return NULL;
	return rover_lowest_fit(node ? node->rb_right : heap->tree.rb_node, size);
}

/* The block at @node has grown, and has @word now. */
static __always_inline void rover_max_raise(struct rb_node *node, u32 word)
{
	while (rover_block_at(node)->max < word) {
		rover_block_at(node)->max = word;
		node = rover_node_above(node);
		if (!node)
			break;
	}
}

static __always_inline u32 rover_max_with(u32 max, const struct rb_node *subtree)
{
	return subtree ? max(max, rover_block_at(subtree)->max) : max;
}

/* It has shrunk from the word @old. Only a subtree in which it was the largest can change. */
static __always_inline void rover_max_lower(struct rb_node *node, u32 old)
{
	struct rb_node *child;
	u32 max;

	if (rover_block_at(node)->max != old)
		return;

	max = rover_max_with(rover_max_with(rover_block_at(node)->word, node->rb_left),
			     node->rb_right);
	for (;;) {
		rover_block_at(node)->max = max;
		child = node;
		node = rover_node_above(node);
		if (!node || rover_block_at(node)->max != old)
			return;
		max = rover_max_with(max(max, rover_block_at(node)->word),
				     rover_node_beside(node, child));
	}
}

/* @from becomes @to, with a new size. No other free block lies between the two. */
static __always_inline void rover_by_address_move(struct rover_heap *heap, struct rover_block *from,
						  struct rover_block *to, u32 word, bool grows)
{
	u32 old = from->word;

	if (to != from) {
		to->max = from->max;
		rb_replace_node(&from->rb, &to->rb, &heap->tree);
	}
	to->word = word;
	if (grows)
		rover_max_raise(&to->rb, word);
	else
		rover_max_lower(&to->rb, old);
}

/*
 * Reads nothing at @block itself. Asking the parent that it names would be faster,
 * but an overrun that leaves a list_head there makes that parent point back.
 */
static __always_inline bool rover_by_address_holds(struct rover_heap *heap,
						   const struct rover_block *block)
{
	struct rb_node *node = heap->tree.rb_node;

	while (node && node != &block->rb)
		node = &block->rb < node ? node->rb_left : node->rb_right;
	return node;
}

#endif /* _ROVER_MM_HEAP_TREE_H */
