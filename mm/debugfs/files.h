/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files in debugfs, which mirror the registry: each open owner with a name has
 * a directory, in one for its kind, in its zone's. The size classes and whole pages
 * appear only in their zone's files. tree.c makes the directories and has the
 * files that act; show.c has the text of those that only report.
 * Documentation/debugfs.rst gives the formats.
 *
 * Nothing below calls this folder. It observes the registry, so a kernel without
 * debugfs just leaves it out.
 *
 * Removing a file waits for the calls that are in it, and an owner's files are
 * removed before it is torn down. An open file keeps only a pointer to its owner,
 * and debugfs refuses its calls once it has been removed.
 */
#ifndef _ROVER_MM_DEBUGFS_FILES_H
#define _ROVER_MM_DEBUGFS_FILES_H

#include <linux/stddef.h>

struct rover_observer;
struct seq_file;

#ifdef CONFIG_DEBUG_FS
const struct rover_observer *rover_debugfs_init(void);
void rover_debugfs_exit(void);

/* show.c. The file's private data is the owner, if it has one. */
int rover_summary_show(struct seq_file *m, void *unused);
int rover_orphans_show(struct seq_file *m, void *unused);
int rover_totals_show(struct seq_file *m, void *unused);
int rover_stats_show(struct seq_file *m, void *unused);
int rover_map_show(struct seq_file *m, void *unused);
int rover_slabinfo_show(struct seq_file *m, void *unused);
int rover_buddyinfo_show(struct seq_file *m, void *unused);
int rover_sites_show(struct seq_file *m, void *unused);
#else
static inline const struct rover_observer *rover_debugfs_init(void) { return NULL; }
static inline void rover_debugfs_exit(void) { }
#endif

#endif /* _ROVER_MM_DEBUGFS_FILES_H */
