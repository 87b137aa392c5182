/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A plea asks a zone's client to free blocks, through the callback in its parameters.
 *
 * Several tasks may plead at once, as they may enter a shrinker: one that waited its turn
 * could hold a lock that the callback needs. A plea is an errand (core/errand.h), so a task
 * that finds nothing left to free still waits, for a bounded time, for what another is freeing.
 */
#ifndef _ROVER_MM_PAGES_PLEA_H
#define _ROVER_MM_PAGES_PLEA_H

#include "pages/supply.h"

bool rover_may_plead(struct rover_zone *zone);
bool rover_plead(struct rover_zone *zone, size_t bytes, gfp_t gfp);

#endif /* _ROVER_MM_PAGES_PLEA_H */
