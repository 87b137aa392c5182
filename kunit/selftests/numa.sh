# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A machine with two nodes, and one CPU on each.

need_nodes() {
	[ -d /sys/devices/system/node ] || skip "this kernel has no NUMA"
	expect nodes "$(cat /sys/devices/system/node/online)" = 0-1
	load
}

test_bound_zone_gets_its_pages_on_its_node() {
	need_nodes
	for node in 0 1; do
		client create_on $node
		on_cpu $((1 - node)) alloc 64 5000
		client alloc 6000 500
		client alloc 100000 50
		expect "blocks on node $node" "$(answer count_on $node)" = 5550
		grep -q "^Node $node," "$ZONE/buddyinfo"
		client discard
	done
}

test_unbound_zone_follows_the_caller() {
	need_nodes
	for node in 0 1; do
		client create
		on_cpu $node alloc 100000 50
		expect "blocks on node $node" "$(answer count_on $node)" = 50
		client discard
	done
}

test_full_node_fails_and_does_not_spill() {
	need_nodes
	client create_on 1
	! client alloc "$MIB" 300 2>/dev/null || fail "300 MiB fitted in a node of 256"
	is "$ZONE" used -gt $((64 * MIB))
	expect "blocks on node 0" "$(answer count_on 0)" = 0
}

test_absent_node_is_refused() {
	need_nodes
	! client create_on 2 2>/dev/null || fail "made a zone on node 2"
	logged 'rover: .*node'
}
