/* SPDX-License-Identifier: GPL-2.0 */
/* Range buddy: addresses that the CPU must not touch, such as device memory. */
#ifndef _ROVER_BUDDY_H
#define _ROVER_BUDDY_H

#include <rover/types.h>

struct rover_buddy;

struct rover_buddy *rover_buddy_create(const char *name, u64 base, u64 size, u64 min_block);
int rover_buddy_alloc(struct rover_buddy *buddy, u64 size, u64 *addr, gfp_t gfp);
int rover_buddy_reserve(struct rover_buddy *buddy, u64 addr, u64 size, gfp_t gfp);
int rover_buddy_free(struct rover_buddy *buddy, u64 addr);
int rover_buddy_walk(struct rover_buddy *buddy, rover_walk_fn fn, void *arg);
int rover_buddy_check(struct rover_buddy *buddy);
void rover_buddy_stats(struct rover_buddy *buddy, struct rover_stats *stats);
size_t rover_buddy_destroy(struct rover_buddy *buddy);

ROVER_DEFINE_FREE(rover_buddy_destroy, struct rover_buddy *, rover_buddy_destroy)

#endif /* _ROVER_BUDDY_H */
