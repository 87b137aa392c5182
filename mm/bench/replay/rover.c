// SPDX-License-Identifier: GPL-2.0
/* Replay targets: rover's general allocator, a heap in a zone, a heap in a buffer. */
#include <linux/mm.h>
#include <rover/heap.h>
#include <rover/zone.h>

#include "bench/replay/target.h"

static struct rover_zone *zone;
static struct rover_heap *heap;
static void *buffer;

static int zone_create(enum rover_fit fit, size_t limit)
{
	struct rover_zone_params params = { .limit = limit, .fit = fit };

	zone = rover_zone_create(REPLAY_NAME, &params);
	return PTR_ERR_OR_ZERO(zone);
}

static void zone_stats(struct rover_stats *stats)
{
	rover_zone_stats(zone, stats);
}

static int zone_destroy(void)
{
	int err = rover_zone_check(zone);

	return rover_zone_destroy(zone) ? -EUCLEAN : err;
}

static void *general_alloc(size_t size)
{
	return rover_alloc(zone, size, REPLAY_GFP);
}

static void general_free(void *ptr, size_t size)
{
	rover_free(ptr);
}

const struct replay_target replay_general = {
	.name = "general",
	.create = zone_create,
	.alloc = general_alloc,
	.free = general_free,
	.stats = zone_stats,
	.destroy = zone_destroy,
};

static int heap_create(enum rover_fit fit, size_t limit)
{
	struct rover_heap_params params = { .fit = fit };
	int err = zone_create(fit, limit);

	if (err)
		return err;

	heap = rover_heap_create(zone, REPLAY_NAME, &params);
	if (IS_ERR(heap))
		rover_zone_destroy(zone);
	return PTR_ERR_OR_ZERO(heap);
}

static void *heap_alloc(size_t size)
{
	return rover_heap_alloc(heap, size, REPLAY_GFP);
}

static void heap_free(void *ptr, size_t size)
{
	rover_heap_free(heap, ptr);
}

/* A zone's largest free block is one that rover_alloc() could have, and so not the heap's. */
static void heap_stats(struct rover_stats *stats)
{
	struct rover_stats own;

	rover_zone_stats(zone, stats);
	rover_heap_stats(heap, &own);
	stats->largest_free = max(stats->largest_free, own.largest_free);
}

const struct replay_target replay_heap = {
	.name = "heap",
	.create = heap_create,
	.alloc = heap_alloc,
	.free = heap_free,
	.stats = heap_stats,
	.destroy = zone_destroy,
};

static int buffer_create(enum rover_fit fit, size_t limit)
{
	struct rover_heap_params params = { .fit = fit };

	buffer = kvmalloc(limit, REPLAY_GFP);
	if (!buffer)
		return -ENOMEM;

	heap = rover_heap_create_in(REPLAY_NAME, buffer, limit, &params);
	if (IS_ERR(heap))
		kvfree(buffer);
	return PTR_ERR_OR_ZERO(heap);
}

static void buffer_stats(struct rover_stats *stats)
{
	rover_heap_stats(heap, stats);
}

static int buffer_destroy(void)
{
	int err = rover_heap_check(heap);

	if (rover_heap_destroy(heap))
		err = -EUCLEAN;
	kvfree(buffer);
	return err;
}

const struct replay_target replay_buffer = {
	.name = "buffer",
	.create = buffer_create,
	.alloc = heap_alloc,
	.free = heap_free,
	.stats = buffer_stats,
	.destroy = buffer_destroy,
};
