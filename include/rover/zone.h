/* SPDX-License-Identifier: GPL-2.0 */
/* Zones, which hold pages, and the general allocator on top of them. */
#ifndef _ROVER_ZONE_H
#define _ROVER_ZONE_H

#include <linux/overflow.h>
#include <rover/types.h>

struct device;

/**
 * struct rover_zone_params - options of a zone; a zero field is the default
 * @limit: held bytes never exceed this; 0 for none, else at least one page
 * @reserve: taken at creation, in whole pages, and kept for as long as the zone
 * @fit: the policy of the zone's own heap
 * @flags: %ROVER_REDZONE, %ROVER_POISON, %ROVER_TRACK and %ROVER_NODE
 * @nid: with %ROVER_NODE, the node that all pages come from
 * @gfp: where pages come from: 0, %GFP_DMA or %GFP_DMA32
 * @largest: the largest block that the reserve must serve. The zone is refused if
 *	the kernel cannot give the reserve in pieces that large.
 * @reclaim: asks the client to free about @bytes, before a call that may sleep fails at the
 *	limit. It returns how much it freed, and is asked again, for more, until that is 0 or
 *	the call is served or its task is killed. Frees through RCU are waited for.
 *	It runs in the task that allocates, and so in several at once, under the locks that
 *	their callers hold and none of rover's. As in a shrinker, @gfp tells what it may wait
 *	for. It may free, allocate, and end any allocator but the zone and those that are in
 *	use. It is never called from within itself, nor once the zone has begun to end.
 *	If the destructor of a cache in any zone allocates from this one and may sleep, the
 *	callback can run within it. It then has the destructor's rules, and so must not
 *	destroy an allocator that has a name: that could wait for its own task.
 * @arg: passed to @reclaim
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
 * Return: A pointer to @type, or NULL.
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
 * The counter that __counted_by() names is set to @n where kmalloc_flex() would set it.
 * Code for other kernels and compilers too must set it, before it uses the array.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: A pointer to @type. NULL if the size overflows, or a counter that would be set
 * does, or where rover_alloc() would fail.
 */
#define rover_new_flex(zone, type, member, n, gfp) __rover_new_flex(zone, type, n, gfp, member)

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
 * until it is freed. rcu_barrier() does not wait for that. rover_free_rcu_barrier() does, as
 * do the end of its allocator or zone, and a call that may sleep before it fails. A second
 * call during the grace period is reported and ignored.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
#define rover_free_rcu(ptr, member)	__rover_retire(ptr, member)

ROVER_DEFINE_FREE(rover_free, void *, rover_free)
ROVER_DEFINE_FREE(rover_free_sensitive, void *, rover_free_sensitive)
ROVER_DEFINE_FREE(rover_zone_destroy, struct rover_zone *, rover_zone_destroy)
ROVER_DEFINE_FREE(rover_zone_discard, struct rover_zone *, rover_zone_discard)

#endif /* _ROVER_ZONE_H */
