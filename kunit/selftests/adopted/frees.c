// SPDX-License-Identifier: GPL-2.0
/* Each way to free goes by the pointer's owner. */
#include <linux/bitmap.h>
#include <linux/delayed_call.h>
#include <linux/fs.h>
#include <linux/mempool.h>
#include <linux/net.h>
#include <linux/sizes.h>
#include <linux/string_helpers.h>
#include <linux/vmalloc.h>

#include "adopted.h"

static void by_scope(void *block)
{
	void *scoped __free(kfree) = block;
}

static void by_callback(void *block)
{
	void (*callback)(const void *ptr) = kfree;

	READ_ONCE(callback)(block);
}

static void by_link(void *block)
{
	DEFINE_DELAYED_CALL(call);

	set_delayed_call(&call, kfree_link, block);
	do_delayed_call(&call);
}

static void by_array(void *block)
{
	char **array = kcalloc(2, sizeof(*array), GFP_KERNEL);

	array[1] = block;
	kfree_strarray(array, 2);
}

/* The zone's counts show a free of its own, and the log any other that went astray. */
static void free_each(void *(*alloc)(size_t size), size_t size)
{
	void *block = alloc(size);

	CHECK(ksize(block) >= size);
	kfree_bulk(1, &block);
	kfree(alloc(size));
	kvfree(alloc(size));
	kfree_const(alloc(size));
	kfree_sensitive(alloc(size));
	kvfree_sensitive(alloc(size), size);
	bitmap_free(alloc(size));
	mempool_kfree(alloc(size), NULL);
	kept_free(alloc(size));
	by_scope(alloc(size));
	by_callback(alloc(size));
	by_link(alloc(size));
	by_array(alloc(size));

	kfree_rcu((struct item *)alloc(size), rcu);
	kvfree_rcu((struct item *)alloc(size), rcu);
#ifdef kfree_rcu_mightsleep
	kfree_rcu_mightsleep(alloc(size));
#endif
#ifdef kfree_rcu_nolock
	kvfree_atomic(alloc(size));
#endif
}

static void *own_alloc(size_t size)
{
	return OURS(kzalloc(size, GFP_KERNEL));
}

static void *kernel_alloc(size_t size)
{
	return PASSED_ON(kept_alloc(size));
}

static void *other_alloc(size_t size)
{
	return OURS(sibling_alloc(size));
}

static void frees(void)
{
	static const size_t sizes[] = { sizeof(struct item), 3000, 100000 };
	struct item *mapped;

	for (unsigned int i = 0; i < ARRAY_SIZE(sizes); i++) {
		free_each(own_alloc, sizes[i]);
		free_each(kernel_alloc, sizes[i]);
		free_each(other_alloc, sizes[i]);
	}
	for (void *nothing = NULL; nothing <= ZERO_SIZE_PTR; nothing += 16) {
		kfree(nothing);
		kvfree(nothing);
		kfree_sensitive(nothing);
		CHECK(!ksize(nothing));
	}
	kfree_const(kstrdup_const("text", GFP_KERNEL));

	kvfree(vmalloc(SZ_64K));
	vfree(vmalloc(SZ_64K));
	mapped = vmalloc(SZ_64K);
	kvfree_rcu(mapped, rcu);
#ifdef kfree_rcu_nolock
	kvfree_atomic(vmalloc(SZ_64K));
#endif
	vfree(OURS(kvmalloc(2 * KMALLOC_MAX_SIZE, GFP_KERNEL)));
	kvfree_rcu((struct item *)OURS(kvmalloc(2 * KMALLOC_MAX_SIZE, GFP_KERNEL)), rcu);
}

static void readers(void)
{
	struct item *item = OURS(kzalloc(sizeof(*item), GFP_KERNEL));
	u64 before = live_blocks();

	item->words[0] = 7;
	rcu_read_lock();
	kfree_rcu(item, rcu);
	CHECK(live_blocks() == before);
	CHECK(READ_ONCE(item->words[0]) == 7);
	rcu_read_unlock();
	rover_free_rcu_barrier();
	CHECK(live_blocks() == before - 1);
}

#ifdef kfree_rcu_mightsleep
/* If each call waited for a grace period, the task would sleep as many times. */
static void headless(void)
{
	unsigned long sleeps = current->nvcsw;

	for (unsigned int i = 0; i < 100; i++)
		kfree_rcu_mightsleep(OURS(kmalloc(100, GFP_KERNEL)));
	CHECK(current->nvcsw - sleeps < 50);
}
#else
static void headless(void)
{
	kvfree_rcu(OURS(kmalloc(100, GFP_KERNEL)));
}
#endif

static void sendpage(void)
{
	void *block = OURS(kmalloc(SZ_64K, GFP_KERNEL));
	struct page *page = alloc_page(GFP_KERNEL);

	CHECK(!sendpage_ok(virt_to_page(block)));
	CHECK(sendpage_ok(page));
#ifdef SINCE_6_12
	CHECK(!sendpages_ok(virt_to_page(block), SZ_8K, 0));
	CHECK(sendpages_ok(page, PAGE_SIZE, 0));
#endif
	__free_page(page);
	kfree(block);
}

static noinline void free_twice(void *block)
{
	kfree(block);
	kfree(block);
}

static void double_free(void)
{
	free_twice(OURS(kmalloc(40, GFP_KERNEL)));
}

const struct group free_groups[] = {
	{ "frees", frees },
	{ "readers", readers },
	{ "headless", headless },
	{ "sendpage", sendpage },
	{ "double_free", double_free },
	{ }
};
