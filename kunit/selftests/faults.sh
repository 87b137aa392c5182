# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Fault injection through debugfs, on a kernel that has it.

# fail_once NAME
fail_once() {
	echo 0 >"$DEBUG/$1/verbose"
	echo 1 >"$DEBUG/$1/times"
	echo 100 >"$DEBUG/$1/probability"
}

test_fail_alloc_fails_a_call() {
	load reserve=1M
	fail_once fail_alloc
	! client alloc 64 1 2>/dev/null || fail "the allocation did not fail"
	client alloc 64 1
	is "$DEFAULT" allocs = 1
}

test_fail_backing_fails_a_create() {
	load
	fail_once fail_backing
	! client create 2>/dev/null || fail "the create did not fail"
	[ ! -e "$ZONE" ]
	client create
}
