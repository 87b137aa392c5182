// SPDX-License-Identifier: GPL-2.0
/*
 * The search for the lowest or highest place at which an extent fits.
 *
 * Wherever an extent lies, it covers an aligned block of a certain order, and so
 * overlaps a free block of at least that order: an anchor. The search looks only
 * in the trees of such orders. It takes the anchor nearest to its end of the window,
 * and measures the span around it. If that is no fit, the window shrinks past it.
 *
 * The window is all that it remembers, so the lock can be dropped between spans.
 */
#include <linux/log2.h>

#include "range/fit.h"

/* The free blocks after which a search pauses, once it has measured the span that it is in. */
#define BLOCKS_PER_HOLD	32

static u64 last_unit(const struct rover_bnode *block)
{
	return block->unit + (BIT_ULL(block->order) - 1);
}

/* Shrink @units until it starts with its lowest fit and ends with its highest. False if none. */
static bool tighten(const struct rover_fit_search *search, struct rover_units *units)
{
	u64 highest;

	if (units->last < units->first || units->last - units->first < search->count - 1)
		return false;
	highest = round_down(units->last - (search->count - 1), search->align);
	if (highest < units->first)
		return false;

	units->first = round_up(units->first, search->align);
	units->last = highest + (search->count - 1);
	return true;
}

/*
 * Any 2^(n+1) - 1 units cover a block of order n. So do 2^n units, if they
 * start at a multiple of that.
 */
static unsigned int anchor_order(const struct rover_fit_search *search)
{
	unsigned int anywhere = ilog2(search->count - search->count / 2);
	unsigned int at_start = ilog2(min(search->count, search->align));

	return max(anywhere, at_start);
}

static struct rover_bnode *at_or_before(const struct rb_root *root, u64 unit)
{
	struct rover_bnode *node = rover_bnode_of(root->rb_node), *found = NULL;

	while (node) {
		if (node->unit <= unit)
			found = node;
		node = rover_bnode_of(node->unit > unit ? node->rb.rb_left : node->rb.rb_right);
	}
	return found;
}

/* The free block of @order that overlaps the window, and that the search would meet first. */
static struct rover_bnode *nearest_of_order(const struct rover_btree *tree,
					    const struct rover_fit_search *search,
					    unsigned int order)
{
	const struct rb_root *root = &tree->orders[order].free;
	const struct rover_units *window = &search->window;
	struct rover_bnode *block;

	if (search->top_down)
		block = at_or_before(root, window->last);
	else
		block = rover_bnode_at_or_after(root, round_down(window->first, BIT_ULL(order)));
	if (!block || block->unit > window->last || last_unit(block) < window->first)
		return NULL;
	return block;
}

static struct rover_bnode *nearest_anchor(const struct rover_btree *tree,
					  const struct rover_fit_search *search)
{
	struct rover_bnode *best = NULL;

	for (int order = anchor_order(search); (order = rover_btree_source(tree, order)) >= 0;
	     order++) {
		struct rover_bnode *block = nearest_of_order(tree, search, order);

		if (!block)
			continue;
		if (!best || (search->top_down ? block->unit > best->unit :
						 block->unit < best->unit))
			best = block;
	}
	return best;
}

/*
 * Find what @window has of the span around @anchor, and return how many blocks that is.
 * Free buddies merge, so a span has at most two of each order.
 */
static unsigned int measure(const struct rover_btree *tree, const struct rover_bnode *anchor,
			    const struct rover_units *window, struct rover_units *span)
{
	u64 first = anchor->unit, last = last_unit(anchor);
	const struct rover_bnode *next;
	unsigned int blocks = 1;

	for (; first > window->first && (next = rover_btree_around(tree, first - 1, 0)); blocks++)
		first = next->unit;
	for (; last < window->last && (next = rover_btree_around(tree, last + 1, 0)); blocks++)
		last = last_unit(next);

	span->first = max(first, window->first);
	span->last = min(last, window->last);
	return blocks;
}

/* Take @span and all before it out of the window. False if nothing is left. */
static bool step_past(struct rover_fit_search *search, const struct rover_units *span)
{
	struct rover_units *window = &search->window;

	/* Compared first, since a window may touch either end of u64. */
	if (search->top_down) {
		if (span->first == window->first)
			return false;
		window->last = span->first - 1;
	} else {
		if (span->last == window->last)
			return false;
		window->first = span->last + 1;
	}
	return true;
}

/*
 * Search for a while, under the range's lock. Returns 0 with the fit in @unit, -ENOSPC,
 * or -EAGAIN if there is more to search. The next call starts at the span where this ended.
 */
int rover_fit_find(const struct rover_btree *tree, struct rover_fit_search *search, u64 *unit)
{
	for (unsigned int blocks = 0; blocks < BLOCKS_PER_HOLD;) {
		struct rover_bnode *anchor;
		struct rover_units span;

		if (!tighten(search, &search->window))
			return -ENOSPC;
		anchor = nearest_anchor(tree, search);
		if (!anchor)
			return -ENOSPC;

		blocks += measure(tree, anchor, &search->window, &span);
		if (tighten(search, &span)) {
			*unit = search->top_down ? span.last - (search->count - 1) : span.first;
			return 0;
		}
		if (!step_past(search, &span))
			return -ENOSPC;
	}
	return -EAGAIN;
}
