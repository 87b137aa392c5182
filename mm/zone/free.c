// SPDX-License-Identifier: GPL-2.0
/* The calls that take a block of any zone and allocator, and find its owner in the page map. */
#include <linux/export.h>

#include "core/teardown.h"
#include "heap/bins.h"
#include "pages/mapping.h"
#include "zone/fast.h"

/* Any free. */
noinline void rover_general_free(const void *ptr, unsigned long ip)
{
	struct rover_owner *owner;
	struct rover_page *page;

	if (ZERO_OR_NULL_PTR(ptr))
		return;

	/* This may be an orphan's last block, or no block at all. */
	rcu_read_lock();
	owner = rover_owner_at(ptr, &page);
	if (unlikely(owner == &rover_nobody)) {
		rover_report_foreign(ip);
	} else if (unlikely(!owner->ops->free)) {
		rover_report(owner, owner->kind == ROVER_KIND_ZONE ? ROVER_DOUBLE_FREE :
								     ROVER_WRONG_OWNER, ip);
	} else {
		owner->ops->free(owner, page, (void *)ptr, ip);
		rover_owner_freed(owner);
	}
	rcu_read_unlock();
}

/* Entered with preemption off. @owner is no cache, and has @page, which may be that of @ptr. */
noinline void rover_free_other(const void *ptr, unsigned long ip, struct rover_page *page,
			       struct rover_owner *owner)
{
	bool freed = likely(owner->kind == ROVER_KIND_HEAP && rover_page_has(page, ptr)) &&
		     rover_heap_free_fast(rover_heap_of(owner), page, ptr);

	preempt_enable();
	if (unlikely(!freed))
		rover_general_free(ptr, ip);
}

/* The same for a cache whose fast path has failed: mostly its magazine is full, or it has none. */
noinline void rover_free_object(const void *ptr, unsigned long ip, struct rover_page *page,
				struct rover_cache *cache)
{
	bool sound = rover_page_has(page, ptr) && !rover_is_guarded(&cache->owner) &&
		     rover_object_is_live(cache, page, ptr);

	if (likely(sound)) {
		rover_shadow_hide(ptr, cache->geo.size, ROVER_SHADOW_FREE);
		rover_cache_spill(cache, page, (void *)ptr);
		/* With preemption off, this is one RCU read-side section. */
		rover_owner_freed(&cache->owner);
	}
	preempt_enable();
	if (unlikely(!sound))
		rover_general_free(ptr, ip);
}

noinline void rover_free_watched(const void *ptr, unsigned long ip)
{
	if (rover_free_is_plain())
		__rover_free_fast(ptr, true, ip);
	else
		rover_general_free(ptr, ip);
}

/**
 * rover_free() - free a block of any zone
 * @ptr: a block from rover_alloc(), rover_kvalloc() and their relatives, or from a
 *	cache, pool or heap in a zone; or NULL or %ZERO_SIZE_PTR
 *
 * Any other pointer is reported, counted and ignored. A mapped block is unmapped
 * later, by the zone's worker or a call that may sleep. To free after a grace
 * period, use rover_free_rcu(): kfree_rcu() would pass the block to kfree().
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_free(const void *ptr)
{
	rover_free_fast(ptr);
}
EXPORT_SYMBOL_GPL(rover_free);

/* What is no live block has no usable size, so it is reported and left as it is. */
void rover_general_free_sensitive(const void *ptr, unsigned long ip)
{
	size_t size = rover_usable_size(ptr);

	if (size)
		memzero_explicit((void *)ptr, size);
	rover_general_free(ptr, ip);
}

/**
 * rover_free_sensitive() - zero a block and free it
 * @ptr: as for rover_free(). Not a constructed object, unless zeroes are its constructed state.
 *
 * All of the block's usable size is zeroed. Copies that rover_realloc() left behind are not.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_free_sensitive(const void *ptr)
{
	rover_general_free_sensitive(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_free_sensitive);

/**
 * rover_usable_size() - how many bytes of a block may be used
 * @ptr: the block
 *
 * Context: Any context.
 * Return: At least the size requested, or 0 if @ptr is not a block that
 * rover_free() would take.
 */
size_t rover_usable_size(const void *ptr)
{
	struct rover_owner *owner;
	struct rover_page *page;
	size_t size = 0;

	rcu_read_lock();
	owner = rover_owner_at(ptr, &page);
	if (owner != &rover_nobody && owner->ops->usable)
		size = owner->ops->usable(owner, page, ptr);
	rcu_read_unlock();
	return size;
}
EXPORT_SYMBOL_GPL(rover_usable_size);

/**
 * rover_owns() - is an address in a zone's pages?
 * @ptr: any value; it is not dereferenced
 *
 * This tells rover's blocks from kmalloc's, not live blocks from freed ones.
 *
 * Context: Any context.
 * Return: True if @ptr points into a page that some zone holds, or into a mapped block from
 * rover_kvalloc(). False for any other mapping of such a page.
 */
bool rover_owns(const void *ptr)
{
	return rover_page_of(ptr) || rover_mapping_of(ptr);
}
EXPORT_SYMBOL_GPL(rover_owns);
