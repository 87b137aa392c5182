/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The page map: from any address to the descriptor of its page, in O(1) and
 * without reading the page or its struct page. That is how a free finds its
 * owner, and how a pointer that was never rover's is told from one that was.
 *
 *	address:  | ... | table | bucket | page | offset |
 *
 * Descriptors come in granules, each for 32 KiB of addresses and one zone. The
 * buckets form a hash table of two levels whose tables are made on demand. It
 * covers 64 GiB, so a chain is longer than one only where two zones hold pages
 * of one granule, or rover holds addresses a multiple of that size apart. An
 * empty table or bucket points to a dummy, which spares a lookup two tests.
 *
 * Lookups need RCU or preemption off, unless the caller owns a block in the page.
 */
#ifndef _ROVER_MM_PAGES_MAP_H
#define _ROVER_MM_PAGES_MAP_H

#include <linux/mm.h>

#include "core/owner.h"
#include "pages/buddy.h"

#define ROVER_GRANULE_SHIFT	(PAGE_SHIFT > 15 ? PAGE_SHIFT : 15)
#define ROVER_GRANULE_SIZE	BIT(ROVER_GRANULE_SHIFT)
#define ROVER_GRANULE_PAGES	(1U << (ROVER_GRANULE_SHIFT - PAGE_SHIFT))
#define ROVER_BUCKETS_SHIFT	8
#define ROVER_NR_BUCKETS	BIT(ROVER_BUCKETS_SHIFT)
#define ROVER_NR_TABLES		(BITS_PER_LONG == 64 ? 8192 : 512)

/* A descriptor has room for the state bytes of objects this large. See slab/objects.h. */
#define ROVER_STATE_SHIFT	6
#define ROVER_PAGE_STATES	(PAGE_SIZE >> ROVER_STATE_SHIFT)
#define ROVER_SMALL_STATE_SHIFT	4
#define ROVER_PAGE_SMALL_STATES	(PAGE_SIZE >> ROVER_SMALL_STATE_SHIFT)

/* A stretch of an arena. See arena/segments.h. */
struct rover_segment {
	struct list_head link;
	void *start;
	size_t size;
	size_t pos;		/* bytes in the segments before it, once it is entered */
	bool kept;		/* outlives a release */
};

/*
 * The descriptor of a page: 128 bytes for one of 4 KiB. A slab's state bytes,
 * which the fast paths write, have the second cache line to themselves.
 */
struct rover_page {
	struct rover_owner *owner;	/* changes under the zone's lock */
	void *addr;
	u8 *states;			/* rover_no_states unless it is in a slab */
	s16 index;			/* in its run; see run.h */

	/* The rest is in use in a run's first page only, except pool.index and slab.states. */
	u16 count;			/* a slab's free objects; another run's pages */
	union {
		atomic_t pending;	/* slab: frees left by NMIs */
		atomic_t live;		/* block of pages: 1 until it is freed */
	};
	struct llist_node deferred;	/* work left by an NMI */

	union {
		struct rover_bnode buddy;
		struct rover_segment segment;
		struct rb_node heap_run;
		struct {
			u64 index;
			struct rover_page *older;	/* run */
		} pool;
		struct {
			unsigned long site;
			size_t size;
		} large;
		struct {
			struct list_head link;
			/* The free map of small objects runs on into @states. */
			union {
				DECLARE_BITMAP(free, ROVER_PAGE_SMALL_STATES);
				struct {
					DECLARE_BITMAP(free_of_large, ROVER_PAGE_STATES);
					u8 states[ROVER_PAGE_STATES];
				};
			};
		} slab;
	};
};

/* What there is no room for in a descriptor. A page that is nobody's has none of them. */
enum rover_page_flag {
	ROVER_PAGE_RESERVE,	/* in the zone's reserve; changes under the zone's lock */
	ROVER_PAGE_KFREED,	/* a block in it was given to kfree() */
	ROVER_PAGE_SHORT,	/* starts a slab of the shortest length, not the usual one */
	ROVER_PAGE_SWEPT,	/* starts a slab that teardown has been through */
	ROVER_NR_PAGE_FLAGS
};

static_assert(ROVER_NR_PAGE_FLAGS * ROVER_GRANULE_PAGES <= BITS_PER_LONG);

struct rover_granule {
	struct rover_page page[ROVER_GRANULE_PAGES];
	struct rover_granule __rcu *next;	/* in its bucket; the dummy ends the chain */
	struct rover_granules *set;
	unsigned int users;			/* pages; under set->lock */
	unsigned int node;			/* as its zone counts them; see supply.h */
	unsigned long flags;			/* enum rover_page_flag, for each page */
	union {
		struct rb_node rb;
		struct rcu_head rcu;
	};
};

/* A zone's granules, in address order. */
struct rover_granules {
	struct rover_granule *spare;	/* see rover_pagemap_prepare() */
	bool wants_spare;
	raw_spinlock_t lock;	/* for the next two; never taken in an NMI */
	struct rb_root root;
	unsigned long count;
};

struct rover_table {
	struct rover_granule __rcu *bucket[ROVER_NR_BUCKETS];
};

extern struct rover_table *rover_tables[ROVER_NR_TABLES];
extern struct rover_granule rover_no_granule;
extern struct rover_owner rover_nobody;
extern u8 rover_no_states[ROVER_PAGE_SMALL_STATES];

static __always_inline struct rover_table **rover_table_of(const void *addr)
{
	unsigned long i = (unsigned long)addr >> (ROVER_GRANULE_SHIFT + ROVER_BUCKETS_SHIFT);

	return &rover_tables[i % ROVER_NR_TABLES];
}

static __always_inline struct rover_granule __rcu **rover_bucket_of(const void *addr)
{
	unsigned long i = (unsigned long)addr >> ROVER_GRANULE_SHIFT;

	/* The dependency pairs with the cmpxchg() in make_table(). */
	return &READ_ONCE(*rover_table_of(addr))->bucket[i % ROVER_NR_BUCKETS];
}

static __always_inline unsigned int rover_granule_index(const void *addr)
{
	return ((unsigned long)addr >> PAGE_SHIFT) % ROVER_GRANULE_PAGES;
}

/* For fast paths: the first candidate, of which rover_page_has() must be asked. */
static __always_inline struct rover_page *rover_page_guess(const void *addr)
{
	return &rcu_dereference_raw(*rover_bucket_of(addr))->page[rover_granule_index(addr)];
}

/* Is a guess the dummy's? Then its bucket is empty, and no zone holds the page. */
static __always_inline bool rover_page_is_dummy(const struct rover_page *guess)
{
	return (unsigned long)guess - (unsigned long)&rover_no_granule < sizeof(rover_no_granule);
}

static __always_inline bool rover_page_has(const struct rover_page *page, const void *addr)
{
	return (unsigned long)addr - (unsigned long)page->addr < PAGE_SIZE;
}

static __always_inline struct rover_granule *rover_granule_of(const struct rover_page *page)
{
	page -= rover_granule_index(page->addr);
	return container_of(page, struct rover_granule, page[0]);
}

static __always_inline unsigned int rover_page_node(const struct rover_page *page)
{
	return rover_granule_of(page)->node;
}

static inline unsigned long *rover_page_flags(const struct rover_page *page)
{
	return &rover_granule_of(page)->flags;
}

static inline unsigned int rover_page_bit(const struct rover_page *page, enum rover_page_flag flag)
{
	return rover_granule_index(page->addr) * ROVER_NR_PAGE_FLAGS + flag;
}

static inline bool rover_page_is(const struct rover_page *page, enum rover_page_flag flag)
{
	return test_bit(rover_page_bit(page, flag), rover_page_flags(page));
}

static inline void rover_page_set(struct rover_page *page, enum rover_page_flag flag, bool value)
{
	if (rover_page_is(page, flag) != value)
		change_bit(rover_page_bit(page, flag), rover_page_flags(page));
}

/* Is @page the first of a published run of @owner's? It may be changing hands. */
static inline bool rover_page_heads_run(const struct rover_page *page,
					const struct rover_owner *owner)
{
	/*
	 * The index is neither an earlier owner's nor a later one's. These pair with
	 * rover_pages_assign() and rover_run_publish().
	 */
	return smp_load_acquire(&page->owner) == owner && !smp_load_acquire(&page->index) &&
	       READ_ONCE(page->owner) == owner;
}

struct rover_page *rover_page_search(const void *addr);

/* With preemption off: other zones' granules in the chain may be on their way out. */
static __always_inline struct rover_page *__rover_page_of(const void *addr)
{
	struct rover_page *page = rover_page_guess(addr);

	if (unlikely(!rover_page_has(page, addr) || READ_ONCE(page->owner) == &rover_nobody))
		page = rover_page_search(addr);
	return page;
}

/* The descriptor of the page at @addr, or NULL if no zone holds it. */
static __always_inline struct rover_page *rover_page_of(const void *addr)
{
	struct rover_page *page;

	preempt_disable();
	page = __rover_page_of(addr);
	preempt_enable();
	return page;
}

/* The descriptor of the page at @addr if it is @owner's, or else NULL. */
static __always_inline struct rover_page *rover_page_owned(const struct rover_owner *owner,
							   const void *addr)
{
	struct rover_page *page;

	preempt_disable();
	page = rover_page_guess(addr);
	if (unlikely(!rover_page_has(page, addr) || READ_ONCE(page->owner) != owner)) {
		page = rover_page_search(addr);
		if (page && READ_ONCE(page->owner) != owner)
			page = NULL;
	}
	preempt_enable();
	return page;
}

struct rover_page *rover_page_in(const struct rover_granules *set, const void *addr);

/* The next page's descriptor in the same set, or NULL. */
static inline struct rover_page *rover_page_after(const struct rover_granules *set,
						  struct rover_page *page)
{
	void *addr = page->addr + PAGE_SIZE;

	return rover_granule_index(addr) ? page + 1 : rover_page_in(set, addr);
}

void __rover_pagemap_prepare(struct rover_granules *set, gfp_t gfp);
void rover_pagemap_unprepare(struct rover_granules *set);

/*
 * A chunk costs a call to the page allocator, and its granule may cost SLUB a new slab.
 * So that no call which cannot sleep pays for both, the one after it gets a granule ahead.
 */
static inline void rover_pagemap_prepare(struct rover_granules *set, gfp_t gfp)
{
	if (unlikely(READ_ONCE(set->wants_spare)))
		__rover_pagemap_prepare(set, gfp);
}

void rover_granules_init(struct rover_granules *set);
size_t rover_granules_size(const struct rover_granules *set);
int rover_pagemap_get(struct rover_granules *set, void *addr, unsigned int pages,
		      unsigned int node, gfp_t gfp);
void rover_pagemap_put(struct rover_granules *set, void *addr, unsigned int pages);
void rover_pagemap_each(struct rover_granules *set, void (*fn)(struct rover_page *page, void *arg),
			void *arg);
size_t rover_pagemap_size(void);

int rover_pagemap_init(void);
void rover_pagemap_exit(void);

#endif /* _ROVER_MM_PAGES_MAP_H */
