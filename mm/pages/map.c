// SPDX-License-Identifier: GPL-2.0
/* Adding granules to the page map, and taking them out. See map.h. */
#include <linux/sched.h>

#include "core/backing.h"
#include "pages/map.h"

struct rover_table *rover_tables[ROVER_NR_TABLES] __read_mostly;
struct rover_owner rover_nobody = { .kind = ROVER_KIND_NONE };

u8 rover_no_states[ROVER_PAGE_SMALL_STATES] __ro_after_init;

struct rover_granule rover_no_granule __read_mostly;
static struct rover_table no_table __read_mostly;
static struct kmem_cache *granule_cache;
static atomic_t nr_tables;

/* For writers of the chains. Nests inside a set's lock. */
static DEFINE_RAW_SPINLOCK(chain_lock);

/* The granules that are added under one hold of the locks. */
#define GRANULE_BATCH	16U

#define granule_of(ptr)	rb_entry_safe(ptr, struct rover_granule, rb)

static void *base_of(const struct rover_granule *granule)
{
	return granule->page[0].addr;
}

/* The descriptor in @set or, if that is NULL, in whichever zone holds the page. */
static struct rover_page *search(const struct rover_granules *set, const void *addr)
{
	struct rover_granule *granule;
	struct rover_page *page = NULL;

	preempt_disable();
	for (granule = rcu_dereference_sched(*rover_bucket_of(addr)); granule != &rover_no_granule;
	     granule = rcu_dereference_sched(granule->next)) {
		struct rover_page *at = &granule->page[rover_granule_index(addr)];

		if (rover_page_has(at, addr) &&
		    (set ? granule->set == set : READ_ONCE(at->owner) != &rover_nobody)) {
			page = at;
			break;
		}
	}
	preempt_enable();
	return page;
}

struct rover_page *rover_page_search(const void *addr)
{
	return search(NULL, addr);
}

/* Unlike rover_page_of(), this also finds pages that have no owner yet. */
struct rover_page *rover_page_in(const struct rover_granules *set, const void *addr)
{
	return search(set, addr);
}

static void init_granule(struct rover_granule *granule, struct rover_granules *set, void *base)
{
	for (unsigned int i = 0; i < ROVER_GRANULE_PAGES; i++) {
		struct rover_page *page = &granule->page[i];

		page->owner = &rover_nobody;
		page->addr = base + i * PAGE_SIZE;
		page->states = rover_no_states;
		page->index = 0;
	}
	granule->set = set;
	granule->users = 0;
	granule->flags = 0;
}

static void init_table(struct rover_table *table)
{
	for (unsigned int i = 0; i < ROVER_NR_BUCKETS; i++)
		RCU_INIT_POINTER(table->bucket[i], &rover_no_granule);
}

/* A table stays until rmmod. All of them take at most 1/4096 of memory. */
static int make_table(const void *addr, gfp_t gfp)
{
	struct rover_table **slot = rover_table_of(addr), *table;

	if (READ_ONCE(*slot) != &no_table)
		return 0;

	table = rover_backing_zalloc(sizeof(*table), gfp);
	if (!table)
		return -ENOMEM;
	init_table(table);
	if (cmpxchg(slot, &no_table, table) == &no_table)
		atomic_inc(&nr_tables);
	else
		kfree(table);
	return 0;
}

static struct rover_granule *at_or_after(struct rover_granules *set, void *base)
{
	struct rover_granule *granule = granule_of(set->root.rb_node), *found = NULL;

	while (granule) {
		if (base_of(granule) >= base) {
			found = granule;
			granule = granule_of(granule->rb.rb_left);
		} else {
			granule = granule_of(granule->rb.rb_right);
		}
	}
	return found;
}

static bool is_lower(struct rb_node *a, const struct rb_node *b)
{
	return base_of(granule_of(a)) < base_of(granule_of(b));
}

/* Under both locks. */
static void link_granule(struct rover_granule *granule)
{
	struct rover_granule __rcu **bucket = rover_bucket_of(base_of(granule));

	rb_add(&granule->rb, &granule->set->root, is_lower);
	WRITE_ONCE(granule->set->count, granule->set->count + 1);
	RCU_INIT_POINTER(granule->next, rcu_access_pointer(*bucket));
	rcu_assign_pointer(*bucket, granule);
}

static void unlink_granule(struct rover_granule *granule)
{
	struct rover_granule __rcu **link = rover_bucket_of(base_of(granule));

	rb_erase(&granule->rb, &granule->set->root);
	WRITE_ONCE(granule->set->count, granule->set->count - 1);

	raw_spin_lock(&chain_lock);
	while (rcu_access_pointer(*link) != granule)
		link = &rcu_dereference_raw(*link)->next;
	rcu_assign_pointer(*link, rcu_access_pointer(granule->next));
	raw_spin_unlock(&chain_lock);
}

static void free_granule(struct rcu_head *rcu)
{
	kmem_cache_free(granule_cache, container_of(rcu, struct rover_granule, rcu));
}

static struct rover_granule *granule_at(struct rover_granules *set, void *base)
{
	struct rover_granule *granule = at_or_after(set, base);

	return granule && base_of(granule) == base ? granule : NULL;
}

/* Count @pages more users of the granule at @base. False if there is none. */
static bool share_granule(struct rover_granules *set, void *base, unsigned int pages)
{
	struct rover_granule *granule;
	unsigned long flags;

	raw_spin_lock_irqsave(&set->lock, flags);
	granule = granule_at(set, base);
	if (granule)
		granule->users += pages;
	raw_spin_unlock_irqrestore(&set->lock, flags);
	return granule;
}

/* The same for each of @n granules. Where one does not exist, it is that of @new. */
static void use_granules(struct rover_granules *set, void *base, unsigned int pages,
			 struct rover_granule **new, unsigned int n)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&set->lock, flags);
	raw_spin_lock(&chain_lock);
	for (unsigned int i = 0; i < n; i++, base += ROVER_GRANULE_SIZE) {
		struct rover_granule *granule = granule_at(set, base);

		if (!granule) {
			swap(granule, new[i]);
			link_granule(granule);
		}
		granule->users += pages;
	}
	raw_spin_unlock(&chain_lock);
	raw_spin_unlock_irqrestore(&set->lock, flags);
}

static struct rover_granule *new_granule(struct rover_granules *set, void *base, unsigned int node,
					 gfp_t gfp)
{
	struct rover_granule *new;

	if (make_table(base, gfp))
		return NULL;

	new = READ_ONCE(set->spare) ? xchg(&set->spare, NULL) : NULL;
	new = new ?: rover_backing_object(granule_cache, gfp, false);
	if (new) {
		init_granule(new, set, base);
		new->node = node;
	}
	return new;
}

/* For @pages in each of @n granules. They take the locks together. */
static int get_granules(struct rover_granules *set, void *base, unsigned int pages, unsigned int n,
			unsigned int node, gfp_t gfp)
{
	struct rover_granule *new[GRANULE_BATCH];
	unsigned int made;

	if (pages < ROVER_GRANULE_PAGES && share_granule(set, base, pages))
		return 0;

	for (made = 0; made < n; made++) {
		new[made] = new_granule(set, base + made * ROVER_GRANULE_SIZE, node, gfp);
		if (!new[made])
			break;
	}
	if (made == n)
		use_granules(set, base, pages, new, n);
	for (unsigned int i = 0; i < made; i++) {
		if (new[i])
			kmem_cache_free(granule_cache, new[i]);
	}
	return made == n ? 0 : -ENOMEM;
}

static void put_granule(struct rover_granules *set, void *base, unsigned int pages)
{
	struct rover_granule *granule;
	unsigned long flags;
	bool unused;

	raw_spin_lock_irqsave(&set->lock, flags);
	granule = at_or_after(set, base);
	granule->users -= pages;
	unused = !granule->users;
	if (unused)
		unlink_granule(granule);
	raw_spin_unlock_irqrestore(&set->lock, flags);

	if (unused)
		call_rcu(&granule->rcu, free_granule);
}

/* How many of @pages at @addr are in its granule. */
static unsigned int pages_in_granule(const void *addr, unsigned int pages)
{
	return min(pages, ROVER_GRANULE_PAGES - rover_granule_index(addr));
}

/* Make sure that @pages at @addr have descriptors in @set. They are nobody's. */
int rover_pagemap_get(struct rover_granules *set, void *addr, unsigned int pages,
		      unsigned int node, gfp_t gfp)
{
	for (unsigned int done = 0; done < pages;) {
		void *at = addr + done * PAGE_SIZE;
		unsigned int each = pages_in_granule(at, pages - done), n = 1;

		if (each == ROVER_GRANULE_PAGES)
			n = min((pages - done) / each, GRANULE_BATCH);
		if (get_granules(set, PTR_ALIGN_DOWN(at, ROVER_GRANULE_SIZE), each, n, node, gfp)) {
			rover_pagemap_put(set, addr, done);
			return -ENOMEM;
		}
		done += each * n;
	}
	return 0;
}

/* Undo rover_pagemap_get() for pages that are nobody's again. */
void rover_pagemap_put(struct rover_granules *set, void *addr, unsigned int pages)
{
	for (unsigned int n; pages; pages -= n, addr += n * PAGE_SIZE) {
		n = pages_in_granule(addr, pages);
		put_granule(set, PTR_ALIGN_DOWN(addr, ROVER_GRANULE_SIZE), n);
	}
}

void __rover_pagemap_prepare(struct rover_granules *set, gfp_t gfp)
{
	struct rover_granule *new;

	if (gfp & ROVER_NOGROW)
		return;

	WRITE_ONCE(set->wants_spare, false);
	new = rover_backing_object(granule_cache, rover_gfp_easy(gfp), false);
	if (new && cmpxchg(&set->spare, NULL, new))
		kmem_cache_free(granule_cache, new);
}

void rover_pagemap_unprepare(struct rover_granules *set)
{
	struct rover_granule *spare = xchg(&set->spare, NULL);

	WRITE_ONCE(set->wants_spare, false);
	if (spare)
		kmem_cache_free(granule_cache, spare);
}

/*
 * Call @fn, under RCU, for each page in @set that has an owner just then. May sleep.
 * It goes by address, and so needs no cursor that could change under it.
 */
void rover_pagemap_each(struct rover_granules *set, void (*fn)(struct rover_page *page, void *arg),
			void *arg)
{
	struct rover_granule *granule;
	unsigned long flags;
	void *from = NULL;

	do {
		cond_resched();
		rcu_read_lock();
		raw_spin_lock_irqsave(&set->lock, flags);
		granule = at_or_after(set, from);
		raw_spin_unlock_irqrestore(&set->lock, flags);

		for (unsigned int i = 0; granule && i < ROVER_GRANULE_PAGES; i++) {
			if (READ_ONCE(granule->page[i].owner) != &rover_nobody)
				fn(&granule->page[i], arg);
		}
		if (granule)
			from = base_of(granule) + 1;
		rcu_read_unlock();
	} while (granule);
}

void rover_granules_init(struct rover_granules *set)
{
	raw_spin_lock_init(&set->lock);
	set->root = RB_ROOT;
}

size_t rover_granules_size(const struct rover_granules *set)
{
	return (READ_ONCE(set->count) + !!READ_ONCE(set->spare)) *
	       L1_CACHE_ALIGN(sizeof(struct rover_granule));
}

/* The bytes that all zones share. */
size_t rover_pagemap_size(void)
{
	return sizeof(rover_tables) + (atomic_read(&nr_tables) + 1) * sizeof(struct rover_table);
}

/*
 * State bytes that match no pointer, of either size of object, for a stale free into
 * a slab that is being made or given back. Byte i stands for addresses whose low
 * byte starts with the bits i % 4 or, for small objects, i / 4 % 4.
 */
static void __init init_no_states(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(rover_no_states); i++)
		rover_no_states[i] = ffz(BIT(i % 4) | BIT(i / 4 % 4)) << 6;
}

int __init rover_pagemap_init(void)
{
	init_no_states();
	init_granule(&rover_no_granule, NULL, NULL);
	init_table(&no_table);
	for (unsigned int i = 0; i < ROVER_NR_TABLES; i++)
		rover_tables[i] = &no_table;

	granule_cache = KMEM_CACHE(rover_granule, SLAB_HWCACHE_ALIGN);
	return granule_cache ? 0 : -ENOMEM;
}

void rover_pagemap_exit(void)
{
	rcu_barrier();
	kmem_cache_destroy(granule_cache);
	for (unsigned int i = 0; i < ROVER_NR_TABLES; i++) {
		if (rover_tables[i] != &no_table)
			kfree(rover_tables[i]);
	}
}
