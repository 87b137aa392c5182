// SPDX-License-Identifier: GPL-2.0
/* The kernel's frees, each made to take a block of rover's too. See parts.h. */
#include <linux/export.h>
#include <linux/vmalloc.h>

#include "adopt/parts.h"
#include "pages/mapping.h"
#include "zone/deferred.h"
#include "zone/fast.h"

/* Free @ptr if it is rover's, and say whether it was. */
static bool free_ours(const void *ptr, unsigned long ip)
{
	if (!rover_owns(ptr))
		return false;
	rover_free_watched(ptr, ip);
	return true;
}

enum glance { FREED, THEIRS, UNSURE };

/* One lookup settles an object of rover's, and a block that is nowhere near rover's pages. */
static __always_inline enum glance free_at_a_glance(const void *ptr)
{
	struct rover_owner *owner;
	struct rover_page *page;
	enum glance glance;

	preempt_disable();
	page = rover_page_guess(ptr);
	owner = READ_ONCE(page->owner);
	if (unlikely(owner->kind != ROVER_KIND_CACHE))
		glance = rover_page_is_dummy(page) && !rover_may_be_mapped(ptr) ? THEIRS : UNSURE;
	else if (rover_free_is_unwatched() &&
		 rover_cache_free_fast(rover_cache_of(owner), page, ptr, false))
		glance = FREED;
	else
		glance = UNSURE;
	preempt_enable();
	return glance;
}

static noinline void kfree_slow(const void *ptr, unsigned long ip)
{
	if (!free_ours(ptr, ip))
		kfree(ptr);
}

/**
 * rover_kfree() - free a block of rover's or of kmalloc's
 * @ptr: anything that rover_free() or kfree() takes
 *
 * Context: Wherever kfree() may be called.
 */
void rover_kfree(const void *ptr)
{
	enum glance glance = free_at_a_glance(ptr);

	if (glance == THEIRS)
		kfree(ptr);
	else if (glance == UNSURE)
		kfree_slow(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kfree);

noinline void rover_adopted_kvfree(const void *ptr, unsigned long ip)
{
	if (!free_ours(ptr, ip))
		kvfree(ptr);
}

/**
 * rover_kvfree() - free a block of rover's, of kmalloc's or of vmalloc's
 * @ptr: anything that rover_free() or kvfree() takes
 *
 * Context: Wherever kvfree() may be called.
 */
void rover_kvfree(const void *ptr)
{
	enum glance glance = free_at_a_glance(ptr);

	if (glance == THEIRS)
		kvfree(ptr);
	else if (glance == UNSURE)
		rover_adopted_kvfree(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kvfree);

/**
 * rover_kfree_sensitive() - clear and free a block of rover's or of kmalloc's
 * @ptr: anything that rover_free_sensitive() or kfree_sensitive() takes
 *
 * Context: Wherever kfree() may be called.
 */
void rover_kfree_sensitive(const void *ptr)
{
	if (rover_owns(ptr))
		rover_general_free_sensitive(ptr, _RET_IP_);
	else
		kfree_sensitive(ptr);
}
EXPORT_SYMBOL_GPL(rover_kfree_sensitive);

/**
 * rover_ksize() - how many bytes of a block of rover's or of kmalloc's may be used
 * @ptr: anything that rover_usable_size() or ksize() takes
 *
 * Context: Any context.
 * Return: rover_usable_size() for a block of rover's, and ksize() for any other.
 */
size_t rover_ksize(const void *ptr)
{
	return rover_owns(ptr) ? rover_usable_size(ptr) : ksize(ptr);
}
EXPORT_SYMBOL_GPL(rover_ksize);

/**
 * rover_owns_page() - is a page in a zone?
 * @page: any page
 *
 * Some code, such as ``MSG_SPLICE_PAGES``, takes a reference to a page instead of copying its
 * data. A zone's page must not be given to such code, just as a slab's must not.
 *
 * Context: Any context.
 * Return: True if some zone holds the page.
 */
bool rover_owns_page(const struct page *page)
{
	return !PageHighMem(page) && rover_owns(page_address(page));
}
EXPORT_SYMBOL_GPL(rover_owns_page);

void rover_kfree_const(const void *ptr)
{
	if (!free_ours(ptr, _RET_IP_))
		kfree_const(ptr);
}
EXPORT_SYMBOL_GPL(rover_kfree_const);

void rover_kfree_link(void *ptr)
{
	kfree_slow(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kfree_link);

/* This is mempool_kvfree() too. */
void rover_mempool_kfree(void *ptr, void *unused)
{
	rover_adopted_kvfree(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_mempool_kfree);

void rover_kfree_strarray(char **array, size_t n)
{
	for (size_t i = 0; array && i < n; i++)
		kfree_slow(array[i], _RET_IP_);
	kfree_slow(array, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kfree_strarray);

void rover_kvfree_sensitive(const void *ptr, size_t len)
{
	if (rover_owns(ptr))
		rover_general_free_sensitive(ptr, _RET_IP_);
	else
		kvfree_sensitive(ptr, len);
}
EXPORT_SYMBOL_GPL(rover_kvfree_sensitive);

/* Not every kernel has kvfree_atomic(), but each can put off the unmapping through RCU. */
void rover_kvfree_atomic(const void *ptr)
{
	struct { struct rcu_head rcu; } *block = (void *)ptr;

	if (is_vmalloc_addr(ptr) && !rover_owns(ptr))
		kvfree_rcu(block, rcu);
	else
		kfree_slow(ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kvfree_atomic);

/* Some callers of kvmalloc() choose the free by is_vmalloc_addr(). */
void rover_vfree(const void *ptr)
{
	if (!free_ours(ptr, _RET_IP_))
		vfree(ptr);
}
EXPORT_SYMBOL_GPL(rover_vfree);

/* Before Linux 6.3, @arg is the offset of @head in the block, if there is a head. */
void rover_kvfree_call_rcu(void *head, void *arg)
{
	void *ptr = head && (unsigned long)arg < SZ_4K ? head - (unsigned long)arg : arg;

	if (rover_owns(ptr))
		rover_general_free_rcu(ptr, head, _RET_IP_);
	else
		kvfree_call_rcu(head, arg);
}
EXPORT_SYMBOL_GPL(rover_kvfree_call_rcu);

#ifdef kmalloc_nolock
void rover_kfree_nolock(const void *ptr)
{
	if (!free_ours(ptr, _RET_IP_))
		kfree_nolock(ptr);
}
EXPORT_SYMBOL_GPL(rover_kfree_nolock);
#endif

#ifdef kfree_rcu_nolock
void rover_kfree_call_rcu_nolock(void *head, void *ptr)
{
	if (rover_owns(ptr))
		rover_general_free_rcu(ptr, head, _RET_IP_);
	else
		kfree_call_rcu_nolock(head, ptr);
}
EXPORT_SYMBOL_GPL(rover_kfree_call_rcu_nolock);
#endif

static noinline void free_object_slow(struct kmem_cache *handle, void *obj, unsigned long ip)
{
	if (!free_ours(obj, ip))
		kmem_cache_free(handle, obj);
}

void rover_kmem_cache_free(struct kmem_cache *handle, void *obj)
{
	enum glance glance = free_at_a_glance(obj);

	if (glance == THEIRS)
		kmem_cache_free(handle, obj);
	else if (glance == UNSURE)
		free_object_slow(handle, obj, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_kmem_cache_free);

void rover_mempool_free_slab(void *obj, void *handle)
{
	free_object_slow(handle, obj, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_mempool_free_slab);

/* The kernel's objects are gathered at the front of @objs, which it may overwrite too. */
void rover_kmem_cache_free_bulk(struct kmem_cache *handle, size_t n, void **objs)
{
	size_t theirs = 0;

	for (size_t i = 0; i < n; i++) {
		enum glance glance = free_at_a_glance(objs[i]);

		if (glance == THEIRS || (glance == UNSURE && !free_ours(objs[i], _RET_IP_)))
			objs[theirs++] = objs[i];
	}
	if (theirs)
		kmem_cache_free_bulk(handle, theirs, objs);
}
EXPORT_SYMBOL_GPL(rover_kmem_cache_free_bulk);
