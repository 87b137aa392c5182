/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What happens to a block as it passes between an allocator and its caller:
 * fault injection, zeroing, guards, KASAN and tracepoints. An allocator calls
 *
 *	rover_admit()		before it looks for a block,
 *	rover_hand_out()	when it has one, outside its lock, and
 *	rover_take_back()	when it knows that a freed pointer is a live block.
 *
 * Nearly always there is nothing to do, and the inline halves cost a test of
 * the flags and one static branch.
 */
#ifndef _ROVER_MM_CORE_HANDOVER_H
#define _ROVER_MM_CORE_HANDOVER_H

#include <linux/mm.h>
#include <linux/sched/mm.h>

#include "core/backing.h"
#include "core/guard.h"
#include "core/shadow.h"
#include "core/trace.h"
#include "core/zero.h"

#define ROVER_GFP_UNHONOURED	(__GFP_NOFAIL | __GFP_ACCOUNT | GFP_ZONEMASK)

/* Kernels that are built to find bugs, where speed may give way. */
#define ROVER_INSTRUMENTED	(IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_FAULT_INJECTION))

/* False if the request is to fail on purpose. */
static __always_inline bool rover_admit(size_t size, gfp_t gfp)
{
	if (gfp & ROVER_NOGROW)
		return true;
	/* On other kernels this would be a call to cond_resched(). */
	if (IS_ENABLED(CONFIG_DEBUG_ATOMIC_SLEEP) || IS_ENABLED(CONFIG_PROVE_LOCKING))
		might_alloc(gfp);
	return !rover_should_fail(&rover_fail_alloc, size);
}

/* True if an unguarded block needs nothing but its shadow set. */
static __always_inline bool rover_alloc_is_plain(gfp_t gfp)
{
	return !static_branch_unlikely(&rover_allocs_watched) &&
	       likely(!(gfp & (__GFP_ZERO | ROVER_GFP_UNHONOURED)));
}

/* For a block that is not plain, nor constructed: true if it needs that, and to be zeroed. */
static __always_inline bool rover_alloc_only_zeroes(gfp_t gfp)
{
	return likely(!(gfp & ROVER_GFP_UNHONOURED)) && !trace_rover_alloc_enabled();
}

/* True if a free is plain, and need not ask which node its block is on. */
static __always_inline bool rover_free_is_unwatched(void)
{
	return !static_branch_unlikely(&rover_frees_watched);
}

static __always_inline bool rover_free_is_plain(void)
{
	return rover_free_is_unwatched() || (!want_init_on_free() && !trace_rover_free_enabled());
}

/* The last step of a fast path that only zeroes. @room is as for rover_zero(). */
static __always_inline void *rover_hand_out_zeroed(void *ptr, size_t size, size_t room,
						   bool is_long)
{
	rover_shadow_show(ptr, room, room);
	ptr = is_long ? rover_zero_long(ptr, room) : rover_zero(ptr, room);
	rover_shadow_show(ptr, size, room);
	return ptr;
}

void rover_prepare(struct rover_owner *owner, void *ptr, size_t from, size_t size, size_t usable,
		   gfp_t gfp);
void *__rover_hand_out(struct rover_owner *owner, void *ptr, size_t size, size_t room, gfp_t gfp,
		       unsigned long ip);
bool __rover_take_back(struct rover_owner *owner, void *ptr, size_t room, unsigned long ip);
void rover_wipe(void *ptr, size_t size);
void rover_handover_init(void);

/* As rover_alloc_is_plain(), but init_on_alloc does not cover a caller's buffer. */
static __always_inline bool rover_hands_out_as_is(const struct rover_owner *owner, gfp_t gfp)
{
	return rover_alloc_is_plain(gfp) ||
	       (!owner->zone && !(gfp & __GFP_ZERO) && rover_alloc_only_zeroes(gfp));
}

/* @size bytes were asked for, and the block has @room. Returns @ptr. */
static __always_inline void *rover_hand_out(struct rover_owner *owner, void *ptr, size_t size,
					    size_t room, gfp_t gfp, unsigned long ip)
{
	if (rover_is_guarded(owner) || !rover_hands_out_as_is(owner, gfp))
		return __rover_hand_out(owner, ptr, size, room, gfp, ip);
	if (owner->zone)
		rover_shadow_show(ptr, size, room);
	return ptr;
}

/* False if the block is damaged: that has been reported, and it must stay live. */
static __always_inline bool rover_take_back(struct rover_owner *owner, void *ptr, size_t room,
					    unsigned long ip)
{
	if (!rover_free_is_plain() || rover_is_guarded(owner))
		return __rover_take_back(owner, ptr, room, ip);
	if (owner->zone)
		rover_shadow_hide(ptr, room, ROVER_SHADOW_FREE);
	return true;
}

/* The usable size of a live block. The caller may then touch all of it. */
static inline size_t rover_usable(const struct rover_owner *owner, const void *ptr, size_t room)
{
	if (rover_is_guarded(owner))
		return rover_guard_size(ptr, room);
	if (owner->zone)
		rover_shadow_show(ptr, room, room);
	return room;
}

#endif /* _ROVER_MM_CORE_HANDOVER_H */
