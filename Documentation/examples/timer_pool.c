// SPDX-License-Identifier: GPL-2.0
/* A timer queues ten numbered events a second. Reading /proc/timer_pool takes them. */
#include <linux/llist.h>
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/timer.h>
#include <rover/rover.h>

struct event {
	struct llist_node link;
	unsigned long number;
};

static struct rover_zone *zone;
static struct rover_pool *pool;
static struct timer_list ticker;
static unsigned long ticks;
static LLIST_HEAD(events);

static void tick(struct timer_list *timer)
{
	struct event *event = rover_pool_alloc(pool);

	ticks++;
	/* With all four blocks out, the event is dropped. The pool's "failures" counts it. */
	if (event) {
		event->number = ticks;
		llist_add(&event->link, &events);
	}
	mod_timer(timer, jiffies + HZ / 10);
}

/* seq_file would call this again, and lose the events, if they outgrew a page of text. */
static int events_show(struct seq_file *m, void *unused)
{
	struct llist_node *taken = llist_reverse_order(llist_del_all(&events));
	struct event *event, *next;

	llist_for_each_entry_safe(event, next, taken, link) {
		seq_printf(m, "event %lu\n", event->number);
		rover_pool_free(pool, event);
	}
	return 0;
}

static int __init events_init(void)
{
	int err;

	zone = rover_zone_create(KBUILD_MODNAME, NULL);
	if (IS_ERR(zone))
		return PTR_ERR(zone);

	pool = rover_pool_create(zone, "events", sizeof(struct event), 4, NULL);
	err = PTR_ERR_OR_ZERO(pool);
	if (!err && !proc_create_single(KBUILD_MODNAME, 0400, NULL, events_show))
		err = -ENOMEM;
	if (err) {
		rover_zone_destroy(zone);
		return err;
	}

	timer_setup(&ticker, tick, 0);
	mod_timer(&ticker, jiffies);
	return 0;
}
module_init(events_init);

static void __exit events_exit(void)
{
	remove_proc_entry(KBUILD_MODNAME, NULL);
	timer_delete_sync(&ticker);
	/* The pool, and the events that nobody has read, go with the zone. */
	rover_zone_discard(zone);
}
module_exit(events_exit);

MODULE_DESCRIPTION("rover example: a pool that a timer allocates from");
MODULE_LICENSE("GPL");
