/* SPDX-License-Identifier: GPL-2.0 */
/* What lasts as long as a case: its state, memory, random numbers and deferred actions. */
#ifndef _RVT_CASE_H
#define _RVT_CASE_H

#include <kunit/test.h>
#include <linux/prandom.h>
#include <rover/types.h>

/**
 * struct rvt_fixture - the state of a case, in &kunit.priv
 * @stats: what rvt_stats() last returned
 * @rnd: the state of rvt_random()
 * @seeded: @rnd is set
 * @lockdep: lockdep should be on when the case ends
 * @user: a page of user memory, for files that take no kernel pointer
 */
struct rvt_fixture {
	struct rover_stats stats;
	struct rnd_state rnd;
	bool seeded;
	bool lockdep;
	char __user *user;
};

static inline struct rvt_fixture *rvt_fixture(struct kunit *test)
{
	return test->priv;
}

/*
 * Ends the case unless @expr is a usable pointer, and yields it. The compiler loses sight of
 * the block's size, so that rover_usable_size() tells all, and overruns are rover's to find.
 */
#define RVT_MUST(test, expr) ({						\
	typeof(expr) __ptr = (expr);					\
									\
	if (IS_ERR_OR_NULL(__ptr))					\
		KUNIT_FAIL_AND_ABORT(test, "%s gave %ld", #expr, (long)__ptr); \
	OPTIMIZER_HIDE_VAR(__ptr);					\
	__ptr;								\
})

u32 rvt_random(struct kunit *test, u32 below);
void rvt_defer(struct kunit *test, kunit_action_t *action, void *arg);
void *rvt_zalloc(struct kunit *test, size_t size);
void *rvt_buffer(struct kunit *test, size_t size);

#endif /* _RVT_CASE_H */
