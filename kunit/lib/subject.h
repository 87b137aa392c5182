/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A subject is any of rover's allocators behind one interface, so that a test
 * is written once for all that it applies to. This does not depend on KUnit.
 */
#ifndef _RVT_SUBJECT_H
#define _RVT_SUBJECT_H

#include <linux/sizes.h>
#include <rover/rover.h>

#define RVT_BUFFER_SIZE	SZ_64K
#define RVT_POOL_COUNT	256
#define RVT_NOGROW	((__force gfp_t)0)	/* as a gfp: use the call that takes none */

enum rvt_type {
	RVT_ZONE,
	RVT_GENERAL,
	RVT_PAGES,
	RVT_CACHE,
	RVT_HEAP,
	RVT_POOL,
	RVT_ARENA,
	RVT_STACK,
	RVT_RANGE,
};

/* Traits of a kind */
#define RVT_IN_ZONE	BIT(0)	/* takes its pages from the zone that it is given */
#define RVT_IN_BUFFER	BIT(1)
#define RVT_NAMED	BIT(2)	/* has a create call, and a name */
#define RVT_FREES	BIT(3)	/* frees memory in any order and any context */

/**
 * struct rvt_kind - an allocator, and the path through it that a size picks
 * @name: for the log, and fit to name an allocator
 * @type: the allocator
 * @traits: what it can do
 * @size: of the blocks to ask for
 * @dir: with %RVT_NAMED, the debugfs directory that holds its own
 * @fit: of a heap
 */
struct rvt_kind {
	const char *name;
	enum rvt_type type;
	unsigned int traits;
	size_t size;
	const char *dir;
	enum rover_fit fit;
};

/**
 * struct rvt_subject - one allocator under test
 * @kind: what it is
 * @zone: the zone that it is in, if its kind is
 * @buf: %RVT_BUFFER_SIZE bytes, if its kind is in a buffer
 * @handle: what its create call returned, or @zone if it has none
 */
struct rvt_subject {
	const struct rvt_kind *kind;
	struct rover_zone *zone;
	void *buf;
	void *handle;
};

const struct rvt_kind *rvt_next_kind(const struct rvt_kind *prev, unsigned int traits);
int rvt_subject_create(struct rvt_subject *s, const char *name, unsigned int flags);
void *rvt_subject_alloc_size(struct rvt_subject *s, size_t size, gfp_t gfp);
void rvt_subject_free(struct rvt_subject *s, void *ptr);
void rvt_subject_stats(struct rvt_subject *s, struct rover_stats *stats);
int rvt_subject_check(struct rvt_subject *s);
size_t rvt_subject_destroy(struct rvt_subject *s);

static inline void *rvt_subject_alloc(struct rvt_subject *s, gfp_t gfp)
{
	return rvt_subject_alloc_size(s, s->kind->size, gfp);
}

/* Whether the size given to rvt_subject_alloc_size() is heeded. */
static inline bool rvt_takes_size(const struct rvt_kind *kind)
{
	return kind->type != RVT_PAGES && kind->type != RVT_CACHE && kind->type != RVT_POOL;
}

#endif /* _RVT_SUBJECT_H */
