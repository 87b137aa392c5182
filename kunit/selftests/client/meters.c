// SPDX-License-Identifier: GPL-2.0
/*
 * What calls cost. The answers are in nanoseconds, and are meant for a guest
 * with one CPU under QEMU's -icount shift=0, where each is an instruction.
 */
#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/kernel_stat.h>
#include <linux/kthread.h>
#include <linux/sched.h>
#include <linux/tick.h>

#include "client.h"

/* A stretch without a reschedule shows as a wait that is at most this much shorter. */
#define WATCH_PERIOD_NS	(200 * NSEC_PER_USEC)
#define REFUSALS	8

static struct task_struct *watcher;
static u64 longest_wait;

/* Sleep without starting a process, which costs much and needs adjacent pages. */
static int do_nap(unsigned long ms, unsigned long unused)
{
	msleep(ms);
	return 0;
}

/*
 * Answer with the time that the CPU was busy since the last lap. So work that is
 * left to another thread counts, and a wait for a grace period does not.
 */
static int do_lap(unsigned long unused1, unsigned long unused2)
{
	static u64 last;
	u64 idle = get_cpu_idle_time_us(0, NULL), busy;

	if (idle == U64_MAX)
		return -EOPNOTSUPP;
	busy = ktime_get_ns() - idle * NSEC_PER_USEC;
	client_result = busy - last;
	last = busy;
	return 0;
}

static int watch(void *unused)
{
	while (!kthread_should_stop()) {
		ktime_t due = ktime_add_ns(ktime_get(), WATCH_PERIOD_NS);

		set_current_state(TASK_UNINTERRUPTIBLE);
		if (!schedule_hrtimeout(&due, HRTIMER_MODE_ABS))
			longest_wait = max_t(u64, longest_wait, ktime_sub(ktime_get(), due));
	}
	return 0;
}

/* Start a FIFO task that wakes again and again, and notes how late. */
static int do_watch(unsigned long unused1, unsigned long unused2)
{
	struct task_struct *task;

	if (watcher)
		return -EBUSY;
	task = kthread_create(watch, NULL, "rover_watch");
	if (IS_ERR(task))
		return PTR_ERR(task);
	watcher = task;
	longest_wait = 0;
	sched_set_fifo(task);
	wake_up_process(task);
	usleep_range(1000, 2000);
	return 0;
}

/* Stop that task, and answer with its longest wait. */
static int do_waited(unsigned long unused1, unsigned long unused2)
{
	if (!watcher)
		return -EINVAL;
	/* It may be waiting at this moment. */
	usleep_range(1000, 2000);
	kthread_stop(watcher);
	watcher = NULL;
	client_result = longest_wait;
	return 0;
}

/* Ask the subject for a block. Interrupts are kept out of the cost of an atomic call. */
static bool timed_alloc(unsigned long *cost)
{
	struct block *block;
	u64 start;

	if (client_request.atomic)
		local_irq_disable();
	start = ktime_get_ns();
	block = subject_alloc();
	*cost = ktime_get_ns() - start;
	if (client_request.atomic)
		local_irq_enable();

	if (block)
		subject_keep(block);
	return block;
}

static bool can_time(void)
{
	return !client_request.atomic || !IS_ENABLED(CONFIG_PREEMPT_RT);
}

/* Take @count blocks, and answer with the cost of the dearest. */
static int do_dearest(unsigned long count, unsigned long unused)
{
	unsigned long cost;

	if (!can_time())
		return -EOPNOTSUPP;
	while (count--) {
		if (!timed_alloc(&cost))
			return -ENOMEM;
		client_result = max(client_result, cost);
	}
	return 0;
}

/*
 * Take blocks until several are refused. Answer with the dearest refusal if the
 * calls are atomic, and else with the cheapest, which no interrupt has added to.
 */
static int do_refusal(unsigned long unused1, unsigned long unused2)
{
	unsigned long cost, least = ULONG_MAX, most = 0;

	if (!can_time())
		return -EOPNOTSUPP;
	for (unsigned int i = 0; i < REFUSALS; i++) {
		while (timed_alloc(&cost))
			;
		least = min(least, cost);
		most = max(most, cost);
	}
	client_result = client_request.atomic ? most : least;
	return 0;
}

const struct command meter_commands[] = {
	{ "nap", do_nap },		{ "lap", do_lap },
	{ "watch", do_watch },		{ "waited", do_waited },
	{ "dearest", do_dearest },	{ "refusal", do_refusal },
	{ }
};

void meters_exit(void)
{
	if (watcher)
		kthread_stop(watcher);
}
