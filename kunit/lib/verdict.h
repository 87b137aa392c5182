/* SPDX-License-Identifier: GPL-2.0 */
/* The model behind the oracle: whether a request fits, from the live blocks' addresses. */
#ifndef _RVT_VERDICT_H
#define _RVT_VERDICT_H

#include "world.h"

#define RVT_MODEL_BLOCKS	256
#define RVT_MODEL_PAGES		64

/**
 * struct rvt_model - the live blocks of a world that has one caller
 * @world: the world, whose limit is at most %RVT_MODEL_PAGES
 * @count: of @live
 * @live: the caller's blocks, in any order
 */
struct rvt_model {
	struct rvt_world *world;
	unsigned int count;
	struct rvt_block live[RVT_MODEL_BLOCKS];

	/* private: worked out anew for each verdict */
	unsigned int nr_blocks;
	struct rvt_block blocks[3 * RVT_MODEL_BLOCKS];
	unsigned int nr_kept;
	unsigned long kept[RVT_MODEL_PAGES];
};

const char *rvt_verdict(struct rvt_model *model, const struct rvt_block *request);

#endif /* _RVT_VERDICT_H */
