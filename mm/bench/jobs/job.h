/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A workload says what to allocate and in which order. An allocator is one of
 * rover's, a peer from the kernel, or the harness, which does nothing. A job is
 * a workload on an allocator, and runs in rounds.
 */
#ifndef _ROVER_BENCH_JOB_H
#define _ROVER_BENCH_JOB_H

#include <linux/prandom.h>
#include <linux/types.h>

/* The name of every zone, heap and range that a job makes. */
#define BENCH_NAME	"bench"

/* The batches that may be on their way from one CPU to another. */
#define CROSS_DEPTH	4

struct job;

enum pattern {
	PATTERN_PAIRS,		/* allocate a block, free it */
	PATTERN_BATCH,		/* allocate @live blocks, free them in that order */
	PATTERN_CHURN,		/* replace a random one of @live blocks */
	PATTERN_SCRIPT,		/* follow the steps that @write_script made */
	PATTERN_CROSS,		/* one CPU allocates batches, another frees them */
};

/* How sizes are drawn from @min..@max. */
enum spread {
	SPREAD_UNIFORM,
	SPREAD_OCTAVES,		/* each doubling is as likely as any other */
	SPREAD_POWERS,		/* the same, rounded down to a power of two */
};

struct workload {
	const char *name;
	const struct allocator *rover;
	const struct allocator *peer;	/* may be NULL */
	enum pattern pattern;
	enum spread spread;
	int (*write_script)(struct job *job);
	bool holes;		/* leave gaps between the blocks, in place of ageing them */
	bool one_size;		/* all blocks have @max bytes, as in a cache */
	bool one_cpu;		/* a call may fail if another CPU makes one */
	unsigned int fixed;	/* a size that is compiled in, and so overrides @min and @max */

	/* A request may set these. */
	unsigned int min, max;
	unsigned int live;
	unsigned int pairs;	/* of an alloc and a free, in a round */
	unsigned int scale;	/* multiplies @pairs */
	unsigned int rounds;
	unsigned int seed;
	unsigned int cpus;
	unsigned int cold;	/* give each round a new allocator */
	unsigned int warm;	/* further rounds before locks are counted */
	unsigned int alone;	/* leave the peer out */
	unsigned int gap;	/* nanoseconds between two probes for masked interrupts */
	unsigned int wait;	/* the most seconds for which a zone is left idle */
};

/* An allocator that has been set up. */
struct instance {
	const struct allocator *allocator;
	void *handle;
	struct rover_zone *zone;
	void *memory;		/* from vmalloc(), freed after the allocator */
};

enum loop { LOOP_PAIRS, LOOP_FILL, LOOP_DRAIN, LOOP_CHURN, LOOP_SCRIPT };

typedef void *(*alloc_fn)(void *handle, size_t size, gfp_t gfp);
typedef void (*free_fn)(void *handle, void *ptr, size_t size);

struct allocator {
	const char *name;
	int (*run)(struct job *job, enum loop loop);	/* NULL if this kernel lacks it */
	alloc_fn alloc;
	free_fn free;

	/* Optional. */
	int (*open)(struct instance *inst, const struct workload *w);
	void (*close)(void *handle);
	void (*reset)(void *handle);			/* ends a batch */
	s64 (*footprint)(const struct job *job);	/* bytes spent on the live blocks */
	unsigned int bulk;				/* blocks in each call */
	bool one_cpu;					/* it has no lock */
	bool on_nodes;					/* it is meant to give local memory */
	bool sleeps;					/* whatever the gfp */
	bool abandon;					/* close it with its blocks live */
};

struct slot {
	void *ptr;
	size_t size;
};

struct step {
	u32 slot;
	u32 size;		/* in a script, 0 frees the slot */
};

struct job {
	const struct workload *w;
	const struct allocator *allocator;
	void *handle;
	gfp_t gfp;
	struct slot *slots;
	struct step *steps;
	u32 nr_slots;
	u32 nr_steps;
	u32 pairs;		/* in a round */
	struct rnd_state rnd;
	struct instance own;	/* unused if the job joined another */
};

/* The most blocks that are live at once, on all CPUs together. */
static inline u64 workload_blocks(const struct workload *w)
{
	return (u64)w->live * w->cpus * (w->pattern == PATTERN_CROSS ? CROSS_DEPTH / 2 : 1);
}

/* job.c. A job that fails to open or join needs no closing. */
int job_open(struct job *job, const struct workload *w, const struct allocator *allocator);
int job_join(struct job *job, const struct job *leader, unsigned int nth);
int job_make_room(struct job *job, u32 nr_slots, u32 nr_steps);
u32 job_draw_size(struct job *job);
void job_draw(struct job *job);
int job_prepare(struct job *job);
int job_round(struct job *job);
int job_warm(struct job *job);
void job_drain(struct job *job);
void job_close(struct job *job);

/* The blocks that a round allocates and frees. */
static inline u64 job_blocks(const struct job *job)
{
	return (u64)job->pairs * (job->w->rover->bulk ?: 1);
}

#endif /* _ROVER_BENCH_JOB_H */
