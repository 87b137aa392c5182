// SPDX-License-Identifier: GPL-2.0
/* The module parameters. A bad value is refused, with a line that says why. */
#define pr_fmt(fmt) "rover: " fmt

#include <linux/ctype.h>
#include <linux/moduleparam.h>
#include <linux/sysfs.h>

#include "core/owner.h"
#include "zone/params.h"

#define DEBUG_LEN	256
#define ZONES_LEN	1024
#define ITEM_LEN	160

struct rover_zone_params rover_default_params;

static char debug_list[DEBUG_LEN];
static DEFINE_SPINLOCK(debug_lock);

static char zones_list[ZONES_LEN];
static DEFINE_SPINLOCK(zones_lock);

/*
 * Parse "4096" or "64M", with white space around it. memparse() will not do: it
 * reads "M" as 0, and wraps "16E" round to 0, and 0 means no limit.
 */
int rover_parse_size(const char *text, size_t *size)
{
	static const char suffixes[] = "KMGTPE";
	unsigned int base = 10, shift = 0;
	char copy[32], *number;
	const char *suffix;
	size_t len;
	u64 value;

	if (strscpy(copy, text, sizeof(copy)) < 0)
		return -EINVAL;
	number = strim(copy);
	len = strlen(number);
	if (!isdigit(*number))
		return -EINVAL;

	suffix = strchr(suffixes, toupper(number[len - 1]));
	if (!strncasecmp(number, "0x", 2)) {
		base = 16;
	} else if (suffix) {
		shift = 10 * (suffix - suffixes + 1);
		number[len - 1] = '\0';
	}
	if (strchr(number, '\n') || kstrtou64(number, base, &value) ||
	    check_shl_overflow(value, shift, size))
		return -EINVAL;
	return 0;
}

static int set_size(const char *text, const struct kernel_param *kp)
{
	size_t size;

	if (rover_parse_size(text, &size)) {
		pr_err("%s=%s: not a size such as 65536, 512K or 64M\n", kp->name, text);
		return -EINVAL;
	}
	*(size_t *)kp->arg = size;
	return 0;
}

static int get_size(char *buf, const struct kernel_param *kp)
{
	return sysfs_emit(buf, "%zu\n", *(size_t *)kp->arg);
}

static const struct kernel_param_ops size_ops = { .set = set_size, .get = get_size };

module_param_cb(limit, &size_ops, &rover_default_params.limit, 0444);
MODULE_PARM_DESC(limit, "The most that the default zone may hold, such as 64M (default: no limit)");
module_param_cb(reserve, &size_ops, &rover_default_params.reserve, 0444);
MODULE_PARM_DESC(reserve, "What the default zone takes at once and keeps, such as 1M (default: 0)");
module_param_cb(largest, &size_ops, &rover_default_params.largest, 0444);
MODULE_PARM_DESC(largest, "The largest block that its reserve must serve, such as 16K (default: none)");

static const char *const fit_names[] = {
	[ROVER_FIT_DEFAULT] = "default",
	[ROVER_FIT_CIRCULAR] = "circular",
	[ROVER_FIT_FIRST] = "first",
	[ROVER_FIT_BEST] = "best",
	[ROVER_FIT_WORST] = "worst",
	[ROVER_FIT_SEGREGATED] = "segregated",
};

static int set_fit(const char *text, const struct kernel_param *kp)
{
	int fit = sysfs_match_string(fit_names, text);

	if (fit < 0) {
		pr_err("fit=%s: not circular, first, best, worst or segregated\n", text);
		return -EINVAL;
	}
	rover_default_params.fit = fit;
	return 0;
}

static int get_fit(char *buf, const struct kernel_param *kp)
{
	return sysfs_emit(buf, "%s\n", fit_names[rover_default_params.fit ?: ROVER_FIT_CIRCULAR]);
}

static const struct kernel_param_ops fit_ops = { .set = set_fit, .get = get_fit };

module_param_cb(fit, &fit_ops, NULL, 0444);
MODULE_PARM_DESC(fit, "The default zone's heap: circular (default), first, best, worst or segregated");

static int parse_flags(char *words)
{
	static const char *const names[] = { "redzone", "poison", "track" };
	static const unsigned int values[] = { ROVER_REDZONE, ROVER_POISON, ROVER_TRACK };
	int flags = 0;

	if (!words)
		return ROVER_DEBUG_FLAGS;

	for (char *word; (word = strsep(&words, "+"));) {
		int i = match_string(names, ARRAY_SIZE(names), word);

		if (i < 0)
			return -EINVAL;
		flags |= values[i];
	}
	return flags;
}

/* The flags that @list gives the zone @name, or -EINVAL if it is malformed. Cuts @list up. */
static int flags_for(char *list, const char *name)
{
	int all = 0;

	for (char *item; list && *list && (item = strsep(&list, ","));) {
		/* A name may have colons too, so the flags are what follows the last. */
		char *colon = strrchr(item, ':');
		int flags = parse_flags(colon ? colon + 1 : NULL);

		if (colon)
			*colon = '\0';
		if (flags < 0 || (strcmp(item, "*") && !rover_name_is_valid(item)))
			return -EINVAL;
		if (!strcmp(item, "*") || !strcmp(item, name))
			all |= flags;
	}
	return all;
}

/* The flags that the debug parameter adds to a new zone. */
unsigned int rover_debug_flags(const char *name)
{
	char list[DEBUG_LEN];

	if (!rover_name_is_valid(name))
		return 0;

	spin_lock(&debug_lock);
	memcpy(list, debug_list, sizeof(list));
	spin_unlock(&debug_lock);
	return flags_for(list, name);
}

static int set_debug(const char *text, const struct kernel_param *kp)
{
	char list[DEBUG_LEN], cut[DEBUG_LEN];

	if (strscpy(list, text, sizeof(list)) < 0) {
		pr_err("debug: longer than %d characters\n", DEBUG_LEN - 1);
		return -EINVAL;
	}
	strscpy(cut, strim(list), sizeof(cut));
	if (flags_for(cut, "") < 0) {
		pr_err("debug=%s: not a list of ZONE or ZONE:FLAG+FLAG, with the flags redzone, poison and track\n",
		       strim(list));
		return -EINVAL;
	}

	spin_lock(&debug_lock);
	strscpy(debug_list, strim(list), sizeof(debug_list));
	spin_unlock(&debug_lock);
	return 0;
}

/* The kernel keeps this apart from set_debug(). */
static int get_debug(char *buf, const struct kernel_param *kp)
{
	return sysfs_emit(buf, "%s\n", debug_list);
}

static const struct kernel_param_ops debug_ops = { .set = set_debug, .get = get_debug };

module_param_cb(debug, &debug_ops, NULL, 0644);
MODULE_PARM_DESC(debug, "Debug flags for zones created from now on: ZONE[:redzone+poison+track],... (ZONE may be *)");

/* Who has chosen a size. The higher rank wins. */
enum rank { BY_CREATOR, BY_STAR, BY_OWN_PARAMETER, BY_NAME };

struct choice {
	size_t bytes;
	enum rank rank;
};

struct sizes {
	struct choice limit;
	struct choice reserve;
};

/* Parse "limit=4M+reserve=64K", and cut it up. Returns NULL, or what is wrong. */
static const char *parse_sizes(char *words, enum rank rank, struct sizes *sizes)
{
	for (char *value; (value = strsep(&words, "+"));) {
		const char *key = strsep(&value, "=");
		struct choice *choice = !strcmp(key, "limit") ? &sizes->limit :
					!strcmp(key, "reserve") ? &sizes->reserve : NULL;

		if (!choice || !value)
			return "a setting is limit=SIZE or reserve=SIZE";
		if (choice->rank)
			return "a setting is given twice";
		if (rover_parse_size(value, &choice->bytes))
			return "not a size such as 65536, 512K or 64M";
		choice->rank = rank;
	}
	if (sizes->limit.bytes && sizes->limit.bytes < PAGE_SIZE)
		return "the limit is below one page";
	if (sizes->limit.bytes && sizes->reserve.bytes > sizes->limit.bytes)
		return "the reserve is above the limit";
	return NULL;
}

static void choose(struct choice *choice, const struct choice *offer)
{
	if (offer->rank && offer->rank >= choice->rank)
		*choice = *offer;
}

/* Apply the @len characters of an item to @sizes, if it is for the zone @name. NULL as above. */
static const char *apply_item(const char *text, size_t len, const char *name, struct sizes *sizes)
{
	char item[ITEM_LEN], *colon;
	struct sizes offer = {};
	const char *why;
	bool star;

	if (len >= sizeof(item))
		return "too long";
	strscpy(item, text, len + 1);

	/* A name may have colons too, so the settings are what follows the last. */
	colon = strrchr(item, ':');
	if (!colon)
		return "not ZONE:limit=SIZE+reserve=SIZE";
	*colon = '\0';
	star = !strcmp(item, "*");
	if (!star && !rover_name_is_valid(item))
		return "not the name of a zone, or *";

	why = parse_sizes(colon + 1, star ? BY_STAR : BY_NAME, &offer);
	if (!why && (star || !strcmp(item, name))) {
		choose(&sizes->limit, &offer.limit);
		choose(&sizes->reserve, &offer.reserve);
	}
	return why;
}

/* Apply all of the @len characters of a list, or log the first bad item. */
static int apply_list(const char *list, size_t len, const char *name, struct sizes *sizes)
{
	for (const char *end = list + len; list < end; list += len + 1) {
		const char *why;

		len = min(strchrnul(list, ','), end) - list;
		why = apply_item(list, len, name, sizes);
		if (why) {
			pr_err("zones: \"%*pE\": %s\n", min_t(int, len, ITEM_LEN), list, why);
			return -EINVAL;
		}
	}
	return 0;
}

/* Give a new zone, whose @params are sound, the limit and reserve that the zones parameter has. */
void rover_override_sizes(const char *name, struct rover_zone_params *params)
{
	struct sizes sizes = { { params->limit }, { params->reserve } };

	if (!rover_name_is_valid(name))
		return;
	if (!strcmp(name, ROVER_DEFAULT_NAME)) {
		sizes.limit.rank = params->limit ? BY_OWN_PARAMETER : BY_CREATOR;
		sizes.reserve.rank = params->reserve ? BY_OWN_PARAMETER : BY_CREATOR;
	}

	spin_lock(&zones_lock);
	apply_list(zones_list, strlen(zones_list), name, &sizes);
	spin_unlock(&zones_lock);

	params->limit = sizes.limit.bytes;
	params->reserve = sizes.reserve.bytes;
	if (!params->limit || params->reserve <= params->limit)
		return;

	if (sizes.reserve.rank > sizes.limit.rank) {
		params->limit = params->reserve;
		pr_notice("zone %s: the limit is raised to the reserve of %zu bytes\n", name,
			  params->reserve);
	} else {
		params->reserve = params->limit;
		pr_notice("zone %s: the reserve is cut to the limit of %zu bytes\n", name,
			  params->limit);
	}
}

static int set_zones(const char *text, const struct kernel_param *kp)
{
	const char *list = skip_spaces(text);
	size_t len = strlen(list);

	while (len && isspace(list[len - 1]))
		len--;
	if (len >= ZONES_LEN) {
		pr_err("zones: longer than %d characters\n", ZONES_LEN - 1);
		return -EINVAL;
	}
	if (apply_list(list, len, "", &(struct sizes) {}))
		return -EINVAL;

	spin_lock(&zones_lock);
	strscpy(zones_list, list, len + 1);
	spin_unlock(&zones_lock);
	return 0;
}

/* The kernel keeps this apart from set_zones(). */
static int get_zones(char *buf, const struct kernel_param *kp)
{
	return sysfs_emit(buf, "%s\n", zones_list);
}

static const struct kernel_param_ops zones_ops = { .set = set_zones, .get = get_zones };

module_param_cb(zones, &zones_ops, NULL, 0644);
MODULE_PARM_DESC(zones, "Sizes for zones created from now on: ZONE:limit=4M+reserve=64K,... (ZONE may be *)");
