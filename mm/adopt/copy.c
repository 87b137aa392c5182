// SPDX-License-Identifier: GPL-2.0
/* The calls that allocate a copy of something, for adopted modules. See parts.h. */
#include <linux/export.h>
#include <linux/uaccess.h>

#include "adopt/parts.h"
#include "zone/copy.h"

/* User space chooses the size. */
#define USER_GFP	(GFP_USER | __GFP_NOWARN)

static void *alloc(struct rover_zone *zone, size_t size, gfp_t gfp, unsigned long ip)
{
	return __rover_kmalloc_caller(zone, size, gfp, NUMA_NO_NODE, ip);
}

void *__rover_kmemdup(struct rover_zone *zone, gfp_t keep, const void *src, size_t size, gfp_t gfp)
{
	void *copy = alloc(zone, size, gfp | keep, _RET_IP_);

	return copy ? memcpy(copy, src, size) : NULL;
}
EXPORT_SYMBOL_GPL(__rover_kmemdup);

void *__rover_kvmemdup(struct rover_zone *zone, gfp_t keep, const void *src, size_t size, gfp_t gfp)
{
	void *copy = rover_adopted_kvmalloc(zone, size, 1, gfp | keep, NUMA_NO_NODE, _RET_IP_);

	return copy ? memcpy(copy, src, size) : NULL;
}
EXPORT_SYMBOL_GPL(__rover_kvmemdup);

char *__rover_kmemdup_nul(struct rover_zone *zone, gfp_t keep, const char *s, size_t len, gfp_t gfp)
{
	return s ? rover_copy_string(alloc, zone, gfp | keep, _RET_IP_, s, len) : NULL;
}
EXPORT_SYMBOL_GPL(__rover_kmemdup_nul);

char *__rover_kstrndup(struct rover_zone *zone, gfp_t keep, const char *s, size_t max, gfp_t gfp)
{
	return s ? rover_copy_string(alloc, zone, gfp | keep, _RET_IP_, s, strnlen(s, max)) : NULL;
}
EXPORT_SYMBOL_GPL(__rover_kstrndup);

char *__rover_kstrdup(struct rover_zone *zone, gfp_t keep, const char *s, gfp_t gfp)
{
	return s ? rover_copy_string(alloc, zone, gfp | keep, _RET_IP_, s, strlen(s)) : NULL;
}
EXPORT_SYMBOL_GPL(__rover_kstrdup);

char *__rover_kvasprintf(struct rover_zone *zone, gfp_t keep, gfp_t gfp, const char *fmt,
			 va_list args)
{
	return rover_format(alloc, zone, gfp | keep, _RET_IP_, fmt, args);
}
EXPORT_SYMBOL_GPL(__rover_kvasprintf);

char *__rover_kasprintf(struct rover_zone *zone, gfp_t keep, gfp_t gfp, const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = rover_format(alloc, zone, gfp | keep, _RET_IP_, fmt, args);
	va_end(args);
	return text;
}
EXPORT_SYMBOL_GPL(__rover_kasprintf);

/* Fill @copy, which may be NULL, or free it and return an ERR_PTR(). */
static void *from_user(void *copy, const void __user *src, size_t size, unsigned long ip)
{
	if (!copy)
		return ERR_PTR(-ENOMEM);
	if (!copy_from_user(copy, src, size))
		return copy;
	rover_adopted_kvfree(copy, ip);
	return ERR_PTR(-EFAULT);
}

void *__rover_memdup_user(struct rover_zone *zone, gfp_t keep, const void __user *src, size_t n,
			  size_t size)
{
	if (check_mul_overflow(n, size, &size))
		return ERR_PTR(-EOVERFLOW);
	return from_user(alloc(zone, size, USER_GFP | keep, _RET_IP_), src, size, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_memdup_user);

void *__rover_vmemdup_user(struct rover_zone *zone, gfp_t keep, const void __user *src, size_t n,
			   size_t size)
{
	void *copy;

	if (check_mul_overflow(n, size, &size))
		return ERR_PTR(-EOVERFLOW);
	copy = rover_adopted_kvmalloc(zone, size, 1, USER_GFP | keep, NUMA_NO_NODE, _RET_IP_);
	return from_user(copy, src, size, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_vmemdup_user);

static char *string_from_user(struct rover_zone *zone, gfp_t keep, const void __user *src,
			      size_t len, unsigned long ip)
{
	char *copy = from_user(alloc(zone, size_add(len, 1), USER_GFP | keep, ip), src, len, ip);

	if (!IS_ERR(copy))
		copy[len] = '\0';
	return copy;
}

void *__rover_memdup_user_nul(struct rover_zone *zone, gfp_t keep, const void __user *src,
			      size_t len)
{
	return string_from_user(zone, keep, src, len, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_memdup_user_nul);

char *__rover_strndup_user(struct rover_zone *zone, gfp_t keep, const char __user *s, long max)
{
	long size = strnlen_user(s, max);	/* with the NUL */

	if (!size || size > max)
		return ERR_PTR(size ? -EINVAL : -EFAULT);
	return string_from_user(zone, keep, s, size - 1, _RET_IP_);
}
EXPORT_SYMBOL_GPL(__rover_strndup_user);
