// SPDX-License-Identifier: GPL-2.0
/* The text of the files that only report. Keys and columns are only ever added. */
#include <linux/kallsyms.h>
#include <linux/math64.h>
#include <linux/seq_file.h>

#include "core/report.h"
#include "core/sites.h"
#include "debugfs/files.h"
#include "slab/objects.h"
#include "zone/parts.h"

int rover_summary_show(struct seq_file *m, void *unused)
{
	struct rover_owner *owner = NULL;
	struct rover_stats s;

	seq_printf(m, "%-20s %-5s %11s %11s %11s %9s %9s %11s %10s %10s %8s %6s\n", "name", "kind",
		   "held", "used", "free", "overhead", "metadata", "limit", "allocs", "frees",
		   "failures", "errors");

	while ((owner = rover_owner_next(&rover_root, owner))) {
		if (!owner->name || READ_ONCE(owner->state) == ROVER_ORPHAN)
			continue;
		rover_owner_stats(owner, &s);
		seq_printf(m, "%-20s %-5s %11llu %11llu %11llu %9llu %9llu %11zu %10llu %10llu %8llu %6llu\n",
			   owner->name, rover_kind_names[owner->kind], s.held, s.used, s.free,
			   s.overhead, s.metadata, owner->zone ? rover_zone_limit(owner->zone) : 0,
			   s.allocs, s.frees, s.failures, s.errors);
	}
	return 0;
}

/*
 * Move the pin to the next orphaned zone; nothing else at the root can be an orphan. The
 * free of its last block, in whatever context, only wakes the reaper, which waits for the pin.
 */
static struct rover_owner *next_orphan(struct rover_owner *owner)
{
	do {
		owner = rover_owner_next(&rover_root, owner);
	} while (owner && READ_ONCE(owner->state) != ROVER_ORPHAN);
	return owner;
}

int rover_orphans_show(struct seq_file *m, void *unused)
{
	struct rover_owner *owner = NULL;
	struct rover_stats s;

	seq_printf(m, "%-20s %11s %13s %13s\n", "name", "held", "leaked_bytes", "leaked_blocks");
	while ((owner = next_orphan(owner))) {
		rover_owner_stats(owner, &s);
		seq_printf(m, "%-20s %11llu %13llu %13llu\n", owner->name, s.held, s.used,
			   s.allocs - s.frees);
	}
	return 0;
}

static u64 orphan_bytes(void)
{
	struct rover_owner *owner = NULL;
	u64 pages = 0;

	while ((owner = next_orphan(owner)))
		pages += READ_ONCE(owner->pages);
	return pages << PAGE_SHIFT;
}

static void put(struct seq_file *m, const char *key, u64 value)
{
	seq_printf(m, "%s %llu\n", key, value);
}

int rover_totals_show(struct seq_file *m, void *unused)
{
	put(m, "errors", rover_foreign_frees());
	put(m, "orphans", rover_zone_orphans());
	put(m, "metadata", rover_pagemap_size());
	put(m, "orphan_bytes", orphan_bytes());
	return 0;
}

static u64 percent(u64 part, u64 whole)
{
	return whole ? mul_u64_u64_div_u64(part, 100, whole) : 0;
}

static u64 passed_on(struct rover_zone *zone)
{
	/* Pairs with the release in give_zone(). */
	unsigned long __percpu *counts = smp_load_acquire(&zone->passed_on);
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += counts ? READ_ONCE(*per_cpu_ptr(counts, cpu)) : 0;
	return sum;
}

static void put_zone(struct seq_file *m, struct rover_zone *zone, const struct rover_stats *s)
{
	struct rover_owner *owner = NULL;
	u64 held[ROVER_NR_KINDS] = {};

	while ((owner = rover_owner_next(&zone->family, owner)))
		held[owner->kind] += (u64)READ_ONCE(owner->pages) << PAGE_SHIFT;

	put(m, "limit", rover_zone_limit(zone));
	put(m, "reserve", (u64)zone->reserve << PAGE_SHIFT);
	put(m, "pinned", s->held - min(s->reclaimable, s->held));
	put(m, "buddy_bytes", (u64)rover_zone_free_pages(zone) << PAGE_SHIFT);
	put(m, "slab_bytes", held[ROVER_KIND_CACHE]);
	put(m, "heap_bytes", held[ROVER_KIND_HEAP]);
	put(m, "page_bytes", held[ROVER_KIND_PAGES]);
	put(m, "arena_bytes", held[ROVER_KIND_ARENA] + held[ROVER_KIND_STACK]);
	put(m, "pool_bytes", held[ROVER_KIND_POOL]);
	put(m, "passed_on", passed_on(zone));
}

int rover_stats_show(struct seq_file *m, void *unused)
{
	struct rover_owner *owner = m->private;
	struct rover_stats s;

	rover_owner_stats(owner, &s);
	put(m, "held", s.held);
	put(m, "used", s.used);
	put(m, "free", s.free);
	put(m, "overhead", s.overhead);
	put(m, "metadata", s.metadata);
	put(m, "reclaimable", s.reclaimable);
	put(m, "largest_free", s.largest_free);
	put(m, "peak_held", s.peak_held);
	put(m, "allocs", s.allocs);
	put(m, "frees", s.frees);
	put(m, "failures", s.failures);
	put(m, "errors", s.errors);
	put(m, "internal_fragmentation", percent(s.overhead, s.used + s.overhead));
	put(m, "external_fragmentation", percent(s.free - min(s.largest_free, s.free), s.free));
	if (owner->kind == ROVER_KIND_ZONE)
		put_zone(m, owner->zone, &s);
	return 0;
}

/* Stops at a full buffer. seq_file then starts again with one twice the size. */
static int put_block(const struct rover_block_info *block, void *m)
{
	static const char *const states[] = {
		[ROVER_BLOCK_FREE] = "free",
		[ROVER_BLOCK_USED] = "used",
		[ROVER_BLOCK_RESERVED] = "reserved",
		[ROVER_BLOCK_SENTINEL] = "sentinel",
		[ROVER_BLOCK_DAMAGED] = "damaged",
	};

	seq_printf(m, "%llu %llu %s%s\n", block->offset, block->size, states[block->state],
		   block->rover ? " rover" : "");
	return seq_has_overflowed(m);
}

int rover_map_show(struct seq_file *m, void *unused)
{
	struct rover_owner *owner = m->private;

	seq_puts(m, "# offset size state\n");
	owner->ops->walk(owner, put_block, m);
	return 0;
}

static void put_cache(struct seq_file *m, struct rover_cache *cache)
{
	const struct rover_geometry *geo = &cache->geo;
	unsigned int capacity = rover_rack_capacity(&cache->rack);
	u64 slabs, objects, empty;
	struct rover_stats s;

	rover_owner_stats(&cache->owner, &s);
	rover_cache_count(cache, &slabs, &objects);
	empty = s.reclaimable == s.held ? slabs :
		min(div64_u64(s.reclaimable, geo->pages * PAGE_SIZE), slabs);

	seq_printf(m, "%-17s %6llu %6llu %6u %4u %4u", cache->owner.name,
		   min(s.allocs - s.frees, objects), objects, geo->stride, geo->count, geo->pages);
	seq_printf(m, " : tunables %4u %4u %4u", capacity, DIV_ROUND_UP(capacity, 2), 0);
	seq_printf(m, " : slabdata %6llu %6llu %6u\n", slabs - empty, slabs, 0);
}

int rover_slabinfo_show(struct seq_file *m, void *unused)
{
	struct rover_owner *owner = NULL;

	seq_puts(m, "slabinfo - version: 2.1\n");
	seq_puts(m, "# name            <active_objs> <num_objs> <objsize> <objperslab> <pagesperslab>");
	seq_puts(m, " : tunables <limit> <batchcount> <sharedfactor>");
	seq_puts(m, " : slabdata <active_slabs> <num_slabs> <sharedavail>\n");

	while ((owner = rover_owner_next(rover_children(m->private), owner))) {
		if (owner->kind == ROVER_KIND_CACHE && READ_ONCE(owner->state) != ROVER_ORPHAN)
			put_cache(m, rover_cache_of(owner));
	}
	return 0;
}

int rover_buddyinfo_show(struct seq_file *m, void *unused)
{
	struct rover_zone *zone = ((struct rover_owner *)m->private)->zone;
	unsigned long counts[ROVER_MAX_ORDER + 1] = {};
	unsigned long flags = rover_lock(&zone->owner.lock);
	struct rover_btree *buddy;

	for (unsigned int i = 0; (buddy = rover_free_buddy(zone, i)); i++) {
		for (unsigned int order = 0; order < ARRAY_SIZE(counts); order++)
			counts[order] += buddy->orders[order].count;
	}
	rover_unlock(&zone->owner.lock, flags);

	seq_printf(m, "Node %d, zone %8s ", max(zone->nid, 0), zone->owner.name);
	for (unsigned int order = 0; order < ARRAY_SIZE(counts); order++)
		seq_printf(m, "%6lu ", counts[order]);
	seq_putc(m, '\n');
	return 0;
}

int rover_sites_show(struct seq_file *m, void *unused)
{
	struct rover_sites *sites = rover_sites_collect(m->private);
	char name[KSYM_SYMBOL_LEN];

	if (!sites)
		return -ENOMEM;

	seq_puts(m, "# bytes blocks site\n");
	for (unsigned int i = 0; i < sites->count; i++) {
		const struct rover_site *site = &sites->site[i];

		seq_printf(m, "%llu %llu %s\n", site->bytes, site->blocks,
			   rover_site_name(site, name));
	}
	kvfree(sites);
	return 0;
}
