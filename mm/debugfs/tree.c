// SPDX-License-Identifier: GPL-2.0
/*
 * The tree of files, and those that do something. See files.h.
 *
 * A write that may run destructors pins its zone, since they may destroy a
 * member, and the zone's own destroy walks its members first.
 */
#include <linux/debugfs.h>
#include <linux/module.h>
#include <linux/seq_file.h>
#include <linux/uaccess.h>

#include "core/backing.h"
#include "debugfs/files.h"
#include "pages/supply.h"
#include "zone/params.h"

static const char *const group_names[ROVER_NR_KINDS] = {
	[ROVER_KIND_ZONE] = "zones",
	[ROVER_KIND_CACHE] = "caches",
	[ROVER_KIND_HEAP] = "heaps",
	[ROVER_KIND_POOL] = "pools",
	[ROVER_KIND_ARENA] = "arenas",
	[ROVER_KIND_STACK] = "stacks",
	[ROVER_KIND_RANGE] = "ranges",
};

static struct dentry *root;

/* Guards the making of a group's directory by its first member. */
static DEFINE_MUTEX(group_mutex);

DEFINE_SHOW_ATTRIBUTE(rover_summary);
DEFINE_SHOW_ATTRIBUTE(rover_orphans);
DEFINE_SHOW_ATTRIBUTE(rover_totals);
DEFINE_SHOW_ATTRIBUTE(rover_stats);
DEFINE_SHOW_ATTRIBUTE(rover_map);
DEFINE_SHOW_ATTRIBUTE(rover_slabinfo);
DEFINE_SHOW_ATTRIBUTE(rover_buddyinfo);
DEFINE_SHOW_ATTRIBUTE(rover_sites);

static struct rover_zone *zone_of(const struct seq_file *m)
{
	return ((struct rover_owner *)m->private)->zone;
}

static int limit_show(struct seq_file *m, void *unused)
{
	seq_printf(m, "%zu\n", rover_zone_limit(zone_of(m)));
	return 0;
}

static ssize_t limit_write(struct file *file, const char __user *from, size_t count, loff_t *pos)
{
	struct rover_zone *zone = zone_of(file->private_data);
	char text[32] = "";
	size_t limit;
	int err;

	if (count >= sizeof(text))
		return -EINVAL;
	if (copy_from_user(text, from, count))
		return -EFAULT;
	if (strlen(text) != count || rover_parse_size(text, &limit))
		return -EINVAL;
	if (!rover_owner_pin(&zone->owner))
		return -ENODEV;
	err = rover_zone_set_limit(zone, limit);
	rover_owner_unpin(&zone->owner);
	return err ?: (ssize_t)count;
}
DEFINE_SHOW_STORE_ATTRIBUTE(limit);

static int check_show(struct seq_file *m, void *unused)
{
	seq_puts(m, rover_zone_check(zone_of(m)) ? "damaged\n" : "ok\n");
	return 0;
}

static ssize_t check_write(struct file *file, const char __user *from, size_t count, loff_t *pos)
{
	return rover_zone_check(zone_of(file->private_data)) ?: (ssize_t)count;
}
DEFINE_SHOW_STORE_ATTRIBUTE(check);

/* A read changes nothing, so that "grep -r" is harmless. */
static int trim_show(struct seq_file *m, void *unused)
{
	struct rover_stats stats;

	rover_zone_stats(zone_of(m), &stats);
	seq_printf(m, "%llu\n", stats.reclaimable);
	return 0;
}

static ssize_t trim_write(struct file *file, const char __user *from, size_t count, loff_t *pos)
{
	struct rover_zone *zone = zone_of(file->private_data);

	if (!rover_owner_pin(&zone->owner))
		return -ENODEV;
	rover_zone_trim(zone);
	rover_owner_unpin(&zone->owner);
	return count;
}
DEFINE_SHOW_STORE_ATTRIBUTE(trim);

/* The directory for @owner's kind, which lasts as long as its parent. */
static struct dentry *group_of(const struct rover_owner *owner)
{
	struct dentry *parent = root, *group;

	if (rover_parent(owner))
		parent = rover_parent(owner)->dir;
	if (IS_ERR(parent))
		return parent;

	mutex_lock(&group_mutex);
	group = debugfs_lookup(group_names[owner->kind], parent);
	if (group)
		dput(group);
	else
		group = debugfs_create_dir(group_names[owner->kind], parent);
	mutex_unlock(&group_mutex);
	return group;
}

static void add_files(struct rover_owner *owner)
{
	struct dentry *dir;

	/* Size classes are in slabinfo, and whole pages in the zone's stats. */
	if (!owner->name || ((owner->flags & ROVER_BUILTIN) && owner->kind != ROVER_KIND_HEAP))
		return;

	dir = debugfs_create_dir(owner->name, group_of(owner));
	owner->dir = dir;
	debugfs_create_file("stats", 0400, dir, owner, &rover_stats_fops);
	if (owner->ops->walk)
		debugfs_create_file("map", 0400, dir, owner, &rover_map_fops);
	if (owner->kind == ROVER_KIND_ZONE || (!owner->zone && (owner->flags & ROVER_TRACK)))
		debugfs_create_file("sites", 0400, dir, owner, &rover_sites_fops);
	if (owner->kind != ROVER_KIND_ZONE)
		return;

	debugfs_create_file("slabinfo", 0400, dir, owner, &rover_slabinfo_fops);
	debugfs_create_file("buddyinfo", 0400, dir, owner, &rover_buddyinfo_fops);
	debugfs_create_file("limit", 0600, dir, owner, &limit_fops);
	debugfs_create_file("trim", 0600, dir, owner, &trim_fops);
	debugfs_create_file("check", 0600, dir, owner, &check_fops);
}

static void remove_files(struct rover_owner *owner)
{
	debugfs_remove(owner->dir);
	owner->dir = NULL;
}

/* Returns what the registry must call for owners to have files. */
const struct rover_observer * __init rover_debugfs_init(void)
{
	static const struct rover_observer observer = {
		.opened = add_files,
		.closed = remove_files,
	};

	root = debugfs_create_dir("rover", NULL);
	debugfs_create_file("summary", 0400, root, NULL, &rover_summary_fops);
	debugfs_create_file("orphans", 0400, root, NULL, &rover_orphans_fops);
	debugfs_create_file("stats", 0400, root, NULL, &rover_totals_fops);
	debugfs_create_dir(group_names[ROVER_KIND_HEAP], root);
	debugfs_create_dir(group_names[ROVER_KIND_RANGE], root);
#ifdef CONFIG_FAULT_INJECTION_DEBUG_FS
	fault_create_debugfs_attr("fail_alloc", root, &rover_fail_alloc);
	fault_create_debugfs_attr("fail_backing", root, &rover_fail_backing);
#endif
	return &observer;
}

void rover_debugfs_exit(void)
{
	debugfs_remove(root);
}
