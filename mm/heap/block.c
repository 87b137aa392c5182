// SPDX-License-Identifier: GPL-2.0
/*
 * Splitting and merging blocks, for every fit policy. layout.h has the layout.
 * All of this runs under the heap's lock.
 *
 * In a poisoned heap, all of a free block but its first 32 bytes is poison.
 */
#include "heap/index.h"

/*
 * The functions here take the kind of index as an argument. In an allocation and
 * a free it is a constant, so each kind gets code without the others' tests.
 * RING is BY_ADDRESS for a heap that is circular and has no poison.
 */
enum index { RING, BY_ADDRESS, BY_SIZE, BY_CLASS };

static __always_inline bool by_address(enum index index)
{
	return index <= BY_ADDRESS;
}

static __always_inline bool has_poison(const struct rover_heap *heap, enum index index)
{
	return index != RING && rover_is_poisoned(&heap->owner);
}

static enum index index_of(const struct rover_heap *heap)
{
	if (rover_heap_by_address(heap))
		return BY_ADDRESS;
	return heap->fit == ROVER_FIT_BEST ? BY_SIZE : BY_CLASS;
}

static __always_inline bool is_circular(const struct rover_heap *heap, enum index index)
{
	return index == RING || (index == BY_ADDRESS && heap->fit == ROVER_FIT_CIRCULAR);
}

static __always_inline struct rover_block *find(struct rover_heap *heap, enum index index, u32 size)
{
	if (index == BY_CLASS)
		return rover_fit_segregated(heap, size);
	if (index == BY_SIZE)
		return rover_fit_best(heap, size);
	if (is_circular(heap, index))
		return rover_fit_circular(heap, size);
	return heap->fit == ROVER_FIT_FIRST ? rover_fit_first(heap, size) :
					      rover_fit_worst(heap, size);
}

u32 rover_block_largest(struct rover_heap *heap)
{
	if (rover_heap_by_address(heap))
		return rover_by_address_largest(heap);
	return heap->lists ? rover_lists_largest(heap->lists) : rover_by_size_largest(heap);
}

/* An overrun may have written anything at @block. */
static __always_inline bool is_free(struct rover_heap *heap, enum index index,
				    struct rover_block *block)
{
	if (!(block->word & ROVER_WORD_FREE))
		return false;
	if (by_address(index))
		return rover_by_address_holds(heap, block);
	return block->tag == rover_block_magic(heap, block, block->word);
}

bool rover_block_is_free(struct rover_heap *heap, struct rover_block *block)
{
	return is_free(heap, index_of(heap), block);
}

static __always_inline void insert(struct rover_heap *heap, enum index index,
				   struct rover_block *block, u32 word)
{
	block->word = word | ROVER_WORD_FREE;
	heap->nr_free++;
	if (by_address(index)) {
		rover_by_address_insert(heap, block);
		return;
	}

	block->tag = rover_block_magic(heap, block, block->word);
	if (index == BY_CLASS)
		rover_lists_insert(heap->lists, block);
	else
		rover_by_size_insert(heap, block);
}

/* If the rover is on @block, it moves on round the ring. */
static __always_inline void remove(struct rover_heap *heap, enum index index,
				   struct rover_block *block)
{
	heap->nr_free--;
	if (index == BY_CLASS) {
		rover_lists_remove(heap->lists, block);
	} else if (index == BY_SIZE) {
		rb_erase(&block->rb, &heap->tree);
	} else {
		if (heap->rover == block)
			heap->rover = rover_block_of(rb_next(&block->rb));
		rover_by_address_remove(heap, block);
	}
}

/* The free block @from becomes @to, which overlaps it. The rover goes with it. */
static __always_inline void move(struct rover_heap *heap, enum index index,
				 struct rover_block *from, struct rover_block *to, u32 word,
				 bool grows)
{
	if (by_address(index)) {
		rover_by_address_move(heap, from, to, word | ROVER_WORD_FREE, grows);
		if (to != from && heap->rover == from)
			heap->rover = to;
	} else {
		remove(heap, index, from);
		insert(heap, index, to, word);
	}
}

/* The header at @gone has become part of @into. */
static __always_inline void absorb(struct rover_heap *heap, enum index index,
				   struct rover_block *gone, struct rover_block *into)
{
	if (heap->cursor == gone)
		heap->cursor = into;
	if (has_poison(heap, index))
		rover_poison(gone, ROVER_MIN_BLOCK);
}

static __always_inline void make_live(struct rover_heap *heap, struct rover_block *block, u32 word,
				      u32 before)
{
	u32 magic = rover_block_magic(heap, block, word);
	u32 seal = rover_block_seal(heap, block, before);

	WRITE_ONCE(block->word, word);
	WRITE_ONCE(block->magic, magic);
	block->before = before;
	block->seal = seal;
}

/*
 * Tell the live block at @end, unless @word was the region's last, how much is
 * free before it. If its seal was broken it stays so.
 */
static __always_inline void set_before(void *end, u32 word, u32 before)
{
	struct rover_block *next = end;

	if (word & ROVER_WORD_LAST)
		return;
	/* A free reads both without the lock; see bins.h. */
	WRITE_ONCE(next->seal, next->seal ^ __hash_32(next->before) ^ __hash_32(before));
	WRITE_ONCE(next->before, before);
}

void rover_block_add_region(struct rover_heap *heap, void *start, size_t size)
{
	insert(heap, index_of(heap), start, size | ROVER_WORD_WHOLE);
	heap->free += size;
	heap->changes++;
}

/* @block is free, and the whole of its region. */
void rover_block_remove_region(struct rover_heap *heap, struct rover_block *block)
{
	remove(heap, index_of(heap), block);
	heap->free -= rover_block_size(block);
	heap->changes++;
	if (heap->cursor == block)
		heap->cursor = NULL;
	if (heap->spare == block)
		heap->spare = NULL;
}

/* Look at the poison that a new header is about to cover. */
static __always_inline void check_under_header(struct rover_heap *heap, enum index index,
					       struct rover_block *at)
{
	if (has_poison(heap, index))
		rover_poison_check(&heap->owner, at, ROVER_MIN_BLOCK, ROVER_NO_CALLER);
}

/*
 * Cut @size bytes out of the free block @from, @front bytes in. @front is 0 or
 * enough for a block. If what would remain behind is not, it is handed out too.
 */
static __always_inline struct rover_block *carve(struct rover_heap *heap, enum index index,
						 struct rover_block *from, u32 front, u32 size)
{
	u32 word = from->word, back = (word & ROVER_WORD_SIZE) - front - size;
	u32 first = word & ROVER_WORD_FIRST, last = word & ROVER_WORD_LAST;
	struct rover_block *block = (void *)from + front, *rest = (void *)block + size;
	void *end = (void *)rest + back;

	if (back < ROVER_MIN_BLOCK) {
		size += back;
		back = 0;
	} else {
		check_under_header(heap, index, rest);
	}
	if (is_circular(heap, index))
		heap->rover = from;
	if (heap->spare == from)
		heap->spare = NULL;

	if (front) {
		check_under_header(heap, index, block);
		move(heap, index, from, from, front | first, false);
		if (back)
			insert(heap, index, rest, back | last);
	} else if (back) {
		move(heap, index, from, rest, back | last, false);
	} else {
		remove(heap, index, from);
	}
	make_live(heap, block, size | (front ? 0 : first) | (back ? 0 : last), front);
	set_before(end, word, back);

	heap->free -= size;
	heap->used += size;
	heap->allocs++;
	return block;
}

/* How far into @from an aligned block goes. It may be too far, or only 16 bytes. */
static __always_inline size_t aligned_front(struct rover_heap *heap, enum index index,
					    struct rover_block *from, u32 size, size_t align)
{
	unsigned long ptr = (unsigned long)from + heap->lead;
	size_t front = ALIGN(ptr, align) - ptr;

	if (is_circular(heap, index))
		return ALIGN_DOWN(ptr + rover_block_size(from) - size, align) - ptr;
	return front == ROVER_HEADER ? front + align : front;
}

/*
 * Search for size plus alignment. A block of exactly that size fails if it would
 * leave 16 bytes in front, too few for a block; any larger one cannot. Segregated
 * fit, which may pass over a close fit, spares itself the first of the two tries.
 */
static __always_inline struct rover_block *find_aligned(struct rover_heap *heap, enum index index,
							u32 size, size_t align, u32 *front)
{
	for (u32 extra = index == BY_CLASS ? ROVER_HEADER : 0;; extra = ROVER_HEADER) {
		struct rover_block *from = find(heap, index, size + align + extra);

		if (!from)
			return NULL;
		*front = aligned_front(heap, index, from, size, align);
		if (extra || (*front != ROVER_HEADER && *front <= rover_block_size(from) - size))
			return from;
	}
}

static __always_inline struct rover_block *alloc(struct rover_heap *heap, enum index index,
						 u32 size, size_t align)
{
	struct rover_block *from;
	u32 front = 0;

	if (unlikely(align > ROVER_HEADER)) {
		from = find_aligned(heap, index, size, align, &front);
	} else {
		from = find(heap, index, size);
		if (from && is_circular(heap, index) &&
		    rover_block_size(from) - size >= ROVER_MIN_BLOCK)
			return carve(heap, index, from, rover_block_size(from) - size, size);
	}
	return from ? carve(heap, index, from, front, size) : NULL;
}

/* The cases that change the tree's shape are out of line, so that the others need no frame. */
static noinline struct rover_block *ring_take_whole(struct rover_heap *heap,
						    struct rover_block *from)
{
	return carve(heap, RING, from, 0, rover_block_size(from));
}

struct rover_block *rover_ring_alloc(struct rover_heap *heap, u32 size)
{
	struct rover_block *from = find(heap, RING, size);

	if (!from)
		return NULL;
	if (rover_block_size(from) - size < ROVER_MIN_BLOCK)
		return ring_take_whole(heap, from);
	return carve(heap, RING, from, rover_block_size(from) - size, size);
}

struct rover_block *__rover_block_alloc(struct rover_heap *heap, u32 size, size_t align)
{
	switch (index_of(heap)) {
	case BY_ADDRESS:
		return alloc(heap, BY_ADDRESS, size, align);
	case BY_SIZE:
		return alloc(heap, BY_SIZE, size, align);
	default:
		return alloc(heap, BY_CLASS, size, align);
	}
}

/* The same from the free block @from, as low in it as can be; or NULL if it does not fit. */
struct rover_block *rover_block_alloc_in(struct rover_heap *heap, struct rover_block *from,
					 u32 size, size_t align)
{
	size_t front = aligned_front(heap, BY_SIZE, from, size, max_t(size_t, align, ROVER_HEADER));

	if (size > rover_block_size(from) || front > rover_block_size(from) - size)
		return NULL;
	return carve(heap, index_of(heap), from, front, size);
}

static __always_inline struct rover_block *free_block_after(struct rover_heap *heap,
							    enum index index,
							    struct rover_block *block)
{
	struct rover_block *next = rover_block_end(block);

	return !(block->word & ROVER_WORD_LAST) && is_free(heap, index, next) ? next : NULL;
}

/* @next is the free block after @block, or NULL. @before is as in its header. */
static __always_inline struct rover_block *join(struct rover_heap *heap, enum index index,
						struct rover_block *block, u32 before,
						struct rover_block *next)
{
	u32 word = block->word & ~ROVER_WORD_ROOMY;
	struct rover_block *merged = block;

	heap->used -= word & ROVER_WORD_SIZE;
	heap->free += word & ROVER_WORD_SIZE;
	heap->frees++;

	/* No two of the three have the same end of the region, so their words add up. */
	if (next)
		word += next->word - ROVER_WORD_FREE;
	if (before) {
		merged = (void *)block - before;
		word += merged->word - ROVER_WORD_FREE;
		if (next) {
			if (by_address(index) && heap->rover == next)
				heap->rover = merged;
			remove(heap, index, next);
		}
		move(heap, index, merged, merged, word, true);
		WRITE_ONCE(block->magic, ~rover_block_magic(heap, block, block->word));
		absorb(heap, index, block, merged);
	} else if (next) {
		move(heap, index, next, block, word, true);
	} else {
		insert(heap, index, block, word);
	}

	if (next) {
		/* So that a second free of it is known for one, and it is not taken for free. */
		next->word = 0;
		WRITE_ONCE(next->magic, ~rover_block_magic(heap, next, 0));
		absorb(heap, index, next, merged);
	}
	set_before((void *)merged + (word & ROVER_WORD_SIZE), word, word & ROVER_WORD_SIZE);
	return merged;
}

static __always_inline struct rover_block *merge(struct rover_heap *heap, enum index index,
						 struct rover_block *block)
{
	return join(heap, index, block, block->before, free_block_after(heap, index, block));
}

static noinline struct rover_block *ring_join_next(struct rover_heap *heap,
						   struct rover_block *block)
{
	return join(heap, RING, block, block->before, rover_block_end(block));
}

static noinline struct rover_block *ring_insert(struct rover_heap *heap, struct rover_block *block)
{
	return join(heap, RING, block, 0, NULL);
}

struct rover_block *rover_ring_free(struct rover_heap *heap, struct rover_block *block)
{
	if (free_block_after(heap, RING, block))
		return ring_join_next(heap, block);
	return block->before ? join(heap, RING, block, block->before, NULL) :
			       ring_insert(heap, block);
}

struct rover_block *__rover_block_free(struct rover_heap *heap, struct rover_block *block)
{
	switch (index_of(heap)) {
	case BY_ADDRESS:
		return merge(heap, BY_ADDRESS, block);
	case BY_SIZE:
		return merge(heap, BY_SIZE, block);
	default:
		return merge(heap, BY_CLASS, block);
	}
}

/*
 * Make a sound, live block @size bytes long, with the help of a free one after it.
 * @roomy is ROVER_WORD_ROOMY or 0.
 */
bool rover_block_resize(struct rover_heap *heap, struct rover_block *block, u32 size, u32 roomy)
{
	enum index index = index_of(heap);
	struct rover_block *next = free_block_after(heap, index, block);
	struct rover_block *rest = (void *)block + size;
	u32 old = rover_block_size(block), word = block->word & ~ROVER_WORD_ROOMY, back;
	bool had_rover = next && heap->rover == next;
	void *end;

	if (next)
		word += next->word - ROVER_WORD_FREE;
	if (size > (word & ROVER_WORD_SIZE))
		return false;
	if (size == old) {
		make_live(heap, block, (block->word & ~ROVER_WORD_ROOMY) | roomy, block->before);
		return true;
	}

	back = (word & ROVER_WORD_SIZE) - size;
	end = (void *)rest + back;
	if (next) {
		remove(heap, index, next);
		absorb(heap, index, next, block);
	}
	if (back < ROVER_MIN_BLOCK) {
		back = 0;
		make_live(heap, block, word | roomy, block->before);
	} else {
		if (size > old)
			check_under_header(heap, index, rest);
		insert(heap, index, rest, back | (word & ROVER_WORD_LAST));
		if (had_rover)
			heap->rover = rest;
		make_live(heap, block, size | (word & ROVER_WORD_FIRST) | roomy, block->before);
	}
	set_before(end, word, back);

	heap->used += (size_t)rover_block_size(block) - old;
	heap->free -= (size_t)rover_block_size(block) - old;
	heap->changes++;
	return true;
}

/*
 * Join a sound, live block to the free one before it, if with any free one after it they
 * have @size bytes. Returns the block that they make. It may be longer, and its bytes
 * are still where they were.
 */
struct rover_block *rover_block_slide(struct rover_heap *heap, struct rover_block *block, u32 size)
{
	enum index index = index_of(heap);
	struct rover_block *next = free_block_after(heap, index, block);
	u32 before = block->before, word = block->word & ~ROVER_WORD_ROOMY;
	struct rover_block *prev = (void *)block - before;
	u64 joined = (u64)before + rover_block_size(block);

	if (!before || joined + (next ? rover_block_size(next) : 0) < size)
		return NULL;

	word += prev->word - ROVER_WORD_FREE;
	remove(heap, index, prev);
	WRITE_ONCE(block->magic, ~rover_block_magic(heap, block, block->word));
	if (heap->cursor == block)
		heap->cursor = prev;
	make_live(heap, prev, word, 0);
	heap->used += before;
	heap->free -= before;
	heap->changes++;

	if (joined < size)
		rover_block_resize(heap, prev, size, 0);
	return prev;
}

/*
 * Take [@start, @end) out of a free block, which parts its region in two. On each side
 * there remains either a free block, or none of the region.
 */
void rover_block_cut(struct rover_heap *heap, struct rover_block *block, void *start, void *end)
{
	u32 word = block->word, front = start - (void *)block;
	u32 back = (void *)rover_block_end(block) - end;
	enum index index = index_of(heap);

	remove(heap, index, block);
	if (front)
		insert(heap, index, block, front | (word & ROVER_WORD_FIRST) | ROVER_WORD_LAST);
	if (back) {
		check_under_header(heap, index, end);
		insert(heap, index, end, back | ROVER_WORD_FIRST | (word & ROVER_WORD_LAST));
		set_before(end + back, word, back);
	}
	heap->free -= end - start;
	heap->changes++;
}
