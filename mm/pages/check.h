/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_PAGES_CHECK_H
#define _ROVER_MM_PAGES_CHECK_H

#include "pages/supply.h"

bool rover_pages_kfreed(struct rover_zone *zone);
int rover_pages_check(struct rover_zone *zone);

#endif /* _ROVER_MM_PAGES_CHECK_H */
