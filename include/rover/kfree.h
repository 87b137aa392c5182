/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's frees, for a pointer that may be rover's or the kernel's. */
#ifndef _ROVER_KFREE_H
#define _ROVER_KFREE_H

#include <linux/rcupdate.h>
#include <linux/types.h>

struct kmem_cache;
struct page;

void rover_kfree(const void *ptr);
void rover_kvfree(const void *ptr);
void rover_kfree_sensitive(const void *ptr);
size_t rover_ksize(const void *ptr);
bool rover_owns_page(const struct page *page);

/* These are reached by the kernel's names, through rover/redirect.h. */
void rover_kfree_const(const void *ptr);
void rover_kfree_link(void *ptr);
void rover_kfree_nolock(const void *ptr);
void rover_kfree_strarray(char **array, size_t n);
void rover_kvfree_atomic(const void *ptr);
void rover_kvfree_sensitive(const void *ptr, size_t len);
void rover_vfree(const void *ptr);
void rover_kvfree_call_rcu(void *head, void *ptr);
void rover_kfree_call_rcu_nolock(void *head, void *ptr);
void rover_kmem_cache_free(struct kmem_cache *handle, void *obj);
void rover_kmem_cache_free_bulk(struct kmem_cache *handle, size_t n, void **objs);
void rover_kmem_cache_destroy(struct kmem_cache *handle);
void *rover_mempool_alloc_slab(gfp_t gfp, void *handle);
void rover_mempool_free_slab(void *obj, void *handle);
void rover_mempool_kfree(void *ptr, void *unused);

#if defined(_ROVER_REDIRECT_H) && defined(CONFIG_TINY_RCU)
#define kvfree_call_rcu(head, ptr) rover_kvfree_call_rcu(head, (void *)(ptr))
#endif

#endif /* _ROVER_KFREE_H */
