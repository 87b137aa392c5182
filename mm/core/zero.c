// SPDX-License-Identifier: GPL-2.0
/* The out-of-line part of zero.h. */
#include <linux/align.h>
#include <linux/sizes.h>
#include <linux/string.h>

#include "core/zero.h"

/* A string instruction takes as long to start as this takes to store, and then is twice as fast. */
#define STRING_SIZE	SZ_1K

/* As rover_zero(), for a size above ROVER_ZERO_INLINE. */
void *rover_zero_long(void *ptr, size_t size)
{
	unsigned long zero = rover_opaque_zero();
	void *at = ptr, *last = ptr + size - 128;

	if (!IS_ENABLED(CONFIG_X86_64) || IS_ENABLED(CONFIG_KASAN) || IS_ENABLED(CONFIG_KMSAN))
		return memset(ptr, 0, size);

	/* memset() uses a string instruction only on CPUs where short ones are fast too. */
	if (size >= STRING_SIZE) {
		memset64(ptr, 0, size / sizeof(u64));
		return ptr;
	}

	rover_zero_64(last + 64, zero);
	if ((size - 1) & 64)
		rover_zero_64(last, zero);
	do {
		rover_zero_64(at, zero);
		rover_zero_64(at + 64, zero);
		at += 128;
	} while (at < last);
	return ptr;
}

/* For any size and alignment. */
void rover_zero_any(void *ptr, size_t size)
{
	if (size >= ROVER_ZERO_LEAST && IS_ALIGNED((unsigned long)ptr | size, sizeof(u64)))
		rover_zero(ptr, size);
	else
		memset(ptr, 0, size);
}
