# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# A machine with 32 CPUs, of which two are online, and CPU 1 is isolated or tickless.

CPUS=/sys/devices/system/cpu

start() {
	expect "CPUs present" "$(cat $CPUS/present)" = 0-31
	expect "CPUs online" "$(cat $CPUS/online)" = 0-1
	expect "CPUs isolated" "$(cat $CPUS/isolated $CPUS/nohz_full | grep -x '[0-9].*')" = 1
	load
}

# isolated COMMAND...: give the client a command from CPU 1, and leave that CPU.
isolated() {
	on_cpu 1 "$@"
	taskset -p 1 $$ >/dev/null
}

# A delayed work's timer shows as the queueing of that work. What this shell queues
# while it is on CPU 1 is no interruption. On PREEMPT_RT a thread does that for it.
watch_cpu1() {
	trace workqueue/workqueue_execute_start workqueue/workqueue_queue_work \
		timer/timer_expire_entry csd/csd_function_entry
	echo "common_pid != $$ && comm != \"irq_work/1\"" \
		>"$TRACING/events/workqueue/workqueue_queue_work/filter"
}

# The kernel moves timers off an idle CPU by itself.
occupy_cpu1() {
	taskset 2 sh -c 'while :; do :; done' &
	trap 'kill $!' EXIT
}

cpu1_was_left_alone() {
	grep -q 'workqueue_execute_start.*\[rover\]' "$TRACING/trace" ||
		fail "the trace shows no work of rover's on any CPU"
	! grep '\[rover\]' "$TRACING/per_cpu/cpu1/trace" >/tmp/found ||
		fail "$(wc -l </tmp/found) times on CPU 1, as in: $(head -n 1 /tmp/found)"
}

test_worker_and_shrinker_leave_an_isolated_cpu_alone() {
	start
	watch_cpu1
	client create
	isolated alloc 64 1000
	isolated alloc 6000 10
	isolated alloc 65536 16
	isolated free 2000
	occupy_cpu1
	shrinks_to $((MIB / 4))
	# Two more of the worker's periods, after which it would empty idle magazines.
	sleep 5
	echo 2 >/proc/sys/vm/drop_caches
	cpu1_was_left_alone
}

test_reaper_leaves_an_isolated_cpu_alone() {
	start
	client create
	client alloc 100000 1
	client adopt "$(answer destroy)"
	watch_cpu1
	isolated free
	soon 60 "$DEBUG" orphans = 0
	cpu1_was_left_alone
}

# A zone of 16 pages, with free objects in CPU 1's magazines.
strand_objects() {
	start
	client create
	echo 64K >"$ZONE/limit"
	for size in 64 256 1024; do
		isolated alloc $size 8
	done
	isolated free
}

test_trim_reaches_an_isolated_cpu() {
	strand_objects
	echo 1 >"$ZONE/trim"
	is "$ZONE" held = 0
}

test_sleeping_call_reaches_an_isolated_cpu_before_it_fails() {
	strand_objects
	client alloc 65536 1
}

test_atomic_failure_has_an_isolated_cpu_drained() {
	local pages=0 tries=300

	strand_objects
	with kind=pages size="$PAGE" atomic=1
	client open
	while ask take 16 && [ $((pages += got)) -lt 16 ] && [ $((tries -= 1)) != 0 ]; do
		client nap 100
	done
	expect pages $pages = 16
}

# The manual's figures: a zone, the descriptors of 64 KiB, and a quarter of the reserve.
test_unused_reserve_costs_nothing_for_each_cpu() {
	start
	client create 65536
	echo "# metadata of an unused reserve of 64 KiB: $(value "$ZONE" metadata)"
	is "$ZONE" metadata -le $((12288 + 2 * 1088 + 65536 / 4))
}

test_cache_has_magazines_only_where_it_is_used() {
	local before

	start
	client create
	before=$(value "$ZONE" metadata)
	client alloc 64 1
	got=$(($(value "$ZONE" metadata) - before))
	echo "# metadata of a size class that one CPU uses: $got"
	expect metadata $got -le $((1088 + 64 + 32 * 56 + 1024))
}
