// SPDX-License-Identifier: GPL-2.0
/* The Kbuild keeps this file's allocations on kmalloc. */
#include "adopted.h"

void *kept_alloc(size_t size)
{
	return kzalloc(size, GFP_KERNEL);
}

struct kmem_cache *kept_cache(void)
{
	return KMEM_CACHE(item, 0);
}

void kept_free(void *block)
{
	kfree(block);
}
