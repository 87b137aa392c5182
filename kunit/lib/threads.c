// SPDX-License-Identifier: GPL-2.0
/* See threads.h. */
#include <linux/kthread.h>
#include <linux/sched.h>

#include "threads.h"

void rvt_move_to(struct kunit *test, unsigned int cpu)
{
	KUNIT_ASSERT_EQ(test, set_cpus_allowed_ptr(current, cpumask_of(cpu)), 0);
}

/* Pins the case to the first CPU and returns the second, or skips the case. */
unsigned int rvt_other_cpu(struct kunit *test)
{
	unsigned int first = cpumask_first(cpu_online_mask);

	if (num_online_cpus() < 2)
		kunit_skip(test, "needs a second CPU");
	rvt_move_to(test, first);
	return cpumask_next(first, cpu_online_mask);
}

struct rvt_thread {
	struct task_struct *task;
	void (*fn)(void *arg);
	void *arg;
	unsigned long laps;
};

static int rvt_thread_main(void *arg)
{
	struct rvt_thread *thread = arg;

	while (!kthread_should_stop()) {
		thread->fn(thread->arg);
		WRITE_ONCE(thread->laps, thread->laps + 1);
		cond_resched();
	}
	return 0;
}

static void rvt_end_thread(void *arg)
{
	struct rvt_thread *thread = arg;

	kthread_stop(thread->task);
}

struct rvt_thread *rvt_thread_start(struct kunit *test, unsigned int cpu, void (*fn)(void *arg),
				    void *arg)
{
	struct rvt_thread *thread = rvt_zalloc(test, sizeof(*thread));

	thread->fn = fn;
	thread->arg = arg;
	thread->task = RVT_MUST(test, kthread_create(rvt_thread_main, thread, "rover_kunit"));
	rvt_defer(test, rvt_end_thread, thread);
	/* Not kthread_bind(): the thread must outlive its CPU going offline. */
	KUNIT_ASSERT_EQ(test, set_cpus_allowed_ptr(thread->task, cpumask_of(cpu)), 0);
	wake_up_process(thread->task);
	return thread;
}

unsigned long rvt_thread_laps(struct rvt_thread *thread)
{
	return READ_ONCE(thread->laps);
}

void rvt_thread_stop(struct kunit *test, struct rvt_thread *thread)
{
	kunit_release_action(test, rvt_end_thread, thread);
}

struct reader {
	bool entered;
	bool left;
};

static void read_once_slowly(void *arg)
{
	struct reader *reader = arg;

	if (READ_ONCE(reader->entered))
		return;
	rcu_read_lock();
	WRITE_ONCE(reader->entered, true);
	/* Time for a free that does not wait to show itself. */
	mdelay(200);
	WRITE_ONCE(reader->left, true);
	rcu_read_unlock();
}

/* Returns once an RCU reader has begun on another CPU. The flag is set as it leaves. */
const bool *rvt_slow_reader(struct kunit *test)
{
	struct reader *reader = rvt_zalloc(test, sizeof(*reader));

	rvt_thread_start(test, rvt_other_cpu(test), read_once_slowly, reader);
	KUNIT_ASSERT_TRUE(test, rvt_eventually(READ_ONCE(reader->entered)));
	return &reader->left;
}

/* Calls @fn here and on @cpu at once, until each has made @laps calls. */
void rvt_race(struct kunit *test, unsigned int cpu, void (*fn)(void *arg), void *arg,
	      unsigned long laps)
{
	struct rvt_thread *thread = rvt_thread_start(test, cpu, fn, arg);

	for (unsigned long lap = 0; lap < laps || rvt_thread_laps(thread) < laps; lap++) {
		fn(arg);
		cond_resched();
	}
	rvt_thread_stop(test, thread);
}
