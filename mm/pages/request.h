/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Requests: what an allocation does when its first attempt has failed (request.c), and
 * how a block changes size (resize.c), for every allocator alike.
 *
 * A call that may sleep fails only at a moment when nothing in the zone could serve it.
 * It cannot stop the others, so it proves that moment instead. While it is starving,
 * no magazine or depot is armed, and the zone is stirred whenever a run changes hands
 * or falls empty, a magazine is drained, a kick is answered or an errand ends. It gives up
 * when an attempt and a whole reclaim have gone by with no stir, and no run is between hands.
 * A run is that while it is
 *
 *	moving		taken by an allocator and not yet usable, or the reverse, as are
 *			blocks on their way out of a depot;
 *	kicked		left by an NMI to be freed or offered (core/nmi.h); or
 *	on an errand	with a constructor or destructor, which may sleep (core/errand.h).
 *
 * Even then it has two resorts, which concern live blocks: it completes the frees that wait
 * for a grace period, and at the limit it asks the client for more (plea.h).
 *
 * A trim starves in the same way, to be sure that it has left no idle memory behind.
 */
#ifndef _ROVER_MM_PAGES_REQUEST_H
#define _ROVER_MM_PAGES_REQUEST_H

#include "pages/supply.h"

/* The limit has room for the request, but the kernel has no memory or addresses. */
#define ROVER_REFUSED	ERR_PTR(-ENOBUFS)

/**
 * struct rover_request - an allocation that may take several attempts
 * @owner: the allocator that was asked
 * @attempt: try once. Returns the block, NULL for want of room, or an ERR_PTR() if room
 *	would not help. It counts no failure. %ROVER_REFUSED is one that ends the search for
 *	idle memory, but not the wait for pending frees.
 * @size: in bytes
 * @wish: the room that the block should have, if that is more
 * @align: a power of two
 * @ip: the caller's address
 * @optional: the call succeeds without it, so it has neither of the last resorts
 */
struct rover_request {
	struct rover_owner *owner;
	void *(*attempt)(const struct rover_request *request, gfp_t gfp);
	size_t size;
	size_t wish;
	size_t align;
	unsigned long ip;
	bool optional;
};

static inline void rover_move_begin(struct rover_zone *zone)
{
	atomic_inc(&zone->moving);
}

static inline void rover_move_end(struct rover_zone *zone)
{
	rover_zone_stir(zone);
	smp_mb__before_atomic();	/* the stir first; pairs with between_hands() */
	atomic_dec(&zone->moving);
}

void rover_request_all(struct rover_zone *zone, unsigned long (*gather)(struct rover_zone *zone));
void *rover_request_retry(const struct rover_request *request, gfp_t gfp);

/* The block or NULL, with no failure counted. */
static inline void *rover_request_serve(const struct rover_request *request, gfp_t gfp)
{
	void *block = request->attempt(request, gfp);

	return IS_ERR(block) ? NULL : block ?: rover_request_retry(request, gfp);
}

/* A step of growth is small if it is less than this share of the block. See resize.c. */
#define ROVER_SMALL_STEP	4

/**
 * struct rover_realloc - a live block that a request is to replace
 * @holder: the allocator that has it
 * @page: the descriptor of its page, or NULL in a buffer
 * @ptr: the block
 * @old: its usable size
 * @resizable: @holder is one that the request could be served by, and may resize it
 * @may_stay: as it is, it would do for a request that is no larger
 */
struct rover_realloc {
	struct rover_owner *holder;
	struct rover_page *page;
	void *ptr;
	size_t old;
	bool resizable;
	bool may_stay;
};

void *rover_request_resize(struct rover_request *request, const struct rover_realloc *from,
			   gfp_t gfp);

#endif /* _ROVER_MM_PAGES_REQUEST_H */
