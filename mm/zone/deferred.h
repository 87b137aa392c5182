/* SPDX-License-Identifier: GPL-2.0 */
/* Frees that wait for a grace period. deferred.c has the design. */
#ifndef _ROVER_MM_ZONE_DEFERRED_H
#define _ROVER_MM_ZONE_DEFERRED_H

#include <linux/types.h>

void rover_general_free_rcu(const void *ptr, void *link, unsigned long ip);

void rover_deferred_init(void);
void rover_deferred_exit(void);

#endif /* _ROVER_MM_ZONE_DEFERRED_H */
