/* SPDX-License-Identifier: GPL-2.0 */
/* Range buddy: addresses that the CPU must not touch, such as device memory. */
#ifndef _ROVER_BUDDY_H
#define _ROVER_BUDDY_H

#include <rover/types.h>

struct rover_buddy;

/**
 * define ROVER_TOP_DOWN - flag that makes a range request take the highest addresses that fit
 *
 * It is the only flag of &struct rover_range_request. It shares no bit with the flags of other
 * allocators, so a request with one of those is refused.
 */
#define ROVER_TOP_DOWN	BIT(8)

/**
 * struct rover_range_request - what rover_buddy_alloc_range() is to find
 * @size: in bytes; it is rounded up to a multiple of the range's smallest block
 * @align: a power of two that the address is a multiple of, or 0 for any
 * @start: the lowest address that the block may have
 * @end: the address just past the last that the block may cover, or 0 for no bound
 * @flags: %ROVER_TOP_DOWN for the highest fit, or 0 for the lowest
 *
 * @start and @end are absolute addresses. They need not be aligned, or in the range.
 */
struct rover_range_request {
	u64 size;
	u64 align;
	u64 start;
	u64 end;
	unsigned int flags;
};

struct rover_buddy *rover_buddy_create(const char *name, u64 base, u64 size, u64 min_block);
int rover_buddy_alloc(struct rover_buddy *buddy, u64 size, u64 *addr, gfp_t gfp);
int rover_buddy_alloc_range(struct rover_buddy *buddy, const struct rover_range_request *request,
			    u64 *addr, gfp_t gfp);
int rover_buddy_reserve(struct rover_buddy *buddy, u64 addr, u64 size, gfp_t gfp);
int rover_buddy_free(struct rover_buddy *buddy, u64 addr);
int rover_buddy_walk(struct rover_buddy *buddy, rover_walk_fn fn, void *arg);
int rover_buddy_check(struct rover_buddy *buddy);
void rover_buddy_stats(struct rover_buddy *buddy, struct rover_stats *stats);
size_t rover_buddy_destroy(struct rover_buddy *buddy);

ROVER_DEFINE_FREE(rover_buddy_destroy, struct rover_buddy *, rover_buddy_destroy)

#endif /* _ROVER_BUDDY_H */
