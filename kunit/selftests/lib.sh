# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# What the selftests share.
# shellcheck disable=SC2034

DEBUG=/sys/kernel/debug/rover
DEFAULT=$DEBUG/zones/default
ZONE=$DEBUG/zones/client
CPU1=/sys/devices/system/cpu/cpu1/online
PAGE=4096
MIB=1048576

fail() {
	echo "# $*"
	exit 1
}

skip() {
	echo "# $*"
	exit 4
}

# expect WHAT LEFT OPERATOR RIGHT
expect() {
	test "$2" "$3" "$4" || fail "$1: expected '$2' $3 '$4'"
}

logged() {
	dmesg | grep -Eq "$1" || fail "the kernel's log lacks: $1"
}

# Load rover with any parameters given, and the client.
load() {
	insmod /rover.ko "$@"
	insmod /rover_client.ko
}

unload() {
	rmmod rover_client
	rmmod rover
}

client() {
	echo "$*" >/sys/module/rover_client/parameters/do
}

answer() {
	client "$@"
	cat /sys/module/rover_client/parameters/result
}

# on_cpu CPU COMMAND...: give the client a command from one CPU.
on_cpu() {
	taskset -p $((1 << $1)) $$ >/dev/null
	shift
	client "$@"
}

# value DIRECTORY KEY: a value in the directory's stats.
value() {
	awk -v key="$2" '$1 == key { print $2 }' "$1/stats"
}

# is DIRECTORY KEY OPERATOR NUMBER
is() {
	expect "$2 of ${1##*/}" "$(value "$1" "$2")" "$3" "$4"
}

# soon SECONDS DIRECTORY KEY OPERATOR NUMBER: wait until "is" holds.
soon() {
	local tries=$(($1 * 5))

	shift
	until (is "$@" >/dev/null) || [ $((tries -= 1)) = 0 ]; do
		sleep 0.2
	done
	is "$@"
}

# Read every file that can be read, including those that go away meanwhile.
read_everything() {
	find $DEBUG -type f -perm -400 -exec cat {} + 2>/dev/null || true
}

# The pages that are neither free nor in one of the kernel's own counts, which
# is to say those that drivers took from alloc_pages(). No process may start
# or end between the refresh and the reading, so builtins do both.
driver_pages() {
	local key number pages=0

	echo 1 >/proc/sys/vm/stat_refresh
	while read -r key number _; do
		case $key in
		managed)
			pages=$((pages + number)) ;;
		nr_free_pages | count: | nr_slab_*reclaimable | nr_anon_pages | \
			nr_file_pages | nr_page_table_pages)
			pages=$((pages - number)) ;;
		esac
	done </proc/zoneinfo
	while read -r key number _; do
		[ "$key" != VmallocUsed: ] || pages=$((pages - number / 4))
	done </proc/meminfo
	echo $pages
}

need_page_counts() {
	[ ! -e /sys/kernel/debug/kmemleak ] ||
		skip "this kernel's record of call stacks takes pages as it grows"
}

# The median of five counts, since pages on their way to being freed blur one.
settled_pages() {
	for _ in 1 2 3 4 5; do
		sleep 0.1
		echo 1 >/proc/sys/vm/compact_memory
		driver_pages
	done >/tmp/pages
	sort -n /tmp/pages | sed -n 3p
}

# Load rover, use all of it, leak from the default zone, and unload it.
cycle() {
	load reserve=256K
	client alloc 64 1000
	client alloc 6000 20
	client alloc 100000 4
	client create
	client furnish
	client outside
	unload
}

# cycles_lose_no_page COUNT: one page lost in each would be twice the margin.
cycles_lose_no_page() {
	local before after

	need_page_counts
	cycle
	# The count drifts up early in a boot and then settles. A leak never does.
	for _ in 1 2 3; do
		before=$(settled_pages)
		for _ in $(seq "$1"); do
			cycle
		done
		after=$(settled_pages)
		echo "# pages held by drivers changed by $((after - before)) in $1 cycles"
		[ $((after - before)) -ge $(($1 / 2)) ] || break
	done
	expect "pages lost" $((after - before)) -lt $(($1 / 2))
}
