/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_CORE_REPORT_H
#define _ROVER_MM_CORE_REPORT_H

#include "core/owner.h"

enum rover_mistake {
	ROVER_DOUBLE_FREE,
	ROVER_INTERIOR,
	ROVER_WRONG_OWNER,
	ROVER_DAMAGED_HEADER,
	ROVER_BAD_POINTER,	/* one of the four above, too dear to tell apart */
	ROVER_OVERRUN,
	ROVER_UNDERRUN,
	ROVER_WRITE_AFTER_FREE,
	ROVER_POP_ORDER,
	ROVER_STALE_MARK,
	ROVER_ZERO_CONSTRUCTED,
	ROVER_PAGE_HELD,
	ROVER_KFREED,
	ROVER_VFREED,
};

/* Stands for the caller's address where rover found the damage by itself. */
#define ROVER_NO_CALLER	0UL

extern const char *const rover_kind_names[ROVER_NR_KINDS];
extern const char *const rover_mistakes[];

__printf(2, 3) __cold void rover_log(const struct rover_owner *owner, const char *fmt, ...);
__cold void rover_count_error(struct rover_owner *owner, enum rover_mistake mistake,
			      unsigned long ip);
__cold void rover_report(struct rover_owner *owner, enum rover_mistake mistake, unsigned long ip);
__cold void rover_report_foreign(unsigned long ip);
__cold int rover_corrupt(struct rover_owner *owner, const char *what);
__cold void *rover_refuse(enum rover_kind kind, const char *name, const char *why);
__cold void *rover_fail(struct rover_owner *owner);

#endif /* _ROVER_MM_CORE_REPORT_H */
