/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_CORE_BACKING_H
#define _ROVER_MM_CORE_BACKING_H

#include <linux/gfp.h>
#include <linux/sched/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/fault-inject.h>	/* last: it lacks <linux/types.h> in 6.1 */

/* In place of a gfp: serve from what the zone holds, and enter no kernel allocator. */
#define ROVER_NOGROW	((__force gfp_t)BIT(31))
/* Added to a gfp by rover_gfp_easy(). */
#define ROVER_OPTIONAL	((__force gfp_t)BIT(30))
/* Added when a call that may sleep is about to fail: search on, however long it takes. */
#define ROVER_THOROUGH	((__force gfp_t)BIT(29))
/* Added for pages of this CPU's node or none, by a caller that has another way to go on. */
#define ROVER_NEAR	((__force gfp_t)BIT(28))
#define ROVER_GFP_OWN	(ROVER_NOGROW | ROVER_OPTIONAL | ROVER_THOROUGH | ROVER_NEAR)
static_assert(__GFP_BITS_SHIFT <= 28);

/*
 * The references that rover has on each of its pages. A kfree() of a block drops
 * one, and with only one the kernel would reuse the page under its other blocks.
 */
#define ROVER_PAGE_REFS	SZ_16M

/*
 * For a request that is larger than it need be, and has a smaller one to fall
 * back on. __GFP_KSWAPD_RECLAIM stays for its descriptors, since some kernels
 * hide a slab object from kmemleak if it was asked for with no reclaim bit.
 */
static inline gfp_t rover_gfp_easy(gfp_t gfp)
{
	return (gfp | ROVER_OPTIONAL | __GFP_NOWARN | __GFP_NORETRY | __GFP_NOMEMALLOC) &
	       ~(__GFP_DIRECT_RECLAIM | __GFP_HIGH | __GFP_RETRY_MAYFAIL);
}

/* For @bytes that hold a block of @size: no OOM kill for an order that kmalloc would not need. */
static inline gfp_t rover_gfp_padded(gfp_t gfp, size_t size, size_t bytes)
{
	if (likely(bytes <= PAGE_SIZE) || get_order(bytes) <= get_order(size ?: 1))
		return gfp;
	return gfp | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
}

/* Pages that would only be nice to have are not worth waking kswapd. */
static inline gfp_t rover_gfp_for_chunk(gfp_t gfp, unsigned int order)
{
	return order && (gfp & ROVER_OPTIONAL) ? gfp & ~__GFP_KSWAPD_RECLAIM : gfp;
}

/* True if the caller may enter any reclaim, and so holds no lock that reclaim takes. */
static inline bool rover_may_reclaim_all(gfp_t gfp)
{
	return (current_gfp_context(gfp) & GFP_KERNEL) == GFP_KERNEL &&
	       !(current->flags & PF_MEMALLOC);
}

#ifdef CONFIG_FAULT_INJECTION
extern struct fault_attr rover_fail_alloc;	/* callers' requests */
extern struct fault_attr rover_fail_backing;	/* rover's requests to the kernel */
#define rover_should_fail(attr, size)	should_fail(attr, size)
#else
#define rover_should_fail(...)	false
#endif

void *rover_backing_alloc(size_t size, gfp_t gfp);
void *rover_backing_zalloc(size_t size, gfp_t gfp);
void *rover_backing_array(size_t n, size_t size);
void *rover_backing_object(struct kmem_cache *cache, gfp_t gfp, bool zeroed);
void __percpu *rover_backing_percpu(size_t size, gfp_t gfp);
void *rover_backing_pages(unsigned int order, gfp_t gfp, gfp_t where, int nid);
int rover_backing_mend(void *addr);
int rover_backing_free_pages(void *addr, unsigned int pages);
size_t rover_backing_size(size_t size);

#endif /* _ROVER_MM_CORE_BACKING_H */
