# SPDX-License-Identifier: GPL-2.0
"""The commands demo, replay, compare and map, and the module's debugfs."""

import gzip
import re
import struct
import unittest

import support
from rovertools import host
from rovertools.traces.events import FREE
from rovertools.traces.footprint import INSMOD, RMMOD
from rovertools.traces.reader import BUNDLED

MIB = 1 << 20


def event_list(slots, *words, magic=b"RVR1", events=None):
    count = len(words) // 2 if events is None else events
    return struct.pack(f"<4s{2 + len(words)}I", magic, count, slots, *words)


class Commands(unittest.TestCase):
    def make(self, *words):
        done = support.make(*words)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def test_demo(self):
        output = self.make("demo")
        self.assertRegex(output, r"(?m)^replay +zone +\d{7}")
        for part in ("allocs 39206", "slabinfo - version", "Node 0",
                     "# offset size state", "# rmmod rover\n"):
            self.assertIn(part, output)

    def test_replay_of_odd_sizes_under_an_odd_name(self):
        sizes = 0, 1, 4 * MIB, 4 * MIB + 1, 1 << 40
        text = "".join(f"kmalloc: call_site=f ptr={4096 + i:x} bytes_req="
                       f"{size} \n" for i, size in enumerate(sizes))
        text += "kfree: call_site=f ptr=1000\nkfree: call_site=f ptr=1004\n"
        text += "CPU:0 [LOST 9 EVENTS]\n"
        name = "it's a $trace (1).txt"
        top = support.scratch(self, {name: text.encode()})
        done = support.make("replay", f"TRACE={top / name}")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(done.stderr, r"(?s)replaying 7 events.*warning: .*lost 9 events")
        printed = support.keys(done.stdout)
        self.assertEqual(printed, printed | {
            "allocations": 5, "frees": 2, "peak_requested": sum(sizes),
            "oversized": 2, "lost": 9})
        self.assertIn(printed["peak_held"] // MIB, (4, 5))

    def test_compare_agrees_with_a_model_of_the_placement_rules(self):
        lossy = (BUNDLED / "network.trace.gz").read_bytes() + gzip.compress(b"Lost 9 events\n")
        top = support.scratch(self, {"network.trace.gz": lossy})
        done = support.make("compare", f"TRACE={top}/network.trace.gz")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(done.stderr, r"(?s)==> general.*warning: .*lost 9 events")
        rows = {row[0]: row for row in (re.split(r"  +", line)
                                        for line in done.stdout.splitlines())
                if len(row) == 8}
        self.assertEqual(len(rows), 13)
        for label, model in ("buffer, first", 87), ("buffer, best", 88):
            self.assertAlmostEqual(float(rows[label][2][:-1]), model, delta=2)
        self.assertEqual([label for label in rows if rows[label][-1] == "-"],
                         ["kmalloc"])
        self.assertEqual([label for label in rows if rows[label][4] == "100.0%"], [])

        picture = support.scratch(self) / "map.png"
        self.assertIn("^ rover", self.make(
            "map", "MAP=out/compare/network.map", f"PICTURE={picture}"))
        for path in picture, host.OUT / "compare/network.png":
            self.assertEqual(path.read_bytes()[:4], b"\x89PNG")


class Debugfs(unittest.TestCase):
    BAD_LISTS = {
        "not an event list": event_list(1, 0, 8, magic=b"# tr"),
        "cannot take 0 events": event_list(0),
        "cannot take 4294967295": event_list(1, 0, 8, events=(1 << 32) - 1),
        "slot out of range": event_list(1, 1, 8),
        "allocation in a full slot": event_list(1, 0, 8, 0, 8),
        "free of an empty slot": event_list(1, FREE, 8),
        "free of another size": event_list(1, 0, 8, FREE, 9),
        "more events than": event_list(1, 0, 8, FREE, 8, events=1),
        "cut short": event_list(1, 0, 8, events=2),
    }
    SCRIPT = """
        cd /sys/kernel/debug/rover_bench
        try() {
            if echo "$*" 2>/dev/null >replay; then echo ok; else echo no; fi
        }
        try start general
        dd if=/good of=trace bs=5 2>/dev/null
        for list in /bad/*; do cat $list >trace 2>/dev/null || true; done
        for junk in "" run stop start "start heap fit=x" "start buffer" \\
                "start general limit=1x" "start kmalloc limit=1M"; do
            try "$junk"
        done
        try start general limit=64K
        try start general
        try run 4
        try run 2
        try run
        cat replay >/out/status
        cd /
    """

    def test_bad_input_is_refused_and_loses_nothing(self):
        files = {f"/bad/{i}": data
                 for i, data in enumerate(self.BAD_LISTS.values())}
        files["/good"] = event_list(3, 0, 70, 1, 700, 2, MIB)
        # rmmod has to end the replay that is left under way.
        result = support.run(INSMOD + self.SCRIPT + RMMOD, files)
        self.assertEqual(result.output.split(),
                         ["no"] * 9 + ["ok", "no", "no", "ok", "no"])
        status = support.keys(result.files["status"].decode())
        self.assertEqual((status["events"], status["requested"]), (2, 770))
        for message in self.BAD_LISTS:
            self.assertIn(message, result.console)
        self.assertNotIn("leaked", result.console)
