// SPDX-License-Identifier: GPL-2.0
/*
 * Bins: the racks of an allocator that has one for each of several sizes. A bin is filled
 * by frees alone, so it never takes memory that no caller has asked for.
 */
#include "core/backing.h"
#include "rack/rack.h"

/* See sizes.c. */
bool rover_zone_has_bins(const struct rover_zone *zone)
{
	return !zone->reserved && !(zone->owner.flags & ROVER_DEBUG_FLAGS);
}

/* The caller sets each up with rover_rack_init(), and frees them with kfree(). */
struct rover_rack *rover_bins_new(unsigned int n)
{
	return rover_backing_zalloc(n * sizeof(struct rover_rack), GFP_KERNEL);
}

/*
 * The worker or the shrinker may be draining the bins. That changes none of allocs, frees and
 * gained, so an allocator works out from those what its callers have.
 */
void rover_bins_count(struct rover_rack *bins, unsigned int n, struct rover_bins_counts *sum)
{
	*sum = (struct rover_bins_counts) {};
	if (!bins)
		return;

	sum->metadata = rover_backing_size(n * sizeof(*bins));
	for (struct rover_rack *bin = bins; bin < bins + n; bin++) {
		struct rover_rack_counts counts;

		rover_rack_count(bin, &counts);
		sum->allocs += counts.allocs;
		sum->frees += counts.frees;
		sum->gained += (counts.frees - counts.allocs) * bin->size;
		sum->metadata += counts.metadata;
		if (counts.blocks)
			sum->largest = bin->size;
	}
}

/* Returns the pages that the allocator gave to its zone, or the work done if that is more. */
unsigned long rover_bins_reclaim(struct rover_rack *bins, unsigned int n, unsigned int how,
				 unsigned long goal)
{
	unsigned long work = 0;
	unsigned int pages;

	if (!bins || !(how & (ROVER_RECLAIM_LOCAL | ROVER_RECLAIM_DEPOTS | ROVER_RECLAIM_HOARDS |
			      ROVER_RECLAIM_REMOTE)))
		return 0;

	pages = READ_ONCE(bins->owner->pages);
	for (struct rover_rack *bin = bins; bin < bins + n && work < goal; bin++) {
		unsigned int allowed = how;

		if (!READ_ONCE(bin->set))
			continue;
		if (how & ROVER_RECLAIM_IDLE)
			allowed = rover_rack_age(bin, how, 0);
		work += rover_rack_drain(bin, allowed, goal - work);
		if (allowed & ROVER_RECLAIM_UNLOAD)
			rover_rack_unload(bin);
	}
	pages -= min(pages, READ_ONCE(bins->owner->pages));
	return max_t(unsigned long, work, pages);
}

/* Does their allocator belong on its zone's list ROVER_STOCK_CACHED? Any context. */
bool rover_bins_have_stock(struct rover_rack *bins, unsigned int n)
{
	smp_mb();	/* after it was unlisted; pairs with rover_rack_arm() */
	for (unsigned int i = 0; bins && i < n; i++) {
		if (atomic_read(&bins[i].armed) || READ_ONCE(bins[i].set))
			return true;
	}
	return false;
}

void rover_bins_drain_dead(struct rover_rack *bins, unsigned int n, unsigned int cpu)
{
	for (unsigned int i = 0; bins && i < n; i++)
		rover_rack_drain_dead(&bins[i], cpu);
}

void rover_bins_close(struct rover_rack *bins, unsigned int n)
{
	for (unsigned int i = 0; bins && i < n; i++)
		rover_rack_close(&bins[i]);
}
