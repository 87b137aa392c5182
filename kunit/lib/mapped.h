/* SPDX-License-Identifier: GPL-2.0 */
/* Getting mapped blocks, whatever state the machine's memory is in. */
#ifndef _RVT_MAPPED_H
#define _RVT_MAPPED_H

#include <linux/vmalloc.h>

#include "fill.h"

/* Too large to be contiguous. */
#define RVT_BIG		(RVT_MAX_ALLOC + PAGE_SIZE)

/* A mapped block of any @size above a page. Inlined, so that the case is its call site. */
static __always_inline void *rvt_mapped(struct kunit *test, struct rover_zone *zone, size_t size)
{
	void *block = RVT_MUST(test, rover_kvalloc(zone, max(size, RVT_BIG), GFP_KERNEL));

	if (size < RVT_BIG)
		block = RVT_MUST(test, rover_kvrealloc(zone, block, size, GFP_KERNEL));
	KUNIT_ASSERT_TRUE(test, is_vmalloc_addr(block));
	/* The cases go beyond the size that the compiler knows. */
	OPTIMIZER_HIDE_VAR(block);
	return block;
}

/* The zone has no block, and no page that a trim cannot give back. */
static inline void rvt_expect_empty(struct kunit *test, struct rover_zone *zone)
{
	const struct rover_stats *stats;

	rover_zone_trim(zone);
	stats = rvt_zone_stats(test, zone);
	KUNIT_EXPECT_EQ(test, stats->held, 0);
	KUNIT_EXPECT_EQ(test, stats->frees, stats->allocs);
}

#endif /* _RVT_MAPPED_H */
