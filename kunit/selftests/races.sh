# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# debugfs against destroy and rmmod. What goes wrong shows in the kernel's log.

# meddle ROUNDS COMMAND...: repeat a command while others use every file.
meddle() {
	local rounds=$1

	shift
	trap 'touch /tmp/stop; wait' EXIT
	rm -f /tmp/stop
	until [ -e /tmp/stop ]; do
		read_everything
	done >/tmp/read &
	until [ -e /tmp/stop ]; do
		echo 64M >"$ZONE/limit" || continue
		echo 1 >"$ZONE/trim" || continue
		echo 1 >"$ZONE/check" || continue
	done 2>/dev/null &
	for _ in $(seq "$rounds"); do
		"$@"
	done
	grep -q '^objects ' /tmp/read || fail "the reader never met the zone"
}

remake_zone() {
	client create 0 4
	client furnish
	usleep $(($(shuf -i 0-200 -n 1) * 1000))
	client discard
}

# An open file holds the module, so rmmod may take a few tries.
reload() {
	load
	remake_zone
	rmmod rover_client
	until rmmod rover 2>/dev/null; do
		:
	done
}

test_files_race_with_discard() {
	load
	meddle 40 remake_zone
}

test_files_race_with_rmmod() {
	meddle 20 reload
}

test_open_file_outlives_its_zone() {
	load
	client create
	client furnish
	exec 3<"$ZONE/heaps/general/map" 4>"$ZONE/limit"
	client discard
	! cat <&3 2>/dev/null || fail "read the map of a heap that is gone"
	! echo 1M 2>/dev/null >&4 || fail "set the limit of a zone that is gone"
}
