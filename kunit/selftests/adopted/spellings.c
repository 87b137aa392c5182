// SPDX-License-Identifier: GPL-2.0
/* Each way to ask for memory goes to the zone, and means what it means to the kernel. */
#include <linux/mman.h>
#include <linux/sizes.h>
#include <linux/uaccess.h>

#include "adopted.h"

#define SIZE	120

/* Read at run time, so that the compiler does not object to what it overflows. */
static size_t huge = SIZE_MAX / 2 + 2;

/* Leave dirt for the next block, which is this one again. */
static void soil(void *block)
{
	kvfree(memset(block, 0xa5, SIZE));
}

#define PLAIN(call)	soil(OURS(call))
#define ZEROED(call) do {						\
	void *__zeroed = OURS(call);					\
									\
	check(!memchr_inv(__zeroed, 0, SIZE), #call " is zeroed", __FILE__, __LINE__);	\
	soil(__zeroed);							\
} while (0)

static void names(void)
{
	const gfp_t gfp = GFP_KERNEL;
	const int node = numa_node_id();

	PLAIN(kmalloc(SIZE, gfp));
	PLAIN(kmalloc(SIZE, GFP_ATOMIC | __GFP_RECLAIMABLE));
	PLAIN(kmalloc_array(2, SIZE / 2, gfp));
	PLAIN(kmalloc_node(SIZE, gfp, node));
	PLAIN(kmalloc_array_node(2, SIZE / 2, gfp, NUMA_NO_NODE));
	PLAIN(kmalloc_track_caller(SIZE, gfp));
	PLAIN(kmalloc_node_track_caller(SIZE, gfp, node));
	PLAIN(krealloc(NULL, SIZE, gfp));
	PLAIN(krealloc_array(NULL, 2, SIZE / 2, gfp));
	PLAIN(kvmalloc(SIZE, gfp));
	PLAIN(kvmalloc_node(SIZE, gfp, node));
	PLAIN(kvmalloc_array(2, SIZE / 2, gfp));
	ZEROED(kzalloc(SIZE, gfp));
	ZEROED(kzalloc_node(SIZE, gfp, node));
	ZEROED(kcalloc(2, SIZE / 2, gfp));
	ZEROED(kcalloc_node(2, SIZE / 2, gfp, node));
	ZEROED(kvzalloc(SIZE, gfp));
	ZEROED(kvzalloc_node(SIZE, gfp, node));
	ZEROED(kvcalloc(2, SIZE / 2, gfp));
#ifdef alloc_hooks
	PLAIN(kmalloc_noprof(SIZE, gfp));
	PLAIN(kmalloc_array_noprof(2, SIZE / 2, gfp));
	PLAIN(kmalloc_node_noprof(SIZE, gfp, node));
	PLAIN(krealloc_noprof(NULL, SIZE, gfp));
	PLAIN(kvmalloc_noprof(SIZE, gfp));
	ZEROED(kzalloc_noprof(SIZE, gfp));
	ZEROED(kvcalloc_node(2, SIZE / 2, gfp, node));
#endif
#ifdef kmalloc_obj
	PLAIN(kmalloc_obj(u8[SIZE]));
	PLAIN(kmalloc_objs(u8, SIZE, GFP_NOWAIT));
	PLAIN(kmalloc_flex(struct item, bytes, SIZE));
	PLAIN(kvmalloc_objs(u8, SIZE));
	ZEROED(kzalloc_obj(u8[SIZE]));
	ZEROED(kzalloc_objs(u8, SIZE));
	ZEROED(kzalloc_flex(struct item, bytes, SIZE));
	ZEROED(kvzalloc_flex(struct item, bytes, SIZE));
#endif
#ifdef krealloc_node_align
	PLAIN(krealloc_node(NULL, SIZE, gfp, node));
	PLAIN(kvrealloc_node_align(NULL, SIZE, 64, gfp, node));
	PLAIN(kvmalloc_node_align(SIZE, 64, gfp, node));
#endif

	CHECK(kmalloc(0, gfp) == ZERO_SIZE_PTR);
	CHECK(kvmalloc(0, gfp) == ZERO_SIZE_PTR);
	CHECK(!kcalloc(READ_ONCE(huge), 2, gfp));
	CHECK(!kmalloc_array(READ_ONCE(huge), 2, gfp | __GFP_ACCOUNT));
	CHECK(!kvcalloc(READ_ONCE(huge), 2, gfp));
}

static void aligned_as_by_kmalloc(size_t size)
{
	size_t align = max_t(size_t, size & -size, ARCH_KMALLOC_MINALIGN);
	void *blocks[4];

	if (size > KMALLOC_MAX_CACHE_SIZE)
		align = max(align, PAGE_SIZE);
	for (unsigned int i = 0; i < ARRAY_SIZE(blocks); i++) {
		blocks[i] = OURS(i % 2 ? kmalloc(size, GFP_KERNEL) :
					 krealloc(kmalloc(size - 1, GFP_KERNEL), size, GFP_KERNEL));
		if (!CHECK(IS_ALIGNED((unsigned long)blocks[i], align) && ksize(blocks[i]) >= size))
			pr_err("with a size of %zu\n", size);
	}
	kfree_bulk(ARRAY_SIZE(blocks), blocks);
}

static void alignment(void)
{
	for (size_t size = 8; size <= 3 * PAGE_SIZE; size += size < SZ_2K ? 8 : 112)
		aligned_as_by_kmalloc(size);
	for (size_t size = SZ_2K; size <= SZ_64K; size += SZ_512)
		aligned_as_by_kmalloc(size);
}

static void resizing(void)
{
	char *block = OURS(kstrdup("kept", GFP_KERNEL));

	block = OURS(krealloc(block, 5000, GFP_KERNEL));
	CHECK(!krealloc_array(block, READ_ONCE(huge), 2, GFP_KERNEL));
	block = OURS(krealloc(block, 5, GFP_KERNEL));
#ifdef SINCE_6_12
	block = OURS(kvrealloc(block, 3 * KMALLOC_MAX_SIZE, GFP_KERNEL));
#else
	CHECK(kvrealloc(block, 5, 0, GFP_KERNEL) == block);
	block = OURS(kvrealloc(block, 5, 3 * KMALLOC_MAX_SIZE, GFP_KERNEL));
#endif
	block[3 * KMALLOC_MAX_SIZE - 1] = 1;
	CHECK(is_vmalloc_addr(block) && !strcmp(block, "kept"));
	kvfree(block);
	CHECK(krealloc(kmalloc(8, GFP_KERNEL), 0, GFP_KERNEL) == ZERO_SIZE_PTR);
}

static void is_copy(char *copy, const char *text, int line)
{
	check(!strcmp(copy, text), text, __FILE__, line);
	kvfree(copy);
}

#define COPY(call, text)	is_copy(OURS(call), text, __LINE__)

static __printf(1, 2) char *print(const char *fmt, ...)
{
	va_list args;
	char *text;

	va_start(args, fmt);
	text = kvasprintf(GFP_KERNEL, fmt, args);
	va_end(args);
	return text;
}

static void copies(void)
{
	COPY(kstrdup("text", GFP_KERNEL), "text");
	COPY(kstrndup("text", 2, GFP_KERNEL), "te");
	COPY(kstrndup("text", 9, GFP_KERNEL), "text");
	COPY(kmemdup_nul("text", 3, GFP_KERNEL), "tex");
	COPY(kmemdup((char []){ 'a', 'b', 0 }, 3, GFP_KERNEL), "ab");
	COPY(kasprintf(GFP_KERNEL, "%s %d", "text", 12), "text 12");
	COPY(print("%04x", 255), "00ff");
#ifdef alloc_hooks
	COPY(kmemdup_array("abc", 2, 2, GFP_KERNEL), "abc");
	COPY(kvmemdup("text", 5, GFP_KERNEL), "text");
#endif
	CHECK(!kstrdup(NULL, GFP_KERNEL) && !kstrndup(NULL, 1, GFP_KERNEL) &&
	      !kmemdup_nul(NULL, 1, GFP_KERNEL));
}

static void copies_from_user(void)
{
	unsigned long addr = vm_mmap(NULL, 0, 2 * PAGE_SIZE, PROT_READ | PROT_WRITE,
				     MAP_PRIVATE | MAP_ANONYMOUS, 0);
	char __user *text = (char __user *)addr + PAGE_SIZE - 5;

	if (!CHECK(!IS_ERR_VALUE(addr)))
		return;
	vm_munmap(addr + PAGE_SIZE, PAGE_SIZE);
	CHECK(!copy_to_user(text, "text", 5));

	COPY(memdup_user(text, 5), "text");
	COPY(vmemdup_user(text, 5), "text");
	COPY(memdup_array_user(text, 5, 1), "text");
	COPY(memdup_user_nul(text, 2), "te");
	COPY(strndup_user(text, 5), "text");
	CHECK(strndup_user(text, 4) == ERR_PTR(-EINVAL));
	CHECK(strndup_user(text + 5, 4) == ERR_PTR(-EFAULT));
	CHECK(memdup_user(text, 6) == ERR_PTR(-EFAULT));
	CHECK(vmemdup_user(text, SZ_8M) == ERR_PTR(-EFAULT));
	CHECK(memdup_user_nul(text, 6) == ERR_PTR(-EFAULT));
	CHECK(memdup_user(text, 2 * KMALLOC_MAX_SIZE) == ERR_PTR(-ENOMEM));
	CHECK(vmemdup_array_user(text, READ_ONCE(huge), 2) == ERR_PTR(-EOVERFLOW));
	vm_munmap(addr, PAGE_SIZE);
}

/* The zone's limit is 64 KiB. */
static void limit(void)
{
	char *block = OURS(kstrdup("kept", GFP_KERNEL));

	CHECK(!kmalloc(SZ_128K, GFP_KERNEL));
	CHECK(!kvmalloc(SZ_8M, GFP_KERNEL));
	CHECK(!kasprintf(GFP_KERNEL, "%*s", SZ_128K, ""));
	CHECK(!krealloc(block, SZ_128K, GFP_KERNEL));
	CHECK(!strcmp(block, "kept"));
	kfree(block);
	kfree(PASSED_ON(kmalloc(SZ_4K, GFP_KERNEL | __GFP_NOFAIL)));
}

const struct group spelling_groups[] = {
	{ "names", names },
	{ "alignment", alignment },
	{ "resizing", resizing },
	{ "copies", copies },
	{ "copies_from_user", copies_from_user },
	{ "limit", limit },
	{ }
};
