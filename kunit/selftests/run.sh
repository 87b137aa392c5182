# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# usage: run.sh SCRIPT...
#
# Run each test_* function of some scripts here, in a guest that has rover.ko
# and rover_client.ko in /. A case starts with neither loaded and an empty
# kernel log, and fails at its first command that does.

here=${0%/*}

for script; do
	sed -n 's/^test_\(.*\)() {$/\1/p' "$here/$script.sh" | while read -r name; do
		dmesg -c >/dev/null
		sh -ec ". $here/lib.sh; . $here/$script.sh; test_$name" </dev/null
		case $? in
		0) verdict=ok ;;
		4) verdict=skip ;;
		*) verdict="not ok"; dmesg | tail -n 5 | sed 's/^/# /' ;;
		esac
		for module in rover_adopted rover_sibling rover_client rover; do
			[ ! -d /sys/module/$module ] || rmmod $module || verdict="not ok"
		done
		echo "$verdict $script: $name"
	done
done
