/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A mapping shows pages of a zone side by side, at addresses of the kernel's vmalloc area.
 * The page map does not know those addresses, so all mappings are in one latched tree, which
 * even an NMI can search. Asking the page tables instead would not do for a wild pointer:
 * the kernel frees those that a huge mapping replaces.
 *
 * The pages are not the kernel's to free, so a vfree() only takes the mapping away. It is
 * then lost, and its addresses may come to be somebody else's. They no longer lead to its
 * first page, and that is asked before a mapping is believed or undone.
 */
#ifndef _ROVER_MM_PAGES_MAPPING_H
#define _ROVER_MM_PAGES_MAPPING_H

#include <linux/kasan.h>
#include <linux/rbtree_latch.h>
#include <linux/vmalloc.h>

#include "pages/map.h"

/* It must outlast rover_mapping_remove() by a grace period. */
struct rover_mapping {
	struct latch_tree_node node;
	struct rover_owner *owner;
	void *start;
	struct page *first;
	unsigned int count;	/* of pages */
	bool listed;		/* in the tree; under its lock */
};

int rover_mapping_add(struct rover_mapping *mapping, struct rover_owner *owner,
		      struct page **pages, unsigned int count);
bool rover_mapping_remove(struct rover_mapping *mapping);
bool rover_mapping_is_lost(const struct rover_mapping *mapping);
struct rover_mapping *rover_mapping_of(const void *addr);
struct rover_owner *rover_mapping_owner(const void *addr);

/* is_vmalloc_addr(), without the call. */
static __always_inline bool rover_may_be_mapped(const void *addr)
{
	unsigned long at = (unsigned long)kasan_reset_tag(addr);

	return at >= VMALLOC_START && at < VMALLOC_END;
}

/*
 * Who has the memory at @addr: nobody, if no zone does. *@page is its descriptor, or NULL
 * if @addr is in a mapping. Call under RCU, or for a live block.
 */
static __always_inline struct rover_owner *rover_owner_at(const void *addr,
							  struct rover_page **page)
{
	*page = rover_page_of(addr);
	return likely(*page) ? READ_ONCE((*page)->owner) : rover_mapping_owner(addr);
}

#endif /* _ROVER_MM_PAGES_MAPPING_H */
