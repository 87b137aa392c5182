/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A client of rover for the selftests to steer. It uses the public API only.
 *
 *	main.c		takes commands
 *	basics.c	the client's zone, and plain uses of it
 *	calls.c		frees through RCU, copies, the reclaim callback, managed zones
 *	kinds.c		rover's allocators and the kernel's, behind one interface
 *	subject.c	the one allocator under test, and its blocks
 *	crowd.c		many allocators, or many zones
 *	meters.c	what calls cost, and how long they keep others waiting
 *	scarcity.c	a fragmented machine, pages out of reach, and calls of the OOM killer
 *	stray.c		rover's blocks in the kernel's free functions
 */
#ifndef _ROVER_SELFTESTS_CLIENT_H
#define _ROVER_SELFTESTS_CLIENT_H

#include <rover/rover.h>

#define PATTERN		0xa5

/* Live blocks are linked through their first word. */
struct block {
	struct block *next;
};

struct command {
	const char *name;
	int (*run)(unsigned long first, unsigned long second);
};

/* Each ends with an empty entry. */
extern const struct command basic_commands[], call_commands[], crowd_commands[], meter_commands[],
			    scarcity_commands[], stray_commands[], subject_commands[];

extern struct rover_zone *client_zone;
extern unsigned long client_result;
/* The task that is running a command, if one is. */
extern struct task_struct *client_task;

/* What the parameters "size", "align" and "atomic" ask for. */
struct request {
	unsigned long size;
	unsigned long align;
	bool atomic;
};

/* A kind of allocator. Only @alloc is required. */
struct kind {
	const char *name;
	/* In the client's zone. Only a pool needs @count. Returns an ERR_PTR() on failure. */
	void *(*create)(unsigned int count);
	void *(*alloc)(void *allocator, gfp_t gfp);
	void (*free)(void *allocator, void *ptr);
	void (*reset)(void *allocator);
	void (*destroy)(void *allocator);
	bool peer;	/* it is the kernel's */
};

extern struct request client_request;
/* What the parameter "kind" names. */
extern const struct kind *client_kind;

/* Newest first. */
extern struct block *subject_blocks;

void *subject_alloc(void);
void subject_keep(struct block *block);
void subject_abandon(void);

void stalling_destruct(void *obj, void *arg);
void stalling_destroy(void *cache);

void basics_exit(void);
void crowd_exit(void);
void meters_exit(void);
int scarcity_init(void);
void scarcity_exit(void);

#endif /* _ROVER_SELFTESTS_CLIENT_H */
