// SPDX-License-Identifier: GPL-2.0
/* Bump allocation. See segments.h. */
#include <linux/export.h>
#include <linux/random.h>

#include "arena/segments.h"
#include "core/handover.h"
#include "core/report.h"
#include "core/teardown.h"
#include "pages/chunk.h"
#include "pages/run.h"

/* Each new run doubles the arena, until runs are this long. */
#define MAX_RUN_PAGES	((unsigned int)PFN_UP(SZ_256K))

static struct rover_arena *arena_of(struct rover_owner *owner)
{
	return container_of(owner, struct rover_arena, owner);
}

static void enter(struct rover_arena *arena, struct rover_segment *segment, size_t pos)
{
	arena->segment = segment;
	arena->origin = segment->pos - (unsigned long)segment->start;
	arena->next = segment->start + (pos - segment->pos);
	arena->end = segment->start + segment->size;
}

/* The bytes to skip at @next so that, after @lead more, a block is aligned. */
static __always_inline size_t gap(const void *next, size_t lead, size_t align)
{
	return lead + (-((unsigned long)next + lead) & (align - 1));
}

static __always_inline bool fits(const void *next, const void *end, size_t skip, size_t size)
{
	size_t room = end - next;

	return skip <= room && size <= room - skip;
}

static struct rover_segment *add_segment(struct rover_page *run, struct list_head *after, bool kept)
{
	run->segment = (struct rover_segment) {
		.start = run->addr,
		.size = run->count * PAGE_SIZE,
		.kept = kept,
	};
	list_add(&run->segment.link, after);
	rover_run_publish(run);
	return &run->segment;
}

/* A run of @pages if that is easy, or else one of @least. */
static struct rover_page *take_run(struct rover_arena *arena, unsigned int pages,
				   unsigned int least, size_t align, gfp_t gfp)
{
	for (; pages > least; pages /= 2) {
		struct rover_page *run = rover_run_wish(&arena->owner, pages, align, gfp);

		if (run)
			return run;
	}
	return rover_run_take(&arena->owner, least, align, gfp);
}

/* Move on to a segment with room for the request, and for @wish bytes if that is easy. */
static bool advance(struct rover_arena *arena, size_t lead, size_t size, size_t wish, size_t align,
		    gfp_t gfp)
{
	struct rover_segment *from = arena->segment, *segment = list_next_entry(from, link);
	size_t skip = gap(NULL, lead, align);
	struct rover_page *run;
	unsigned int pages;

	if (list_is_last(&from->link, &arena->segments) ||
	    !fits(segment->start, segment->start + segment->size,
		  gap(segment->start, lead, align), size)) {
		if (!arena->owner.zone || align > ROVER_MAX_SIZE || size > ROVER_MAX_SIZE - skip)
			return false;

		pages = max_t(size_t, min(arena->owner.pages, MAX_RUN_PAGES),
			      PFN_UP(min(wish, ROVER_MAX_SIZE)));
		run = take_run(arena, roundup_pow_of_two(pages ?: 1), PFN_UP(skip + size), align,
			       rover_gfp_padded(gfp, size, max(skip + size, align)));
		if (!run)
			return false;
		segment = add_segment(run, &from->link, false);
	}

	segment->pos = from->pos + from->size;
	enter(arena, segment, segment->pos);
	return true;
}

static __always_inline void *bump(struct rover_arena *arena, void *ptr, size_t size, size_t align)
{
	arena->next = ptr + size;
	arena->used += size;
	arena->live++;
	arena->aligns |= align;
	return ptr;
}

static void *get(struct rover_arena *arena, size_t lead, size_t size, size_t wish, size_t align,
		 gfp_t gfp)
{
	void *ptr;

	if (!fits(arena->next, arena->end, gap(arena->next, lead, align), size) &&
	    !advance(arena, lead, size, wish, align, gfp))
		return rover_fail(&arena->owner);

	ptr = bump(arena, arena->next + gap(arena->next, lead, align), size, align);
	rover_prepare(&arena->owner, ptr, 0, size, size, gfp);
	return ptr;
}

/* Allocate a block with @lead bytes of the arena's own before it. */
noinline void *rover_arena_get(struct rover_arena *arena, size_t lead, size_t size, size_t align,
			       gfp_t gfp)
{
	if (!is_power_of_2(align) || !rover_admit(size, gfp))
		return rover_fail(&arena->owner);
	return size || lead ? get(arena, lead, size, 0, align, gfp) : ZERO_SIZE_PTR;
}

/* This leaves the fast path's arguments in their registers. */
static noinline void *alloc_slow(struct rover_arena *arena, size_t size, size_t align, gfp_t gfp)
{
	return rover_arena_get(arena, 0, size, align, gfp);
}

/**
 * rover_arena_alloc() - allocate a block
 * @arena: the arena
 * @size: in bytes
 * @align: a power of two
 * @gfp: how hard to try if the zone must grow, and %__GFP_ZERO
 *
 * Takes constant time. While the reserve or buffer has room it takes no lock
 * and enters no other allocator.
 *
 * Context: Wherever kmalloc() may be called with @gfp. One caller at a time.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL if @align is no power
 * of two, or if there is no room and the arena cannot grow.
 */
void *rover_arena_alloc(struct rover_arena *arena, size_t size, size_t align, gfp_t gfp)
{
	/* The byte before the block. It cannot wrap, and an alignment of 0 makes it the last. */
	unsigned long last = ((unsigned long)arena->next - 1) | (align - 1);
	unsigned long end = (unsigned long)arena->end;

	/* A size of 0 wraps round, and fails its test. */
	if (ROVER_INSTRUMENTED || !rover_alloc_is_plain(gfp) ||
	    unlikely((align & (align - 1)) || last >= end || size - 1 >= end - (last + 1)))
		return alloc_slow(arena, size, align, gfp);
	return bump(arena, (void *)last + 1, size, align);
}
EXPORT_SYMBOL_GPL(rover_arena_alloc);

/* Wipe and hide bytes that are no caller's any more. */
static void retire(struct rover_arena *arena, void *from, void *to)
{
	if (arena->owner.zone) {
		if (unlikely(arena->owner.flags & ROVER_DEBUG_FLAGS))
			rover_guard_refs(&arena->owner, from, to - from, ROVER_NO_CALLER);
		rover_wipe(from, to - from);
		rover_shadow_hide(from, to - from, ROVER_SHADOW_FREE);
	}
}

static bool has_block(struct rover_arena *arena, void *ptr, size_t size)
{
	struct rover_segment *segment = &arena->first;
	struct rover_page *page;
	void *end;

	if (arena->owner.zone) {
		page = rover_page_owned(&arena->owner, ptr);
		if (!page)
			return false;
		segment = &rover_run_of(page)->segment;
	}
	end = segment == arena->segment ? arena->next : segment->start + segment->size;
	return ptr >= segment->start && ptr <= end && size <= (size_t)(end - ptr) &&
	       size <= arena->used;
}

static bool resize_in_place(struct rover_arena *arena, void *ptr, size_t old, size_t size,
			    gfp_t gfp)
{
	/* The end of one segment may be the start of the next. */
	bool newest = ptr + old == arena->next && ptr >= arena->segment->start;

	if (size <= old && (!newest || rover_arena_pos(arena) - (old - size) < arena->floor)) {
		/* What is cut off lies idle until a release. */
		arena->used -= old - size;
		return true;
	}
	if (size > old && (!newest || size - old > (size_t)(arena->end - arena->next)))
		return false;

	if (size > old)
		rover_prepare(&arena->owner, ptr, old, size, size, gfp);
	else
		retire(arena, ptr + size, ptr + old);
	arena->next = ptr + size;
	arena->used += size - old;
	return true;
}

/**
 * rover_arena_resize() - resize a block, in place if it is the newest and fits
 * @arena: the arena it came from
 * @ptr: the block; or NULL or %ZERO_SIZE_PTR, to allocate at alignment 16
 * @old: its size now
 * @size: the new size; or 0, to free
 * @gfp: as for rover_arena_alloc()
 *
 * A block that moves keeps its alignment, and is given room to double. So growing a block in
 * small steps takes time and space in proportion to its final size. The bytes that a block
 * leaves behind are not used again until the next release or reset.
 *
 * Context: Wherever kmalloc() may be called with @gfp. One caller at a time.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL if there is no room, and the old
 * block is then left as it was. Also NULL, with a report, if @ptr is not in @arena.
 */
void *rover_arena_resize(struct rover_arena *arena, void *ptr, size_t old, size_t size, gfp_t gfp)
{
	size_t align;
	void *new;

	if (ZERO_OR_NULL_PTR(ptr))
		return rover_arena_get(arena, 0, size, 16, gfp);
	if (!has_block(arena, ptr, old)) {
		rover_report(&arena->owner, ROVER_WRONG_OWNER, _RET_IP_);
		return NULL;
	}
	if (size > old && !rover_admit(size, gfp))
		return rover_fail(&arena->owner);
	if (resize_in_place(arena, ptr, old, size, gfp))
		return size ? ptr : ZERO_SIZE_PTR;

	/* It was at most as aligned as its address is, and as any block was. */
	align = BIT(min(__ffs((unsigned long)ptr), __fls(arena->aligns | 1)));
	new = get(arena, 0, size, size_mul(size, 2), align, gfp);
	if (new) {
		memcpy(new, ptr, old);
		arena->used -= old;
	}
	return new;
}
EXPORT_SYMBOL_GPL(rover_arena_resize);

/* Leave the empty first segment of an arena in a zone, if there is a reserve to go to. */
static void enter_reserve(struct rover_arena *arena)
{
	if (arena->segment == &arena->first && !list_is_singular(&arena->segments))
		advance(arena, 0, 0, 0, 1, 0);
}

/* Go back to @pos, where @live blocks had @used bytes. */
void rover_arena_rewind(struct rover_arena *arena, size_t pos, size_t used, size_t live)
{
	struct rover_segment *segment = arena->segment;
	void *top = arena->next;

	/* A position at a boundary is the end of a segment, where a stack's next block ends. */
	while (pos <= segment->pos && segment != &arena->first) {
		struct rover_segment *prev = list_prev_entry(segment, link);

		retire(arena, segment->start, top);
		if (!segment->kept) {
			struct rover_page *run = container_of(segment, struct rover_page, segment);

			list_del(&segment->link);
			rover_run_give(run, run->count);
		}
		segment = prev;
		top = segment->start + segment->size;
	}
	enter(arena, segment, pos);
	retire(arena, arena->next, top);
	enter_reserve(arena);

	arena->frees += arena->live - live;
	arena->live = live;
	arena->used = used;
	arena->floor = pos;
}

/**
 * rover_arena_mark() - save an arena's position
 * @arena: the arena
 *
 * Context: Any context. One caller at a time.
 * Return: A mark. It is valid until the arena is reset, or released to an earlier mark.
 */
struct rover_mark rover_arena_mark(struct rover_arena *arena)
{
	arena->floor = rover_arena_pos(arena);
	return (struct rover_mark) { arena->epoch, arena->floor, arena->used, arena->live };
}
EXPORT_SYMBOL_GPL(rover_arena_mark);

/**
 * rover_arena_release() - free all that was allocated since a mark
 * @arena: the arena
 * @mark: from rover_arena_mark()
 *
 * A stale mark is reported, counted and ignored. It is stale if it is another arena's, dates
 * from before a reset, or lies beyond the arena's position.
 *
 * Runs that fall empty go back to the zone, except those of the reserve.
 *
 * Context: Any context. One caller at a time.
 */
void rover_arena_release(struct rover_arena *arena, struct rover_mark mark)
{
	if (mark.epoch != arena->epoch || mark.pos > rover_arena_pos(arena) ||
	    mark.live > arena->live)
		rover_report(&arena->owner, ROVER_STALE_MARK, _RET_IP_);
	else
		rover_arena_rewind(arena, mark.pos, mark.used, mark.live);
}
EXPORT_SYMBOL_GPL(rover_arena_release);

/**
 * rover_arena_reset() - free every block
 * @arena: the arena
 *
 * All runs go back to the zone, except those of the reserve.
 *
 * Context: Any context. One caller at a time.
 */
void rover_arena_reset(struct rover_arena *arena)
{
	rover_arena_rewind(arena, 0, 0, 0);
	arena->aligns = 0;
	arena->epoch++;
}
EXPORT_SYMBOL_GPL(rover_arena_reset);

static void arena_stats(struct rover_owner *owner, struct rover_stats *stats)
{
	struct rover_arena *arena = arena_of(owner);
	void *next = READ_ONCE(arena->next);
	u64 pos;

	if (!owner->zone) {
		stats->held = arena->first.size;
		stats->peak_held = arena->first.size;
	}
	pos = min_t(u64, READ_ONCE(arena->origin) + (unsigned long)next, stats->held);
	stats->used = min_t(u64, READ_ONCE(arena->used), pos);
	stats->overhead = pos - stats->used;
	stats->free = stats->held - pos;
	stats->largest_free = min_t(u64, (size_t)(READ_ONCE(arena->end) - next), stats->free);
	if (owner->kind == ROVER_KIND_STACK)
		stats->largest_free -= min_t(u64, stats->largest_free, ROVER_STACK_FRAME);
	stats->frees = READ_ONCE(arena->frees);
	stats->allocs = stats->frees + READ_ONCE(arena->live);
	stats->metadata += rover_backing_size(sizeof(*arena));
}

/**
 * rover_arena_stats() - read an arena's statistics
 * @arena: the arena
 * @stats: receives them
 *
 * Context: Any context.
 */
void rover_arena_stats(struct rover_arena *arena, struct rover_stats *stats)
{
	rover_owner_stats(&arena->owner, stats);
}
EXPORT_SYMBOL_GPL(rover_arena_stats);

/* By the list, not by a scan of the zone: ending an arena is to be cheap. */
static void arena_purge(struct rover_owner *owner)
{
	struct rover_arena *arena = arena_of(owner);
	struct rover_page *run, *next;

	while (arena->segment->pos) {
		rover_arena_rewind(arena, arena->segment->pos, 0, 0);
		cond_resched();
	}
	rover_arena_rewind(arena, 0, 0, 0);
	list_del(&arena->first.link);
	list_for_each_entry_safe(run, next, &arena->segments, segment.link) {
		rover_run_give(run, run->count);
		cond_resched();
	}
}

static void arena_dispose(struct rover_owner *owner)
{
	kfree(arena_of(owner));
}

static const struct rover_owner_ops arena_ops = {
	.stats = arena_stats,
	.purge = arena_purge,
	.dispose = arena_dispose,
};

static int take_reserve(struct rover_arena *arena, size_t bytes)
{
	size_t left = rover_pages_for(bytes);

	if (left > min_t(size_t, READ_ONCE(arena->owner.zone->limit), totalram_pages()))
		return -ENOMEM;

	while (left) {
		struct rover_page *run;

		run = take_run(arena, min_t(size_t, left, ROVER_MAX_PAGES), 1, PAGE_SIZE,
			       GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
		if (!run)
			return -ENOMEM;
		left -= run->count;
		add_segment(run, arena->segments.prev, true);
		cond_resched();
	}
	enter_reserve(arena);
	return 0;
}

static struct rover_arena *create(enum rover_kind kind, struct rover_zone *zone, const char *name,
				  void *buf, size_t size)
{
	struct rover_arena *arena = rover_backing_zalloc(sizeof(*arena), GFP_KERNEL);
	int err;

	if (!arena)
		return ERR_PTR(-ENOMEM);

	rover_owner_init(&arena->owner, kind, &arena_ops, rover_zone_family(zone), 0);
	arena->epoch = get_random_u64();
	arena->first = (struct rover_segment) {
		.start = buf, .size = buf ? size : 0, .kept = true,
	};
	INIT_LIST_HEAD(&arena->segments);
	list_add(&arena->first.link, &arena->segments);
	enter(arena, &arena->first, 0);

	err = rover_owner_add(&arena->owner, name);
	if (err)
		return ERR_PTR(err);
	err = zone ? take_reserve(arena, size) : 0;
	if (err) {
		rover_owner_drop(&arena->owner);
		/* It may have taken all that the machine had. */
		rover_chunk_release(zone, ULONG_MAX);
		return ERR_PTR(err);
	}
	rover_owner_open(&arena->owner);
	return arena;
}

struct rover_arena *rover_arena_in_zone(enum rover_kind kind, struct rover_zone *zone,
					const char *name, const struct rover_arena_params *params)
{
	if (IS_ERR_OR_NULL(zone))
		return rover_refuse(kind, name, "no zone");
	return create(kind, zone, name, NULL, params ? params->reserve : 0);
}

struct rover_arena *rover_arena_in_buffer(enum rover_kind kind, const char *name, void *buf,
					  size_t size)
{
	const char *why = rover_vet_buffer(buf, size);

	return why ? rover_refuse(kind, name, why) : create(kind, NULL, name, buf, size);
}

/**
 * rover_arena_create() - make an arena that grows by runs of a zone's pages
 * @zone: the zone
 * @name: unique among the zone's arenas, or NULL to stay out of debugfs
 * @params: options, or NULL
 *
 * Context: Process context. May sleep.
 * Return: The arena, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_arena *rover_arena_create(struct rover_zone *zone, const char *name,
				       const struct rover_arena_params *params)
{
	return rover_arena_in_zone(ROVER_KIND_ARENA, zone, name, params);
}
EXPORT_SYMBOL_GPL(rover_arena_create);

/**
 * rover_arena_create_in() - make an arena in the caller's buffer
 * @name: unique among arenas in buffers, or NULL to stay out of debugfs
 * @buf: the buffer, all of which can be handed out
 * @size: in bytes
 *
 * Context: Process context. May sleep.
 * Return: The arena, or an ERR_PTR(): -EINVAL for a bad argument, which the log names;
 * -EEXIST if the name is taken; or -ENOMEM for lack of memory.
 */
struct rover_arena *rover_arena_create_in(const char *name, void *buf, size_t size)
{
	return rover_arena_in_buffer(ROVER_KIND_ARENA, name, buf, size);
}
EXPORT_SYMBOL_GPL(rover_arena_create_in);

/**
 * rover_arena_destroy() - end an arena, and free every block
 * @arena: the arena, or NULL or an ERR_PTR()
 *
 * Does not wait for RCU.
 *
 * Context: Process context. May sleep.
 */
void rover_arena_destroy(struct rover_arena *arena)
{
	if (!IS_ERR_OR_NULL(arena))
		rover_owner_drop(&arena->owner);
}
EXPORT_SYMBOL_GPL(rover_arena_destroy);
