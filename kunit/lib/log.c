// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps rover's lines and the kernel's complaints while a case runs. They come
 * from printk's tracepoint, which fires at once and in any context.
 */
#include <linux/glob.h>
#include <trace/events/printk.h>

#include "log.h"

#define RVT_LOG_LINES	128
#define RVT_LOG_WIDTH	256

/* One probe serves a whole suite, as taking one away waits for a grace period. */
static char rvt_log[RVT_LOG_LINES][RVT_LOG_WIDTH];
static atomic_t rvt_log_count;
static bool rvt_log_works;

static void rvt_log_probe(void *unused, const char *text, size_t len)
{
	unsigned int line;

	if (!str_has_prefix(text, "rover: ") && !str_has_prefix(text, "BUG: ") &&
	    !str_has_prefix(text, "WARNING: "))
		return;
	line = atomic_fetch_inc(&rvt_log_count);
	if (line < RVT_LOG_LINES)
		strscpy(rvt_log[line], text, min_t(size_t, len + 1, RVT_LOG_WIDTH));
}

int rvt_log_attach(struct kunit_suite *suite)
{
	rvt_log_works = IS_ENABLED(CONFIG_KALLSYMS) &&
			!register_trace_console(rvt_log_probe, NULL);
	return 0;
}

void rvt_log_detach(struct kunit_suite *suite)
{
	if (!rvt_log_works)
		return;
	unregister_trace_console(rvt_log_probe, NULL);
	tracepoint_synchronize_unregister();
}

static unsigned int rvt_log_lines(void)
{
	return min(atomic_read(&rvt_log_count), RVT_LOG_LINES);
}

static void rvt_log_end(void *arg)
{
	struct kunit *test = arg;

	KUNIT_EXPECT_LE(test, atomic_read(&rvt_log_count), RVT_LOG_LINES);
	for (unsigned int i = 0; i < rvt_log_lines(); i++)
		if (rvt_log[i][0])
			KUNIT_FAIL(test, "not expected in the log: %s", rvt_log[i]);
}

void rvt_log_start(struct kunit *test)
{
	atomic_set(&rvt_log_count, 0);
	rvt_defer(test, rvt_log_end, test);
}

/* Removes the lines that match a shell pattern, and returns their number. */
int rvt_log_take(struct kunit *test, const char *glob, ...)
{
	char pattern[RVT_LOG_WIDTH];
	va_list args;
	int n = 0;

	if (!rvt_log_works)
		kunit_skip(test, "needs tracepoints to read the log, and symbols in it");

	va_start(args, glob);
	vsnprintf(pattern, sizeof(pattern), glob, args);
	va_end(args);

	for (unsigned int i = 0; i < rvt_log_lines(); i++) {
		if (rvt_log[i][0] && glob_match(pattern, strim(rvt_log[i]))) {
			rvt_log[i][0] = '\0';
			n++;
		}
	}
	return n;
}

/* Foreign pointers share one rate limit, so which lines appear depends on earlier cases. */
void rvt_log_take_foreign(struct kunit *test)
{
	rvt_log_take(test, "rover: foreign pointer, by *");
	rvt_log_take(test, "rover: * callbacks suppressed*");
}

void rvt_expect_refused(struct kunit *test, const void *handle, int line)
{
	KUNIT_EXPECT_EQ_MSG(test, PTR_ERR_OR_ZERO(handle), -EINVAL, "from line %d", line);
	KUNIT_EXPECT_EQ_MSG(test, rvt_log_take(test, "rover: *"), 1, "from line %d", line);
}

/* A zone's destroy names the one allocator that leaked, and then gives its total. */
void rvt_expect_zone_leak(struct kunit *test, unsigned int blocks)
{
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: %u block* leaked", blocks);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *: %u block* leaked", blocks);
}

/* Expects one report, which names the zone or else the subject, and the caller. */
void rvt_expect_mistake(struct kunit *test, struct rvt_subject *s, const char *mistake,
			const char *caller)
{
	const char *where = s->zone ? "zone kunit:*" : "* subject: ";

	KUNIT_EXPECT_EQ_MSG(test, rvt_log_take(test, "rover: %s%s, by %s*", where, mistake, caller),
			    1, "%s, by %s", mistake, caller);
}
