/* SPDX-License-Identifier: GPL-2.0 */
/* How an adopted module keeps a block on kmalloc. adopt.h includes this. */
#ifndef _ROVER_KEEP_H
#define _ROVER_KEEP_H

/* Tells scripts/check-symbols that someone has seen to the file's handovers. */
#define __ROVER_KEPT_HERE	static const char __rover_kept_here __used

/* "CFLAGS_file.o += -DROVER_KEEP" keeps the allocations of a whole file on kmalloc. */
#ifdef ROVER_KEEP
enum { __rover_keeps = 1 };
__ROVER_KEPT_HERE;
#else
enum { __rover_keeps = 0 };
#endif

/**
 * rover_keep() - keep one allocation of an adopted module on kmalloc
 * @call: the call, of kzalloc() or kmem_cache_create() for instance
 *
 * This is for a block that other code frees. Source that must also build without rover
 * can test for ``ROVER_ADOPTED``.
 *
 * Context: That of @call.
 * Return: What @call returns.
 */
#define rover_keep(call) ({ enum { __rover_keeps = 1 }; __ROVER_KEPT_HERE; (call); })

#endif /* _ROVER_KEEP_H */
