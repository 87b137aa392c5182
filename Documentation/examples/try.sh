#!/bin/sh -e
# SPDX-License-Identifier: GPL-2.0
#
# Loads and uses each example, from the directory that has the modules.
# "make examples" runs this in a guest. A line that fails ends it.

rover=/sys/kernel/debug/rover

# value ZONE KEY
value() {
	sed -n "s/^$2 //p" "$rover/zones/$1/stats"
}

refused() {
	if "$@" 2>/dev/null; then
		echo "not refused: $*"
		exit 1
	fi
}

insmod rover.ko

echo "hello"
insmod hello.ko
dmesg | grep "hello from a zone"
[ "$(value hello frees)" -eq 1 ]

echo "message_queue: writing until the limit refuses"
insmod message_queue.ko
echo first >/dev/message_queue
[ "$(cat /dev/message_queue)" = first ]
refused dd if=/dev/zero of=/dev/message_queue bs=900 count=1000
echo "$(value message_queue used) bytes queued, $(value message_queue held) held"
[ "$(value message_queue held)" -le "$(value message_queue limit)" ]
[ "$(value message_queue used)" -gt 200000 ]

echo "nmi_sampler"
insmod nmi_sampler.ko
taskset -p 1 $$ >/dev/null
while [ "$(value nmi_sampler allocs)" -lt 3 ]; do :; done
grep -m 3 -E '^(nmi|irq) ' /proc/nmi_sampler
[ "$(value nmi_sampler frees)" -ge 3 ]
[ "$(value nmi_sampler held)" -eq "$(value nmi_sampler reserve)" ]

echo "request_arena"
insmod request_arena.ko
echo "colour=red size=9" >/dev/request_arena
refused sh -c 'echo "colour=blue size" >/dev/request_arena'
dmesg | grep "request_arena: size is 9"
[ "$(value request_arena used)" -eq 0 ]

echo "device_memory"
insmod device_memory.ko
grep -E "reserved|used" $rover/ranges/vram/map
[ "$(grep -c used $rover/ranges/vram/map)" -eq 4 ]

cat $rover/summary
for module in device_memory request_arena nmi_sampler message_queue hello rover; do
	rmmod $module
done
refused sh -c 'dmesg | grep "rover: .*\(leaked\|, by \)"'
echo "All examples worked, and left nothing behind."
