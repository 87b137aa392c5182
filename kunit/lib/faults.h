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

/* Skips the case without @dir, and keeps each failure from dumping the stack. */
static inline void rvt_need_faults(struct kunit *test, const char *dir)
{
	if (!IS_ENABLED(CONFIG_FAULT_INJECTION_DEBUG_FS) || !rvt_exists(test, dir))
		kunit_skip(test, "needs fault injection, with %s", dir);
	rvt_set_fault(test, dir, "verbose", "0");
}

/* From now on the kernel gives this task single pages only, as if it were badly fragmented. */
static inline void rvt_begin_single_pages(struct kunit *test)
{
	rvt_set_fault(test, FAIL_PAGE_ALLOC, "min-order", "1");
	rvt_set_fault(test, FAIL_PAGE_ALLOC, "ignore-gfp-wait", "0");
	rvt_set_fault(test, FAIL_PAGE_ALLOC, "task-filter", "1");
	rvt_fail_always(test, FAIL_PAGE_ALLOC, true);
	MAKE_IT_FAIL = 1;
}

static inline void rvt_end_single_pages(struct kunit *test)
{
	MAKE_IT_FAIL = 0;
	rvt_fail_always(test, FAIL_PAGE_ALLOC, false);
	rvt_set_fault(test, FAIL_PAGE_ALLOC, "task-filter", "0");
	rvt_set_fault(test, FAIL_PAGE_ALLOC, "ignore-gfp-wait", "1");
}

#endif /* _RVT_FAULTS_H */
