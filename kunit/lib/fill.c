// SPDX-License-Identifier: GPL-2.0
/* See fill.h. */
#include <linux/sort.h>

#include "fill.h"

const struct rvt_kind *rvt_kind_named(const char *name)
{
	const struct rvt_kind *kind = rvt_next_kind(NULL, 0);

	while (strcmp(kind->name, name))
		kind = rvt_next_kind(kind, 0);
	return kind;
}

/* A copy of @kind, with blocks of another size. */
struct rvt_kind *rvt_sized(struct kunit *test, const struct rvt_kind *kind, size_t size)
{
	struct rvt_kind *copy = rvt_zalloc(test, sizeof(*copy));

	*copy = *kind;
	copy->size = size;
	return copy;
}

/* The general allocator of @zone, as a subject with blocks of @size. */
struct rvt_subject *rvt_general(struct kunit *test, struct rover_zone *zone, size_t size)
{
	return rvt_add(test, rvt_sized(test, rvt_kind_named("small"), size), zone);
}

static int rvt_by_address(const void *a, const void *b)
{
	const void *x = *(void *const *)a, *y = *(void *const *)b;

	return (x > y) - (x < y);
}

void rvt_sort(void **blocks, size_t n)
{
	sort(blocks, n, sizeof(*blocks), rvt_by_address, NULL);
}

void rvt_shuffle(struct kunit *test, void **blocks, size_t n)
{
	for (; n > 1; n--) {
		size_t other = rvt_random(test, n);

		swap(blocks[n - 1], blocks[other]);
	}
}

/* Allocates until a call fails, which one must before the blocks exceed @bytes. */
struct rvt_blocks rvt_fill(struct kunit *test, struct rvt_subject *s, gfp_t gfp, size_t bytes)
{
	const size_t most = bytes / s->kind->size + 1;
	struct rvt_blocks blocks = { .at = rvt_zalloc(test, most * sizeof(void *)) };

	blocks.count = rvt_alloc_many(s, gfp, blocks.at, most);
	KUNIT_ASSERT_LT(test, blocks.count, most);
	rvt_sort(blocks.at, blocks.count);
	return blocks;
}

/* Allocates until a call fails, and leaves the blocks to the end of their zone. */
size_t rvt_exhaust(struct rvt_subject *s, gfp_t gfp)
{
	size_t n = 0;

	while (rvt_subject_alloc(s, gfp))
		n++;
	return n;
}

/* Ends a subject with live blocks, and its zone. Outside a zone, those are leaks. */
void rvt_abandon(struct kunit *test, struct rvt_subject *s)
{
	if (s->zone) {
		rvt_discard(test, s->zone);
		return;
	}
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);
	if (rvt_subject_destroy(s))
		KUNIT_EXPECT_GT(test, rvt_log_take(test, "rover: * leaked"), 0);
	rvt_log_take(test, "rover: * bytes in * blocks from *");
}

/* Leaves room for any allocator's header, so that a block needs just its pages. */
#define PAGES(n)	((n) * PAGE_SIZE - 64)

/* A subject of the case's kind, with blocks of @pages. */
struct rvt_subject *rvt_taker(struct kunit *test, struct rover_zone *zone, unsigned int pages)
{
	return rvt_create(test, rvt_sized(test, test->param_value, PAGES(pages)), zone,
			  rvt_path(test, "pages-%u", pages), 0);
}

/* Whether a new allocator of the case's kind gets a block of @pages at its first call. */
bool rvt_is_served(struct kunit *test, struct rover_zone *zone, unsigned int pages)
{
	const struct rvt_kind *kind = test->param_value;

	if (kind->type == RVT_POOL)
		return !IS_ERR(rover_pool_create(zone, rvt_path(test, "pages-%u", pages),
						 PAGES(pages), 1, NULL));
	return rvt_subject_alloc(rvt_taker(test, zone, pages), GFP_KERNEL);
}
