// SPDX-License-Identifier: GPL-2.0
/* Allocations that are filled at once: copies, and formatted strings. */
#include <linux/export.h>
#include <linux/kernel.h>
#include <linux/string.h>

#include "core/handover.h"
#include "core/report.h"
#include "zone/general.h"

/* rover_alloc(), on behalf of the caller at @ip. */
static void *alloc_for(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip)
{
	if (size && !rover_admit(size, gfp))
		return rover_fail(&zone->owner);
	return rover_general_alloc(zone, size, ROVER_MIN_ALIGN, gfp, ip);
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
	size_t len;
	char *copy;

	if (!s)
		return NULL;

	len = strlen(s);
	copy = alloc_for(zone, len + 1, gfp, _RET_IP_);
	if (!copy)
		return NULL;
	/* The terminator is not copied, since @s may have changed meanwhile. */
	copy[len] = '\0';
	return memcpy(copy, s, len);
}
EXPORT_SYMBOL_GPL(rover_strdup);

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
	size_t size;
	char *text;

	va_start(args, fmt);
	size = (size_t)vsnprintf(NULL, 0, fmt, args) + 1;
	va_end(args);

	text = alloc_for(zone, size, gfp, _RET_IP_);
	if (text) {
		va_start(args, fmt);
		vsnprintf(text, size, fmt, args);
		va_end(args);
	}
	return text;
}
EXPORT_SYMBOL_GPL(rover_asprintf);
