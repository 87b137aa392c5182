// SPDX-License-Identifier: GPL-2.0
/*
 * Frees that wait for a grace period.
 *
 * A block that waits is pending. It stays live, and is on a list through its link, the one
 * word of it that rover may write. So a call needs no memory and no lock, and suits an NMI.
 * What the word has no room for, the caller's address and the link's offset, is the same
 * for a whole list. If too many callers are active at once, the rest share a list for each
 * offset, and only their names are lost. A block with no word to spare is listed through a
 * carrier from kmalloc.
 *
 * Of two batches of lists, one is open, and callers add to it as RCU readers. A flush opens
 * the other and waits for a grace period, which outlasts both those callers and the readers
 * of their blocks.
 *
 * A link is scrambled with its own address and its batch's key. So a word that unscrambles to
 * a pending block, or to the end of a list, shows a second call. One that no longer leads into
 * a zone is never followed.
 *
 * Links outlive their lists: in a reader's copy of a block, and in a block that was freed by
 * mistake. So a batch gets a new key before any of its blocks is freed, or the next block at
 * the same address might seem pending.
 */
#include <linux/export.h>
#include <linux/hash.h>
#include <linux/irq_work.h>
#include <linux/kasan.h>
#include <linux/llist.h>
#include <linux/random.h>
#include <linux/uaccess.h>

#include "core/backing.h"
#include "core/report.h"
#include "core/teardown.h"
#include "core/work.h"
#include "pages/mapping.h"
#include "slab/pool.h"
#include "zone/deferred.h"
#include "zone/general.h"

#define CALLERS_SHIFT	7
#define NR_CALLERS	BIT(CALLERS_SHIFT)
#define MAX_PROBES	8
#define NR_OFFSETS	(ROVER_RCU_OFFSET_LIMIT / sizeof(long))

/* Every block is aligned to this. A link's low bits are a tag that no zero or pointer has. */
#define BLOCK_ALIGN	8
#define LINK_TAG	5

/* How long blocks gather, so that a trickle of them does not keep RCU busy. */
#define GATHER_TIME	DIV_ROUND_UP(HZ, 50)

/* The first two are 0 until they are claimed, each on its own. */
struct caller {
	unsigned long ip;
	unsigned long link_end;		/* as an offset */
	const void *first;
};

struct carrier {
	struct llist_node node;
	const void *ptr;
	unsigned long ip;
};

struct batch {
	unsigned long key;
	bool used;
	struct caller callers[NR_CALLERS];
	const void *nameless[NR_OFFSETS];
	struct llist_head carriers;
};

static struct batch batches[2];
static struct batch *open_batch = batches;
static DEFINE_MUTEX(flush_mutex);	/* never held around an allocation */

/* Its own inverse. */
static unsigned long scramble(unsigned long key, const unsigned long *link, unsigned long word)
{
	return word ^ (((key ^ (unsigned long)link) * GOLDEN_RATIO_PRIME) & -BLOCK_ALIGN) ^
	       LINK_TAG;
}

static bool is_link(unsigned long key, const unsigned long *link, unsigned long word)
{
	unsigned long next = scramble(key, link, word);

	return !next || (IS_ALIGNED(next, BLOCK_ALIGN) && rover_owns((void *)next));
}

/* For a link that may be unmapped at any moment. Unreadable, it is 0: no link. */
static unsigned long read_nofault(const unsigned long *link)
{
	unsigned long word;

	return get_kernel_nofault(word, link) ? 0 : word;
}

static void report(const void *ptr, enum rover_mistake mistake, unsigned long ip)
{
	struct rover_owner *owner;
	struct rover_page *page;

	rcu_read_lock();
	owner = rover_owner_at(ptr, &page);
	if (owner == &rover_nobody)
		rover_report_foreign(ip);
	else
		rover_report(owner, mistake, ip);
	rcu_read_unlock();
}

/* Read a link, and clear it if its block is @live. False if it was overwritten. */
static bool take_link(unsigned long key, unsigned long *link, bool live, const void **next)
{
	unsigned long word;
	bool sound;

	kasan_disable_current();
	word = live ? READ_ONCE(*link) : read_nofault(link);
	sound = is_link(key, link, word);
	if (sound && live)
		WRITE_ONCE(*link, 0);
	kasan_enable_current();

	*next = sound ? (void *)scramble(key, link, word) : NULL;
	return sound;
}

/* The blocks behind a broken link stay live, and are reported as leaks in the end. */
static void free_list(unsigned long key, const void *ptr, size_t offset, unsigned long ip)
{
	const void *next, *seen = NULL;

	for (unsigned long step = 1; ptr; ptr = next, step++) {
		unsigned long *link = (void *)ptr + offset;
		size_t size = rover_usable_size(ptr);
		bool live = size > offset, sound = false;

		next = NULL;
		if (live || rover_owns(link))
			sound = take_link(key, link, live, &next);
		/* With its link gone, or outside it, a live block may be somebody else's by now. */
		if (size && !(live && sound))
			report(ptr, ROVER_WRITE_AFTER_FREE, ip);
		else
			rover_general_free(ptr, ip);

		/* A block that was freed by mistake and queued again makes a ring. Brent's test. */
		if (is_power_of_2(step))
			seen = ptr;
		if (next == seen)
			break;
		cond_resched();
	}
}

static void free_carried(struct llist_head *carriers)
{
	struct carrier *carrier, *next;

	llist_for_each_entry_safe(carrier, next, llist_del_all(carriers), node) {
		rover_general_free(carrier->ptr, carrier->ip);
		kfree(carrier);
		cond_resched();
	}
}

static void empty(struct batch *batch)
{
	/* Fully ordered: whoever is given one of the blocks sees the new key. */
	unsigned long key = xchg(&batch->key, get_random_long());

	for (struct caller *at = batch->callers; at < batch->callers + NR_CALLERS; at++)
		free_list(key, at->first, at->link_end - sizeof(long), at->ip);
	for (unsigned int i = 0; i < NR_OFFSETS; i++)
		free_list(key, batch->nameless[i], i * sizeof(long), ROVER_NO_CALLER);
	free_carried(&batch->carriers);
	memset_after(batch, 0, key);
}

/* Free every block that is pending now. May sleep. */
static void flush(void)
{
	struct batch *batch;

	mutex_lock(&flush_mutex);
	batch = open_batch;
	if (READ_ONCE(batch->used)) {
		/* It was emptied first. Pairs with the acquire in join_batch(). */
		smp_store_release(&open_batch, &batches[batch == batches]);
		synchronize_rcu();
		empty(batch);
	}
	mutex_unlock(&flush_mutex);
}

static void flush_in_background(struct work_struct *work)
{
	flush();
}

static DECLARE_DELAYED_WORK(flusher, flush_in_background);

static void wake_flusher(struct irq_work *work)
{
	rover_work_queue(&flusher, GATHER_TIME);
}

static DEFINE_IRQ_WORK(flusher_irq_work, wake_flusher);

/* True if *@field is @value, or was unclaimed and is now. */
static bool claim(unsigned long *field, unsigned long value)
{
	return (READ_ONCE(*field) ?: cmpxchg(field, 0, value) ?: value) == value;
}

/* After a tail call, one address can stand for several callers, and so for several offsets. */
static const void **list_for(struct batch *batch, size_t offset, unsigned long ip)
{
	for (unsigned int i = 0; ip != ROVER_NO_CALLER && i < MAX_PROBES; i++) {
		unsigned int slot = (hash_long(ip, CALLERS_SHIFT) + i) % NR_CALLERS;
		struct caller *at = &batch->callers[slot];

		if (claim(&at->ip, ip) && claim(&at->link_end, offset + sizeof(long)))
			return &at->first;
	}
	return &batch->nameless[offset / sizeof(long)];
}

/*
 * Is @word, at @link in the block at @ptr, that of a block in @batch? In 32 bits, random bytes
 * pass is_link() too often. But a list is freed from its head, so the block that a true link
 * leads to is live, and has a link of its own.
 */
static bool is_pending(const struct batch *batch, const void *ptr, const unsigned long *link,
		       unsigned long word)
{
	unsigned long key = READ_ONCE(batch->key);
	const void *next = (void *)scramble(key, link, word);
	size_t offset = (void *)link - ptr;

	if (!next)
		return true;
	if (!is_link(key, link, word) || rover_usable_size(next) < offset + sizeof(long))
		return false;

	kasan_disable_current();
	word = read_nofault(next + offset);
	kasan_enable_current();
	return is_link(key, next + offset, word);
}

/* The batch to add a block to, before leaving the RCU read-side section. */
static struct batch *join_batch(void)
{
	struct batch *batch;

	/*
	 * The block is out of new readers' reach before its batch closes. Pairs with the grace
	 * period in flush().
	 */
	smp_mb();
	batch = smp_load_acquire(&open_batch);	/* pairs with the release in flush() */
	if (!READ_ONCE(batch->used)) {
		WRITE_ONCE(batch->used, true);
		irq_work_queue(&flusher_irq_work);
	}
	return batch;
}

/* False if the block is pending already. Call under RCU. */
static bool enqueue(const void *ptr, unsigned long *link, unsigned long ip)
{
	unsigned long word = READ_ONCE(*link);
	/* Its barrier also shows the key of whoever wrote @word. */
	struct batch *batch = join_batch();
	const void *next;

	if (is_pending(&batches[0], ptr, link, word) || is_pending(&batches[1], ptr, link, word) ||
	    cmpxchg(link, word, scramble(batch->key, link, 0)) != word)
		return false;

	next = xchg(list_for(batch, (void *)link - ptr, ip), ptr);
	WRITE_ONCE(*link, scramble(batch->key, link, (unsigned long)next));
	return true;
}

/* Tell the block's zone and pool, before a flush can free it. Call under RCU. */
static void note_pending(const void *ptr)
{
	struct rover_page *page;
	struct rover_owner *owner = rover_owner_at(ptr, &page);

	if (owner->zone && !READ_ONCE(owner->zone->frees_by_rcu))
		WRITE_ONCE(owner->zone->frees_by_rcu, true);
	if (owner->kind == ROVER_KIND_POOL)
		rover_pool_set_pending(owner, page, ptr);
}

/* Like kfree_rcu_mightsleep(), this waits for the grace period only if memory is short. */
static void carry(const void *ptr, unsigned long ip)
{
	struct carrier *carrier = rover_backing_alloc(sizeof(*carrier), GFP_NOWAIT | __GFP_NOWARN);

	rcu_read_lock();
	note_pending(ptr);
	if (carrier) {
		*carrier = (struct carrier) { .ptr = ptr, .ip = ip };
		llist_add(&carrier->node, &join_batch()->carriers);
	}
	rcu_read_unlock();

	if (!carrier) {
		synchronize_rcu();
		rover_general_free(ptr, ip);
	}
}

/*
 * Free a block after a grace period, in any context. @link is an aligned word of the block,
 * less than ROVER_RCU_OFFSET_LIMIT bytes in. If it is NULL, the call may sleep.
 */
void rover_general_free_rcu(const void *ptr, void *link, unsigned long ip)
{
	size_t size = rover_usable_size(ptr), offset = link - ptr;

	if (!size) {
		/* Freeing what is no live block reports it. */
		rover_general_free(ptr, ip);
	} else if (!link) {
		carry(ptr, ip);
	} else if (offset >= ROVER_RCU_OFFSET_LIMIT || offset + sizeof(long) > size) {
		report(ptr, ROVER_OVERRUN, ip);
	} else if (!IS_ALIGNED(offset, sizeof(long))) {
		report(ptr, ROVER_INTERIOR, ip);
	} else {
		rcu_read_lock();
		if (enqueue(ptr, link, ip))
			note_pending(ptr);
		else
			report(ptr, ROVER_DOUBLE_FREE, ip);
		rcu_read_unlock();
	}
}

/* For rover_free_rcu(). */
void __rover_free_rcu(const void *ptr, void *link)
{
	rover_general_free_rcu(ptr, link, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_free_rcu);

/**
 * rover_free_rcu_barrier() - wait for the frees that rover_free_rcu() has pending
 *
 * On return, every block of any zone that was given to rover_free_rcu() before this call has
 * been freed. It waits for two grace periods at most, and for none if nothing is pending.
 * If RCU callbacks call rover_free_rcu(), call rcu_barrier() first.
 *
 * Context: Process context, outside RCU read-side sections. May sleep.
 */
void rover_free_rcu_barrier(void)
{
	might_sleep();
	flush();
}
EXPORT_SYMBOL_GPL(rover_free_rcu_barrier);

void __init rover_deferred_init(void)
{
	batches[0].key = get_random_long();
	batches[1].key = get_random_long();
	rover_teardown_init(flush);
}

/* After the last zone has ended, so nothing is pending. */
void rover_deferred_exit(void)
{
	irq_work_sync(&flusher_irq_work);
	cancel_delayed_work_sync(&flusher);
}
