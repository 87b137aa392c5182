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

# rose KEY NODE FROM MIB: by that much, give or take what metadata and processes use.
rose() {
	local now

	now=$(meminfo "$1" "$2")
	expect "kB more $1 on node $2" $((now - $3)) -gt $((($4 - 4) * 1024))
	expect "kB more $1 on node $2" $((now - $3)) -lt $((($4 + 4) * 1024))
}

test_meminfo_counts_pages_on_their_node() {
	local here there spare

	need_nodes
	for node in 0 1; do
		here=$(meminfo Slab $node) there=$(meminfo Slab $((1 - node)))
		spare=$(meminfo SReclaimable $node)
		client create_on $node
		on_cpu $((1 - node)) alloc "$MIB" 32
		rose Slab $node "$here" 32
		rose Slab $((1 - node)) "$there" 0
		rose SReclaimable $node "$spare" 0

		client free
		# The worker may give some back meanwhile, so the zone is read last.
		got=$(($(meminfo SReclaimable $node) - spare))
		expect "kB more SReclaimable on node $node" $got -gt \
			$(($(value "$ZONE" held) / 1024 - 4096))

		client discard
		rose Slab $node "$here" 0
		rose Slab $((1 - node)) "$there" 0
		rose SReclaimable $node "$spare" 0
	done
}

test_absent_node_is_refused() {
	need_nodes
	! client create_on 2 2>/dev/null || fail "made a zone on node 2"
	logged 'rover: .*node'
}
