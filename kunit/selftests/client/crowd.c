// SPDX-License-Identifier: GPL-2.0
/* Many allocators in the client's zone, and many zones beside it. */
#include <linux/sched.h>

#include "client.h"

#define MAX_ZONES	256

static struct rover_zone *zones[MAX_ZONES];
static unsigned int nr_zones;

/*
 * Create @count allocators, with @each live blocks apiece. They take turns, so
 * that their pages are mixed. Only a discard of the zone ends them.
 */
static int do_crowd(unsigned long count, unsigned long each)
{
	void **crowd;
	int err = 0;

	if (client_kind->peer || !client_kind->create || client_zone == rover_default_zone())
		return -EINVAL;
	crowd = kvcalloc(count, sizeof(*crowd), GFP_KERNEL);
	if (!crowd)
		return -ENOMEM;

	for (unsigned long i = 0; i < count && !err; i++) {
		crowd[i] = client_kind->create(each);
		err = PTR_ERR_OR_ZERO(crowd[i]);
	}
	for (unsigned long i = 0; i < count * each && !err; i++) {
		if (!client_kind->alloc(crowd[i % count], GFP_KERNEL))
			err = -ENOMEM;
		cond_resched();
	}
	kvfree(crowd);
	return err;
}

/* Create one more zone, z0, z1 and so on, with a small live block and @pages live pages. */
static int add_zone(unsigned long pages)
{
	struct rover_zone *zone;
	char name[16];

	if (nr_zones == MAX_ZONES)
		return -ENOSPC;
	snprintf(name, sizeof(name), "z%u", nr_zones);
	zone = rover_zone_create(name, NULL);
	if (IS_ERR(zone))
		return PTR_ERR(zone);
	zones[nr_zones++] = zone;

	while (pages--)
		if (!rover_alloc_pages(zone, 0, GFP_KERNEL))
			return -ENOMEM;
	return rover_alloc(zone, 64, GFP_KERNEL) ? 0 : -ENOMEM;
}

static int do_zones(unsigned long count, unsigned long pages)
{
	int err = 0;

	while (count-- && !err)
		err = add_zone(pages);
	return err;
}

const struct command crowd_commands[] = {
	{ "crowd", do_crowd },	{ "zones", do_zones },
	{ }
};

void crowd_exit(void)
{
	while (nr_zones)
		rover_zone_discard(zones[--nr_zones]);
}
