// SPDX-License-Identifier: GPL-2.0
/* Samples where CPU 0 is. Reading /proc/nmi_sampler takes the samples so far. */
#include <linux/llist.h>
#include <linux/module.h>
#include <linux/perf_event.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/sizes.h>
#include <rover/rover.h>

struct sample {
	struct llist_node link;
	unsigned long ip;
	bool nmi;
};

static struct rover_zone *zone;
static struct perf_event *counter;
static LLIST_HEAD(samples);

static void take_sample(struct perf_event *event, struct perf_sample_data *data,
			struct pt_regs *regs)
{
	struct sample *sample = rover_alloc_nogrow(zone, sizeof(*sample));

	/* The zone's "failures" counts the samples that are dropped here. */
	if (!sample)
		return;

	sample->ip = instruction_pointer(regs);
	sample->nmi = in_nmi();
	llist_add(&sample->link, &samples);
}

static int samples_show(struct seq_file *m, void *unused)
{
	struct llist_node *taken = m->private;
	struct sample *sample;

	llist_for_each_entry(sample, taken, link)
		seq_printf(m, "%s %pS\n", sample->nmi ? "nmi" : "irq", (void *)sample->ip);
	return 0;
}

static int samples_open(struct inode *inode, struct file *file)
{
	int err = single_open(file, samples_show, NULL);
	struct seq_file *m = file->private_data;

	if (!err)
		m->private = llist_reverse_order(llist_del_all(&samples));
	return err;
}

static int samples_release(struct inode *inode, struct file *file)
{
	struct seq_file *m = file->private_data;
	struct llist_node *taken = m->private;
	struct sample *sample, *next;

	llist_for_each_entry_safe(sample, next, taken, link)
		rover_free(sample);
	return single_release(inode, file);
}

static const struct proc_ops samples_ops = {
	.proc_open = samples_open,
	.proc_read = seq_read,
	.proc_lseek = seq_lseek,
	.proc_release = samples_release,
};

static struct perf_event *start_counter(u32 type, u64 config)
{
	struct perf_event_attr attr = {
		.type = type,
		.size = sizeof(attr),
		.config = config,
		.freq = 1,
		.sample_freq = 100,
	};

	return perf_event_create_kernel_counter(&attr, 0, NULL, take_sample, NULL);
}

static int __init sampler_init(void)
{
	/* An NMI cannot ask the kernel for pages, so take them all now. */
	struct rover_zone_params params = { .reserve = SZ_128K, .limit = SZ_128K };
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, &params);
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	/* The cycle counter interrupts by NMI. An emulator has none: use a timer. */
	counter = start_counter(PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES);
	if (IS_ERR(counter))
		counter = start_counter(PERF_TYPE_SOFTWARE, PERF_COUNT_SW_CPU_CLOCK);
	err = PTR_ERR_OR_ZERO(counter);
	if (err)
		goto discard;

	if (proc_create(KBUILD_MODNAME, 0400, NULL, &samples_ops))
		return 0;

	err = -ENOMEM;
	perf_event_release_kernel(counter);
discard:
	rover_zone_discard(zone);
	return err;
}
module_init(sampler_init);

static void __exit sampler_exit(void)
{
	remove_proc_entry(KBUILD_MODNAME, NULL);
	perf_event_release_kernel(counter);
	rover_zone_discard(zone);
}
module_exit(sampler_exit);

MODULE_DESCRIPTION("rover example: an NMI sampler on a reserve");
MODULE_LICENSE("GPL");
