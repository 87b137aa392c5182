/* SPDX-License-Identifier: GPL-2.0 */
/* What the layers above need of a pool, besides its owner's operations. */
#ifndef _ROVER_MM_SLAB_POOL_H
#define _ROVER_MM_SLAB_POOL_H

#include "core/owner.h"

void rover_pool_set_pending(struct rover_owner *owner, struct rover_page *page, const void *ptr);

#endif /* _ROVER_MM_SLAB_POOL_H */
