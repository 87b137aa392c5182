# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# The module's parameters.

# refused PARAMETERS...: insmod fails, leaves nothing, and names the first one.
refused() {
	dmesg -c >/dev/null
	! insmod /rover.ko "$@" 2>/dev/null || fail "insmod took $*"
	[ ! -e "$DEBUG" ] || fail "$* left files in debugfs"
	dmesg | grep -v 'invalid for parameter' | grep -q "rover: .*${1%%=*}" ||
		fail "rover did not say what is wrong with $*"
}

test_defaults() {
	insmod /rover.ko
	is "$DEFAULT" limit = 0
	is "$DEFAULT" reserve = 0
	is "$DEFAULT" held = 0
}

test_limit_takes_suffixes() {
	for pair in 64M:67108864 64k:65536 1G:1073741824 131072:131072 0:0; do
		insmod /rover.ko limit=${pair%:*}
		is "$DEFAULT" limit = ${pair#*:}
		rmmod rover
	done
}

test_limit_is_kept() {
	load limit=1M
	! client alloc 1000 2000 2>/dev/null || fail "2 MB fitted in 1 MiB"
	is "$DEFAULT" peak_held -le "$MIB"
	is "$DEFAULT" used -gt $((MIB * 9 / 10))
	is "$DEFAULT" failures = 1
}

test_bad_limit_is_refused() {
	for text in junk 64X 64MB -1 1.5M "" 1 99999999999999999999 17179869184G; do
		refused "limit=$text"
	done
}

test_reserve_is_taken_and_kept() {
	insmod /rover.ko reserve=1M limit=2M
	is "$DEFAULT" reserve = "$MIB"
	echo 1 >"$DEFAULT/trim"
	echo 2 >/proc/sys/vm/drop_caches
	is "$DEFAULT" held = "$MIB"
}

test_bad_reserve_is_refused() {
	refused reserve=junk
	refused reserve=-4K
	refused reserve=2M limit=1M
	refused reserve=1T
}

test_largest_is_served_by_the_reserve() {
	load reserve=1M largest=256K
	expect largest "$(cat /sys/module/rover/parameters/largest)" = 262144
	with kind=nogrow size=262144
	client open
	expect blocks "$(answer take 5)" = 4
	client close
}

test_bad_largest_is_refused() {
	refused largest=junk
	refused largest=4K
	refused largest=2M reserve=1M
	refused largest=8M reserve=16M
}

# Only circular fit has a rover, and only it carves from the end of a block.
test_fit_sets_the_heap() {
	for fit in circular first best worst segregated; do
		load fit=$fit
		client alloc 6000 1
		expect fit "$(cat /sys/module/rover/parameters/fit)" = $fit
		expect "rovers under $fit fit" \
			"$(grep -c rover "$DEFAULT/heaps/general/map")" = \
			"$([ $fit = circular ] && echo 1 || echo 0)"
		unload
	done
}

test_bad_fit_is_refused() {
	for text in next "" 2 firstt; do
		refused "fit=$text"
	done
}

tracked() {
	client alloc 100 1
	grep -q do_alloc "$1/sites"
}

test_debug_picks_zones_by_name() {
	load debug=other,client:track+redzone
	! tracked "$DEFAULT" || fail "the default zone is tracked"
	client create
	tracked "$ZONE"
	is "$ZONE" overhead -gt 0
}

test_debug_star_is_every_zone() {
	load 'debug=*'
	tracked "$DEFAULT"
}

test_debug_in_sysfs_applies_to_new_zones() {
	load
	echo client:track >/sys/module/rover/parameters/debug
	! echo client:junk 2>/dev/null >/sys/module/rover/parameters/debug ||
		fail "sysfs took an unknown flag"
	expect debug "$(cat /sys/module/rover/parameters/debug)" = client:track
	client create
	tracked "$ZONE"
}

test_bad_debug_is_refused() {
	for text in client:junk client:track+junk :track a/b; do
		refused "debug=$text"
	done
}

test_zones_holds_from_the_first_allocation() {
	load 'zones=client:limit=1M+reserve=64K,*:limit=64M'
	is "$DEFAULT" limit = $((64 * MIB))
	client create "$MIB"
	is "$ZONE" held = 65536
	! client alloc 1000 2000 2>/dev/null || fail "2 MB fitted in 1 MiB"
	is "$ZONE" peak_held -le "$MIB"
}

test_zones_beats_the_default_zones_own_parameters_only_by_name() {
	insmod /rover.ko 'zones=*:limit=64M+reserve=64K' limit=1M
	is "$DEFAULT" limit = "$MIB"
	is "$DEFAULT" reserve = 65536
	rmmod rover
	insmod /rover.ko zones=default:limit=2M limit=1M
	is "$DEFAULT" limit = $((2 * MIB))
}

test_zones_in_sysfs_applies_to_new_zones() {
	load
	echo '*:limit=128K' >/sys/module/rover/parameters/zones
	! echo client:limit=junk 2>/dev/null >/sys/module/rover/parameters/zones ||
		fail "sysfs took a bad size"
	logged 'zones: "client:limit=junk": not a size'
	expect zones "$(cat /sys/module/rover/parameters/zones)" = '*:limit=128K'
	is "$DEFAULT" limit = 0
	client create "$MIB"
	is "$ZONE" limit = 131072
	is "$ZONE" reserve = 131072
	logged 'zone client: the reserve is cut to the limit'
}

test_bad_zones_is_refused() {
	for text in client client:limit client:limit=1 client:fit=best a/b:limit=1M \
		client:limit=1M+reserve=2M; do
		refused "zones=$text"
	done
}
