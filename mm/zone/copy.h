/* SPDX-License-Identifier: GPL-2.0 */
/* Making strings, for rover's own calls and for adopted ones, which allocate differently. */
#ifndef _ROVER_MM_ZONE_COPY_H
#define _ROVER_MM_ZONE_COPY_H

#include <linux/overflow.h>
#include <linux/stdarg.h>
#include <linux/string.h>
#include <rover/types.h>

/* Allocates on behalf of the caller at @ip. */
typedef void *(*rover_alloc_fn)(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip);

/* The first @len bytes of @s. No terminator is copied, since @s may have changed meanwhile. */
static __always_inline char *rover_copy_string(rover_alloc_fn alloc, struct rover_zone *zone,
					       gfp_t gfp, unsigned long ip, const char *s,
					       size_t len)
{
	char *copy = alloc(zone, size_add(len, 1), gfp, ip);

	if (copy) {
		memcpy(copy, s, len);
		copy[len] = '\0';
	}
	return copy;
}

__printf(5, 0) char *rover_format(rover_alloc_fn alloc, struct rover_zone *zone, gfp_t gfp,
				  unsigned long ip, const char *fmt, va_list args);

#endif /* _ROVER_MM_ZONE_COPY_H */
