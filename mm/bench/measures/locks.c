// SPDX-License-Identifier: GPL-2.0
/*
 * Counts the spinlocks that a crew takes in a round, with kprobes on the lock
 * functions. That includes locks the kernel takes on an allocator's behalf. A
 * lock is shared if more than one CPU took it, and global if, of several nodes, all did.
 */
#include "bench/measures/crew.h"

#if defined(CONFIG_KPROBES) && defined(CONFIG_X86_64) && defined(CONFIG_SMP) && \
	!defined(CONFIG_PREEMPT_RT)
#include <linux/hash.h>
#include <linux/kprobes.h>
#include <linux/slab.h>

#define LOCK_BITS	12
#define NR_LOCKS	BIT(LOCK_BITS)
#define PER		1000	/* figures are for this many pairs */

static const char *const lock_functions[] = {
	"_raw_spin_lock", "_raw_spin_lock_bh", "_raw_spin_lock_irq", "_raw_spin_lock_irqsave",
	"_raw_spin_trylock",
};

struct lock_count {
	unsigned long lock;
	unsigned long caller;	/* the first */
	unsigned int cpu;	/* the first */
	bool shared;
	unsigned long nodes;	/* a bit for each, if there are no more than fit */
	atomic_t taken;
};

/* The probes are in place only while there is a census. */
static struct census {
	struct kprobe probes[ARRAY_SIZE(lock_functions)];
	struct lock_count locks[NR_LOCKS];	/* a hash table */
	bool overflow;
} *census;

static DEFINE_PER_CPU(struct worker *, watched);

static void count_lock(unsigned long lock, unsigned long caller)
{
	unsigned int n, cpu = smp_processor_id();

	for (n = 0; n < NR_LOCKS; n++) {
		struct lock_count *count;

		count = &census->locks[(hash_long(lock, LOCK_BITS) + n) % NR_LOCKS];
		if (!cmpxchg(&count->lock, 0, lock))
			count->caller = caller;
		if (count->lock != lock)
			continue;
		/* CPUs count from 1 here. */
		if ((cmpxchg(&count->cpu, 0, cpu + 1) ?: cpu + 1) != cpu + 1)
			count->shared = true;
		set_bit(numa_node_id() % BITS_PER_LONG, &count->nodes);
		atomic_inc(&count->taken);
		return;
	}
	census->overflow = true;
}

static int on_lock(struct kprobe *probe, struct pt_regs *regs)
{
	struct worker *worker = this_cpu_read(watched);

	if (worker && READ_ONCE(worker->task) == current && !in_hardirq() && !in_serving_softirq())
		count_lock(regs_get_kernel_argument(regs, 0), regs_get_kernel_stack_nth(regs, 0));
	return 0;
}

static void watch(struct crew *crew, bool on)
{
	struct worker *worker;

	for (worker = crew->workers; worker < crew->workers + crew->size; worker++)
		WRITE_ONCE(per_cpu(watched, worker->cpu), on ? worker : NULL);
}

static void report(const struct crew *crew, const struct allocator *allocator)
{
	u64 all = 0, shared = 0, global = 0, most = 0, blocks = crew_blocks(crew, crew->size);
	const struct lock_count *count;
	unsigned long caller = 0, nodes = 0;

	for (unsigned int i = 0; i < crew->size; i++)
		nodes |= BIT(cpu_to_node(crew->workers[i].cpu) % BITS_PER_LONG);

	for (count = census->locks; count < census->locks + NR_LOCKS; count++) {
		unsigned int taken = atomic_read(&count->taken);

		all += taken;
		if (!count->shared)
			continue;
		shared += taken;
		if (count->nodes == nodes)
			global += taken;
		if (taken > most) {
			most = taken;
			caller = count->caller;
		}
	}
	results_line(crew->w, allocator);
	results_add(" cpus=%u", crew->size);
	results_add_milli("all", milli(all * PER, blocks));
	results_add_milli("shared", milli(shared * PER, blocks));
	if (hweight_long(nodes) > 1)
		results_add_milli("global", milli(global * PER, blocks));
	results_add_milli("busiest", milli(most * PER, blocks));
	if (caller)
		results_add_symbol("in", caller);
}

static int count_round(const struct workload *w, const struct allocator *allocator)
{
	struct crew *crew = crew_open(w, allocator);
	s64 ret = 0;

	if (IS_ERR(crew))
		return PTR_ERR(crew);
	for (unsigned int round = 0; round < w->warm && ret >= 0; round++)
		ret = crew_round(crew, crew->size);

	memset(census->locks, 0, sizeof(census->locks));
	watch(crew, true);
	if (ret >= 0)
		ret = crew_round(crew, crew->size);
	watch(crew, false);
	synchronize_rcu();	/* a probe may still look at its worker */

	if (census->overflow)
		ret = -E2BIG;
	if (ret >= 0)
		report(crew, allocator);
	crew_close(crew);
	return min(ret, 0LL);
}

int measure_locks(const struct workload *w)
{
	struct kprobe *probes[ARRAY_SIZE(lock_functions)];
	int i, side, err;

	census = kvzalloc(sizeof(*census), GFP_KERNEL);
	if (!census)
		return -ENOMEM;
	for (i = 0; i < ARRAY_SIZE(probes); i++) {
		probes[i] = &census->probes[i];
		probes[i]->symbol_name = lock_functions[i];
		probes[i]->pre_handler = on_lock;
	}
	err = register_kprobes(probes, ARRAY_SIZE(probes));
	if (!err) {
		for (side = SIDE_ROVER; side < nr_sides(w) && !err; side++)
			err = count_round(w, side_allocator(w, side));
		unregister_kprobes(probes, ARRAY_SIZE(probes));
	}
	kvfree(census);
	return err;
}
#else
int measure_locks(const struct workload *w)
{
	return -EOPNOTSUPP;
}
#endif
