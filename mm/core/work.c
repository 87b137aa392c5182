// SPDX-License-Identifier: GPL-2.0
/* See work.h. The kernel keeps an unbound queue's workers off isolated CPUs, but not its timers. */
#include <linux/sched/isolation.h>

#include "core/work.h"

static struct workqueue_struct *queue __ro_after_init;

/* By isolcpus= or nohz_full=. The kernel's cpu_is_isolated() is not for modules everywhere. */
bool rover_cpu_is_isolated(unsigned int cpu)
{
	bool kept;

	rcu_read_lock();
	kept = housekeeping_test_cpu(cpu, HK_TYPE_DOMAIN) &&
	       housekeeping_test_cpu(cpu, HK_TYPE_TICK);
	rcu_read_unlock();
	return !kept;
}

/* With preemption off, so that the answer stays online. */
static int timer_cpu(void)
{
	return housekeeping_enabled(HK_TYPE_DOMAIN) ? housekeeping_any_cpu(HK_TYPE_DOMAIN) :
						      WORK_CPU_UNBOUND;
}

/* Run @work after @delay, unless it is pending. Not from an NMI. */
void rover_work_queue(struct delayed_work *work, unsigned long delay)
{
	preempt_disable();
	queue_delayed_work_on(timer_cpu(), queue, work, delay);
	preempt_enable();
}

/* Run @work at the next tick, which is as often as a caller in a loop can make it run. */
void rover_work_hasten(struct delayed_work *work)
{
	preempt_disable();
	mod_delayed_work_on(timer_cpu(), queue, work, 1);
	preempt_enable();
}

int __init rover_work_init(void)
{
	queue = alloc_workqueue("rover", WQ_UNBOUND, 0);
	return queue ? 0 : -ENOMEM;
}

void rover_work_exit(void)
{
	if (queue)
		destroy_workqueue(queue);
}
