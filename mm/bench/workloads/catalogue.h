/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that can be measured. Each of rover's allocators, and each peer from the
 * kernel, is wrapped as a struct allocator. A workload in the table pairs one of
 * rover's with its peer, and gives both the same pattern and sizes.
 */
#ifndef _ROVER_BENCH_CATALOGUE_H
#define _ROVER_BENCH_CATALOGUE_H

#include "bench/jobs/loops.h"

/* For the workloads whose size the compiler knows. */
struct typed {
	u64 words[17];
};

#define CONSTANT_SIZE	48

/* A realloc makes a block this many times as large. */
#define GROWTH		3

/* rover.c */
extern const struct allocator bench_general, bench_general_written, bench_cache, bench_bulk,
	bench_page, bench_circular, bench_circular_zone, bench_segregated, bench_aligned,
	bench_pool, bench_arena, bench_arena_reserve, bench_range, bench_new, bench_constant,
	bench_realloc, bench_nogrow;

/* adopted.c */
extern const struct allocator bench_adopted_typed, bench_adopted_sized, bench_adopted_cache;

/* peers.c and peers_optional.c */
extern const struct allocator bench_harness, bench_kmalloc, bench_kmalloc_written,
	bench_kmem_cache, bench_kmem_bulk, bench_alloc_pages, bench_gen_pool, bench_ring,
	bench_objpool, bench_gpu, bench_kzalloc, bench_kmalloc_constant, bench_krealloc,
	bench_nolock, bench_kzalloc_by_owner;

/* scripts.c */
int script_trace(struct job *job);
int script_comb(struct job *job);
int script_near_miss(struct job *job);

/* table.c; the last has no name. */
extern const struct workload workloads[];

#endif /* _ROVER_BENCH_CATALOGUE_H */
