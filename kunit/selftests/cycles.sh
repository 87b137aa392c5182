# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Many rounds of insmod and rmmod.

test_100_cycles_lose_no_page() {
	cycles_lose_no_page 100
}
