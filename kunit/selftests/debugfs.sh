# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Each file in debugfs, and its format.

KEYS="held used free overhead metadata reclaimable largest_free peak_held allocs
frees failures errors internal_fragmentation external_fragmentation"
LAYERS="buddy_bytes slab_bytes heap_bytes page_bytes arena_bytes pool_bytes"
ROVER_TRACK=4

furnish() {
	load
	client create 0 "${1-0}"
	client furnish
	client outside
}

# lines FILE SKIP PATTERN: after SKIP lines there are more, and all match.
lines() {
	tail -n +$(($2 + 1)) "$1" >/tmp/lines
	[ -s /tmp/lines ] || fail "$1 has no rows"
	! grep -Ev "^$3\$" /tmp/lines || fail "$1 has malformed rows"
}

# holds FILE PROGRAM: an awk program, which has the stats in v[], exits with 0.
# The worker may give pages back in the middle of one reading, but not of two.
holds() {
	local program="{ v[\$1] = \$2 } END { exit !($2) }"

	awk "$program" "$1" || { sleep 0.2 && awk "$program" "$1"; } || fail "in $1, not $2"
}

test_every_allocator_has_its_files() {
	furnish
	for file in summary orphans stats heaps/buffer-heap/stats heaps/buffer-heap/map \
		ranges/range/stats ranges/range/map arenas/buffer-arena/stats \
		stacks/buffer-stack/stats; do
		[ -f "$DEBUG/$file" ] || fail "no $file"
	done
	for file in stats slabinfo buddyinfo sites limit trim check heaps/general/map \
		heaps/general/stats heaps/heap/map heaps/heap/stats caches/objects/stats \
		pools/pool/stats arenas/arena/stats stacks/stack/stats; do
		[ -f "$ZONE/$file" ] || fail "no $file in a zone"
	done
}

test_files_are_for_root_only() {
	furnish
	expect "files that others may use" "$(find "$DEBUG" -type f -perm +077)" = ""
}

test_files_go_with_their_allocators() {
	furnish
	rmmod rover_client
	expect "files left" "$(find "$DEBUG" -type f ! -path '*/default/*' ! -path '*/fail_*' |
		sort | xargs)" = "$DEBUG/orphans $DEBUG/stats $DEBUG/summary"
	rmmod rover
	[ ! -e "$DEBUG" ]
}

test_summary() {
	furnish
	expect header "$(head -n 1 "$DEBUG/summary" | xargs)" = \
		"name kind held used free overhead metadata limit allocs frees failures errors"
	lines "$DEBUG/summary" 1 '[^ ]+ +[a-z]+( +[0-9]+){10}'
	expect rows "$(awk 'NR > 1 { print $2 "=" $1 }' "$DEBUG/summary" | sort | xargs)" = \
		"arena=buffer-arena heap=buffer-heap range=range stack=buffer-stack zone=client zone=default"
	expect used "$(awk '$1 == "client" { print $4 }' "$DEBUG/summary")" = \
		"$(value "$ZONE" used)"
}

test_stats_have_every_key_and_add_up() {
	furnish
	find "$DEBUG" -mindepth 2 -name stats >/tmp/found
	while read -r file; do
		lines "$file" 0 '[a-z_]+ +[0-9]+'
		holds "$file" "$(echo "$KEYS" | xargs printf '"%s" in v && ')
			v[\"held\"] == v[\"used\"] + v[\"free\"] + v[\"overhead\"] &&
			v[\"peak_held\"] >= v[\"held\"] &&
			v[\"internal_fragmentation\"] <= 100 &&
			v[\"external_fragmentation\"] <= 100"
	done </tmp/found
	holds "$ZONE/stats" "$(echo "$LAYERS" | xargs printf 'v["%s"] + ') 0 == v[\"held\"]"
	holds "$ZONE/stats" 'v["pinned"] + v["reclaimable"] == v["held"]'
	is "$ZONE" page_bytes = 131072
	is "$ZONE/caches/objects" used = 640
}

test_stats_count_mistakes() {
	furnish
	client double_free 64
	client foreign_free
	is "$ZONE" errors = 1
	is "$DEFAULT" errors = 0
	is "$DEBUG" errors = 1
	logged 'rover: zone client: .*double free, by do_double_free.*rover_client'
	logged 'rover: foreign pointer, by '
}

test_slabinfo() {
	furnish
	expect version "$(head -n 1 "$ZONE/slabinfo")" = "slabinfo - version: 2.1"
	expect header "$(sed -n 2p "$ZONE/slabinfo" | xargs)" = "# name <active_objs> \
<num_objs> <objsize> <objperslab> <pagesperslab> : tunables <limit> <batchcount> \
<sharedfactor> : slabdata <active_slabs> <num_slabs> <sharedavail>"
	lines "$ZONE/slabinfo" 2 \
		'[^ ]+( +[0-9]+){5} : tunables( +[0-9]+){3} : slabdata( +[0-9]+){3}'
	grep -Eq '^objects +10 +[0-9]+ +64 ' "$ZONE/slabinfo"
	grep -Eq '^general-64 +100 +[0-9]+ +64 ' "$ZONE/slabinfo"
	expect "pages in slabs" "$(awk 'NR > 2 { n += $6 * $15 } END { print n }' \
		"$ZONE/slabinfo")" = $(($(value "$ZONE" slab_bytes) / PAGE))
}

test_buddyinfo() {
	load reserve=1M
	client alloc 20000 3
	lines "$DEFAULT/buddyinfo" 0 'Node 0, zone +default( +[0-9]+){11} *'
	expect "free pages" "$(awk '{ for (i = NF; i > 4; i--) n = 2 * n + $i; print n }' \
		"$DEFAULT/buddyinfo")" = $(($(value "$DEFAULT" buddy_bytes) / PAGE))
}

test_maps() {
	furnish
	expect "heap map" "$(xargs <"$DEBUG/heaps/buffer-heap/map")" = \
		"# offset size state 0 0 sentinel 32 32576 free rover 32624 64 used 32704 64 used"
	expect "range map" "$(xargs <"$DEBUG/ranges/range/map")" = \
		"# offset size state 0 4096 used 4096 4096 free 8192 8192 free 16384 16384 reserved"
	expect "blocks in use" "$(grep -c used "$ZONE/heaps/general/map")" = 5
}

test_long_map_is_whole() {
	load
	client alloc 5000 2000
	client free 2
	lines "$DEFAULT/heaps/general/map" 1 '[0-9]+ [0-9]+ (free|used|sentinel)( rover)?'
	expect "blocks in use" "$(grep -c used /tmp/lines)" = 1000
	sort -nc /tmp/lines
}

test_sites() {
	furnish $ROVER_TRACK
	lines "$ZONE/sites" 1 ' *[0-9]+ +[0-9]+ +[a-z_.0-9]+\+0x.* \[rover_client\]'
	expect "first site" "$(awk '{ print $1, $2; exit }' /tmp/lines)" = \
		"$((64 * 100 + 6000 * 5 + 131072)) 106"
}

# Any kernel address has eight hexadecimal digits or more, or ten decimal ones.
test_no_file_shows_an_address() {
	furnish $ROVER_TRACK
	find "$DEBUG" -type f -perm -400 ! -path '*/fail_*' -exec cat {} + >/tmp/all
	expect "lines read" "$(wc -l </tmp/all)" -gt 200
	! grep -E '[0-9a-f]{8}|ptrval' /tmp/all || fail "that looks like an address"
}

test_limit_is_read_and_set() {
	furnish
	expect limit "$(cat "$ZONE/limit")" = 0
	echo 64M >"$ZONE/limit"
	expect limit "$(cat "$ZONE/limit")" = $((64 * MIB))
	printf 0 >"$ZONE/limit"
	is "$ZONE" limit = 0
}

# rejects TEXT ERROR
rejects() {
	printf '%b' "$1" >/tmp/text
	! cat /tmp/text >"$ZONE/limit" 2>/tmp/error || fail "limit took '$1'"
	grep -q "$2" /tmp/error || fail "'$1' gave $(cat /tmp/error)"
	is "$ZONE" limit = $((8 * MIB))
}

test_junk_limit_changes_nothing() {
	load
	client create "$MIB"
	client alloc "$MIB" 3
	echo 8M >"$ZONE/limit"
	for text in junk '\n' -1 -8M 16X 16MB M '16M 16M' 16.5M '16M\n32M' '16M\0junk' '\0377' \
		99999999999999999999 17179869184G "$(seq -s '' 3000)" 512K; do
		rejects "$text" 'Invalid argument'
	done
	rejects 2M busy
}

test_trim_gives_idle_pages_back() {
	load
	client alloc 200 5000
	client alloc 6000 100
	client free
	echo 1 >"$DEFAULT/trim"
	is "$DEFAULT" held = 0
	is "$DEFAULT" peak_held -gt "$MIB"
}

test_check() {
	furnish
	expect check "$(cat "$ZONE/check")" = ok
	echo 1 >"$ZONE/check"
}
