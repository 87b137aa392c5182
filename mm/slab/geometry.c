// SPDX-License-Identifier: GPL-2.0
/* Choosing the stride of equal objects, and the lengths of their runs. */
#include <linux/cache.h>
#include <linux/log2.h>

#include "compat.h"
#include "core/zero.h"
#include "pages/map.h"
#include "slab/geometry.h"

#define MIN_ALIGN	8
#define DEFAULT_ALIGN	16

/* A run is the shortest that wastes at most this share, among this many lengths. */
#define WASTE_SHARE	16
#define LENGTHS		8

static size_t alignment(const struct rover_owner *owner, size_t size, size_t align)
{
	if (!align)
		align = size > MIN_ALIGN ? DEFAULT_ALIGN : MIN_ALIGN;
	if (owner->flags & ROVER_CACHELINE)
		align = max_t(size_t, align, cache_line_size());
	return max_t(size_t, align, MIN_ALIGN);
}

static void choose_length(struct rover_geometry *geo, size_t room, unsigned int most)
{
	unsigned int least = PFN_UP(geo->first + room);

	geo->count = 0;
	for (unsigned int pages = least; pages < least + LENGTHS && pages <= ROVER_MAX_PAGES;
	     pages++) {
		size_t bytes = pages * PAGE_SIZE;
		unsigned int count = min_t(size_t, (bytes - geo->first - room) / geo->stride + 1,
					   most);

		if (pages == least) {
			geo->short_count = count;
			geo->short_pages = pages;
		}
		if (!geo->count || count * geo->pages > geo->count * pages) {
			geo->count = count;
			geo->pages = pages;
		}
		/* The state bytes of small objects cover one page. */
		if (count * geo->stride >= bytes - bytes / WASTE_SHARE ||
		    geo->state_shift == ROVER_SMALL_STATE_SHIFT)
			break;
	}
}

/*
 * Lay out objects for @owner, with guards if its flags ask for them. A pool
 * gives its count as @most. A cache gives 0, and gets room for state bytes.
 * Returns NULL, or the reason why it cannot be done.
 */
const char *rover_geometry_init(struct rover_geometry *geo, struct rover_owner *owner, size_t size,
				size_t align, unsigned int most)
{
	size_t front;

	if (!size || size > ROVER_MAX_SIZE)
		return "the size is 0, or above the page allocator's largest order";
	if ((align && !is_power_of_2(align)) || align > ROVER_MAX_SIZE)
		return "the alignment is no power of two, or is too large";

	rover_guard_enable(owner);
	front = rover_guard_front(owner);
	align = alignment(owner, size, align);
	geo->size = size;
	geo->zeroed = max_t(size_t, ALIGN(size, MIN_ALIGN), ROVER_ZERO_LEAST);
	geo->align_shift = ilog2(align);
	geo->stride = ALIGN(front + size + rover_guard_back(owner), align);

	if (!most && geo->stride < BIT(ROVER_STATE_SHIFT)) {
		geo->state_shift = ROVER_SMALL_STATE_SHIFT;
		geo->stride = max_t(u32, geo->stride, BIT(ROVER_SMALL_STATE_SHIFT));
		front += ROVER_PAGE_SMALL_STATES;
		most = ROVER_PAGE_SMALL_STATES;
	} else if (!most) {
		geo->state_shift = ROVER_STATE_SHIFT;
		most = ROVER_PAGE_STATES;
	}
	geo->first = ALIGN(front, align);
	geo->inverse = U32_MAX / geo->stride + 1;

	choose_length(geo, rover_geometry_room(geo, owner), most);
	return geo->count ? NULL : "with its guards, an object is above the largest order";
}
