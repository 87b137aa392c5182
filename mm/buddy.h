/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The binary buddy algorithm, for a zone's pages and for ranges alike.
 *
 * It deals in units: pages, or a range's smallest blocks. A block of order n is
 * 2^n units at a multiple of 2^n. Each order keeps its free blocks in a tree by
 * address, and no two of them are buddies, except at the top order.
 *
 * It never touches the memory it manages and has no lock of its own. Its user
 * supplies a node for each new block, and must be able to without failing.
 */
#ifndef _ROVER_MM_BUDDY_H
#define _ROVER_MM_BUDDY_H

#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/rbtree.h>

struct rover_bnode {
	struct rb_node rb;
	u64 unit;		/* the block's first */
	u8 order;
	u8 tag;			/* the user's, while the block is not free */
};

struct rover_border {
	struct rb_root free;
	unsigned long count;
};

struct rover_btree {
	struct rover_border *orders;	/* @top + 1 of them */
	unsigned int top;
	u64 nonempty;			/* a bit for each order with a free block */
	u64 free_units;
	unsigned long changes;		/* tells a validator that it was overtaken */

	struct rover_bnode *(*get_node)(struct rover_btree *tree, u64 unit);
	void (*put_node)(struct rover_btree *tree, struct rover_bnode *node);	/* optional */
};

#define rover_bnode_of(ptr)	rb_entry_safe(ptr, struct rover_bnode, rb)

/* The order of the largest block that starts at @unit and has at most @count. */
static inline unsigned int rover_btree_piece(const struct rover_btree *tree, u64 unit, u64 count)
{
	return min_t(unsigned int, __ffs64(unit | BIT_ULL(tree->top)), fls64(count) - 1);
}

/* The order that rover_btree_take() would split, or -1 if it would fail. */
static inline int rover_btree_source(const struct rover_btree *tree, unsigned int order)
{
	u64 fitting = order <= tree->top ? tree->nonempty >> order : 0;

	return fitting ? order + __ffs64(fitting) : -1;
}

static inline u64 rover_btree_largest(const struct rover_btree *tree)
{
	return tree->nonempty ? BIT_ULL(fls64(tree->nonempty) - 1) : 0;
}

struct rover_bnode *rover_bnode_at_or_after(const struct rb_root *root, u64 unit);
struct rover_bnode *rover_bnode_find_add(struct rb_root *root, struct rover_bnode *node, u64 unit);

struct rover_bnode *rover_btree_take(struct rover_btree *tree, unsigned int order);
struct rover_bnode *rover_btree_take_at(struct rover_btree *tree, u64 unit, unsigned int order);
void rover_btree_give(struct rover_btree *tree, struct rover_bnode *node);
void rover_btree_give_span(struct rover_btree *tree, u64 unit, u64 count);
bool rover_btree_span_is_free(const struct rover_btree *tree, u64 unit, u64 count);

struct rover_owner;
int rover_btree_check(struct rover_btree *tree, struct rover_owner *owner,
		      const char *(*vet)(struct rover_btree *tree, struct rover_bnode *node));

#endif /* _ROVER_MM_BUDDY_H */
