// SPDX-License-Identifier: GPL-2.0
/* The registry of owners. See owner.h. */
#include <linux/ctype.h>
#include <linux/sched.h>
#include <linux/wait_bit.h>

#include "core/backing.h"
#include "core/nmi.h"
#include "core/report.h"

struct rover_family rover_root = {
	.lock = __SPIN_LOCK_UNLOCKED(rover_root.lock),
	.members = LIST_HEAD_INIT(rover_root.members),
	.departures = SEQCNT_ZERO(rover_root.departures),
};

static const struct rover_observer *observer __ro_after_init;

/* Call this before the first owner is made. @new may be NULL. */
void __init rover_owner_observe(const struct rover_observer *new)
{
	observer = new;
}

void rover_family_init(struct rover_family *family, struct rover_zone *zone,
		       struct rover_owner *head, gfp_t gfp)
{
	spin_lock_init(&family->lock);
	INIT_LIST_HEAD(&family->members);
	seqcount_init(&family->departures);
	INIT_LIST_HEAD(&family->errands);
	head->zone = zone;
	family->head = head;
	family->gfp = gfp;
}

/* Reads only @owner, since by the time of dispose() its zone may be gone. */
static bool is_at_root(const struct rover_owner *owner)
{
	return !owner->family || owner->kind == ROVER_KIND_ZONE;
}

/* The family that @owner is a member of. */
static struct rover_family *family_of(struct rover_owner *owner)
{
	return is_at_root(owner) ? &rover_root : owner->family;
}

/*
 * Set up a zeroed owner. @family is that of the zone which it is, or is in, or
 * else NULL. It inherits its zone's debug flags.
 */
void rover_owner_init(struct rover_owner *owner, enum rover_kind kind,
		      const struct rover_owner_ops *ops, struct rover_family *family,
		      unsigned int flags)
{
	owner->kind = kind;
	owner->ops = ops;
	owner->family = family;
	owner->zone = family ? family->head->zone : NULL;
	owner->flags = flags;
	if (!is_at_root(owner)) {
		owner->flags |= family->head->flags & ROVER_DEBUG_FLAGS;
		owner->ratelimit = family->head->ratelimit;
	}
	raw_spin_lock_init(&owner->lock.raw);
	for (unsigned int i = 0; i < ROVER_NR_STOCKS; i++)
		INIT_LIST_HEAD(&owner->stock[i]);
}

/* A name is a file name in debugfs, and one column of a table. */
bool rover_name_is_valid(const char *name)
{
	size_t len = name ? strnlen(name, ROVER_NAME_MAX + 1) : 0;

	if (!len || len > ROVER_NAME_MAX || !strcmp(name, ".") || !strcmp(name, ".."))
		return false;
	for (; *name; name++) {
		if (!(isascii(*name) && isalnum(*name)) && !strchr("_.:-", *name))
			return false;
	}
	return true;
}

/* NULL, or the reason why an allocator cannot be made in this buffer. */
const char *rover_vet_buffer(const void *buf, size_t size)
{
	if (ZERO_OR_NULL_PTR(buf) || IS_ERR(buf) || !size)
		return "no buffer";
	return size > ULONG_MAX - (unsigned long)buf ? "the buffer wraps" : NULL;
}

static bool name_is_taken(struct rover_family *family, const struct rover_owner *new)
{
	struct rover_owner *owner;

	list_for_each_entry(owner, &family->members, sibling) {
		if (owner->kind == new->kind && !owner->ended && owner->name &&
		    !strcmp(owner->name, new->name))
			return true;
	}
	return false;
}

static int copy_name(struct rover_owner *owner, const char *name)
{
	bool optional = owner->kind == ROVER_KIND_ARENA || owner->kind == ROVER_KIND_STACK;
	char *copy;

	if ((owner->flags & ROVER_BUILTIN) || (optional && !name)) {
		owner->name = name;
		return 0;
	}
	if (!rover_name_is_valid(name)) {
		return PTR_ERR(rover_refuse(owner->kind, name,
					    "a name is 1 to 63 of A-Za-z0-9_.:- and not . or .."));
	}

	copy = rover_backing_zalloc(strlen(name) + 1, GFP_KERNEL);
	if (!copy)
		return -ENOMEM;
	owner->name = memcpy(copy, name, strlen(name));
	return 0;
}

static void dispose(struct rover_owner *owner)
{
	if (!(owner->flags & ROVER_BUILTIN))
		kfree(owner->name);
	if (is_at_root(owner))
		kfree(owner->ratelimit);
	owner->ops->dispose(owner);
}

/*
 * Claim @name and enter the registry, still closed. On failure the allocator
 * is disposed of. After success it leaves by way of teardown.c.
 */
int rover_owner_add(struct rover_owner *owner, const char *name)
{
	struct rover_family *family = family_of(owner);
	int err = copy_name(owner, name);

	if (!err && is_at_root(owner)) {
		owner->ratelimit = rover_backing_zalloc(sizeof(*owner->ratelimit), GFP_KERNEL);
		if (owner->ratelimit)
			ratelimit_default_init(owner->ratelimit);
		else
			err = -ENOMEM;
	}
	if (!err) {
		spin_lock(&family->lock);
		if (name && name_is_taken(family, owner))
			err = -EEXIST;
		else
			list_add_tail_rcu(&owner->sibling, &family->members);
		spin_unlock(&family->lock);
	}
	if (err)
		dispose(owner);
	return err;
}

/* Closing an owner waits until nobody has it pinned. */
void rover_owner_set_state(struct rover_owner *owner, enum rover_state state)
{
	struct rover_family *family = family_of(owner);

	spin_lock(&family->lock);
	WRITE_ONCE(owner->state, state);
	owner->ended |= state == ROVER_ORPHAN;
	spin_unlock(&family->lock);

	if (state != ROVER_CLOSED)
		return;
	/* Pairs with the release in unpin_locked(). */
	wait_var_event(&owner->pins, !smp_load_acquire(&owner->pins));
}

void rover_owner_open(struct rover_owner *owner)
{
	if (observer)
		observer->opened(owner);
	rover_owner_set_state(owner, ROVER_OPEN);
}

/* Take a closed owner out of the observer's sight. It need not have been open. */
void rover_owner_withdraw(struct rover_owner *owner)
{
	if (observer)
		observer->closed(owner);
}

/* No new kick can come. Both loads pair with the last accesses in finish_kicked(). */
static bool is_kicked(struct rover_owner *owner)
{
	struct rover_family *children = rover_children(owner);

	return atomic_read_acquire(&owner->kicks) ||
	       (children && atomic_read_acquire(&children->kicks));
}

static void dispose_rcu(struct rcu_head *rcu)
{
	struct rover_owner *owner = container_of(rcu, struct rover_owner, rcu);

	if (is_kicked(owner))
		call_rcu(rcu, dispose_rcu);
	else
		dispose(owner);
}

/* Leave the registry, closed. The zone's counts keep the owner's @allocs. */
void rover_owner_remove(struct rover_owner *owner, u64 allocs)
{
	struct rover_family *family = family_of(owner);
	unsigned long flags;

	spin_lock(&family->lock);
	/* A reader waits for the end of this, and may be an interrupt. */
	local_irq_save(flags);
	write_seqcount_begin(&family->departures);
	list_del_rcu(&owner->sibling);
	atomic64_add(allocs, &family->departed);
	write_seqcount_end(&family->departures);
	local_irq_restore(flags);
	spin_unlock(&family->lock);
	call_rcu(&owner->rcu, dispose_rcu);
}

static bool pin_locked(struct rover_owner *owner)
{
	if (owner->state == ROVER_CLOSED)
		return false;
	WRITE_ONCE(owner->pins, owner->pins + 1);
	return true;
}

/* The family's lock keeps @owner in the list until the waiter has been woken. */
static void unpin_locked(struct rover_owner *owner)
{
	/* Pairs with the acquire in rover_owner_set_state(). */
	smp_store_release(&owner->pins, owner->pins - 1);
	if (owner->state == ROVER_CLOSED) {
		smp_mb();	/* as wake_up_var() asks; pairs with prepare_to_wait_event() */
		wake_up_var(&owner->pins);
	}
}

bool rover_owner_pin(struct rover_owner *owner)
{
	struct rover_family *family = family_of(owner);
	bool pinned;

	spin_lock(&family->lock);
	pinned = pin_locked(owner);
	spin_unlock(&family->lock);
	return pinned;
}

void rover_owner_unpin(struct rover_owner *owner)
{
	struct rover_family *family = family_of(owner);

	spin_lock(&family->lock);
	unpin_locked(owner);
	spin_unlock(&family->lock);
}

/*
 * Move the pin from @prev, if any, to the next owner that is open or an orphan.
 * Whoever ends a walk before it returns NULL unpins the last one.
 */
struct rover_owner *rover_owner_next(struct rover_family *family, struct rover_owner *prev)
{
	struct rover_owner *owner = list_prepare_entry(prev, &family->members, sibling);
	struct rover_owner *next = NULL;

	cond_resched();
	spin_lock(&family->lock);
	list_for_each_entry_continue(owner, &family->members, sibling) {
		if (pin_locked(owner)) {
			next = owner;
			break;
		}
	}
	if (prev)
		unpin_locked(prev);
	spin_unlock(&family->lock);
	return next;
}

void rover_owner_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	u64 slack;

	*stats = (struct rover_stats) {
		.held = (u64)READ_ONCE(owner->pages) << PAGE_SHIFT,
		.peak_held = (u64)READ_ONCE(owner->peak_pages) << PAGE_SHIFT,
		.failures = (unsigned long)atomic_long_read(&owner->failures),
		.errors = (unsigned int)atomic_read(&owner->errors),
	};
	if (owner->name && !(owner->flags & ROVER_BUILTIN))
		stats->metadata += rover_backing_size(strlen(owner->name) + 1);
	if (is_at_root(owner))
		stats->metadata += rover_backing_size(sizeof(*owner->ratelimit));
	owner->ops->stats(owner, stats);

	slack = min_t(u64, atomic_long_read(&owner->slack), stats->used);
	stats->used -= slack;
	stats->overhead += slack;
}

/* Wait until the last owner has been disposed of. */
void rover_owner_exit(void)
{
	rover_nmi_exit();
	rcu_barrier();
	rcu_barrier();	/* for a callback that met a kick, and queued itself again */
}
