/* SPDX-License-Identifier: GPL-2.0 */
/* All that differs between the kernels that rover builds on, from 6.1 up. */
#ifndef _ROVER_MM_COMPAT_H
#define _ROVER_MM_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/mmzone.h>
#include <linux/numa.h>
#include <linux/sched.h>
#include <linux/seq_file.h>
#include <linux/shrinker.h>
#include <linux/slab.h>
#include <linux/swap.h>
#include <linux/topology.h>
#include <linux/version.h>

/* MAX_ORDER became inclusive in 6.4, and MAX_PAGE_ORDER in 6.8. */
#define ROVER_MAX_PAGES		((unsigned int)MAX_ORDER_NR_PAGES)
#define ROVER_MAX_ORDER		const_ilog2(MAX_ORDER_NR_PAGES)
#define ROVER_MAX_SIZE		((size_t)ROVER_MAX_PAGES << PAGE_SHIFT)

/* Since 6.15, kfree() refuses a page that is not its own. */
#define ROVER_KFREE_PUTS_PAGE	(LINUX_VERSION_CODE < KERNEL_VERSION(6, 15, 0))

/* Exported, but declared only in mm/kasan/kasan.h. */
#ifdef CONFIG_KASAN_GENERIC
void kasan_poison(const void *addr, size_t size, u8 value, bool init);
#else
static inline void kasan_poison(const void *addr, size_t size, u8 value, bool init) { }
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 4, 0)
static inline void mm_account_reclaimed_pages(unsigned long pages)
{
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
}
#endif

/* Since 6.7. Renamed, because some stable kernels have the function. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
static inline int rover_nearest_node(int node, enum node_states state)
{
	int best = node, other;

	for_each_node_state(other, state) {
		if (!node_state(best, state) ||
		    node_distance(node, other) < node_distance(node, best))
			best = other;
	}
	return best;
}

#define numa_nearest_node	rover_nearest_node
#endif

/* Shrinkers are allocated by the kernel since 6.7. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 7, 0)
static inline struct shrinker *shrinker_alloc(unsigned int flags, const char *name)
{
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);

	if (shrinker)
		shrinker->seeks = DEFAULT_SEEKS;
	return shrinker;
}

static inline int rover_shrinker_register(struct shrinker *shrinker)
{
	return register_shrinker(shrinker, "rover");
}

static inline void shrinker_free(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(shrinker);
}
#else
static inline int rover_shrinker_register(struct shrinker *shrinker)
{
	shrinker_register(shrinker);
	return 0;
}
#endif

/* Since 6.7. */
#ifndef DEFINE_SHOW_STORE_ATTRIBUTE
#define DEFINE_SHOW_STORE_ATTRIBUTE(name)					\
static int name##_open(struct inode *inode, struct file *file)			\
{										\
	return single_open(file, name##_show, inode->i_private);		\
}										\
static const struct file_operations name##_fops = {				\
	.owner = THIS_MODULE, .open = name##_open, .release = single_release,	\
	.read = seq_read, .write = name##_write, .llseek = seq_lseek,		\
}
#endif

/* Since 6.5. Before, this flag had the same effect, among others. */
#ifndef SLAB_NO_MERGE
#define SLAB_NO_MERGE	SLAB_NOLEAKTRACE
#endif

/* Until 6.5 it was defined only where DMA needs more than kmalloc would otherwise give. */
#ifdef ARCH_DMA_MINALIGN
#define ROVER_DMA_ALIGN	ARCH_DMA_MINALIGN
#else
#define ROVER_DMA_ALIGN	ARCH_KMALLOC_MINALIGN
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
#define kmalloc_node_track_caller_noprof	__kmalloc_node_track_caller
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
struct kmem_cache_args {
	unsigned int align;
	unsigned int useroffset;
	unsigned int usersize;
	void (*ctor)(void *obj);
};

static inline struct kmem_cache *__kmem_cache_create_args(const char *name, unsigned int size,
							  struct kmem_cache_args *args,
							  slab_flags_t flags)
{
	return kmem_cache_create_usercopy(name, size, args->align, flags, args->useroffset,
					  args->usersize, args->ctor);
}

/* Here kvrealloc() must be told the old size, so modules call __rover_kvrealloc_from(). */
#define kvrealloc_node_align(...)	NULL
#elif LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#define kvrealloc_node_align(ptr, size, align, gfp, ...) \
	((void)(align), kvrealloc(ptr, size, gfp))
#endif

/* Here no caller can name the arguments that these drop. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#define krealloc_node_align(ptr, size, align, gfp, ...) \
	((void)(align), krealloc(ptr, size, gfp))
#define kvmalloc_node_align(size, align, gfp, node) \
	((void)(align), kvmalloc_node(size, gfp, node))
#endif

#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 10, 0)
#define rover_assign_str(field, src)	__assign_str(field, src)
#else
#define rover_assign_str(field, ...)	__assign_str(field)
#endif

/* For the tests and the benchmark. Renamed, in case a stable kernel gains the function. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
static inline void rover_hrtimer_setup(struct hrtimer *timer,
				       enum hrtimer_restart (*fn)(struct hrtimer *timer),
				       clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = fn;
}

#define hrtimer_setup	rover_hrtimer_setup
#endif

/* The arguments of a function that generates a KUnit case's parameters. */
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 18, 0)
#define ROVER_GENERATOR_ARGS	const void *prev, char *desc
#else
#define ROVER_GENERATOR_ARGS	struct kunit *test, const void *prev, char *desc
#endif

#endif /* _ROVER_MM_COMPAT_H */
