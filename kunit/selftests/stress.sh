# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# usage: stress.sh SEED SECONDS OPS
#
# Run rover_stress.ko, and disturb it in every way that user space can.
set -e

# shellcheck source=kunit/selftests/lib.sh
. "${0%/*}/lib.sh"

hotplug() {
	sleep 2
	echo 0 >$CPU1 || return
	sleep 0.2
	echo 1 >$CPU1
}

shrink() {
	sleep 0.7
	echo 2 >/proc/sys/vm/drop_caches
}

# A limit that the live blocks exceed is refused, and a zone may be gone.
change_limits() {
	local changed=1

	for limit in 1M 4M 16M 64M; do
		sleep 0.2
		for zone in "$DEBUG"/zones/stress*; do
			echo $limit 2>/dev/null >"$zone/limit" && changed=0
		done
	done
	return $changed
}

read_files() {
	sleep 0.5
	read_everything >/tmp/read
	! grep -qx damaged /tmp/read || touch /tmp/damaged
	grep -q '^stress' /tmp/read
}

# Repeat a disturbance until the end, and note each time that it took effect.
repeat() {
	until [ -e /tmp/stop ]; do
		! $1 || echo
	done >"/tmp/$1"
}

disturbances="hotplug shrink change_limits read_files"
insmod /rover.ko
# The kernel logs each drop_caches until it is told not to.
echo 4 >/proc/sys/vm/drop_caches
for name in $disturbances; do
	repeat "$name" &
done
status=0
insmod /rover_stress.ko seed="$1" seconds="$2" ops="$3" || status=$?
touch /tmp/stop
wait

dmesg | grep rover_stress: | tail -n 20
expect "status of rover_stress" $status = 0
[ ! -e /tmp/damaged ] || fail "a check file read 'damaged'"
for name in $disturbances; do
	echo "$name: $(wc -l <"/tmp/$name") times"
	[ -s "/tmp/$name" ] || fail "$name never took effect: make the run longer"
done
is $DEBUG errors = 0
is $DEBUG orphans = 0
rmmod rover_stress
rmmod rover
