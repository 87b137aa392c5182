// SPDX-License-Identifier: GPL-2.0
/* What kmemleak and generic KASAN see inside rover's pages. */
#include "lib/harness.h"

#define KMEMLEAK	"/sys/kernel/debug/kmemleak"

#define LOST		8

static void run_kmemleak(struct kunit *test)
{
	/* Young objects are not reported, nor those that changed since the last scan. */
	KUNIT_ASSERT_EQ(test, rvt_write(test, KMEMLEAK, "scan"), 0);
	msleep(5000);
	KUNIT_ASSERT_EQ(test, rvt_write(test, KMEMLEAK, "scan"), 0);
}

/*
 * Also finds whatever rover's own bookkeeping has leaked in the suites before
 * this one. Objects that are lost on purpose show that the scan works. There are
 * several, since a stale pointer anywhere can hide one.
 */
static void kmemleak_follows_pointers_in_blocks(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;
	struct rover_zone *zone = rvt_zone(test);
	unsigned long *hidden = rvt_zalloc(test, 32 * sizeof(*hidden));
	unsigned int n = 0, found = 0, lost = 0;
	const char *leaks;

	if (!IS_ENABLED(CONFIG_DEBUG_KMEMLEAK))
		kunit_skip(test, "needs CONFIG_DEBUG_KMEMLEAK");

	while (n < LOST)
		hidden[n++] = ~(unsigned long)RVT_MUST(test, kzalloc(300, GFP_KERNEL));
	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE))) {
		void **block = rvt_alloc(test, rvt_add(test, kind, zone));

		*block = RVT_MUST(test, kzalloc(300, GFP_KERNEL));
		hidden[n++] = ~(unsigned long)*block;
	}
	run_kmemleak(test);
	leaks = rvt_read(test, KMEMLEAK);
	while (n--) {
		lost += n < LOST && strstr(leaks, rvt_path(test, "object 0x%08lx ", ~hidden[n]));
		kfree((void *)~hidden[n]);
	}

	for (const char *leak = leaks; (leak = strstr(leak, "unreferenced object")); leak++)
		found++;
	KUNIT_EXPECT_GT(test, lost, 0);
	KUNIT_EXPECT_EQ_MSG(test, found, lost, "%s", leaks);
}

static void need_kasan(struct kunit *test)
{
	if (!IS_ENABLED(CONFIG_KASAN_GENERIC))
		kunit_skip(test, "needs CONFIG_KASAN_GENERIC");
	if (!strstr(rvt_read(test, "/proc/cmdline"), "kasan_multi_shot"))
		kunit_skip(test, "needs kasan_multi_shot on the kernel's command line");
	/* The taint of the first report turns it off. */
	rvt_fixture(test)->lockdep = false;
}

/* The line tells whoever reads the console that the report is wanted. */
static void expect_report_on_reading(struct kunit *test, const u8 *ptr)
{
	kunit_info(test, "expect-report: KASAN\n");
	/* KASAN fails the case that the task is running. */
	current->kunit_test = NULL;
	barrier();
	READ_ONCE(*ptr);
	barrier();
	current->kunit_test = test;
	RVT_EXPECT_LOG(test, 1, "BUG: KASAN: * in %s*", __func__);
}

RVT_KINDS(sized, kind->traits & RVT_IN_ZONE && rvt_takes_size(kind));

static void overflow_is_reported(struct kunit *test)
{
	struct rvt_subject *s;
	size_t size;
	void *block;

	need_kasan(test);
	s = rvt_subject(test);
	size = s->kind->size - 3;
	block = RVT_MUST(test, rvt_subject_alloc_size(s, size, GFP_KERNEL));
	expect_report_on_reading(test, memset(block, 0, size) + size);
}

static void overflow_of_an_object_is_reported(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_cache *cache = RVT_MUST(test, rover_cache_create(zone, "c", 61, NULL));
	struct rover_pool *pool = RVT_MUST(test, rover_pool_create(zone, "p", 61, 4, NULL));

	need_kasan(test);
	expect_report_on_reading(test, RVT_MUST(test, rover_cache_alloc(cache, GFP_KERNEL)) + 61);
	expect_report_on_reading(test, RVT_MUST(test, rover_pool_alloc(pool)) + 61);
}

static void use_after_free_is_reported(struct kunit *test)
{
	struct rvt_subject *s;
	void *block;

	need_kasan(test);
	s = rvt_subject(test);
	block = rvt_alloc(test, s);
	rvt_subject_free(s, block);
	expect_report_on_reading(test, block + s->kind->size / 2);
}

static struct kunit_case kasan_cases[] = {
	KUNIT_CASE_SLOW(kmemleak_follows_pointers_in_blocks),
	KUNIT_CASE_PARAM(overflow_is_reported, sized_kinds),
	KUNIT_CASE(overflow_of_an_object_is_reported),
	KUNIT_CASE_PARAM(use_after_free_is_reported, rvt_zoned_kinds),
	{}
};

RVT_SUITE(kasan, kasan_cases);
