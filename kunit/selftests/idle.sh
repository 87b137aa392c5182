# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# What is not used wakes nobody. The guest skips ahead while it sleeps, so these
# waits are exact, and take no time.

# runs_in SECONDS: print how often a work item of rover's runs in that time.
runs_in() {
	sleep "$1"
	grep -c '\[rover\]' "$TRACING/trace" || true
	: >"$TRACING/trace"
}

# After ten of the worker's periods, it must not run in thirty more.
falls_silent() {
	local runs

	runs_in 20 >/dev/null
	runs=$(runs_in 60)
	echo "# wake-ups in a minute: $runs"
	expect wake-ups "$runs" = 0
}

start() {
	trace workqueue/workqueue_execute_start
	load
}

test_untouched_zones_wake_nobody() {
	start
	client zones 20
	falls_silent
}

test_untouched_allocators_wake_nobody() {
	start
	client create "$MIB"
	client furnish
	client alloc "$MIB" 2
	falls_silent
}

test_a_later_free_wakes_the_worker() {
	start
	client create
	for size in 64 6000 100000; do
		client alloc $size $((2 * MIB / size))
		falls_silent
		client free
		expect "runs of the worker" "$(runs_in 30)" -gt 0
		is "$ZONE" held = 0
	done
	falls_silent
}

test_orphan_wakes_nobody_until_it_is_freed() {
	local leaked

	start
	client create
	client cache_alloc 3
	client alloc 6000 1
	client alloc 100000 1
	leaked=$(answer destroy)
	# Or else rover could not be removed after a failure.
	trap 'client free; sleep 1' EXIT
	client adopt "$leaked"
	falls_silent
	is "$DEBUG" orphans = 1
	client free
	expect "runs of the reaper" "$(runs_in 1)" -gt 0
	is "$DEBUG" orphans = 0
}
