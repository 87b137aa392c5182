/* SPDX-License-Identifier: GPL-2.0 */
/* Filling an allocator, so that a case can choose by address what is to be free. */
#ifndef _RVT_FILL_H
#define _RVT_FILL_H

#include "harness.h"

/**
 * struct rvt_blocks - live blocks, in the order of their addresses
 * @count: how many
 * @at: the blocks
 */
struct rvt_blocks {
	size_t count;
	void **at;
};

const struct rvt_kind *rvt_kind_named(const char *name);
struct rvt_kind *rvt_sized(struct kunit *test, const struct rvt_kind *kind, size_t size);
struct rvt_subject *rvt_general(struct kunit *test, struct rover_zone *zone, size_t size);
void rvt_sort(void **blocks, size_t n);
void rvt_shuffle(struct kunit *test, void **blocks, size_t n);
struct rvt_blocks rvt_fill(struct kunit *test, struct rvt_subject *s, gfp_t gfp, size_t bytes);
size_t rvt_exhaust(struct rvt_subject *s, gfp_t gfp);
void rvt_abandon(struct kunit *test, struct rvt_subject *s);

/* One kind for each allocator that takes runs. */
RVT_KINDS(rvt_taker, kind->traits & RVT_IN_ZONE &&
	  (kind->traits & RVT_NAMED || !strcmp(kind->name, "large")));

struct rvt_subject *rvt_taker(struct kunit *test, struct rover_zone *zone, unsigned int pages);
bool rvt_is_served(struct kunit *test, struct rover_zone *zone, unsigned int pages);

/* A zone that is all reserve, in one piece, so that it cannot trade pages with the kernel. */
static inline struct rover_zone *rvt_fixed_zone(struct kunit *test, size_t pages)
{
	const size_t bytes = pages * PAGE_SIZE;

	return rvt_zone(test, .limit = bytes, .reserve = bytes, .largest = bytes);
}

/* For the rest of the case, so that one CPU's magazines hold all that it frees. */
static inline void rvt_stay(struct kunit *test)
{
	rvt_move_to(test, cpumask_first(cpu_online_mask));
}

static inline void rvt_discard(struct kunit *test, struct rover_zone *zone)
{
	KUNIT_EXPECT_EQ(test, rover_zone_check(zone), 0);
	rover_zone_discard(rvt_disown(test, zone));
}

#endif /* _RVT_FILL_H */
