# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A machine booted with maxcpus=1, whose second CPU comes and goes.

test_late_cpu_works_and_its_objects_come_back() {
	local held

	expect "CPU 1 online" "$(cat "$CPU1")" = 0
	load
	# A reserve, so that no worker empties the magazines in hotplug's stead.
	client create $((16 * PAGE))
	held=$(value "$ZONE" held)
	echo "$held" >"$ZONE/limit"
	client cache_alloc 1
	echo 1 >"$CPU1"
	on_cpu 1 cache_alloc 500
	client free
	taskset -p 1 $$ >/dev/null
	echo 0 >"$CPU1"
	is "$ZONE" used = 0
	client cache_alloc $((held / 64))
	is "$ZONE" used = "$held"
	expect check "$(cat "$ZONE/check")" = ok
}

test_blocks_outlive_the_cpu_that_allocated_them() {
	load
	for _ in 1 2 3; do
		echo 1 >"$CPU1"
		on_cpu 1 alloc 100 300
		on_cpu 0 alloc 100 1
		echo 0 >"$CPU1"
		client free
	done
	echo 1 >"$DEFAULT/trim"
	is "$DEFAULT" frees = 903
	is "$DEFAULT" held = 0
}
