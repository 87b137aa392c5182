// SPDX-License-Identifier: GPL-2.0
/* The owner of a zone's mapped blocks: how they are freed, counted and checked. See mapped.h. */
#include <linux/sched.h>

#include "core/handover.h"
#include "core/report.h"
#include "core/sites.h"
#include "large/mapped.h"
#include "pages/run.h"
#include "pages/stock.h"

static struct rover_mapped *mapped_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_mapped, owner);
}

/* The block whose mapping @ptr is in, or NULL. Call under RCU, or for a live block. */
struct rover_mapped_block *rover_mapped_block_at(const void *ptr)
{
	struct rover_mapping *mapping = rover_mapping_of(ptr);

	return mapping ? container_of(mapping, struct rover_mapped_block, mapping) : NULL;
}

static bool is_live(const struct rover_mapped_block *block)
{
	return atomic_read(&block->state) == ROVER_MAPPED_LIVE;
}

static bool claim(struct rover_mapped_block *block)
{
	return atomic_cmpxchg(&block->state, ROVER_MAPPED_LIVE, ROVER_MAPPED_CLAIMED) ==
	       ROVER_MAPPED_LIVE;
}

static bool red_zones_hold(const struct rover_mapped_block *block, enum rover_mistake *mistake)
{
	return rover_red_zones_hold(block->mapping.owner, block->ptr, block->size,
				    rover_mapped_reach(block), mistake);
}

/* Would the free of this live block succeed? */
bool rover_mapped_is_sound(const void *ptr)
{
	enum rover_mistake mistake;

	return red_zones_hold(rover_mapped_block_at(ptr), &mistake);
}

/* Count a block's bytes as a caller's, or with a @sign of -1 no longer. */
void rover_mapped_lend(struct rover_mapped *mapped, struct rover_mapped_block *block, int sign)
{
	long bytes = rover_mapped_bytes(block), slack = bytes - rover_mapped_usable(block);

	atomic_long_add(sign * bytes, &mapped->lent);
	atomic_long_add(sign * slack, &mapped->owner.slack);
}

static size_t metadata_of(const struct rover_mapped_block *block)
{
	return rover_backing_size(sizeof(*block)) +
	       rover_backing_size(block->mapping.count * sizeof(*block->pages));
}

/* Show a new block, which is whole, to the validator and the leak report. */
void rover_mapped_enlist(struct rover_mapped *mapped, struct rover_mapped_block *block)
{
	atomic_long_add(metadata_of(block), &mapped->metadata);
	mutex_lock(&mapped->mutex);
	list_add(&block->link, &mapped->blocks);
	mutex_unlock(&mapped->mutex);
}

/* Give the zone those of @pages from index @from, up to @to. Sleeps. */
void rover_mapped_give(struct page **pages, unsigned int from, unsigned int to)
{
	for (unsigned int i = from; i < to; i++) {
		rover_run_purge(rover_page_of(page_address(pages[i])), 1);
		cond_resched();
	}
}

/* Unmap a block, and give back all its pages but the first @keep. Returns how many it gave. */
unsigned int rover_mapped_release(struct rover_mapped *mapped, struct rover_mapped_block *block,
				  unsigned int keep)
{
	unsigned int count = block->mapping.count;

	lockdep_assert_held(&mapped->mutex);
	list_del(&block->link);
	if (!rover_mapping_remove(&block->mapping))
		rover_report(&mapped->owner, ROVER_VFREED, ROVER_NO_CALLER);
	rover_mapped_give(block->pages, keep, count);

	atomic_long_sub(metadata_of(block), &mapped->metadata);
	kvfree(block->pages);
	kfree_rcu(block, rcu);
	return count - keep;
}

static int check_poison(struct rover_owner *owner, struct rover_mapped_block *block)
{
	if (!rover_is_poisoned(owner) || rover_mapping_is_lost(&block->mapping))
		return 0;
	return rover_poison_check(owner, block->ptr, rover_mapped_usable(block), ROVER_NO_CALLER);
}

/* Unmap the blocks that were freed, or wait for whoever does. Returns the pages that it gave. */
unsigned long rover_mapped_flush(struct rover_mapped *mapped)
{
	struct rover_zone *zone = mapped->owner.zone;
	struct rover_mapped_block *block, *next;
	unsigned long done = 0;

	/* Pairs with the subtraction below: at 0, the pages are back. */
	if (!atomic_read_acquire(&zone->unmapping))
		return 0;

	mutex_lock(&mapped->mutex);
	llist_for_each_entry_safe(block, next, llist_del_all(&mapped->freed), freed) {
		unsigned int pages;

		check_poison(&mapped->owner, block);
		pages = rover_mapped_release(mapped, block, 0);
		atomic_sub_return_release(pages, &zone->unmapping);
		done += pages;
	}
	mutex_unlock(&mapped->mutex);
	return done;
}

static bool has_page_held(const struct rover_mapped_block *block)
{
	for (unsigned int i = 0; i < block->mapping.count; i++) {
		if (page_ref_count(block->pages[i]) > ROVER_PAGE_REFS)
			return true;
	}
	return false;
}

/* As rover_take_back(), but the wipe of init_on_free waits for a context that may take long. */
static bool take_back(struct rover_owner *owner, struct rover_mapped_block *block, unsigned long ip)
{
	enum rover_mistake mistake;

	if (!red_zones_hold(block, &mistake)) {
		rover_report(owner, mistake, ip);
		return false;
	}
	if ((owner->flags & ROVER_DEBUG_FLAGS) && has_page_held(block))
		rover_report(owner, ROVER_PAGE_HELD, ip);

	trace_rover_free(rover_zone_name(owner), block->ptr, ip);
	if (rover_is_poisoned(owner))
		rover_poison(block->ptr, rover_mapped_usable(block));
	rover_shadow_hide(block->ptr, rover_mapped_room(block), ROVER_SHADOW_FREE);
	return true;
}

static void queue(struct rover_mapped *mapped, struct rover_mapped_block *block)
{
	struct rover_owner *owner = &mapped->owner;

	rover_mapped_lend(mapped, block, -1);
	atomic_set_release(&block->state, ROVER_MAPPED_FREED);	/* pairs with check_block() */
	atomic_add(block->mapping.count, &owner->zone->unmapping);
	llist_add(&block->freed, &mapped->freed);
	rover_stock_offer(owner, ROVER_STOCK_CACHED);

	/*
	 * While it stays mapped, a write after free is a report and not an oops. So a poisoned
	 * block waits for the end of the period, for which the offer has woken the worker.
	 */
	if (!rover_is_poisoned(owner))
		rover_zone_wake(owner->zone, ROVER_WANT_UNMAP);

	/* It lets an orphan go, so it comes last. Pairs with mapped_stats(). */
	smp_mb__before_atomic();
	atomic_long_inc(&mapped->frees);
}

/* With a @page, @ptr is the address that one of a block's pages has outside the mapping. */
static void mapped_free(struct rover_owner *owner, struct rover_page *page, void *ptr,
			unsigned long ip)
{
	struct rover_mapped_block *block = rover_mapped_block_at(ptr);

	if (page || (block && ptr != READ_ONCE(block->ptr)))
		rover_report(owner, ROVER_INTERIOR, ip);
	else if (!block || block->mapping.owner != owner || !claim(block))
		rover_report(owner, ROVER_DOUBLE_FREE, ip);
	else if (take_back(owner, block, ip))
		queue(mapped_of(owner), block);
	else
		atomic_set(&block->state, ROVER_MAPPED_LIVE);
}

static size_t mapped_usable(struct rover_owner *owner, struct rover_page *page, const void *ptr)
{
	struct rover_mapped_block *block = rover_mapped_block_at(ptr);
	size_t usable;

	if (!block || ptr != READ_ONCE(block->ptr) || !is_live(block))
		return 0;
	usable = rover_mapped_usable(block);
	rover_shadow_show(ptr, usable, usable);
	return usable;
}

/* Nobody can reach a block that was given to vfree(), so it is freed. True if there was any. */
static bool free_lost(struct rover_mapped *mapped)
{
	struct rover_mapped_block *block, *next;
	bool any = false;

	mutex_lock(&mapped->mutex);
	list_for_each_entry_safe(block, next, &mapped->blocks, link) {
		if (rover_mapping_is_lost(&block->mapping) && claim(block)) {
			rover_mapped_lend(mapped, block, -1);
			rover_mapped_release(mapped, block, 0);
			atomic_long_inc(&mapped->frees);
			any = true;
		}
		cond_resched();
	}
	mutex_unlock(&mapped->mutex);
	return any;
}

static int check_block(struct rover_owner *owner, struct rover_mapped_block *block)
{
	enum rover_mistake mistake;
	unsigned long flags;
	bool sound;

	for (unsigned int i = 0; i < block->mapping.count; i++) {
		if (!rover_page_owned(owner, page_address(block->pages[i])))
			return rover_corrupt(owner, "a mapped page has another owner");
		cond_resched();
	}
	/* The poison is all there. Pairs with queue(). */
	if (atomic_read_acquire(&block->state) == ROVER_MAPPED_FREED)
		return check_poison(owner, block);

	flags = rover_lock(&owner->lock);
	sound = rover_mapping_is_lost(&block->mapping) || red_zones_hold(block, &mistake);
	rover_unlock(&owner->lock, flags);
	return sound ? 0 : rover_corrupt(owner, rover_mistakes[mistake]);
}

static int mapped_check(struct rover_owner *owner)
{
	struct rover_mapped *mapped = mapped_of(owner);
	int err = free_lost(mapped) ? -EUCLEAN : 0;
	struct rover_mapped_block *block;

	mutex_lock(&mapped->mutex);
	list_for_each_entry(block, &mapped->blocks, link)
		err = check_block(owner, block) ?: err;
	mutex_unlock(&mapped->mutex);
	return err;
}

static void mapped_sites(struct rover_owner *owner, struct rover_sites *sites)
{
	struct rover_mapped *mapped = mapped_of(owner);
	struct rover_mapped_block *block;

	mutex_lock(&mapped->mutex);
	list_for_each_entry(block, &mapped->blocks, link) {
		if (is_live(block))
			rover_sites_add(sites, READ_ONCE(block->site), READ_ONCE(block->size));
	}
	mutex_unlock(&mapped->mutex);
}

static void mapped_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_mapped *mapped = mapped_of(owner);
	/* Pairs with the barrier in queue(). */
	unsigned long frees = atomic_long_read_acquire(&mapped->frees);

	stats->frees = frees;
	stats->allocs = stats->frees + (atomic_long_read(&mapped->allocs) - frees);
	stats->used = min_t(u64, (unsigned long)atomic_long_read(&mapped->lent), stats->held);
	stats->free = stats->held - stats->used;
	stats->reclaimable = stats->free;
	stats->metadata += rover_backing_size(sizeof(*mapped)) +
			   atomic_long_read(&mapped->metadata);
}

static unsigned long mapped_reclaim(struct rover_owner *owner, unsigned int how, unsigned long goal)
{
	if (how == ROVER_RECLAIM_TRIM)
		free_lost(mapped_of(owner));
	return how & ROVER_RECLAIM_SLEEP ? rover_mapped_flush(mapped_of(owner)) : 0;
}

static unsigned int mapped_stocks(struct rover_owner *owner)
{
	smp_mb();	/* after it was unlisted; pairs with the llist_add() in queue() */
	return atomic_read(&owner->zone->unmapping) ? BIT(ROVER_STOCK_CACHED) : 0;
}

/* A lost block would be a leak that nobody can ever free. */
static void mapped_close(struct rover_owner *owner)
{
	free_lost(mapped_of(owner));
}

static void mapped_purge(struct rover_owner *owner)
{
	struct rover_mapped *mapped = mapped_of(owner);
	struct rover_mapped_block *block, *next;

	rover_stock_withdraw(owner);
	mutex_lock(&mapped->mutex);
	list_for_each_entry_safe(block, next, &mapped->blocks, link)
		rover_mapped_release(mapped, block, 0);
	mutex_unlock(&mapped->mutex);
}

static void mapped_dispose(struct rover_owner *owner)
{
	kfree(mapped_of(owner));
}

static const struct rover_owner_ops mapped_ops = {
	.stats = mapped_stats,
	.check = mapped_check,
	.sites = mapped_sites,
	.free = mapped_free,
	.usable = mapped_usable,
	.finish = rover_stock_refresh,
	.reclaim = mapped_reclaim,
	.stocks = mapped_stocks,
	.close = mapped_close,
	.purge = mapped_purge,
	.dispose = mapped_dispose,
};

struct rover_mapped *rover_mapped_new(struct rover_zone *zone, const char *name)
{
	struct rover_mapped *mapped = rover_backing_zalloc(sizeof(*mapped), GFP_KERNEL);
	int err;

	if (!mapped)
		return ERR_PTR(-ENOMEM);

	rover_owner_init(&mapped->owner, ROVER_KIND_PAGES, &mapped_ops, &zone->family,
			 ROVER_BUILTIN);
	mutex_init(&mapped->mutex);
	INIT_LIST_HEAD(&mapped->blocks);

	err = rover_owner_add(&mapped->owner, name);
	if (err)
		return ERR_PTR(err);
	rover_owner_open(&mapped->owner);
	return mapped;
}
