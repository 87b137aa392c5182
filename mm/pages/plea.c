// SPDX-License-Identifier: GPL-2.0
/* Calling a zone's reclaim callback. See plea.h. */
#include <linux/sched.h>

#include "core/backing.h"
#include "core/errand.h"
#include "pages/plea.h"

struct plea {
	struct hlist_node link;
	struct rover_errand errand;
};

/* False without a callback, from within it, and once the zone has begun to end. */
bool rover_may_plead(struct rover_zone *zone)
{
	unsigned long flags;
	struct plea *plea;
	bool inside = false;

	if (!zone->reclaim || READ_ONCE(zone->owner.state) != ROVER_OPEN)
		return false;

	flags = rover_lock(&zone->owner.lock);
	hlist_for_each_entry(plea, &zone->pleas, link)
		inside |= plea->errand.task == current;
	rover_unlock(&zone->owner.lock, flags);
	return !inside;
}

/* Call this with no lock held. True if the client has freed something. */
bool rover_plead(struct rover_zone *zone, size_t bytes, gfp_t gfp)
{
	unsigned long flags;
	struct plea plea;
	size_t freed;

	rover_errand_begin(&zone->family, &plea.errand);
	flags = rover_lock(&zone->owner.lock);
	hlist_add_head(&plea.link, &zone->pleas);
	rover_unlock(&zone->owner.lock, flags);

	/* A task that is in reclaim itself may hold any lock that reclaim takes. */
	if (current->flags & PF_MEMALLOC)
		gfp &= ~(__GFP_FS | __GFP_IO);
	freed = zone->reclaim(zone->reclaim_arg, bytes, current_gfp_context(gfp) & ~ROVER_GFP_OWN);

	flags = rover_lock(&zone->owner.lock);
	hlist_del(&plea.link);
	rover_unlock(&zone->owner.lock, flags);
	rover_errand_end(&zone->family, &plea.errand);
	return freed;
}
