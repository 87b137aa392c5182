/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NMIs. One can arrive between any two instructions of rover's, on a CPU that
 * holds any of its locks, and cannot wait for the code that it interrupted. So
 * it never waits at all: an allocation fails instead, and a free is put off.
 *
 * Most calls need no lock. A magazine belongs to one CPU, and an NMI that finds
 * it busy goes to the allocator. A pool is a lock-free stack, an arena has one user
 * at a time, and the page map is read with preemption off. The map's locks are
 * for growing and shrinking, which an NMI never does: it has only the _nogrow
 * calls, and those enter no kernel allocator and run no constructor.
 *
 * That leaves the locks of owners, shelves and depots. Every path that an NMI can
 * take gets them with rover_lock_any(), which there tries once. A depot that is
 * locked is passed by. For any other, an allocation returns NULL. A free has been
 * checked by then, without the lock. It claims what it frees, so that a second
 * free is still caught, and queues it for the owner:
 *
 *	what is freed	is claimed by		and is queued by	in
 *	an object	its state, PENDING	its slab's descriptor	slab/shelf.c
 *	a heap's block	inverting its magic	its own first bytes	heap/api.c
 *	whole pages	their live flag		their descriptor	pages/run.c
 *
 * Each queue is the llist called "deferred" in the cache, heap or zone, and needs
 * no memory, so a free cannot fail. An object is not its own link, because it may
 * be constructed.
 *
 * The NMI then kicks the owner. A kick puts the owner on a list of its own, and
 * raises a hard irq_work, which calls ->finish() where the lock can be waited for.
 * owner->kicks counts the kicks that have not been answered. Only the one that
 * raises it from 0 lists the owner, and the handler lists it again if more came
 * while it worked, so an owner is listed at most once and no kick is lost.
 *
 * Kicks also do for an NMI what needs the zone's lock or a timer: listing an owner as
 * having idle memory, and waking the zone's worker (pages/stock.h).
 *
 * Until its kick, an object or a heap's block counts as live. So teardown waits for
 * an owner's kicks before it counts leaks, and an owner is not freed while it has any.
 * A zone's family counts the kicks of all in it. While there are any the zone is not freed,
 * and a call that would fail waits (pages/request.h).
 */
#ifndef _ROVER_MM_CORE_NMI_H
#define _ROVER_MM_CORE_NMI_H

#include "core/owner.h"

void rover_owner_kick(struct rover_owner *owner);
void rover_owner_wait_for_kicks(struct rover_owner *owner);
void rover_nmi_exit(void);

#endif /* _ROVER_MM_CORE_NMI_H */
