// SPDX-License-Identifier: GPL-2.0
/* The out-of-line halves of handover.h. */
#define pr_fmt(fmt) "rover: " fmt

#include "core/handover.h"

/* All of this is fixed at boot. */
void __init rover_handover_init(void)
{
	if (want_init_on_alloc(0))
		static_branch_inc(&rover_allocs_watched);
	if (want_init_on_free() || nr_node_ids > 1)
		static_branch_inc(&rover_frees_watched);
}

static void check_gfp(const struct rover_owner *owner, gfp_t gfp)
{
	gfp_t ignored = gfp & ROVER_GFP_UNHONOURED;

	if (unlikely(ignored) && owner->family && (ignored & ~owner->family->gfp))
		pr_warn_once("zone %s: __GFP_NOFAIL, __GFP_ACCOUNT and per-call placement flags are not honoured (%pGg)\n",
			     rover_zone_name(owner), &ignored);
}

/* init_on_alloc and init_on_free cover what comes from a zone and is not constructed. */
static bool is_initialised(const struct rover_owner *owner)
{
	return owner->zone && !(owner->flags & ROVER_CONSTRUCTED);
}

/* Show @size bytes of a block, having zeroed [@from, @usable) if that is wanted. */
void rover_prepare(struct rover_owner *owner, void *ptr, size_t from, size_t size, size_t usable,
		   gfp_t gfp)
{
	check_gfp(owner, gfp);
	if (from < usable && want_init_on_alloc(gfp) &&
	    ((gfp & __GFP_ZERO) || is_initialised(owner))) {
		if (owner->zone)
			rover_shadow_show(ptr, usable, usable);
		rover_zero_any(ptr + from, usable - from);
	}
	if (owner->zone)
		rover_shadow_show(ptr, size, usable);
}

void *__rover_hand_out(struct rover_owner *owner, void *ptr, size_t size, size_t room, gfp_t gfp,
		       unsigned long ip)
{
	size_t usable = room;

	if (rover_is_guarded(owner)) {
		if (rover_is_poisoned(owner))
			rover_poison_check(owner, ptr, room, ip);
		rover_guard_arm(owner, ptr, size, room, ip);
		if (owner->zone)
			rover_shadow_hide(ptr, room, ROVER_SHADOW_REDZONE);
		usable = size;
	}
	rover_prepare(owner, ptr, 0, size, usable, gfp);
	trace_rover_alloc(rover_zone_name(owner), ptr, size, usable, gfp & ~ROVER_GFP_OWN, ip);
	return ptr;
}

/* For init_on_free. Parts of the memory may be hidden from KASAN. */
void rover_wipe(void *ptr, size_t size)
{
	if (want_init_on_free()) {
		kasan_disable_current();
		memset(ptr, 0, size);
		kasan_enable_current();
	}
}

bool __rover_take_back(struct rover_owner *owner, void *ptr, size_t room, unsigned long ip)
{
	if (rover_is_guarded(owner) && !rover_guard_disarm(owner, ptr, room, ip))
		return false;

	trace_rover_free(rover_zone_name(owner), ptr, ip);
	if (is_initialised(owner) && !(rover_is_guarded(owner) && rover_is_poisoned(owner)))
		rover_wipe(ptr, room);
	if (owner->zone)
		rover_shadow_hide(ptr, room, ROVER_SHADOW_FREE);
	return true;
}
