/* SPDX-License-Identifier: GPL-2.0 */
/* How an adopted module keeps a block on kmalloc. adopt.h includes this. */
#ifndef _ROVER_KEEP_H
#define _ROVER_KEEP_H

/* Tells scripts/check-symbols that someone has seen to the file's handovers. */
#define __ROVER_KEPT_HERE	static const char __rover_kept_here __used

/**
 * DOC: Build flags
 *
 * ``ROVER_ADOPTED`` is defined by ``adopt.mk``, in every file of an adopted module. Source
 * that must also build without rover can test for it.
 *
 * ``ROVER_KEEP`` is yours to define, as in ``CFLAGS_file.o += -DROVER_KEEP``. It keeps all the
 * allocations of that file on kmalloc.
 */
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
 * Use this for a block that code outside the module will free.
 *
 * Context: That of @call.
 * Return: What @call returns.
 */
#define rover_keep(call) ({ enum { __rover_keeps = 1 }; __ROVER_KEPT_HERE; (call); })

#endif /* _ROVER_KEEP_H */
