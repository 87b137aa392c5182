/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_RANGE_FIT_H
#define _ROVER_MM_RANGE_FIT_H

#include "pages/buddy.h"

/* Both ends are included, since a range may end at 2^64. Empty if @last is below @first. */
struct rover_units {
	u64 first;
	u64 last;
};

/* All in units. */
struct rover_fit_search {
	struct rover_units window;	/* what is left to search */
	u64 count;			/* not 0 */
	u64 align;			/* a power of two */
	bool top_down;
};

int rover_fit_find(const struct rover_btree *tree, struct rover_fit_search *search, u64 *unit);

#endif /* _ROVER_MM_RANGE_FIT_H */
