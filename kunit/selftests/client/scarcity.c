// SPDX-License-Identifier: GPL-2.0
/*
 * A machine whose free memory is all single pages, whose kswapd comes too late, or whose idle
 * pages are out of reach; and a count of the times that a command called the OOM killer.
 *
 * The kernel needs adjacent pages itself, as for a new thread. Whoever calls the
 * OOM killer is therefore given one of some spare blocks, and nobody is killed.
 */
#include <linux/completion.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/oom.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#include "client.h"

/* Too large for the per-CPU lists, so that any order can use it at once. */
#define SPARE_ORDER	(PAGE_ALLOC_COSTLY_ORDER + 1)
#define SPARES		32

static DEFINE_SPINLOCK(lock);
static LIST_HEAD(odd_pages);
static LIST_HEAD(spares);

static unsigned int ooms;
module_param(ooms, uint, 0400);
MODULE_PARM_DESC(ooms, "How often a command has called the OOM killer");

static void hold(struct list_head *list, struct page *page)
{
	spin_lock(&lock);
	list_add(&page->lru, list);
	spin_unlock(&lock);
}

static bool release_one(struct list_head *list, unsigned int order)
{
	struct page *page;

	spin_lock(&lock);
	page = list_first_entry_or_null(list, struct page, lru);
	if (page)
		list_del(&page->lru);
	spin_unlock(&lock);

	if (page)
		__free_pages(page, order);
	return page;
}

static unsigned long release_odd_pages(void)
{
	unsigned long pages = 0;

	for (; release_one(&odd_pages, 0); pages++)
		cond_resched();
	return pages;
}

/* Take every block of @order that @gfp can get, and give back its even pages. */
static void break_up(unsigned int order, gfp_t gfp)
{
	struct page *page;

	while ((page = alloc_pages(gfp | __GFP_NOWARN, order))) {
		split_page(page, order);
		for (unsigned int i = 0; i < 1 << order; i += 2) {
			hold(&odd_pages, page + i + 1);
			__free_page(page + i);
		}
		cond_resched();
	}
}

/*
 * Leave no two free pages adjacent, not even below the watermarks. With @compact,
 * leave none that compaction could bring together either, which takes longer.
 */
static int do_fragment(unsigned long compact, unsigned long unused)
{
	for (unsigned int i = list_empty(&spares) ? SPARES : 0; i; i--) {
		struct page *page = alloc_pages(__GFP_NOWARN, SPARE_ORDER);

		if (page)
			hold(&spares, page);
	}
	if (compact)
		break_up(1, GFP_KERNEL | __GFP_RETRY_MAYFAIL);
	for (unsigned int order = SPARE_ORDER; order; order--)
		break_up(order, __GFP_HIGH | __GFP_MEMALLOC);
	return 0;
}

static int do_defragment(unsigned long unused1, unsigned long unused2)
{
	release_odd_pages();
	while (release_one(&spares, SPARE_ORDER))
		;
	return 0;
}

/* From now on, the caller and its children run ahead of kswapd. */
static int do_urgent(unsigned long unused1, unsigned long unused2)
{
	sched_set_fifo_low(current);
	return 0;
}

static struct rover_cache *stalled;
static DECLARE_COMPLETION(entered);
static DECLARE_COMPLETION(resumed);

static void destroy_stalled(struct work_struct *work)
{
	rover_cache_destroy(stalled);
}

static DECLARE_WORK(destroyer, destroy_stalled);

void stalling_destruct(void *obj, void *arg)
{
	if (current_work() != &destroyer)
		return;
	complete(&entered);
	wait_for_completion_state(&resumed, TASK_IDLE);
}

/* Start a destruction that waits until the client is unloaded. Once only, of a used cache. */
void stalling_destroy(void *cache)
{
	stalled = cache;
	queue_work(system_long_wq, &destroyer);
	wait_for_completion_killable(&entered);
}

const struct command scarcity_commands[] = {
	{ "fragment", do_fragment },	{ "defragment", do_defragment },
	{ "urgent", do_urgent },
	{ }
};

static int out_of_memory_called(struct notifier_block *self, unsigned long unused, void *arg)
{
	unsigned long *freed = arg;

	if (current == READ_ONCE(client_task))
		ooms++;
	*freed += release_one(&spares, SPARE_ORDER) ? 1 << SPARE_ORDER : release_odd_pages();
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = out_of_memory_called };

int scarcity_init(void)
{
	return register_oom_notifier(&oom_notifier);
}

void scarcity_exit(void)
{
	unregister_oom_notifier(&oom_notifier);
	do_defragment(0, 0);
	complete_all(&resumed);
	flush_work(&destroyer);
}
