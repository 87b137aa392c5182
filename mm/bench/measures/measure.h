/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A measure runs a workload on each side, and adds a line for each to the results.
 * The sides are rover, its peer, and a harness that allocates nothing, whose cost
 * is that of the loop. Measures on several CPUs run their jobs in a crew (crew.h).
 */
#ifndef _ROVER_BENCH_MEASURE_H
#define _ROVER_BENCH_MEASURE_H

#include <linux/math64.h>
#include <linux/sched/signal.h>
#include <linux/seq_file.h>

#include "bench/workloads/catalogue.h"

/* The allocators that a workload is run on. */
enum side { SIDE_HARNESS, SIDE_ROVER, SIDE_PEER, NR_SIDES };

static inline int nr_sides(const struct workload *w)
{
	return w->peer ? NR_SIDES : SIDE_PEER;
}

static inline const struct allocator *side_allocator(const struct workload *w, enum side side)
{
	if (side == SIDE_HARNESS)
		return &bench_harness;
	return side == SIDE_ROVER ? w->rover : w->peer;
}

/* To be called between rounds. */
static inline int measure_yield(void)
{
	cond_resched();
	return signal_pending(current) ? -EINTR : 0;
}

/* Fractions are kept in thousandths. */
static inline s64 milli(s64 amount, u64 count)
{
	return div64_s64(amount * 1000, count ?: 1);
}

/* The measures. -EOPNOTSUPP means that one does not apply to the workload or kernel. */
int measure_time(const struct workload *w);
int measure_latency(const struct workload *w);
int measure_irqs(const struct workload *w);
int measure_steps(const struct workload *w);
int measure_profile(const struct workload *w);
int measure_scaling(const struct workload *w);
int measure_locks(const struct workload *w);
int measure_nodes(const struct workload *w);
int measure_memory(const struct workload *w);
int measure_idle(const struct workload *w);

/* latency.c: wraps an allocator, and times each of its calls. */
extern const struct allocator bench_stopwatch;

/* results.c: a line is a workload, an allocator, and key=value fields that end with its sizes. */
void results_clear(void);
void results_print(struct seq_file *m);
void results_line(const struct workload *w, const struct allocator *allocator);
__printf(1, 2) void results_add(const char *fmt, ...);
void results_add_milli(const char *key, s64 value);
void results_add_symbol(const char *key, unsigned long addr);
void results_add_quartiles(const char *key, s64 *samples, unsigned int count, s64 less);
void sort_samples(s64 *samples, unsigned int count);

#endif /* _ROVER_BENCH_MEASURE_H */
