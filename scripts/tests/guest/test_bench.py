# SPDX-License-Identifier: GPL-2.0
"""rover_bench.ko's files, used by hand as on real hardware."""

import unittest

from rovertools.bench.guests import DEBUGFS, SETTLE, parse
from rovertools.traces.footprint import INSMOD, RMMOD
from rovertools.vm import guest, kernel

SMALL = "live=16 pairs=16 rounds=2 wait=0"
MEASURES = "time latency irqs steps profile memory scaling locks nodes idle".split()
REFUSED = ["", "time", "speed one", "time none", "time one live", "time one live=0",
           "time one live=-1", "time one colour=1", "time one min=65", "time one rounds=1001",
           "time batch live=1048576 max=4194304", "time one pairs=16777216 scale=2",
           "scaling one cpus=3", "time trace", "time cross", "scaling arena", "x" * 300,
           "profile one pairs=100000"]
# Requests, and the min, max and live that they really run.
SIZES = {"time random max=256 live=32": (16, 256, 32), "time one max=256 live=32": (256, 256, 1),
         "memory one max=256 live=32": (64, 256, 32), "time new max=999": (136, 136, 1),
         "time page": (4096, 4096, 1), "time pool-batch max=256 live=32": (256, 256, 32),
         "time range min=3 max=100 live=32": (2, 64, 32)}


def boot(script, **machine):
    linux = kernel.get()
    return guest.Guest(linux, kernel.build_modules(linux), **machine).run(
        f"{INSMOD}{SETTLE}cd {DEBUGFS}\n{script}\ncd /\n{RMMOD}", stream=None)


class ByHand(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        script = "cat results >/out/loaded\n"
        script += "".join(f"echo '{request}' >run 2>/dev/null && echo took {request}\n"
                          for request in REFUSED)
        script += "".join(f"echo {measure} all {SMALL} gap=200000 >run\n"
                          f"cat results >/out/{measure}\n" for measure in MEASURES)
        script += "".join(f"echo {request} pairs=16 rounds=1 >run; cat results >/out/sizes{n}\n"
                          for n, request in enumerate(SIZES))
        cls.result = boot(script + "cat ../rover/summary >/out/summary",
                          qemu_args=["-accel", "tcg,thread=single",
                                     *guest.numa(2, 2, guest.Guest.memory).split()])

    def test_loading_runs_nothing(self):
        self.assertEqual(self.result.files["loaded"], b"")

    def test_bad_requests_are_refused(self):
        self.assertEqual(self.result.output, "")
        self.assertIn("no option is called colour", self.result.console)
        self.assertIn("too long to step through", self.result.console)

    def test_every_measure_reports_on_rover(self):
        for measure in MEASURES:
            lines = parse(self.result.files[measure].decode())
            self.assertIn("rover", [line["allocator"] for line in lines], measure)

    def test_each_line_gives_the_sizes_that_ran(self):
        for n, (request, sizes) in enumerate(SIZES.items()):
            lines = parse(self.result.files[f"sizes{n}"].decode())
            self.assertEqual({(line["min"], line["max"], line["live"]) for line in lines},
                             {sizes}, request)

    def test_every_timing_on_several_cpus_has_the_empty_loops_speed_up_beside_it(self):
        lines = [line.split() for line in self.result.files["scaling"].decode().splitlines()]
        timed = {line[0] for line in lines if line[1] == "rover"}
        self.assertIn("cross", timed)
        self.assertEqual(timed, {line[0] for line in lines
                                 if line[1] == "harness" and line[3].startswith("speedup=")})

    def test_locks_that_all_nodes_take_are_among_the_shared_ones(self):
        lines = [line for line in parse(self.result.files["locks"].decode()) if "shared" in line]
        self.assertTrue(all(line["global"] <= line["shared"] for line in lines))
        self.assertTrue(any(line["global"] for line in lines))

    def test_nothing_is_left_or_misused(self):
        self.assertNotIn(b"bench", self.result.files["summary"])
        self.assertNotIn("rover: ", self.result.console.replace("rover: loading", "")
                         .replace("rover: module verification", ""))

    def test_objpool_shows_its_two_locked_instructions_and_maskings(self):
        line = next(line for line in parse(self.result.files["steps"].decode())
                    if line["allocator"] == "objpool")
        self.assertEqual((line["locked"], line["maskings"]), (2, 2))


class Counting(unittest.TestCase):
    def test_the_clock_and_the_trap_flag_count_the_same_instructions(self):
        result = boot("echo time pool rounds=5 >run; cat results >/out/time\n"
                      "echo steps pool pairs=64 >run; cat results >/out/steps",
                      cpus=1, qemu_args=["-icount", "shift=0,sleep=off"])
        timed, stepped = (parse(result.files[name].decode()) for name in ("time", "steps"))
        self.assertEqual(len(timed), 2)
        for by_clock, by_trap in zip(timed, stepped, strict=True):
            # Under QEMU 7.2, but not 10, the trap misses the instruction after an sti.
            missed = by_clock["least"] - by_trap["instructions"]
            self.assertLessEqual(min(abs(missed), abs(missed - by_trap["maskings"])), 1)
