// SPDX-License-Identifier: GPL-2.0
/*
 * The debugfs files of the benchmark. A write of "MEASURE WORKLOAD [KEY=N]..."
 * to "run" returns when the run is over, and "results" then holds its lines.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/debugfs.h>
#include <linux/log2.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include "bench/control.h"
#include "bench/measures/measure.h"
#include "compat.h"

#define REQUEST_MAX	256
#define PAIRS_MAX	SZ_16M

struct measure {
	const char *name;
	int (*run)(const struct workload *w);
	bool smp;		/* it runs on @cpus CPUs */
	bool fills;		/* it holds @live blocks, whatever the pattern */
};

static const struct measure measures[] = {
	{ "time", measure_time },
	{ "latency", measure_latency },
	{ "irqs", measure_irqs },
	{ "steps", measure_steps },
	{ "profile", measure_profile },
	{ "memory", measure_memory, .fills = true },
	{ "scaling", measure_scaling, .smp = true },
	{ "locks", measure_locks, .smp = true },
	{ "nodes", measure_nodes, .smp = true, .fills = true },
	{ "idle", measure_idle, .smp = true },
	{ }
};

struct option {
	const char *name;
	size_t offset;
	unsigned int low, high;
	unsigned int fallback;	/* where the workload has 0 */
};

#define OPTION(member, ...) \
	{ __stringify(member), offsetof(struct workload, member), __VA_ARGS__ }

static const struct option options[] = {
	OPTION(min, 1, KMALLOC_MAX_SIZE, 64),
	OPTION(max, 1, KMALLOC_MAX_SIZE, 64),
	OPTION(live, 1, SZ_1M),
	OPTION(pairs, 1, PAIRS_MAX, 32768),
	OPTION(scale, 1, 1000, 1),
	OPTION(rounds, 1, 1000, 21),
	OPTION(seed, 0, UINT_MAX, 1),
	OPTION(cpus, 1, UINT_MAX),
	OPTION(cold, 0, 1),
	OPTION(warm, 0, 1000),
	OPTION(alone, 0, 1),
	OPTION(gap, 1000, NSEC_PER_MSEC, 20000),
	OPTION(wait, 0, 600, 60),
	{ }
};

/* Held over a run, and while its results are read. */
static DEFINE_MUTEX(control_lock);

static unsigned int *option_in(struct workload *w, const struct option *option)
{
	return (void *)w + option->offset;
}

static char *next_word(char **text)
{
	*text = *text ? skip_spaces(*text) : NULL;
	return *text && **text ? strsep(text, " \t\n") : NULL;
}

static int set_option(struct workload *w, char *word)
{
	const char *key = strsep(&word, "=");
	const struct option *option;
	unsigned int value;

	for (option = options; option->name && strcmp(option->name, key); option++)
		;
	if (!option->name) {
		pr_err("no option is called %*pE\n", (int)strlen(key), key);
		return -EINVAL;
	}
	if (!word || kstrtouint(word, 0, &value) || value < option->low || value > option->high) {
		pr_err("%s takes a number from %u to %u\n", key, option->low, option->high);
		return -EINVAL;
	}
	*option_in(w, option) = value;
	return 0;
}

static int check_workload(const struct workload *w)
{
	const char *fault = NULL;

	if (w->min > w->max)
		fault = "min is above max";
	else if (w->cpus > num_online_cpus())
		fault = "cpus is above the number online";
	else if ((u64)w->pairs * w->scale > PAIRS_MAX)
		fault = "pairs times scale is too large";
	else if (workload_span(w) >> PAGE_SHIFT > totalram_pages() / 4)
		fault = "live times max is over a quarter of all memory";
	if (fault)
		pr_err("%s: %s\n", w->name, fault);
	return fault ? -EINVAL : 0;
}

/* Leaves in @w the sizes that will really run, since every line of the results gives them. */
static void settle_sizes(struct workload *w, const struct measure *measure)
{
	bool one_block = w->pattern == PATTERN_PAIRS && !measure->fills;

	if (w->fixed)
		w->max = w->fixed;
	if (w->fixed || w->one_size || one_block)
		w->min = w->max;
	if (one_block)
		w->live = 1;
	if (w->spread == SPREAD_POWERS) {
		w->min = rounddown_pow_of_two(w->min);
		w->max = rounddown_pow_of_two(w->max);
	}
}

static int configure(struct workload *w, const struct measure *measure, const char *settings)
{
	const struct option *option;
	char copy[REQUEST_MAX], *rest = copy, *word;
	int err;

	for (option = options; option->name; option++)
		if (!*option_in(w, option))
			*option_in(w, option) = option->fallback;
	w->cpus = num_online_cpus();

	strscpy(copy, settings, sizeof(copy));
	while ((word = next_word(&rest))) {
		err = set_option(w, word);
		if (err)
			return err;
	}
	if (!measure->smp)
		w->cpus = 1;
	if (w->min <= w->max)
		settle_sizes(w, measure);
	return check_workload(w);
}

/* Whether a peer is there shows only when it is opened. */
static bool peer_absent(const struct workload *w)
{
	struct job job;
	int err;

	if (!w->peer->run)
		return true;
	if (!w->peer->open)
		return false;
	err = job_open(&job, w, w->peer);
	job_close(&job);
	return err == -ENODEV;
}

static int run_workload(const struct measure *measure, struct workload w, const char *settings)
{
	int err = configure(&w, measure, settings);

	if (err)
		return err;
	if (w.pattern == PATTERN_CROSS && !measure->smp)
		return -EOPNOTSUPP;
	if (w.alone)
		w.peer = NULL;
	if (w.peer && peer_absent(&w)) {
		results_line(&w, w.peer);
		results_add(" absent=1");
		w.peer = NULL;
	}
	return measure->run(&w);
}

static int run_request(char *text)
{
	const char *measure_name = next_word(&text) ?: "", *name = next_word(&text) ?: "";
	bool all = !strcmp(name, "all"), known = all;
	const struct measure *measure;
	const struct workload *w;
	int err = 0;

	for (measure = measures; measure->name && strcmp(measure->name, measure_name); measure++)
		;
	for (w = workloads; w->name; w++)
		known |= !strcmp(w->name, name);
	if (!measure->name || !known) {
		pr_err("a request is MEASURE WORKLOAD [KEY=N]...; reading \"run\" lists them\n");
		return -EINVAL;
	}

	for (w = workloads; w->name && !err; w++) {
		if (!all && strcmp(w->name, name))
			continue;
		err = run_workload(measure, *w, text ?: "");
		if (all && (err == -EOPNOTSUPP || err == -ENODATA))
			err = 0;
		if (err && err != -EINVAL)
			pr_err("%s %s: %pe\n", measure->name, w->name, ERR_PTR(err));
	}
	return err;
}

/* Keeps the caller on one CPU, whose caches the warm-up fills. */
static int run_pinned(char *text)
{
	cpumask_var_t allowed;
	int err;

	if (!alloc_cpumask_var(&allowed, GFP_KERNEL))
		return -ENOMEM;
	cpumask_copy(allowed, &current->cpus_mask);
	err = set_cpus_allowed_ptr(current, cpumask_of(raw_smp_processor_id()));
	if (!err) {
		err = run_request(text);
		set_cpus_allowed_ptr(current, allowed);
	}
	free_cpumask_var(allowed);
	return err;
}

static ssize_t run_write(struct file *file, const char __user *buf, size_t count, loff_t *pos)
{
	char *text;
	int err;

	if (count >= REQUEST_MAX)
		return -EINVAL;
	text = memdup_user_nul(buf, count);
	if (IS_ERR(text))
		return PTR_ERR(text);

	err = mutex_lock_interruptible(&control_lock);
	if (!err) {
		results_clear();
		err = run_pinned(text);
		mutex_unlock(&control_lock);
	}
	kfree(text);
	return err ?: count;
}

static int run_show(struct seq_file *m, void *unused)
{
	const struct measure *measure;
	const struct option *option;
	const struct workload *w;

	seq_puts(m, "measures:");
	for (measure = measures; measure->name; measure++)
		seq_printf(m, " %s", measure->name);
	seq_puts(m, "\nworkloads: all");
	for (w = workloads; w->name; w++)
		seq_printf(m, " %s", w->name);
	seq_puts(m, "\noptions:");
	for (option = options; option->name; option++)
		seq_printf(m, " %s", option->name);
	seq_putc(m, '\n');
	return 0;
}
DEFINE_SHOW_STORE_ATTRIBUTE(run);

static int results_show(struct seq_file *m, void *unused)
{
	int err = mutex_lock_interruptible(&control_lock);

	if (err)
		return err;
	results_print(m);
	mutex_unlock(&control_lock);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(results);

void control_init(struct dentry *dir)
{
	debugfs_create_file("run", 0600, dir, NULL, &run_fops);
	debugfs_create_file("results", 0400, dir, NULL, &results_fops);
}
