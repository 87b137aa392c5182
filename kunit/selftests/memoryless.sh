# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A machine with two nodes, and one CPU on each. Node 1 has no memory.

# A heap settles for a run of one page where a longer one is not to be had nearby.
test_cpu_without_memory_is_served_as_its_neighbour_is() {
	[ -d /sys/devices/system/node ] || skip "this kernel has no NUMA"
	expect "nodes with a CPU" "$(cat /sys/devices/system/node/has_cpu)" = 0-1
	expect "nodes with memory" "$(cat /sys/devices/system/node/has_memory)" = 0
	load
	client create
	on_cpu 1 alloc 3000 1
	is "$ZONE" heap_bytes -eq 16384
	expect heaps "$(ls "$ZONE/heaps")" = general
}
