/* SPDX-License-Identifier: GPL-2.0 */
/* Background work, which keeps off the CPUs that were isolated for something else. */
#ifndef _ROVER_MM_CORE_WORK_H
#define _ROVER_MM_CORE_WORK_H

#include <linux/workqueue.h>

bool rover_cpu_is_isolated(unsigned int cpu);
void rover_work_queue(struct delayed_work *work, unsigned long delay);
void rover_work_hasten(struct delayed_work *work);

int rover_work_init(void);
void rover_work_exit(void);

#endif /* _ROVER_MM_CORE_WORK_H */
