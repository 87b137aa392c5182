// SPDX-License-Identifier: GPL-2.0
/* Making and ending heaps, in a zone or in the caller's buffer. */
#include <linux/export.h>
#include <linux/random.h>

#include "core/teardown.h"
#include "heap/bins.h"
#include "heap/lists.h"

/* The sentinel and one block. A block's size must fit its 32-bit word. */
#define MIN_BUFFER	(ROVER_HEADER + ROVER_MIN_BLOCK)
#define MAX_BUFFER	BIT_ULL(32)

static void heap_cpu_dead(struct rover_owner *owner, unsigned int cpu)
{
	rover_bins_drain_dead(rover_heap_of(owner)->bins, ROVER_HEAP_BINS, cpu);
}

static void heap_close(struct rover_owner *owner)
{
	rover_bins_close(rover_heap_of(owner)->bins, ROVER_HEAP_BINS);
}

static void heap_dispose(struct rover_owner *owner)
{
	struct rover_heap *heap = rover_heap_of(owner);

	kfree(heap->bins);
	kfree(heap->lists);
	kfree(heap);
}

static const struct rover_owner_ops heap_ops = {
	.stats = rover_heap_stats_owner,
	.check = rover_heap_check_owner,
	.walk = rover_heap_walk_owner,
	.sites = rover_heap_sites,
	.free = rover_heap_free_owner,
	.usable = rover_heap_usable,
	.resize = rover_heap_resize,
	.slide = rover_heap_slide,
	.put_back = rover_heap_put_back,
	.finish = rover_heap_finish,
	.reclaim = rover_heap_reclaim,
	.stocks = rover_heap_stocks,
	.cpu_dead = heap_cpu_dead,
	.close = heap_close,
	.purge = rover_heap_purge,
	.dispose = heap_dispose,
};

/* A heap with no memory, not yet open. @params->flags may also have ROVER_BUILTIN. */
struct rover_heap *rover_heap_new(struct rover_zone *zone, const char *name,
				  const struct rover_heap_params *params)
{
	struct rover_heap *heap = rover_backing_zalloc(sizeof(*heap), GFP_KERNEL);
	int err;

	if (!heap)
		return ERR_PTR(-ENOMEM);

	heap->fit = params->fit ?: ROVER_FIT_CIRCULAR;
	if (heap->fit == ROVER_FIT_SEGREGATED) {
		heap->lists = rover_backing_zalloc(sizeof(*heap->lists), GFP_KERNEL);
		if (!heap->lists) {
			kfree(heap);
			return ERR_PTR(-ENOMEM);
		}
	}
	rover_owner_init(&heap->owner, ROVER_KIND_HEAP, &heap_ops, rover_zone_family(zone),
			 params->flags);
	rover_guard_enable(&heap->owner);
	heap->ring = heap->fit == ROVER_FIT_CIRCULAR && !rover_is_guarded(&heap->owner);
	heap->lead = ROVER_HEADER + rover_guard_front(&heap->owner);
	heap->extra = heap->lead + rover_guard_back(&heap->owner);
	heap->most = zone ? ROVER_MAX_SIZE : ROVER_WORD_SIZE;
	heap->miss = rover_heap_miss;
	heap->secret = get_random_u64();
	mutex_init(&heap->walk_mutex);

	err = rover_owner_add(&heap->owner, name);
	return err ? ERR_PTR(err) : heap;
}

static struct rover_heap *new_for_user(struct rover_zone *zone, const char *name,
				       const struct rover_heap_params *params)
{
	params = params ?: &(const struct rover_heap_params) {};

	if ((unsigned int)params->fit > ROVER_FIT_SEGREGATED)
		return rover_refuse(ROVER_KIND_HEAP, name, "unknown fit");
	if (params->flags & ~ROVER_DEBUG_FLAGS)
		return rover_refuse(ROVER_KIND_HEAP, name, "unknown flags");
	return rover_heap_new(zone, name, params);
}

/**
 * rover_heap_create() - make a heap that grows by runs of a zone's pages
 * @zone: the zone
 * @name: unique among the zone's heaps, and not "general"; it is copied
 * @params: options, or NULL
 *
 * A run that becomes empty goes back to the zone. The heap keeps one empty run as a spare,
 * until the zone needs it.
 *
 * Context: Process context. May sleep.
 * Return: The heap, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_heap *rover_heap_create(struct rover_zone *zone, const char *name,
				     const struct rover_heap_params *params)
{
	struct rover_heap *heap;

	if (IS_ERR_OR_NULL(zone))
		return rover_refuse(ROVER_KIND_HEAP, name, "no zone");

	heap = new_for_user(zone, name, params);
	if (!IS_ERR(heap))
		rover_owner_open(&heap->owner);
	return heap;
}
EXPORT_SYMBOL_GPL(rover_heap_create);

/**
 * rover_heap_create_in() - make a heap in the caller's buffer
 * @name: unique among heaps in buffers; it is copied
 * @buf: the buffer. The heap rounds its start up, and its end down, to a multiple of 16.
 * @size: in bytes, from 48 to 4 GiB
 * @params: options, or NULL
 *
 * The first 16 bytes are the sentinel. The heap's other state is kept elsewhere.
 *
 * Context: Process context. May sleep.
 * Return: The heap, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_heap *rover_heap_create_in(const char *name, void *buf, size_t size,
					const struct rover_heap_params *params)
{
	const char *why = rover_vet_buffer(buf, size);
	size_t skip = -(unsigned long)buf % ROVER_HEADER, length;
	struct rover_heap *heap;

	if (!why && (size < MIN_BUFFER + skip || (u64)size - skip > MAX_BUFFER))
		why = "a buffer has 48 bytes to 4 GiB, once aligned to 16";
	if (why)
		return rover_refuse(ROVER_KIND_HEAP, name, why);

	heap = new_for_user(NULL, name, params);
	if (IS_ERR(heap))
		return heap;

	length = ALIGN_DOWN(size - skip, ROVER_HEADER) - ROVER_HEADER;
	heap->buf = buf;
	heap->size = size;
	heap->region.start = buf + skip + ROVER_HEADER;
	heap->region.end = heap->region.start + length;
	if (rover_is_poisoned(&heap->owner))
		rover_poison(heap->region.start, length);
	rover_block_add_region(heap, heap->region.start, length);

	rover_owner_open(&heap->owner);
	return heap;
}
EXPORT_SYMBOL_GPL(rover_heap_create_in);

/**
 * rover_heap_destroy() - end a heap, and report its leaks
 * @heap: the heap, or NULL or an ERR_PTR()
 *
 * Waits for pending RCU callbacks first. Leaked blocks of a heap in a zone stay
 * valid until you give them to rover_free(). A heap's buffer is the caller's again.
 *
 * Context: Process context. May sleep.
 * Return: The number of blocks leaked.
 */
size_t rover_heap_destroy(struct rover_heap *heap)
{
	return IS_ERR_OR_NULL(heap) ? 0 : rover_owner_destroy(&heap->owner);
}
EXPORT_SYMBOL_GPL(rover_heap_destroy);
