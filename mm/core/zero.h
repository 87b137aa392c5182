/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Zeroing a block. Most are small, and for those a call to memset() costs more than the
 * stores do, since it knows nothing of their size or alignment. So they get a few rows
 * of stores, which may overlap.
 */
#ifndef _ROVER_MM_CORE_ZERO_H
#define _ROVER_MM_CORE_ZERO_H

#include <linux/compiler.h>
#include <linux/types.h>

#define ROVER_ZERO_LEAST	16

/* The most that is zeroed inline. Outside x86-64, memset() has wider stores than C does. */
#define ROVER_ZERO_INLINE	(IS_ENABLED(CONFIG_X86_64) ? 256 : 128)

void *rover_zero_long(void *ptr, size_t size);
void rover_zero_any(void *ptr, size_t size);

/* A zero that the compiler cannot see, or it would make a memset() of the stores again. */
static __always_inline unsigned long rover_opaque_zero(void)
{
	unsigned long zero = 0;

	OPTIMIZER_HIDE_VAR(zero);
	return zero;
}

static __always_inline void rover_zero_16(unsigned long *at, unsigned long zero)
{
	at[0] = zero;
	at[1] = zero;
	if (BITS_PER_LONG == 32) {
		at[2] = zero;
		at[3] = zero;
	}
}

static __always_inline void rover_zero_32(void *at, unsigned long zero)
{
	rover_zero_16(at, zero);
	rover_zero_16(at + 16, zero);
}

static __always_inline void rover_zero_64(void *at, unsigned long zero)
{
	rover_zero_32(at, zero);
	rover_zero_32(at + 32, zero);
}

/* @ptr and @size are multiples of 8, and @size is at least ROVER_ZERO_LEAST. Returns @ptr. */
static __always_inline void *rover_zero(void *ptr, size_t size)
{
	unsigned long zero = rover_opaque_zero();
	void *end = ptr + size;

	if (size > 64) {
		if (size > ROVER_ZERO_INLINE)
			return rover_zero_long(ptr, size);
		rover_zero_64(ptr, zero);
		rover_zero_32(end - 32, zero);
		if (size > 96)
			rover_zero_32(end - 64, zero);
		if (size > 128)
			rover_zero_32(ptr + 64, zero);
		if (size > 160)
			rover_zero_32(ptr + 96, zero);
		if (size > 192)
			rover_zero_64(ptr + 128, zero);
	} else if (size > 32) {
		rover_zero_32(ptr, zero);
		rover_zero_32(end - 32, zero);
	} else {
		rover_zero_16(ptr, zero);
		rover_zero_16(end - 16, zero);
	}
	return ptr;
}

#endif /* _ROVER_MM_CORE_ZERO_H */
