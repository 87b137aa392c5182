// SPDX-License-Identifier: GPL-2.0
/* Give the subject's blocks to the kernel by mistake, and see what that costs. */
#include <linux/mm.h>

#include "client.h"

/* The page that a CPU freed last is among the first that it allocates. */
#define REUSED_PAGES	256

/* Write to the pages that the kernel would hand out next. */
static void reuse_free_pages(void)
{
	struct page *page, *next;
	LIST_HEAD(pages);

	for (unsigned int i = 0; i < REUSED_PAGES && (page = alloc_page(GFP_KERNEL)); i++) {
		clear_page(page_address(page));
		list_add(&page->lru, &pages);
	}
	list_for_each_entry_safe(page, next, &pages, lru)
		__free_page(page);
}

/* Pass the newest @count blocks to @release. Answer with the blocks that keep their bytes. */
static int stray(void (*release)(const void *ptr), unsigned long count)
{
	size_t size = client_request.size - sizeof(struct block);
	struct block *block;

	for (block = subject_blocks; block; block = block->next)
		memset(block + 1, PATTERN, size);

	/* For scripts/rovertools/vm/klog.py. */
	pr_info("expect-report: kfree\n");
	migrate_disable();
	for (block = subject_blocks; block && count--; block = block->next)
		release(block);
	reuse_free_pages();
	migrate_enable();

	for (block = subject_blocks; block; block = block->next)
		client_result += !memchr_inv(block + 1, PATTERN, size);
	return 0;
}

static int do_kfree(unsigned long count, unsigned long unused)
{
	return stray(kfree, count);
}

static int do_kvfree(unsigned long count, unsigned long unused)
{
	return stray(kvfree, count);
}

const struct command stray_commands[] = {
	{ "kfree", do_kfree },	{ "kvfree", do_kvfree },
	{ }
};
