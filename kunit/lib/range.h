/* SPDX-License-Identifier: GPL-2.0 */
/* A range named "subject", for the suites that test ranges. */
#ifndef _RVT_RANGE_H
#define _RVT_RANGE_H

#include "harness.h"

#define GIB	((u64)SZ_1G)
#define TIB	(1024 * GIB)

static inline void end_range(void *range)
{
	rover_buddy_destroy(range);
}

static inline struct rover_buddy *make_range(struct kunit *test, u64 base, u64 size,
					     u64 min_block)
{
	struct rover_buddy *range = rover_buddy_create("subject", base, size, min_block);

	rvt_defer(test, end_range, RVT_MUST(test, range));
	return range;
}

/* Destroys a range that still has @live blocks. */
static inline void leak_range(struct kunit *test, struct rover_buddy *range, size_t live)
{
	KUNIT_EXPECT_EQ(test, rover_buddy_check(range), 0);
	kunit_remove_action(test, end_range, range);
	KUNIT_EXPECT_EQ(test, rover_buddy_destroy(range), live);
	RVT_EXPECT_LOG(test, !!live, "rover: range subject: %zu block* leaked", live);
}

static inline u64 must_alloc(struct kunit *test, struct rover_buddy *range, u64 size)
{
	u64 addr = 1;

	KUNIT_ASSERT_EQ(test, rover_buddy_alloc(range, size, &addr, GFP_KERNEL), 0);
	return addr;
}

#endif /* _RVT_RANGE_H */
