/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's header, and then macros that send its allocations to the module's zone.
 * The names that are not here, such as kmalloc_obj(), are made of those that are.
 */
#ifndef _ROVER_ADOPT_SLAB_H
#define _ROVER_ADOPT_SLAB_H

#include_next <linux/slab.h>

#ifdef ROVER_ADOPTED

/* These declare some of the names, and so must come first. */
#include <linux/kernel.h>
#include <linux/string.h>

#include <rover/redirect.h>
#include <rover/keep.h>
#include <rover/kfree.h>
#include <rover/kmalloc.h>

/* What the kernel's inline functions allocate, its other functions may free. */
#define __rover_in_kernel \
	(!__builtin_strncmp(__FILE__, ROVER_KERNEL_HEADERS, sizeof(ROVER_KERNEL_HEADERS) - 1))
/* The driver core frees the name that such a callback returns. */
#define __rover_in_devnode	__builtin_strstr(__func__, "devnode")
#define __rover_kept		(__rover_keeps || __rover_in_kernel)
#define __rover_keep		(__rover_kept ? __ROVER_GFP_KEEP : (__force gfp_t)0)
#define __rover_gfp(gfp)	((gfp) | __rover_keep)
#define __rover_cache_zone	(__rover_kept ? NULL : __rover_zone)

#define __rover_alloc(size, gfp) \
	__rover_kmalloc(__rover_zone, size, __rover_gfp(gfp))
#define __rover_alloc_node(size, gfp, node) \
	__rover_kmalloc_node(__rover_zone, size, __rover_gfp(gfp), node)
#define __rover_alloc_caller(size, gfp, node, ip) \
	__rover_kmalloc_caller(__rover_zone, size, __rover_gfp(gfp), node, ip)
#define __rover_valloc(size, align, gfp, node) \
	__rover_kvmalloc(__rover_zone, size, align, __rover_gfp(gfp), node)
#define __rover_realloc(ptr, size, align, gfp, node) \
	__rover_krealloc(__rover_zone, ptr, size, align, __rover_gfp(gfp), node)
#define __rover_vrealloc(ptr, size, align, gfp, node) \
	__rover_kvrealloc(__rover_zone, ptr, size, align, __rover_gfp(gfp), node)
#define __rover_object(cache, gfp, node) \
	__rover_kmem_cache_alloc(__rover_zone, cache, __rover_gfp(gfp), node)
#define __rover_objects(cache, gfp, n, objs) \
	__rover_kmem_cache_alloc_bulk(__rover_zone, cache, __rover_gfp(gfp), n, objs)
#define __rover_copy(how, ...) \
	__rover_##how(__rover_zone, __rover_in_devnode ? __ROVER_GFP_KEEP : __rover_keep, \
		      __VA_ARGS__)
#define __rover_passed_on(call) \
	(__rover_pass_on(__rover_zone), call)

/*
 * A name is defined here only on kernels that have it, so that a module can still make up for
 * those that do not. Since Linux 6.10 most are wrappers of a _noprof name.
 */
#ifdef alloc_hooks

#undef kmalloc_noprof
#undef kzalloc_noprof
#undef kmalloc_node_noprof
#undef kmalloc_array_noprof
#undef kmalloc_array_node_noprof
#undef kmalloc_node_track_caller_noprof
#undef kvmalloc_node_noprof
#undef kvmalloc_array_node_noprof
#undef krealloc_noprof
#undef krealloc_array_noprof

#define kmalloc_noprof(size, gfp)		__rover_alloc(size, gfp)
#define kzalloc_noprof(size, gfp)		__rover_alloc(size, (gfp) | __GFP_ZERO)
#define kmalloc_node_noprof(size, gfp, node)	__rover_alloc_node(size, gfp, node)
#define kmalloc_array_noprof(n, size, gfp)	__rover_alloc(size_mul(n, size), gfp)
#define kmalloc_array_node_noprof(n, size, gfp, node) \
	__rover_alloc_node(size_mul(n, size), gfp, node)
#define kmalloc_node_track_caller_noprof(size, gfp, node, ip) \
	__rover_alloc_caller(size, gfp, node, ip)
#define kvmalloc_node_noprof(size, gfp, node)	__rover_valloc(size, 1, gfp, node)
#define kvmalloc_array_node_noprof(n, size, gfp, node) \
	__rover_valloc(size_mul(n, size), 1, gfp, node)
#define krealloc_noprof(ptr, size, gfp)		__rover_realloc(ptr, size, 1, gfp, NUMA_NO_NODE)
#define krealloc_array_noprof(ptr, n, size, gfp) \
	__rover_realloc(ptr, size_mul(n, size), 1, gfp, NUMA_NO_NODE)
#define kmem_cache_alloc_noprof(cache, gfp)	__rover_object(cache, gfp, NUMA_NO_NODE)
#define kmem_cache_alloc_node_noprof(cache, gfp, node) \
	__rover_object(cache, gfp, node)
#define kmem_cache_alloc_bulk_noprof(cache, gfp, n, objs) \
	__rover_objects(cache, gfp, n, objs)
#define kmem_cache_alloc_lru_noprof(...) \
	__rover_passed_on(kmem_cache_alloc_lru_noprof(__VA_ARGS__))
#define kmemdup_noprof(...)			__rover_copy(kmemdup, __VA_ARGS__)
#define kmemdup_array(src, n, size, gfp)	kmemdup_noprof(src, size_mul(n, size), gfp)
#define kvmemdup(...)				__rover_copy(kvmemdup, __VA_ARGS__)

#else /* !alloc_hooks */

#undef kmalloc_track_caller
#undef kmalloc_node_track_caller

#define kmalloc(size, gfp)			__rover_alloc(size, gfp)
#define kzalloc(size, gfp)			kmalloc(size, (gfp) | __GFP_ZERO)
#define kmalloc_array(n, size, gfp)		kmalloc(size_mul(n, size), gfp)
#define kcalloc(n, size, gfp)			kzalloc(size_mul(n, size), gfp)
#define kmalloc_node(size, gfp, node)		__rover_alloc_node(size, gfp, node)
#define kzalloc_node(size, gfp, node)		kmalloc_node(size, (gfp) | __GFP_ZERO, node)
#define kmalloc_array_node(n, size, gfp, node)	kmalloc_node(size_mul(n, size), gfp, node)
#define kcalloc_node(n, size, gfp, node)	kzalloc_node(size_mul(n, size), gfp, node)
#define kmalloc_node_track_caller(size, gfp, node) \
	__rover_alloc_caller(size, gfp, node, _RET_IP_)
#define kmalloc_track_caller(size, gfp)		kmalloc_node_track_caller(size, gfp, NUMA_NO_NODE)
#define kvmalloc_node(size, gfp, node)		__rover_valloc(size, 1, gfp, node)
#define kvzalloc_node(size, gfp, node)		kvmalloc_node(size, (gfp) | __GFP_ZERO, node)
#define kvmalloc(size, gfp)			kvmalloc_node(size, gfp, NUMA_NO_NODE)
#define kvzalloc(size, gfp)			kvmalloc(size, (gfp) | __GFP_ZERO)
#define kvmalloc_array(n, size, gfp)		kvmalloc(size_mul(n, size), gfp)
#define kvcalloc(n, size, gfp)			kvzalloc(size_mul(n, size), gfp)
#define krealloc(ptr, size, gfp)		__rover_realloc(ptr, size, 1, gfp, NUMA_NO_NODE)
#define krealloc_array(ptr, n, size, gfp)	krealloc(ptr, size_mul(n, size), gfp)
#define kmem_cache_alloc_node(cache, gfp, node)	__rover_object(cache, gfp, node)
#define kmem_cache_alloc(cache, gfp)		kmem_cache_alloc_node(cache, gfp, NUMA_NO_NODE)
#define kmem_cache_zalloc(cache, gfp)		kmem_cache_alloc(cache, (gfp) | __GFP_ZERO)
#define kmem_cache_alloc_bulk(cache, gfp, n, objs) \
	__rover_objects(cache, gfp, n, objs)
#define kmem_cache_alloc_lru(...)		__rover_passed_on(kmem_cache_alloc_lru(__VA_ARGS__))
#define kmemdup(...)				__rover_copy(kmemdup, __VA_ARGS__)

#endif /* alloc_hooks */

/* Since Linux 6.18 a node and an alignment can be named. */
#ifdef krealloc_node_align
#undef krealloc_node_align
#undef kvrealloc_node_align
#undef kvmalloc_node_align_noprof

#define krealloc_node_align(...)		alloc_hooks(__rover_realloc(__VA_ARGS__))
#define kvrealloc_node_align(...)		alloc_hooks(__rover_vrealloc(__VA_ARGS__))
#define kvmalloc_node_align_noprof(...)		__rover_valloc(__VA_ARGS__)
#endif

#ifdef kmalloc_nolock
#define _kmalloc_nolock_noprof(...)	__rover_passed_on(_kmalloc_nolock_noprof(__VA_ARGS__))
#endif

/* Linux 6.12 made kmem_cache_create() a macro, and took the old size out of kvrealloc(). */
#ifdef kmem_cache_create

#include <linux/args.h>

#undef kmem_cache_create
#define __rover_create_4	__rover_kmem_cache_create_args
#define __rover_create_5	__rover_kmem_cache_create_plain
#define kmem_cache_create(...) \
	CONCATENATE(__rover_create_, COUNT_ARGS(__VA_ARGS__))(__rover_cache_zone, __VA_ARGS__)
#define __kmem_cache_create_args(...) \
	__rover_kmem_cache_create_args(__rover_cache_zone, __VA_ARGS__)
#define kvrealloc_noprof(ptr, size, gfp)	__rover_vrealloc(ptr, size, 1, gfp, NUMA_NO_NODE)

#else /* !kmem_cache_create */

#undef kvrealloc
#define kmem_cache_create(...)	__rover_kmem_cache_create_plain(__rover_cache_zone, __VA_ARGS__)
#define kvrealloc(ptr, old, size, gfp) \
	__rover_kvrealloc_from(__rover_zone, ptr, old, size, __rover_gfp(gfp))

#endif /* kmem_cache_create */

#define kmem_cache_create_usercopy(...)	__rover_kmem_cache_create(__rover_cache_zone, __VA_ARGS__)

#define kstrdup(...)			__rover_copy(kstrdup, __VA_ARGS__)
#define kstrndup(...)			__rover_copy(kstrndup, __VA_ARGS__)
#define kmemdup_nul(...)		__rover_copy(kmemdup_nul, __VA_ARGS__)
#define kasprintf(...)			__rover_copy(kasprintf, __VA_ARGS__)
#define kvasprintf(...)			__rover_copy(kvasprintf, __VA_ARGS__)
#define memdup_array_user(...)		__rover_copy(memdup_user, __VA_ARGS__)
#define vmemdup_array_user(...)		__rover_copy(vmemdup_user, __VA_ARGS__)
#define memdup_user(src, size)		memdup_array_user(src, 1, size)
#define vmemdup_user(src, size)		vmemdup_array_user(src, 1, size)
#define memdup_user_nul(...)		__rover_copy(memdup_user_nul, __VA_ARGS__)
#define strndup_user(...)		__rover_copy(strndup_user, __VA_ARGS__)

#endif /* ROVER_ADOPTED */
#endif /* _ROVER_ADOPT_SLAB_H */
