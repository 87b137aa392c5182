// SPDX-License-Identifier: GPL-2.0
/* The kernel's OOM report counts rover's pages as slab memory. This says whose they are. */
#define pr_fmt(fmt) "rover: " fmt

#include <linux/notifier.h>
#include <linux/oom.h>

#include "zone/parts.h"

#define ZONES_LISTED	8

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

/* It takes no lock, since the task that is out of memory may hold any. */
static int report(struct notifier_block *self, unsigned long unused, void *freed)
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
	return NOTIFY_DONE;
}

static struct notifier_block notifier = { .notifier_call = report };

/* That fails only for a notifier that is registered already. */
void __init rover_oom_init(void)
{
	register_oom_notifier(&notifier);
}

void rover_oom_exit(void)
{
	unregister_oom_notifier(&notifier);
}
