// SPDX-License-Identifier: GPL-2.0
/* The fit policies that keep free blocks in a tree. Every operation is O(log n). */
#include <linux/rbtree_augmented.h>

#include "heap/index.h"

static u32 word_of(const struct rover_block *block)
{
	return block->word;
}

RB_DECLARE_CALLBACKS_MAX(static, augment, struct rover_block, rb, u32, max, word_of)

static struct rover_block *left_of(const struct rover_block *block)
{
	return rover_block_of(block->rb.rb_left);
}

static struct rover_block *right_of(const struct rover_block *block)
{
	return rover_block_of(block->rb.rb_right);
}

struct rover_block *rover_fit_first(struct rover_heap *heap, u32 size)
{
	struct rb_node *root = heap->tree.rb_node;

	return rover_subtree_fits(root, size) ? rover_lowest_fit(root, size) : NULL;
}

u32 rover_by_address_largest(struct rover_heap *heap)
{
	return heap->tree.rb_node ? rover_block_at(heap->tree.rb_node)->max & ROVER_WORD_SIZE : 0;
}

struct rover_block *rover_fit_worst(struct rover_heap *heap, u32 size)
{
	return rover_fit_first(heap, max(size, rover_by_address_largest(heap)));
}

void rover_by_address_insert(struct rover_heap *heap, struct rover_block *block)
{
	struct rb_node **link = &heap->tree.rb_node, *parent = NULL;

	for (struct rb_node *node = *link; node; node = *link) {
		parent = node;
		link = &block->rb < node ? &node->rb_left : &node->rb_right;
	}
	block->max = block->word;
	if (parent)
		rover_max_raise(parent, block->word);
	rb_link_node(&block->rb, parent, link);
	rb_insert_augmented(&block->rb, &heap->tree, &augment);
}

void rover_by_address_remove(struct rover_heap *heap, struct rover_block *block)
{
	rb_erase_augmented(&block->rb, &heap->tree, &augment);
}

static bool is_smaller(const struct rover_block *a, const struct rover_block *b)
{
	if (rover_block_size(a) != rover_block_size(b))
		return rover_block_size(a) < rover_block_size(b);
	return a < b;
}

static bool node_is_smaller(struct rb_node *a, const struct rb_node *b)
{
	return is_smaller(rb_entry(a, struct rover_block, rb), rb_entry(b, struct rover_block, rb));
}

struct rover_block *rover_fit_best(struct rover_heap *heap, u32 size)
{
	struct rover_block *block = rover_block_of(heap->tree.rb_node), *best = NULL;

	while (block) {
		if (rover_block_size(block) >= size) {
			best = block;
			block = left_of(block);
		} else {
			block = right_of(block);
		}
	}
	return best;
}

void rover_by_size_insert(struct rover_heap *heap, struct rover_block *block)
{
	rb_add(&block->rb, &heap->tree, node_is_smaller);
}

u32 rover_by_size_largest(struct rover_heap *heap)
{
	struct rover_block *last = rover_block_of(rb_last(&heap->tree));

	return last ? rover_block_size(last) : 0;
}

/* For the validator: can a search reach @block, and does it know its subtree? */
bool rover_tree_node_is_sound(struct rover_heap *heap, struct rover_block *block)
{
	struct rover_block *at = rover_block_of(heap->tree.rb_node);

	while (at && at != block) {
		bool before = rover_heap_by_address(heap) ? block < at : is_smaller(block, at);

		at = before ? left_of(at) : right_of(at);
	}
	if (!at || !rover_heap_by_address(heap))
		return at;

	return block->max == rover_max_with(rover_max_with(block->word, block->rb.rb_left),
					    block->rb.rb_right);
}
