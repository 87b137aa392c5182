/* SPDX-License-Identifier: GPL-2.0 */
/* A zone's slabinfo file, which is what the manual's formulas start from. */
#ifndef _RVT_SLABINFO_H
#define _RVT_SLABINFO_H

#include "harness.h"

/* The fields are named as the columns are. */
struct rvt_slab_row {
	char name[ROVER_NAME_MAX + 1];
	unsigned int objsize;
	unsigned int objperslab;
	unsigned int pagesperslab;
	unsigned int limit;
};

struct rvt_slabinfo {
	unsigned int count;
	struct rvt_slab_row rows[48];
};

const struct rvt_slabinfo *rvt_slabinfo(struct kunit *test, const char *zone);
const struct rvt_slab_row *rvt_slab_named(struct kunit *test, const struct rvt_slabinfo *info,
					  const char *name);
const struct rvt_slab_row *rvt_slab_class(const struct rvt_slabinfo *info, size_t size);

#endif /* _RVT_SLABINFO_H */
