# SPDX-License-Identifier: GPL-2.0
"""How the benchmark's cases are selected and run, and its results shown."""

import io
import json
import re
import tempfile
import unittest
from contextlib import redirect_stderr
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from rovertools import host
from rovertools.bench import cases, guests, readme, run, tables
from rovertools.bench.guests import Outcome, parse

SIZES = {"min": 64, "max": 64, "live": 1}


def outcomes(measure, name, *texts):
    return [Outcome(case, [SIZES | line for line in parse(text)])
            for case, text in zip(run.select([measure], [name]), texts)]


def table(measure, name, *texts):
    (made,) = tables.tables(outcomes(measure, name, *texts))
    return made


def rows(measure, name, *texts):
    return table(measure, name, *texts).rows


class Selection(unittest.TestCase):
    def test_a_workload_alone_means_instructions_and_time(self):
        self.assertEqual([(case.measure, case.guest) for case in run.select([], ["one"])],
                         [("instructions", "icount"), ("time", "uml")])

    def test_an_unknown_word_is_refused_with_the_choices(self):
        with self.assertRaisesRegex(host.ToolError, "no measure 'speed'.* instructions"):
            run.select(["speed"], [])
        with self.assertRaisesRegex(host.ToolError, "no workload 'one'.* segregated"):
            run.select(["growth"], ["one"])

    def test_the_headline_is_the_newest_kernel_as_it_boots(self):
        self.assertEqual(list(map(str, run.settings("6.12", named=False))),
                         ["latest", "latest, no zeroing", "6.12", "6.12, no zeroing"])
        for name, named in (("6.12", True), ("latest", True), ("own", False)):
            self.assertEqual(run.settings(name, named), [(name, True), (name, False)])

    def test_a_cold_zone_is_profiled_over_its_first_blocks_alone(self):
        self.assertEqual([case.request for case in run.select(["profile"], ["cold"])],
                         ["profile cold alone=1"])

    def test_every_case_has_a_guest_and_a_table(self):
        for case in run.CASES:
            self.assertIn(case.guest, guests.GUESTS)
            self.assertIn(case.measure, tables.LAYOUTS)


class Figures(unittest.TestCase):
    def speed(self, rover, peer):
        return rows("instructions", "one", f"one rover least={rover}\none kmalloc {peer}")[0][1:]

    def test_a_ratio_is_the_peers_cost_over_rovers(self):
        self.assertEqual(self.speed(100, "least=250"), ["kmalloc", "100", "250", "2.50x"])

    def test_an_absent_peer_gives_no_ratio(self):
        self.assertEqual(self.speed(100, "absent=1"), ["--", "100", "--", "--"])

    def test_a_cost_lost_in_the_harness_gives_no_ratio(self):
        for cost in (0, -0.2):
            self.assertEqual(self.speed(cost, "least=200")[-1], "--")

    def test_a_spread_is_half_the_distance_between_the_quartiles(self):
        text = "one rover ns=20 ns_q1=19 ns_q3=23 harness=1\none kmalloc ns=0 ns_q1=0 ns_q3=1"
        self.assertEqual(rows("time", "one", text)[0][1:3], ["20 ±10%", "0"])

    def test_each_further_setting_has_a_column(self):
        (count,) = outcomes("instructions", "batch", "batch rover least=10\nbatch kmalloc least=27")
        (time,) = outcomes("time", "batch", "batch rover ns=10\nbatch kmalloc ns=15")
        (made,) = tables.tables([replace(count, further="a"), replace(count, further="b"),
                                 replace(time, further="b")])
        self.assertEqual(made.header[1:], ["a", "b"])
        self.assertEqual(made.rows[0][1:], ["2.70x / --", "2.70x / 1.50x"])

    def test_the_worst_call_may_be_a_cold_one(self):
        text = "comb rover alloc=100 free=100 cold_alloc=100 cold_free=401"
        self.assertEqual(rows("worst", "comb", text)[0][1:], ["100", "401"])

    def test_metadata_counts_against_slub(self):
        text = "boot rover requested=1 held=4096 metadata=1024\nboot kmalloc held=4096"
        self.assertEqual(rows("peak", "boot", text)[0][-1], "125.0%")

    def test_a_trim_does_not_stand_in_for_idling(self):
        text = "".join(f"wide rover cpus=2 state={state} held=0 metadata=2\n"
                       for state in ("new", "emptied", "trimmed"))
        text += "wide rover cpus=2 state=idle held=16384 metadata=2 seconds=60"
        self.assertEqual(rows("idle", "wide", text)[0][-3:], ["8,193", "60", "1"])


class Labels(unittest.TestCase):
    def test_no_title_has_a_size_of_its_own(self):
        for title in [case.title for case in cases.CASES] + list(readme.ROWS):
            self.assertNotRegex(title, r"\d")

    def test_a_row_has_the_sizes_that_the_module_reports(self):
        for name, sizes, label in (
                ("circular", "min=16 max=1024 live=256", "circular heap, 16 B..1 KiB, 256 live"),
                ("2500", "min=1500 max=1500", "1500 B, one at a time"),
                ("range", "min=1 max=256 live=8", "range, 4 KiB..1 MiB, 8 live")):
            self.assertEqual(rows("atomics", name, f"{name} rover {sizes}")[0][0], label)

    def test_columns_have_the_blocks_and_cpus_that_the_module_reports(self):
        texts = [f"pool rover least=1 live={live}" for live in (5, 6, 7)]
        self.assertEqual(table("growth", "pool", *texts).header[1:], ["5", "6", "7"])
        self.assertEqual(table("locks", "one", *["one rover cpus=2 shared=0"] * 4).header[2:-1],
                         ["2 CPUs"] * 3 + ["2 CPUs, 4 nodes"])

    def test_rows_that_options_gave_the_same_sizes_stay_apart(self):
        (made,) = tables.tables(outcomes("instructions", "512", "one rover least=1")
                                + outcomes("instructions", "256k", "one rover least=2"))
        self.assertEqual([row[:2] for row in made.rows],
                         [["64 B, one at a time", "1"], ["64 B, one at a time", "2"]])


class Noise(unittest.TestCase):
    def measure(self, **speedups):
        """Run scaling cases on a guest whose empty loop has these speed-ups, boot by boot."""
        def lines(name):
            def timing(key, value):
                return f"{key}={value} {key}_q1={value} {key}_q3={value}"

            figure = timing("ns" if name == "cross" else "speedup", 1.5)
            return "".join(f"{name} {side} cpus=2 {fields} min=64 max=64 live=1\n"
                           for side, fields in (("harness", timing("speedup", next(left[name]))),
                                                ("rover", figure), ("kmalloc", figure)))

        def boot(script, files, **options):
            asked = re.findall(r"'scaling (\w+) .*\n.*/out/(\d+)", script)
            boots.append([name for name, _ in asked])
            return SimpleNamespace(files={file: lines(name).encode() for name, file in asked})

        boots, left = [], {name: iter(values) for name, values in speedups.items()}
        with mock.patch.object(guests, "_machine", return_value=SimpleNamespace(run=boot)), \
                redirect_stderr(io.StringIO()):
            found = guests.run(run.select(["scaling"], list(speedups)))
        return boots, [row[2:4] for row in tables.tables(found)[0].rows], found

    def test_only_a_noisy_timing_is_taken_again(self):
        boots, cells, _ = self.measure(one=[1.95], batch=[1.2, 1.79, 1.9])
        self.assertEqual(boots, [["one", "batch"], ["batch"], ["batch"]])
        self.assertEqual(cells, [["1.50 ±0%"] * 2] * 2)

    def test_a_host_that_stays_busy_gives_no_figure(self):
        boots, cells, found = self.measure(one=[1.1] * 99, cross=[1.1] * 99)
        self.assertEqual(len(boots), guests.ATTEMPTS)
        self.assertEqual(cells, [["no figure"] * 2] * 2)
        record = json.loads(json.dumps(run._record(found[0])))
        self.assertEqual((record["noisy"], record["case"]["title"]), (True, "64 B, one at a time"))
        self.assertLessEqual({"measure", "name", "guest", "request", "target", "trace", "further"},
                             record["case"].keys())


class Manual(unittest.TestCase):
    def test_the_page_has_a_section_for_each_table_of_a_whole_run(self):
        shown = {case.table or case.measure for case in run.select([], [])}
        written = re.findall(r"(?m)^\.\. begin (\w+),", run.PAGE.path.read_text(encoding="utf-8"))
        self.assertCountEqual(written, shown | {"settings", "machine"})
        self.assertCountEqual(written, run.SECTIONS)
        run.PAGE.check(run.SECTIONS)


class Readme(unittest.TestCase):
    def setUp(self):
        def text(case):
            if case.measure == "peak":
                return "x rover held=80 metadata=10\nx kmalloc held=100"
            low, high = {"2500": (100, 100), "8k-32k": (200, 2048)}.get(case.name, (128, 128))
            peer = f"least={25 if case.name == 'boot' else 20} ns=30"
            if case.table == "nolock" and case.measure == "time":
                peer = "absent=1"
            return f"x rover least=10 ns=10 min={low} max={high} live=7\nx kmalloc {peer}"

        self.outcomes = [Outcome(case, parse(text(case)))
                         for case in run.select(["instructions", "time", "peak"], [])]
        self.new = readme.with_figures(f"before\n{readme.BEGIN}\nstale\n{readme.END}\nafter\n",
                                       self.outcomes, "7.3.8+deb13-amd64")

    def test_the_figures_name_the_kernel_and_replace_only_themselves(self):
        self.assertRegex(self.new,
                         r"(?s)^before\n<!--.*Linux 7\.3 as it boots.* 90% .*-->\nafter\n$")
        self.assertIn("| recorded kernel traces | 2.0 to 2.5× | 3.0× |", self.new)
        self.assertNotIn("stale", self.new)
        self.assertEqual(readme.with_figures(self.new, self.outcomes, "7.3.9"), self.new)

    def test_a_row_spans_the_sizes_that_its_workloads_ran(self):
        self.assertIn("| 100 B to 2 KiB | 2.0× |", self.new)
        self.assertIn("| random 128 B, 7 live |", self.new)

    def test_an_absent_peer_gives_no_figure(self):
        self.assertIn("`kmalloc_nolock`, 128 B | 2.0× | no figure |", self.new)

    def test_the_readme_has_its_markers_and_one_without_them_is_refused(self):
        readme.check()
        with tempfile.TemporaryDirectory() as scratch, \
                mock.patch.object(readme, "README", Path(scratch, "README.md")):
            readme.README.write_text(readme.BEGIN)
            with self.assertRaisesRegex(host.ToolError, "README.md lacks the line"):
                readme.check()
