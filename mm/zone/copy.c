// SPDX-License-Identifier: GPL-2.0
/* Allocations that are filled at once: copies, and formatted strings. */
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "zone/copy.h"
#include "zone/general.h"

/* rover_alloc(), on behalf of the caller at @ip. */
static void *alloc_for(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip)
{
	return size ? rover_admit_and_alloc(zone, size, ROVER_MIN_ALIGN, gfp, ip) : ZERO_SIZE_PTR;
}

/**
 * rover_memdup() - allocate a copy of some bytes
 * @zone: the zone
 * @src: the bytes, which are not read if @size is 0
 * @size: how many
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_alloc().
 */
void *rover_memdup(struct rover_zone *zone, const void *src, size_t size, gfp_t gfp)
{
	void *copy = alloc_for(zone, size, gfp, _RET_IP_);

	return ZERO_OR_NULL_PTR(copy) ? copy : memcpy(copy, src, size);
}
EXPORT_SYMBOL_GPL(rover_memdup);

/**
 * rover_strdup() - allocate a copy of a string
 * @zone: the zone
 * @s: the string, or NULL
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The copy. NULL if @s is NULL, or where rover_alloc() would fail.
 */
char *rover_strdup(struct rover_zone *zone, const char *s, gfp_t gfp)
{
	return s ? rover_copy_string(alloc_for, zone, gfp, _RET_IP_, s, strlen(s)) : NULL;
}
EXPORT_SYMBOL_GPL(rover_strdup);

char *rover_format(rover_alloc_fn alloc, struct rover_zone *zone, gfp_t gfp, unsigned long ip,
		   const char *fmt, va_list args)
{
	va_list again;
	size_t size;
	char *text;

	va_copy(again, args);
	size = (size_t)vsnprintf(NULL, 0, fmt, again) + 1;
	va_end(again);

	text = alloc(zone, size, gfp, ip);
	if (text)
		vsnprintf(text, size, fmt, args);
	return text;
}

/**
 * rover_asprintf() - allocate a formatted string
 * @zone: the zone
 * @gfp: as for rover_alloc()
 * @fmt: as for snprintf()
 * @...: its arguments. They are formatted twice, and the first time sets the length.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The string, or NULL where rover_alloc() would fail.
 */
char *rover_asprintf(struct rover_zone *zone, gfp_t gfp, const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = rover_format(alloc_for, zone, gfp, _RET_IP_, fmt, args);
	va_end(args);
	return text;
}
EXPORT_SYMBOL_GPL(rover_asprintf);
