// SPDX-License-Identifier: GPL-2.0
/* See warm.h. */
#include "warm.h"

const size_t rvt_sizes[] = { 200, SZ_2K, RVT_HEAP_SIZE, RVT_RUN_SIZE };

void rvt_describe_size(const size_t *size, char *desc)
{
	snprintf(desc, KUNIT_PARAM_DESC_SIZE, "%zu bytes", *size);
}

/* Allocates @n blocks, and frees them. */
void rvt_burst(struct kunit *test, struct rvt_subject *s, size_t n)
{
	void **blocks = kunit_kcalloc(test, n, sizeof(*blocks), GFP_KERNEL);

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, RVT_MUST(test, blocks), n), n);
	rvt_free_many(s, blocks, n);
	kunit_kfree(test, blocks);
}

/* Leaves blocks in this CPU's magazine and, if @n is large enough, in its node's depot. */
struct rvt_subject *rvt_warm(struct kunit *test, struct rover_zone *zone, size_t size, size_t n)
{
	struct rvt_subject *s = rvt_general(test, zone, size);

	for (size_t calls = 0; calls < max(4 * n, 64); calls += n)
		rvt_burst(test, s, n);
	return s;
}

/* The same for each of rvt_sizes on each CPU. */
void rvt_warm_all(struct kunit *test, struct rover_zone *zone, size_t n)
{
	unsigned int cpu;

	for_each_online_cpu(cpu) {
		rvt_move_to(test, cpu);
		for (size_t i = 0; i < ARRAY_SIZE(rvt_sizes); i++)
			rvt_warm(test, zone, rvt_sizes[i], min(n, SZ_2M / rvt_sizes[i]));
	}
}

/* A line of the stats file of the zone that rvt_zone() made. */
u64 rvt_zone_value(struct kunit *test, const char *key)
{
	return rvt_read_value(test, "zones/kunit/stats", key);
}

/* The pages that its general allocator has not given back to it. */
u64 rvt_pages_taken(struct kunit *test)
{
	return (rvt_zone_value(test, "slab_bytes") + rvt_zone_value(test, "heap_bytes") +
		rvt_zone_value(test, "page_bytes")) >> PAGE_SHIFT;
}
