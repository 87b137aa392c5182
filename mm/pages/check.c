// SPDX-License-Identifier: GPL-2.0
/* The validator of a zone's pages, and the search for blocks that were given to kfree(). */
#include <linux/sched.h>

#include "core/backing.h"
#include "core/guard.h"
#include "core/report.h"
#include "pages/check.h"
#include "pages/run.h"

struct audit {
	struct rover_zone *zone;
	bool found;
};

static void audit_page(struct rover_page *page, void *arg)
{
	struct audit *audit = arg;
	struct rover_lock *lock = &audit->zone->owner.lock;

	if (unlikely(page_ref_count(virt_to_page(page->addr)) < ROVER_PAGE_REFS)) {
		/* Under the lock it cannot leave the zone, nor be mended twice. */
		unsigned long flags = rover_lock(lock);
		int lost = page->owner == &rover_nobody ? 0 : rover_backing_mend(page->addr);

		if (lost)
			rover_page_set(page, ROVER_PAGE_KFREED, true);
		while (lost--)
			rover_count_error(page->owner, ROVER_KFREED, ROVER_NO_CALLER);
		rover_unlock(lock, flags);
	}
	audit->found |= rover_page_is(page, ROVER_PAGE_KFREED);
}

/* Does the zone hold a page in which a block was given to kfree()? Counts each once. Sleeps. */
bool rover_pages_kfreed(struct rover_zone *zone)
{
	struct audit audit = { .zone = zone };

	rover_pagemap_each(&zone->granules, audit_page, &audit);
	return audit.found;
}

static const char *vet_block(struct rover_btree *buddy, struct rover_bnode *node)
{
	struct rover_zone *zone = rover_zone_of_buddy(buddy);
	struct rover_page *page = rover_page_of_node(node);

	if (page->addr != rover_unit_addr(node->unit))
		return "a free block's node is in the wrong descriptor";
	for (unsigned int left = 1 << node->order; left; left--) {
		if (!page || page->owner != &zone->owner)
			return "a page in the buddy has another owner";
		if (rover_buddy_for(zone, page) != buddy)
			return "a free page is on the wrong node, or side of the reserve";
		if (left > 1)
			page = rover_page_after(&zone->granules, page);
	}
	return NULL;
}

/* Verify the poison of the free pages in blocks of @order, one page at a time. */
static int check_poison(struct rover_zone *zone, struct rover_btree *buddy, unsigned int order)
{
	struct rover_bnode *node;
	u64 unit = 0;
	int err = 0;

	do {
		unsigned long flags = rover_lock(&zone->owner.lock);

		node = rover_bnode_at_or_after(&buddy->orders[order].free,
					       round_down(unit, BIT_ULL(order)));
		if (node) {
			unit = max(unit, node->unit);
			err = rover_poison_check(&zone->owner, rover_unit_addr(unit++), PAGE_SIZE,
						 ROVER_NO_CALLER) ?: err;
		}
		rover_unlock(&zone->owner.lock, flags);
		cond_resched();
	} while (node);

	return err;
}

static int check_buddy(struct rover_zone *zone, struct rover_btree *buddy)
{
	int err = rover_btree_check(buddy, &zone->owner, vet_block);

	if (!err && rover_is_poisoned(&zone->owner)) {
		for (unsigned int order = 0; order <= ROVER_MAX_ORDER; order++)
			err = check_poison(zone, buddy, order) ?: err;
	}
	return err;
}

static void check_run(struct rover_owner *owner, struct rover_page *run, void *arg)
{
	int *err = arg;

	if (owner->ops->check_run)
		*err = owner->ops->check_run(run) ?: *err;
}

/* Validate the free pages, and the runs of the allocators that are checked run by run. */
int rover_pages_check(struct rover_zone *zone)
{
	unsigned long flags = rover_lock(&zone->owner.lock);
	bool in_bounds = zone->owner.pages <= zone->limit &&
			 zone->owner.pages >= rover_zone_free_pages(zone) &&
			 rover_zone_loose_pages(zone) <= rover_zone_surplus(zone);
	struct rover_btree *buddy;
	int err = 0;

	rover_unlock(&zone->owner.lock, flags);
	if (!in_bounds)
		return rover_corrupt(&zone->owner, "the count of pages held is out of bounds");

	for (unsigned int i = 0; (buddy = rover_free_buddy(zone, i)); i++)
		err = check_buddy(zone, buddy) ?: err;
	if (rover_pages_kfreed(zone))
		err = rover_corrupt(&zone->owner, rover_mistakes[ROVER_KFREED]);
	rover_run_walk(zone, NULL, check_run, &err);
	return err;
}
