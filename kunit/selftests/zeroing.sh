# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# init_on_alloc and init_on_free, as the kernel's command line sets them.

booted_with() {
	grep -qw "$1" /proc/cmdline
}

# residue REUSE OPERATOR: compare with 0 what slabs, the heap and pages keep.
residue() {
	# Another CPU would not be given the block that was just freed.
	taskset -p 1 $$ >/dev/null
	load reserve=1M
	for size in 64 1024 6000 65536; do
		expect "bytes left of $size" "$(answer residue $size "$1")" "$2" 0
	done
}

test_freed_memory_follows_init_on_free() {
	if booted_with init_on_free=1; then
		residue 0 =
	else
		residue 0 -gt
	fi
}

test_new_memory_follows_init_on_alloc() {
	if booted_with init_on_alloc=1 || booted_with init_on_free=1; then
		residue 1 =
	else
		residue 1 -gt
	fi
}
