/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_PAGES_CHUNK_H
#define _ROVER_MM_PAGES_CHUNK_H

#include "pages/free.h"

struct rover_page *rover_chunk_grow(struct rover_owner *owner, unsigned int pages,
				    unsigned int order, gfp_t gfp);
int rover_chunk_reserve(struct rover_zone *zone, unsigned int least);
void rover_chunk_squeeze(struct rover_zone *zone, unsigned int limit);
unsigned long rover_chunk_release(struct rover_zone *zone, unsigned long goal);

#endif /* _ROVER_MM_PAGES_CHUNK_H */
