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
CLIENT=/sys/module/rover_client/parameters
TRACING=/sys/kernel/tracing
ENOMEM=12
EUCLEAN=117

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
	echo "$*" >$CLIENT/do
}

answer() {
	client "$@"
	cat $CLIENT/result
}

# Like "answer", but into $got. This and the next four start no process, which
# would cost many instructions, and needs adjacent pages.
ask() {
	client "$@"
	read -r got <$CLIENT/result
}

# with NAME=VALUE...: choose the kind, size, align and atomic of what is asked next.
with() {
	local pair

	for pair; do
		echo "${pair#*=}" >"$CLIENT/${pair%=*}"
	done
}

# figure DIRECTORY KEY: like "value", but into $got.
figure() {
	local key

	while read -r key got; do
		[ "$key" != "$2" ] || return 0
	done <"$1/stats"
	fail "$1/stats has no $2"
}

# shrinks_to BYTES: wait for the worker to leave the client's zone no more than that.
shrinks_to() {
	local seconds=120

	while figure "$ZONE" held && [ "$got" -gt "$1" ]; do
		[ $((seconds -= 1)) != 0 ] || fail "the zone still holds $got bytes, and not $1"
		client nap 1000
	done
}

# fails_with ERRNO COMMAND...: the client refuses a command.
fails_with() {
	local errno=$1

	shift
	! client "$@" 2>/dev/null || fail "'$*' did not fail"
	read -r got <$CLIENT/result
	expect "the error of '$*'" "$got" = "$errno"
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

# meminfo KEY [NODE]: a line of the machine's meminfo, or of a node's, in kB.
meminfo() {
	local file=/proc/meminfo

	[ $# = 1 ] || file=/sys/devices/system/node/node$2/meminfo
	echo 1 >/proc/sys/vm/stat_refresh
	awk -v key="$1:" '$(NF - 2) == key { print $(NF - 1) }' "$file"
}

# unlisted KEY [CACHES]: the pages in a line of /proc/meminfo, less those of the
# kernel's slab caches, or of the ones named. That leaves rover's pages, and
# kmalloc's few large blocks. A slab on its way to being freed can blur it.
unlisted() {
	awk -v key="$1:" -v caches=" ${2-} " '
		BEGIN { print 1 >"/proc/sys/vm/stat_refresh"; close("/proc/sys/vm/stat_refresh") }
		$1 == key { pages += $2 / 4 }
		$13 == "slabdata" && (caches == "  " || index(caches, " " $1 " ")) {
			pages -= $6 * $15
		}
		END { print pages }' /proc/meminfo /proc/slabinfo
}

# counted WHEN BASE: Slab has exactly the pages that all zones hold, above BASE. It is
# read first, and again only in case the kernel's slabs or the worker were on the move.
counted() {
	local tries=10 pages held

	until
		pages=$(($(unlisted Slab) - $2))
		held=$(awk '$2 == "zone" { n += $3 } END { print n / 4096 }' $DEBUG/summary \
			2>/dev/null) || held=0
		[ "$pages" = "$held" ]
	do
		[ $((tries -= 1)) != 0 ] || fail "$1, Slab has $pages pages of rover's $held"
	done
}

# median COMMAND...: of five readings, since pages on their way to being freed blur one.
median() {
	for _ in 1 2 3 4 5; do
		sleep 0.1
		"$@"
	done >/tmp/readings
	sort -n /tmp/readings | sed -n 3p
}

# The pages that are neither free, nor in the kernel's slab caches or another of
# its counts, which is to say those that drivers took from alloc_pages(). No process
# may start or end between the refresh and the reading, so builtins do both.
driver_pages() {
	local key number pages=0

	echo 1 >/proc/sys/vm/compact_memory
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
	# rover's pages count as slab, and were taken off with it.
	echo $((pages + $(unlisted Slab)))
}

need_page_counts() {
	[ ! -e /sys/kernel/debug/kmemleak ] ||
		skip "this kernel's record of call stacks takes pages as it grows"
}

settled_pages() {
	median driver_pages
}

# trace EVENT...: record those of some tracepoints that this kernel has.
trace() {
	local event

	[ -d $TRACING/events/workqueue ] || skip "this kernel has no tracepoints"
	echo 0 >$TRACING/events/enable
	for event; do
		[ ! -d "$TRACING/events/$event" ] || echo 1 >"$TRACING/events/$event/enable"
	done
	: >$TRACING/trace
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
