// SPDX-License-Identifier: GPL-2.0
/* Allocating from a heap and freeing to it: what happens around the lock in each call. */
#include <linux/export.h>
#include <linux/prefetch.h>

#include "core/handover.h"
#include "core/nmi.h"
#include "heap/bins.h"
#include "heap/lists.h"
#include "pages/run.h"
#include "pages/stock.h"

/* Any size up to this still fits a word with its header. */
#define RING_MOST	SZ_1G

/* A block that the fit has passed over. */
static struct rover_block *get_overlooked(struct rover_heap *heap, size_t size, size_t align,
					  gfp_t gfp)
{
	u32 need = rover_heap_block_size(heap, size);
	struct rover_block *block = NULL;
	unsigned long flags;

	if (heap->lists && rover_heap_lock_any(heap, &flags)) {
		block = rover_lists_search(heap->lists, need);
		block = block ? rover_block_alloc_in(heap, block, need, align) : NULL;
		rover_heap_unlock(heap, flags);
	}
	if (!block && (gfp & ROVER_THOROUGH))
		block = rover_heap_scour(heap, need, align);
	return block;
}

static noinline void make_roomy(struct rover_heap *heap, struct rover_block *block)
{
	unsigned long flags = rover_heap_lock(heap);

	if (rover_block_is_sealed(heap, block))
		rover_block_resize(heap, block, rover_block_size(block), ROVER_WORD_ROOMY);
	rover_heap_unlock(heap, flags);
}

/* What the fit finds, if the heap could ever serve it. */
static __always_inline struct rover_block *get_fit(struct rover_heap *heap, size_t size,
						   size_t align)
{
	struct rover_block *block;
	unsigned long flags;

	if (!rover_heap_need(heap, size, align) || !rover_heap_lock_any(heap, &flags))
		return NULL;
	block = rover_block_alloc(heap, rover_heap_block_size(heap, size), align);
	rover_heap_unlock(heap, flags);
	return block;
}

static __always_inline void *hand_out(struct rover_heap *heap, struct rover_block *block,
				      size_t size, gfp_t gfp, unsigned long ip)
{
	size_t room;

	kasan_disable_current();
	room = rover_block_size(block) - heap->lead;
	kasan_enable_current();
	return rover_hand_out(&heap->owner, (void *)block + heap->lead, size, room, gfp, ip);
}

/* When the fit finds nothing, a new run comes first, if the heap is to @grow. */
static void *try(struct rover_heap *heap, size_t size, size_t wish, size_t align, gfp_t gfp,
		 unsigned long ip, bool grow)
{
	struct rover_block *block;

	wish = rover_heap_wish(heap, size, wish, align);
	if (!rover_heap_need(heap, wish, align))
		return grow ? ERR_PTR(-E2BIG) : NULL;

	block = get_fit(heap, wish, align);
	if (!block && grow && heap->owner.zone)
		block = rover_heap_grow(&heap, wish, align, gfp);
	block = block ?: get_overlooked(heap, wish, align, gfp);
	if (!block)
		return NULL;
	if (unlikely(wish != size))
		make_roomy(heap, block);
	return hand_out(heap, block, size, gfp, ip);
}

/* One attempt at a block with room for @wish bytes, as in struct rover_request. */
void *rover_heap_try(struct rover_heap *heap, size_t size, size_t wish, size_t align, gfp_t gfp,
		     unsigned long ip)
{
	return try(heap, size, wish, align, gfp, ip, true);
}

/* The same from the runs that the heap has. Returns the block or NULL. */
void *rover_heap_lend(struct rover_heap *heap, size_t size, size_t wish, size_t align, gfp_t gfp,
		      unsigned long ip)
{
	return READ_ONCE(heap->owner.pages) ? try(heap, size, wish, align, gfp, ip, false) : NULL;
}

static void *attempt(const struct rover_request *request, gfp_t gfp)
{
	return rover_heap_try(rover_heap_of(request->owner), request->size,
			      max(request->size, request->wish), request->align, gfp, request->ip);
}

void *rover_heap_miss(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
		      unsigned long ip)
{
	const struct rover_request request = {
		.owner = &heap->owner, .attempt = attempt, .size = size, .align = align, .ip = ip,
	};

	return rover_request_serve(&request, gfp) ?: rover_fail(&heap->owner);
}

static __always_inline void *get(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
				 unsigned long ip)
{
	struct rover_block *block = get_fit(heap, size, align);

	if (unlikely(!block))
		return heap->miss(heap, size, align, gfp, ip);
	return hand_out(heap, block, size, gfp, ip);
}

/* An allocation that was admitted, of a size above 0 at a power-of-two alignment. */
void *rover_heap_get(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp,
		     unsigned long ip)
{
	return get(heap, size, align, gfp, ip);
}

static __always_inline void *heap_alloc(struct rover_heap *heap, size_t size, size_t align,
					gfp_t gfp, unsigned long ip)
{
	if (!size)
		return NULL;
	if (!is_power_of_2(align) || !rover_admit(size, gfp))
		return rover_fail(&heap->owner);
	return get(heap, size, align, gfp, ip);
}

/* This and the next are out of line, so that ring_alloc() does not pay for their frames. */
static noinline void *alloc_slow(struct rover_heap *heap, size_t size, gfp_t gfp, unsigned long ip)
{
	return heap_alloc(heap, size, ROVER_HEADER, gfp, ip);
}

static noinline void *ring_hand_out(struct rover_heap *heap, struct rover_block *block, size_t size,
				    gfp_t gfp, unsigned long ip)
{
	return hand_out(heap, block, size, gfp, ip);
}

/* The commonest allocation, which has no guards, alignment or NMI to allow for. */
static __always_inline void *ring_alloc(struct rover_heap *heap, size_t size, gfp_t gfp)
{
	struct rover_block *block;
	unsigned long flags;

	if (!rover_admit(size, gfp))
		return rover_fail(&heap->owner);

	flags = rover_heap_lock(heap);
	block = rover_ring_alloc(heap, ALIGN(size + ROVER_HEADER, ROVER_HEADER));
	rover_heap_unlock(heap, flags);
	if (unlikely(!block))
		return heap->miss(heap, size, ROVER_HEADER, gfp, _RET_IP_);
	if (!IS_ENABLED(CONFIG_KASAN) && rover_hands_out_as_is(&heap->owner, gfp))
		return (void *)block + ROVER_HEADER;
	return ring_hand_out(heap, block, size, gfp, _RET_IP_);
}

/**
 * rover_heap_alloc() - allocate a block, aligned to 16 bytes
 * @heap: the heap
 * @size: in bytes
 * @gfp: how hard to try if the zone must grow, and %__GFP_ZERO
 *
 * Takes O(log n) time in the free blocks, or O(1) with segregated fit.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The block. NULL if @size is 0, or if no free block fits and the heap
 * cannot grow. In a zone, a block and its header must fit in the page allocator's largest
 * order.
 */
void *rover_heap_alloc(struct rover_heap *heap, size_t size, gfp_t gfp)
{
	if (likely(heap->ring && size - 1 < RING_MOST && !in_nmi()))
		return ring_alloc(heap, size, gfp);
	return alloc_slow(heap, size, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_heap_alloc);

/**
 * rover_heap_alloc_aligned() - allocate a block at a given alignment
 * @heap: the heap
 * @size: in bytes
 * @align: a power of two
 * @gfp: as for rover_heap_alloc()
 *
 * If @align is above 16, the heap looks for a free block of @size + @align bytes, and so may
 * pass over a smaller one that would do. But if the heap is in a zone and the call may sleep,
 * it tries every free block before it fails.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: As rover_heap_alloc(), and NULL if @align is no power of two.
 */
void *rover_heap_alloc_aligned(struct rover_heap *heap, size_t size, size_t align, gfp_t gfp)
{
	return heap_alloc(heap, size, align, gfp, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_heap_alloc_aligned);

/**
 * rover_heap_alloc_nogrow() - allocate a block from what the zone or buffer holds
 * @heap: the heap
 * @size: in bytes
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 * Return: As rover_heap_alloc(). In an NMI it also returns NULL rather than wait for a lock.
 */
void *rover_heap_alloc_nogrow(struct rover_heap *heap, size_t size)
{
	return alloc_slow(heap, size, ROVER_NOGROW, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_heap_alloc_nogrow);

/*
 * The lowest address that a header for @ptr can have, or NULL if @ptr is not in
 * the heap's memory. @page is its descriptor, if the heap is in a zone.
 */
static __always_inline void *floor_for(struct rover_heap *heap, struct rover_page *page,
				       const void *ptr)
{
	if (page)
		return READ_ONCE(page->index) > 0 ? page->addr - PAGE_SIZE : page->addr;
	return ptr >= heap->buf && ptr < heap->region.end ? heap->region.start : NULL;
}

/* May a header be read at @block, given what floor_for() says? */
static __always_inline bool has_header(const void *floor, const struct rover_block *block)
{
	return floor && IS_ALIGNED((unsigned long)block, ROVER_HEADER) && (void *)block >= floor;
}

/* The word of the block at @ptr, or 0 if that is no live block. Needs no lock. */
static __always_inline u32 live_word(struct rover_heap *heap, void *floor, const void *ptr)
{
	const struct rover_block *block = ptr - heap->lead;
	u32 word;

	if (!has_header(floor, block))
		return 0;

	kasan_disable_current();
	word = READ_ONCE(block->word);
	if ((word & ROVER_WORD_FREE) ||
	    READ_ONCE(block->magic) != rover_block_magic(heap, block, word))
		word = 0;
	kasan_enable_current();
	return word;
}

/* The bytes from @ptr to the end of its block, or 0 if it is no live block. */
static size_t live_room(struct rover_heap *heap, struct rover_page *page, const void *ptr)
{
	u32 word = live_word(heap, floor_for(heap, page, ptr), ptr);

	return word ? (word & ROVER_WORD_SIZE) - heap->lead : 0;
}

/* Leave a free for rover_heap_finish(); see core/nmi.h. */
static noinline void defer_free(struct rover_heap *heap, struct rover_block *block, u32 magic,
				unsigned long ip)
{
	bool claimed;

	kasan_disable_current();
	claimed = rover_block_claim(block, magic);
	if (claimed)
		llist_add((void *)block + ROVER_HEADER, &heap->deferred);
	kasan_enable_current();

	if (claimed)
		rover_owner_kick(&heap->owner);
	else
		rover_report(&heap->owner, ROVER_DOUBLE_FREE, ip);
}

/* Drop the lock after a free, which has made the free @block. */
static __always_inline void end_free(struct rover_heap *heap, struct rover_block *block,
				     unsigned long flags)
{
	if (rover_block_is_whole(block) && heap->owner.zone) {
		if (block != heap->offered || atomic_read(&heap->owner.zone->starving)) {
			rover_heap_retire_run(heap, block, flags);
			return;
		}
		heap->spare = block;
	}
	rover_heap_unlock(heap, flags);
}

/* Free a block that had @magic a moment ago, and so was live or is @claimed by an NMI. */
static __always_inline void put_block(struct rover_heap *heap, struct rover_block *block, u32 magic,
				      bool claimed, unsigned long ip)
{
	unsigned long flags;
	bool live, sealed;

	if (unlikely(!rover_heap_lock_any(heap, &flags))) {
		defer_free(heap, block, magic, ip);
		return;
	}

	live = block->magic == magic;
	sealed = rover_block_is_sealed(heap, block);
	/* The lock does not keep out a second free that goes to a bin. */
	if (live && sealed && heap->bins && !claimed)
		live = rover_block_claim(block, magic);
	if (unlikely(!live || !sealed)) {
		rover_heap_unlock(heap, flags);
		rover_report(&heap->owner, live ? ROVER_DAMAGED_HEADER : ROVER_DOUBLE_FREE, ip);
		return;
	}
	end_free(heap, rover_block_free(heap, block), flags);
}

void rover_heap_finish(struct rover_owner *owner)
{
	struct rover_heap *heap = rover_heap_of(owner);
	struct llist_node *node = llist_del_all(&heap->deferred);

	while (node) {
		struct rover_block *block = (void *)node - ROVER_HEADER;
		u32 magic;

		kasan_disable_current();
		node = node->next;
		magic = ~rover_block_magic(heap, block, block->word);
		kasan_enable_current();
		put_block(heap, block, magic, true, ROVER_NO_CALLER);
	}
	if (owner->zone)
		rover_stock_refresh(owner);
}

static noinline void refuse_free(struct rover_heap *heap, struct rover_page *page, void *ptr,
				 unsigned long ip)
{
	if (floor_for(heap, page, ptr))
		rover_report(&heap->owner, rover_heap_diagnose(heap, ptr), ip);
	else if (!ZERO_OR_NULL_PTR(ptr))
		rover_run_stray(&heap->owner, ptr, ip);
}

/* The neighbour's header is the next cache miss; let it overlap the lock. Any word will do. */
static __always_inline void prefetch_next(struct rover_block *block)
{
	kasan_disable_current();
	prefetchw((void *)block + READ_ONCE(block->word));
	kasan_enable_current();
}

/* Only the heap of a zone's general allocator @may_keep the block, and no user has its handle. */
static __always_inline void free_block(struct rover_heap *heap, struct rover_page *page, void *ptr,
				       bool may_keep, unsigned long ip)
{
	u32 word = live_word(heap, floor_for(heap, page, ptr), ptr), size = word & ROVER_WORD_SIZE;
	struct rover_block *block = ptr - heap->lead;

	if (likely(word)) {
		u32 magic = rover_block_magic(heap, block, word);

		prefetch_next(block);
		if (rover_take_back(&heap->owner, ptr, size - heap->lead, ip) &&
		    !(may_keep && heap->bins && rover_heap_bin_keep(heap, block)))
			put_block(heap, block, magic, false, ip);
	} else {
		refuse_free(heap, page, ptr, ip);
	}
}

void rover_heap_free_owner(struct rover_owner *owner, struct rover_page *page, void *ptr,
			   unsigned long ip)
{
	free_block(rover_heap_of(owner), page, ptr, true, ip);
}

/*
 * The commonest free from a user's heap, which has no bins. Nothing is done to the block before
 * the lock is taken, so it is checked only once. False, with nothing changed, if it is not sound.
 */
static __always_inline bool ring_free(struct rover_heap *heap, void *floor, void *ptr)
{
	struct rover_block *block = ptr - ROVER_HEADER;
	unsigned long flags;

	if (unlikely(!has_header(floor, block)))
		return false;

	prefetch_next(block);
	flags = rover_heap_lock(heap);
	if (unlikely(!rover_block_is_intact(heap, block))) {
		rover_heap_unlock(heap, flags);
		return false;
	}
	if (heap->owner.zone)
		rover_shadow_hide(ptr, rover_block_size(block) - ROVER_HEADER, ROVER_SHADOW_FREE);
	end_free(heap, rover_ring_free(heap, block), flags);
	return true;
}

static __always_inline struct rover_page *page_for(struct rover_heap *heap, const void *ptr)
{
	return heap->owner.zone ? rover_page_owned(&heap->owner, ptr) : NULL;
}

static noinline void free_slow(struct rover_heap *heap, void *ptr, unsigned long ip)
{
	free_block(heap, page_for(heap, ptr), ptr, false, ip);
}

/* Out of line too, so that other heaps do not pay for its frame. */
static noinline void free_fast(struct rover_heap *heap, void *ptr, unsigned long ip)
{
	if (unlikely(!ring_free(heap, floor_for(heap, page_for(heap, ptr), ptr), ptr)))
		free_slow(heap, ptr, ip);
}

/**
 * rover_heap_free() - free a block, and merge it with its free neighbours
 * @heap: the heap it came from
 * @ptr: the block, or NULL or %ZERO_SIZE_PTR
 *
 * Takes O(log n) time in the free blocks, or O(1) with segregated fit. Anything
 * but a live block of @heap is reported, counted and ignored.
 *
 * Context: Any context, NMIs and raw spinlocks on PREEMPT_RT included.
 */
void rover_heap_free(struct rover_heap *heap, void *ptr)
{
	if (likely(heap->ring && rover_free_is_plain() && !in_nmi()))
		free_fast(heap, ptr, _RET_IP_);
	else
		free_slow(heap, ptr, _RET_IP_);
}
EXPORT_SYMBOL_GPL(rover_heap_free);

size_t rover_heap_usable(struct rover_owner *owner, struct rover_page *page, const void *ptr)
{
	struct rover_heap *heap = rover_heap_of(owner);
	size_t room = live_room(heap, page, ptr);

	return room ? rover_usable(owner, ptr, room) : 0;
}

/* The header puts a macro in front of the function. */
#undef rover_heap_usable_size

/**
 * rover_heap_usable_size() - how many bytes of a block may be used
 * @heap: the heap it came from
 * @ptr: the block
 *
 * Context: Any context.
 * Return: At least the size requested, or 0 if @ptr is no live block of @heap.
 */
size_t rover_heap_usable_size(struct rover_heap *heap, const void *ptr)
{
	return rover_heap_usable(&heap->owner, page_for(heap, ptr), ptr);
}
EXPORT_SYMBOL_GPL(rover_heap_usable_size);

/**
 * rover_heap_realloc() - resize a block, in place where it can
 * @heap: the heap it came from
 * @ptr: the block; or NULL or %ZERO_SIZE_PTR, to allocate
 * @size: the new size in bytes; or 0, to free
 * @gfp: as for rover_heap_alloc()
 *
 * A block grows into the free space on either side of it. If it grows in many small steps,
 * the bytes that are copied add up to only a few times its final size. Shrinking never fails.
 * A block that moves is aligned to 16 bytes.
 *
 * Context: Wherever kmalloc() may be called with @gfp.
 * Return: The block, or %ZERO_SIZE_PTR if @size is 0. NULL if there is no room, and the old
 * block is then left as it was. Also NULL, with a report, if @ptr is no live block of @heap.
 */
void *rover_heap_realloc(struct rover_heap *heap, void *ptr, size_t size, gfp_t gfp)
{
	struct rover_request request = {
		.owner = &heap->owner, .attempt = attempt, .size = size, .align = ROVER_HEADER,
		.ip = _RET_IP_,
	};
	struct rover_realloc from = {
		.holder = &heap->owner, .page = page_for(heap, ptr), .ptr = ptr,
		.resizable = true, .may_stay = true,
	};

	if (size && ZERO_OR_NULL_PTR(ptr))
		return alloc_slow(heap, size, gfp, _RET_IP_);

	/* Freeing what is no live block reports it. */
	from.old = rover_heap_usable(&heap->owner, from.page, ptr);
	if (!size || !from.old) {
		rover_heap_free_owner(&heap->owner, from.page, ptr, _RET_IP_);
		return size ? NULL : ZERO_SIZE_PTR;
	}
	return rover_request_resize(&request, &from, gfp);
}
EXPORT_SYMBOL_GPL(rover_heap_realloc);
