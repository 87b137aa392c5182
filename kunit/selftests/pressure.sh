# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# Giving pages back: when idle, and when the kernel asks.

free_mib() {
	awk '$1 == "MemFree:" { print int($2 / 1024) }' /proc/meminfo
}

test_idle_zone_shrinks_after_a_256_mib_burst() {
	load
	client create "$MIB"
	client alloc "$MIB" 192
	client alloc 8192 4096
	client alloc 1024 32768
	is "$ZONE" used -ge $((256 * MIB))
	client free
	soon 120 "$ZONE" held = "$MIB"
}

test_shrinker_stops_at_the_reserve() {
	load
	client create "$MIB"
	client alloc 512 20000
	client free
	echo 2 >/proc/sys/vm/drop_caches
	is "$ZONE" held = "$MIB"
}

test_one_object_does_not_pin_its_chunk() {
	load
	client alloc 256 65536
	client free 8192
	echo 2 >/proc/sys/vm/drop_caches
	is "$DEFAULT" used = $((8 * 256))
	is "$DEFAULT" held -le $((8 * 8 * PAGE))
}

test_pinned_slabs_are_not_reclaimable() {
	local held

	load
	client cache_alloc 20000
	client free 16
	echo 1 >"$DEFAULT/trim"
	held=$(value "$DEFAULT" held)
	is "$DEFAULT" reclaimable = 0
	is "$DEFAULT" pinned = "$held"
	echo 2 >/proc/sys/vm/drop_caches
	is "$DEFAULT" held = "$held"
}

# Fill memory but for 16 MiB, until the case ends. Filling until kswapd wakes would
# leave less than one step before the OOM killer.
fill_memory() {
	mkdir -p /hog
	mount -t tmpfs -o size=100% hog /hog
	trap 'umount /hog' EXIT
	while [ "$(free_mib)" -gt 16 ]; do
		fallocate -l 2M "$(mktemp -p /hog)"
	done
}

test_light_pressure_takes_only_a_part() {
	local tracing=/sys/kernel/tracing

	[ -d $tracing/events/vmscan ] || skip "this kernel has no tracepoints"
	# First, since ftrace will not grow its buffer once memory is short.
	echo 'retval > 0' >$tracing/events/vmscan/mm_shrink_slab_end/filter
	echo 1 >$tracing/events/vmscan/mm_shrink_slab_end/enable
	load
	client alloc "$MIB" 256
	fill_memory
	: >$tracing/trace
	client free
	fallocate -l 32M /hog/more
	is "$DEFAULT" held -gt $((64 * MIB))
	is "$DEFAULT" held -lt $((256 * MIB))
	echo 0 >$tracing/events/enable
	grep -q rover $tracing/trace || fail "rover's shrinker reported no freed page"
}

# no_task_is_killed_beside KIND SIZE: with 256 MiB of such blocks just freed.
#
# A rise of the watermarks, as in a boost, leaves the kernel further short than one round
# of reclaim makes up for. With no page cache to hope for, and kswapd kept off the only
# CPU, 7.3 goes on to the OOM killer. 6.12 tries again by itself.
no_task_is_killed_beside() {
	local knob=/proc/sys/vm/min_free_kbytes mib

	load
	with kind="$1" size="$2"
	client open
	ask take $((256 * MIB / $2))
	expect "blocks" "$got" = $((256 * MIB / $2))
	fill_memory
	# shellcheck disable=SC2064
	trap "echo $(cat $knob) >$knob; echo 1 >$CPU1; umount /hog" EXIT
	echo 0 >"$CPU1"
	client urgent
	client give
	fallocate -l 24M /hog/more
	for mib in 4 7 12 21 36; do
		echo $((mib * 1024)) >$knob
		fallocate -l 2M /hog/$mib
	done
	figure "$DEFAULT" held
	! dmesg | grep -E 'oom-killer|rover: .* zones hold' || fail "memory ran out"
	echo "# the zone still holds $((got / MIB)) MiB"
	expect "held" "$got" -gt $((64 * MIB))
	expect "held" "$got" -lt $((256 * MIB))
	client close
}

test_no_task_is_killed_beside_free_pages() {
	no_task_is_killed_beside general "$MIB"
}

test_no_task_is_killed_beside_empty_slabs() {
	no_task_is_killed_beside general 2048
}

test_no_task_is_killed_beside_slabs_with_a_destructor() {
	no_task_is_killed_beside constructed 2048
}
