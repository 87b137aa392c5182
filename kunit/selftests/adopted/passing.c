// SPDX-License-Identifier: GPL-2.0
/* What a zone cannot serve as the kernel would goes to the kernel, and is counted. */
#include <linux/dma-fence-chain.h>
#include <linux/sizes.h>
#include <net/netlabel.h>

#include "adopted.h"

static void flags(void)
{
	static const gfp_t bits[] = { __GFP_NOFAIL, __GFP_ACCOUNT, __GFP_DMA, __GFP_THISNODE };

	for (unsigned int i = 0; i < ARRAY_SIZE(bits); i++) {
		gfp_t gfp = GFP_KERNEL | bits[i];
		char *block = OURS(kstrdup("kept", GFP_KERNEL));

		kfree(PASSED_ON(kmalloc(100, gfp)));
		kfree(PASSED_ON(kstrdup("text", gfp)));
		kvfree(PASSED_ON(kvzalloc(100, gfp)));

		/* A block moves to the kernel, and then stays there. */
		block = PASSED_ON(krealloc(block, 200, gfp));
		block = PASSED_ON(krealloc(block, 2000, GFP_KERNEL));
#ifdef SINCE_6_12
		block = PASSED_ON(kvrealloc(block, SZ_8M, GFP_KERNEL));
#else
		block = PASSED_ON(kvrealloc(block, 2000, SZ_8M, GFP_KERNEL));
#endif
		CHECK(!strcmp(block, "kept"));
		kvfree(block);
	}

	/* Callers count on this refusal. */
	CHECK(!kvmalloc((size_t)INT_MAX + 1, GFP_KERNEL | __GFP_NOWARN));
	passed_on++;
#ifdef kmalloc_nolock
	kfree_nolock(PASSED_ON(kmalloc_nolock(100, 0, NUMA_NO_NODE)));
#endif
}

static char *class_devnode(void)
{
	return kasprintf(GFP_KERNEL, "class/%d", 1);
}

static void keeping(void)
{
	struct kmem_cache *cache = kept_cache();

	kfree(PASSED_ON(kept_alloc(100)));
	kfree(PASSED_ON(rover_keep(kzalloc(100, GFP_KERNEL))));
	kfree(PASSED_ON(rover_keep(kasprintf(GFP_KERNEL, "%d", 1))));
	kmem_cache_free(cache, PASSED_ON(kmem_cache_alloc(cache, GFP_KERNEL)));
	kmem_cache_destroy(cache);

	cache = rover_keep(KMEM_CACHE(item, 0));
	kmem_cache_free(cache, PASSED_ON(kmem_cache_alloc(cache, GFP_KERNEL)));
	kmem_cache_destroy(cache);

	kfree(PASSED_ON(class_devnode()));
	kfree(PASSED_ON(dma_fence_chain_alloc()));
	/* One of the kernel's inline functions. */
	kfree(PASSED_ON(netlbl_secattr_alloc(GFP_KERNEL)));
}

/* This guest has two nodes. */
static void nodes(void)
{
	int other = !numa_node_id();
	void *block = PASSED_ON(kmalloc_node(SZ_64K, GFP_KERNEL, other));

	CHECK(page_to_nid(virt_to_page(block)) == other);
	kfree(block);
	block = OURS(kmalloc_node(SZ_64K, GFP_KERNEL, !other));
	CHECK(page_to_nid(virt_to_page(block)) == !other);
	kfree(block);
}

const struct group passing_groups[] = {
	{ "flags", flags },
	{ "keeping", keeping },
	{ "nodes", nodes },
	{ }
};
