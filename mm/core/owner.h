/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An owner is what every allocator has in common: a name, a lock, a place in
 * the registry, and operations through which the layers below it, debugfs and
 * rover_free() reach it without knowing what it is.
 *
 * The registry is a tree of two levels. Its root holds zones, ranges and the
 * allocators in callers' buffers. Each zone holds what was made in it.
 *
 * There are two ways to walk it. Code that may sleep pins one owner at a time
 * with rover_owner_next(), and a destroy waits for the pin. Code that may
 * not walks the same list under RCU, and so also meets owners that are being
 * made or destroyed.
 *
 * The rest of this folder is what all owners do alike, and knows nothing of pages:
 * they end (teardown.c), pass blocks to and from callers (handover.h, guard.h),
 * report mistakes (report.c), serve NMIs (nmi.h), work in the background (work.h),
 * and get memory from the kernel (backing.c).
 */
#ifndef _ROVER_MM_CORE_OWNER_H
#define _ROVER_MM_CORE_OWNER_H

#include <linux/llist.h>
#include <linux/ratelimit.h>
#include <linux/rculist.h>
#include <linux/seqlock.h>
#include <rover/types.h>

#include "core/lock.h"

struct rover_owner;
struct rover_page;
struct rover_rack;
struct rover_sites;
struct rover_slot;

enum rover_kind {
	ROVER_KIND_NONE,	/* "owns" the pages that no zone holds */
	ROVER_KIND_ZONE,	/* owns the free pages in its buddy */
	ROVER_KIND_PAGES,	/* owns a zone's blocks of whole pages, or its mapped ones */
	ROVER_KIND_CACHE,
	ROVER_KIND_HEAP,
	ROVER_KIND_POOL,
	ROVER_KIND_ARENA,
	ROVER_KIND_STACK,
	ROVER_KIND_RANGE,
	ROVER_NR_KINDS
};

enum rover_state {
	ROVER_CLOSED,		/* being made or destroyed; cannot be pinned */
	ROVER_OPEN,
	ROVER_ORPHAN,		/* destroyed, and kept for its leaked blocks */
};

/* The lists on which a zone finds its members' idle memory. See pages/stock.h. */
enum rover_stock {
	ROVER_STOCK_READY,
	ROVER_STOCK_CACHED,
	ROVER_NR_STOCKS
};

/* Flags of an owner, above the public ones. */
#define ROVER_GUARDED		BIT(16)	/* blocks have the layout of guard.h */
#define ROVER_CONSTRUCTED	BIT(17)	/* never write to a free block */
#define ROVER_BUILTIN		BIT(18)	/* part of a zone, with a static name */
#define ROVER_FORGOTTEN		BIT(19)	/* its free objects are no longer constructed */

/* What a reclaim may do, besides giving back runs that are already empty. */
#define ROVER_RECLAIM_LOCAL	BIT(0)	/* empty this CPU's magazines */
#define ROVER_RECLAIM_DEPOTS	BIT(1)	/* take from the depots, unless this is an NMI */
#define ROVER_RECLAIM_HOARDS	BIT(2)	/* empty the few that are worth it, to spare growth */
#define ROVER_RECLAIM_CTOR	BIT(3)	/* take constructed slabs that need no destructor */
#define ROVER_RECLAIM_WARM	BIT(4)	/* take constructed slabs in the reserve too */
#define ROVER_RECLAIM_SLEEP	BIT(5)	/* sleep, as all that follow need */
#define ROVER_RECLAIM_REMOTE	BIT(6)	/* empty other CPUs' magazines, and the depots */
#define ROVER_RECLAIM_ISOLATED	BIT(7)	/* those of isolated CPUs too */
#define ROVER_RECLAIM_DTOR	BIT(8)	/* run destructors */
#define ROVER_RECLAIM_CUT	BIT(9)	/* cut the free pages out of heaps' runs */
#define ROVER_RECLAIM_LOAD	BIT(10)	/* make the magazines that _nogrow calls lacked */
#define ROVER_RECLAIM_UNLOAD	BIT(11)	/* free the magazines and depots that are of no use */
#define ROVER_RECLAIM_IDLE	BIT(12)	/* do those only to a rack unused since last asked */

#define ROVER_RECLAIM_MAGAZINES	(ROVER_RECLAIM_SLEEP | ROVER_RECLAIM_REMOTE | \
				 ROVER_RECLAIM_ISOLATED)
#define ROVER_RECLAIM_TRIM	(ROVER_RECLAIM_MAGAZINES | ROVER_RECLAIM_CTOR | \
				 ROVER_RECLAIM_DTOR | ROVER_RECLAIM_WARM | ROVER_RECLAIM_UNLOAD)

/* A live block that is to change its size. An operation that succeeds brings it up to date. */
struct rover_resize {
	struct rover_page *page;	/* that @ptr is in, or NULL in a buffer */
	void *ptr;
	size_t size;			/* that it must hold */
	size_t room;			/* that it has; set by the operation */
	size_t keep;			/* bytes to preserve; beyond them it may need zeroing */
};

/**
 * struct rover_owner_ops - what an allocator does for the code that surrounds it
 * @stats: fill in what rover_owner_stats() cannot know. Does not sleep.
 * @check: validate; 0 or -EUCLEAN
 * @run_lock: the lock that covers the run at @page, if that is not the owner's
 * @check_run: validate one run, under the lock, in a walk of the whole zone
 * @walk: call a function for each block, for ``map``
 * @sites: count each live block under its call site
 * @run_sites: the same for one run, under the lock, in a walk of the whole zone
 * @audit: a zone's: report the blocks that were given to kfree()
 * @free: free a pointer into @page, which is the owner's, or report it. @page is NULL
 *	for a pointer into one of its mappings.
 * @usable: the usable size of such a pointer, or 0 if it is no live block
 * @resize: resize a block where it is. If that works, any guard on it is lifted.
 * @slide: the same by moving it into the free space before it, to a multiple of @align,
 *	so that it has room for @wish bytes
 * @put_back: take the first of @n free blocks back from one of its racks; returns how many.
 *	That is 0 only in an NMI that cannot get the lock. See rack/rack.h.
 * @finish: do what an NMI left undone; see nmi.h
 * @reclaim: give about @goal pages back to the zone; returns how many
 * @stocks: a bit for each list that it belongs on; with @reclaim. Any context.
 * @cpu_dead: empty the magazines of @cpu, which cannot come back meanwhile
 * @close: stop caching. An rcu_barrier() follows.
 * @destruct: run the destructor on each free object once; true if there was any
 * @forget: never call the user again, after destructing what is live if @all says so;
 *	true if that ran the destructor
 * @orphan: prepare to outlive the handle
 * @purge: give back every page that @reclaim did not, whatever is in it
 * @dispose: free the allocator itself, from an RCU callback that may follow its zone's
 *
 * All but @stats and @dispose are optional.
 */
struct rover_owner_ops {
	void (*stats)(struct rover_owner *owner, struct rover_stats *stats);
	int (*check)(struct rover_owner *owner);
	struct rover_lock *(*run_lock)(struct rover_owner *owner, struct rover_page *page);
	int (*check_run)(struct rover_page *run);
	int (*walk)(struct rover_owner *owner, rover_walk_fn fn, void *arg);
	void (*sites)(struct rover_owner *owner, struct rover_sites *sites);
	void (*run_sites)(struct rover_owner *owner, struct rover_page *run,
			  struct rover_sites *sites);
	void (*audit)(struct rover_owner *owner);
	void (*free)(struct rover_owner *owner, struct rover_page *page, void *ptr,
		     unsigned long ip);
	size_t (*usable)(struct rover_owner *owner, struct rover_page *page, const void *ptr);
	bool (*resize)(struct rover_owner *owner, struct rover_resize *block);
	bool (*slide)(struct rover_owner *owner, struct rover_resize *block, size_t wish,
		      size_t align);
	unsigned int (*put_back)(struct rover_rack *rack, const struct rover_slot *slots,
				 unsigned int n);
	void (*finish)(struct rover_owner *owner);
	unsigned long (*reclaim)(struct rover_owner *owner, unsigned int how, unsigned long goal);
	unsigned int (*stocks)(struct rover_owner *owner);
	void (*cpu_dead)(struct rover_owner *owner, unsigned int cpu);
	void (*close)(struct rover_owner *owner);
	bool (*destruct)(struct rover_owner *owner);
	bool (*forget)(struct rover_owner *owner, bool all);
	void (*orphan)(struct rover_owner *owner);
	void (*purge)(struct rover_owner *owner);
	void (*dispose)(struct rover_owner *owner);
};

/* The fields that fast paths read come first, a cache line away from the lock. */
struct rover_owner {
	u8 kind;			/* enum rover_kind */
	u8 state;			/* enum rover_state; under the family's lock */
	bool ended;			/* its name is free again; under the family's lock */
	bool unstocked;			/* for good; under the zone's lock */
	unsigned int flags;
	struct rover_zone *zone;	/* a zone's is itself; NULL outside zones */
	const struct rover_owner_ops *ops;
	const char *name;		/* NULL for a nameless arena or stack */
	struct ratelimit_state *ratelimit;	/* shared by all in a zone */
	struct rover_family *family;	/* that of @zone, or NULL with it */

	struct list_head sibling;
	union {
		struct dentry *dir;	/* the observer's, until the owner is closed */
		struct rcu_head rcu;
	};
	struct llist_node kicked;
	atomic_t kicks;
	unsigned int pins;		/* under the family's lock */

	atomic_long_t failures;
	atomic_long_t slack;		/* bytes of live guarded blocks that are red zone */
	atomic_t errors;
	unsigned int pages;		/* taken from the zone; under the zone's lock */
	unsigned int peak_pages;
	struct rover_lock lock;

	struct list_head stock[ROVER_NR_STOCKS];	/* under the zone's lock */
};

/* The owners at the root, or in one zone. */
struct rover_family {
	spinlock_t lock;		/* for writers of @members */
	seqcount_t departures;		/* around a removal from @members, and its count */
	struct list_head members;
	atomic64_t departed;		/* allocations made by former members */

	/* Not at the root. */
	struct rover_owner *head;	/* their zone, as an owner */
	gfp_t gfp;			/* the placement flags of all their pages */
	struct list_head errands;	/* under @head's lock; see errand.h */
	u64 tickets;
	atomic_t stirs;			/* see pages/request.h */
	atomic_t kicks;			/* of @head, members and former members; see nmi.h */
	struct llist_head lost_sites;	/* see sites.c */
};

/* What is told of each owner as it opens, and as it closes. Both calls may sleep. */
struct rover_observer {
	void (*opened)(struct rover_owner *owner);
	void (*closed)(struct rover_owner *owner);
};

extern struct rover_family rover_root;

/* How long memory lies unused before it starts to go back. */
#define ROVER_IDLE_PERIOD	(2 * HZ)

#define ROVER_NO_ZONE_NAME	"-"

static inline const char *rover_zone_name(const struct rover_owner *owner)
{
	return owner->family ? owner->family->head->name : ROVER_NO_ZONE_NAME;
}

/* The zone that @owner is in, as an owner. NULL at the root, and so for a zone itself. */
static inline struct rover_owner *rover_parent(const struct rover_owner *owner)
{
	return owner->family && owner->kind != ROVER_KIND_ZONE ? owner->family->head : NULL;
}

/* What was made in @owner, or NULL if it is no zone. */
static inline struct rover_family *rover_children(const struct rover_owner *owner)
{
	return owner->kind == ROVER_KIND_ZONE ? owner->family : NULL;
}

/* Memory has come free, or within reach of a call that is about to fail. Any context. */
static inline void rover_family_stir(struct rover_family *family)
{
	smp_mb__before_atomic();	/* pairs with the acquires in pages/request.c */
	atomic_inc(&family->stirs);
}

bool rover_name_is_valid(const char *name);
const char *rover_vet_buffer(const void *buf, size_t size);
void rover_family_init(struct rover_family *family, struct rover_zone *zone,
		       struct rover_owner *head, gfp_t gfp);
void rover_owner_observe(const struct rover_observer *new);

void rover_owner_init(struct rover_owner *owner, enum rover_kind kind,
		      const struct rover_owner_ops *ops, struct rover_family *family,
		      unsigned int flags);
int rover_owner_add(struct rover_owner *owner, const char *name);
void rover_owner_open(struct rover_owner *owner);
void rover_owner_withdraw(struct rover_owner *owner);
void rover_owner_set_state(struct rover_owner *owner, enum rover_state state);
void rover_owner_remove(struct rover_owner *owner, u64 allocs);

bool rover_owner_pin(struct rover_owner *owner);
void rover_owner_unpin(struct rover_owner *owner);
struct rover_owner *rover_owner_next(struct rover_family *family, struct rover_owner *prev);

void rover_owner_stats(struct rover_owner *owner, struct rover_stats *stats);
void rover_owner_exit(void);

#endif /* _ROVER_MM_CORE_OWNER_H */
