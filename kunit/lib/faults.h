/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's switches for failing this task's allocations. */
#ifndef _RVT_FAULTS_H
#define _RVT_FAULTS_H

#include <linux/sched.h>

#define FAIL_PAGE_ALLOC	"/sys/kernel/debug/fail_page_alloc"

#ifdef CONFIG_FAULT_INJECTION
#define FAIL_NTH	(current->fail_nth)
#define MAKE_IT_FAIL	(current->make_it_fail)
#else
/* The cases that use them are skipped, but are still compiled. */
static unsigned int FAIL_NTH, MAKE_IT_FAIL;
#endif

#endif /* _RVT_FAULTS_H */
