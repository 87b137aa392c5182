// SPDX-License-Identifier: GPL-2.0
/*
 * The end of an owner's life, for every kind alike:
 *
 *  1. Close it: nobody can pin it, its files go, and it stops caching.
 *  2. Wait for RCU callbacks and for what rover_free_rcu() has pending, and destruct
 *     its free objects. Each may free blocks, and so make work for the others: repeat
 *     until none does.
 *  3. Forget its user's callbacks. A discard first destructs what is live, and
 *     then waits again.
 *  4. Count what is live. If nothing is, or it is a discard, release it.
 *
 * Otherwise it becomes an orphan. Its name is free, but its pages stay for
 * rover_free(). A worker releases it when its last block has come back.
 * A zone takes each step for all that is in it before it takes the next, and a
 * destructed object keeps its slab until step 4.
 */
#include <linux/irq_work.h>
#include <linux/kallsyms.h>

#include "core/errand.h"
#include "core/nmi.h"
#include "core/report.h"
#include "core/sites.h"
#include "core/teardown.h"
#include "core/work.h"

#define MAX_SITES_LOGGED	32

/*
 * Nothing tells whose callbacks are pending, and one may queue itself again before
 * it frees anything. So step 2 ends after this many rounds in which nothing happens.
 */
#define QUIET_ROUNDS		3

/* A way to end. */
struct ending {
	bool silent;	/* the user is gone: run no destructor */
	bool thorough;	/* destruct live objects too */
	bool report;	/* log leaks */
	bool orphan;	/* keep them valid */
};

static const struct ending destroying = { .report = true, .orphan = true };
static const struct ending discarding = { .thorough = true };
static const struct ending unloading = { .silent = true, .report = true };

static void (*flush_frees)(void) __ro_after_init;

/* @flush completes the frees that wait for a grace period. They are kept in a higher layer. */
void __init rover_teardown_init(void (*flush)(void))
{
	flush_frees = flush;
}

/* Waits for a grace period if any free is pending, and for nothing that a caller may hold. */
void rover_flush_frees(void)
{
	flush_frees();
}

static void close_owner(struct rover_owner *owner)
{
	struct rover_family *children = rover_children(owner);
	struct rover_owner *child;

	/* With the zone closed, the reaper leaves its list alone. */
	rover_owner_set_state(owner, ROVER_CLOSED);
	if (children) {
		list_for_each_entry(child, &children->members, sibling)
			close_owner(child);
	}
	rover_owner_withdraw(owner);
	if (owner->ops->close)
		owner->ops->close(owner);
	cond_resched();
}

/* An arena's blocks cannot be freed one by one, so they are never leaks. */
static size_t live_blocks(struct rover_owner *owner)
{
	struct rover_stats stats;

	if (owner->kind == ROVER_KIND_ARENA || owner->kind == ROVER_KIND_STACK)
		return 0;
	rover_owner_stats(owner, &stats);
	return stats.allocs - stats.frees;
}

static void release(struct rover_owner *owner)
{
	struct rover_stats stats;

	rover_owner_stats(owner, &stats);
	if (owner->ops->reclaim)
		owner->ops->reclaim(owner, ROVER_RECLAIM_TRIM, ULONG_MAX);
	/* An allocation's reclaim may have taken an empty run, and not yet hidden it. */
	rover_unlock(&owner->lock, rover_lock(&owner->lock));
	if (owner->ops->purge)
		owner->ops->purge(owner);
	rover_owner_remove(owner, stats.allocs);
}

static void orphan(struct rover_owner *owner)
{
	if (owner->ops->orphan)
		owner->ops->orphan(owner);
	if (owner->ops->reclaim)
		owner->ops->reclaim(owner, ROVER_RECLAIM_TRIM, ULONG_MAX);
	rover_owner_set_state(owner, ROVER_ORPHAN);
}

static noinline_for_stack void log_sites(struct rover_owner *owner)
{
	struct rover_sites *sites = rover_sites_collect(owner);
	char name[KSYM_SYMBOL_LEN];

	if (!sites)
		return;

	for (unsigned int i = 0; i < min(sites->count, MAX_SITES_LOGGED); i++) {
		const struct rover_site *site = &sites->site[i];

		rover_log(owner, "%llu bytes in %llu blocks from %s", site->bytes, site->blocks,
			  rover_site_name(site, name));
	}
	if (sites->count > MAX_SITES_LOGGED)
		rover_log(owner, "and %u more call sites", sites->count - MAX_SITES_LOGGED);
	kvfree(sites);
}

/*
 * A destructor may free into anything in its zone, or destroy it. So these two
 * walks go newest first, and read each link after the call that could change it.
 * They return whether any destructor ran.
 */
static bool destruct_free(struct rover_owner *owner)
{
	struct rover_family *children = rover_children(owner);
	struct rover_owner *child;
	bool any = false;

	cond_resched();
	rover_owner_wait_for_kicks(owner);	/* frees that NMIs left are no leaks */
	if (!children)
		return owner->ops->destruct && owner->ops->destruct(owner);
	list_for_each_entry_reverse(child, &children->members, sibling)
		any |= destruct_free(child);
	return any;
}

static bool forget(struct rover_owner *owner, bool all)
{
	struct rover_family *children = rover_children(owner);
	struct rover_owner *child;
	bool any = false;

	cond_resched();
	if (!children)
		return owner->ops->forget && owner->ops->forget(owner, all);
	list_for_each_entry_reverse(child, &children->members, sibling)
		any |= forget(child, all);
	return any;
}

struct tally {
	u64 allocs;
	u64 frees;
};

static void add_calls(struct rover_owner *owner, struct tally *tally)
{
	struct rover_family *children = rover_children(owner);
	struct rover_owner *child;
	struct rover_stats stats;

	cond_resched();
	if (children) {
		list_for_each_entry(child, &children->members, sibling)
			add_calls(child, tally);
	} else {
		rover_owner_stats(owner, &stats);
		tally->allocs += stats.allocs;
		tally->frees += stats.frees;
	}
}

/* Step 2. @destructed says whether a destructor has run already. */
static void quiesce(struct rover_owner *owner, bool destructed)
{
	u64 frees = U64_MAX;

	for (unsigned int quiet = 0; quiet < QUIET_ROUNDS; quiet++) {
		struct tally now = {};
		bool busy = false;

		rcu_barrier();
		rover_flush_frees();
		while (destruct_free(owner))
			busy = true;
		destructed |= busy;

		add_calls(owner, &now);
		if (!destructed && now.allocs == now.frees)
			break;
		if (busy || now.frees != frees)
			quiet = -1;
		frees = now.frees;
	}
}

/* Step 4. Returns the blocks that are live. */
static size_t settle(struct rover_owner *owner, const struct ending *how)
{
	struct rover_family *children = rover_children(owner);
	struct rover_owner *child, *next;
	size_t live = 0;

	cond_resched();
	if (children) {
		list_for_each_entry_safe(child, next, &children->members, sibling)
			live += settle(child, how);
	} else {
		live = live_blocks(owner);
	}

	if (live && how->report) {
		rover_log(owner, "%zu blocks leaked", live);
		if (!children && (owner->flags & ROVER_TRACK))
			log_sites(owner);
	}

	/* Outside a zone, nothing but the handle could free a block. */
	if (live && how->orphan && owner->zone)
		orphan(owner);
	else
		release(owner);
	return live;
}

/* While @owner is closed, no reclaim can reach its constructed slabs or cut its runs. */
static bool hides_stock(struct rover_owner *owner)
{
	return rover_parent(owner) &&
	       (owner->kind == ROVER_KIND_HEAP || (owner->flags & ROVER_CONSTRUCTED));
}

/* Step 1. Returns the family in which it began @errand, if it did. */
static struct rover_family *begin_ending(struct rover_owner *owner, struct rover_errand *errand)
{
	struct rover_family *family = hides_stock(owner) ? owner->family : NULL;

	/* Whoever has it pinned may be in its destructor, and short of memory. */
	if (family) {
		rover_errand_begin(family, errand);
		rover_errands_stall(family, true);
	}
	close_owner(owner);
	if (family)
		rover_errands_stall(family, false);
	return family;
}

static size_t end(struct rover_owner *owner, const struct ending *how)
{
	struct rover_owner *parent = rover_parent(owner);
	struct rover_family *family;
	struct rover_errand errand;
	size_t live;

	family = begin_ending(owner, &errand);
	if (how->silent)
		forget(owner, false);
	quiesce(owner, false);
	if (forget(owner, how->thorough))
		quiesce(owner, true);

	/* A block that was given to kfree() looks leaked, so only a leak can be one. */
	if (owner->ops->audit)
		owner->ops->audit(owner);
	live = settle(owner, how);
	if (family)
		rover_errand_end(family, &errand);
	if (live && parent)
		parent->ops->audit(parent);
	return live;
}

/* Returns the blocks that were leaked. */
size_t rover_owner_destroy(struct rover_owner *owner)
{
	size_t live = end(owner, &destroying);

	if (live) {
		/* For the frees that did not see an orphan yet; see rover_owner_freed(). */
		synchronize_rcu();
		rover_reap_soon();
	}
	return live;
}

void rover_owner_discard(struct rover_owner *owner)
{
	end(owner, &discarding);
}

/* A discard without the wait, for what no RCU callback can be using. */
void rover_owner_drop(struct rover_owner *owner)
{
	struct rover_errand errand;
	struct rover_family *family = begin_ending(owner, &errand);

	release(owner);
	if (family)
		rover_errand_end(family, &errand);
}

/* Release the orphans in @family that have nothing left. */
static void reap_family(struct rover_family *family)
{
	struct rover_owner *owner, *next;

	for (owner = rover_owner_next(family, NULL); owner; owner = next) {
		struct rover_family *children = rover_children(owner);
		bool done = READ_ONCE(owner->state) == ROVER_ORPHAN;

		if (children)
			reap_family(children);
		done = done && (children ? list_empty(&children->members) : !live_blocks(owner));

		/* While its zone is pinned only this worker can end an orphan. */
		next = rover_owner_next(family, owner);
		if (done)
			rover_owner_drop(owner);
	}
}

static void reap(struct work_struct *work)
{
	reap_family(&rover_root);
}

static DECLARE_DELAYED_WORK(reap_work, reap);

static void wake_reaper(struct irq_work *work)
{
	rover_work_queue(&reap_work, 0);
}

static DEFINE_IRQ_WORK(reap_irq_work, wake_reaper);

/* An orphan may have lost its last block. Callable from anywhere. */
void rover_reap_soon(void)
{
	irq_work_queue(&reap_irq_work);
}

/* At rmmod no user is left. Report and free whatever they did not destroy. */
void rover_teardown_exit(void)
{
	struct rover_owner *owner;

	rcu_barrier();
	rover_flush_frees();
	irq_work_sync(&reap_irq_work);
	cancel_delayed_work_sync(&reap_work);

	/* Newest first, since a heap's buffer may be in an older zone. */
	while (!list_empty(&rover_root.members)) {
		owner = list_last_entry(&rover_root.members, struct rover_owner, sibling);
		end(owner, &unloading);
	}
	rover_owner_exit();
}
