// SPDX-License-Identifier: GPL-2.0
/* Adding up live blocks by call site, for the "sites" file and leak reports. */
#include <linux/hash.h>
#include <linux/kallsyms.h>
#include <linux/module.h>
#include <linux/sort.h>

#include "core/backing.h"
#include "core/sites.h"

#define NR_SLOTS	BIT(ROVER_SITES_SHIFT)
#define MAX_PROBES	32

/* The name of a call site in a module's init code, which the kernel has freed. */
struct lost_site {
	struct llist_node link;
	unsigned long ip;
	char name[];
};

/* Called under allocators' locks, so the table has a fixed size. */
void rover_sites_add(struct rover_sites *sites, unsigned long ip, size_t bytes)
{
	struct rover_site *site = &sites->site[NR_SLOTS];
	unsigned int hash = hash_long(ip, ROVER_SITES_SHIFT);

	for (unsigned int i = 0; i < MAX_PROBES; i++) {
		struct rover_site *slot = &sites->site[(hash + i) % NR_SLOTS];

		if (!slot->blocks || slot->ip == ip) {
			site = slot;
			site->ip = ip;
			break;
		}
	}
	sites->count += !site->blocks++;
	site->bytes += bytes;
}

static int most_bytes_first(const void *a, const void *b)
{
	const struct rover_site *x = a, *y = b;

	if (x->bytes != y->bytes)
		return x->bytes < y->bytes ? 1 : -1;
	return (x->blocks < y->blocks) - (x->blocks > y->blocks);
}

static void name_lost_sites(struct rover_sites *sites, struct rover_family *family)
{
	struct lost_site *lost;

	/* Pairs with llist_add() in rover_sites_remember(). Nothing leaves the list. */
	llist_for_each_entry(lost, smp_load_acquire(&family->lost_sites.first), link) {
		for (unsigned int i = 0; i < sites->count; i++) {
			if (sites->site[i].ip == lost->ip)
				sites->site[i].name = lost->name;
		}
	}
}

/* The sites of an allocator, or of all in a zone. Free the result with kvfree(). */
struct rover_sites *rover_sites_collect(struct rover_owner *owner)
{
	struct rover_owner *child = NULL;
	struct rover_sites *sites = rover_backing_array(1, sizeof(*sites));
	struct rover_family *children = rover_children(owner);
	bool tracked = !children && (owner->flags & ROVER_TRACK);

	if (!sites)
		return NULL;

	/* One walk by the zone covers all the members that are found by their runs. */
	while (children && (child = rover_owner_next(children, child))) {
		if (!(child->flags & ROVER_TRACK))
			continue;
		if (child->ops->run_sites)
			tracked = true;
		else if (child->ops->sites)
			child->ops->sites(child, sites);
	}
	if (tracked && owner->ops->sites)
		owner->ops->sites(owner, sites);
	sort(sites->site, ARRAY_SIZE(sites->site), sizeof(*sites->site), most_bytes_first, NULL);
	if (owner->family)
		name_lost_sites(sites, owner->family);
	return sites;
}

/* A symbol, never an address. @buf has KSYM_SYMBOL_LEN bytes. */
const char *rover_site_name(const struct rover_site *site, char *buf)
{
	if (!site->ip)
		return "(others)";
	if (site->name)
		return site->name;
	sprint_symbol(buf, site->ip);
	return *buf && !str_has_prefix(buf, "0x") ? buf : "(unknown)";
}

/* Keep the names of the sites in @mod's init code, which has run and is about to be freed. */
void rover_sites_remember(struct rover_family *family, const struct module *mod)
{
	struct rover_sites *sites = rover_sites_collect(family->head);
	char buf[KSYM_SYMBOL_LEN];

	for (unsigned int i = 0; sites && i < sites->count; i++) {
		const struct rover_site *site = &sites->site[i];
		struct lost_site *lost;
		const char *name;

		if (!within_module_init(site->ip, mod))
			continue;
		name = rover_site_name(site, buf);
		lost = rover_backing_alloc(struct_size(lost, name, strlen(name) + 1), GFP_KERNEL);
		if (!lost)
			break;
		lost->ip = site->ip;
		memcpy(lost->name, name, strlen(name) + 1);
		llist_add(&lost->link, &family->lost_sites);
	}
	kvfree(sites);
}

void rover_sites_forget(struct rover_family *family)
{
	struct lost_site *lost, *next;

	llist_for_each_entry_safe(lost, next, llist_del_all(&family->lost_sites), link)
		kfree(lost);
}
