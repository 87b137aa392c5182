/* SPDX-License-Identifier: GPL-2.0 */
/* Blocks of any size, which need not be physically contiguous. rover_free() frees them. */
#ifndef _ROVER_VIRTUAL_H
#define _ROVER_VIRTUAL_H

#include <rover/zone.h>

void *rover_kvalloc(struct rover_zone *zone, size_t size, gfp_t gfp) __alloc_size(2);
void *rover_kvrealloc(struct rover_zone *zone, void *ptr, size_t size, gfp_t gfp) __realloc_size(3);

#endif /* _ROVER_VIRTUAL_H */
