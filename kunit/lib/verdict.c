// SPDX-License-Identifier: GPL-2.0
/*
 * The model knows nothing of magazines, empty slabs, spare runs or chunks: a
 * call that may sleep has to see through all those. Where a block's address
 * leaves a doubt, the model assumes that there is less room, never more.
 */
#include <linux/kasan.h>
#include <linux/sort.h>

#include "verdict.h"

static unsigned long rvt_page(const void *ptr)
{
	return PFN_DOWN((unsigned long)ptr);
}

/* Adds the parts of all the parents in a slab, as free ones stay constructed. */
static void rvt_add_parts(struct rvt_model *model, void *slab)
{
	const struct rvt_slab_row *row = model->world->rows[RVT_FROM_PARENTS];

	for (unsigned int i = 0; i < row->objperslab; i++) {
		struct rvt_parent *parent = slab + i * row->objsize;
		struct rvt_block part = { .source = RVT_FROM_GENERAL, .size = RVT_PART_SIZE };

		kasan_disable_current();
		part.ptr = READ_ONCE(parent->part);
		kasan_enable_current();
		part.usable = rover_usable_size(part.ptr);
		model->blocks[model->nr_blocks++] = part;
	}
}

static int rvt_by_ptr(const void *a, const void *b)
{
	const struct rvt_block *x = a, *y = b;

	return (x->ptr > y->ptr) - (x->ptr < y->ptr);
}

static void rvt_list_blocks(struct rvt_model *model)
{
	struct rvt_block *blocks = model->blocks;

	model->nr_blocks = model->count;
	memcpy(blocks, model->live, model->count * sizeof(*blocks));
	sort(blocks, model->count, sizeof(*blocks), rvt_by_ptr, NULL);

	for (unsigned int i = 0; i < model->count; i++)
		if (blocks[i].source == RVT_FROM_PARENTS &&
		    (!i || rvt_page(blocks[i].ptr) != rvt_page(blocks[i - 1].ptr)))
			rvt_add_parts(model, PTR_ALIGN_DOWN(blocks[i].ptr, PAGE_SIZE));
	sort(blocks, model->nr_blocks, sizeof(*blocks), rvt_by_ptr, NULL);
}

static bool rvt_is_kept(const struct rvt_model *model, unsigned long page)
{
	for (unsigned int i = model->nr_kept; i--;)
		if (model->kept[i] == page)
			return true;
	return false;
}

/* A block cannot keep a page that no zone has. */
static void rvt_list_kept_pages(struct rvt_model *model)
{
	model->nr_kept = 0;
	for (unsigned int i = 0; i < model->nr_blocks; i++) {
		struct rvt_span span = rvt_pages_kept(model->world, &model->blocks[i]);

		for (unsigned long page = span.first; page < span.end; page++)
			if (model->nr_kept < RVT_MODEL_PAGES && !rvt_is_kept(model, page) &&
			    rover_owns((void *)(page << PAGE_SHIFT)))
				model->kept[model->nr_kept++] = page;
	}
}

/* In the reserve the pages must be adjacent. Outside it they can be traded for such. */
static const char *rvt_find_pages(const struct rvt_model *model, const struct rvt_block *request)
{
	const struct rvt_world *world = model->world;
	unsigned int pages = rvt_pages_needed(request), align = 1, span = 0;
	unsigned long first = rvt_page(world->reserve_start);
	int outside = world->limit - world->reserve - model->nr_kept;

	if (request->source == RVT_FROM_PARENTS)
		return model->nr_kept + 2 <= world->limit ? "two free pages" : NULL;
	if (request->source <= RVT_FROM_PAGES && is_power_of_2(request->size))
		align = pages;

	for (unsigned long page = first; page < first + world->reserve; page++) {
		if (rvt_is_kept(model, page)) {
			outside++;
			span = 0;
		} else if ((span || IS_ALIGNED(page, align)) && ++span == pages) {
			return "adjacent free pages in the reserve";
		}
	}
	return outside >= (int)pages ? "free pages outside the reserve" : NULL;
}

/* The row of the cache that @block is sure to be an object of, or NULL. */
static const struct rvt_slab_row *rvt_row_of(const struct rvt_world *world,
					     const struct rvt_block *block)
{
	const struct rvt_slab_row *row = world->rows[block->source];

	if (block->source == RVT_FROM_GENERAL && rvt_is_roomy(block))
		row = rvt_slab_class(world->info, block->usable);
	return row && row->objsize == block->usable ? row : NULL;
}

/* @n blocks from @block are all that is live in their page. */
static bool rvt_slab_has_room(const struct rvt_world *world, const struct rvt_block *block,
			      unsigned int n, const struct rvt_block *request)
{
	const struct rvt_slab_row *row = NULL;

	for (unsigned int i = 0; i < n && !row; i++)
		row = rvt_row_of(world, &block[i]);
	return row && row->pagesperslab == 1 && n < row->objperslab &&
	       row->objsize >= request->size;
}

/* A heap's block fits its size closely, but so may an object, or whole pages. */
static bool rvt_is_in_heap(const struct rvt_world *world, const struct rvt_block *block)
{
	const struct rvt_slab_row *row = rvt_slab_class(world->info, block->usable);

	if (block->source != RVT_FROM_GENERAL)
		return rvt_from_users_heap(block);
	return !PAGE_ALIGNED(block->usable) && (!row || row->objsize != block->usable);
}

/* All of a page that a heap's block touches is that heap's, so what is not live there is free. */
static bool rvt_heap_has_room(const struct rvt_model *model, unsigned int i, size_t size)
{
	const struct rvt_block *block = &model->blocks[i];
	void *from = block->ptr - HEAP_HEADER, *to = block->ptr + block->usable;
	void *floor = PTR_ALIGN_DOWN(from, PAGE_SIZE), *ceiling = PTR_ALIGN(to, PAGE_SIZE);
	const long need = ALIGN(size, HEAP_HEADER) + HEAP_HEADER;

	if (i)
		floor = max(floor, block[-1].ptr + block[-1].usable);
	if (i + 1 < model->nr_blocks)
		ceiling = min(ceiling, block[1].ptr - HEAP_HEADER);
	return from - floor >= need || ceiling - to >= need;
}

static const char *rvt_find_hole(const struct rvt_model *model, const struct rvt_block *request)
{
	const struct rvt_block *blocks = model->blocks;

	/* Those must be aligned to their size. */
	if (request->source <= RVT_FROM_PAGES && is_power_of_2(request->size))
		return NULL;

	for (unsigned int i = 0, first = 0; i < model->nr_blocks; i++) {
		if (rvt_page(blocks[i].ptr) != rvt_page(blocks[first].ptr))
			first = i;
		if (blocks[i].source != request->source)
			continue;

		if (rvt_is_in_heap(model->world, &blocks[i]) &&
		    rvt_heap_has_room(model, i, request->size))
			return "a free block of its heap";
		if ((i + 1 == model->nr_blocks ||
		     rvt_page(blocks[i + 1].ptr) != rvt_page(blocks[i].ptr)) &&
		    rvt_slab_has_room(model->world, &blocks[first], i + 1 - first, request))
			return "a free object";
	}
	return NULL;
}

/* Says what is sure to meet @request, or returns NULL if the request may fail. */
const char *rvt_verdict(struct rvt_model *model, const struct rvt_block *request)
{
	rvt_list_blocks(model);
	rvt_list_kept_pages(model);
	return rvt_find_pages(model, request) ?: rvt_find_hole(model, request);
}
