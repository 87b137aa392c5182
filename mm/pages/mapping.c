// SPDX-License-Identifier: GPL-2.0
/* Making, finding and undoing mappings. See mapping.h. */
#include <linux/rbtree.h>

/* The links of an rb_node lack __rcu, so sparse would object to the kernel's latched tree. */
#ifdef __CHECKER__
#define rb_link_node_rcu rb_link_node
#endif

#include <linux/kasan.h>
#include <linux/vmalloc.h>

#include "core/backing.h"
#include "pages/mapping.h"

static struct latch_tree_root tree;
static DEFINE_SPINLOCK(tree_lock);	/* for writers */

struct extent {
	unsigned long first;
	unsigned long last;
};

static struct extent extent_at(const void *addr, size_t size)
{
	unsigned long first = (unsigned long)kasan_reset_tag(addr);

	return (struct extent) { first, first + size - 1 };
}

static struct extent extent_of(struct latch_tree_node *node)
{
	const struct rover_mapping *mapping = container_of(node, struct rover_mapping, node);

	return extent_at(mapping->start, mapping->count * PAGE_SIZE);
}

static bool is_lower(struct latch_tree_node *a, struct latch_tree_node *b)
{
	return extent_of(a).first < extent_of(b).first;
}

static int compare(void *key, struct latch_tree_node *node)
{
	const struct extent *sought = key, here = extent_of(node);

	return sought->last < here.first ? -1 : sought->first > here.last;
}

static const struct latch_tree_ops tree_ops = { .less = is_lower, .comp = compare };

static struct rover_mapping *overlapping(struct extent extent)
{
	struct latch_tree_node *node = latch_tree_find(&extent, &tree, &tree_ops);

	return node ? container_of(node, struct rover_mapping, node) : NULL;
}

static void unlist(struct rover_mapping *mapping)
{
	if (mapping->listed)
		latch_tree_erase(&mapping->node, &tree, &tree_ops);
	mapping->listed = false;
}

/* Map @pages for @owner. It allocates with GFP_KERNEL, which only a scope can narrow. */
int rover_mapping_add(struct rover_mapping *mapping, struct rover_owner *owner,
		      struct page **pages, unsigned int count)
{
	struct rover_mapping *lost;
	void *start;

	if (rover_should_fail(&rover_fail_backing, count * PAGE_SIZE))
		return -ENOMEM;
	start = vmap(pages, count, VM_MAP, PAGE_KERNEL);
	if (!start)
		return -ENOMEM;

	*mapping = (struct rover_mapping) {
		.owner = owner, .start = start, .first = pages[0], .count = count, .listed = true,
	};
	rcu_read_lock();
	spin_lock(&tree_lock);
	while ((lost = overlapping(extent_of(&mapping->node))))
		unlist(lost);
	latch_tree_insert(&mapping->node, &tree, &tree_ops);
	spin_unlock(&tree_lock);
	rcu_read_unlock();
	return 0;
}

/* Any context. */
bool rover_mapping_is_lost(const struct rover_mapping *mapping)
{
	return vmalloc_to_page(mapping->start) != mapping->first;
}

/* Sleeps, but allocates nothing. False if it was lost. */
bool rover_mapping_remove(struct rover_mapping *mapping)
{
	spin_lock(&tree_lock);
	unlist(mapping);
	spin_unlock(&tree_lock);

	if (rover_mapping_is_lost(mapping))
		return false;
	vunmap(mapping->start);
	return true;
}

/* The mapping that @addr is in, or NULL. Any value and any context. To use it, hold RCU. */
struct rover_mapping *rover_mapping_of(const void *addr)
{
	struct rover_mapping *mapping;

	if (!rover_may_be_mapped(addr))
		return NULL;

	rcu_read_lock();
	mapping = overlapping(extent_at(addr, 1));
	if (mapping && rover_mapping_is_lost(mapping))
		mapping = NULL;
	rcu_read_unlock();
	return mapping;
}

struct rover_owner *rover_mapping_owner(const void *addr)
{
	struct rover_mapping *mapping = rover_mapping_of(addr);

	return mapping ? mapping->owner : &rover_nobody;
}
