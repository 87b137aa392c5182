// SPDX-License-Identifier: GPL-2.0
/* The start of every case, and the zones and subjects that it makes. */
#include <linux/debug_locks.h>
#include <linux/kasan.h>
#include <linux/module.h>

#include "harness.h"
#include "pages/supply.h"

static void rvt_check_lockdep(void *arg)
{
	struct kunit *test = arg;

	if (rvt_fixture(test)->lockdep && !debug_locks)
		KUNIT_FAIL(test, "lockdep was turned off");
}

int rvt_init(struct kunit *test)
{
	test->priv = rvt_zalloc(test, sizeof(struct rvt_fixture));
	rvt_fixture(test)->lockdep = IS_ENABLED(CONFIG_LOCKDEP) && debug_locks;
	rvt_defer(test, rvt_check_lockdep, test);
	rvt_log_start(test);
	/* A move to another node changes which memory comes next, so a case must ask for one. */
	if (num_online_nodes() > 1)
		return set_cpus_allowed_ptr(current, cpumask_of_node(first_online_node));
	return 0;
}

const struct rvt_kind *rvt_describe_kind(const void *prev, char *desc)
{
	const struct rvt_kind *kind = rvt_next_kind(prev, 0);

	if (kind)
		strscpy(desc, kind->name, KUNIT_PARAM_DESC_SIZE);
	return kind;
}

const void *rvt_describe_fit(const void *prev, char *desc)
{
	static const struct rvt_named_fit {
		enum rover_fit fit;
		const char *name;
	} fits[] = {
		{ ROVER_FIT_CIRCULAR, "circular" },
		{ ROVER_FIT_FIRST, "first" },
		{ ROVER_FIT_BEST, "best" },
		{ ROVER_FIT_WORST, "worst" },
		{ ROVER_FIT_SEGREGATED, "segregated" },
	};
	const struct rvt_named_fit *next = prev ? (const struct rvt_named_fit *)prev + 1 : fits;

	if (next == fits + ARRAY_SIZE(fits))
		return NULL;
	strscpy(desc, next->name, KUNIT_PARAM_DESC_SIZE);
	return next;
}

static void rvt_end_zone(void *zone)
{
	/* What the validator finds goes to the log, and so fails the case. */
	rover_zone_check(zone);
	rover_zone_discard(zone);
}

struct rover_zone *rvt_named_zone(struct kunit *test, const char *name,
				  const struct rover_zone_params *params)
{
	struct rover_zone *zone = RVT_MUST(test, rover_zone_create(name, params));

	rvt_defer(test, rvt_end_zone, zone);
	return zone;
}

/* Returns @zone, for the caller to destroy or discard. */
struct rover_zone *rvt_disown(struct kunit *test, struct rover_zone *zone)
{
	kunit_remove_action(test, rvt_end_zone, zone);
	return zone;
}

KUNIT_DEFINE_ACTION_WRAPPER(rvt_end_heap, rover_heap_destroy, struct rover_heap *);

struct rover_heap *rvt_heap(struct kunit *test, struct rover_zone *zone, void *buf, size_t size,
			    enum rover_fit fit)
{
	const struct rover_heap_params params = { .fit = fit };
	struct rover_heap *heap;

	if (zone)
		return RVT_MUST(test, rover_heap_create(zone, "subject", &params));
	heap = RVT_MUST(test, rover_heap_create_in("subject", buf, size, &params));
	rvt_defer(test, rvt_end_heap, heap);
	return heap;
}

KUNIT_DEFINE_ACTION_WRAPPER(rvt_end_subject, rvt_subject_destroy, struct rvt_subject *);

/* A subject that is ready for rvt_subject_create(). */
struct rvt_subject *rvt_prepare(struct kunit *test, const struct rvt_kind *kind,
				struct rover_zone *zone)
{
	struct rvt_subject *s = rvt_zalloc(test, sizeof(*s));

	s->kind = kind;
	s->zone = zone;
	if (kind->traits & RVT_IN_BUFFER)
		s->buf = rvt_buffer(test, RVT_BUFFER_SIZE);
	if (!(kind->traits & RVT_IN_ZONE))
		rvt_defer(test, rvt_end_subject, s);
	return s;
}

struct rvt_subject *rvt_create(struct kunit *test, const struct rvt_kind *kind,
			       struct rover_zone *zone, const char *name, unsigned int flags)
{
	struct rvt_subject *s = rvt_prepare(test, kind, zone);

	KUNIT_ASSERT_EQ(test, rvt_subject_create(s, name, flags), 0);
	return s;
}

/* One of several subjects in a zone, named after its kind. */
struct rvt_subject *rvt_add(struct kunit *test, const struct rvt_kind *kind,
			    struct rover_zone *zone)
{
	return rvt_create(test, kind, zone, kind->name, 0);
}

struct rvt_subject *rvt_zoned_subject(struct kunit *test, const struct rover_zone_params *params)
{
	const struct rvt_kind *kind = test->param_value;

	if (kind->traits & RVT_IN_ZONE)
		return rvt_create(test, kind, rvt_named_zone(test, "kunit", params), "subject", 0);
	return rvt_create(test, kind, NULL, "subject", params->flags);
}

void *rvt_alloc(struct kunit *test, struct rvt_subject *s)
{
	return RVT_MUST(test, rvt_subject_alloc(s, GFP_KERNEL));
}

/* Stops at the first failure, and returns how many blocks it got. */
size_t rvt_alloc_many(struct rvt_subject *s, gfp_t gfp, void **blocks, size_t max)
{
	size_t n;

	for (n = 0; n < max; n++) {
		blocks[n] = rvt_subject_alloc(s, gfp);
		if (!blocks[n])
			break;
	}
	return n;
}

void rvt_free_many(struct rvt_subject *s, void **blocks, size_t n)
{
	while (n--)
		rvt_subject_free(s, blocks[n]);
}

/* Ends a subject whose only live block is damaged, and so cannot be freed. */
void rvt_end_damaged(struct kunit *test, struct rvt_subject *s, unsigned int errors)
{
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->errors, errors);
	KUNIT_EXPECT_GT(test, rvt_stats(test, s)->used, 0);
	if (s->zone) {
		rover_zone_discard(rvt_disown(test, s->zone));
	} else {
		KUNIT_EXPECT_EQ(test, rvt_subject_destroy(s), 1);
		RVT_EXPECT_LOG(test, 1, "rover: heap subject: 1 block* leaked");
	}
}

/* Frees @ptr, and expects one report, one more error and no other change. */
void rvt_misfree(struct kunit *test, struct rvt_subject *s, void *ptr, const char *mistake)
{
	u64 zone_errors = s->zone ? rvt_zone_stats(test, s->zone)->errors : 0;
	struct rover_stats before = *rvt_stats(test, s);

	rvt_subject_free(s, ptr);
	rvt_expect_mistake(test, s, mistake, "rvt_subject_free+0x");
	rvt_expect_unchanged(test, &before, rvt_stats(test, s));
	KUNIT_EXPECT_EQ(test, rvt_stats(test, s)->errors, before.errors + 1);
	if (s->zone)
		KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, s->zone)->errors, zone_errors + 1);
}

struct rvt_churn *rvt_churn(struct kunit *test, struct rvt_subject *s)
{
	struct rvt_churn *churn = rvt_zalloc(test, sizeof(*churn));

	churn->subject = s;
	return churn;
}

/* Frees what is left, and expects the subject to have counted as the churn did. */
void rvt_churn_finish(struct kunit *test, struct rvt_churn *churn)
{
	struct rvt_subject *s = churn->subject;
	const struct rover_stats *stats;

	rvt_churn_drain(churn);
	KUNIT_EXPECT_EQ(test, atomic_long_read(&churn->corrupt), 0);
	KUNIT_EXPECT_EQ(test, rvt_subject_check(s), 0);

	stats = rvt_stats(test, s);
	KUNIT_EXPECT_GT(test, stats->allocs, 0);
	KUNIT_EXPECT_EQ(test, stats->allocs, atomic_long_read(&churn->allocs));
	KUNIT_EXPECT_EQ(test, stats->frees, stats->allocs);
	KUNIT_EXPECT_EQ(test, stats->used, 0);
	KUNIT_EXPECT_EQ(test, stats->errors, 0);
}

/*
 * The background worker may be in the middle of a call, but not twice in a row. Unmapping is
 * one long call, which upsets only the figures of the whole @zone. For others that is NULL.
 */
bool rvt_balanced(struct kunit *test, struct rover_zone *zone, unsigned int attempt)
{
	const struct rover_stats *s = &rvt_fixture(test)->stats;

	/* The sum would also come out right if one term had wrapped. */
	if (s->held == s->used + s->free + s->overhead &&
	    max3(s->used, s->free, s->overhead) <= s->held && s->held <= s->peak_held &&
	    s->largest_free <= s->free && s->reclaimable <= s->held - s->used)
		return true;

	if (attempt)
		KUNIT_FAIL_AND_ABORT(test, "held %llu used %llu free %llu overhead %llu",
				     s->held, s->used, s->free, s->overhead);
	msleep(200);
	if (zone)
		flush_work(&zone->idle_work.work);
	return false;
}

/* The background worker may lower held at any time. */
void rvt_expect_unchanged(struct kunit *test, const struct rover_stats *before,
			  const struct rover_stats *after)
{
	KUNIT_EXPECT_LE(test, after->held, before->held);
	KUNIT_EXPECT_EQ(test, after->used, before->used);
	KUNIT_EXPECT_EQ(test, after->allocs, before->allocs);
	KUNIT_EXPECT_EQ(test, after->frees, before->frees);
}

/* Whether every byte is @byte. KASAN does not object if the memory is free. */
bool rvt_filled(const void *ptr, u8 byte, size_t size)
{
	bool filled;

	kasan_disable_current();
	filled = !memchr_inv(ptr, byte, size);
	kasan_enable_current();
	return filled;
}

/* A stray write that is left for rover, not KASAN, to find. */
void rvt_scribble(void *ptr, u8 byte, size_t size)
{
	u8 *bytes = ptr;

	kasan_disable_current();
	while (size--)
		WRITE_ONCE(bytes[size], byte);
	kasan_enable_current();
}

MODULE_DESCRIPTION("KUnit tests for rover");
MODULE_LICENSE("GPL");
