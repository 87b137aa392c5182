/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Makes each of the kernel's frees take rover's blocks too, in the file that includes this.
 * It is the symbol that is renamed, so a callback, __free(kfree) and the kernel's inline
 * functions are covered, as no macro could cover them.
 *
 * scripts/check-symbols refuses a module in which one of these names is left.
 */
#ifndef _ROVER_REDIRECT_H
#define _ROVER_REDIRECT_H

#pragma redefine_extname bitmap_free rover_kfree
#pragma redefine_extname kfree rover_kfree
#pragma redefine_extname kfree_call_rcu_nolock rover_kfree_call_rcu_nolock
#pragma redefine_extname kfree_const rover_kfree_const
#pragma redefine_extname kfree_link rover_kfree_link
#pragma redefine_extname kfree_nolock rover_kfree_nolock
#pragma redefine_extname kfree_sensitive rover_kfree_sensitive
#pragma redefine_extname kfree_strarray rover_kfree_strarray
#pragma redefine_extname kmem_cache_destroy rover_kmem_cache_destroy
#pragma redefine_extname kmem_cache_free rover_kmem_cache_free
#pragma redefine_extname kmem_cache_free_bulk rover_kmem_cache_free_bulk
#pragma redefine_extname ksize rover_ksize
#pragma redefine_extname kvfree rover_kvfree
#pragma redefine_extname kvfree_atomic rover_kvfree_atomic
#pragma redefine_extname kvfree_sensitive rover_kvfree_sensitive
#pragma redefine_extname mempool_alloc_slab rover_mempool_alloc_slab
#pragma redefine_extname mempool_free_slab rover_mempool_free_slab
#pragma redefine_extname mempool_kfree rover_mempool_kfree
#pragma redefine_extname mempool_kvfree rover_mempool_kfree
#pragma redefine_extname vfree rover_vfree

/* Tiny RCU may have this inline, so there rover/kfree.h has a macro for it. */
#ifndef CONFIG_TINY_RCU
#pragma redefine_extname kvfree_call_rcu rover_kvfree_call_rcu
#endif

#endif /* _ROVER_REDIRECT_H */
