/* SPDX-License-Identifier: GPL-2.0 */
/* A crew runs one workload on several CPUs at once, all on one allocator. */
#ifndef _ROVER_BENCH_CREW_H
#define _ROVER_BENCH_CREW_H

#include <linux/workqueue.h>

#include "bench/measures/measure.h"

struct worker {
	struct work_struct work;
	struct crew *crew;
	unsigned int cpu;
	struct task_struct *task;	/* set during a round only */
	struct job jobs[CROSS_DEPTH];	/* all but the first are for PATTERN_CROSS */
	u64 start, end;
	int err;
	unsigned int batches ____cacheline_aligned;	/* filled or drained so far */
};

struct crew {
	const struct workload *w;
	unsigned int size;
	unsigned int laps;	/* times that a round runs its jobs; 1 for PATTERN_CROSS */
	bool warm;
	unsigned int running;
	atomic_t ready;
	struct worker workers[];
};

struct crew *crew_open(const struct workload *w, const struct allocator *allocator);
s64 crew_round(struct crew *crew, unsigned int cpus);
u64 crew_blocks(const struct crew *crew, unsigned int cpus);
void crew_drain(struct crew *crew);
void crew_close(struct crew *crew);

#endif /* _ROVER_BENCH_CREW_H */
