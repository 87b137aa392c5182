// SPDX-License-Identifier: GPL-2.0
/*
 * Every request that rover makes of the kernel's allocators goes through here,
 * so that each obeys the caller's reclaim flags and each can be made to fail.
 */
#include <linux/mm.h>
#include <linux/percpu.h>

#include "compat.h"
#include "core/backing.h"

#ifdef CONFIG_FAULT_INJECTION
DECLARE_FAULT_ATTR(rover_fail_alloc);
DECLARE_FAULT_ATTR(rover_fail_backing);
#endif

/* The flags that say how hard to try, as against where from or what for. */
#define EFFORT_MASK	(GFP_KERNEL | GFP_ATOMIC | __GFP_NOWARN | __GFP_NORETRY | \
			 __GFP_RETRY_MAYFAIL | __GFP_MEMALLOC | __GFP_NOMEMALLOC | \
			 __GFP_HARDWALL | __GFP_NOLOCKDEP)

/* @gfp may have __GFP_ZERO. */
void *rover_backing_alloc(size_t size, gfp_t gfp)
{
	if (rover_should_fail(&rover_fail_backing, size))
		return NULL;
	return kmalloc(size, gfp & (EFFORT_MASK | __GFP_ZERO));
}

void *rover_backing_zalloc(size_t size, gfp_t gfp)
{
	return rover_backing_alloc(size, gfp | __GFP_ZERO);
}

/* Zeroed. May sleep, but never calls the OOM killer. Free it with kvfree(). */
void *rover_backing_array(size_t n, size_t size)
{
	size_t bytes = array_size(n, size);

	if (bytes > INT_MAX || rover_should_fail(&rover_fail_backing, bytes))
		return NULL;
	return kvzalloc(bytes, GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
}

void *rover_backing_object(struct kmem_cache *cache, gfp_t gfp, bool zeroed)
{
	gfp_t zero = zeroed ? __GFP_ZERO : 0;

	if (rover_should_fail(&rover_fail_backing, kmem_cache_size(cache)))
		return NULL;
	return kmem_cache_alloc(cache, (gfp & EFFORT_MASK) | zero);
}

void __percpu *rover_backing_percpu(size_t size, gfp_t gfp)
{
	if (rover_should_fail(&rover_fail_backing, size))
		return NULL;

	/* To sleep is to take a mutex that others hold while they reclaim. */
	if (!rover_may_reclaim_all(gfp))
		gfp &= ~__GFP_DIRECT_RECLAIM;
	return __alloc_percpu_gfp(size, sizeof(u64), (gfp & EFFORT_MASK) | __GFP_NOWARN);
}

/*
 * Take a chunk, with the placement flags in @where and from node @nid unless that
 * is NUMA_NO_NODE. The chunk is split, so that its pages can go back one by one.
 */
void *rover_backing_pages(unsigned int order, gfp_t gfp, gfp_t where, int nid)
{
	struct page *page;

	if (rover_should_fail(&rover_fail_backing, PAGE_SIZE << order))
		return NULL;

	gfp = (rover_gfp_for_chunk(gfp, order) & EFFORT_MASK) | where;
	if (nid == NUMA_NO_NODE)
		page = alloc_pages(gfp, order);
	else
		page = alloc_pages_node(nid, gfp | __GFP_THISNODE, order);
	if (!page)
		return NULL;

	split_page(page, order);
	for (unsigned int i = 0; i < BIT(order); i++)
		page_ref_add(page + i, ROVER_PAGE_REFS - 1);
	return page_address(page);
}

/* Undo what kfree() has done to the page at @addr. Returns how often it was called. */
int rover_backing_mend(void *addr)
{
	struct page *page = virt_to_page(addr);
	int lost = ROVER_PAGE_REFS - page_ref_count(page);

	if (likely(lost <= 0))
		return 0;

	page_ref_add(page, lost);
	/* It took each for a large block of its own, and counted a page as gone. */
	if (ROVER_KFREE_PUTS_PAGE)
		mod_node_page_state(page_pgdat(page), NR_SLAB_UNRECLAIMABLE_B, lost * PAGE_SIZE);
	return lost;
}

/* Returns the calls of kfree() that had not been noticed until now. */
int rover_backing_free_pages(void *addr, unsigned int pages)
{
	int lost = 0;

	for (; pages; pages--, addr += PAGE_SIZE) {
		struct page *page = virt_to_page(addr);

		lost += rover_backing_mend(addr);
		page_ref_sub(page, ROVER_PAGE_REFS - 1);
		__free_page(page);
	}
	return lost;
}

/* What an allocation of @size bytes really costs, for the statistics. */
size_t rover_backing_size(size_t size)
{
	return size > KMALLOC_MAX_SIZE ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
}
