/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_ALLOC_H
#define _ROVER_MM_ALLOC_H

#include "zone.h"

int rover_general_create(struct rover_zone *zone, enum rover_fit fit);
void rover_general_init(void);

#endif /* _ROVER_MM_ALLOC_H */
