// SPDX-License-Identifier: GPL-2.0
/* Averting an OOM kill with idle pages, or else saying which zones hold the memory. */
#define pr_fmt(fmt) "rover: " fmt

#include <linux/notifier.h>
#include <linux/oom.h>

#include "zone/parts.h"

#define ZONES_LISTED	8

/* What averts a kill. A busy zone may always have a few pages, and so put it off for ever. */
#define RELIEF_PAGES	PFN_UP(SZ_1M)

/* How often the kernel may try again before that much has reached it. */
#define MAX_RETRIES	16

struct holding {
	struct rover_zone *zone;
	unsigned long pages;
};

static unsigned long kib(unsigned long pages)
{
	return pages << (PAGE_SHIFT - 10);
}

/* Keep @largest sorted, largest first. */
static void rank(struct holding *largest, struct holding new)
{
	for (unsigned int i = 0; i < ZONES_LISTED; i++) {
		if (new.pages > largest[i].pages)
			swap(new, largest[i]);
	}
}

static void list_zone(const struct holding *holding)
{
	struct rover_zone *zone = holding->zone;

	pr_info("zone %s: held %lu kB, idle %lu kB, reserve %lu kB, limit %zu kB%s\n",
		zone->owner.name, kib(holding->pages), kib(rover_zone_idle_pages(zone)),
		kib(READ_ONCE(zone->reserve)), rover_zone_limit(zone) >> 10,
		READ_ONCE(zone->owner.state) == ROVER_ORPHAN ? ", destroyed with leaks" : "");
}

/* The kernel's own report counts rover's pages as slab memory. This says whose they are. */
static void report(void)
{
	static DEFINE_RATELIMIT_STATE(limit, DEFAULT_RATELIMIT_INTERVAL, DEFAULT_RATELIMIT_BURST);
	struct holding largest[ZONES_LISTED] = {};
	struct rover_owner *owner;
	unsigned long total = 0;
	unsigned int zones = 0;

	rcu_read_lock();
	list_for_each_entry_rcu(owner, &rover_root.members, sibling) {
		struct holding holding = { owner->zone, READ_ONCE(owner->pages) };

		if (holding.zone && holding.pages) {
			rank(largest, holding);
			total += holding.pages;
			zones++;
		}
	}
	if (zones && ___ratelimit(&limit, "rover")) {
		pr_info("%u zones hold %lu kB\n", zones, kib(total));
		for (unsigned int i = 0; i < ZONES_LISTED && largest[i].zone; i++)
			list_zone(&largest[i]);
	}
	rcu_read_unlock();
}

static unsigned long idle_pages(void)
{
	struct rover_owner *owner;
	unsigned long pages = 0;

	rcu_read_lock();
	list_for_each_entry_rcu(owner, &rover_root.members, sibling) {
		if (owner->zone)
			pages += rover_zone_idle_pages(owner->zone);
	}
	rcu_read_unlock();
	return pages;
}

/*
 * Give the kernel some pages, and say whether it should try again. The allocation's flags
 * are not known here, so no destructor may run. The kernel's oom_lock is held.
 *
 * Falling short does not show that nothing is left: kswapd may have taken the pages that
 * this pass loosened, or the rest may need a destructor, which the shrinker can run. But
 * idle pages may also be out of reach, as in a cache that is being destroyed.
 */
static bool relieve(void)
{
	static unsigned long base;
	static unsigned int retries;	/* since the total was @base */
	unsigned long done = rover_reclaim_pages(RELIEF_PAGES, false);
	unsigned long total = rover_reclaim_total();

	if (total - base >= RELIEF_PAGES) {
		base = total;
		retries = 0;
	}
	if (retries == MAX_RETRIES || done + idle_pages() < RELIEF_PAGES)
		return false;
	retries++;
	return true;
}

/*
 * In deciding whether to go on reclaiming, the page allocator does not count what shrinkers
 * have left. With empty LRU lists, it can come here after one round that fell short. It
 * tries again if it is told of any freed pages.
 */
static int out_of_memory_called(struct notifier_block *self, unsigned long unused, void *arg)
{
	unsigned long *freed = arg;

	if (relieve())
		*freed += RELIEF_PAGES;
	else
		report();
	return NOTIFY_OK;
}

static struct notifier_block notifier = { .notifier_call = out_of_memory_called };

/* That fails only for a notifier that is registered already. */
void __init rover_oom_init(void)
{
	register_oom_notifier(&notifier);
}

void rover_oom_exit(void)
{
	unregister_oom_notifier(&notifier);
}
