// SPDX-License-Identifier: GPL-2.0
/* See world.h. */
#include "world.h"

static int rvt_construct_nothing(void *obj, void *arg, gfp_t gfp)
{
	return 0;
}

static int rvt_construct_parent(void *obj, void *arg, gfp_t gfp)
{
	struct rvt_world *world = arg;
	struct rvt_parent *parent = obj;

	parent->part = rover_alloc(world->zone, RVT_PART_SIZE, gfp);
	return parent->part ? 0 : -ENOMEM;
}

/* It runs when the zone is full, so its own request may well fail. */
static void rvt_destruct_parent(void *obj, void *arg)
{
	struct rvt_world *world = arg;
	struct rvt_parent *parent = obj;

	rover_free(rover_alloc(world->zone, 700, GFP_KERNEL));
	rover_free(parent->part);
}

static void rvt_add_caches(struct kunit *test, struct rvt_world *world, const char *zone)
{
	const struct {
		const char *name;
		size_t size;
		struct rover_cache_params params;
	} caches[] = {
		[RVT_FROM_PLAIN] = { "plain", PAGE_SIZE / 8 },
		[RVT_FROM_CONSTRUCTED] = { "constructed", PAGE_SIZE / 4,
					   { .ctor = rvt_construct_nothing } },
		[RVT_FROM_PARENTS] = { "parents", PAGE_SIZE / 2,
				       { .ctor = rvt_construct_parent, .dtor = rvt_destruct_parent,
					 .arg = world } },
		[RVT_FROM_LONG] = { "long", PAGE_SIZE * 5 / 8 },
	};

	for (int i = RVT_FROM_PLAIN; i <= RVT_FROM_LONG; i++)
		world->handles[i] = RVT_MUST(test, rover_cache_create(world->zone, caches[i].name,
								      caches[i].size,
								      &caches[i].params));
	world->info = rvt_slabinfo(test, zone);
	for (int i = RVT_FROM_PLAIN; i <= RVT_FROM_LONG; i++) {
		world->rows[i] = rvt_slab_named(test, world->info, caches[i].name);
		KUNIT_ASSERT_EQ(test, world->rows[i]->pagesperslab > 1, i == RVT_FROM_LONG);
	}
}

/* @limit and @reserve are in pages. The fits are random. */
struct rvt_world *rvt_world(struct kunit *test, const char *name, unsigned int limit,
			    unsigned int reserve)
{
	struct rvt_world *world = rvt_zalloc(test, sizeof(*world));
	const struct rover_zone_params params = {
		.limit = limit * PAGE_SIZE,
		.reserve = reserve * PAGE_SIZE,
		.largest = reserve * PAGE_SIZE,
		.fit = ROVER_FIT_CIRCULAR + rvt_random(test, 5),
	};
	struct rover_heap_params heap = { .fit = ROVER_FIT_CIRCULAR + rvt_random(test, 4) };
	struct rover_zone *zone = rvt_named_zone(test, name, &params);

	world->zone = zone;
	world->limit = limit;
	world->reserve = reserve;
	if (reserve) {
		world->reserve_start = RVT_MUST(test, rover_alloc_nogrow(zone, params.reserve));
		rover_free(world->reserve_start);
	}

	rvt_add_caches(test, world, name);
	world->handles[RVT_FROM_HEAP] = RVT_MUST(test, rover_heap_create(zone, "heap", &heap));
	heap.fit = ROVER_FIT_SEGREGATED;
	world->handles[RVT_FROM_SEGREGATED] = RVT_MUST(test, rover_heap_create(zone, "seg", &heap));
	world->handles[RVT_FROM_ARENA] = RVT_MUST(test, rover_arena_create(zone, NULL, NULL));
	world->handles[RVT_FROM_STACK] = RVT_MUST(test, rover_stack_create(zone, NULL, NULL));
	return world;
}

static u32 rvt_below(struct rnd_state *rnd, u32 below)
{
	return reciprocal_scale(prandom_u32_state(rnd), below);
}

/* A random request of one of the first @sources. A third are for the general allocator. */
struct rvt_block rvt_world_request(struct rvt_world *world, struct rnd_state *rnd,
				   enum rvt_source sources)
{
	static const size_t most[] = { 128, SZ_1K, SZ_2K, SZ_2K, PAGE_SIZE, 6 * PAGE_SIZE };
	struct rvt_block block = {
		.source = rvt_below(rnd, 3) ? rvt_below(rnd, sources) : RVT_FROM_GENERAL,
		.tag = rvt_tag(prandom_u32_state(rnd)),
	};

	if (world->rows[block.source])
		block.size = world->rows[block.source]->objsize;
	else if (block.source == RVT_FROM_PAGES)
		block.size = PAGE_SIZE << rvt_below(rnd, 3);
	else
		block.size = 1 + rvt_below(rnd, most[rvt_below(rnd, ARRAY_SIZE(most))]);
	return block;
}

static void *rvt_get(struct rvt_world *world, const struct rvt_block *block)
{
	void *handle = world->handles[block->source];

	switch (block->source) {
	case RVT_FROM_GENERAL:
		return rover_alloc(world->zone, block->size, GFP_KERNEL);
	case RVT_FROM_PAGES:
		return rover_alloc_pages(world->zone, get_order(block->size), GFP_KERNEL);
	case RVT_FROM_HEAP:
	case RVT_FROM_SEGREGATED:
		return rover_heap_alloc(handle, block->size, GFP_KERNEL);
	case RVT_FROM_ARENA:
		return rover_arena_alloc(handle, block->size, 16, GFP_KERNEL);
	case RVT_FROM_STACK:
		return rover_stack_push(handle, block->size, 16, GFP_KERNEL);
	default:
		return rover_cache_alloc(handle, GFP_KERNEL);
	}
}

/* Returns whether the request was met. @block->ptr stays NULL if the block is gone again. */
bool rvt_world_alloc(struct rvt_world *world, struct rvt_block *block)
{
	void *ptr = rvt_get(world, block);

	if (!ptr)
		return false;
	if (block->source != RVT_FROM_PARENTS)
		memset(ptr, block->tag, block->size);

	if (block->source == RVT_FROM_ARENA) {
		rover_arena_reset(world->handles[RVT_FROM_ARENA]);
	} else if (block->source == RVT_FROM_STACK) {
		rover_stack_pop(world->handles[RVT_FROM_STACK], ptr);
	} else {
		block->ptr = ptr;
		/* The model needs all of the block, not what the compiler knows of it. */
		OPTIMIZER_HIDE_VAR(ptr);
		block->usable = rover_usable_size(ptr);
	}
	return true;
}

void rvt_world_free(struct rvt_world *world, struct rvt_block *block)
{
	if (block->source != RVT_FROM_PARENTS && memchr_inv(block->ptr, block->tag, block->size))
		atomic_inc(&world->corrupt);
	rover_free(block->ptr);
	block->ptr = NULL;
}

/* The adjacent free pages that are sure to meet @request, any parts aside. */
unsigned int rvt_pages_needed(const struct rvt_block *request)
{
	bool header = rvt_from_users_heap(request) || request->source == RVT_FROM_STACK;

	return PFN_UP(request->size + header * HEAP_HEADER);
}

/* The pages that @block may keep from other allocators: where that is not known, more. */
struct rvt_span rvt_pages_kept(const struct rvt_world *world, const struct rvt_block *block)
{
	unsigned long from = (unsigned long)block->ptr, to = from + block->usable;
	const struct rvt_slab_row *row = world->rows[block->source];

	if (row && row->pagesperslab > 1) {
		from = to - row->pagesperslab * PAGE_SIZE + PAGE_SIZE - 1;
		to = round_down((unsigned long)block->ptr, PAGE_SIZE) +
		     row->pagesperslab * PAGE_SIZE;
	} else if (!row && !rvt_is_roomy(block)) {
		from -= HEAP_HEADER + RVT_STUB;
		to += RVT_STUB;
	}
	return (struct rvt_span){ PFN_DOWN(from), PFN_UP(to) };
}
