/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_CORE_TEARDOWN_H
#define _ROVER_MM_CORE_TEARDOWN_H

#include "core/owner.h"

size_t rover_owner_destroy(struct rover_owner *owner);
void rover_owner_discard(struct rover_owner *owner);
void rover_owner_drop(struct rover_owner *owner);
void rover_reap_soon(void);
void rover_flush_frees(void);
void rover_teardown_init(void (*flush)(void));
void rover_teardown_exit(void);

/* After a free, in the same RCU read-side section: that may have been an orphan's last block. */
static inline void rover_owner_freed(struct rover_owner *owner)
{
	if (unlikely(READ_ONCE(owner->state) == ROVER_ORPHAN))
		rover_reap_soon();
}

#endif /* _ROVER_MM_CORE_TEARDOWN_H */
