// SPDX-License-Identifier: GPL-2.0
/* Blocks that pass between CPUs and contexts, with their contents verified. */
#include <linux/hash.h>
#include <linux/string.h>

#include "churn.h"

/* What a block holds. @check ties the rest to the block's address. */
struct rvt_stamp {
	u32 size;
	u32 step;
	u32 check;
	u8 fill[];
};

static u32 rvt_stamp_check(const struct rvt_stamp *stamp)
{
	return hash32_ptr(stamp) ^ hash_32(stamp->size, 32) ^ stamp->step;
}

static void *rvt_churn_alloc(struct rvt_churn *churn, u32 step, gfp_t gfp)
{
	const struct rvt_kind *kind = churn->subject->kind;
	size_t size = kind->size;
	struct rvt_stamp *stamp;

	if (rvt_takes_size(kind))
		size += hash_32(step, 8);
	stamp = rvt_subject_alloc_size(churn->subject, size, gfp);
	if (!stamp)
		return NULL;

	stamp->size = size;
	stamp->step = step;
	stamp->check = rvt_stamp_check(stamp);
	memset(stamp->fill, rvt_tag(step), size - sizeof(*stamp));
	atomic_long_inc(&churn->allocs);
	return stamp;
}

static void rvt_churn_free(struct rvt_churn *churn, struct rvt_stamp *stamp)
{
	if (!stamp)
		return;

	if (stamp->check != rvt_stamp_check(stamp) ||
	    memchr_inv(stamp->fill, rvt_tag(stamp->step), stamp->size - sizeof(*stamp)))
		atomic_long_inc(&churn->corrupt);
	/* A block that was handed out twice fails the check of its second user. */
	stamp->check++;
	rvt_subject_free(churn->subject, stamp);
	atomic_long_inc(&churn->frees);
}

/*
 * Replaces the block in one slot. Laps that mostly fill the slots alternate
 * with laps that mostly empty them. Returns whether a block was allocated.
 */
bool rvt_churn_step(struct rvt_churn *churn, gfp_t gfp)
{
	u32 step = atomic_inc_return(&churn->step);
	bool filling = !(step / RVT_CHURN_SLOTS & 1);
	void *block = NULL;

	if (filling != !hash_32(~step, 3))
		block = rvt_churn_alloc(churn, step, gfp);
	/* 7 and the number of slots share no factor, so a lap visits them all. */
	rvt_churn_free(churn, xchg(&churn->slots[step * 7 % RVT_CHURN_SLOTS], block));
	return block;
}

void rvt_churn_drain(struct rvt_churn *churn)
{
	for (int i = 0; i < RVT_CHURN_SLOTS; i++)
		rvt_churn_free(churn, xchg(&churn->slots[i], NULL));
}
