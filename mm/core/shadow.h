/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling generic KASAN which bytes of a zone's pages a caller may touch.
 * Without it, all of this compiles to nothing.
 *
 * Everything but live blocks is hidden, heap headers and red zones included.
 * rover's own accesses to those lie between kasan_disable_current() and
 * kasan_enable_current().
 */
#ifndef _ROVER_MM_CORE_SHADOW_H
#define _ROVER_MM_CORE_SHADOW_H

#include <linux/align.h>
#include <linux/kasan.h>
#include <linux/mm.h>

#include "compat.h"

/* From mm/kasan/kasan.h. A shadow byte of 1 to 7 opens that many of the 8. */
#define ROVER_SHADOW_GRANULE	8
#define ROVER_SHADOW_FREE	0xff	/* reported as use-after-free */
#define ROVER_SHADOW_REDZONE	0xfe	/* reported as out-of-bounds */

/* Without CONFIG_KASAN_VMALLOC, the shadow of a mapped block is read-only. */
static inline void rover_shadow_set(const void *ptr, size_t size, u8 value)
{
	if (IS_ENABLED(CONFIG_KASAN_GENERIC) &&
	    (IS_ENABLED(CONFIG_KASAN_VMALLOC) || !is_vmalloc_addr(ptr)))
		kasan_poison(ptr, size, value, false);
}

/* Hide the granules that start within @size bytes at @ptr. */
static inline void rover_shadow_hide(const void *ptr, size_t size, u8 as)
{
	const void *start = PTR_ALIGN(ptr, ROVER_SHADOW_GRANULE);

	rover_shadow_set(start, PTR_ALIGN(ptr + size, ROVER_SHADOW_GRANULE) - start, as);
}

/* Open @size bytes at @ptr, and make the rest of @room a red zone. */
static inline void rover_shadow_show(const void *ptr, size_t size, size_t room)
{
	const void *start = PTR_ALIGN_DOWN(ptr, ROVER_SHADOW_GRANULE);
	const void *last = PTR_ALIGN_DOWN(ptr + size, ROVER_SHADOW_GRANULE);

	rover_shadow_set(start, last - start, 0);
	if (last != ptr + size)
		rover_shadow_set(last, ROVER_SHADOW_GRANULE, ptr + size - last);
	rover_shadow_hide(ptr + size, room - size, ROVER_SHADOW_REDZONE);
}

#endif /* _ROVER_MM_CORE_SHADOW_H */
