// SPDX-License-Identifier: GPL-2.0
/* The general allocator: its size classes, and making its parts. See general.h. */
#include "heap/bins.h"
#include "large/blocks.h"
#include "large/mapped.h"
#include "slab/objects.h"
#include "zone/general.h"

/* The most that a new zone spends on magazines, as a share of its reserve. */
#define PRELOAD_SHARE	4

#define SIZE(bytes)	{ bytes, "general-" #bytes }

/*
 * Up to 1 KiB, steps are 16 bytes or about a quarter at most. Above 256, each class
 * is the largest multiple of 16 of which some number fit in 4 KiB, so that a slab
 * is one page and wastes little of it.
 */
static const struct {
	unsigned int size;
	const char *name;
} classes[ROVER_NR_CLASSES] = {
	SIZE(16), SIZE(32), SIZE(48), SIZE(64), SIZE(80), SIZE(96), SIZE(112), SIZE(128),
	SIZE(160), SIZE(192), SIZE(224), SIZE(256), SIZE(288), SIZE(336), SIZE(400),
	SIZE(448), SIZE(512), SIZE(576), SIZE(672), SIZE(816), SIZE(1024),
	SIZE(1360), SIZE(2048), SIZE(4096),
	{ ROVER_TOP_CLASS, ROVER_TOP_CLASS == SZ_8K ? "general-8192" : "general-page" },
};

u8 rover_class_table[ROVER_MAX_SMALL / ROVER_MIN_ALIGN] __ro_after_init;

void __init rover_general_init(void)
{
	for (unsigned int i = 0, class = 0; i < ARRAY_SIZE(rover_class_table); i++) {
		if (classes[class].size <= i * ROVER_MIN_ALIGN)
			class++;
		rover_class_table[i] = class;
	}
	rover_heap_bins_init();
}

static int add_classes(struct rover_zone *zone)
{
	size_t budget = ((size_t)zone->reserve << PAGE_SHIFT) / PRELOAD_SHARE;

	budget -= min(budget, rover_backing_size(sizeof(*zone->reserved)));

	for (unsigned int i = 0; i < ROVER_NR_CLASSES; i++) {
		/* A class is aligned to the largest power of two that divides its size. */
		const struct rover_cache_params params = {
			.align = BIT(__ffs(classes[i].size)),
			.flags = ROVER_BUILTIN,
		};
		struct rover_rack *rack;

		zone->classes[i] = rover_cache_new(zone, classes[i].name, classes[i].size, &params);
		if (IS_ERR(zone->classes[i]))
			return PTR_ERR(zone->classes[i]);

		/* _nogrow calls cannot load magazines, and would have to wait for the worker. */
		rack = &zone->classes[i]->rack;
		if (budget && rover_rack_cost(rack) <= budget) {
			budget -= rover_rack_cost(rack);
			rover_rack_load(rack, GFP_KERNEL);
		}
	}
	return 0;
}

static int add_heap(struct rover_zone *zone, unsigned int node, const char *name,
		    enum rover_fit fit)
{
	const struct rover_heap_params params = { .fit = fit, .flags = ROVER_BUILTIN };
	struct rover_heap *heap = rover_heap_new(zone, name, &params);

	if (IS_ERR(heap))
		return PTR_ERR(heap);
	if (rover_zone_has_bins(zone) && rover_heap_add_bins(heap))
		return -ENOMEM;

	heap->miss = rover_general_heap_missed;
	rover_owner_open(&heap->owner);
	zone->nodes[node].heap = heap;
	return 0;
}

/* "general" is node 0's heap. No user can give a heap the name of another's. */
static int add_heaps(struct rover_zone *zone, enum rover_fit fit)
{
	int err = add_heap(zone, 0, "general", fit);

	for (unsigned int node = 1; node < zone->nr_nodes && !err; node++) {
		struct rover_node *at = &zone->nodes[node];

		at->heap = zone->nodes[0].heap;
		if (at->home == node) {
			snprintf(at->heap_name, sizeof(at->heap_name), "general@%u", (u16)node);
			err = add_heap(zone, node, at->heap_name, fit);
		}
	}
	return err;
}

/* Give a new zone its classes, heaps and pages. On failure the zone is discarded. */
int rover_general_create(struct rover_zone *zone, enum rover_fit fit)
{
	int err = add_classes(zone) ?: add_heaps(zone, fit);

	if (err)
		return err;
	zone->large = rover_large_new(zone, "general");
	if (IS_ERR(zone->large))
		return PTR_ERR(zone->large);
	zone->mapped = rover_mapped_new(zone, "mapped");
	return PTR_ERR_OR_ZERO(zone->mapped);
}
