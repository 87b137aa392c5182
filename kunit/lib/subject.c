// SPDX-License-Identifier: GPL-2.0
/* One interface to all of rover's allocators. */
#include <linux/mm.h>

#include "subject.h"

#define ZONED	(RVT_IN_ZONE | RVT_NAMED)
#define PLACED	(RVT_IN_BUFFER | RVT_NAMED)

static const struct rvt_kind rvt_kinds[] = {
	{ "small", RVT_GENERAL, RVT_IN_ZONE | RVT_FREES, 64 },
	{ "medium", RVT_GENERAL, RVT_IN_ZONE | RVT_FREES, PAGE_SIZE + 1008 },
	{ "large", RVT_GENERAL, RVT_IN_ZONE | RVT_FREES, 5 * PAGE_SIZE - 64 },
	{ "page", RVT_PAGES, RVT_IN_ZONE | RVT_FREES, PAGE_SIZE },
	{ "four-pages", RVT_PAGES, RVT_IN_ZONE | RVT_FREES, 4 * PAGE_SIZE },
	{ "cache", RVT_CACHE, ZONED | RVT_FREES, 96, "caches" },
	{ "heap", RVT_HEAP, ZONED | RVT_FREES, 112, "heaps" },
	{ "segregated-heap", RVT_HEAP, ZONED | RVT_FREES, 112, "heaps", ROVER_FIT_SEGREGATED },
	{ "buffer-heap", RVT_HEAP, PLACED | RVT_FREES, 112, "heaps" },
	{ "pool", RVT_POOL, ZONED | RVT_FREES, 96, "pools" },
	{ "arena", RVT_ARENA, ZONED, 208, "arenas" },
	{ "buffer-arena", RVT_ARENA, PLACED, 208, "arenas" },
	{ "stack", RVT_STACK, ZONED, 208, "stacks" },
	{ "buffer-stack", RVT_STACK, PLACED, 208, "stacks" },
	{ "range", RVT_RANGE, RVT_NAMED, SZ_4K, "ranges" },
	{ "zone", RVT_ZONE, RVT_NAMED, 64, "zones" },
};

/* The next kind that has all of @traits; NULL starts and ends the sequence. */
const struct rvt_kind *rvt_next_kind(const struct rvt_kind *prev, unsigned int traits)
{
	const struct rvt_kind *kind = prev ? prev + 1 : rvt_kinds;

	for (; kind < rvt_kinds + ARRAY_SIZE(rvt_kinds); kind++)
		if ((kind->traits & traits) == traits)
			return kind;
	return NULL;
}

static void *rvt_construct(struct rvt_subject *s, const char *name, unsigned int flags)
{
	const struct rvt_kind *kind = s->kind;
	const struct rover_heap_params heap = { .fit = kind->fit, .flags = flags };
	const struct rover_cache_params cache = { .flags = flags };
	const struct rover_pool_params pool = { .flags = flags };
	const struct rover_zone_params zone = { .flags = flags };
	bool in_buffer = kind->traits & RVT_IN_BUFFER;

	switch (kind->type) {
	case RVT_ZONE:
		return rover_zone_create(name, &zone);
	case RVT_CACHE:
		return rover_cache_create(s->zone, name, kind->size, &cache);
	case RVT_HEAP:
		return in_buffer ? rover_heap_create_in(name, s->buf, RVT_BUFFER_SIZE, &heap) :
				   rover_heap_create(s->zone, name, &heap);
	case RVT_POOL:
		return rover_pool_create(s->zone, name, kind->size, RVT_POOL_COUNT, &pool);
	case RVT_ARENA:
		return in_buffer ? rover_arena_create_in(name, s->buf, RVT_BUFFER_SIZE) :
				   rover_arena_create(s->zone, name, NULL);
	case RVT_STACK:
		return in_buffer ? rover_stack_create_in(name, s->buf, RVT_BUFFER_SIZE) :
				   rover_stack_create(s->zone, name, NULL);
	case RVT_RANGE:
		/* No address in it is 0, so that each can pass for a pointer. */
		return rover_buddy_create(name, SZ_16M, SZ_16M, kind->size);
	default:
		return s->zone;
	}
}

/* The caller sets all of @s but the handle. */
int rvt_subject_create(struct rvt_subject *s, const char *name, unsigned int flags)
{
	s->handle = rvt_construct(s, name, flags);
	return PTR_ERR_OR_ZERO(s->handle);
}

/*
 * Reports and debugfs name the function that called rover. The barrier here
 * and in rvt_subject_free() keeps a tail call from hiding it.
 */
noinline void *rvt_subject_alloc_size(struct rvt_subject *s, size_t size, gfp_t gfp)
{
	void *h = s->handle, *ptr = NULL;
	u64 addr;

	switch (s->kind->type) {
	case RVT_ZONE:
	case RVT_GENERAL:
		ptr = gfp ? rover_alloc(h, size, gfp) : rover_alloc_nogrow(h, size);
		break;
	case RVT_PAGES:
		size = s->kind->size;
		ptr = gfp ? rover_alloc_pages(h, get_order(size), gfp) :
			    rover_alloc_nogrow(h, size);
		break;
	case RVT_CACHE:
		ptr = gfp ? rover_cache_alloc(h, gfp) : rover_cache_alloc_nogrow(h);
		break;
	case RVT_HEAP:
		ptr = gfp ? rover_heap_alloc(h, size, gfp) : rover_heap_alloc_nogrow(h, size);
		break;
	case RVT_POOL:
		ptr = rover_pool_alloc(h);
		break;
	case RVT_ARENA:
		ptr = rover_arena_alloc(h, size, 16, gfp);
		break;
	case RVT_STACK:
		ptr = rover_stack_push(h, size, 16, gfp);
		break;
	case RVT_RANGE:
		if (!rover_buddy_alloc(h, size, &addr, gfp))
			ptr = (void *)(unsigned long)addr;
		break;
	}
	barrier();
	return ptr;
}

/* A stack needs its blocks newest first. An arena drops them all at once. */
noinline void rvt_subject_free(struct rvt_subject *s, void *ptr)
{
	switch (s->kind->type) {
	case RVT_CACHE:
		rover_cache_free(s->handle, ptr);
		break;
	case RVT_HEAP:
		rover_heap_free(s->handle, ptr);
		break;
	case RVT_POOL:
		rover_pool_free(s->handle, ptr);
		break;
	case RVT_ARENA:
		rover_arena_reset(s->handle);
		break;
	case RVT_STACK:
		rover_stack_pop(s->handle, ptr);
		break;
	case RVT_RANGE:
		rover_buddy_free(s->handle, (unsigned long)ptr);
		break;
	default:
		rover_free(ptr);
	}
	barrier();
}

void rvt_subject_stats(struct rvt_subject *s, struct rover_stats *stats)
{
	switch (s->kind->type) {
	case RVT_CACHE:
		return rover_cache_stats(s->handle, stats);
	case RVT_HEAP:
		return rover_heap_stats(s->handle, stats);
	case RVT_POOL:
		return rover_pool_stats(s->handle, stats);
	case RVT_ARENA:
		return rover_arena_stats(s->handle, stats);
	case RVT_STACK:
		return rover_stack_stats(s->handle, stats);
	case RVT_RANGE:
		return rover_buddy_stats(s->handle, stats);
	default:
		return rover_zone_stats(s->handle, stats);
	}
}

/* Runs the validator that covers @s. A buffer arena or stack has none. */
int rvt_subject_check(struct rvt_subject *s)
{
	if (s->kind->traits & RVT_IN_ZONE)
		return rover_zone_check(s->zone);

	switch (s->kind->type) {
	case RVT_ZONE:
		return rover_zone_check(s->handle);
	case RVT_HEAP:
		return rover_heap_check(s->handle);
	case RVT_RANGE:
		return rover_buddy_check(s->handle);
	default:
		return 0;
	}
}

/* Returns the number of blocks leaked. It may be called again. */
size_t rvt_subject_destroy(struct rvt_subject *s)
{
	void *h = s->handle;

	s->handle = NULL;
	switch (s->kind->type) {
	case RVT_ZONE:
		return rover_zone_destroy(h);
	case RVT_CACHE:
		return rover_cache_destroy(h);
	case RVT_HEAP:
		return rover_heap_destroy(h);
	case RVT_POOL:
		return rover_pool_destroy(h);
	case RVT_RANGE:
		return rover_buddy_destroy(h);
	case RVT_ARENA:
		rover_arena_destroy(h);
		return 0;
	case RVT_STACK:
		rover_stack_destroy(h);
		return 0;
	default:
		return 0;
	}
}
