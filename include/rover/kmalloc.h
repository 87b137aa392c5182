/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the allocations of an adopted module become; adopt/linux/slab.h has the macros. Each
 * means what the kernel's call does, and passes on to it what the zone cannot give. The zone
 * is NULL before the module has one. rover.cocci writes some of these names into users' source,
 * so they are as stable as the rest of the API.
 */
#ifndef _ROVER_KMALLOC_H
#define _ROVER_KMALLOC_H

#include <linux/bits.h>
#include <linux/stdarg.h>
#include <linux/types.h>

struct kmem_cache;
struct kmem_cache_args;
struct rover_zone;

/* One for all the files of a module. Built in, it needs a name that the others lack. */
#ifndef MODULE
#define __rover_zone	__PASTE(__rover_zone_of_, __KBUILD_MODNAME)
#endif

#ifdef _ROVER_REDIRECT_H
extern struct rover_zone *__rover_zone;
struct rover_zone *__rover_zone __weak;
#endif

/* For the marker in rover/module.h. */
extern const struct kernel_param_ops rover_module_ops;

/* In a gfp: pass this call on. */
#define __ROVER_GFP_KEEP	((__force gfp_t)BIT(31))

void __rover_pass_on(struct rover_zone *zone);

void *__rover_kmalloc(struct rover_zone *zone, size_t size, gfp_t gfp) __alloc_size(2);
void *__rover_kmalloc_node(struct rover_zone *zone, size_t size, gfp_t gfp, int node)
	__alloc_size(2);
void *__rover_kmalloc_caller(struct rover_zone *zone, size_t size, gfp_t gfp, int node,
			     unsigned long ip) __alloc_size(2);
void *__rover_kvmalloc(struct rover_zone *zone, size_t size, size_t align, gfp_t gfp, int node)
	__alloc_size(2);
void *__rover_krealloc(struct rover_zone *zone, const void *ptr, size_t size, size_t align,
		       gfp_t gfp, int node) __must_check __realloc_size(3);
void *__rover_kvrealloc(struct rover_zone *zone, const void *ptr, size_t size, size_t align,
			gfp_t gfp, int node) __realloc_size(3);
void *__rover_kvrealloc_from(struct rover_zone *zone, const void *ptr, size_t old, size_t size,
			     gfp_t gfp) __realloc_size(4);

/* For these, @keep is 0 or __ROVER_GFP_KEEP. */
void *__rover_kmemdup(struct rover_zone *zone, gfp_t keep, const void *src, size_t size, gfp_t gfp)
	__realloc_size(4);
void *__rover_kvmemdup(struct rover_zone *zone, gfp_t keep, const void *src, size_t size, gfp_t gfp)
	__realloc_size(4);
char *__rover_kmemdup_nul(struct rover_zone *zone, gfp_t keep, const char *s, size_t len,
			  gfp_t gfp);
char *__rover_kstrndup(struct rover_zone *zone, gfp_t keep, const char *s, size_t max, gfp_t gfp);
char *__rover_kstrdup(struct rover_zone *zone, gfp_t keep, const char *s, gfp_t gfp) __malloc;
char *__rover_kvasprintf(struct rover_zone *zone, gfp_t keep, gfp_t gfp, const char *fmt,
			 va_list args) __printf(4, 0) __malloc;
char *__rover_kasprintf(struct rover_zone *zone, gfp_t keep, gfp_t gfp, const char *fmt, ...)
	__printf(4, 5) __malloc;
void *__rover_memdup_user(struct rover_zone *zone, gfp_t keep, const void __user *src, size_t n,
			  size_t size) __realloc_size(4, 5);
void *__rover_vmemdup_user(struct rover_zone *zone, gfp_t keep, const void __user *src, size_t n,
			   size_t size) __realloc_size(4, 5);
void *__rover_memdup_user_nul(struct rover_zone *zone, gfp_t keep, const void __user *src,
			      size_t len);
char *__rover_strndup_user(struct rover_zone *zone, gfp_t keep, const char __user *s, long max);

/* The arguments of kmem_cache_create_usercopy(). */
struct kmem_cache *__rover_kmem_cache_create(struct rover_zone *zone, const char *name,
					     unsigned int size, unsigned int align,
					     slab_flags_t flags, unsigned int useroffset,
					     unsigned int usersize, void (*ctor)(void *));

static inline struct kmem_cache *
__rover_kmem_cache_create_plain(struct rover_zone *zone, const char *name, unsigned int size,
				unsigned int align, slab_flags_t flags, void (*ctor)(void *))
{
	return __rover_kmem_cache_create(zone, name, size, align, flags, 0, 0, ctor);
}

struct kmem_cache *__rover_kmem_cache_create_args(struct rover_zone *zone, const char *name,
						  unsigned int size, struct kmem_cache_args *args,
						  slab_flags_t flags);
void *__rover_kmem_cache_alloc(struct rover_zone *zone, struct kmem_cache *handle, gfp_t gfp,
			       int node) __malloc;
int __rover_kmem_cache_alloc_bulk(struct rover_zone *zone, struct kmem_cache *handle, gfp_t gfp,
				  size_t n, void **objs);

#endif /* _ROVER_KMALLOC_H */
