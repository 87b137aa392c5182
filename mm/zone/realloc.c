// SPDX-License-Identifier: GPL-2.0
/* The general allocator: changing a block's size. pages/resize.c has the policy. */
#include <linux/export.h>

#include "core/report.h"
#include "large/mapped.h"
#include "slab/fast.h"
#include "zone/general.h"

/* Describe @ptr for a realloc into @zone. False if it is no live block. */
bool rover_general_find(struct rover_zone *zone, void *ptr, size_t align,
			struct rover_realloc *from)
{
	from->ptr = ptr;
	from->old = rover_usable_size(ptr);
	if (!from->old)
		return false;

	from->holder = rover_owner_at(ptr, &from->page);
	from->resizable = from->holder->zone == zone && (from->holder->flags & ROVER_BUILTIN) &&
			  from->page;
	from->may_stay = from->holder->zone == zone && IS_ALIGNED((unsigned long)ptr, align);
	return true;
}

/* A mapped block becomes contiguous if it can. Otherwise it stays, as shrinking never fails. */
static void *shrink_mapped(struct rover_zone *zone, struct rover_request *request,
			   const struct rover_realloc *from, gfp_t gfp)
{
	size_t size = request->size;
	void *ptr = from->ptr;

	if (request->owner)
		ptr = rover_request_resize(request, from, gfp);
	if (ptr != from->ptr || !rover_mapped_is_sound(ptr))
		return ptr;
	if (gfpflags_allow_blocking(gfp))
		return rover_mapped_resize(zone->mapped, ptr, size, gfp, request->ip);
	return rover_mapped_stay(zone->mapped, ptr, size, gfp, request->ip);
}

/* A block of another zone or allocator moves, into @zone's general allocator. */
noinline void *rover_general_realloc(struct rover_zone *zone, void *ptr, size_t size, size_t align,
				     gfp_t gfp, unsigned long ip)
{
	struct rover_request request = { .attempt = rover_general_attempt, .size = size, .ip = ip };
	struct rover_realloc from;

	if (size && ZERO_OR_NULL_PTR(ptr))
		return rover_admit_and_alloc(zone, size, align, gfp, ip);

	/* Freeing what is no live block reports it. */
	if (!size || !rover_general_find(zone, ptr, align, &from)) {
		rover_general_free(ptr, ip);
		return size ? NULL : ZERO_SIZE_PTR;
	}
	if (rover_is_possible(size, align)) {
		request.align = rover_alignment(size, align);
		request.owner = rover_general_source(zone, size, request.align);
	}
	if (!from.page && from.may_stay && size <= from.old && is_power_of_2(align))
		return shrink_mapped(zone, &request, &from, gfp);
	return request.owner ? rover_request_resize(&request, &from, gfp) :
			       rover_fail(&zone->owner);
}

/* The size of @ptr, if the fast paths know it for a live object; or else 0. */
static __always_inline size_t object_size(const void *ptr)
{
	struct rover_owner *owner;
	struct rover_page *page;
	size_t size = 0;

	preempt_disable();
	page = rover_page_guess(ptr);
	owner = READ_ONCE(page->owner);
	if (owner->kind == ROVER_KIND_CACHE && !rover_is_guarded(owner) &&
	    rover_page_has(page, ptr) && rover_object_is_live(rover_cache_of(owner), page, ptr))
		size = rover_cache_of(owner)->geo.size;
	preempt_enable();
	return size;
}

/* The commonest case: an object of @old bytes has no choice but to move, to a larger class. */
static __always_inline void *outgrow(struct rover_zone *zone, void *ptr, size_t old, size_t size,
				     gfp_t gfp, unsigned long ip)
{
	struct rover_cache *cache = rover_small_class(zone, size);
	void *new;

	if (!rover_admit(size, gfp))
		return rover_fail(&cache->owner);
	if (!rover_cache_alloc_fast(cache, size, gfp, false, &new))
		new = rover_general_alloc(zone, size, ROVER_MIN_ALIGN, gfp, ip);
	if (!new)
		return NULL;

	rover_shadow_show(ptr, old, old);
	memcpy(new, ptr, old);
	/* An event must name the caller. */
	if (rover_free_is_plain())
		rover_free(ptr);
	else
		rover_general_free(ptr, ip);
	return new;
}

/**
 * rover_realloc() - resize a block, in place where it can
 * @zone: the zone that the result is to be in
 * @ptr: the block; or NULL or %ZERO_SIZE_PTR, to allocate
 * @size: the new size in bytes; or 0, to free
 * @gfp: as for rover_alloc(). As with krealloc(), %__GFP_ZERO zeroes the new
 *	bytes only if the earlier calls for this block had it too.
 *
 * The result is physically contiguous, and aligned as rover_alloc() would align @size. If a
 * block grows in many small steps, the bytes that are copied add up to only a few times its
 * final size.
 *
 * Shrinking a block of @zone never fails. If the block cannot move, it stays where it is. It
 * may then be aligned to only 16 bytes, and a mapped block from rover_kvalloc() stays mapped.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL where rover_alloc() would fail, and
 * the old block is then left as it was. Also NULL, with a report, if @ptr is no live block.
 */
void *rover_realloc(struct rover_zone *zone, void *ptr, size_t size, gfp_t gfp)
{
	size_t old = object_size(ptr);

	if (old && size > old && size <= ROVER_MAX_SMALL)
		return outgrow(zone, ptr, old, size, gfp, _RET_IP_);
	return rover_general_realloc(zone, ptr, size, 1, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_realloc);

/**
 * rover_realloc_aligned() - resize a block, to a given alignment
 * @zone: the zone that the result is to be in
 * @ptr: as for rover_realloc()
 * @size: as for rover_realloc()
 * @align: as for rover_alloc_aligned()
 * @gfp: as for rover_realloc()
 *
 * Shrinking a block of @zone fails only if it is not at a multiple of @align, and cannot move.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_realloc().
 */
void *rover_realloc_aligned(struct rover_zone *zone, void *ptr, size_t size, size_t align,
			    gfp_t gfp)
{
	return rover_general_realloc(zone, ptr, size, align, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_realloc_aligned);
