# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# shellcheck disable=SC2154
#
# Modules from Debian's packages, adopted with no edit. "make test-adoption" builds them.

ZONES=$DEBUG/zones
DISK=/dev/nullb0

# leaves MODULE...: each has used its zone with no error, and unloads with no word from rover.
leaves() {
	local module

	for module; do
		is "$ZONES/$module" allocs -gt 0
		is "$ZONES/$module" errors = 0
		echo "# $module: $(grep -E '^(peak_held|allocs|passed_on) ' "$ZONES/$module/stats" | xargs)"
		rmmod "$module"
		[ ! -e "$ZONES/$module" ] || fail "the zone of $module is still there"
	done
	is "$DEBUG" errors = 0
	is "$DEBUG" orphans = 0
	rmmod rover
	! dmesg | grep 'rover: ' | grep -v taint || fail "rover had something to report"
}

load_fat() {
	insmod /rover.ko "$@"
	insmod /fat.ko
	insmod /vfat.ko
	rmmod null_blk
	insmod /null_blk.ko memory_backed=1 gb=1
	mkdosfs $DISK 65536 >/dev/null
	mkdir -p /mnt
}

# each_file FUNCTION: call it with the name and the text of 2,000 files.
each_file() {
	local directory file

	for directory in $(seq 40); do
		mkdir -p "/mnt/directory $directory"
		for file in $(seq 50); do
			"$1" "/mnt/directory $directory/$file has a long name" "$directory, $file"
		done
	done
}

write_file() {
	echo "$2" >"$1"
}

verify_file() {
	read -r got <"$1"
	expect "$1" "$got" = "$2"
}

fat() {
	load_fat "$@"
	mount -t vfat $DISK /mnt
	each_file write_file
	cp /bin/busybox /mnt
	umount /mnt

	mount -t vfat $DISK /mnt
	each_file verify_file
	expect "files" "$(find /mnt -type f | wc -l)" = 2001
	cmp /bin/busybox /mnt/busybox
	is "$ZONES/fat" used -gt 1000
	grep -Eq '^fat_cache +[1-9]' "$ZONES/fat/slabinfo" || fail "fat_cache is not in the zone"
	# Inodes are charged to cgroups.
	is "$ZONES/fat" passed_on -ge 4000
	is "$ZONES/vfat" allocs -ge 2000
	umount /mnt
	leaves vfat fat
}

test_fat_keeps_2000_files() {
	fat
}

test_fat_keeps_2000_files_with_all_debug_flags() {
	fat 'debug=*'
}

test_fat_returns_enomem_at_its_limit_and_survives() {
	load_fat zones=fat:limit=4K
	# Each mount needs more than a page.
	! mount -t vfat $DISK /mnt 2>/tmp/error || fail "the mount fitted in a page"
	grep -q 'Cannot allocate memory' /tmp/error || fail "$(cat /tmp/error)"
	is "$ZONES/fat" failures -gt 0
	is "$ZONES/fat" peak_held -le "$PAGE"

	echo 1M >"$ZONES/fat/limit"
	mount -t vfat $DISK /mnt
	write_file /mnt/file text
	verify_file /mnt/file text
	umount /mnt
	leaves vfat fat
}

# station NUMBER: a network namespace on the bridge, held by the process in $got.
station() {
	unshare -n sleep 1000 &
	got=$!
	until [ "$(readlink /proc/$got/ns/net)" != "$(readlink /proc/$$/ns/net)" ]; do
		sleep 0.1
	done
	ip link add type veth
	ip link set veth0 name "port$1"
	ip link set veth1 netns $got
	nsenter -t $got -n sh -ec "ip addr add 10.0.0.$1/24 dev veth1; ip link set veth1 up"
	brctl addif br0 "port$1"
	ip link set "port$1" up
}

bridge() {
	local first second

	insmod /rover.ko "$@"
	insmod /bridge.ko
	brctl addbr br0
	ip link set br0 up
	station 1
	first=$got
	station 2
	second=$got

	nsenter -t "$second" -n nc -l -p 7000 -e sh -c 'cat /bin/busybox' &
	nsenter -t "$first" -n ping -q -c 1 -w 60 10.0.0.2 >/dev/null
	until nsenter -t "$second" -n netstat -ltn | grep -q :7000; do
		sleep 0.1
	done
	nsenter -t "$first" -n nc 10.0.0.2 7000 -e sh -c 'cat >/tmp/received'
	cmp /bin/busybox /tmp/received

	is "$ZONES/bridge" used -gt 2000
	grep -Eq '^(net_)?bridge_fdb_[a-z]+ +[1-9]' "$ZONES/bridge/slabinfo" ||
		fail "the forwarding entries are not in the zone"

	# The unload follows at once, while the entries wait for their grace period.
	brctl delif br0 port1
	ip link del port1
	ip link del port2
	kill "$first" "$second"
	leaves bridge
}

test_bridge_passes_traffic() {
	bridge
}

test_bridge_passes_traffic_with_all_debug_flags() {
	bridge 'debug=*'
}

vpoll() {
	insmod /rover.ko "$@"
	insmod /vpoll.ko
	exec 3</dev/vpoll 4</dev/vpoll 5</dev/vpoll
	is "$ZONES/vpoll" allocs = 3
	is "$ZONES/vpoll" used -ge 96
	exec 3<&- 4<&- 5<&-
	is "$ZONES/vpoll" used = 0
	leaves vpoll
}

test_vpoll_has_a_block_for_each_open() {
	vpoll
}

test_vpoll_has_a_block_for_each_open_with_all_debug_flags() {
	vpoll 'debug=*'
}
