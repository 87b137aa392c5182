# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The two modules in adopted/, which adopt.mk has moved onto rover.

ADOPTED=$DEBUG/zones/rover_adopted
OWN=/sys/module/rover_adopted/parameters
SOUND="names alignment resizing copies copies_from_user frees readers headless sendpage flags
keeping plain constructed cache_names special"

# Load rover with any parameters given, and the sibling.
prepare() {
	insmod /rover.ko "$@"
	insmod /rover_sibling.ko
}

checks() {
	local group

	for group; do
		echo "$group" >$OWN/run || fail "$group: $(dmesg | grep -m 5 'adopted: ')"
		is "$ADOPTED" passed_on = "$(cat $OWN/passed_on)"
	done
}

# Unload both. Neither may have made a mistake or a leak.
leave() {
	is "$ADOPTED" errors = 0
	rmmod rover_adopted
	rmmod rover_sibling
	expect "zones" "$(ls "$DEBUG/zones")" = default
	is "$DEBUG" errors = 0
	! dmesg | grep -E '(rover: zone|adopted:) ' || fail "there was something to report"
}

test_the_kernels_names_keep_their_meaning() {
	prepare
	insmod /rover_adopted.ko early=text
	# shellcheck disable=SC2086
	checks $SOUND
	is "$DEBUG/zones/rover_sibling" allocs -gt 30
	leave
}

test_they_do_with_all_debug_flags() {
	prepare 'debug=*'
	insmod /rover_adopted.ko
	# shellcheck disable=SC2086
	checks $SOUND
	leave
}

test_another_node_is_the_kernels() {
	[ -d /sys/devices/system/node/node1 ] || skip "this guest has one node"
	prepare
	insmod /rover_adopted.ko
	taskset -p 2 $$ >/dev/null
	checks nodes
	leave
}

test_the_limit_and_reserve_hold_from_the_start() {
	prepare zones=rover_adopted:limit=64K+reserve=16K
	insmod /rover_adopted.ko early=text
	is "$ADOPTED" reserve = 16384
	checks limit cache_limit
	is "$ADOPTED" failures = 5
	is "$ADOPTED" peak_held -le 65536
	leave
}

test_the_marker_is_no_parameter() {
	prepare
	expect "parameters" "$(ls /sys/module/rover_sibling/parameters)" = let_go
}

test_a_load_that_fails_leaves_no_zone() {
	local option

	prepare
	for option in fail=1 fail=junk; do
		! insmod /rover_adopted.ko $option 2>/dev/null || fail "$option did not fail"
		[ ! -e "$ADOPTED" ] || fail "$option left the zone"
	done
}

test_a_module_that_cannot_have_its_zone_is_not_loaded() {
	prepare zones=rover_adopted:reserve=64G
	! insmod /rover_adopted.ko 2>/dev/null || fail "it was loaded"
	logged 'rover: cannot create the zone of module rover_adopted: no memory'
}

test_a_double_free_names_a_function_that_ends_in_it() {
	prepare
	insmod /rover_adopted.ko
	checks double_free
	logged 'rover: zone rover_adopted: .*: double free, by free_twice'
	is "$ADOPTED" errors = 1
}

test_a_leak_names_the_init_function_and_stays_valid() {
	prepare debug=rover_adopted:track
	insmod /rover_adopted.ko leak=1
	rmmod rover_adopted
	logged 'rover: zone rover_adopted: .*: 77 bytes in 1 blocks from (adopted_init|init_module)\+'
	is "$DEBUG" orphans = 1
	echo 1 >/sys/module/rover_sibling/parameters/let_go
	soon 30 "$DEBUG" orphans = 0
}

test_a_cache_that_is_left_does_not_hinder_the_next_load() {
	prepare
	for _ in 1 2; do
		insmod /rover_adopted.ko
		checks forgotten
		rmmod rover_adopted
	done
	expect "reports" "$(dmesg | grep -c 'cache forgotten: was not destroyed')" = 2
}
