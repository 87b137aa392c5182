// SPDX-License-Identifier: GPL-2.0
/*
 * Realloc, for the general allocator and for heaps.
 *
 * A block that must move for a small step is given half as much room again, so the
 * sizes at which it is copied grow by a constant factor. A larger step does that by itself.
 */
#include "core/handover.h"
#include "core/report.h"
#include "core/teardown.h"
#include "pages/request.h"

/* Where half as much again cannot be had, the extra is halved down to this share. */
#define LEAST_EXTRA	8

static struct rover_resize resize_of(const struct rover_request *request,
				     const struct rover_realloc *from)
{
	return (struct rover_resize) {
		.page = from->page,
		.ptr = from->ptr,
		.size = request->size,
		.keep = min(from->old, request->size),
	};
}

/* What lies beyond the size is zeroed along with what is new, to read as zero if it grows. */
static void *hand_back(const struct rover_request *request, const struct rover_realloc *from,
		       const struct rover_resize *block, gfp_t gfp)
{
	struct rover_owner *owner = from->holder;
	size_t usable = block->room;

	trace_rover_free(rover_zone_name(owner), from->ptr, request->ip);
	if (rover_is_guarded(owner)) {
		rover_guard_arm(owner, block->ptr, block->size, block->room, request->ip);
		if (owner->zone)
			rover_shadow_hide(block->ptr, block->room, ROVER_SHADOW_REDZONE);
		usable = block->size;
	}
	rover_prepare(owner, block->ptr, block->keep, block->size, usable, gfp);
	trace_rover_alloc(rover_zone_name(owner), block->ptr, block->size, usable, gfp,
			  request->ip);
	return block->ptr;
}

/* These two refuse a damaged block, which its free will report. */
static void *stay(const struct rover_request *request, const struct rover_realloc *from, gfp_t gfp)
{
	struct rover_resize block = resize_of(request, from);
	struct rover_owner *owner = from->holder;

	if (!from->resizable || !owner->ops->resize(owner, &block))
		return NULL;
	return hand_back(request, from, &block, gfp);
}

static void *slide(const struct rover_request *request, const struct rover_realloc *from, gfp_t gfp)
{
	struct rover_resize block = resize_of(request, from);
	struct rover_owner *owner = from->holder;

	if (!from->resizable || !owner->ops->slide ||
	    !owner->ops->slide(owner, &block, request->wish, request->align))
		return NULL;
	return hand_back(request, from, &block, gfp);
}

/* Move to @new, if that is a block. */
static void *move(const struct rover_request *request, const struct rover_realloc *from, void *new)
{
	if (IS_ERR_OR_NULL(new))
		return NULL;

	memcpy(new, from->ptr, min(from->old, request->size));
	rcu_read_lock();
	from->holder->ops->free(from->holder, from->page, from->ptr, request->ip);
	rover_owner_freed(from->holder);
	rcu_read_unlock();
	return new;
}

static bool is_aligned(const struct rover_request *request, const struct rover_realloc *from)
{
	return IS_ALIGNED((unsigned long)from->ptr, request->align);
}

/* With a debug flag a block moves where it can, so that a stale pointer is caught. */
static void *shrink(struct rover_request *request, const struct rover_realloc *from, gfp_t gfp)
{
	void *ptr = NULL;

	if (is_aligned(request, from) && !rover_is_guarded(from->holder))
		ptr = stay(request, from, gfp);
	if (!ptr && rover_admit(request->size, gfp)) {
		gfp_t effort = from->may_stay ? __GFP_NORETRY | __GFP_NOWARN : 0;

		request->optional = from->may_stay;
		ptr = move(request, from, rover_request_serve(request, gfp | effort));
	}
	if (!ptr && from->may_stay)
		ptr = stay(request, from, gfp) ?: from->ptr;
	return ptr;
}

static void *grow(struct rover_request *request, const struct rover_realloc *from, gfp_t gfp)
{
	size_t size = request->size;
	bool small = size - from->old < from->old / ROVER_SMALL_STEP + 1;
	gfp_t modest = gfp | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC;
	void *ptr = NULL;

	if (!rover_admit(size, gfp))
		return NULL;
	if (is_aligned(request, from) && (small || !rover_is_guarded(from->holder)))
		ptr = stay(request, from, gfp);

	for (unsigned int share = 2; small && !ptr && share <= LEAST_EXTRA; share *= 2) {
		request->wish = size_add(size, size / share);
		ptr = slide(request, from, gfp) ?:
		      move(request, from, request->attempt(request, modest));
	}
	if (ptr)
		return ptr;

	request->wish = size;
	if (!rover_is_guarded(from->holder))
		ptr = slide(request, from, gfp);
	ptr = ptr ?: move(request, from, rover_request_serve(request, gfp));

	/* Making room may have freed its neighbours. */
	if (!ptr && is_aligned(request, from))
		ptr = stay(request, from, gfp);
	return ptr ?: slide(request, from, gfp);
}

/* Returns the block, or NULL with the failure counted and the old block as it was. */
void *rover_request_resize(struct rover_request *request, const struct rover_realloc *from,
			   gfp_t gfp)
{
	return (request->size <= from->old ? shrink : grow)(request, from, gfp) ?:
	       rover_fail(request->owner);
}
