/* SPDX-License-Identifier: GPL-2.0 */
/* Other CPUs, and threads that end with their case. */
#ifndef _RVT_THREADS_H
#define _RVT_THREADS_H

#include <linux/delay.h>
#include <linux/jiffies.h>

#include "case.h"

/* Polls @cond for far longer than it should take, and yields its last value. */
#define rvt_eventually(cond) ({						\
	unsigned long __end = jiffies + 30 * HZ;			\
	bool __met;							\
									\
	while (!(__met = (cond)) && time_before(jiffies, __end))	\
		msleep(20);						\
	__met;								\
})

unsigned int rvt_other_cpu(struct kunit *test);
void rvt_move_to(struct kunit *test, unsigned int cpu);

/* A thread that calls @fn over and over on @cpu. @fn must not end the case. */
struct rvt_thread *rvt_thread_start(struct kunit *test, unsigned int cpu, void (*fn)(void *arg),
				    void *arg);
unsigned long rvt_thread_laps(struct rvt_thread *thread);
void rvt_thread_stop(struct kunit *test, struct rvt_thread *thread);
void rvt_race(struct kunit *test, unsigned int cpu, void (*fn)(void *arg), void *arg,
	      unsigned long laps);
const bool *rvt_slow_reader(struct kunit *test);

#endif /* _RVT_THREADS_H */
