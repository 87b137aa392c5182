/* SPDX-License-Identifier: GPL-2.0 */
/* Rover's shrinker, called as reclaim would call it. */
#ifndef _RVT_SHRINKER_H
#define _RVT_SHRINKER_H

#include "harness.h"

struct shrinker *rvt_shrinker(struct kunit *test);
unsigned long rvt_shrinker_count(struct shrinker *shrinker);
unsigned long rvt_shrinker_scan(struct shrinker *shrinker, unsigned long pages, gfp_t gfp);
void rvt_shrinker_squeeze(struct shrinker *shrinker);

#endif /* _RVT_SHRINKER_H */
