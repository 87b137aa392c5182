/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The debug flags. With any of them, a cache, pool or heap is guarded, and lays
 * each block out like this:
 *
 *	| record | red zone | the caller's bytes | red zone     |
 *	|<----- FRONT ----->|<-------------- room ------------->|
 *
 * The record has the call site and the size requested. ROVER_REDZONE makes sure
 * that the second red zone has at least BACK bytes, and fills both. A free heap
 * block keeps its links where the record was, clear of a write after free.
 */
#ifndef _ROVER_MM_CORE_GUARD_H
#define _ROVER_MM_CORE_GUARD_H

#include "core/report.h"

#define ROVER_GUARD_FRONT	32
#define ROVER_GUARD_BACK	16

static inline bool rover_is_guarded(const struct rover_owner *owner)
{
	return unlikely(owner->flags & ROVER_GUARDED);
}

static inline bool rover_is_poisoned(const struct rover_owner *owner)
{
	return unlikely(owner->flags & ROVER_POISON);
}

static inline size_t rover_guard_front(const struct rover_owner *owner)
{
	return rover_is_guarded(owner) ? ROVER_GUARD_FRONT : 0;
}

static inline size_t rover_guard_back(const struct rover_owner *owner)
{
	return owner->flags & ROVER_REDZONE ? ROVER_GUARD_BACK : 0;
}

/* For an allocator that can lay its blocks out as above. */
static inline void rover_guard_enable(struct rover_owner *owner)
{
	if (owner->flags & ROVER_DEBUG_FLAGS)
		owner->flags |= ROVER_GUARDED;
	if (owner->flags & ROVER_CONSTRUCTED)
		owner->flags &= ~ROVER_POISON;
}

void rover_guard_arm(struct rover_owner *owner, void *ptr, size_t size, size_t room,
		     unsigned long ip);
bool rover_guard_disarm(struct rover_owner *owner, void *ptr, size_t room, unsigned long ip);
void rover_guard_lift(struct rover_owner *owner, void *ptr, size_t room);
void rover_guard_refs(struct rover_owner *owner, const void *ptr, size_t size, unsigned long ip);
size_t rover_guard_size(const void *ptr, size_t room);
const char *rover_guard_vet(struct rover_owner *owner, const void *ptr, size_t room);
void rover_guard_site(const void *ptr, struct rover_sites *sites);

void rover_red_zones_fill(const struct rover_owner *owner, void *ptr, size_t size, size_t room);
bool rover_red_zones_hold(const struct rover_owner *owner, const void *ptr, size_t size,
			  size_t room, enum rover_mistake *mistake);

void rover_poison(void *ptr, size_t size);
bool rover_poison_holds(const void *ptr, size_t size);
int rover_poison_check(struct rover_owner *owner, void *ptr, size_t size, unsigned long ip);

#endif /* _ROVER_MM_CORE_GUARD_H */
