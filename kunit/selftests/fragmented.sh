# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# A machine whose free memory is all single pages. A new process needs adjacent
# ones, so none is started until "defragment".

DEBUG_FLAGS=7

fragment() {
	local free order

	trap 'client defragment' EXIT
	client fragment 1
	while read -r _ _ _ _ _ free; do
		for order in $free; do
			expect "free blocks of several pages" "$order" = 0
		done
	done </proc/buddyinfo
}

spared() {
	local ooms

	read -r ooms <"$CLIENT/ooms"
	expect "calls of the OOM killer by $*" "$ooms" = 0
}

# opens COUNT: false if there is no memory for the allocator.
opens() {
	! client open "$1" 2>/dev/null || return 0
	read -r got <"$CLIENT/result"
	expect "the error" "$got" = "$ENOMEM"
	return 1
}

# try KIND COUNT: leave in $got how many blocks a new allocator serves.
try() {
	with kind="$1"
	client fragment
	if opens "$2"; then
		ask take "$2"
		client close
	else
		got=0
	fi
	spared "$1, $request"
}

# beside KIND PEER FLAGS ALIGNS SIZES: in a new zone, each serves all that it is asked for.
beside() {
	local align size atomic count request kind

	for align in $4; do
		for size in $5; do
			for atomic in 0 1; do
				request="size=$size align=$align atomic=$atomic"
				# A mempool's own array would need adjacent pages for more.
				count=$((size > 500 || align > 500 ? 500 : 4000))
				[ "$2" != mempool ] || count=500
				# shellcheck disable=SC2086
				with $request
				client create 0 "$3"
				for kind in "$2" "$1"; do
					try "$kind" $count
					expect "blocks from $kind, $request" "$got" = $count
				done
				client discard
			done
		done
	done
}

test_general_allocator_serves_what_kmalloc_does() {
	load
	fragment
	beside general kmalloc 0 0 "8 64 200 600 700 1024 1300 1500 2048 2049 3000 4040 4080 4096"
}

test_aligned_blocks_are_served_as_by_kmalloc() {
	load
	fragment
	beside general kmalloc 0 "64 512 2048 4096" "24 700 2100 4000"
}

test_pages_are_served_as_by_alloc_pages() {
	load
	fragment
	beside pages alloc_pages 0 0 4096
}

test_caches_serve_what_kmem_cache_does() {
	load
	fragment
	beside cache kmem_cache 0 0 "8 200 600 700 1100 1500 2100 3000 4096"
	beside cache kmem_cache 0 "256 4096" "600 3000"
	beside constructed kmem_cache 0 0 "600 1500 3000"
}

test_pools_serve_what_mempool_does() {
	load
	fragment
	beside pool mempool 0 0 "8 600 1500 3000 4096"
	beside pool mempool 0 1024 "600 3000"
}

test_heaps_arenas_and_stacks_serve_what_kmalloc_does() {
	load
	fragment
	for kind in heap arena stack; do
		beside $kind kmalloc 0 0 "24 600 1500 3000 4000"
		beside $kind kmalloc 0 256 "100 3000"
	done
}

test_guarded_blocks_that_fit_a_page_are_served() {
	load
	fragment
	for pair in general:kmalloc cache:kmem_cache pool:mempool heap:kmalloc arena:kmalloc \
		stack:kmalloc; do
		beside ${pair%:*} ${pair#*:} $DEBUG_FLAGS 0 "600 3000"
	done
}

# These may fail, but kmalloc would have needed one page, and killed nobody.
test_headers_and_guards_do_not_call_the_oom_killer() {
	load
	fragment
	for flags in 0 $DEBUG_FLAGS; do
		for request in "size=4090 align=0" "size=4096 align=0" "size=100 align=4096"; do
			# shellcheck disable=SC2086
			with $request
			for kind in general cache pool heap arena stack; do
				client create 0 "$flags"
				try $kind 500
				client discard
			done
		done
	done
}

test_scattered_reserve_is_logged() {
	load
	client create $((4 * MIB))
	client discard
	! dmesg | grep scattered || fail "a fresh machine gave a scattered reserve"

	fragment
	client create $((4 * MIB))
	spared "a reserve"
	client defragment
	logged 'rover: zone client: the reserve is scattered: [0-9]{3,4} pieces, the largest of [0-9]+ bytes'
}

test_reserve_that_cannot_serve_its_largest_block_is_refused() {
	load
	fragment
	fails_with "$ENOMEM" create_for $((4 * MIB)) 9000
	spared "a reserve"
	[ ! -e "$ZONE" ] || fail "the zone was left behind"

	client create_for $((4 * MIB)) "$PAGE"
	request="size=$PAGE"
	with "$request"
	try nogrow 1024
	expect "pages from the reserve" "$got" = 1024
	client defragment
	logged 'rover: .*no memory for a reserve of'
}

test_early_reserve_serves_after_a_burst_and_the_worker() {
	local before request="size=12000"

	load
	client create "$MIB"
	echo 64M >"$ZONE/limit"
	fragment
	with $request
	try nogrow 100
	before=$got
	expect "blocks from a new reserve" "$before" -ge 64

	with kind=general size=1024
	client open
	ask take 32768
	expect "blocks in the burst" "$got" = 32768
	client shuffle
	client close
	shrinks_to "$MIB"

	with $request
	try nogrow 100
	echo "# the reserve served $before blocks before the burst, and $got after"
	expect "blocks from the reserve" "$got" -ge "$before"
}

# huge_pools SIZE PERCENT...: pools whose blocks are these shares of memory may be served or
# refused, as their bookkeeping fits. One of 98% is refused. None calls the OOM killer.
huge_pools() {
	local size=$1 one_percent percent

	shift
	load
	one_percent=$(($(meminfo MemTotal) * 1024 / 100))
	# If anybody is killed, let it be this case.
	echo 1000 >/proc/self/oom_score_adj
	with kind=pool size="$size"
	for percent in "$@" 98; do
		client create
		if opens $((percent * one_percent / size)); then
			expect "percent of memory in a pool" "$percent" -lt 98
		fi
		client discard
		spared "a pool of $percent% of memory"
	done
}

test_huge_pool_of_8_bytes_kills_nobody() {
	huge_pools 8 32 48 64
}

test_huge_pool_of_64_bytes_kills_nobody() {
	huge_pools 64 80
}

test_huge_pool_of_pages_kills_nobody() {
	huge_pools "$PAGE"
}
