// SPDX-License-Identifier: GPL-2.0
/*
 * What a thread does, chosen at random. Someone else may lower the limit of
 * any zone at any time, so an allocation that fails is never an error.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/mm.h>

#include "stress.h"

struct block {
	void *ptr;
	size_t size;
	u8 tag;
};

void stress_expect(struct stress *stress, bool ok, const char *what)
{
	if (!ok && atomic_long_inc_return(&stress->errors) <= 10)
		pr_err("failed: %s\n", what);
}

static u32 roll(struct stress_worker *w, u32 below)
{
	return reciprocal_scale(prandom_u32_state(&w->rnd), below);
}

/* Mostly small, and now and then several pages. */
static size_t roll_size(struct stress_worker *w)
{
	return 1 + roll(w, roll(w, 16) ? 2048 >> roll(w, 7) : 8 * PAGE_SIZE);
}

static gfp_t roll_gfp(struct stress_worker *w)
{
	return (roll(w, 4) ? GFP_KERNEL : GFP_NOWAIT) | __GFP_NOWARN;
}

static void count(struct stress_worker *w, long ops)
{
	atomic_long_add(ops, &w->stress->ops);
}

static void fill(struct stress_worker *w, struct block *block, void *ptr, size_t size, size_t align)
{
	stress_expect(w->stress, IS_ALIGNED((unsigned long)ptr, align), "a block is aligned");
	*block = (struct block){ ptr, size, rvt_tag(roll(w, 256)) };
	memset(ptr, block->tag, size);
	count(w, 1);
}

static void verify(struct stress_worker *w, const struct block *block)
{
	stress_expect(w->stress, !memchr_inv(block->ptr, block->tag, block->size),
		      "a block keeps its contents");
}

/* Blocks of a page or more take long to verify, so they get fewer turns. */
struct rvt_churn *stress_pick_churn(struct stress *stress, u32 random)
{
	struct rvt_churn *churn;

	for (int tries = 0; tries < 2; tries++, random >>= 10) {
		churn = &stress->churns[(random & 1023) % stress->count];
		if (churn->subject->kind->size < PAGE_SIZE)
			break;
	}
	return churn;
}

static void churn_job(struct stress_worker *w)
{
	struct rvt_churn *churn = stress_pick_churn(w->stress, prandom_u32_state(&w->rnd));
	gfp_t gfp = roll(w, 8) ? roll_gfp(w) : RVT_NOGROW;

	for (int n = roll(w, 200); n >= 0; n--)
		rvt_churn_step(churn, gfp);
}

static struct rvt_subject *pick_subject(struct stress_worker *w, enum rvt_type type)
{
	struct rvt_subject *s;

	do
		s = &w->stress->subjects[roll(w, w->stress->count)];
	while (s->kind->type != type);
	return s;
}

static void bulk_job(struct stress_worker *w)
{
	struct rvt_subject *s = pick_subject(w, RVT_CACHE);
	void *objs[80];
	int n = rover_cache_alloc_bulk(s->handle, roll_gfp(w), 1 + roll(w, ARRAY_SIZE(objs)), objs);

	for (int i = 0; i < n; i++)
		memset(objs[i], rvt_tag(i), s->kind->size);
	for (int i = 0; i < n; i++)
		verify(w, &(struct block){ objs[i], s->kind->size, rvt_tag(i) });
	rover_cache_free_bulk(s->handle, n, objs);
	count(w, 2 * n);
}

/* One block changes size, in a heap or else in the general allocator. */
static void realloc_job(struct stress_worker *w)
{
	struct rvt_subject *s = pick_subject(w, roll(w, 2) ? RVT_HEAP : RVT_GENERAL);
	struct block block = {};

	for (int i = 0; i < 8; i++) {
		size_t size = roll_size(w), align = 8;
		void *ptr;

		if (s->kind->type == RVT_HEAP) {
			ptr = rover_heap_realloc(s->handle, block.ptr, size, roll_gfp(w));
		} else {
			align <<= roll(w, 8);
			ptr = rover_realloc_aligned(s->handle, block.ptr, size, align, roll_gfp(w));
		}
		if (ptr) {
			verify(w, &(struct block){ ptr, min(size, block.size), block.tag });
			fill(w, &block, ptr, size, align);
		}
	}
	verify(w, &block);
	rvt_subject_free(s, block.ptr);
}

static void arena_job(struct stress_worker *w)
{
	struct rover_arena *arena = rover_arena_create(w->stress->zone, NULL, NULL);
	struct rover_mark mark = {};
	struct block blocks[16];
	int n = 0, kept = 0;

	if (IS_ERR(arena))
		return;
	for (int i = 0; i < 3 * ARRAY_SIZE(blocks) / 2; i++) {
		size_t size = roll_size(w), align = 1 << roll(w, 8);
		void *ptr;

		if (i == ARRAY_SIZE(blocks) / 2) {
			mark = rover_arena_mark(arena);
			kept = n;
		} else if (i == ARRAY_SIZE(blocks)) {
			rover_arena_release(arena, mark);
			n = kept;
		}
		ptr = rover_arena_alloc(arena, size, align, roll_gfp(w));
		if (ptr)
			fill(w, &blocks[n++], ptr, size, align);
	}
	while (n--)
		verify(w, &blocks[n]);
	rover_arena_destroy(arena);
}

static void stack_job(struct stress_worker *w)
{
	struct rover_stack *stack = rover_stack_create(w->stress->zone, NULL, NULL);
	struct block blocks[16];
	int depth = 0;

	if (IS_ERR(stack))
		return;
	for (int i = 0; i < 40 || depth; i++) {
		if (i < 40 && depth < ARRAY_SIZE(blocks) && (!depth || roll(w, 3))) {
			size_t size = roll_size(w), align = 1 << roll(w, 8);
			void *ptr = rover_stack_push(stack, size, align, roll_gfp(w));

			if (ptr)
				fill(w, &blocks[depth++], ptr, size, align);
			continue;
		}
		verify(w, &blocks[--depth]);
		stress_expect(w->stress, !rover_stack_pop(stack, blocks[depth].ptr),
			      "the top of a stack pops");
		count(w, 1);
	}
	rover_stack_destroy(stack);
}

/* Puts @block, or 0 for none, in a slot, and frees what was there. */
void stress_range_swap(struct stress *stress, unsigned int slot, u32 block)
{
	u32 old = xchg(&stress->range_slots[slot], block), addr = old & U16_MAX;

	if (!old)
		return;
	for (u32 i = 0; i < old >> 16; i++)
		clear_bit(addr + i, stress->range_taken);
	stress_expect(stress, !rover_buddy_free(stress->range, addr), "a range frees its block");
	atomic_long_inc(&stress->ops);
}

static void range_job(struct stress_worker *w)
{
	struct stress *stress = w->stress;

	for (int n = 0; n < 16; n++) {
		u32 size = 1 + roll(w, 32);
		u64 addr = 1 + roll(w, STRESS_RANGE_UNITS - size);

		if (roll(w, 4) ? rover_buddy_alloc(stress->range, size, &addr, roll_gfp(w)) :
				 rover_buddy_reserve(stress->range, addr, size, roll_gfp(w)))
			continue;
		for (u32 i = 0; i < size; i++)
			stress_expect(stress, !test_and_set_bit(addr + i, stress->range_taken),
				      "blocks of a range are apart");
		count(w, 1);
		stress_range_swap(stress, roll(w, STRESS_RANGE_SLOTS), size << 16 | addr);
	}
}

static void use_briefly(struct stress_worker *w, struct rvt_subject *s, bool drain)
{
	struct rvt_churn *churn = kzalloc(sizeof(*churn), GFP_KERNEL);

	if (!churn)
		return;
	churn->subject = s;
	for (int n = roll(w, 2 * RVT_CHURN_SLOTS); n > 0; n--)
		rvt_churn_step(churn, roll_gfp(w));
	if (drain)
		rvt_churn_drain(churn);
	stress_expect(w->stress, !atomic_long_read(&churn->corrupt), "a block keeps its contents");
	count(w, atomic_long_read(&churn->allocs) + atomic_long_read(&churn->frees));
	kfree(churn);
}

/* An allocator comes and goes, in the shared zone or with a zone of its own. */
static void lifetime_job(struct stress_worker *w)
{
	const struct rover_zone_params params = {
		.limit = (16 + roll(w, 200)) * PAGE_SIZE,
		.reserve = roll(w, 16) * PAGE_SIZE,
		.fit = roll(w, ROVER_FIT_SEGREGATED + 1),
		.flags = roll(w, ROVER_DEBUG_FLAGS + 1),
	};
	struct rvt_subject s = { .zone = w->stress->zone };
	bool own_zone = roll(w, 2), discard = own_zone && roll(w, 2);
	struct rover_stats stats;
	char name[32];
	int err;

	do
		s.kind = w->stress->subjects[roll(w, w->stress->count)].kind;
	while (!(s.kind->traits & RVT_IN_ZONE));
	snprintf(name, sizeof(name), "stress-%u", w->cpu);
	if (own_zone)
		s.zone = rover_zone_create(name, &params);

	err = PTR_ERR_OR_ZERO(s.zone) ?: rvt_subject_create(&s, name, params.flags);
	stress_expect(w->stress, !err || err == -ENOMEM, "a create call fails only for memory");
	if (!err) {
		use_briefly(w, &s, !discard);
		stress_expect(w->stress, !rvt_subject_check(&s), "the validator passes");
		rvt_subject_stats(&s, &stats);
		stress_expect(w->stress, !stats.errors, "rover reports no mistake");
		if (!discard)
			stress_expect(w->stress, !rvt_subject_destroy(&s), "nothing leaks");
	}
	if (discard)
		rover_zone_discard(s.zone);
	else if (own_zone)
		stress_expect(w->stress, !rover_zone_destroy(s.zone), "nothing leaks");
}

static void upkeep_job(struct stress_worker *w)
{
	struct rvt_subject *s = &w->stress->subjects[roll(w, w->stress->count)];

	if (roll(w, 2))
		rover_zone_trim(roll(w, 8) ? w->stress->zone : w->stress->racked);
	else
		stress_expect(w->stress, !rvt_subject_check(s), "the validator passes");
}

void stress_run_job(struct stress_worker *w)
{
	static const struct {
		void (*run)(struct stress_worker *w);
		unsigned int per_mille;
	} jobs[] = {
		{ lifetime_job, 2 },
		{ upkeep_job, 8 },
		{ range_job, 60 },
		{ arena_job, 60 },
		{ stack_job, 60 },
		{ realloc_job, 100 },
		{ bulk_job, 100 },
		{ churn_job, 610 },
	};
	unsigned int dice = roll(w, 1000), i;

	for (i = 0; dice >= jobs[i].per_mille; i++)
		dice -= jobs[i].per_mille;
	jobs[i].run(w);
}
