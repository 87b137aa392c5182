// SPDX-License-Identifier: GPL-2.0
/* Split and merge. Each step costs O(log n) in the free blocks of its order. */
#include <linux/sched.h>

#include "buddy.h"
#include "report.h"

/* The first node in a tree by address that starts at or after @unit. */
struct rover_bnode *rover_bnode_at_or_after(const struct rb_root *root, u64 unit)
{
	struct rover_bnode *node = rover_bnode_of(root->rb_node), *found = NULL;

	while (node) {
		if (node->unit >= unit)
			found = node;
		if (node->unit == unit)
			break;
		node = rover_bnode_of(node->unit > unit ? node->rb.rb_left : node->rb.rb_right);
	}
	return found;
}

/*
 * Return the node at @unit, or else add @node. No node may lie between the two,
 * so one descent serves for both.
 */
struct rover_bnode *rover_bnode_find_add(struct rb_root *root, struct rover_bnode *node, u64 unit)
{
	struct rb_node **link = &root->rb_node, *parent = NULL;

	while (*link) {
		struct rover_bnode *other = rb_entry(*link, struct rover_bnode, rb);

		if (other->unit == unit)
			return other;
		parent = *link;
		link = unit < other->unit ? &parent->rb_left : &parent->rb_right;
	}
	rb_link_node(&node->rb, parent, link);
	rb_insert_color(&node->rb, root);
	return NULL;
}

static void count_in(struct rover_btree *tree, unsigned int order)
{
	tree->orders[order].count++;
	tree->nonempty |= BIT_ULL(order);
}

static void unlink_free(struct rover_btree *tree, struct rover_bnode *node)
{
	struct rover_border *order = &tree->orders[node->order];

	rb_erase(&node->rb, &order->free);
	if (!--order->count)
		tree->nonempty &= ~BIT_ULL(node->order);
}

/* Take the free block @node, and split it down to the @order block at @unit. */
static struct rover_bnode *split(struct rover_btree *tree, struct rover_bnode *node, u64 unit,
				 unsigned int order)
{
	unlink_free(tree, node);
	while (node->order > order) {
		u64 middle = node->unit + BIT_ULL(--node->order);
		struct rover_bnode *other = tree->get_node(tree, middle);

		other->unit = middle;
		other->order = node->order;
		if (unit >= middle)
			swap(node, other);
		rover_bnode_find_add(&tree->orders[other->order].free, other, other->unit);
		count_in(tree, other->order);
	}
	tree->free_units -= BIT_ULL(order);
	tree->changes++;
	return node;
}

/* Take the lowest block of the smallest order that fits, and keep its lowest part. */
struct rover_bnode *rover_btree_take(struct rover_btree *tree, unsigned int order)
{
	int source = rover_btree_source(tree, order);
	struct rover_bnode *node;

	if (source < 0)
		return NULL;
	node = rover_bnode_of(rb_first(&tree->orders[source].free));
	return split(tree, node, node->unit, order);
}

/* The free block that holds the whole of the @order block at @unit. */
static struct rover_bnode *find_around(const struct rover_btree *tree, u64 unit, unsigned int order)
{
	for (int at; (at = rover_btree_source(tree, order)) >= 0; order = at + 1) {
		u64 start = round_down(unit, BIT_ULL(at));
		struct rover_bnode *node = rover_bnode_at_or_after(&tree->orders[at].free, start);

		if (node && node->unit == start)
			return node;
	}
	return NULL;
}

/* Take one given block, which is free. */
struct rover_bnode *rover_btree_take_at(struct rover_btree *tree, u64 unit, unsigned int order)
{
	return split(tree, find_around(tree, unit, order), unit, order);
}

bool rover_btree_span_is_free(const struct rover_btree *tree, u64 unit, u64 count)
{
	while (count) {
		unsigned int order = rover_btree_piece(tree, unit, count);

		if (!find_around(tree, unit, order))
			return false;
		unit += BIT_ULL(order);
		count -= BIT_ULL(order);
	}
	return true;
}

/* Free a block, and merge it with its buddy for as long as that is free too. */
void rover_btree_give(struct rover_btree *tree, struct rover_bnode *node)
{
	tree->free_units += BIT_ULL(node->order);
	tree->changes++;

	for (;;) {
		u64 sought = node->unit ^ (node->order < tree->top ? BIT_ULL(node->order) : 0);
		struct rover_bnode *buddy;

		buddy = rover_bnode_find_add(&tree->orders[node->order].free, node, sought);
		if (!buddy)
			break;

		unlink_free(tree, buddy);
		if (buddy->unit < node->unit)
			swap(node, buddy);
		if (tree->put_node)
			tree->put_node(tree, buddy);
		node->order++;
	}
	count_in(tree, node->order);
}

/* Free any span, as the largest blocks that fit in it. */
void rover_btree_give_span(struct rover_btree *tree, u64 unit, u64 count)
{
	while (count) {
		unsigned int order = rover_btree_piece(tree, unit, count);
		struct rover_bnode *node = tree->get_node(tree, unit);

		node->unit = unit;
		node->order = order;
		rover_btree_give(tree, node);
		unit += BIT_ULL(order);
		count -= BIT_ULL(order);
	}
}

static const char *vet_node(struct rover_btree *tree, struct rover_bnode *node, unsigned int order)
{
	if (node->order != order || node->unit & (BIT_ULL(order) - 1))
		return "a free block is in the wrong tree, or unaligned";
	if (!(tree->nonempty & BIT_ULL(order)))
		return "an order with free blocks is marked empty";
	if (find_around(tree, node->unit, order + 1))
		return "free blocks overlap";
	if (order < tree->top && find_around(tree, node->unit ^ BIT_ULL(order), order))
		return "free buddies are not merged";
	return NULL;
}

/*
 * Validate, taking @owner's lock for one block at a time. @vet adds the user's
 * own rules. The totals are compared only if nothing changed meanwhile.
 */
int rover_btree_check(struct rover_btree *tree, struct rover_owner *owner,
		      const char *(*vet)(struct rover_btree *tree, struct rover_bnode *node))
{
	unsigned long flags = rover_lock(&owner->lock);
	unsigned long changes = tree->changes;
	const char *fault = NULL;
	u64 units = 0;

	for (unsigned int order = 0; order <= tree->top && !fault; order++) {
		struct rover_border *border = &tree->orders[order];
		struct rover_bnode *node;
		unsigned long count = 0;
		u64 from = 0;

		while (!fault && (node = rover_bnode_at_or_after(&border->free, from))) {
			fault = vet_node(tree, node, order) ?: vet(tree, node);
			from = node->unit + 1;
			count++;

			rover_unlock(&owner->lock, flags);
			cond_resched();
			flags = rover_lock(&owner->lock);
			if (!from)
				break;
		}
		if (!fault && changes == tree->changes && count != border->count)
			fault = "an order's count is wrong";
		units += (u64)count << order;
	}
	if (!fault && changes == tree->changes && units != tree->free_units)
		fault = "the buddy's free total is wrong";
	rover_unlock(&owner->lock, flags);

	return fault ? rover_corrupt(owner, fault) : 0;
}
