// SPDX-License-Identifier: GPL-2.0
/*
 * The share of blocks that are on their CPU's node. In each round every CPU fills its
 * slots, and then a CPU of another node frees them. The last round is counted.
 */
#include <linux/mm.h>

#include "bench/measures/crew.h"

#define ROUNDS	4

static long fill(void *job)
{
	return ((struct job *)job)->allocator->run(job, LOOP_FILL);
}

static long drain(void *job)
{
	job_drain(job);
	return 0;
}

/* The CPU of the next worker that is on another node than the @nth, or -1. */
static int far_cpu(const struct crew *crew, unsigned int nth)
{
	for (unsigned int i = 1; i < crew->size; i++) {
		unsigned int cpu = crew->workers[(nth + i) % crew->size].cpu;

		if (cpu_to_mem(cpu) != cpu_to_mem(crew->workers[nth].cpu))
			return cpu;
	}
	return -1;
}

static unsigned int local_blocks(const struct worker *worker)
{
	const struct job *job = worker->jobs;
	unsigned int local = 0;

	for (u32 i = 0; i < job->nr_slots; i++)
		local += page_to_nid(virt_to_page(job->slots[i].ptr)) == cpu_to_mem(worker->cpu);
	return local;
}

static int run_rounds(struct crew *crew, u64 *local)
{
	int err = 0;

	for (unsigned int round = 0; round < ROUNDS && !err; round++) {
		*local = 0;
		for (unsigned int i = 0; i < crew->size; i++)
			work_on_cpu(far_cpu(crew, i), drain, crew->workers[i].jobs);
		for (unsigned int i = 0; i < crew->size && !err; i++) {
			err = work_on_cpu(crew->workers[i].cpu, fill, crew->workers[i].jobs);
			*local += err ? 0 : local_blocks(&crew->workers[i]);
		}
		err = err ?: measure_yield();
	}
	return err;
}

int measure_nodes(const struct workload *w)
{
	int err = w->rover->on_nodes && w->pattern != PATTERN_CROSS ? 0 : -EOPNOTSUPP;

	for (int side = SIDE_ROVER; side < nr_sides(w) && !err; side++) {
		struct crew *crew = crew_open(w, side_allocator(w, side));
		u64 local;

		if (IS_ERR(crew))
			return PTR_ERR(crew);
		err = far_cpu(crew, 0) < 0 ? -EOPNOTSUPP : run_rounds(crew, &local);
		if (!err) {
			results_line(w, side_allocator(w, side));
			results_add_milli("local", milli(100 * local, (u64)crew->size * w->live));
			results_add(" cpus=%u", crew->size);
		}
		crew_close(crew);
	}
	return err;
}
