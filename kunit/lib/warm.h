/* SPDX-License-Identifier: GPL-2.0 */
/* Putting magazines, bins and depots to use. A new zone has none. */
#ifndef _RVT_WARM_H
#define _RVT_WARM_H

#include "fill.h"

#define RVT_HEAP_SIZE	5000
#define RVT_RUN_SIZE	(5 * PAGE_SIZE)

/* More than a magazine holds, so that the depot gets some. */
#define RVT_BURST	300

/* Two objects, a heap's block and a run. */
extern const size_t rvt_sizes[4];

void rvt_describe_size(const size_t *size, char *desc);
void rvt_burst(struct kunit *test, struct rvt_subject *s, size_t n);
struct rvt_subject *rvt_warm(struct kunit *test, struct rover_zone *zone, size_t size, size_t n);
void rvt_warm_all(struct kunit *test, struct rover_zone *zone, size_t n);
u64 rvt_zone_value(struct kunit *test, const char *key);
u64 rvt_pages_taken(struct kunit *test);

/* For a case that takes each of rvt_sizes as its parameter. */
static inline size_t rvt_size(struct kunit *test)
{
	return *(const size_t *)test->param_value;
}

#endif /* _RVT_WARM_H */
