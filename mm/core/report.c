// SPDX-License-Identifier: GPL-2.0
/*
 * Counting and logging what goes wrong. A caller's mistake is one line, with no
 * WARN(), so that panic_on_warn does not stop a kernel that rover kept sound.
 * All of this may be called from any context.
 */
#define pr_fmt(fmt) "rover: " fmt

#include <linux/export.h>
#include <linux/printk.h>
#include <rover/zone.h>

#include "core/report.h"
#include "core/trace.h"

const char *const rover_kind_names[ROVER_NR_KINDS] = {
	[ROVER_KIND_ZONE] = "zone",
	[ROVER_KIND_PAGES] = "pages",
	[ROVER_KIND_CACHE] = "cache",
	[ROVER_KIND_HEAP] = "heap",
	[ROVER_KIND_POOL] = "pool",
	[ROVER_KIND_ARENA] = "arena",
	[ROVER_KIND_STACK] = "stack",
	[ROVER_KIND_RANGE] = "range",
};

const char *const rover_mistakes[] = {
	[ROVER_DOUBLE_FREE] = "double free",
	[ROVER_INTERIOR] = "interior or unaligned pointer",
	[ROVER_WRONG_OWNER] = "wrong allocator",
	[ROVER_DAMAGED_HEADER] = "damaged header",
	[ROVER_BAD_POINTER] = "bad pointer or damaged header",
	[ROVER_OVERRUN] = "overrun",
	[ROVER_UNDERRUN] = "underrun",
	[ROVER_WRITE_AFTER_FREE] = "write after free",
	[ROVER_POP_ORDER] = "pop out of order",
	[ROVER_STALE_MARK] = "stale mark",
	[ROVER_ZERO_CONSTRUCTED] = "__GFP_ZERO for a constructed object",
	[ROVER_PAGE_HELD] = "freed with a page reference held",
	[ROVER_KFREED] = "a block was given to kfree()",
	[ROVER_VFREED] = "a block was given to vfree()",
};

static atomic_long_t foreign_frees;

/* Log a line that starts by saying whose it is: "zone net: cache skb: ". */
void rover_log(const struct rover_owner *owner, const char *fmt, ...)
{
	const char *kind = rover_kind_names[owner->kind], *name = owner->name ?: "(nameless)";
	const struct rover_owner *parent = rover_parent(owner);
	va_list args;
	struct va_format vaf = { .fmt = fmt, .va = &args };

	va_start(args, fmt);
	if (parent)
		pr_err("zone %s: %s %s: %pV\n", parent->name, kind, name, &vaf);
	else
		pr_err("%s %s: %pV\n", kind, name, &vaf);
	va_end(args);
}

void rover_count_error(struct rover_owner *owner, enum rover_mistake mistake, unsigned long ip)
{
	struct rover_owner *parent = rover_parent(owner);

	atomic_inc(&owner->errors);
	if (parent)
		atomic_inc(&parent->errors);
	trace_rover_error(rover_zone_name(owner), rover_mistakes[mistake], ip);
}

void rover_report(struct rover_owner *owner, enum rover_mistake mistake, unsigned long ip)
{
	rover_count_error(owner, mistake, ip);
	if (!___ratelimit(owner->ratelimit, "rover"))
		return;
	if (ip == ROVER_NO_CALLER)
		rover_log(owner, "%s", rover_mistakes[mistake]);
	else
		rover_log(owner, "%s, %s %pS", rover_mistakes[mistake],
			  mistake == ROVER_WRITE_AFTER_FREE ? "noticed by" : "by", (void *)ip);
}

void rover_report_foreign(unsigned long ip)
{
	static DEFINE_RATELIMIT_STATE(limit, DEFAULT_RATELIMIT_INTERVAL, DEFAULT_RATELIMIT_BURST);

	atomic_long_inc(&foreign_frees);
	trace_rover_error(ROVER_NO_ZONE_NAME, "foreign pointer", ip);
	if (___ratelimit(&limit, "rover"))
		pr_err("foreign pointer, by %pS\n", (void *)ip);
}

/**
 * rover_foreign_frees() - count the frees of pointers that are in no zone
 *
 * Such a free is logged and ignored. It has no zone to count against, so the
 * count is module-wide.
 *
 * Context: Any context.
 * Return: The count since rover was loaded.
 */
u64 rover_foreign_frees(void)
{
	return (unsigned long)atomic_long_read(&foreign_frees);
}
EXPORT_SYMBOL_GPL(rover_foreign_frees);

/* A validator's verdict. It counts no error, as the next check would again. */
int rover_corrupt(struct rover_owner *owner, const char *what)
{
	if (___ratelimit(owner->ratelimit, "rover"))
		rover_log(owner, "check failed: %s", what);
	return -EUCLEAN;
}

/* Say why a create call refuses its arguments. Returns ERR_PTR(-EINVAL). */
void *rover_refuse(enum rover_kind kind, const char *name, const char *why)
{
	int len = name ? strnlen(name, ROVER_NAME_MAX + 1) : 0;

	pr_err("cannot create %s \"%*pE\": %s\n", rover_kind_names[kind], len, name ?: "", why);
	return ERR_PTR(-EINVAL);
}

/* Count a request that could not be met. Returns NULL. */
void *rover_fail(struct rover_owner *owner)
{
	struct rover_owner *parent = rover_parent(owner);

	atomic_long_inc(&owner->failures);
	if (parent)
		atomic_long_inc(&parent->failures);
	return NULL;
}
