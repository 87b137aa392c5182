# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# kmemleak, on a kernel that has it.

KMEMLEAK=/sys/kernel/debug/kmemleak

# An object is reported once it is five seconds old and unchanged between scans.
scan() {
	sleep 6
	echo scan >$KMEMLEAK
	echo scan >$KMEMLEAK
	cat $KMEMLEAK >/tmp/leaks
	echo clear >$KMEMLEAK
}

# leaks_found DISGUISE: scan while only rover's blocks point to 30 objects.
leaks_found() {
	load
	for size in 64 6000 100000; do
		client alloc $size 10
	done
	client attach "$1"
	scan
	client detach "$1"
	client free
	grep -c do_attach /tmp/leaks || true
}

test_pointers_in_blocks_are_seen() {
	expect leaks "$(leaks_found 0)" = 0
}

# A stale copy on a stack may hide a few.
test_real_leaks_are_still_found() {
	expect leaks "$(leaks_found 1)" -gt 20
}

test_rmmod_leaves_no_bookkeeping() {
	scan
	cycle
	scan
	[ ! -s /tmp/leaks ] || fail "$(head -n 20 /tmp/leaks)"
}
