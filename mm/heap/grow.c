// SPDX-License-Identifier: GPL-2.0
/* How a heap in a zone gets runs, and gives them back. */
#include "core/backing.h"
#include "core/nmi.h"
#include "heap/bins.h"
#include "pages/run.h"
#include "pages/stock.h"

/* A new run is an eighth of the heap, within bounds, or what the request needs. */
#define RUN_SHARE	8
#define MIN_RUN_PAGES	((unsigned int)PFN_UP(SZ_16K))

#define run_of(node)	rb_entry_safe(node, struct rover_page, heap_run)

static struct rover_page *new_run(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp)
{
	size_t need = rover_heap_need(heap, size, align);
	unsigned int least = PFN_UP(need), pages = READ_ONCE(heap->owner.pages) / RUN_SHARE;
	struct rover_page *run = NULL;

	pages = rounddown_pow_of_two(clamp(pages, MIN_RUN_PAGES, ROVER_HEAP_RUN_PAGES));
	if (pages > least)
		run = rover_run_wish(&heap->owner, pages, PAGE_SIZE, gfp);
	if (!run)
		run = rover_run_try(&heap->owner, least, PAGE_SIZE,
				    rover_gfp_padded(gfp, size, need));

	if (run && rover_is_poisoned(&heap->owner))
		rover_poison(run->addr, run->count * PAGE_SIZE);
	return run;
}

static bool is_lower(struct rb_node *a, const struct rb_node *b)
{
	return run_of(a)->addr < rb_entry(b, struct rover_page, heap_run)->addr;
}

/* Under the lock. */
void rover_heap_add_run(struct rover_heap *heap, struct rover_page *run)
{
	rb_add(&run->heap_run, &heap->runs, is_lower);
	rover_run_publish(run);
}

/* The first run that starts above @after, or NULL. Under the lock. */
struct rover_page *rover_heap_next_run(struct rover_heap *heap, const void *after)
{
	struct rover_page *run = run_of(heap->runs.rb_node), *found = NULL;

	while (run) {
		if (run->addr > after)
			found = run;
		run = run_of(run->addr > after ? run->heap_run.rb_left : run->heap_run.rb_right);
	}
	return found;
}

/* Take an empty run out of the heap, for rover_heap_give_run() once the lock is dropped. */
static struct rover_page *detach_run(struct rover_heap *heap, struct rover_block *block)
{
	struct rover_page *run = rover_page_of(block);

	rover_block_remove_region(heap, block);
	rb_erase(&run->heap_run, &heap->runs);
	rover_run_hide(run);
	rover_move_begin(heap->owner.zone);
	return run;
}

/* Of a run that is hidden and moving. */
void rover_heap_give_run(struct rover_heap *heap, struct rover_page *run)
{
	struct rover_zone *zone = heap->owner.zone;

	if (rover_is_poisoned(&heap->owner))
		rover_poison_check(&heap->owner, run->addr + ROVER_MIN_BLOCK,
				   run->count * PAGE_SIZE - ROVER_MIN_BLOCK, ROVER_NO_CALLER);
	rover_run_give(run, run->count);
	rover_move_end(zone);
}

/* The pages of the spare run that count as idle. Under the lock. */
static unsigned int spare_pages(struct rover_heap *heap)
{
	unsigned int pages = heap->spare ? rover_block_size(heap->spare) >> PAGE_SHIFT : 0;
	struct rover_zone *zone = heap->owner.zone;

	if (pages && zone->reserve &&
	    rover_run_is_reserved(zone, rover_page_of(heap->spare), pages))
		return 0;
	return pages;
}

/*
 * Drop the lock, and bring the zone's count of spare pages up to date. An allocation
 * that takes the spare run does not, since the next free often makes it the spare again.
 */
void rover_heap_recount(struct rover_heap *heap, unsigned long flags)
{
	int more = spare_pages(heap) - heap->counted;

	heap->counted += more;
	heap->offered = heap->spare;
	rover_heap_unlock(heap, flags);
	rover_stock_count(heap->owner.zone, more);
}

/* The free @block is a whole run: drop the lock, and keep it as the spare or give it back. */
void rover_heap_retire_run(struct rover_heap *heap, struct rover_block *block, unsigned long flags)
{
	struct rover_page *run;

	if (!heap->spare && rover_block_size(block) <= ROVER_HEAP_RUN_PAGES * PAGE_SIZE) {
		heap->spare = block;
		rover_heap_recount(heap, flags);
		rover_stock_offer(&heap->owner, ROVER_STOCK_READY);
	} else {
		run = detach_run(heap, block);
		rover_heap_unlock(heap, flags);
		rover_heap_give_run(heap, run);
	}
}

/* The general allocator has a heap for each node, which gets no other node's runs. */
static struct rover_heap *heap_for(struct rover_heap *heap, struct rover_page *run)
{
	struct rover_zone *zone = heap->owner.zone;

	if (!rover_zone_is_spread(zone) || !(heap->owner.flags & ROVER_BUILTIN))
		return heap;
	return zone->nodes[rover_page_node(run)].heap;
}

/*
 * Add a run for a request that no free block of *@from fits, and take its block.
 * With a block, *@from is set to the heap that it is in.
 */
struct rover_block *rover_heap_grow(struct rover_heap **from, size_t size, size_t align, gfp_t gfp)
{
	struct rover_page *run = new_run(*from, size, align, gfp);
	struct rover_block *block;
	struct rover_heap *heap;
	unsigned long flags;

	if (!run)
		return NULL;
	heap = heap_for(*from, run);
	if (heap != *from && !rover_run_pass(run, &heap->owner)) {
		rover_heap_give_run(*from, run);
		return NULL;
	}
	if (!rover_heap_lock_any(heap, &flags)) {
		rover_heap_give_run(heap, run);
		return NULL;
	}

	rover_heap_add_run(heap, run);
	rover_block_add_region(heap, run->addr, run->count * PAGE_SIZE);
	/* Another CPU may have made room meanwhile, so the run may stay empty. */
	block = rover_block_alloc(heap, rover_heap_block_size(heap, size), align);
	if (block != run->addr && rover_block_is_whole(run->addr))
		rover_heap_retire_run(heap, run->addr, flags);
	else
		rover_heap_unlock(heap, flags);

	if (list_empty(&heap->owner.stock[ROVER_STOCK_CACHED]))
		rover_stock_offer(&heap->owner, ROVER_STOCK_CACHED);
	rover_move_end(heap->owner.zone);
	if (block)
		*from = heap;
	return block;
}

unsigned long rover_heap_reclaim(struct rover_owner *owner, unsigned int how, unsigned long goal)
{
	struct rover_heap *heap = rover_heap_of(owner);
	struct rover_page *run = NULL;
	unsigned long flags, pages = rover_bins_reclaim(heap->bins, ROVER_HEAP_BINS, how, goal);

	if (owner->zone && READ_ONCE(heap->offered) &&
	    rover_heap_lock_any(heap, &flags)) {
		if (heap->spare)
			run = detach_run(heap, heap->spare);
		rover_heap_recount(heap, flags);
	}
	if (run) {
		pages += run->count;
		rover_heap_give_run(heap, run);
	}
	if ((how & ROVER_RECLAIM_CUT) && pages < goal)
		pages += rover_heap_cut(heap, goal - pages);
	return pages;
}

unsigned int rover_heap_stocks(struct rover_owner *owner)
{
	struct rover_heap *heap = rover_heap_of(owner);
	unsigned int stocks = 0;
	unsigned long flags;

	if (!rover_heap_lock_any(heap, &flags)) {
		rover_owner_kick(owner);
		return BIT(ROVER_STOCK_READY);
	}
	if (heap->offered)
		stocks |= BIT(ROVER_STOCK_READY);
	if (!RB_EMPTY_ROOT(&heap->runs))
		stocks |= BIT(ROVER_STOCK_CACHED);
	rover_heap_unlock(heap, flags);
	if (rover_bins_have_stock(heap->bins, ROVER_HEAP_BINS))
		stocks |= BIT(ROVER_STOCK_CACHED);
	return stocks;
}

/* Runs are left only in a discard, when nothing else can reach them. */
void rover_heap_purge(struct rover_owner *owner)
{
	struct rover_heap *heap = rover_heap_of(owner);
	struct rover_page *run, *next;

	if (!owner->zone)
		return;

	rover_stock_withdraw(owner);
	rbtree_postorder_for_each_entry_safe(run, next, &heap->runs, heap_run) {
		rover_run_purge(run, run->count);
		cond_resched();
	}
}
