// SPDX-License-Identifier: GPL-2.0
/* Kicks: finishing the work that NMIs leave to owners. See nmi.h. */
#include <linux/irq_work.h>
#include <linux/sched.h>

#include "core/nmi.h"
#include "core/teardown.h"

static LLIST_HEAD(kicked_owners);

/* The last access to the zone, for all but its own kicks. */
static void answer(struct rover_family *family, int kicks)
{
	rover_family_stir(family);
	smp_mb__before_atomic();	/* pairs with between_hands() and is_kicked() */
	atomic_sub(kicks, &family->kicks);
}

static void finish_kicked(struct irq_work *work)
{
	struct rover_owner *owner, *next;

	llist_for_each_entry_safe(owner, next, llist_del_all(&kicked_owners), kicked) {
		/* Pairs with the increment in rover_owner_kick(). */
		int kicks = atomic_read_acquire(&owner->kicks);

		owner->ops->finish(owner);
		rover_owner_freed(owner);
		if (owner->family)
			answer(owner->family, kicks);
		if (atomic_sub_return(kicks, &owner->kicks)) {
			llist_add(&owner->kicked, &kicked_owners);
			irq_work_queue(work);
		}
	}
}

static struct irq_work kick_work = IRQ_WORK_INIT_HARD(finish_kicked);

/* Have ->finish() called soon, outside NMI context. Callable from anywhere. */
void rover_owner_kick(struct rover_owner *owner)
{
	if (owner->family)
		atomic_inc(&owner->family->kicks);
	if (atomic_inc_return(&owner->kicks) == 1) {
		llist_add(&owner->kicked, &kicked_owners);
		irq_work_queue(&kick_work);
	}
}

void rover_owner_wait_for_kicks(struct rover_owner *owner)
{
	/* Pairs with the last access in finish_kicked(). */
	while (atomic_read_acquire(&owner->kicks))
		schedule_timeout_uninterruptible(1);
}

void rover_nmi_exit(void)
{
	irq_work_sync(&kick_work);
}
