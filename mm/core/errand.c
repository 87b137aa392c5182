// SPDX-License-Identifier: GPL-2.0
/* A zone's list of errands, which its lock covers. See errand.h. */
#include <linux/sched.h>

#include "core/errand.h"

void rover_errand_begin(struct rover_family *family, struct rover_errand *errand)
{
	unsigned long flags = rover_lock(&family->head->lock);

	*errand = (struct rover_errand) { .task = current, .ticket = family->tickets++ };
	list_add(&errand->link, &family->errands);
	rover_unlock(&family->head->lock, flags);
}

void rover_errand_end(struct rover_family *family, struct rover_errand *errand)
{
	unsigned long flags = rover_lock(&family->head->lock);

	rover_family_stir(family);
	list_del(&errand->link);
	rover_unlock(&family->head->lock, flags);
}

/* Flag this task's errands, so that two callbacks that need memory do not wait for each other. */
void rover_errands_stall(struct rover_family *family, bool stalled)
{
	unsigned long flags = rover_lock(&family->head->lock);
	struct rover_errand *errand;

	list_for_each_entry(errand, &family->errands, link) {
		if (errand->task == current)
			errand->stalled = stalled;
	}
	rover_unlock(&family->head->lock, flags);
}

/*
 * Has another task an errand that is worth waiting for? With @before, only those count that
 * had begun at the first such call, for which *@before is U64_MAX. Call under the zone's lock.
 */
bool rover_errands_pending(struct rover_family *family, u64 *before)
{
	bool own = false, stalled = false;
	struct rover_errand *errand;

	if (before)
		*before = min(*before, family->tickets);
	list_for_each_entry(errand, &family->errands, link) {
		if (errand->task == current)
			own = true;
		else if (before && errand->ticket >= *before)
			continue;
		else if (errand->stalled)
			stalled = true;
		else
			return true;
	}
	/* Nobody waits for a task that has no errand, so it cannot close a cycle. */
	return stalled && !own;
}
