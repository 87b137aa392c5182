// SPDX-License-Identifier: GPL-2.0
/* The files in debugfs, and the tracepoints. */
#include <linux/fs.h>

#include "lib/harness.h"
#include "pages/supply.h"

#define TRACING	"/sys/kernel/tracing/"

static char *subject_file(struct kunit *test, struct rvt_subject *s, const char *file)
{
	return rvt_path(test, "%s%s/subject/%s", s->zone ? "zones/kunit/" : "", s->kind->dir, file);
}

static void expect_stats(struct kunit *test, const char *text, const struct rover_stats *stats)
{
	static const char * const keys[] = {
		"held", "used", "free", "overhead", "metadata", "reclaimable", "largest_free",
		"peak_held", "allocs", "frees", "failures", "errors",
	};
	const u64 *fields = (const u64 *)stats;
	u64 internal = div64_u64(100 * stats->overhead, stats->used + stats->overhead);
	u64 external = div64_u64(100 * (stats->free - stats->largest_free), stats->free);

	static_assert(sizeof(*stats) == ARRAY_SIZE(keys) * sizeof(*fields));
	for (int i = 0; i < ARRAY_SIZE(keys); i++)
		KUNIT_EXPECT_EQ_MSG(test, rvt_value(test, text, keys[i]), fields[i], "%s", keys[i]);
	KUNIT_EXPECT_LE(test, abs_diff(rvt_value(test, text, "internal_fragmentation"), internal),
			1);
	KUNIT_EXPECT_LE(test, abs_diff(rvt_value(test, text, "external_fragmentation"), external),
			1);
}

static void stats_and_summary_agree_with_the_api(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	const char *path = subject_file(test, s, "stats"), *row;
	struct rover_stats stats;
	void *blocks[7];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 7), 7);
	stats = *rvt_stats(test, s);
	expect_stats(test, rvt_read(test, path), &stats);

	row = rvt_row(test, rvt_read(test, "summary"), "subject");
	if (s->zone)
		KUNIT_EXPECT_NULL(test, row);
	else
		RVT_EXPECT_MATCH(test, row,
				 rvt_path(test, "%.4s* %llu %llu %llu %llu %llu 0 7 0 0 0",
					  s->kind->dir, stats.held, stats.used, stats.free,
					  stats.overhead, stats.metadata));

	rvt_free_many(s, blocks, 7);
	rvt_subject_destroy(s);
	KUNIT_EXPECT_FALSE(test, rvt_exists(test, path));
	KUNIT_EXPECT_NULL(test, rvt_row(test, rvt_read(test, "summary"), "subject"));
}

static void zone_stats_add_up_by_layer(struct kunit *test)
{
	const struct rvt_kind *kind = NULL;
	static const char * const layers[] = {
		"buddy_bytes", "slab_bytes", "heap_bytes", "page_bytes", "arena_bytes",
		"pool_bytes",
	};
	struct rover_zone *zone = rvt_zone(test, .limit = SZ_64M, .reserve = 100 * PAGE_SIZE);
	const char *text;
	u64 sum = 0;

	while ((kind = rvt_next_kind(kind, RVT_IN_ZONE)))
		rvt_alloc(test, rvt_add(test, kind, zone));
	text = rvt_read(test, "zones/kunit/stats");
	expect_stats(test, text, rvt_zone_stats(test, zone));
	KUNIT_EXPECT_EQ(test, rvt_value(test, text, "limit"), SZ_64M);
	KUNIT_EXPECT_EQ(test, rvt_value(test, text, "reserve"), 100 * PAGE_SIZE);
	/* Blocks of five and of four pages. A single page has a size class. */
	KUNIT_EXPECT_EQ(test, rvt_value(test, text, "page_bytes"), 9 * PAGE_SIZE);

	for (int i = 0; i < ARRAY_SIZE(layers); i++) {
		KUNIT_EXPECT_GT_MSG(test, rvt_value(test, text, layers[i]), 0, "%s", layers[i]);
		sum += rvt_value(test, text, layers[i]);
	}
	KUNIT_EXPECT_EQ(test, sum, rvt_value(test, text, "held"));
}

static void unnamed_arenas_and_stacks_stay_out(struct kunit *test)
{
	static const char columns[] =
		"kind held used free overhead metadata limit allocs frees failures errors";
	const char *before = rvt_read(test, "summary"), *after;
	void *buf = rvt_buffer(test, 512);
	struct rover_arena *arena = RVT_MUST(test, rover_arena_create_in(NULL, buf, 256));
	struct rover_stack *stack = RVT_MUST(test, rover_stack_create_in(NULL, buf + 256, 256));

	after = rvt_read(test, "summary");
	rover_arena_destroy(arena);
	rover_stack_destroy(stack);
	KUNIT_EXPECT_STREQ(test, RVT_MUST(test, rvt_row(test, before, "name")), columns);
	KUNIT_EXPECT_STREQ(test, after, before);
}

static void slabinfo_is_as_in_proc(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	struct rover_cache *cache = RVT_MUST(test, rover_cache_create(zone, "subject", 192, NULL));
	unsigned int active, objs, size, per_slab, pages, limit, batch, active_slabs, slabs;
	void **blocks = rvt_zalloc(test, 100 * sizeof(*blocks));
	const char *text;

	KUNIT_ASSERT_EQ(test, rover_cache_alloc_bulk(cache, GFP_KERNEL, 100, blocks), 100);
	rover_cache_free_bulk(cache, 10, blocks);
	RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));

	text = rvt_read(test, "zones/kunit/slabinfo");
	KUNIT_EXPECT_TRUE(test, str_has_prefix(text, "slabinfo - version: 2.1\n# name "));
	RVT_EXPECT_MATCH(test, rvt_row(test, text, "general-64"), "1 * 64 *");
	text = RVT_MUST(test, rvt_row(test, text, "subject"));
	if (sscanf(text, "%u %u %u %u %u : tunables %u %u %*u : slabdata %u %u", &active, &objs,
		   &size, &per_slab, &pages, &limit, &batch, &active_slabs, &slabs) != 9)
		KUNIT_FAIL_AND_ABORT(test, "%s", text);
	KUNIT_EXPECT_EQ(test, active, 90);
	KUNIT_EXPECT_EQ(test, size, 192);
	KUNIT_EXPECT_EQ(test, objs, slabs * per_slab);
	KUNIT_EXPECT_EQ(test, slabs * pages * PAGE_SIZE, rvt_cache_stats(test, cache)->held);
	KUNIT_EXPECT_TRUE(test, active_slabs >= 1 && active_slabs <= slabs);
	KUNIT_EXPECT_TRUE(test, limit == 128 && batch == limit / 2);
}

static void buddyinfo_is_as_in_proc(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test, .reserve = 32 * PAGE_SIZE);
	const char *row;

	RVT_MUST(test, rover_alloc_pages(zone, 2, GFP_KERNEL));
	row = rvt_row(test, rvt_read(test, "zones/kunit/buddyinfo"), "Node");
	RVT_EXPECT_MATCH(test, row, "0, zone kunit 0 0 1 1 1 0 0 *");
}

static void heap_map_shows_blocks_and_the_rover(struct kunit *test)
{
	struct rover_heap *heap = rvt_heap(test, NULL, rvt_buffer(test, SZ_32K), SZ_32K, 0);
	void *a = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));
	void *b = RVT_MUST(test, rover_heap_alloc(heap, 64, GFP_KERNEL));
	void *rest;

	KUNIT_EXPECT_STREQ(test, rvt_read(test, "heaps/subject/map"),
			   "# offset size state\n0 0 sentinel\n32 32576 free rover\n"
			   "32624 64 used\n32704 64 used\n");

	rest = RVT_MUST(test, rover_heap_alloc(heap, 32576, GFP_KERNEL));
	KUNIT_EXPECT_STREQ(test, rvt_read(test, "heaps/subject/map"),
			   "# offset size state\n0 0 sentinel rover\n32 32576 used\n"
			   "32624 64 used\n32704 64 used\n");
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "heaps/subject/stats", "largest_free"), 0);
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "heaps/subject/stats", "external_fragmentation"),
			0);
	rover_heap_free(heap, a);
	rover_heap_free(heap, b);
	rover_heap_free(heap, rest);
}

static void range_map_counts_from_the_base(struct kunit *test)
{
	struct rover_buddy *range = RVT_MUST(test, rover_buddy_create("subject", SZ_1M, 1024, 128));
	u64 addr;

	KUNIT_EXPECT_EQ(test, rover_buddy_reserve(range, SZ_1M + 768, 256, GFP_KERNEL), 0);
	KUNIT_EXPECT_EQ(test, rover_buddy_alloc(range, 100, &addr, GFP_KERNEL), 0);
	KUNIT_EXPECT_STREQ(test, rvt_read(test, "ranges/subject/map"),
			   "# offset size state\n0 512 free\n512 128 used\n640 128 free\n"
			   "768 256 reserved\n");
	KUNIT_EXPECT_EQ(test, rover_buddy_destroy(range), 2);
	RVT_EXPECT_LOG(test, 1, "rover: range subject: 2 blocks leaked");
}

RVT_KINDS(mapped, kind->type == RVT_HEAP || kind->type == RVT_RANGE);

/* A long map takes many reads, and many holds of the lock. */
static void long_map_has_every_block_once(struct kunit *test)
{
	struct rvt_subject *s = rvt_subject(test);
	void **blocks = rvt_zalloc(test, 500 * sizeof(*blocks));
	u64 offset, size, end = 0;
	unsigned int used = 0;
	const char *line;
	char state[16];

	KUNIT_ASSERT_EQ(test, rvt_alloc_many(s, GFP_KERNEL, blocks, 500), 500);
	line = rvt_read(test, subject_file(test, s, "map"));
	rvt_free_many(s, blocks, 500);

	while (*(line = strchr(line, '\n') + 1)) {
		if (sscanf(line, "%llu %llu %15s", &offset, &size, state) != 3)
			KUNIT_FAIL_AND_ABORT(test, "%.40s", line);
		KUNIT_ASSERT_GE(test, offset, end);
		end = offset + size;
		used += !strcmp(state, "used");
	}
	KUNIT_EXPECT_EQ(test, used, 500);
	KUNIT_EXPECT_LE(test, end, rvt_stats(test, s)->peak_held);
}

static void limit_takes_sizes_and_nothing_else(struct kunit *test)
{
	static const char * const junk[] = {
		"\n", "junk", "64Q", "64MM", "M", "-1", "-64M", "1.5M", "64M 1", "0x", "1",
		"18446744073709551616", "16E", "17179869185G", "4096\n8192",
		"00000000000000000000000000000000000000000000000000000000000000000000000000000junk",
	};
	struct rover_zone *zone = rvt_zone(test, .reserve = 2 * PAGE_SIZE);
	const char *path = "zones/kunit/limit";

	KUNIT_EXPECT_STREQ(test, rvt_read(test, path), "0\n");
	KUNIT_EXPECT_EQ(test, rvt_write(test, path, "64M\n"), 0);
	for (int i = 0; i < ARRAY_SIZE(junk); i++)
		KUNIT_EXPECT_EQ_MSG(test, rvt_write(test, path, junk[i]), -EINVAL, "%s", junk[i]);
	KUNIT_EXPECT_EQ(test, rvt_write(test, path, rvt_path(test, "%lu", PAGE_SIZE)), -EINVAL);

	RVT_MUST(test, rover_alloc(zone, SZ_2M, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_write(test, path, "1024k"), -EBUSY);
	KUNIT_EXPECT_STREQ(test, rvt_read(test, path), "67108864\n");
	KUNIT_EXPECT_EQ(test, rvt_write(test, path, "2097152"), 0);
	KUNIT_EXPECT_NULL(test, rover_alloc(zone, 8, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rvt_write(test, path, "0"), 0);
	KUNIT_EXPECT_NOT_NULL(test, rover_alloc(zone, 8, GFP_KERNEL));
}

static void trim_gives_pages_back(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);

	rover_free(RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL)));
	KUNIT_EXPECT_STREQ(test, rvt_read(test, "zones/kunit/trim"),
			   rvt_path(test, "%llu\n", rvt_zone_stats(test, zone)->held));
	KUNIT_EXPECT_EQ(test, rvt_write(test, "zones/kunit/trim", "1\n"), 0);
	KUNIT_EXPECT_EQ(test, rvt_zone_stats(test, zone)->held, 0);
}

static void check_and_map_show_damage(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	void *block = RVT_MUST(test, rover_alloc(zone, PAGE_SIZE + 16, GFP_KERNEL));

	KUNIT_EXPECT_STREQ(test, rvt_read(test, "zones/kunit/check"), "ok\n");
	KUNIT_EXPECT_EQ(test, rvt_write(test, "zones/kunit/check", "1"), 0);

	rvt_scribble(block - 16, 0xff, 16);
	KUNIT_EXPECT_STREQ(test, rvt_read(test, "zones/kunit/check"), "damaged\n");
	KUNIT_EXPECT_EQ(test, rvt_write(test, "zones/kunit/check", "1"), -EUCLEAN);
	RVT_EXPECT_LOG(test, 2, "rover: zone kunit: heap general: check failed: damaged header");
	KUNIT_EXPECT_NOT_NULL(test, strstr(rvt_read(test, "zones/kunit/heaps/general/map"),
					   " damaged\n"));
	rover_zone_discard(rvt_disown(test, zone));
}

static const char * const zone_files[] = {
	"zones/kunit/stats", "zones/kunit/slabinfo", "zones/kunit/buddyinfo", "zones/kunit/sites",
	"zones/kunit/limit", "zones/kunit/check", "zones/kunit/heaps/general/map",
	"zones/kunit/heaps/general/stats", "zones/kunit/caches/subject/stats",
};

static struct rover_zone *busy_zone(void)
{
	const struct rover_zone_params params = { .flags = ROVER_TRACK };
	struct rover_zone *zone = rover_zone_create("kunit", &params);

	if (IS_ERR(zone))
		return zone;
	rover_cache_create(zone, "subject", 64, NULL);
	for (size_t size = 16; size < 8 * PAGE_SIZE; size *= 3)
		rover_alloc(zone, size, GFP_KERNEL);
	return zone;
}

static void files_are_for_root_and_outlive_their_zone(struct kunit *test)
{
	struct file *files[ARRAY_SIZE(zone_files)];
	struct rover_zone *zone;
	char byte;

	KUNIT_ASSERT_TRUE(test, rvt_exists(test, "summary"));
	zone = RVT_MUST(test, busy_zone());
	for (int i = 0; i < ARRAY_SIZE(files); i++) {
		files[i] = RVT_MUST(test, rvt_open(test, zone_files[i], O_RDONLY));
		KUNIT_EXPECT_EQ(test, file_inode(files[i])->i_mode & 0077, 0);
		KUNIT_EXPECT_EQ(test, rvt_read_some(test, files[i], &byte, 1), 1);
	}
	rover_zone_discard(zone);
	for (int i = 0; i < ARRAY_SIZE(files); i++) {
		KUNIT_EXPECT_EQ(test, rvt_read_some(test, files[i], &byte, 1), -EIO);
		rvt_close(files[i]);
	}
}

static void make_and_discard(void *unused)
{
	struct rover_zone *zone = busy_zone();

	fsleep(5 * USEC_PER_MSEC);
	rover_zone_discard(zone);
}

static void readers_race_with_discard(struct kunit *test)
{
	const char *paths[ARRAY_SIZE(zone_files) + 1] = { "/sys/kernel/debug/rover/summary" };
	unsigned int cpu = rvt_other_cpu(test), whole = 0;
	struct rvt_thread *thread;
	char buf[128];

	for (int i = 1; i < ARRAY_SIZE(paths); i++)
		paths[i] = rvt_path(test, "/sys/kernel/debug/rover/%s", zone_files[i - 1]);
	thread = rvt_thread_start(test, cpu, make_and_discard, NULL);

	for (unsigned int turn = 0; rvt_thread_laps(thread) < 15 || whole < 50; turn++) {
		unsigned int i = turn % ARRAY_SIZE(paths);
		struct file *file = rvt_open(test, paths[i], O_RDONLY);
		ssize_t n;

		if (IS_ERR(file))
			continue;
		while ((n = rvt_read_some(test, file, buf, sizeof(buf))) > 0)
			cond_resched();
		rvt_close(file);
		KUNIT_ASSERT_TRUE_MSG(test, !n || n == -EIO, "%s: %zd", paths[i], n);
		whole += i && !n;
	}
}

/* Makes @zone the only orphan. Returns the block that it leaked. */
static void *leak_from(struct kunit *test, struct rover_zone *zone)
{
	void *block = RVT_MUST(test, rover_alloc(zone, 64, GFP_KERNEL));

	KUNIT_ASSERT_TRUE(test, rvt_eventually(!rvt_read_value(test, "stats", "orphans")));
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 1);
	rvt_expect_zone_leak(test, 1);
	return block;
}

static void destroyed_zone_with_leaks_is_an_orphan(struct kunit *test)
{
	void *block = leak_from(test, rvt_zone(test));

	KUNIT_EXPECT_FALSE(test, rvt_exists(test, "zones/kunit"));
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "stats", "orphans"), 1);
	rover_free(block);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rvt_read_value(test, "stats", "orphans")));
}

/* The rows of "orphans", after its header. */
static const char *orphan_rows(struct kunit *test)
{
	const char *text = rvt_read(test, "orphans");

	return RVT_MUST(test, strchr(text, '\n')) + 1;
}

static void orphans_of_one_name_have_a_row_each(struct kunit *test)
{
	void *small = leak_from(test, rvt_zone(test)), *large[2];
	struct rover_zone *zone = rvt_zone(test);
	u64 held[2], bytes[2], blocks[2];
	const char *rows;
	int end = 0;

	for (int i = 0; i < ARRAY_SIZE(large); i++)
		large[i] = RVT_MUST(test, rover_alloc_pages(zone, 2, GFP_KERNEL));
	KUNIT_EXPECT_EQ(test, rover_zone_destroy(rvt_disown(test, zone)), 2);
	rvt_expect_zone_leak(test, 2);
	RVT_MUST(test, rover_alloc(rvt_zone(test), 8, GFP_KERNEL));	/* a live namesake */

	KUNIT_EXPECT_STREQ(test, RVT_MUST(test, rvt_row(test, rvt_read(test, "orphans"), "name")),
			   "held leaked_bytes leaked_blocks");
	rows = orphan_rows(test);
	if (sscanf(rows, "kunit %llu %llu %llu kunit %llu %llu %llu%n", &held[0], &bytes[0],
		   &blocks[0], &held[1], &bytes[1], &blocks[1], &end) != 6)
		KUNIT_FAIL_AND_ABORT(test, "%s", rows);
	KUNIT_EXPECT_STREQ(test, rows + end, "\n");
	KUNIT_EXPECT_EQ(test, bytes[0], 64);
	KUNIT_EXPECT_EQ(test, blocks[0], 1);
	KUNIT_EXPECT_EQ(test, bytes[1], 8 * PAGE_SIZE);
	KUNIT_EXPECT_EQ(test, blocks[1], 2);
	KUNIT_EXPECT_GE(test, held[0], PAGE_SIZE);
	KUNIT_EXPECT_GE(test, held[1], bytes[1]);
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "stats", "orphan_bytes"), held[0] + held[1]);

	rover_free(small);
	rover_free(large[0]);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(rvt_read_value(test, "stats", "orphans") == 1));
	RVT_EXPECT_MATCH(test, rvt_row(test, orphan_rows(test), "kunit"),
			 rvt_path(test, "* %lu 1", 4 * PAGE_SIZE));
	rover_free(large[1]);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rvt_read_value(test, "stats", "orphans")));
	KUNIT_EXPECT_STREQ(test, orphan_rows(test), "");
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "stats", "orphan_bytes"), 0);
}

/* A script may wait for the count to fall, and then unload rover. A pin holds up the release. */
static void orphan_is_counted_until_it_is_released(struct kunit *test)
{
	struct rover_zone *zone;
	void *block;

	if (!IS_BUILTIN(CONFIG_ROVER_KUNIT_TEST)) {
		kunit_mark_skipped(test, "needs to be built in, since pins are not exported");
		return;
	}

	zone = rvt_zone(test);
	block = leak_from(test, zone);
	KUNIT_ASSERT_TRUE(test, rover_owner_pin(&zone->owner));
	rover_free(block);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(READ_ONCE(zone->owner.state) == ROVER_CLOSED));
	KUNIT_EXPECT_EQ(test, rvt_read_value(test, "stats", "orphans"), 1);
	KUNIT_EXPECT_STREQ(test, orphan_rows(test), "");
	rover_owner_unpin(&zone->owner);
	KUNIT_EXPECT_TRUE(test, rvt_eventually(!rvt_read_value(test, "stats", "orphans")));
}

static void tracepoints_follow_a_block(struct kunit *test)
{
	struct rover_zone *zone = rvt_zone(test);
	const char *trace;
	void *block;

	if (!rvt_exists(test, TRACING "events/rover/enable"))
		kunit_skip(test, "needs CONFIG_EVENT_TRACING");
	rvt_close(RVT_MUST(test, rvt_open(test, TRACING "trace", O_WRONLY | O_TRUNC)));
	KUNIT_ASSERT_EQ(test, rvt_write(test, TRACING "events/rover/enable", "1"), 0);
	block = rover_alloc(zone, 60, GFP_KERNEL);
	rover_free(block + 1);
	rover_free(block);
	rover_zone_trim(zone);
	KUNIT_EXPECT_EQ(test, rvt_write(test, TRACING "events/rover/enable", "0"), 0);
	RVT_EXPECT_LOG(test, 1, "rover: zone kunit: *unaligned pointer*");

	trace = rvt_read(test, TRACING "trace");
	RVT_EXPECT_MATCH(test, trace, "*rover_grow: zone=kunit bytes=* held=*rover_alloc: *");
	RVT_EXPECT_MATCH(test, trace, "*rover_alloc: call_site=tracepoints_follow* ptr=*");
	RVT_EXPECT_MATCH(test, trace, "* bytes_req=60 bytes_alloc=64 gfp_flags=0x* zone=kunit\n*");
	RVT_EXPECT_MATCH(test, trace, "*rover_error: *rover_free: call_site=tracepoints_follow*");
	RVT_EXPECT_MATCH(test, trace, "*rover_shrink: zone=kunit bytes=* held=0\n*");
}

static struct kunit_case debugfs_cases[] = {
	KUNIT_CASE_PARAM(stats_and_summary_agree_with_the_api, rvt_named_kinds),
	KUNIT_CASE(zone_stats_add_up_by_layer),
	KUNIT_CASE(unnamed_arenas_and_stacks_stay_out),
	KUNIT_CASE(slabinfo_is_as_in_proc),
	KUNIT_CASE(buddyinfo_is_as_in_proc),
	KUNIT_CASE(heap_map_shows_blocks_and_the_rover),
	KUNIT_CASE(range_map_counts_from_the_base),
	KUNIT_CASE_PARAM(long_map_has_every_block_once, mapped_kinds),
	KUNIT_CASE(limit_takes_sizes_and_nothing_else),
	KUNIT_CASE(trim_gives_pages_back),
	KUNIT_CASE(check_and_map_show_damage),
	KUNIT_CASE(files_are_for_root_and_outlive_their_zone),
	KUNIT_CASE(readers_race_with_discard),
	KUNIT_CASE(destroyed_zone_with_leaks_is_an_orphan),
	KUNIT_CASE(orphans_of_one_name_have_a_row_each),
	KUNIT_CASE(orphan_is_counted_until_it_is_released),
	KUNIT_CASE(tracepoints_follow_a_block),
	{}
};

RVT_SUITE(debugfs, debugfs_cases);
