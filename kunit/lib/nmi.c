// SPDX-License-Identifier: GPL-2.0
/* NMIs sent through the local APIC. Only x86 lets a module have them. */
#include <linux/cpumask.h>
#include <linux/delay.h>
#include <linux/errno.h>
#include <linux/percpu.h>

#include "nmi.h"

#ifdef CONFIG_X86_LOCAL_APIC
#include <asm/apic.h>
#include <asm/nmi.h>

/* Tells our NMIs from others. A CPU is sent one at a time. */
static DEFINE_PER_CPU(atomic_t, rvt_nmi_sent);
static rvt_nmi_fn rvt_nmi_callback;
static void *rvt_nmi_arg;

static int rvt_nmi_handler(unsigned int type, struct pt_regs *regs)
{
	atomic_t *sent = this_cpu_ptr(&rvt_nmi_sent);

	if (!atomic_read(sent))
		return NMI_DONE;
	rvt_nmi_callback(rvt_nmi_arg, instruction_pointer(regs), regs_irqs_disabled(regs));
	atomic_set(sent, 0);
	return NMI_HANDLED;
}

/* Returns -EOPNOTSUPP where there are no NMIs. */
int rvt_nmi_start(rvt_nmi_fn fn, void *arg)
{
	if (!boot_cpu_has(X86_FEATURE_APIC))
		return -EOPNOTSUPP;
	rvt_nmi_callback = fn;
	rvt_nmi_arg = arg;
	return register_nmi_handler(NMI_LOCAL, rvt_nmi_handler, 0, "rover_test");
}

/* Does nothing if @cpu is offline, or has yet to finish with the last one. */
void rvt_nmi_send(unsigned int cpu)
{
	preempt_disable();
	if (cpu_online(cpu) && !atomic_xchg(per_cpu_ptr(&rvt_nmi_sent, cpu), 1))
		apic->send_IPI_mask(cpumask_of(cpu), NMI_VECTOR);
	preempt_enable();
}

/* Senders must have stopped. An NMI that came after this would be reported. */
void rvt_nmi_stop(void)
{
	unsigned int cpu;

	for_each_online_cpu(cpu)
		while (atomic_read(per_cpu_ptr(&rvt_nmi_sent, cpu)))
			fsleep(USEC_PER_MSEC);
	unregister_nmi_handler(NMI_LOCAL, "rover_test");
}

#else

int rvt_nmi_start(rvt_nmi_fn fn, void *arg)
{
	return -EOPNOTSUPP;
}

void rvt_nmi_send(unsigned int cpu)
{
}

void rvt_nmi_stop(void)
{
}

#endif
