// SPDX-License-Identifier: GPL-2.0
/* Where a run is placed among a zone's free pages, and how it goes back. See free.h. */
#include "core/backing.h"
#include "pages/free.h"
#include "pages/meminfo.h"

/* The free blocks that are tried as part of a span under one hold of the lock. */
#define SPAN_TRIES	8

/* A reserve is filled a region at a time: from its top by long runs, else from its bottom. */
#define REGION_ORDER	7U
#define LONG_ORDER	6

/* A free block's node is in the descriptor of its first page. */
static struct rover_bnode *get_node(struct rover_btree *buddy, u64 unit)
{
	return &rover_page_in(&rover_zone_of_buddy(buddy)->granules, rover_unit_addr(unit))->buddy;
}

static void init_store(struct rover_store *store, struct rover_zone *zone)
{
	store->buddy = (struct rover_btree) {
		.orders = store->orders, .top = ROVER_MAX_ORDER, .get_node = get_node,
	};
	store->zone = zone;
}

/* numa_mem_id() would not do: on most architectures it is the CPU's node, memory or not. */
static void find_homes(struct rover_zone *zone)
{
	unsigned int homes = 0;
	int node;

	for_each_node(node) {
		zone->nodes[node].home = numa_nearest_node(node, N_NORMAL_MEMORY);
		zone->nr_nodes = max(zone->nr_nodes, zone->nodes[node].home + 1);
		homes += zone->nodes[node].home == node;
	}
	zone->nr_homes = max(homes, 1U);
}

/* For a new zone whose reserve, node and gfp are set. It frees zone->reserved itself. */
int rover_free_init(struct rover_zone *zone)
{
	zone->nr_nodes = 1;
	zone->nr_homes = 1;
	/* Most nodes have no memory below 4 GiB. */
	if (nr_node_ids > 1 && zone->nid == NUMA_NO_NODE && !zone->family.gfp)
		find_homes(zone);
	for (unsigned int node = 0; node < zone->nr_nodes; node++)
		init_store(&zone->nodes[node].store, zone);
	rover_granules_init(&zone->granules);
	if (!zone->reserve)
		return 0;

	zone->reserved = rover_backing_zalloc(sizeof(*zone->reserved), GFP_KERNEL);
	if (!zone->reserved)
		return -ENOMEM;
	init_store(&zone->reserved->store, zone);
	return 0;
}

static void charge(struct rover_owner *owner, int pages)
{
	WRITE_ONCE(owner->pages, owner->pages + pages);
	if (owner->pages > owner->peak_pages)
		WRITE_ONCE(owner->peak_pages, owner->pages);
}

static noinline void charge_zone(struct rover_zone *zone, struct rover_page *page, int pages)
{
	charge(&zone->owner, pages);
	rover_meminfo_charge(zone, page->addr, pages);
}

/*
 * Make @pages, from @page on, @owner's, numbered from @index. Pages are charged
 * to the zone for as long as they are anybody's.
 */
void rover_pages_assign(struct rover_zone *zone, struct rover_page *page, unsigned int pages,
			struct rover_owner *owner, int index)
{
	struct rover_owner *old = page->owner;
	int next = max(index, 0);

	if (old == &rover_nobody)
		charge_zone(zone, page, pages);
	else if (old != &zone->owner)
		charge(old, -pages);

	if (owner == &rover_nobody)
		charge_zone(zone, page, -pages);
	else if (owner != &zone->owner)
		charge(owner, pages);

	/* A granule at a time, in which descriptors are adjacent. */
	for (;;) {
		unsigned int n = min(pages, ROVER_GRANULE_PAGES - rover_granule_index(page->addr));
		struct rover_page *end = page + n;

		do {
			WRITE_ONCE(page->index, index);
			/* Pairs with the acquire in rover_page_heads_run(). */
			smp_store_release(&page->owner, owner);
			index = ++next;
		} while (++page != end);

		pages -= n;
		if (!pages)
			break;
		page = rover_page_in(&zone->granules, end[-1].addr + PAGE_SIZE);
	}
	zone->idle = min(zone->idle, rover_zone_loose_pages(zone));
}

/* The free block that has the page @unit, or NULL; and its buddy. */
static struct rover_bnode *block_at(struct rover_zone *zone, u64 unit, struct rover_btree **buddy)
{
	struct rover_page *page = rover_page_in(&zone->granules, rover_unit_addr(unit));

	if (!page || page->owner != &zone->owner)
		return NULL;
	*buddy = rover_buddy_for(zone, page);
	return rover_btree_around(*buddy, unit, 0);
}

/*
 * Given the @has pages at @addr, find @pages at a multiple of @align that are among
 * them or free. Returns the highest such address that is not above @addr, or NULL.
 */
void *rover_free_around(struct rover_zone *zone, void *addr, unsigned int has, unsigned int pages,
			size_t align)
{
	u64 start = rover_unit_of(addr), end = start + has, unit;
	struct rover_btree *buddy;
	struct rover_bnode *node;

	while (end < start + pages && (node = block_at(zone, end, &buddy)))
		end = node->unit + BIT_ULL(node->order);
	if (end < pages)
		return NULL;

	unit = round_down(min(start, end - pages), (u64)PFN_UP(align));
	while (start > unit && (node = block_at(zone, start - 1, &buddy)))
		start = node->unit;
	return start > unit ? NULL : rover_unit_addr(unit);
}

/* Take a span that is known to be free out of the buddies. */
void rover_free_claim(struct rover_zone *zone, void *addr, unsigned int pages)
{
	for (u64 unit = rover_unit_of(addr), end = unit + pages; unit < end;) {
		struct rover_btree *buddy = NULL;
		struct rover_bnode *node = block_at(zone, unit, &buddy);
		unsigned int order = min_t(unsigned int, node->order,
					   rover_btree_piece(buddy, unit, end - unit));

		rover_btree_take_from(buddy, node, node->order, unit, order);
		unit += BIT_ULL(order);
	}
}

/* Try a few free blocks of @order as part of a span. *@from is 0 once all have been tried. */
static struct rover_page *take_span(struct rover_zone *zone, struct rover_btree *buddy,
				    unsigned int order, u64 *from, unsigned int pages, size_t align)
{
	struct rover_bnode *node = rover_bnode_at_or_after(&buddy->orders[order].free, *from);

	for (unsigned int i = 0; node && i < SPAN_TRIES; i++) {
		void *addr = rover_free_around(zone, rover_unit_addr(node->unit), 1 << order, pages,
					       align);

		if (addr) {
			rover_free_claim(zone, addr, pages);
			return rover_page_in(&zone->granules, addr);
		}
		node = rover_bnode_of(rb_next(&node->rb));
	}
	*from = node ? node->unit : 0;
	return NULL;
}

/*
 * A reserve cannot trade scattered pages for new ones, so short runs must not get among
 * long ones. The plain rule would put them there, in the tails that long ones leave.
 * Within a region that rule stands: the smallest order that fits, and its lowest part.
 */
static struct rover_bnode *take_reserved(struct rover_btree *buddy, unsigned int order)
{
	struct rover_bnode *best = NULL;
	bool high = order >= LONG_ORDER;
	u64 best_region = 0, unit;

	for (int at = order; (at = rover_btree_source(buddy, at)) >= 0; at++) {
		struct rb_root *root = &buddy->orders[at].free;
		struct rover_bnode *node = rover_bnode_of(high ? rb_last(root) : rb_first(root));
		u64 region = (node->unit + (high ? BIT_ULL(at) - 1 : 0)) >> REGION_ORDER;

		if (!best || (high ? region > best_region : region < best_region)) {
			best = node;
			best_region = region;
		}
	}
	if (!best)
		return NULL;

	unit = max(best->unit, round_down(best_region << REGION_ORDER, BIT_ULL(order)));
	return rover_btree_take_from(buddy, best, best->order, unit, order);
}

/* Five pages need no block of eight: one of four with a free neighbour will do. */
static noinline struct rover_page *take_joined(struct rover_zone *zone, struct rover_btree *buddy,
					       unsigned int pages, size_t align)
{
	u64 from = 0;

	return buddy->orders[ilog2(pages)].count ?
	       take_span(zone, buddy, ilog2(pages), &from, pages, align) : NULL;
}

static __always_inline struct rover_page *take(struct rover_zone *zone, struct rover_btree *buddy,
					       struct rover_bnode *node, unsigned int pages,
					       unsigned int order, size_t align)
{
	if (unlikely(!node))
		return take_joined(zone, buddy, pages, align);
	if (pages != BIT(order))
		rover_btree_give_span(buddy, node->unit + pages, BIT(order) - pages);
	return rover_page_of_node(node);
}

/*
 * Take @pages for @owner at a multiple of @align, in bounded time. A block of @order would hold
 * them. This CPU's node comes first, and if they must be @near, no other.
 */
struct rover_page *rover_free_take(struct rover_owner *owner, unsigned int pages,
				   unsigned int order, size_t align, bool near)
{
	struct rover_zone *zone = owner->zone;
	unsigned int node = rover_local_node(zone), nodes = near ? 1 : zone->nr_nodes;
	struct rover_page *run = NULL;
	struct rover_btree *buddy;

	if (zone->reserved &&
	    (!near || zone->reserved->node == node || rover_warms_reserve(owner))) {
		buddy = &zone->reserved->store.buddy;
		run = take(zone, buddy, take_reserved(buddy, order), pages, order, align);
	}
	for (unsigned int i = 0; !run && i < nodes; i++) {
		buddy = &zone->nodes[rover_node_after(zone, node, i)].store.buddy;
		run = take(zone, buddy, rover_btree_take(buddy, order), pages, order, align);
	}
	return run;
}

/* One step of a search that misses no span. Call it again until it is done, or finds one. */
struct rover_page *rover_free_search(struct rover_zone *zone, unsigned int pages, size_t align,
				     struct rover_span_search *search)
{
	struct rover_btree *buddy = rover_free_buddy(zone, search->buddy);
	/* A span has a block of this order, unless it runs in and out of the reserve. */
	unsigned int least = ilog2(pages + 1) - 1;
	struct rover_page *run;

	if (!zone->reserved || search->buddy || !rover_zone_loose_pages(zone))
		search->order = max(search->order, least);

	run = take_span(zone, buddy, search->order, &search->from, pages, align);
	if (!run && !search->from && ++search->order > ROVER_MAX_ORDER) {
		search->order = 0;
		search->done = !rover_free_buddy(zone, ++search->buddy);
	}
	return run;
}

static noinline void give_by_page(struct rover_zone *zone, struct rover_page *page,
				  unsigned int pages)
{
	u64 unit = rover_unit_of(page->addr);
	struct rover_btree *buddy = NULL;
	unsigned int n = 0;

	for (; pages; page = --pages ? rover_page_after(&zone->granules, page) : NULL) {
		/* An orphan has no reserve any more. */
		if (!zone->reserve)
			rover_page_set(page, ROVER_PAGE_RESERVE, false);
		if (rover_buddy_for(zone, page) != buddy) {
			rover_btree_give_span(buddy, unit, n);
			buddy = rover_buddy_for(zone, page);
			unit += n;
			n = 0;
		}
		n++;
	}
	rover_btree_give_span(buddy, unit, n);
}

/* A span can run from the last pages of one node into the first of the next. */
static bool straddles(struct rover_zone *zone, struct rover_page *page, unsigned int pages)
{
	void *last = page->addr + (pages - 1) * PAGE_SIZE;

	return rover_zone_is_spread(zone) &&
	       rover_page_node(page) != rover_page_node(rover_page_in(&zone->granules, last));
}

/* Make @pages, from @page on, free. */
void rover_free_give(struct rover_zone *zone, struct rover_page *page, unsigned int pages)
{
	rover_pages_assign(zone, page, pages, &zone->owner, ROVER_RUN_HIDDEN);
	if (zone->reserved || straddles(zone, page, pages))
		give_by_page(zone, page, pages);
	else
		rover_btree_give_span(&zone->nodes[rover_page_node(page)].store.buddy,
				      rover_unit_of(page->addr), pages);
	rover_zone_stir(zone);
}
