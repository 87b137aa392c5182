/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_STRESS_H
#define _ROVER_STRESS_H

#include <linux/hrtimer.h>
#include <linux/prandom.h>

#include "../lib/churn.h"

#define STRESS_SUBJECTS		24
#define STRESS_RANGE_UNITS	4096
#define STRESS_RANGE_SLOTS	64

/**
 * struct stress - what all CPUs and contexts share
 * @zone: lives for the whole run
 * @racked: so does this one, which has no reserve and so has bins and depots
 * @count: of @subjects, and of @churns
 * @subjects: every allocator that frees in any context, and heaps of each fit
 * @churns: one for each subject
 * @range: in units of one byte, from address 1
 * @range_taken: a bit for each address that is in someone's hands
 * @range_slots: live blocks of @range: the size above bit 16, the address below
 * @ops: successful allocations and frees, apart from those that @churns count
 * @errors: anything that went wrong; an allocation may fail
 * @ticks: timer interrupts that used an allocator
 * @nmis: NMIs that did
 */
struct stress {
	struct rover_zone *zone;
	struct rover_zone *racked;
	unsigned int count;
	struct rvt_subject subjects[STRESS_SUBJECTS];
	struct rvt_churn churns[STRESS_SUBJECTS];
	struct rover_buddy *range;
	DECLARE_BITMAP(range_taken, STRESS_RANGE_UNITS + 1);
	u32 range_slots[STRESS_RANGE_SLOTS];
	atomic_long_t ops;
	atomic_long_t errors;
	atomic_t ticks;
	atomic_t nmis;
};

/**
 * struct stress_worker - a thread, and the timer that interrupts it
 * @stress: the run
 * @cpu: where the thread stays while that CPU is online
 * @rnd: decides what the thread does
 * @task: the thread
 * @timer: also sends the NMIs
 */
struct stress_worker {
	struct stress *stress;
	unsigned int cpu;
	struct rnd_state rnd;
	struct task_struct *task;
	struct hrtimer timer;
};

void stress_expect(struct stress *stress, bool ok, const char *what);
struct rvt_churn *stress_pick_churn(struct stress *stress, u32 random);
void stress_range_swap(struct stress *stress, unsigned int slot, u32 block);
void stress_run_job(struct stress_worker *worker);

#endif /* _ROVER_STRESS_H */
