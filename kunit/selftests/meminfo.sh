# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# What the kernel says of rover's pages: in /proc/meminfo, and when memory runs out.

# Note what the kernel counts without rover.
baseline() {
	[ ! -e /sys/kernel/debug/kmemleak ] ||
		skip "KASAN's quarantine keeps the kernel's own slabs from holding still"
	reclaimable_caches=$(grep -l 1 /sys/kernel/slab/*/reclaim_account | cut -d / -f 5 | xargs)
	slab=$(median unlisted Slab)
	reclaimable=$(median unlisted SReclaimable "$reclaimable_caches")
}

# available WHEN PROGRAM: SReclaimable has as many of rover's pages, "n", as an awk
# condition allows. That has the pages that the zone holds and uses.
available() {
	local tries=10 pages

	until
		figure "$ZONE" held
		pages=$(($(unlisted SReclaimable "$reclaimable_caches") - reclaimable))
		awk -v n=$pages -v page="$PAGE" "{ v[\$1] = \$2 / page }
			END { held = v[\"held\"]; used = v[\"used\"]; exit !($2) }" "$ZONE/stats"
	do
		[ $((tries -= 1)) != 0 ] ||
			fail "$1, SReclaimable has $pages of $((got / PAGE)) pages: not $2"
	done
}

test_slab_counts_each_allocator_to_the_page() {
	baseline
	load
	# Each CPU's magazines would pin pages of their own.
	taskset -p 1 $$ >/dev/null
	# The pool has few blocks, since a long array of them would be a large block of kmalloc's.
	for request in general:64 general:6000 general:100000 pages:4096 cache:1500 \
		constructed:600 pool:16384 heap:1000 arena:1000 stack:1000; do
		client create
		with kind=${request%:*} size=${request#*:}
		client open $((4 * MIB / ${request#*:}))
		client take $((4 * MIB / ${request#*:}))
		is "$ZONE" used -gt $((3 * MIB))
		counted "$request, allocated" "$slab"
		available "$request, allocated" "n <= held - used"
		client give
		counted "$request, freed" "$slab"
		# A pool keeps its pages, and an arena or a stack may. Magazines pin a few.
		case $request in
		pool:* | arena:* | stack:*) client close ;;
		esac
		available "$request, freed" "n <= held && n >= held - 128"
		echo 1 >"$ZONE/trim"
		counted "$request, trimmed" "$slab"
		available "$request, trimmed" "n == 0"
		client discard
	done
}

test_slab_falls_back_after_discard_and_rmmod() {
	baseline
	load reserve=1M
	counted "with a reserve" "$slab"
	client alloc 1000 3000
	client create "$MIB"
	client furnish
	client alloc "$MIB" 4
	client free 2
	counted "in two zones" "$slab"
	client discard
	counted "after a discard" "$slab"
	unload
	counted "after rmmod" "$slab"
	expect "pages left in SReclaimable" \
		"$(median unlisted SReclaimable "$reclaimable_caches")" = "$reclaimable"
}

test_reserve_is_not_reclaimable() {
	baseline
	load
	client create $((4 * MIB))
	counted "with a reserve" "$slab"
	available "with an unused reserve" "n == 0"
	client alloc 65536 256
	client free
	available "after a burst" "n == held - 1024"
}

# The kernel's estimate leaves out a watermark's worth, and the pages on per-CPU lists.
test_freed_memory_is_available() {
	local before taken freed

	load
	before=$(meminfo MemAvailable)
	client alloc "$MIB" 128
	taken=$(meminfo MemAvailable)
	client free
	freed=$(meminfo MemAvailable)
	echo "# MemAvailable: $before kB, $taken with 128 MiB allocated, $freed once it is freed"
	expect "kB taken" $((before - taken)) -gt $((96 * 1024))
	expect "kB available again" $((freed - taken)) -gt $((96 * 1024))
}

# Have a task ask for all memory but 64 MiB, and be killed for it.
run_out_of_memory() {
	local kib

	kib=$(meminfo MemTotal)
	! sh -c "echo 1000 >/proc/self/oom_score_adj
		exec dd if=/dev/zero of=/dev/null bs=$((kib - 65536))k count=1" 2>/dev/null ||
		fail "the victim lived"
	logged 'Out of memory: Killed process [0-9]+ \(dd\)'
}

test_idle_pages_put_off_a_kill_only_while_they_last() {
	load
	client alloc "$MIB" 128
	with kind=constructed size=2048
	client open
	client take 16384
	client give
	is "$DEFAULT" reclaimable -ge $((8 * MIB))
	run_out_of_memory
	is "$DEFAULT" reclaimable -lt "$MIB"
	client close
}

test_idle_pages_out_of_reach_do_not_put_off_a_kill() {
	load
	client alloc "$MIB" 128
	with kind=stalling size="$PAGE"
	client open
	client take 2048
	client close
	run_out_of_memory
	# 2 MB or more.
	logged 'rover: zone default: held [0-9]+ kB, idle [2-9][0-9]{3} kB'
}

test_oom_report_lists_the_largest_zones() {
	local name total=0 kib

	load
	# z0 and z4 are the smallest of these, and the default zone is the largest of all.
	for pages in 100 900 300 700 200 800 400 600 500; do
		client zones 1 $pages
	done
	client alloc "$MIB" 128
	for name in "$DEBUG"/zones/*; do
		echo 1 >"$name/trim"
	done
	run_out_of_memory

	for name in default z0 z1 z2 z3 z4 z5 z6 z7 z8; do
		kib=$(($(value "$DEBUG/zones/$name" held) / 1024))
		total=$((total + kib))
		case $name in
		z0 | z4) ! dmesg | grep "rover: zone $name: held" || fail "$name is listed" ;;
		*) logged "rover: zone $name: held $kib kB" ;;
		esac
	done
	logged "rover: 10 zones hold $total kB"
}
