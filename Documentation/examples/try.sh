#!/bin/sh -e
# SPDX-License-Identifier: GPL-2.0
#
# Loads and uses each example, from the directory that has the modules.
# "make examples" runs this in a guest. A line that fails ends it.

rover=/sys/kernel/debug/rover

# value ZONE[/KIND/NAME] KEY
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

echo "word_heap"
insmod word_heap.ko words=ox,hippopotamus,a-word-of-more-than-16-letters
[ "$(xargs </proc/word_heap)" = "ox hippopotamus a-word-of-more-than-16-letters" ]
# Each has 16 bytes of list_head, and is rounded up to 16.
[ "$(value word_heap/heaps/words used)" -eq $((32 + 32 + 48)) ]

echo "heap_steps: filling the buffer"
insmod heap_steps.ko
echo alloc a 992 >/proc/heap_steps
for command in "alloc b 1" "free b" "alloc A 1" "free" "grow a"; do
	refused sh -c "echo $command >/proc/heap_steps"
done
echo free a >/proc/heap_steps
echo alloc b 1 >/proc/heap_steps
refused sh -c 'echo alloc b 1 >/proc/heap_steps'
[ "$(grep used $rover/heaps/steps/map)" = "1008 16 used" ]
grep -qx "failures 1" $rover/heaps/steps/stats

echo "reply_cache: using an object again, and destructing it"
insmod reply_cache.ko
until grep "use 3 of" /proc/reply_cache; do
	[ "$(value reply_cache/caches/reply allocs)" -lt 1000 ]
done
[ "$(value reply_cache/caches/reply used)" -eq 0 ]
echo 1 >$rover/zones/reply_cache/trim
[ "$(value reply_cache used)" -eq 0 ]
grep "use 1 of" /proc/reply_cache

echo "timer_pool: waiting until the pool is empty, twice"
insmod timer_pool.ko
while [ "$(value timer_pool/pools/events failures)" -eq 0 ]; do :; done
[ "$(xargs </proc/timer_pool)" = "event 1 event 2 event 3 event 4" ]
while [ "$(value timer_pool/pools/events allocs)" -lt 8 ]; do :; done
[ "$(sed -n '1s/event //p' /proc/timer_pool)" -gt 5 ]
# Leave an event for rmmod.
while [ "$(value timer_pool/pools/events used)" -eq 0 ]; do :; done

echo "path_stack"
refused insmod path_stack.ko path=usr,..,..
insmod path_stack.ko path=usr,lib,modules,..,..,share
[ "$(dmesg | sed -n 's/.*path_stack: in //p' | xargs)" = "usr share" ]
[ "$(value path_stack/stacks/levels frees)" -eq 2 ]

cat $rover/summary
for module in path_stack timer_pool reply_cache heap_steps word_heap \
	device_memory request_arena nmi_sampler message_queue hello rover; do
	rmmod $module
done
refused sh -c 'dmesg | grep "rover: .*\(leaked\|, by \)"'
echo "All examples worked, and left nothing behind."
