# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Frees through RCU, copies, the reclaim callback and managed zones, on kernels without KUnit.

test_rcu_frees_outlive_their_module() {
	load
	client retire 5000
	rmmod rover_client
	soon 30 "$DEFAULT" frees = 5000
	is "$DEFAULT" used = 0
}

test_rmmod_completes_rcu_frees() {
	load
	client retire 5000
	unload
	! dmesg | grep 'rover: .*\(leaked\|foreign\)' || fail "rmmod left frees pending"
}

test_rcu_frees_make_room_at_the_limit() {
	load limit=16K
	client retire 5000
	is "$DEFAULT" failures = 0
}

test_second_rcu_free_is_reported() {
	load
	client retire 3 2
	logged 'double free, by do_retire'
	soon 30 "$DEFAULT" frees = 3
	is "$DEFAULT" errors = 3
}

test_sensitive_block_is_zeroed() {
	load
	expect "failed checks" "$(answer sensitive 200)" = 0
}

test_copies_are_tracked_to_the_client() {
	load debug=client
	client create
	expect "failed checks" "$(answer copies 100)" = 0
	expect sites "$(grep -c ' 1 do_copies' "$ZONE/sites")" = 5
	is "$ZONE" failures = 1
}

test_usable_size_passes_fortify() {
	load
	for size in 1 100 3000 20000; do
		expect "failed checks" "$(answer fill_usable $size)" = 0
	done
}

test_reclaim_callback_prevents_failures() {
	load
	expect "failures without it" "$(answer hoard 300 0)" = 236
	expect "failures with it" "$(answer hoard 300 1)" = 0
}

test_managed_zone_ends_with_its_device() {
	load
	expect "failed checks" "$(answer managed)" = 0
	[ ! -e "$DEBUG/zones/rover_client" ] || fail "the zone is still there"
}
