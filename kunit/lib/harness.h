/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the suites share. Whatever a helper makes is undone when the case ends.
 * A case also fails if it leaves its zone damaged, turns lockdep off, or causes
 * a warning or a line from rover that it does not take from the log.
 *
 * A suite includes this header, or a helper that is built on it. log, files and
 * threads stand below it, on case, and know nothing of it or of one another.
 */
#ifndef _RVT_HARNESS_H
#define _RVT_HARNESS_H

#include <linux/delay.h>
#include <linux/glob.h>
#include <linux/jiffies.h>
#include <linux/mm.h>

#include "case.h"
#include "churn.h"
#include "compat.h"
#include "files.h"
#include "log.h"
#include "subject.h"
#include "threads.h"

#define RVT_MAX_ALLOC	(PAGE_SIZE << MAX_PAGE_ORDER)
#define HEAP_HEADER	16

int rvt_init(struct kunit *test);

#define RVT_SUITE(subject, cases)					\
	static struct kunit_suite rover_##subject##_suite = {		\
		.name = "rover_" #subject,				\
		.suite_init = rvt_log_attach,				\
		.suite_exit = rvt_log_detach,				\
		.init = rvt_init,					\
		.test_cases = cases,					\
	};								\
	kunit_test_suite(rover_##subject##_suite)

#define RVT_SLOW_CASE_PARAM(name, params) \
	KUNIT_CASE_PARAM_ATTR(name, params, { .speed = KUNIT_SPEED_SLOW })

const struct rvt_kind *rvt_describe_kind(const void *prev, char *desc);

/* Defines the parameters NAME_kinds: each &struct rvt_kind "kind" that meets @cond. */
#define RVT_KINDS(name, cond)						\
	static inline const void *name##_kinds(ROVER_GENERATOR_ARGS)	\
	{								\
		const struct rvt_kind *kind = rvt_describe_kind(prev, desc); \
									\
		while (kind && !(cond))					\
			kind = rvt_describe_kind(kind, desc);		\
		return kind;						\
	}

RVT_KINDS(rvt_all, true);
RVT_KINDS(rvt_named, kind->traits & RVT_NAMED);
RVT_KINDS(rvt_zoned, kind->traits & RVT_IN_ZONE);
RVT_KINDS(rvt_freeing, kind->traits & RVT_FREES);
RVT_KINDS(rvt_zoned_freeing, kind->traits & RVT_IN_ZONE && kind->traits & RVT_FREES);

const void *rvt_describe_fit(const void *prev, char *desc);

/* Parameters: each &enum rover_fit but the default. */
static inline const void *rvt_fits(ROVER_GENERATOR_ARGS)
{
	return rvt_describe_fit(prev, desc);
}

static inline enum rover_fit rvt_fit(struct kunit *test)
{
	return *(const enum rover_fit *)test->param_value;
}

/* The zone is named "kunit". The arguments are fields of its parameters. */
#define rvt_zone(test, ...) \
	rvt_named_zone(test, "kunit", &(struct rover_zone_params){ __VA_ARGS__ })
struct rover_zone *rvt_named_zone(struct kunit *test, const char *name,
				  const struct rover_zone_params *params);
struct rover_zone *rvt_disown(struct kunit *test, struct rover_zone *zone);

/* Creates a cache named "subject", with these parameters. */
#define rvt_cache_with(zone, size, ...) \
	rover_cache_create(zone, "subject", size, &(struct rover_cache_params){ __VA_ARGS__ })

/* The heap is named "subject", and is in @zone or, without one, in @buf. */
struct rover_heap *rvt_heap(struct kunit *test, struct rover_zone *zone, void *buf, size_t size,
			    enum rover_fit fit);

/* A subject of the case's kind, named "subject", in a new rvt_zone(). */
#define rvt_subject(test, ...) \
	rvt_zoned_subject(test, &(struct rover_zone_params){ __VA_ARGS__ })
struct rvt_subject *rvt_zoned_subject(struct kunit *test, const struct rover_zone_params *params);
struct rvt_subject *rvt_prepare(struct kunit *test, const struct rvt_kind *kind,
				struct rover_zone *zone);
struct rvt_subject *rvt_create(struct kunit *test, const struct rvt_kind *kind,
			       struct rover_zone *zone, const char *name, unsigned int flags);
struct rvt_subject *rvt_add(struct kunit *test, const struct rvt_kind *kind,
			    struct rover_zone *zone);

void *rvt_alloc(struct kunit *test, struct rvt_subject *s);
size_t rvt_alloc_many(struct rvt_subject *s, gfp_t gfp, void **blocks, size_t max);
void rvt_free_many(struct rvt_subject *s, void **blocks, size_t n);
void rvt_end_damaged(struct kunit *test, struct rvt_subject *s, unsigned int errors);
void rvt_misfree(struct kunit *test, struct rvt_subject *s, void *ptr, const char *mistake);
struct rvt_churn *rvt_churn(struct kunit *test, struct rvt_subject *s);
void rvt_churn_finish(struct kunit *test, struct rvt_churn *churn);

bool rvt_balanced(struct kunit *test, struct rover_zone *zone, unsigned int attempt);

/*
 * Defines rvt_NAME(), which returns an allocator's statistics, valid until the
 * next call. It ends the case unless held == used + free + overhead.
 */
#define RVT_DEFINE_STATS(name, type)					\
	static inline const struct rover_stats *			\
	rvt_##name(struct kunit *test, struct type *handle)		\
	{								\
		void *zone = __same_type(*handle, struct rover_zone) ? handle : NULL; \
		unsigned int attempt = 0;				\
									\
		do {							\
			type##_stats(handle, &rvt_fixture(test)->stats); \
		} while (!rvt_balanced(test, zone, attempt++));		\
		return &rvt_fixture(test)->stats;			\
	}

RVT_DEFINE_STATS(stats, rvt_subject);
RVT_DEFINE_STATS(zone_stats, rover_zone);
RVT_DEFINE_STATS(heap_stats, rover_heap);
RVT_DEFINE_STATS(cache_stats, rover_cache);
RVT_DEFINE_STATS(pool_stats, rover_pool);
RVT_DEFINE_STATS(arena_stats, rover_arena);
RVT_DEFINE_STATS(stack_stats, rover_stack);
RVT_DEFINE_STATS(range_stats, rover_buddy);

void rvt_expect_unchanged(struct kunit *test, const struct rover_stats *before,
			  const struct rover_stats *after);

/* @text must match a shell pattern. */
#define RVT_EXPECT_MATCH(test, text, glob) do {				\
	const char *__text = (text) ?: "(nothing)";			\
									\
	KUNIT_EXPECT_TRUE_MSG(test, glob_match(glob, __text), "%s", __text); \
} while (0)

bool rvt_filled(const void *ptr, u8 byte, size_t size);
void rvt_scribble(void *ptr, u8 byte, size_t size);

#endif /* _RVT_HARNESS_H */
