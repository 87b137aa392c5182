# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# Costs that must not grow with what else exists. They are instructions, counted
# by QEMU on one CPU, so the host's speed and load play no part.

need_masked_allocations() {
	! uname -v | grep -q PREEMPT_RT || skip "PREEMPT_RT cannot allocate with interrupts off"
}

# cost COMMAND...: leave in $got what the machine spends on a command.
cost() {
	client lap
	"$@"
	ask lap
}

# fill KIND SIZE MIB: open an allocator in a new zone, and take that much from it.
fill() {
	local count=$(($3 * MIB / $2))

	client create
	with kind="$1" size="$2"
	client open $count
	ask take $count
	expect "blocks from $1" "$got" = $count
}

trim() {
	echo 1 >"$ZONE/trim"
}

validate() {
	ask check
	expect "the validator's error" "$got" = 0
}

# keeps_nobody_waiting WHAT COMMAND...
keeps_nobody_waiting() {
	local what=$1

	shift
	client watch
	"$@"
	ask waited
	echo "# a FIFO task's longest wait during $what: $got"
	expect "the wait" "$got" -lt 1000000
}

empty_slabs() {
	load
	fill cache 2048 512
	client give
	is "$ZONE" held -ge $((512 * MIB))
}

test_trim_keeps_nobody_waiting() {
	empty_slabs
	keeps_nobody_waiting "a trim of 512 MiB" trim
	is "$ZONE" held = 0
}

test_worker_keeps_nobody_waiting() {
	empty_slabs
	keeps_nobody_waiting "the worker's return of 512 MiB" shrinks_to $((256 * MIB))
}

test_discard_keeps_nobody_waiting() {
	empty_slabs
	keeps_nobody_waiting "a discard of 512 MiB" client discard
}

test_live_blocks_are_checked_and_discarded_with_nobody_waiting() {
	load
	for kind in general constructed pool heap arena stack; do
		fill $kind 3000 256
		keeps_nobody_waiting "a check of 256 MiB, $kind" validate
		keeps_nobody_waiting "a discard of 256 MiB, $kind" client discard
	done
}

shrink() {
	echo 2 >/proc/sys/vm/drop_caches
}

# Leave in $freeing the cost of shrinking 128 MiB, and in $counting that of finding nothing.
shrinker_costs() {
	shrink
	fill cache 2048 128
	client give
	cost shrink
	freeing=$got
	is "$ZONE" held = 0
	client discard

	# The least of several, for one with no tick in it.
	counting=$freeing
	for _ in 1 2 3 4 5 6 7 8; do
		cost shrink
		counting=$((got < counting ? got : counting))
	done
}

test_shrinker_ignores_zones_with_nothing_to_give() {
	local freeing counting alone count_alone

	# This stops the kernel from logging each request.
	echo 4 >/proc/sys/vm/drop_caches
	load
	shrinker_costs
	alone=$freeing count_alone=$counting
	client zones 256
	shrinker_costs
	echo "# shrinking 128 MiB: $alone alone, $freeing beside 256 zones"
	echo "# finding nothing to shrink: $count_alone alone, $counting beside 256 zones"
	expect "the cost of shrinking" "$freeing" -le $((2 * alone))
	expect "the cost of counting" $((counting - count_alone)) -le $((256 * 100))
}

# shrink_beside COUNT: leave in $got the cost of shrinking 64 MiB, with COUNT newer heaps.
shrink_beside() {
	fill constructed 2048 64
	with kind=heap size=2000
	client crowd "$1" 1
	with kind=constructed size=2048
	client give
	cost shrink
	local spent=$got
	is "$ZONE" slab_bytes = 0
	client discard
	got=$spent
}

test_shrinker_passes_other_allocators_once() {
	local alone

	echo 4 >/proc/sys/vm/drop_caches
	load
	shrink_beside 1
	alone=$got
	shrink_beside 2000
	echo "# shrinking 64 MiB: $alone beside one heap, $got beside 2000"
	expect "the cost of shrinking" "$got" -le $((2 * alone))
}

# refusals KIND COUNT EACH: leave in $nogrow, $atomic and $sleeping the cost of a failing
# call, small or large, in a full zone with COUNT allocators of EACH live blocks.
refusals() {
	client create
	client alloc 64 1
	with kind="$1" size=2000 atomic=0
	client crowd "$2" "$3"
	trim
	figure "$ZONE" held
	echo "$got" >"$ZONE/limit"

	refusal nogrow 1
	nogrow=$got
	refusal general 1
	atomic=$got
	refusal general 0
	sleeping=$got
	client discard
	echo "# failing beside $2 of $1, $3 blocks each:" \
		"_nogrow $nogrow, GFP_ATOMIC $atomic, GFP_KERNEL $sleeping"
}

# refusal KIND ATOMIC
refusal() {
	local size most=0

	with kind="$1" atomic="$2"
	client open
	for size in 65536 6000 64; do
		with size=$size
		ask refusal
		most=$((got > most ? got : most))
	done
	client close
	got=$most
}

test_failing_call_ignores_arenas() {
	local nogrow atomic sleeping few_nogrow few_atomic few_sleeping

	need_masked_allocations
	load
	refusals arena 0 0
	refusals arena 100 1
	few_nogrow=$nogrow few_atomic=$atomic few_sleeping=$sleeping
	refusals arena 10000 1
	expect _nogrow "$nogrow" -le $((2 * few_nogrow))
	expect GFP_ATOMIC "$atomic" -le $((2 * few_atomic))
	expect GFP_KERNEL "$sleeping" -le $((2 * few_sleeping))
}

# A call that cannot sleep looks at 64 allocators. One that can may look at each, but
# not at each one's pages.
failing_call_is_bounded() {
	local nogrow atomic sleeping few_nogrow few_atomic few_sleeping

	need_masked_allocations
	load
	refusals "$1" 100 1
	few_nogrow=$nogrow few_atomic=$atomic few_sleeping=$sleeping
	refusals "$1" 100 64
	expect "_nogrow, with more pages" "$nogrow" -le $((2 * few_nogrow))
	expect "GFP_ATOMIC, with more pages" "$atomic" -le $((2 * few_atomic))
	expect "GFP_KERNEL, with more pages" "$sleeping" -le $((2 * few_sleeping))
	refusals "$1" 1000 1
	expect _nogrow "$nogrow" -le $((2 * few_nogrow))
	expect GFP_ATOMIC "$atomic" -le $((2 * few_atomic))
	expect GFP_KERNEL "$sleeping" -le $((12 * few_sleeping))
}

test_failing_call_is_bounded_beside_caches() {
	failing_call_is_bounded cache
}

test_failing_call_is_bounded_beside_heaps() {
	failing_call_is_bounded heap
}

# walks COUNT BLOCKS: leave in $check and $discard their costs, with so many allocators.
walks() {
	client create
	client crowd "$1" $(($2 / $1))
	cost validate
	check=$got
	cost client discard
	discard=$got
}

# walks_are_linear KIND MIB: 200 allocators may cost twice what one does, and 20,000 each.
walks_are_linear() {
	local check discard one_check one_discard

	load
	with kind="$1" size=4000
	walks 1 $(($2 * 256))
	one_check=$check one_discard=$discard
	walks 200 $(($2 * 256))
	echo "# checking $2 MiB: $one_check in one $1, $check in 200"
	echo "# discarding it: $one_discard in one, $discard in 200"
	expect check "$check" -le $((2 * one_check + 200 * 20000))
	expect discard "$discard" -le $((2 * one_discard + 200 * 20000))
}

test_check_and_discard_are_linear_in_caches() {
	walks_are_linear cache 256
}

test_check_and_discard_are_linear_in_caches_with_destructors() {
	walks_are_linear constructed 64
}

test_check_and_discard_are_linear_in_heaps() {
	walks_are_linear heap 64
}

test_check_and_discard_are_linear_in_pools() {
	walks_are_linear pool 64
}

# dearest KIND: of 20,000 calls, after 32 MiB. The median leaves out rare coincidences.
# This boot's lists of pages are short, so every run includes the kernel's refills of them.
dearest() {
	client create
	with kind="$1" size=64 atomic=1
	client open
	client take $((32 * MIB / 64))
	got=$(median answer dearest 20000)
	client discard
}

test_atomic_call_is_no_dearer_than_kmallocs() {
	local peer

	need_masked_allocations
	grep -qw init_on_alloc=1 /proc/cmdline
	load
	dearest kmalloc
	peer=$got
	dearest general
	echo "# the dearest GFP_ATOMIC call for 64 bytes: $got, and kmalloc's $peer"
	expect "the dearest call" "$got" -le "$peer"
}
