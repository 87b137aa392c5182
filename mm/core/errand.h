/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An errand is a stretch in which a task holds some of a zone's idle memory, and may sleep
 * and allocate: a constructor, a destructor, or the teardown of a heap or of a cache that
 * has one. A call that is about to fail waits for those of other tasks. See pages/request.h.
 */
#ifndef _ROVER_MM_CORE_ERRAND_H
#define _ROVER_MM_CORE_ERRAND_H

#include "core/owner.h"

struct rover_errand {
	struct list_head link;
	struct task_struct *task;
	u64 ticket;
	bool stalled;		/* its task is waiting itself, so no other errand waits for it */
};

void rover_errand_begin(struct rover_family *family, struct rover_errand *errand);
void rover_errand_end(struct rover_family *family, struct rover_errand *errand);
void rover_errands_stall(struct rover_family *family, bool stalled);
bool rover_errands_pending(struct rover_family *family, u64 *before);

#endif /* _ROVER_MM_CORE_ERRAND_H */
