/* SPDX-License-Identifier: GPL-2.0 */
/* Frees that do something first: wait for a grace period, or wipe the block. */
#ifndef _ROVER_MM_ZONE_DEFERRED_H
#define _ROVER_MM_ZONE_DEFERRED_H

#include <linux/types.h>

void rover_general_free_rcu(const void *ptr, void *link, unsigned long ip);
void rover_general_free_sensitive(const void *ptr, unsigned long ip);

void rover_deferred_init(void);
void rover_deferred_exit(void);

#endif /* _ROVER_MM_ZONE_DEFERRED_H */
