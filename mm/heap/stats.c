// SPDX-License-Identifier: GPL-2.0
/* A heap's statistics. A block in a bin is taken to the heap, and free to its user. */
#include <linux/export.h>

#include "heap/bins.h"
#include "heap/lists.h"

void rover_heap_stats_owner(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_heap *heap = rover_heap_of(owner);
	u64 live, largest, nr_free, nr_kept, kept, taken;
	struct rover_bins_counts bins;
	unsigned long flags;

	rover_bins_count(READ_ONCE(heap->bins), ROVER_HEAP_BINS, &bins);
	flags = rover_heap_lock(heap);
	live = max((long)(heap->allocs + bins.allocs - heap->frees - bins.frees), 0L);
	nr_kept = max((long)(bins.frees - bins.allocs - heap->returned), 0L);
	kept = clamp_t(s64, (long)(bins.gained - heap->returned_bytes), 0, heap->used);
	largest = max_t(u64, rover_block_largest(heap), bins.largest);
	nr_free = heap->nr_free + min(nr_kept, kept / ROVER_HEADER);
	taken = heap->used - kept;

	stats->frees = heap->frees + bins.frees;
	stats->allocs = stats->frees + live;
	stats->used = taken - min(live * heap->lead, taken);
	stats->free = heap->free + kept - nr_free * ROVER_HEADER;
	stats->overhead = live * heap->lead + nr_free * ROVER_HEADER;
	stats->metadata += bins.metadata;
	if (kept && !taken)
		stats->reclaimable = stats->held;
	else if (heap->spare)
		stats->reclaimable = rover_block_size(heap->spare);
	if (owner->zone)
		rover_heap_recount(heap, flags);
	else
		rover_heap_unlock(heap, flags);

	stats->largest_free = largest > heap->extra ? largest - heap->extra : 0;
	stats->metadata += rover_backing_size(sizeof(*heap));
	if (heap->lists)
		stats->metadata += rover_backing_size(sizeof(*heap->lists));
	if (!owner->zone) {
		stats->held = heap->size;
		stats->peak_held = heap->size;
		stats->overhead += heap->size - (heap->region.end - heap->region.start);
	}
}

/**
 * rover_heap_stats() - read a heap's statistics
 * @heap: the heap
 * @stats: receives them. With segregated fit, largest_free may be too low, by less than
 *	a sixteenth.
 *
 * Context: Any context but NMI.
 */
void rover_heap_stats(struct rover_heap *heap, struct rover_stats *stats)
{
	rover_owner_stats(&heap->owner, stats);
}
EXPORT_SYMBOL_GPL(rover_heap_stats);
