// SPDX-License-Identifier: GPL-2.0
/* Gathering pages for a mapped block, new or resized, and handing it out. See mapped.h. */
#include <linux/highmem.h>
#include <linux/sched/signal.h>
#include <linux/vmalloc.h>

#include "core/errand.h"
#include "core/handover.h"
#include "large/mapped.h"
#include "pages/run.h"
#include "pages/stock.h"

/* The bytes that are zeroed between two chances to reschedule. */
#define ZERO_BATCH	SZ_1M

/* The pages of a block of @size, with its red zones. */
static size_t pages_for(const struct rover_mapped *mapped, size_t size)
{
	return rover_pages_for(size_add(size, rover_mapped_front(mapped) +
					      rover_guard_back(&mapped->owner)));
}

/*
 * Pages are gathered before they are mapped, so a block that can never be had would empty the
 * machine first. A zone takes no highmem, and a mapping is followed by a guard page.
 */
static bool is_possible(const struct rover_mapped *mapped, size_t pages)
{
	return pages <= READ_ONCE(mapped->owner.zone->limit) &&
	       pages <= totalram_pages() - totalhigh_pages() && pages < PFN_DOWN(VMALLOC_TOTAL);
}

/* The pages that the limit allows without any reclaim. */
static u64 within_reach(struct rover_zone *zone)
{
	return (u64)rover_zone_headroom(zone) + rover_zone_free_pages(zone);
}

/* Asked first, so that a request which cannot fit takes no pages from those that can. */
static bool has_room(struct rover_zone *zone, unsigned int pages)
{
	if (within_reach(zone) < pages)
		rover_stock_take(zone, pages, true);
	return within_reach(zone) >= pages;
}

/* One page, or an ERR_PTR(): -ENOSPC if others have taken the room meanwhile. */
static struct rover_page *take_page(struct rover_owner *owner, gfp_t gfp)
{
	/* A victim of the OOM killer would go on into the kernel's reserves. */
	if (fatal_signal_pending(current))
		return ERR_PTR(-EINTR);

	/* Twice, since the room may have come back only just after a try. */
	for (unsigned int i = 0; i < 2; i++) {
		struct rover_page *run = rover_run_try(owner, 1, PAGE_SIZE, gfp & ~ROVER_THOROUGH);

		if (run) {
			rover_move_end(owner->zone);
			return run;
		}
		if (!within_reach(owner->zone))
			return ERR_PTR(-ENOSPC);
		gfp |= __GFP_NOWARN;
	}
	return ERR_PTR(-ENOMEM);
}

/*
 * Fill @pages from index @from, up to @to, or take none. One at a time, since the buddy then
 * parts with its most scattered pages first.
 */
static int gather(struct rover_owner *owner, struct page **pages, unsigned int from,
		  unsigned int to, gfp_t gfp)
{
	for (unsigned int i = from; i < to; i++) {
		struct rover_page *run = take_page(owner, gfp);

		if (IS_ERR(run)) {
			rover_mapped_give(pages, from, i);
			return PTR_ERR(run);
		}
		/* For whoever gets at it by vmalloc_to_page(). */
		rover_shadow_show(run->addr, PAGE_SIZE, PAGE_SIZE);
		pages[i] = virt_to_page(run->addr);
		cond_resched();
	}
	return 0;
}

/* A block of @count pages, of which the first @kept are those of @old. Or an ERR_PTR(). */
static struct rover_mapped_block *build(struct rover_mapped *mapped, unsigned int count,
					const struct rover_mapped_block *old, unsigned int kept,
					gfp_t gfp)
{
	struct rover_mapped_block *block = rover_backing_zalloc(sizeof(*block), gfp);
	struct page **pages = block ? rover_backing_array(count, sizeof(*pages)) : NULL;
	int err = pages ? gather(&mapped->owner, pages, kept, count, gfp) : -ENOMEM;

	if (!err) {
		if (old)
			memcpy(pages, old->pages, kept * sizeof(*pages));
		block->pages = pages;
		err = rover_mapping_add(&block->mapping, &mapped->owner, pages, count);
		if (!err)
			return block;
		rover_mapped_give(pages, kept, count);
	}
	kvfree(pages);
	kfree(block);
	return ERR_PTR(err);
}

/* vmap() and kvmalloc() allocate with GFP_KERNEL. */
static unsigned int enter_scope(gfp_t gfp)
{
	if (!(gfp & __GFP_IO))
		return memalloc_noio_save();
	return gfp & __GFP_FS ? 0 : memalloc_nofs_save();
}

static void leave_scope(gfp_t gfp, unsigned int saved)
{
	if (!(gfp & __GFP_IO))
		memalloc_noio_restore(saved);
	else if (!(gfp & __GFP_FS))
		memalloc_nofs_restore(saved);
}

/* One attempt at build(), with the result of a request's. */
static struct rover_mapped_block *try_build(struct rover_mapped *mapped, size_t count,
					    const struct rover_mapped_block *old, gfp_t gfp)
{
	unsigned int kept = old ? min_t(size_t, old->mapping.count, count) : 0, scope;
	struct rover_zone *zone = mapped->owner.zone;
	struct rover_mapped_block *block;
	struct rover_errand errand;

	if (!is_possible(mapped, count))
		return ERR_PTR(-E2BIG);
	if (!has_room(zone, count - kept))
		return NULL;

	/* Its pages may yet come back, so a call that is about to fail must wait. */
	rover_errand_begin(&zone->family, &errand);
	scope = enter_scope(gfp);
	block = build(mapped, count, old, kept, gfp);
	leave_scope(gfp, scope);
	rover_errand_end(&zone->family, &errand);

	/*
	 * The zone's idle pages may make up for what the kernel refused, but only once: each
	 * attempt stirs the zone, and so would be a reason for the next.
	 */
	if (block == ERR_PTR(-ENOMEM))
		return gfp & ROVER_THOROUGH ? ROVER_REFUSED : NULL;
	return block == ERR_PTR(-ENOSPC) ? NULL : block;
}

/* Set the size of a block that is not counted as lent, and count it. */
static void arm(struct rover_mapped *mapped, struct rover_mapped_block *block, size_t size,
		unsigned long ip)
{
	unsigned long flags = rover_lock(&mapped->owner.lock);

	WRITE_ONCE(block->ptr, block->mapping.start + rover_mapped_front(mapped));
	WRITE_ONCE(block->size, size);
	WRITE_ONCE(block->site, ip);
	rover_red_zones_fill(&mapped->owner, block->ptr, size, rover_mapped_reach(block));
	rover_unlock(&mapped->owner.lock, flags);
	rover_mapped_lend(mapped, block, 1);
}

/* As rover_hand_out(), for a block whose first @keep bytes are its caller's already. */
static void *hand_out(struct rover_mapped_block *block, size_t keep, gfp_t gfp)
{
	struct rover_owner *owner = block->mapping.owner;
	size_t usable = rover_mapped_usable(block);

	for (size_t at = keep; at < usable; at += ZERO_BATCH) {
		size_t bytes = min_t(size_t, usable - at, ZERO_BATCH);

		rover_prepare(owner, block->ptr + at, 0, bytes, bytes, gfp);
		if (gfpflags_allow_blocking(gfp))
			cond_resched();
	}
	rover_shadow_hide(block->mapping.start, block->ptr - block->mapping.start,
			  ROVER_SHADOW_REDZONE);
	rover_shadow_show(block->ptr, block->size, rover_mapped_room(block));
	trace_rover_alloc(rover_zone_name(owner), block->ptr, block->size, usable,
			  gfp & ~ROVER_GFP_OWN, block->site);
	return block->ptr;
}

/* One attempt, as in a request, at a block with room for @wish bytes. Sleeps. */
void *rover_mapped_try(struct rover_mapped *mapped, size_t size, size_t wish, gfp_t gfp,
		       unsigned long ip)
{
	struct rover_mapped_block *block = try_build(mapped, pages_for(mapped, wish), NULL, gfp);

	if (IS_ERR_OR_NULL(block))
		return block;

	arm(mapped, block, size, ip);
	atomic_long_inc(&mapped->allocs);
	rover_mapped_enlist(mapped, block);
	return hand_out(block, 0, gfp);
}

/* The first half of a resize. Returns the bytes to keep: all, if it grows, as the rest is clean. */
static size_t take_in(struct rover_mapped *mapped, struct rover_mapped_block *block, size_t size,
		      unsigned long ip)
{
	trace_rover_free(rover_zone_name(&mapped->owner), block->ptr, ip);
	rover_mapped_lend(mapped, block, -1);
	return size > block->size ? rover_mapped_usable(block) : size;
}

/* Resize a sound block within its pages, or return NULL. Sleeps only if @gfp may. */
void *rover_mapped_stay(struct rover_mapped *mapped, void *ptr, size_t size, gfp_t gfp,
			unsigned long ip)
{
	struct rover_mapped_block *block = rover_mapped_block_at(ptr);
	size_t keep;

	if (pages_for(mapped, size) > block->mapping.count)
		return NULL;

	keep = take_in(mapped, block, size, ip);
	arm(mapped, block, size, ip);
	return hand_out(block, keep, gfp);
}

/* Let @new, if that is a block, take the place of @old, whose pages it has. */
static void *replace(struct rover_mapped *mapped, struct rover_mapped_block *old,
		     struct rover_mapped_block *new, size_t size, gfp_t gfp, unsigned long ip)
{
	size_t keep;

	if (IS_ERR_OR_NULL(new))
		return NULL;

	keep = take_in(mapped, old, size, ip);
	mutex_lock(&mapped->mutex);
	rover_mapped_release(mapped, old, min(old->mapping.count, new->mapping.count));
	mutex_unlock(&mapped->mutex);

	arm(mapped, new, size, ip);
	rover_mapped_enlist(mapped, new);
	return hand_out(new, keep, gfp);
}

/* A request for the pages that @old lacks. */
struct growth {
	struct rover_request request;
	struct rover_mapped_block *old;
};

static void *attempt_growth(const struct rover_request *request, gfp_t gfp)
{
	struct rover_mapped_block *old = container_of(request, struct growth, request)->old;

	return try_build(container_of(request->owner, struct rover_mapped, owner),
			 old->mapping.count + request->size / PAGE_SIZE, old, gfp);
}

/*
 * A block of @count pages that starts with those of @old. A small step gets half as much
 * again, but no more than half of what the limit leaves.
 */
static struct rover_mapped_block *grow(struct rover_mapped *mapped, struct rover_mapped_block *old,
				       size_t count, gfp_t gfp, unsigned long ip)
{
	size_t step = count - old->mapping.count;
	const struct growth growth = {
		.request = {
			.owner = &mapped->owner, .attempt = attempt_growth,
			.size = step * PAGE_SIZE, .align = PAGE_SIZE, .ip = ip,
		},
		.old = old,
	};
	u64 room = within_reach(mapped->owner.zone);

	if (step <= old->mapping.count / ROVER_SMALL_STEP && room > step) {
		struct rover_mapped_block *new;

		new = try_build(mapped, count + min_t(u64, count, room - step) / 2, old,
				gfp | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC);
		if (!IS_ERR_OR_NULL(new))
			return new;
	}
	return rover_request_serve(&growth.request, gfp);
}

/* Resize a sound block. Sleeps. NULL, with no failure counted, only if it lacks pages. */
void *rover_mapped_resize(struct rover_mapped *mapped, void *ptr, size_t size, gfp_t gfp,
			  unsigned long ip)
{
	struct rover_mapped_block *old = rover_mapped_block_at(ptr), *new = NULL;
	size_t count = pages_for(mapped, size);

	if (count > old->mapping.count) {
		if (is_possible(mapped, count) && rover_admit(size, gfp))
			new = grow(mapped, old, count, gfp, ip);
	} else if (count < pages_for(mapped, old->size)) {
		new = try_build(mapped, count, old, gfp | __GFP_NORETRY | __GFP_NOWARN);
	}
	return replace(mapped, old, new, size, gfp, ip) ?:
	       rover_mapped_stay(mapped, ptr, size, gfp, ip);
}
