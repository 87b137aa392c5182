// SPDX-License-Identifier: GPL-2.0
/* The workloads. "make bench" varies them through the options of a request. */
#include <linux/mm.h>

#include "bench/workloads/catalogue.h"

#define ON(ours, theirs)	.rover = &bench_##ours, .peer = &bench_##theirs
#define ONLY(ours)		.rover = &bench_##ours
#define SIZES(low, high)	.min = (low), .max = (high)
#define TYPED			.fixed = sizeof(struct typed)
#define ONE_SIZE		.one_size = true
#define PAIRS			.pattern = PATTERN_PAIRS, .live = 1
#define BATCH(blocks)		.pattern = PATTERN_BATCH, .live = (blocks)
#define CHURN(blocks)		.pattern = PATTERN_CHURN, .live = (blocks)
#define CROSS(blocks)		.pattern = PATTERN_CROSS, .live = (blocks)
#define SCRIPT(fn, blocks)	.pattern = PATTERN_SCRIPT, .write_script = (fn), .live = (blocks)

/* Sizes are 64 bytes unless they are given. */
const struct workload workloads[] = {
	{ "one", ON(general, kmalloc), PAIRS },
	{ "new", ON(new, kzalloc), PAIRS, TYPED },
	{ "constant", ON(constant, kmalloc_constant), PAIRS, .fixed = CONSTANT_SIZE },
	{ "realloc", ON(realloc, krealloc), PAIRS, SIZES(40, 40) },
	{ "nogrow", ON(nogrow, nolock), PAIRS },
	{ "nogrow-batch", ON(nogrow, nolock), BATCH(2048), .one_cpu = true },
	{ "nogrow-random", ON(nogrow, nolock), CHURN(8192), SIZES(16, 1024), .one_cpu = true },
	{ "adopted", ON(adopted_typed, kzalloc), PAIRS, TYPED },
	{ "adopted-random", ON(adopted_sized, kmalloc), CHURN(8192), SIZES(16, 1024) },
	{ "adopted-cache", ON(adopted_cache, kmem_cache), PAIRS, ONE_SIZE },
	{ "adopted-theirs", ON(kzalloc_by_owner, kzalloc), PAIRS, TYPED },
	{ "batch", ON(general, kmalloc), BATCH(2048) },
	{ "random", ON(general, kmalloc), CHURN(8192), SIZES(16, 1024) },
	{ "written", ON(general_written, kmalloc_written), CHURN(8192), SIZES(16, 1024) },
	{ "wide", ON(general, kmalloc), CHURN(1024), SIZES(8, SZ_16K), .spread = SPREAD_OCTAVES },
	{ "cold", ON(general, kmalloc), BATCH(64), SIZES(16, 1024), .pairs = 1, .cold = 1 },
	{ "cross", ON(general, kmalloc), CROSS(256) },
	{ "trace", ON(general, kmalloc), SCRIPT(script_trace, 1) },
	{ "cache", ON(cache, kmem_cache), PAIRS, ONE_SIZE },
	{ "bulk", ON(bulk, kmem_bulk), PAIRS, ONE_SIZE, .pairs = 1024 },
	{ "page", ON(page, alloc_pages), PAIRS, .fixed = PAGE_SIZE },
	{ "circular", ON(circular, gen_pool), CHURN(8192), SIZES(16, 1024), .pairs = 2048 },
	{ "circular-zone", ONLY(circular_zone), CHURN(8192), SIZES(16, 1024), .pairs = 8192 },
	{ "ring", ON(circular, ring), CHURN(8192), SIZES(16, 1024), .pairs = 512, .holes = true },
	{ "segregated", ONLY(segregated), CHURN(8192), SIZES(16, 1024), .pairs = 8192 },
	{ "octaves", ONLY(segregated), CHURN(1024), SIZES(16, SZ_64K), .spread = SPREAD_OCTAVES },
	{ "aligned", ONLY(aligned), CHURN(1024), SIZES(16, SZ_4K), .spread = SPREAD_OCTAVES },
	{ "comb", ONLY(segregated), SCRIPT(script_comb, 1024), SIZES(16, SZ_64K),
	  .spread = SPREAD_OCTAVES },
	{ "near-miss", ONLY(segregated), SCRIPT(script_near_miss, 4096), SIZES(16, SZ_4K + 32) },
	{ "pool", ON(pool, objpool), PAIRS, ONE_SIZE },
	{ "pool-batch", ON(pool, objpool), BATCH(2048), ONE_SIZE },
	{ "arena", ON(arena, kmalloc), BATCH(1000) },
	{ "arena-reserve", ON(arena_reserve, kmalloc), BATCH(1000) },
	{ "range", ON(range, gpu), CHURN(1024), SIZES(1, 256), .spread = SPREAD_POWERS,
	  .pairs = 8192 },
	{ }
};
