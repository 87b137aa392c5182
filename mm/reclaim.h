/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_RECLAIM_H
#define _ROVER_MM_RECLAIM_H

#include <linux/workqueue.h>

void rover_zone_idle_work(struct work_struct *work);
int rover_reclaim_init(void);
void rover_reclaim_exit(void);

#endif /* _ROVER_MM_RECLAIM_H */
