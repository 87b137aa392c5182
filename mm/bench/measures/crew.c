// SPDX-License-Identifier: GPL-2.0
/*
 * Worker n runs on the nth online CPU. With PATTERN_CROSS, each even worker
 * fills its jobs in turn and the next worker drains them.
 */
#include <linux/ktime.h>
#include <linux/slab.h>

#include "bench/measures/crew.h"

static bool crosses(const struct crew *crew)
{
	return crew->w->pattern == PATTERN_CROSS;
}

static void spin_once(void)
{
	cpu_relax();
	cond_resched();
}

/* Waits until @other is done with @batches. Fails if it has given up. */
static int wait_for_batches(struct worker *other, int batches)
{
	/* Pairs with the release in cross_round(), which hands the slots over. */
	while ((int)smp_load_acquire(&other->batches) < batches) {
		if (READ_ONCE(other->err))
			return other->err;
		spin_once();
	}
	return 0;
}

static int cross_round(struct worker *self)
{
	bool drains = (self - self->crew->workers) % 2;
	struct worker *other = drains ? self - 1 : self + 1;
	struct job *jobs = drains ? other->jobs : self->jobs;
	int n, err;

	for (n = 0; n < jobs->pairs / jobs->nr_slots; n++) {
		struct job *job = &jobs[n % CROSS_DEPTH];

		err = wait_for_batches(other, drains ? n + 1 : n + 1 - CROSS_DEPTH) ?:
		      job->allocator->run(job, drains ? LOOP_DRAIN : LOOP_FILL);
		if (err)
			return err;
		/* Pairs with the acquire in wait_for_batches(). */
		smp_store_release(&self->batches, n + 1);
	}
	return 0;
}

static void work_round(struct work_struct *work)
{
	struct worker *self = container_of(work, struct worker, work);
	struct crew *crew = self->crew;
	int err = crew->warm ? 0 : job_prepare(self->jobs);

	job_draw(self->jobs);
	atomic_inc(&crew->ready);
	while (atomic_read(&crew->ready) < crew->running)
		spin_once();

	WRITE_ONCE(self->task, current);
	self->start = ktime_get_ns();
	for (unsigned int lap = 0; lap < crew->laps && !err; lap++)
		err = crosses(crew) ? cross_round(self) : job_round(self->jobs);
	self->end = ktime_get_ns();
	WRITE_ONCE(self->task, NULL);
	WRITE_ONCE(self->err, err);
}

/* Runs a round on @cpus CPUs. Returns its nanoseconds, first start to last end, or an error. */
s64 crew_round(struct crew *crew, unsigned int cpus)
{
	struct worker *worker, *last = crew->workers + cpus;
	u64 start = U64_MAX, end = 0;
	int err = 0;

	crew->running = cpus;
	atomic_set(&crew->ready, 0);
	for (worker = crew->workers; worker < last; worker++)
		worker->batches = 0;
	for (worker = crew->workers; worker < last; worker++)
		queue_work_on(worker->cpu, system_long_wq, &worker->work);
	for (worker = crew->workers; worker < last; worker++) {
		flush_work(&worker->work);
		start = min(start, worker->start);
		end = max(end, worker->end);
		err = err ?: worker->err;
	}
	err = err ?: measure_yield();
	return err ?: (s64)(end - start);
}

/* The blocks that such a round allocates and frees. */
u64 crew_blocks(const struct crew *crew, unsigned int cpus)
{
	return job_blocks(crew->workers[0].jobs) * crew->laps * (crosses(crew) ? cpus / 2 : cpus);
}

static int open_jobs(struct crew *crew, const struct allocator *allocator)
{
	struct job *leader = crew->workers[0].jobs;
	int err = job_open(leader, crew->w, allocator);
	unsigned int depth = crosses(crew) ? CROSS_DEPTH : 1;
	unsigned int n;

	for (n = 1; n < crew->size * depth && !err; n++)
		err = job_join(&crew->workers[n / depth].jobs[n % depth], leader, n);
	return err;
}

/* Returns a crew that has run one round, to warm up, or an ERR_PTR(). */
struct crew *crew_open(const struct workload *w, const struct allocator *allocator)
{
	unsigned int cpu, size = w->pattern == PATTERN_CROSS ? round_down(w->cpus, 2) : w->cpus;
	struct crew *crew;
	s64 ret;

	if (!size || w->one_cpu || w->rover->one_cpu || (w->peer && w->peer->one_cpu) ||
	    w->pattern == PATTERN_SCRIPT)
		return ERR_PTR(-EOPNOTSUPP);
	crew = kvzalloc(struct_size(crew, workers, size), GFP_KERNEL);
	if (!crew)
		return ERR_PTR(-ENOMEM);
	crew->w = w;
	crew->laps = 1;
	for_each_online_cpu(cpu) {
		struct worker *worker = &crew->workers[crew->size];

		worker->crew = crew;
		worker->cpu = cpu;
		INIT_WORK(&worker->work, work_round);
		if (++crew->size == size)
			break;
	}

	/* A CPU may just have gone offline. */
	ret = crew->size < size ? -EAGAIN : open_jobs(crew, allocator) ?: crew_round(crew, size);
	if (ret < 0) {
		crew_close(crew);
		return ERR_PTR(ret);
	}
	crew->warm = true;
	return crew;
}

static void work_drain(struct work_struct *work)
{
	job_drain(container_of(work, struct worker, work)->jobs);
}

/* Has each worker free its blocks on its own CPU. No round may follow. */
void crew_drain(struct crew *crew)
{
	struct worker *worker;

	for (worker = crew->workers; worker < crew->workers + crew->size; worker++) {
		INIT_WORK(&worker->work, work_drain);
		queue_work_on(worker->cpu, system_long_wq, &worker->work);
		flush_work(&worker->work);
	}
}

void crew_close(struct crew *crew)
{
	unsigned int n;

	if (IS_ERR_OR_NULL(crew))
		return;
	for (n = crew->size * CROSS_DEPTH; n--;)
		job_close(&crew->workers[n / CROSS_DEPTH].jobs[n % CROSS_DEPTH]);
	kvfree(crew);
}
