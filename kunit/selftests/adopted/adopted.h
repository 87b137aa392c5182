/* SPDX-License-Identifier: GPL-2.0 */
/* A module that uses the kernel's names, and checks who serves them. See ../adopted.sh. */
#ifndef _ROVER_SELFTESTS_ADOPTED_H
#define _ROVER_SELFTESTS_ADOPTED_H

#include <linux/module.h>
#include <linux/slab.h>
#include <rover/zone.h>

/* adopt/linux/slab.h makes this a macro on the kernels that have it. */
#ifdef __kmem_cache_create_args
#define SINCE_6_12
#endif

struct item {
	u64 words[5];
	struct rcu_head rcu;
	u8 bytes[];
};

struct group {
	const char *name;
	void (*run)(void);
};

extern const struct group spelling_groups[], free_groups[], passing_groups[], cache_groups[];

/* How many calls the zone's passed_on should have counted. */
extern unsigned long passed_on;

bool check(bool holds, const char *text, const char *file, int line);
u64 live_blocks(void);

#define CHECK(cond)	check(cond, #cond, __FILE__, __LINE__)

/* Each of these yields the block that @call returns, once it has checked who owns it. */
#define OURS(call) ({								\
	void *__block = (void *)(call);						\
										\
	check(rover_owns(__block), #call " is rover's", __FILE__, __LINE__);	\
	__block;								\
})

#define PASSED_ON(call) ({							\
	void *__block = (void *)(call);						\
										\
	check(!IS_ERR_OR_NULL(__block) && !rover_owns(__block), #call " is the kernel's",	\
	      __FILE__, __LINE__);						\
	passed_on++;								\
	__block;								\
})

/* kept.c */
void *kept_alloc(size_t size);
struct kmem_cache *kept_cache(void);
void kept_free(void *block);

/* rover_sibling.c */
void *sibling_alloc(size_t size);
void sibling_keep(void *block);

#endif /* _ROVER_SELFTESTS_ADOPTED_H */
