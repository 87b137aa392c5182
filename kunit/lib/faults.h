/* SPDX-License-Identifier: GPL-2.0 */
/* The switches of fault injection: this task's, and those in a directory of debugfs. */
#ifndef _RVT_FAULTS_H
#define _RVT_FAULTS_H

#include <linux/sched.h>

#include "files.h"

#define FAIL_PAGE_ALLOC	"/sys/kernel/debug/fail_page_alloc"

#ifdef CONFIG_FAULT_INJECTION
#define FAIL_NTH	(current->fail_nth)
#define MAKE_IT_FAIL	(current->make_it_fail)
#else
/* The cases that use them are skipped, but are still compiled. */
static unsigned int FAIL_NTH, MAKE_IT_FAIL;
#endif

/* Stops the countdown, and returns whether it had come to its failure. */
static inline bool rvt_fault_was_injected(void)
{
	return !xchg(&FAIL_NTH, 0);
}

static inline void rvt_set_fault(struct kunit *test, const char *dir, const char *file,
				 const char *value)
{
	KUNIT_ASSERT_EQ(test, rvt_write(test, rvt_path(test, "%s/%s", dir, file), value), 0);
}

static inline void rvt_fail_always(struct kunit *test, const char *dir, bool on)
{
	rvt_set_fault(test, dir, "times", on ? "0xffffffff" : "1");
	rvt_set_fault(test, dir, "probability", on ? "100" : "0");
}

#endif /* _RVT_FAULTS_H */
