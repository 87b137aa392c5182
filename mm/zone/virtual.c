// SPDX-License-Identifier: GPL-2.0
/* The general allocator: blocks that are contiguous where that is easy, and else mapped. */
#include <linux/export.h>
#include <rover/virtual.h>

#include "core/handover.h"
#include "core/report.h"
#include "large/mapped.h"
#include "zone/general.h"

/* Mapping sleeps, aligns to a page, and is no help to a block of one page. */
static bool may_map(size_t size, size_t align, gfp_t gfp)
{
	return size > PAGE_SIZE && is_power_of_2(align) && align <= PAGE_SIZE &&
	       gfpflags_allow_blocking(gfp);
}

/* With one round of reclaim and compaction at most, and so without the OOM killer. */
static void *attempt_contiguous(const struct rover_request *request, gfp_t gfp)
{
	struct rover_request contiguous = *request;

	if (!rover_is_possible(request->size, request->align))
		return NULL;

	contiguous.owner = rover_general_source(request->owner->zone, request->size,
						request->align);
	gfp = (gfp | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC) & ~__GFP_RETRY_MAYFAIL;
	return rover_general_attempt(&contiguous, gfp);
}

static void *attempt(const struct rover_request *request, gfp_t gfp)
{
	struct rover_mapped *mapped = request->owner->zone->mapped;
	void *ptr;

	/* A caller that frees and allocates in a loop would outrun the worker. */
	rover_mapped_flush(mapped);

	ptr = attempt_contiguous(request, gfp);
	if (!IS_ERR_OR_NULL(ptr))
		return ptr;
	return rover_mapped_try(mapped, request->size, max(request->size, request->wish), gfp,
				request->ip);
}

static struct rover_request request_for(struct rover_zone *zone, size_t size, size_t align,
					unsigned long ip)
{
	return (struct rover_request) {
		.owner = &zone->mapped->owner, .attempt = attempt, .size = size,
		.align = size <= ROVER_MAX_SIZE ? rover_alignment(size, align) : PAGE_SIZE,
		.ip = ip,
	};
}

/* Admit a request and serve it. Only a contiguous block meets an @align above a page. */
void *rover_general_kvalloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp,
			    unsigned long ip)
{
	struct rover_request request;

	if (!rover_admit(size, gfp))
		return rover_fail(&zone->owner);
	if (!may_map(size, align, gfp))
		return rover_general_alloc(zone, size, align, gfp, ip);

	request = request_for(zone, size, align, ip);
	return rover_request_serve(&request, gfp) ?: rover_fail(request.owner);
}

void *rover_general_kvrealloc(struct rover_zone *zone, void *ptr, size_t size, size_t align,
			      gfp_t gfp, unsigned long ip)
{
	struct rover_mapped *mapped = zone->mapped;
	struct rover_request request;
	struct rover_realloc from;

	if (size && ZERO_OR_NULL_PTR(ptr))
		return rover_general_kvalloc(zone, size, align, gfp, ip);
	if (!size || !is_power_of_2(align) || !rover_general_find(zone, ptr, align, &from))
		return rover_general_realloc(zone, ptr, size, align, gfp, ip);

	if (from.holder == &mapped->owner && size > PAGE_SIZE && rover_mapped_is_sound(ptr)) {
		if (may_map(size, align, gfp))
			return rover_mapped_resize(mapped, ptr, size, gfp, ip) ?:
			       rover_fail(&mapped->owner);
		if (from.may_stay && rover_mapped_stay(mapped, ptr, size, gfp, ip))
			return ptr;
	}
	if (!may_map(size, align, gfp) || (from.may_stay && size <= from.old))
		return rover_general_realloc(zone, ptr, size, align, gfp, ip);

	request = request_for(zone, size, align, ip);
	from.resizable &= size <= ROVER_MAX_SIZE;
	return rover_request_resize(&request, &from, gfp);
}

/**
 * rover_kvalloc() - allocate memory of any size, which need not be physically contiguous
 * @zone: the zone
 * @size: in bytes
 * @gfp: as for rover_alloc(). If it cannot sleep, this call is rover_alloc().
 *
 * The block is contiguous if the zone has such memory, or if the kernel can give it without
 * the OOM killer or long compaction. Otherwise it is a mapped block: single pages of the zone,
 * mapped side by side. A mapped block is aligned to a page, is_vmalloc_addr() is true of it,
 * and vmalloc_to_page() finds its pages.
 *
 * Free either kind with rover_free(), never with kvfree().
 *
 * Context: Wherever kvmalloc() may be called with @gfp.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL at the zone's limit, or if the
 * kernel has no pages or addresses. A task that is being killed gets no mapped block.
 */
void *rover_kvalloc(struct rover_zone *zone, size_t size, gfp_t gfp)
{
	if (!size)
		return ZERO_SIZE_PTR;
	return rover_general_kvalloc(zone, size, ROVER_MIN_ALIGN, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kvalloc);

/**
 * rover_kvrealloc() - resize a block, which need not stay physically contiguous
 * @zone: the zone that the result is to be in
 * @ptr: any block that rover_realloc() takes; or NULL or %ZERO_SIZE_PTR, to allocate
 * @size: the new size in bytes; or 0, to free
 * @gfp: as for rover_realloc(). If it cannot sleep, nothing is mapped or unmapped.
 *
 * A mapped block of @zone is not copied, unless it shrinks to one page. It keeps its pages,
 * perhaps at another address, so the limit needs room only for those that it gains.
 * Shrinking a block of @zone never fails.
 *
 * Context: Wherever kvmalloc() may be called with @gfp.
 * Return: As rover_realloc(), but NULL only where rover_kvalloc() would fail or @ptr is no
 * live block.
 */
void *rover_kvrealloc(struct rover_zone *zone, void *ptr, size_t size, gfp_t gfp)
{
	return rover_general_kvrealloc(zone, ptr, size, 1, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kvrealloc);
