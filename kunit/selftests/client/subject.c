// SPDX-License-Identifier: GPL-2.0
/* The subject is one allocator of any kind. "open" creates it, and "close" ends it. */
#include <linux/hash.h>
#include <linux/sched.h>

#include "client.h"

#define SHUFFLE_BITS	16

struct block *subject_blocks;

static const struct kind *kind;
static void *allocator;

void *subject_alloc(void)
{
	gfp_t gfp = client_request.atomic ? GFP_ATOMIC : GFP_KERNEL;

	return kind ? kind->alloc(allocator, gfp | __GFP_NOWARN) : NULL;
}

void subject_keep(struct block *block)
{
	block->next = subject_blocks;
	subject_blocks = block;
	cond_resched();
}

static int do_open(unsigned long count, unsigned long unused)
{
	if (kind)
		return -EBUSY;
	allocator = client_kind->create ? client_kind->create(count) : NULL;
	if (IS_ERR(allocator))
		return PTR_ERR(allocator);
	kind = client_kind;
	return 0;
}

/* Answer with how many of @count blocks were served before the first refusal. */
static int do_take(unsigned long count, unsigned long unused)
{
	struct block *block;

	if (!kind || client_request.size < sizeof(*block))
		return -EINVAL;
	for (; client_result < count && (block = subject_alloc()); client_result++) {
		subject_keep(block);
		if (!IS_ALIGNED((unsigned long)block, client_request.align ?: 1))
			return -EFAULT;
	}
	return 0;
}

/* Sort the blocks by a hash of their addresses, so that they are freed in no order. */
static int do_shuffle(unsigned long unused1, unsigned long unused2)
{
	for (unsigned int bit = 0; bit < SHUFFLE_BITS; bit++) {
		struct block *heads[2], **tails[2] = { &heads[0], &heads[1] };

		for (struct block *block = subject_blocks; block; block = block->next) {
			unsigned int side = hash_ptr(block, SHUFFLE_BITS) >> bit & 1;

			*tails[side] = block;
			tails[side] = &block->next;
		}
		*tails[1] = NULL;
		*tails[0] = heads[1];
		subject_blocks = heads[0];
		cond_resched();
	}
	return 0;
}

/* Free every block. */
static int do_give(unsigned long unused1, unsigned long unused2)
{
	if (!kind)
		return -EINVAL;
	while (subject_blocks) {
		struct block *block = subject_blocks;

		subject_blocks = block->next;
		if (kind->free)
			kind->free(allocator, block);
		cond_resched();
	}
	if (kind->reset)
		kind->reset(allocator);
	return 0;
}

static int do_close(unsigned long unused1, unsigned long unused2)
{
	int err = do_give(0, 0);

	if (!err && kind->destroy)
		kind->destroy(allocator);
	kind = NULL;
	return err;
}

/* The zone has ended. So has the subject, unless it is the kernel's. */
void subject_abandon(void)
{
	if (kind && kind->peer)
		do_close(0, 0);
	kind = NULL;
	subject_blocks = NULL;
}

const struct command subject_commands[] = {
	{ "open", do_open },	{ "close", do_close },
	{ "take", do_take },	{ "give", do_give },
	{ "shuffle", do_shuffle },
	{ }
};
