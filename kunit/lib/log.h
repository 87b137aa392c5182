/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's log. A case takes the lines that it expects, and any others fail it. */
#ifndef _RVT_LOG_H
#define _RVT_LOG_H

#include "case.h"
#include "subject.h"

int rvt_log_attach(struct kunit_suite *suite);
void rvt_log_detach(struct kunit_suite *suite);
void rvt_log_start(struct kunit *test);
__printf(2, 3) int rvt_log_take(struct kunit *test, const char *glob, ...);

#define RVT_EXPECT_LOG(test, lines, ...) do {				\
	struct kunit *__test = (test);					\
									\
	KUNIT_EXPECT_EQ(__test, rvt_log_take(__test, __VA_ARGS__), lines); \
} while (0)

void rvt_log_take_foreign(struct kunit *test);
void rvt_expect_refused(struct kunit *test, const void *handle, int line);

/* A create call must return -EINVAL, and say why in one line. */
#define RVT_EXPECT_REFUSED(test, handle) rvt_expect_refused(test, handle, __LINE__)

void rvt_expect_zone_leak(struct kunit *test, unsigned int blocks);
void rvt_expect_mistake(struct kunit *test, struct rvt_subject *s, const char *mistake,
			const char *caller);

#endif /* _RVT_LOG_H */
