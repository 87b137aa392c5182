// SPDX-License-Identifier: GPL-2.0
/* A zone as a whole: making and ending it, its limit, its statistics and its validator. */
#include <linux/module.h>
#include <linux/nodemask.h>

#include "core/backing.h"
#include "core/nmi.h"
#include "core/report.h"
#include "core/sites.h"
#include "core/teardown.h"
#include "pages/check.h"
#include "pages/chunk.h"
#include "pages/request.h"
#include "pages/run.h"
#include "pages/stock.h"
#include "zone/params.h"
#include "zone/parts.h"

/* The statistics are added up again if a member leaves meanwhile, up to this many times in all. */
#define MAX_SUMS	4

static struct rover_zone *default_zone __ro_after_init;
static atomic_t orphans;

/* Could rover_alloc() have the largest free block of this member? */
static u64 largest_in(const struct rover_owner *owner, u64 size)
{
	if (!(owner->flags & ROVER_BUILTIN))
		return 0;
	/* It would align a power of two to itself. */
	return owner->kind == ROVER_KIND_HEAP && size > 16 && is_power_of_2(size) ? size - 1 : size;
}

/* The figures of all members, with the calls that former ones served. */
static void sum_members(struct rover_family *family, struct rover_stats *sum)
{
	u64 departed = atomic64_read(&family->departed);
	struct rover_owner *owner;
	struct rover_stats part;

	*sum = (struct rover_stats) { .allocs = departed, .frees = departed };
	rcu_read_lock();
	list_for_each_entry_rcu(owner, &family->members, sibling) {
		rover_owner_stats(owner, &part);
		sum->used += part.used;
		sum->free += part.free;
		sum->overhead += part.overhead;
		sum->metadata += part.metadata;
		sum->reclaimable += part.reclaimable;
		sum->largest_free = max(sum->largest_free, largest_in(owner, part.largest_free));
		sum->allocs += part.allocs;
		sum->frees += part.frees;
	}
	rcu_read_unlock();
}

static void zone_stats(struct rover_owner *self, struct rover_stats *stats)
{
	struct rover_zone *zone = self->zone;
	unsigned long flags = rover_lock(&zone->owner.lock);
	unsigned int seq, sums = 0;
	struct rover_btree *buddy;
	struct rover_stats sum;
	u64 largest = 0, idle;

	for (unsigned int i = 0; (buddy = rover_free_buddy(zone, i)); i++)
		largest = max(largest, rover_btree_largest(buddy));
	if (zone->reserved)
		stats->metadata += rover_backing_size(sizeof(*zone->reserved));
	stats->free = (u64)rover_zone_free_pages(zone) << PAGE_SHIFT;
	stats->largest_free = largest << PAGE_SHIFT;
	rover_unlock(&zone->owner.lock, flags);

	do {
		seq = read_seqcount_begin(&zone->family.departures);
		sum_members(&zone->family, &sum);
	} while (read_seqcount_retry(&zone->family.departures, seq) && ++sums < MAX_SUMS);

	idle = stats->free + sum.reclaimable;
	stats->used = sum.used;
	stats->free += sum.free;
	stats->overhead = sum.overhead;
	stats->metadata += rover_backing_size(struct_size(zone, nodes, nr_node_ids)) +
			   rover_granules_size(&zone->granules) + sum.metadata;
	stats->largest_free = max(stats->largest_free, sum.largest_free);
	stats->allocs = sum.allocs;
	stats->frees = sum.frees;
	rover_meminfo_sync(zone);

	/* Of the slabs that only magazines pin, it is not known which are in the reserve. */
	idle >>= PAGE_SHIFT;
	idle = max_t(u64, idle - min_t(u64, idle, zone->reserve), rover_zone_idle_pages(zone));
	stats->reclaimable = min_t(u64, idle, rover_zone_surplus(zone)) << PAGE_SHIFT;
}

/**
 * rover_zone_stats() - read the statistics of a zone and all that is in it
 * @zone: the zone
 * @stats: receives them
 *
 * Takes time in proportion to the zone's allocators times the CPUs. If one ends meanwhile
 * it starts again, three times at most; after that, @stats may miscount that one's calls.
 *
 * Context: Any context but NMI.
 */
void rover_zone_stats(struct rover_zone *zone, struct rover_stats *stats)
{
	rover_owner_stats(&zone->owner, stats);
}
EXPORT_SYMBOL_GPL(rover_zone_stats);

/**
 * rover_zone_check() - validate a zone and all that is in it
 * @zone: the zone, which may be in use
 *
 * Checks the buddy, every slab, heap block and pool, any red zones and poison, and
 * that no block was given to kfree().
 *
 * Context: Process context. May sleep.
 * Return: 0, or -EUCLEAN with the cause in the kernel log.
 */
int rover_zone_check(struct rover_zone *zone)
{
	struct rover_owner *owner = NULL;
	int err = rover_pages_check(zone);

	while ((owner = rover_owner_next(&zone->family, owner))) {
		if (owner->ops->check)
			err = owner->ops->check(owner) ?: err;
	}
	return err;
}
EXPORT_SYMBOL_GPL(rover_zone_check);

static void zone_audit(struct rover_owner *owner)
{
	if (rover_pages_kfreed(owner->zone))
		rover_log(owner, "%s", rover_mistakes[ROVER_KFREED]);
}

/* Every member, since one that was never used has magazines to lose and is on no list. */
static unsigned long trim_members(struct rover_zone *zone)
{
	struct rover_owner *owner = NULL;
	unsigned long done = 0;

	while ((owner = rover_owner_next(&zone->family, owner))) {
		if (owner->ops->reclaim)
			done += owner->ops->reclaim(owner, ROVER_RECLAIM_TRIM, ULONG_MAX);
	}
	/* A cache that is being destroyed cannot be pinned, but its empty slabs are listed. */
	return done + rover_stock_take(zone, ULONG_MAX, true);
}

/**
 * rover_zone_trim() - give every idle page back to the kernel
 * @zone: the zone
 *
 * Empties all CPUs' magazines, destructs empty slabs, and frees all free pages but
 * the reserve's. It also reports a block that was given to kfree().
 *
 * It waits, for 10 seconds at most, for other threads that are in a constructor,
 * a destructor or the zone's reclaim callback. So hold no lock that those take.
 *
 * Context: Process context. May sleep.
 * Return: The bytes given back.
 */
size_t rover_zone_trim(struct rover_zone *zone)
{
	rover_request_all(zone, trim_members);
	zone_audit(&zone->owner);
	return rover_chunk_release(zone, ULONG_MAX) << PAGE_SHIFT;
}
EXPORT_SYMBOL_GPL(rover_zone_trim);

static unsigned int limit_pages(size_t limit)
{
	return limit ? min_t(size_t, limit >> PAGE_SHIFT, ROVER_NO_LIMIT - 1) : ROVER_NO_LIMIT;
}

static bool try_limit(struct rover_zone *zone, unsigned int pages)
{
	unsigned long flags = rover_lock(&zone->owner.lock);
	bool fits = zone->owner.pages <= pages;

	if (fits)
		WRITE_ONCE(zone->limit, pages);
	rover_unlock(&zone->owner.lock, flags);
	return fits;
}

/**
 * rover_zone_set_limit() - change a zone's limit, trimming the zone if need be
 * @zone: the zone
 * @limit: in bytes, rounded down to pages; or 0 for none
 *
 * If the reserve does not fit beside the live blocks, their pages become part of it,
 * unless the zone was made with a largest block. A lower limit empties all CPUs'
 * magazines, which are then sized for it. A trim may wait; see rover_zone_trim().
 *
 * Context: Process context. May sleep.
 * Return: 0; -EINVAL if @limit is below a page or the reserve; or -EBUSY if live
 * blocks keep the zone above it. After an error the old limit stands.
 */
int rover_zone_set_limit(struct rover_zone *zone, size_t limit)
{
	unsigned int pages = limit_pages(limit), old = READ_ONCE(zone->limit);

	if (!pages || pages < zone->reserve)
		return -EINVAL;
	if (!try_limit(zone, pages)) {
		rover_zone_trim(zone);
		rover_chunk_squeeze(zone, pages);
		if (!try_limit(zone, pages))
			return -EBUSY;
	}
	if (pages < old) {
		/* A CPU may be arming its magazine for the old limit, with preemption off. */
		synchronize_rcu();
		rover_stock_reclaim(zone, ROVER_RECLAIM_MAGAZINES | ROVER_RECLAIM_UNLOAD,
				    ULONG_MAX);
	}
	return 0;
}
EXPORT_SYMBOL_GPL(rover_zone_set_limit);

/* Either this sees the zone closed, or zone_purge() sees the kick. */
static void zone_finish(struct rover_owner *owner)
{
	rover_run_finish(owner->zone);
	if (READ_ONCE(owner->state) != ROVER_CLOSED)
		rover_zone_queue(owner->zone);
}

static void zone_close(struct rover_owner *owner)
{
	rover_reclaim_forget(owner->zone);
}

/* How many zones keep the module loaded. Once this is 0, rmmod does not fail on their account. */
unsigned int rover_zone_orphans(void)
{
	return atomic_read(&orphans);
}

/* The zone stays for its leaked blocks, and keeps the module that can free them. */
static void zone_orphan(struct rover_owner *owner)
{
	struct rover_zone *zone = owner->zone;

	atomic_inc(&orphans);
	__module_get(THIS_MODULE);
	zone->pins_module = true;
	WRITE_ONCE(zone->reserve, 0);
	rover_chunk_release(zone, ULONG_MAX);
	/* Wake-ups were dropped while it was closed. */
	atomic_set(&zone->wants, 0);
	rover_zone_wake_directly(zone);
}

static void zone_purge(struct rover_owner *owner)
{
	struct rover_zone *zone = owner->zone;

	smp_mb();	/* it is closed; pairs with the increment in rover_owner_kick() */
	rover_owner_wait_for_kicks(owner);
	cancel_delayed_work_sync(&zone->idle_work);
	WRITE_ONCE(zone->reserve, 0);
	rover_chunk_release(zone, ULONG_MAX);

	/* The free of the last block may still be on its way with a run. */
	if (READ_ONCE(owner->pages)) {
		synchronize_rcu();
		rover_owner_wait_for_kicks(owner);
		rover_chunk_release(zone, ULONG_MAX);
	}
	WARN_ON_ONCE(owner->pages);

	/* rmmod waits for the worker that this runs in. */
	if (zone->pins_module) {
		module_put(THIS_MODULE);	/* fully ordered */
		atomic_dec(&orphans);
	}
}

static void zone_dispose(struct rover_owner *owner)
{
	rover_sites_forget(owner->family);
	free_percpu(owner->zone->passed_on);
	kfree(owner->zone->reserved);
	kfree(owner->zone);
}

static const struct rover_owner_ops zone_ops = {
	.stats = zone_stats,
	.sites = rover_run_sites,
	.audit = zone_audit,
	.finish = zone_finish,
	.close = zone_close,
	.orphan = zone_orphan,
	.purge = zone_purge,
	.dispose = zone_dispose,
};

static const char *vet_params(const struct rover_zone_params *params)
{
	if (params->flags & ~(ROVER_NODE | ROVER_DEBUG_FLAGS))
		return "unknown flags";
	if ((unsigned int)params->fit > ROVER_FIT_SEGREGATED)
		return "unknown fit";
	if (params->gfp && params->gfp != GFP_DMA && params->gfp != GFP_DMA32)
		return "gfp is not 0, GFP_DMA or GFP_DMA32";
	if ((params->flags & ROVER_NODE) && ((unsigned int)params->nid >= MAX_NUMNODES ||
					     !node_state(params->nid, N_MEMORY)))
		return "no such node, or it has no memory";
	if (params->limit && params->limit < PAGE_SIZE)
		return "the limit is below one page";
	if (params->limit && params->reserve > params->limit)
		return "the reserve is above the limit";
	if (params->largest > ROVER_MAX_SIZE)
		return "the largest block is above the page allocator's largest order";
	if (rover_pages_for(params->largest) > rover_pages_for(params->reserve) ||
	    (params->limit && PAGE_ALIGN(params->largest) > params->limit))
		return "the largest block is above the reserve";
	return NULL;
}

/* The order of a chunk that holds a block of @size. Guards and alignment can triple it. */
static unsigned int order_for(struct rover_zone *zone, size_t size)
{
	if (zone->owner.flags & ROVER_DEBUG_FLAGS)
		size = min(3 * size, ROVER_MAX_SIZE);
	return size ? get_order(size) : 0;
}

/**
 * rover_zone_create() - make a zone
 * @name: unique among zones; it is copied
 * @params: options, or NULL. The module parameter ``debug`` may add flags, and
 *	``zones`` may replace the limit and the reserve.
 *
 * Context: Process context. May sleep.
 * Return: The zone, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_zone *rover_zone_create(const char *name, const struct rover_zone_params *params)
{
	struct rover_zone_params chosen = params ? *params : (struct rover_zone_params) {};
	const char *why = vet_params(&chosen);
	struct rover_zone *zone;
	int err;

	if (why)
		return rover_refuse(ROVER_KIND_ZONE, name, why);
	rover_override_sizes(name, &chosen);
	params = &chosen;
	if (vet_params(params))
		return rover_refuse(ROVER_KIND_ZONE, name,
				    "the zones parameter leaves no reserve for the largest block");

	zone = rover_backing_zalloc(struct_size(zone, nodes, nr_node_ids), GFP_KERNEL);
	if (!zone)
		return ERR_PTR(-ENOMEM);

	rover_family_init(&zone->family, zone, &zone->owner, params->gfp);
	rover_owner_init(&zone->owner, ROVER_KIND_ZONE, &zone_ops, &zone->family,
			 params->flags | rover_debug_flags(name));
	rover_stock_init(zone);
	INIT_DELAYED_WORK(&zone->idle_work, rover_zone_idle_work);
	zone->reclaim = params->reclaim;
	zone->reclaim_arg = params->arg;
	zone->nid = params->flags & ROVER_NODE ? params->nid : NUMA_NO_NODE;
	zone->limit = limit_pages(params->limit);
	zone->reserve = min_t(size_t, rover_pages_for(params->reserve), zone->limit);

	if (rover_free_init(zone)) {
		kfree(zone);
		return ERR_PTR(-ENOMEM);
	}
	err = rover_owner_add(&zone->owner, name);
	if (err)
		return ERR_PTR(err);

	if (params->largest)
		zone->reserved->fixed = true;
	err = rover_chunk_reserve(zone, order_for(zone, params->largest));
	if (err && params->largest) {
		rover_log(&zone->owner, "no memory for a reserve of %zu bytes in pieces of %zu",
			  params->reserve, params->largest);
	} else if (err) {
		rover_log(&zone->owner, "no memory for a reserve of %zu bytes", params->reserve);
	} else {
		rover_owner_open(&zone->owner);
		err = rover_general_create(zone, params->fit);
	}
	if (err) {
		rover_owner_discard(&zone->owner);
		return ERR_PTR(err);
	}
	return zone;
}
EXPORT_SYMBOL_GPL(rover_zone_create);

int __init rover_default_zone_init(const struct rover_zone_params *params)
{
	default_zone = rover_zone_create(ROVER_DEFAULT_NAME, params);
	return PTR_ERR_OR_ZERO(default_zone);
}

/**
 * rover_default_zone() - the zone named "default", which any module may use
 *
 * The module parameters set its limit, reserve and fit. It lasts until rmmod,
 * which reports its leaks and frees them.
 *
 * Context: Any context.
 * Return: The zone.
 */
struct rover_zone *rover_default_zone(void)
{
	return default_zone;
}
EXPORT_SYMBOL_GPL(rover_default_zone);

static bool may_end(struct rover_zone *zone)
{
	if (IS_ERR_OR_NULL(zone))
		return false;
	if (zone == default_zone)
		rover_log(&zone->owner, "cannot be destroyed or discarded");
	return zone != default_zone;
}

/**
 * rover_zone_destroy() - end a zone and all that is in it, and report leaks
 * @zone: the zone, or NULL or an ERR_PTR(). The default zone is refused.
 *
 * Waits for pending RCU callbacks first. The handles of the zone's caches, heaps,
 * pools, arenas and stacks die with it, and none of the caller's callbacks runs
 * afterwards. Leaked blocks stay valid, and keep rover.ko loaded, until
 * rover_free() gets them. Blocks of arenas and stacks are freed, and not counted.
 *
 * Context: Process context. May sleep.
 * Return: The number of blocks leaked.
 */
size_t rover_zone_destroy(struct rover_zone *zone)
{
	return may_end(zone) ? rover_owner_destroy(&zone->owner) : 0;
}
EXPORT_SYMBOL_GPL(rover_zone_destroy);

/**
 * rover_zone_discard() - end a zone, and free all that is in it without a report
 * @zone: the zone, or NULL or an ERR_PTR(). The default zone is refused.
 *
 * As rover_zone_destroy(), but live blocks are freed. Destructors run on live
 * objects too.
 *
 * Context: Process context. May sleep.
 */
void rover_zone_discard(struct rover_zone *zone)
{
	if (may_end(zone))
		rover_owner_discard(&zone->owner);
}
EXPORT_SYMBOL_GPL(rover_zone_discard);
