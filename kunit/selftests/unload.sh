# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Removing the module.

test_a_client_keeps_rover_loaded() {
	load
	! rmmod rover 2>/dev/null || fail "rover was removed under its client"
}

test_rmmod_reports_and_frees_leaks() {
	local before kept

	need_page_counts
	cycle
	# As in cycles_lose_no_page, the count may drift, but a leak would show each time.
	for _ in 1 2 3; do
		before=$(settled_pages)
		load
		client alloc 64 7
		client alloc "$MIB" 16
		expect "pages taken" $(($(settled_pages) - before)) -gt 4000
		dmesg -c >/dev/null
		unload
		logged 'rover: zone default: .*7 blocks leaked'
		kept=$(($(settled_pages) - before))
		echo "# pages held by drivers changed by $kept"
		[ "$kept" -ge 15 ] || break
	done
	expect "pages kept" "$kept" -lt 15
}

test_rmmod_leaves_no_page() {
	cycles_lose_no_page 30
}

test_leaked_zone_keeps_rover_loaded_until_freed() {
	local leaked

	load
	client create
	client cache_alloc 3
	client alloc 6000 2
	client alloc 100000 1
	leaked=$(answer destroy)
	logged 'rover: zone client: cache objects: 3 blocks leaked'
	rmmod rover_client
	is "$DEBUG" orphans = 1
	! rmmod rover 2>/dev/null || fail "rover was removed under leaked blocks"
	expect "the orphan" "$(awk 'NR > 1 { print $1, $4 }' "$DEBUG/orphans")" = "client 6"
	is "$DEBUG" orphan_bytes -gt 112000

	insmod /rover_client.ko
	client create
	client adopt "$leaked"
	client free 100
	sleep 1
	is "$DEBUG" orphans = 1
	client free
	soon 20 "$DEBUG" orphans = 0
	is "$DEBUG" orphan_bytes = 0
	is "$DEBUG" errors = 0
}
