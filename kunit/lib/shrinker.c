// SPDX-License-Identifier: GPL-2.0
/* See shrinker.h. */
#include <linux/kallsyms.h>
#include <linux/rculist.h>
#include <linux/sched/mm.h>
#include <linux/shrinker.h>
#include <linux/swap.h>

#include "shrinker.h"

static unsigned long rvt_count_nothing(struct shrinker *shrinker, struct shrink_control *sc)
{
	return 0;
}

KUNIT_DEFINE_ACTION_WRAPPER(rvt_end_shrinker, shrinker_free, struct shrinker *);

/*
 * Only real pressure or drop_caches would call the shrinker, and neither does
 * so gently. A new shrinker joins the end of the kernel's list, so rover's is
 * among those before it.
 */
struct shrinker *rvt_shrinker(struct kunit *test)
{
	char *symbol = rvt_zalloc(test, KSYM_SYMBOL_LEN);
	struct shrinker *ours, *shrinker;

	if (!IS_ENABLED(CONFIG_KALLSYMS))
		kunit_skip(test, "needs symbols to find the shrinker");
	ours = RVT_MUST(test, shrinker_alloc(0, "rover-kunit"));
	ours->count_objects = rvt_count_nothing;
	shrinker_register(ours);
	rvt_defer(test, rvt_end_shrinker, ours);

	rcu_read_lock();
	list_for_each_entry_reverse(shrinker, &ours->list, list) {
		sprint_symbol(symbol, (unsigned long)shrinker->count_objects);
		if (str_has_prefix(symbol, "rover_shrinker_count"))
			break;
	}
	rcu_read_unlock();
	KUNIT_ASSERT_PTR_NE(test, shrinker, ours);

	/* The shrinker serves all zones, and only the case's should have work for it. */
	rover_zone_trim(rover_default_zone());
	return shrinker;
}

unsigned long rvt_shrinker_count(struct shrinker *shrinker)
{
	struct shrink_control sc = { .gfp_mask = GFP_KERNEL };
	unsigned long count = shrinker->count_objects(shrinker, &sc);

	return count == SHRINK_EMPTY ? 0 : count;
}

/* Calls the shrinker as reclaim does. Returns the pages credited to reclaim. */
unsigned long rvt_shrinker_scan(struct shrinker *shrinker, unsigned long pages, gfp_t gfp)
{
	struct shrink_control sc = { .gfp_mask = gfp, .nr_to_scan = pages, .nr_scanned = pages };
	struct reclaim_state state = {};
	unsigned int flags;

	fs_reclaim_acquire(gfp);
	flags = memalloc_noreclaim_save();
	current->reclaim_state = &state;
	shrinker->scan_objects(shrinker, &sc);
	current->reclaim_state = NULL;
	memalloc_noreclaim_restore(flags);
	fs_reclaim_release(gfp);
	return state.reclaimed;
}

/* Takes all that the shrinker will give. A scan that gives nothing may still free objects. */
void rvt_shrinker_squeeze(struct shrinker *shrinker)
{
	for (int fruitless = 0; fruitless < 2;)
		fruitless = rvt_shrinker_scan(shrinker, 1024, GFP_KERNEL) ? 0 : fruitless + 1;
}
