/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Churn: blocks of one subject pass through shared slots, so that whoever
 * steps next, on any CPU and in any context, verifies and frees what another
 * allocated. This does not depend on KUnit.
 */
#ifndef _RVT_CHURN_H
#define _RVT_CHURN_H

#include <linux/atomic.h>

#include "subject.h"

/* More than two magazines hold, so that a lap takes the slow paths as well. */
#define RVT_CHURN_SLOTS	160

/**
 * struct rvt_churn - blocks on their way from an alloc to a free
 * @subject: of a kind with %RVT_FREES
 * @step: the number of steps taken
 * @allocs: blocks obtained
 * @frees: blocks freed
 * @corrupt: blocks whose contents had changed
 * @slots: live blocks
 */
struct rvt_churn {
	struct rvt_subject *subject;
	atomic_t step;
	atomic_long_t allocs;
	atomic_long_t frees;
	atomic_long_t corrupt;
	void *slots[RVT_CHURN_SLOTS];
};

/* The byte to fill a block with: never 0, and never a poison value. */
static inline u8 rvt_tag(u32 n)
{
	return 1 + n % 0x50;
}

bool rvt_churn_step(struct rvt_churn *churn, gfp_t gfp);
void rvt_churn_drain(struct rvt_churn *churn);

#endif /* _RVT_CHURN_H */
