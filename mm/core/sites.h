/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _ROVER_MM_CORE_SITES_H
#define _ROVER_MM_CORE_SITES_H

#include "core/owner.h"

struct module;

#define ROVER_SITES_SHIFT	11

struct rover_site {
	unsigned long ip;	/* 0 for those that found no room in the table */
	u64 bytes;
	u64 blocks;
	const char *name;	/* if its code is gone; lasts as long as the zone */
};

/* Live blocks by call site: a hash table while it is filled, then a sorted list. */
struct rover_sites {
	unsigned int count;
	struct rover_site site[BIT(ROVER_SITES_SHIFT) + 1];
};

void rover_sites_add(struct rover_sites *sites, unsigned long ip, size_t bytes);
struct rover_sites *rover_sites_collect(struct rover_owner *owner);
const char *rover_site_name(const struct rover_site *site, char *buf);
void rover_sites_remember(struct rover_family *family, const struct module *mod);
void rover_sites_forget(struct rover_family *family);

#endif /* _ROVER_MM_CORE_SITES_H */
