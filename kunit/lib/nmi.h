/* SPDX-License-Identifier: GPL-2.0 */
/* Real NMIs, for one user at a time. This does not depend on KUnit. */
#ifndef _RVT_NMI_H
#define _RVT_NMI_H

#include <linux/types.h>

/* @ip was interrupted, and @masked says whether it ran with interrupts off. */
typedef void (*rvt_nmi_fn)(void *arg, unsigned long ip, bool masked);

int rvt_nmi_start(rvt_nmi_fn fn, void *arg);
void rvt_nmi_send(unsigned int cpu);
void rvt_nmi_stop(void);

/* The same, for rvt_defer(). */
static inline void rvt_nmi_stop_action(void *unused)
{
	rvt_nmi_stop();
}

#endif /* _RVT_NMI_H */
