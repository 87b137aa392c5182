/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's header, in which sendpage_ok() and sendpages_ok() take rover's pages for slabs.
 * A socket's reference to the page would not keep the block from being freed and used again.
 */
#ifndef _ROVER_ADOPT_NET_H
#define _ROVER_ADOPT_NET_H

#ifdef ROVER_ADOPTED
#include <linux/mm.h>
#include <rover/kfree.h>

static inline bool __rover_is_slab(const struct page *page)
{
	return PageSlab((struct page *)page) || rover_owns_page(page);
}

#define PageSlab	__rover_is_slab
#endif

#include_next <linux/net.h>

#undef PageSlab

#endif /* _ROVER_ADOPT_NET_H */
