// SPDX-License-Identifier: GPL-2.0
/*
 * Throughput on several CPUs, against that on one. Nothing is subtracted here.
 * The harness has a line of its own: its CPUs share nothing, so its speed-up
 * shows whether the machine really ran them at the same time.
 */
#include <linux/slab.h>

#include "bench/measures/crew.h"

#define LAPS_MAX	1000

struct series {
	struct crew *crew;
	s64 *one, *all;		/* time for a pair, in each round */
};

static int sample(struct crew *crew, unsigned int cpus, s64 *per_pair)
{
	s64 ns = crew_round(crew, cpus);

	*per_pair = milli(ns, crew_blocks(crew, cpus));
	return min(ns, 0LL);
}

static int series_open(struct series *series, const struct workload *w, enum side side)
{
	series->one = kcalloc(2 * w->rounds, sizeof(*series->one), GFP_KERNEL);
	if (!series->one)
		return -ENOMEM;
	series->all = series->one + w->rounds;
	series->crew = crew_open(w, side_allocator(w, side));
	return PTR_ERR_OR_ZERO(series->crew);
}

static int series_round(struct series *series, unsigned int round)
{
	struct crew *crew = series->crew;
	int err = sample(crew, crew->size, &series->all[round]);

	if (err || crew->w->pattern == PATTERN_CROSS)
		return err;
	return sample(crew, 1, &series->one[round]);
}

/*
 * Makes a round of the harness last as long as one of rover. A much shorter one
 * would be over before a host had spread a guest's CPUs among its own.
 */
static int match_length(struct crew *harness, struct crew *rover)
{
	s64 wanted = crew_round(rover, rover->w->pattern == PATTERN_CROSS ? rover->size : 1);
	s64 lap = wanted < 0 ? wanted : crew_round(harness, 1);

	if (lap < 0)
		return lap;
	harness->laps = clamp_t(s64, div64_s64(wanted, lap ?: 1), 1, LAPS_MAX);
	return 0;
}

static void series_report(struct series *series, enum side side)
{
	const struct workload *w = series->crew->w;
	unsigned int round;

	results_line(w, side_allocator(w, side));
	results_add(" cpus=%u", series->crew->size);
	if (w->pattern != PATTERN_CROSS) {
		for (round = 0; round < w->rounds; round++)
			series->one[round] = milli(series->one[round], series->all[round]);
		results_add_quartiles("speedup", series->one, w->rounds, 0);
	}
	results_add_quartiles("ns", series->all, w->rounds, 0);
}

int measure_scaling(const struct workload *w)
{
	struct series series[NR_SIDES] = { };
	struct workload apart = *w;	/* for the harness */
	unsigned int round;
	int side, err = 0;

	if (w->pattern == PATTERN_CROSS) {
		apart.pattern = PATTERN_BATCH;
		apart.cpus = round_down(w->cpus, 2);
	}
	for (side = 0; side < nr_sides(w) && !err; side++)
		err = series_open(&series[side], side == SIDE_HARNESS ? &apart : w, side);
	if (!err)
		err = match_length(series[SIDE_HARNESS].crew, series[SIDE_ROVER].crew);
	for (round = 0; round < w->rounds; round++)
		for (side = 0; side < nr_sides(w) && !err; side++)
			err = series_round(&series[side], round);

	for (side = 0; side < nr_sides(w); side++) {
		if (!err)
			series_report(&series[side], side);
		crew_close(series[side].crew);
		kfree(series[side].one);
	}
	return err;
}
