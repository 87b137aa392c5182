/* SPDX-License-Identifier: GPL-2.0 */
/* Zones, which hold pages, and the general allocator on top of them. */
#ifndef _ROVER_ZONE_H
#define _ROVER_ZONE_H

#include <linux/overflow.h>
#include <rover/types.h>

struct device;

/**
 * struct rover_zone_params - options of a zone; a zero field is the default
 * @limit: the most bytes that the zone may hold: at least one page, or 0 for no limit
 * @reserve: bytes to take at creation and keep until the zone ends, rounded up to pages
 * @fit: the policy of the general allocator's heap
 * @flags: %ROVER_REDZONE, %ROVER_POISON, %ROVER_TRACK and %ROVER_NODE
 * @nid: with %ROVER_NODE, the node that all pages come from
 * @gfp: a placement flag for all its pages: 0, %GFP_DMA or %GFP_DMA32
 * @largest: the largest block that the reserve must serve. The zone is refused if
 *	the kernel cannot give the reserve in pieces that large.
 * @reclaim: a callback that frees about @bytes of the zone's blocks, and returns how many
 *	bytes it freed; or NULL
 * @arg: passed to @reclaim
 *
 * rover calls @reclaim when an allocation that may sleep is about to fail at the limit. It
 * waits for what the callback frees through RCU. If there is still no room it calls again and
 * asks for more, until the allocation succeeds, the callback returns 0 or the task is killed.
 *
 * The callback runs in the task that allocates, so several tasks may be in it at once. It runs
 * under the locks that the allocation's caller holds, and under none of rover's. As in a
 * shrinker, its gfp argument says what it may wait for. It is never called from within itself,
 * nor once the zone has begun to end.
 *
 * The callback may free and allocate. It may destroy an allocator that is not in use, but not
 * the zone. There is one exception. If a cache of any zone has a destructor that allocates from
 * this zone and may sleep, the callback can run inside that destructor. It must then keep the
 * destructor's rules, and destroy no allocator that has a name: the destroy could wait for its
 * own task.
 */
struct rover_zone_params {
	size_t limit;
	size_t reserve;
	enum rover_fit fit;
	unsigned int flags;
	int nid;
	gfp_t gfp;
	size_t largest;
	size_t (*reclaim)(void *arg, size_t bytes, gfp_t gfp);
	void *arg;
};

struct rover_zone *rover_zone_create(const char *name, const struct rover_zone_params *params);
struct rover_zone *devm_rover_zone_create(struct device *dev, const char *name,
					  const struct rover_zone_params *params);
struct rover_zone *rover_default_zone(void);
size_t rover_zone_destroy(struct rover_zone *zone);
void rover_zone_discard(struct rover_zone *zone);
int rover_zone_set_limit(struct rover_zone *zone, size_t limit);
size_t rover_zone_trim(struct rover_zone *zone);
int rover_zone_check(struct rover_zone *zone);
void rover_zone_stats(struct rover_zone *zone, struct rover_stats *stats);

void *rover_alloc(struct rover_zone *zone, size_t size, gfp_t gfp) __alloc_size(2);
void *rover_zalloc(struct rover_zone *zone, size_t size, gfp_t gfp) __alloc_size(2);
void *rover_calloc(struct rover_zone *zone, size_t n, size_t size, gfp_t gfp) __alloc_size(2, 3);
void *rover_alloc_aligned(struct rover_zone *zone, size_t size, size_t align,
			  gfp_t gfp) __alloc_size(2);
void *rover_alloc_nogrow(struct rover_zone *zone, size_t size) __alloc_size(2);
void *rover_alloc_pages(struct rover_zone *zone, unsigned int order, gfp_t gfp) __malloc;
void *rover_realloc(struct rover_zone *zone, void *ptr, size_t size, gfp_t gfp) __realloc_size(3);
void *rover_realloc_aligned(struct rover_zone *zone, void *ptr, size_t size, size_t align,
			    gfp_t gfp) __realloc_size(3);
void *rover_memdup(struct rover_zone *zone, const void *src, size_t size,
		   gfp_t gfp) __realloc_size(3);
char *rover_strdup(struct rover_zone *zone, const char *s, gfp_t gfp) __malloc;
__printf(3, 4) __malloc
char *rover_asprintf(struct rover_zone *zone, gfp_t gfp, const char *fmt, ...);
void rover_free(const void *ptr);
void rover_free_sensitive(const void *ptr);
size_t rover_usable_size(const void *ptr);
bool rover_owns(const void *ptr);
u64 rover_foreign_frees(void);

static __always_inline size_t __rover_usable_size(const void *ptr)
{
	return __rover_within_object(ptr, rover_usable_size(ptr));
}

#define rover_usable_size(ptr)	__rover_usable_size(ptr)

/* For rover_new(), whose alignment is a constant. Every block is aligned to 16 bytes. */
static __always_inline void *__rover_new(struct rover_zone *zone, size_t size, size_t align,
					 gfp_t gfp)
{
	if (align <= 16)
		return rover_zalloc(zone, size, gfp);
	return rover_alloc_aligned(zone, size, align, gfp | __GFP_ZERO);
}

/**
 * rover_new() - allocate one zeroed object of a type, at the type's alignment
 * @zone: the zone
 * @type: the type
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: A pointer to @type, or NULL where rover_alloc() would fail.
 */
#define rover_new(zone, type, gfp) \
	((typeof(type) *)__rover_new(zone, sizeof(type), __alignof__(type), gfp))

/* Saturates, as struct_size() does, but a count of 64 bits is never cut to a size_t first. */
static __always_inline size_t __rover_array_size(size_t head, size_t element, u64 n)
{
	return n == (size_t)n ? size_add(head, size_mul(element, n)) : SIZE_MAX;
}

/**
 * rover_new_array() - allocate a zeroed array of a type, at the type's alignment
 * @zone: the zone
 * @type: the type of an element
 * @n: the number of elements
 * @gfp: as for rover_alloc()
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: A pointer to @type, or %ZERO_SIZE_PTR if @n is 0. NULL if the size overflows, or
 * where rover_alloc() would fail.
 */
#define rover_new_array(zone, type, n, gfp)						\
	((typeof(type) *)__rover_new(zone, __rover_array_size(0, sizeof(type), n),	\
				     __alignof__(type), gfp))

/* Only newer kernels and compilers can find a flexible array's counter. */
#ifdef __set_flex_counter
#define __rover_flex_overflows(array, n)	overflows_type(n, typeof_flex_counter(array))
#define __rover_flex_set(array, n)		__set_flex_counter(array, n)
#else
#define __rover_flex_overflows(...)		false
#define __rover_flex_set(...)			do { } while (0)
#endif

/* The last argument is the member's name. */
#define __rover_new_flex(zone, type, n, gfp, ...) ({					\
	const u64 __elements = (n);							\
	typeof(type) *__flex;								\
	size_t __bytes = sizeof(__flex->__VA_ARGS__[0]);				\
											\
	__bytes += __must_be_array(__flex->__VA_ARGS__);				\
	__bytes = __rover_array_size(sizeof(*__flex), __bytes, __elements);		\
	if (__rover_flex_overflows(__flex->__VA_ARGS__, __elements))			\
		__bytes = SIZE_MAX;							\
	__flex = __rover_new(zone, __bytes, __alignof__(*__flex), gfp);			\
	if (__flex)									\
		__rover_flex_set(__flex->__VA_ARGS__, __elements);			\
	__flex;										\
})

/**
 * rover_new_flex() - allocate a zeroed structure that ends in a flexible array
 * @zone: the zone
 * @type: the structure, whose alignment the block has
 * @member: the name of the array
 * @n: the number of its elements
 * @gfp: as for rover_alloc()
 *
 * If the array has a __counted_by() counter, this sets it to @n, but only on the kernels and
 * compilers on which kmalloc_flex() does so. Portable code must set the counter itself, before
 * it uses the array.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: A pointer to @type. NULL if the size overflows, if @n does not fit a counter that
 * this call sets, or where rover_alloc() would fail.
 */
#define rover_new_flex(zone, type, member, n, gfp) __rover_new_flex(zone, type, n, gfp, member)

/**
 * define ROVER_RCU_OFFSET_LIMIT - the bound on the offset of rover_free_rcu()'s member
 *
 * The member must start less than this many bytes, 4096, into its structure. The compiler
 * checks that.
 */
#define ROVER_RCU_OFFSET_LIMIT	4096

void __rover_free_rcu(const void *ptr, void *link);
void rover_free_rcu_barrier(void);

/* The last argument is the member's name. */
#define __rover_retire(ptr, ...) do {							\
	typeof(ptr) __retired = (ptr);							\
	enum { __offset = offsetof(typeof(*__retired), __VA_ARGS__) };			\
											\
	BUILD_BUG_ON(__offset >= ROVER_RCU_OFFSET_LIMIT || __offset % sizeof(void *));	\
	BUILD_BUG_ON(sizeof(__retired->__VA_ARGS__) < sizeof(void *));			\
	if (__retired)									\
		__rover_free_rcu((__force void *)__retired,				\
				 (__force void *)__retired + __offset);			\
} while (0)

/**
 * rover_free_rcu() - free a block after an RCU grace period
 * @ptr: as for rover_free(), but typed
 * @member: the name of a &struct rcu_head in it, less than 4096 bytes in. Only its first
 *	word is written, so an aligned pointer will do.
 *
 * It cannot fail, and the caller's module may be unloaded at once. The block counts as used
 * until it is freed. A second call for it during the grace period is reported and ignored.
 *
 * To wait for the free, call rover_free_rcu_barrier(); rcu_barrier() is not enough. Ending the
 * block's allocator or zone also waits for it. So does an allocation from that zone that may
 * sleep and would otherwise fail.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
#define rover_free_rcu(ptr, member)	__rover_retire(ptr, member)

ROVER_DEFINE_FREE(rover_free, void *, rover_free)
ROVER_DEFINE_FREE(rover_free_sensitive, void *, rover_free_sensitive)
ROVER_DEFINE_FREE(rover_zone_destroy, struct rover_zone *, rover_zone_destroy)
ROVER_DEFINE_FREE(rover_zone_discard, struct rover_zone *, rover_zone_discard)

#endif /* _ROVER_ZONE_H */
