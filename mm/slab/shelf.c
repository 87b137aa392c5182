// SPDX-License-Identifier: GPL-2.0
/* Shelves: moving objects in and out of their slabs, and slabs on and off. See objects.h. */
#include "core/nmi.h"
#include "pages/stock.h"
#include "slab/objects.h"

#define slab_of_link(ptr)	list_entry(ptr, struct rover_page, slab.link)

/* Move free objects from one word of a map to [@slots, @end). Returns the next slot. */
static __always_inline struct rover_slot *take_word(const struct rover_geometry *geo,
						    struct rover_page *slab, unsigned int word,
						    struct rover_slot *slots,
						    struct rover_slot *end, bool one_page)
{
	size_t base = rover_geometry_offset(geo, word * BITS_PER_LONG), stride = geo->stride;
	unsigned long free = slab->slab.free[word];
	unsigned int shift = rover_state_shift(geo);
	struct rover_page *page = slab;
	void *addr = slab->addr;
	u8 *states = slab->states;

	for (; free && slots != end; slots++) {
		unsigned long bit = __fls(free);
		size_t offset = base + bit * stride;

		free ^= BIT(bit);
		slots->obj = addr + offset;
		if (!one_page) {
			if (!rover_page_has(page, slots->obj))
				page = rover_page_of(slots->obj);
			states = page->states;
			offset %= PAGE_SIZE;
		}
		slots->state = states + (offset >> shift);
	}
	slab->slab.free[word] = free;
	return slots;
}

/* Move @n free objects to @slots, highest first, so that they are popped in address order. */
static void take_objects(struct rover_cache *cache, struct rover_page *slab,
			 struct rover_slot *slots, unsigned int n)
{
	unsigned int word = (rover_slab_objects(cache, slab) - 1) / BITS_PER_LONG;
	struct rover_slot *end = slots + n;

	slab->count -= n;
	for (; slots != end; word--) {
		if (likely(cache->geo.pages == 1))
			slots = take_word(&cache->geo, slab, word, slots, end, true);
		else
			slots = take_word(&cache->geo, slab, word, slots, end, false);
	}
}

/* Of a slab that is on no list. The reserve's are used first, and given back last. */
static __always_inline void add_empty(struct rover_cache *cache, struct rover_shelf *shelf,
				      struct rover_page *slab)
{
	unsigned int pages = rover_slab_pages(cache, slab);
	bool warm = rover_run_is_reserved(cache->owner.zone, slab, pages);

	if (warm || !shelf->warm_pages)
		list_add(&slab->slab.link, &shelf->empty);
	else
		list_add_tail(&slab->slab.link, &shelf->empty);
	WRITE_ONCE(shelf->empty_pages, shelf->empty_pages + pages);
	if (warm)
		WRITE_ONCE(shelf->warm_pages, shelf->warm_pages + pages);
}

/* Take the first empty slab off its list, or the last. */
static __always_inline struct rover_page *remove_empty(struct rover_cache *cache,
						       struct rover_shelf *shelf, bool first)
{
	struct rover_page *slab = slab_of_link(first ? shelf->empty.next : shelf->empty.prev);
	unsigned int pages = rover_slab_pages(cache, slab);

	if (first ? shelf->warm_pages : shelf->warm_pages == shelf->empty_pages)
		WRITE_ONCE(shelf->warm_pages, shelf->warm_pages - pages);
	WRITE_ONCE(shelf->empty_pages, shelf->empty_pages - pages);
	list_del(&slab->slab.link);
	return slab;
}

/* A hold of a shelf's lock, after which the zone must hear of any change in the empty slabs. */
struct hold {
	unsigned long flags;
	unsigned int empty_pages;
	unsigned int warm_pages;
};

static __always_inline bool lock_slabs(struct rover_shelf *shelf, struct hold *hold)
{
	if (!rover_lock_any(&shelf->lock, &hold->flags))
		return false;
	hold->empty_pages = shelf->empty_pages;
	hold->warm_pages = shelf->warm_pages;
	return true;
}

static noinline void announce(struct rover_cache *cache, int more, int warm)
{
	rover_stock_count(cache->owner.zone, more - warm);
	if (more > 0)
		rover_stock_offer(&cache->owner, rover_cache_stock(cache));
}

static __always_inline void unlock_slabs(struct rover_cache *cache, struct rover_shelf *shelf,
					 const struct hold *hold)
{
	int more = shelf->empty_pages - hold->empty_pages;
	int warm = shelf->warm_pages - hold->warm_pages;

	rover_unlock(&shelf->lock, hold->flags);
	if (more | warm)
		announce(cache, more, warm);
}

/*
 * The slab to take from: partial ones come first, so that others can become empty. *@fresh
 * is on no list, and is the first of the empty ones. The slab is on the list of partial ones.
 */
static __always_inline struct rover_page *next_slab(struct rover_cache *cache,
						    struct rover_shelf *shelf,
						    struct rover_page **fresh)
{
	struct rover_page *slab = NULL;

	if (!list_empty(&shelf->partial))
		return slab_of_link(shelf->partial.next);

	if (*fresh)
		swap(slab, *fresh);
	else if (shelf->empty_pages)
		slab = remove_empty(cache, shelf, true);
	if (slab)
		list_add(&slab->slab.link, &shelf->partial);
	return slab;
}

static __always_inline bool begin_taking(struct rover_cache *cache, struct rover_shelf *shelf,
					 struct rover_page *fresh, struct hold *hold)
{
	if (!lock_slabs(shelf, hold))
		return false;
	if (fresh) {
		rover_run_publish(fresh);
		shelf->nr_short += rover_slab_is_short(cache, fresh);
	}
	return true;
}

/* @unused is @fresh, unless objects were taken from that. */
static __always_inline void end_taking(struct rover_cache *cache, struct rover_shelf *shelf,
				       struct rover_page *fresh, struct rover_page *unused,
				       const struct hold *hold)
{
	if (unlikely(unused))
		add_empty(cache, shelf, unused);
	unlock_slabs(cache, shelf, hold);
	if (fresh)
		rover_move_end(cache->owner.zone);
}

/*
 * Add the slab @fresh, if any, to its @shelf. Then fill @slots, from that first and a
 * slab at a time, until there are @enough, but with no more than @most. Taking all that
 * a slab has keeps two CPUs off one cache line of state bytes.
 *
 * Returns how many, or -EBUSY in an NMI that cannot get the lock.
 */
int rover_slab_take(struct rover_cache *cache, struct rover_shelf *shelf, struct rover_page *fresh,
		    struct rover_slot *slots, unsigned int enough, unsigned int most)
{
	struct rover_page *slab, *unused = fresh;
	unsigned int taken = 0;
	struct hold hold;

	if (!begin_taking(cache, shelf, fresh, &hold))
		return -EBUSY;

	if (fresh && enough) {
		list_add(&fresh->slab.link, &shelf->partial);
		unused = NULL;
	}
	while (taken < enough && (slab = next_slab(cache, shelf, &unused))) {
		unsigned int n = min_t(unsigned int, slab->count, most - taken);

		take_objects(cache, slab, slots + taken, n);
		taken += n;
		if (!slab->count)
			list_move(&slab->slab.link, &shelf->full);
	}
	end_taking(cache, shelf, fresh, unused, &hold);
	return taken;
}

/* The same for one object that goes straight to a caller. Returns it, NULL or -EBUSY. */
void *rover_slab_take_one(struct rover_cache *cache, struct rover_shelf *shelf,
			  struct rover_page *fresh)
{
	struct rover_page *slab, *unused = fresh;
	struct rover_slot slot = {};
	struct hold hold;

	if (!begin_taking(cache, shelf, fresh, &hold))
		return ERR_PTR(-EBUSY);

	slab = next_slab(cache, shelf, &unused);
	if (slab) {
		unsigned long *free = slab->slab.free;
		unsigned int index = 0;

		for (; !*free; free++)
			index += BITS_PER_LONG;
		slot.obj = rover_slab_object(cache, slab, index + __ffs(*free));
		slot.state = rover_slab_state(cache, slab, slot.obj);
		*free &= *free - 1;
		if (!--slab->count)
			list_move(&slab->slab.link, &shelf->full);
		WRITE_ONCE(shelf->allocs, shelf->allocs + 1);
	}
	end_taking(cache, shelf, fresh, unused, &hold);
	return slab ? rover_slot_hand_out(slot) : NULL;
}

/* @slab had @was free objects, and has more now. */
static __always_inline void reshelve(struct rover_cache *cache, struct rover_shelf *shelf,
				     struct rover_page *slab, unsigned int was, bool one_page)
{
	if (slab->count == (one_page ? cache->geo.count : rover_slab_objects(cache, slab))) {
		list_del(&slab->slab.link);
		add_empty(cache, shelf, slab);
	} else if (!was) {
		list_move_tail(&slab->slab.link, &shelf->partial);
	}
}

/* Put back the objects at the start of @slots that are in @slab. Returns the next. */
static __always_inline const struct rover_slot *put_objects(struct rover_cache *cache,
							    struct rover_shelf *shelf,
							    struct rover_page *slab,
							    const struct rover_slot *slots,
							    const struct rover_slot *end,
							    bool one_page)
{
	size_t bytes = one_page ? PAGE_SIZE : rover_slab_pages(cache, slab) * PAGE_SIZE;
	const struct rover_geometry geo = cache->geo;
	unsigned int was = slab->count, count = was;
	size_t offset = slots->obj - slab->addr;
	unsigned long *free = slab->slab.free;
	void *addr = slab->addr;

	do {
		unsigned int index = rover_geometry_index(&geo, offset);

		free[BIT_WORD(index)] |= BIT_MASK(index);
		count++;
	} while (++slots != end && (offset = slots->obj - addr) < bytes);
	slab->count = count;

	reshelve(cache, shelf, slab, was, one_page);
	return slots;
}

/* With preemption off. */
static __always_inline struct rover_page *slab_of(const void *obj, bool one_page)
{
	struct rover_page *page = __rover_page_of(obj);

	return one_page ? page : rover_run_of(page);
}

static __always_inline unsigned int put(struct rover_cache *cache, const struct rover_slot *slots,
					unsigned int n, bool one_page)
{
	const struct rover_slot *next = slots, *end = slots + n;
	struct rover_page *slab = slab_of(slots->obj, one_page);
	struct rover_shelf *shelf = rover_shelf_of(cache, slab);
	struct hold hold;

	if (!lock_slabs(shelf, &hold))
		return 0;

	while ((next = put_objects(cache, shelf, slab, next, end, one_page)) != end) {
		slab = slab_of(next->obj, one_page);
		if (rover_shelf_of(cache, slab) != shelf)
			break;
	}
	unlock_slabs(cache, shelf, &hold);
	return next - slots;
}

/*
 * The reverse of rover_slab_take(), for as many of the first @n as belong on one shelf.
 * Returns how many, which is 0 only in an NMI that cannot get the lock.
 */
unsigned int rover_slab_put(struct rover_cache *cache, const struct rover_slot *slots,
			    unsigned int n)
{
	preempt_disable();
	if (likely(cache->geo.pages == 1))
		n = put(cache, slots, n, true);
	else
		n = put(cache, slots, n, false);
	preempt_enable();
	return n;
}

/* The reverse of rover_slab_take_one(). False in an NMI that cannot get the lock. */
bool rover_slab_put_one(struct rover_cache *cache, struct rover_page *slab, void *obj)
{
	unsigned int index = rover_geometry_index(&cache->geo, obj - slab->addr);
	struct rover_shelf *shelf = rover_shelf_of(cache, slab);
	unsigned long *free = slab->slab.free;
	struct hold hold;

	if (!lock_slabs(shelf, &hold))
		return false;

	free[BIT_WORD(index)] |= BIT_MASK(index);
	shelf->frees++;
	reshelve(cache, shelf, slab, slab->count++, false);
	unlock_slabs(cache, shelf, &hold);
	return true;
}

/*
 * Leave a free for rover_slab_finish(); see core/nmi.h. The state byte is set last:
 * from then on the object may be put back, and the slab may go.
 */
void rover_slab_defer(struct rover_cache *cache, struct rover_slot slot)
{
	struct rover_page *slab = rover_run_of(rover_page_of(slot.obj));

	preempt_disable();
	if (atomic_inc_return(&slab->pending) == 1)
		llist_add(&slab->deferred, &cache->deferred);
	/* Pairs with the acquire in finish_slab(). */
	smp_store_release(slot.state, rover_state_byte(slot.obj, ROVER_OBJECT_PENDING));
	rover_owner_kick(&cache->owner);
	preempt_enable();
}

static void finish_slab(struct rover_cache *cache, struct rover_page *slab)
{
	for (unsigned int i = 0; i < rover_slab_objects(cache, slab); i++) {
		struct rover_slot slot = rover_slab_slot(cache, slab, i);
		u8 pending = rover_state_byte(slot.obj, ROVER_OBJECT_PENDING);
		bool last;

		/* Pairs with the release in rover_slab_defer(). */
		if (smp_load_acquire(slot.state) != pending)
			continue;

		rover_slot_set(slot, ROVER_OBJECT_FREE);
		last = atomic_dec_and_test(&slab->pending);
		rover_slab_put_one(cache, slab, slot.obj);
		if (last)
			return;
	}

	/* An NMI set a state byte behind the scan, or is about to. */
	llist_add(&slab->deferred, &cache->deferred);
	rover_owner_kick(&cache->owner);
}

void rover_slab_finish(struct rover_owner *owner)
{
	struct rover_cache *cache = rover_cache_of(owner);
	struct rover_page *slab, *next;

	llist_for_each_entry_safe(slab, next, llist_del_all(&cache->deferred), deferred)
		finish_slab(cache, slab);
	rover_stock_refresh(owner);
}

/* Under the lock: a slab that is on no list is to be given back. */
static void detach(struct rover_cache *cache, struct rover_shelf *shelf, struct rover_page *slab)
{
	shelf->nr_short -= rover_slab_is_short(cache, slab);
	rover_run_hide(slab);
	rover_move_begin(cache->owner.zone);
}

/* The pages of empty slabs that a reclaim may take. */
static unsigned int takeable(struct rover_cache *cache, struct rover_shelf *shelf, unsigned int how)
{
	unsigned int pages = READ_ONCE(shelf->empty_pages);

	if (!(cache->owner.flags & ROVER_CONSTRUCTED))
		return pages;
	if (!(how & (READ_ONCE(cache->dtor) ? ROVER_RECLAIM_DTOR : ROVER_RECLAIM_CTOR)))
		return 0;
	if (!(how & ROVER_RECLAIM_WARM) && READ_ONCE(cache->owner.zone->reserve))
		pages -= min(pages, READ_ONCE(shelf->warm_pages));
	return pages;
}

static unsigned long shrink_shelf(struct rover_cache *cache, struct rover_shelf *shelf,
				  unsigned int how, unsigned long goal)
{
	unsigned long done = 0;
	struct hold hold;

	/* Counting them first bounds the loop while others free. */
	goal = min_t(unsigned long, goal, takeable(cache, shelf, how));
	while (done < goal && lock_slabs(shelf, &hold)) {
		struct rover_page *slab = NULL;

		if (takeable(cache, shelf, how)) {
			slab = remove_empty(cache, shelf, false);
			detach(cache, shelf, slab);
		}
		unlock_slabs(cache, shelf, &hold);
		if (!slab)
			break;

		done += rover_slab_pages(cache, slab);
		rover_slab_release(cache, slab);
		if (how & ROVER_RECLAIM_SLEEP)
			cond_resched();
	}
	return done;
}

/* Give back empty slabs until @goal pages have gone: this node's first, and the oldest first. */
unsigned long rover_slab_shrink(struct rover_cache *cache, unsigned int how, unsigned long goal)
{
	struct rover_zone *zone = cache->owner.zone;
	unsigned int local = rover_local_node(zone);
	unsigned long done = 0;

	for (unsigned int i = 0; i < zone->nr_nodes && done < goal; i++)
		done += shrink_shelf(cache, cache->shelves + rover_node_after(zone, local, i), how,
				     goal - done);
	return done;
}

/*
 * Move any slab on a closed cache's @shelf to the list @to, and return it. A free may
 * move it back. Without @to, it is detached. NULL if there is none left.
 */
struct rover_page *rover_slab_unlist(struct rover_cache *cache, struct rover_shelf *shelf,
				     struct list_head *to)
{
	struct rover_page *slab = NULL;
	struct list_head *list;
	struct hold hold;

	cond_resched();
	lock_slabs(shelf, &hold);
	list = list_empty(&shelf->full) ? &shelf->partial : &shelf->full;
	if (!list_empty(list)) {
		slab = slab_of_link(list->next);
		list_del(&slab->slab.link);
	} else if (shelf->empty_pages) {
		slab = remove_empty(cache, shelf, true);
	}
	if (slab && to)
		list_add(&slab->slab.link, to);
	else if (slab)
		detach(cache, shelf, slab);
	unlock_slabs(cache, shelf, &hold);
	return slab;
}

/* Undo rover_slab_unlist() for the slabs that are still on @from. */
void rover_slab_relist(struct rover_cache *cache, struct rover_shelf *shelf,
		       struct list_head *from)
{
	struct rover_page *slab;
	struct hold hold;

	do {
		cond_resched();
		lock_slabs(shelf, &hold);
		slab = list_first_entry_or_null(from, struct rover_page, slab.link);
		if (slab) {
			list_del(&slab->slab.link);
			if (slab->count == rover_slab_objects(cache, slab))
				add_empty(cache, shelf, slab);
			else
				list_add(&slab->slab.link,
					 slab->count ? &shelf->partial : &shelf->full);
		}
		unlock_slabs(cache, shelf, &hold);
	} while (slab);
}

/* Slabs are left only in a discard, when nothing else can reach them. */
void rover_slab_purge(struct rover_owner *owner)
{
	struct rover_cache *cache = rover_cache_of(owner);

	rover_stock_withdraw(owner);
	for (struct rover_shelf *shelf = cache->shelves; rover_is_shelf(cache, shelf); shelf++) {
		for (struct rover_page *slab; (slab = rover_slab_unlist(cache, shelf, NULL));)
			rover_slab_release(cache, slab);
	}
}
