// SPDX-License-Identifier: GPL-2.0
/* The text of the last run's results. control.c lets one caller in at a time. */
#include <linux/kallsyms.h>
#include <linux/sort.h>

#include "bench/measures/measure.h"

static char text[SZ_256K];
static size_t length;
/* The end of the last line, which is kept apart while fields may still be added. */
static char ending[64];

void results_clear(void)
{
	length = 0;
	text[0] = '\0';
	ending[0] = '\0';
}

void results_print(struct seq_file *m)
{
	seq_printf(m, "%s%s", text, ending);
}

void results_add(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	length += vscnprintf(text + length, sizeof(text) - length, fmt, args);
	va_end(args);
}

void results_line(const struct workload *w, const struct allocator *allocator)
{
	results_add("%s%-13s %-15s", ending, w->name, allocator->name);
	/* A trace brings its own sizes. */
	if (w->write_script == script_trace)
		strscpy(ending, "\n", sizeof(ending));
	else
		snprintf(ending, sizeof(ending), " min=%u max=%u live=%u\n",
			 w->min, w->max, w->live);
}

static void add_field(const char *key, const char *suffix, s64 value)
{
	u32 fraction;
	u64 whole = div_u64_rem(abs(value), 1000, &fraction);

	results_add(" %s%s=%s%llu.%03u", key, suffix, value < 0 ? "-" : "", whole, fraction);
}

void results_add_milli(const char *key, s64 value)
{
	add_field(key, "", value);
}

void results_add_symbol(const char *key, unsigned long addr)
{
	char name[KSYM_SYMBOL_LEN];

	sprint_symbol_no_offset(name, addr);
	results_add(" %s=%.*s", key, (int)strcspn(name, " "), name);
}

static int compare_samples(const void *a, const void *b)
{
	const s64 *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

void sort_samples(s64 *samples, unsigned int count)
{
	sort(samples, count, sizeof(*samples), compare_samples, NULL);
}

/* Sorts @samples, and adds their median and quartiles, each made smaller by @less. */
void results_add_quartiles(const char *key, s64 *samples, unsigned int count, s64 less)
{
	sort_samples(samples, count);
	add_field(key, "", samples[count / 2] - less);
	add_field(key, "_q1", samples[count / 4] - less);
	add_field(key, "_q3", samples[count * 3 / 4] - less);
}
