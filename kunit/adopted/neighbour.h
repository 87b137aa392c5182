/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _RVT_NEIGHBOUR_H
#define _RVT_NEIGHBOUR_H

#include <linux/types.h>

struct rover_zone *rvt_neighbour_zone(void);
void *rvt_neighbour_alloc(size_t size);

#endif /* _RVT_NEIGHBOUR_H */
