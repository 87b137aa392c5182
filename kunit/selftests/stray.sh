# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# rover's blocks in kfree() and kvfree(). An older kernel warns and drops a
# reference to the page. A newer one warns and refuses.

BLOCKS=16

# reports COMMAND...: it logs the mistake.
reports() {
	dmesg -c >/dev/null
	"$@"
	dmesg | grep -q 'rover: zone client: .*kfree' || fail "$request: '$*' logged nothing"
}

trim() {
	echo 1 >"$ZONE/trim"
}

# stray FUNCTION COUNT REQUEST...: give it COUNT blocks of each KIND:SIZE.
stray() {
	local function=$1 count=$2 slab request

	[ ! -e /sys/kernel/debug/kmemleak ] || skip "KASAN would report each of these frees"
	shift 2
	slab=$(median unlisted Slab)
	load
	for request; do
		client create
		with kind="${request%:*}" size="${request#*:}"
		client open $BLOCKS
		client take $BLOCKS
		dmesg -c >/dev/null
		ask "$function" "$count"
		expect "$request: blocks that are intact" "$got" = $BLOCKS

		if dmesg | grep -q 'Not a kmalloc allocation'; then
			expect "$request: the validator" "$(answer check)" = 0
			is "$ZONE" frees = 0
			client close
			is "$ZONE" errors = 0
			client discard
		else
			reports ask check
			expect "$request: the validator" "$got" = "$EUCLEAN"
			reports trim
			expect "$request: the validator, again" "$(answer check)" = "$EUCLEAN"
			is "$ZONE" errors -ge 1
			is "$ZONE" errors -le "$count"
			counted "$request, once it is noticed" "$slab"
			reports client discard
		fi
		counted "$request, after the discard" "$slab"
	done
}

EVERY_KIND="general:64 general:6000 general:100000 pages:4096 cache:200 pool:200 heap:200
arena:200 stack:200"

test_kfree_costs_no_block_its_memory() {
	# shellcheck disable=SC2086
	stray kfree 1 $EVERY_KIND
}

test_kvfree_costs_no_block_its_memory() {
	# shellcheck disable=SC2086
	stray kvfree 1 $EVERY_KIND
}

test_kfree_of_many_blocks_in_a_page_costs_none_its_memory() {
	stray kfree $BLOCKS general:64 heap:64
}
