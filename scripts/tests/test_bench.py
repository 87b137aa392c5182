# SPDX-License-Identifier: GPL-2.0
"""How the benchmark's results are selected, read and judged."""

import unittest
from dataclasses import replace

from rovertools import host
from rovertools.bench import guests, readme, run, tables
from rovertools.bench.guests import Outcome, parse


def outcomes(measure, name, *texts):
    return [Outcome(case, parse(text))
            for case, text in zip(run.select([measure], [name]), texts)]


def rows(measure, name, *texts):
    (table,) = tables.tables(outcomes(measure, name, *texts))
    for row in table.rows:
        assert len(row) == len(table.header)
    return table.rows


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


class Verdicts(unittest.TestCase):
    def speed(self, rover, peer):
        return rows("instructions", "one", f"one rover least={rover}\none kmalloc {peer}")[0][-3:]

    def test_a_ratio_is_judged_before_it_is_rounded(self):
        self.assertEqual(self.speed(100, "least=200"), ["2x", "2x", "met"])
        self.assertEqual(self.speed(100, "least=199.9"), ["2.00x", "2x", "MISSED"])

    def test_an_absent_peer_meets_no_target(self):
        self.assertEqual(self.speed(100, "absent=1"), ["--", "2x", "--"])

    def test_a_cost_lost_in_the_harness_meets_no_target(self):
        for cost in (0, -0.2):
            self.assertEqual(self.speed(cost, "least=200"), ["--", "2x", "--"])

    def test_a_further_column_is_judged_by_its_own_target(self):
        (first,) = outcomes("instructions", "batch", "batch rover least=10\nbatch kmalloc least=27")
        (table,) = tables.tables([first, *(replace(first, further=setting)
                                           for setting in ("6.12", "6.12, no zeroing"))])
        self.assertEqual(table.header[-3:], ["result", "6.12", "6.12, no zeroing"])
        self.assertEqual(table.rows[0][-3:], ["met", "2.70x", "2.70x MISSED 3x"])
        self.assertEqual([tables.count([table], word) for word in ("met", "MISSED")], [1, 1])

    def test_locks_must_be_fewer_on_both_large_guests(self):
        for counts, expected in (((9, 9, 5, 5), "met"), ((1, 1, 6, 5), "MISSED"),
                                 ((1, 1, 5, 6), "MISSED")):
            texts = [f"one rover shared={count}\none kmalloc shared=5" for count in counts]
            self.assertEqual(rows("locks", "one", *texts)[0][-1], expected)

    def test_blocks_must_be_local_on_every_guest(self):
        texts = [f"batch rover local={share}\nbatch kmalloc local=99" for share in (100, 94.9)]
        self.assertEqual(rows("nodes", "64", *texts)[0][-1], "MISSED")

    def test_growth_is_judged_by_its_worst_step(self):
        texts = [f"circular rover least={cost}" for cost in (100, 160, 170)]
        self.assertEqual(rows("growth", "circular", *texts)[0][-3:], ["1.60x", "1.50x", "MISSED"])

    def test_the_worst_call_may_be_a_cold_one(self):
        text = "comb rover alloc=100 free=100 cold_alloc=100 cold_free=401"
        self.assertEqual(rows("worst", "comb", text)[0][1:], ["100", "401", "400", "MISSED"])

    def test_metadata_counts_against_slub(self):
        text = "boot rover requested=1 held=4096 metadata=1\nboot kmalloc held=4096"
        self.assertEqual(rows("peak", "boot", text)[0][-1], "MISSED")

    def test_a_trim_does_not_stand_in_for_idling(self):
        text = "".join(f"wide rover cpus=2 state={state} held=0 metadata=2\n"
                       for state in ("new", "emptied", "trimmed"))
        text += "wide rover cpus=2 state=idle held=16384 metadata=2 seconds=60"
        self.assertEqual(rows("idle", "wide", text)[0][-5:],
                         ["1", "8,193", "60", "8,192", "MISSED"])

    def test_a_miss_is_blamed_on_the_host_only_if_the_empty_loop_missed_too(self):
        for harness, expected in ((1.9, "MISSED"), (1.2, "host busy")):
            text = "".join(f"one {name} speedup={value} speedup_q1=1 speedup_q3=2\n"
                           for name, value in (("harness", harness), ("rover", 1.1)))
            self.assertEqual(rows("scaling", "one", text)[0][-1], expected)


class Readme(unittest.TestCase):
    def setUp(self):
        speed = "x rover least=10 ns=10\nx kmalloc least={} ns=30"
        peak = "x rover held=80 metadata=10\nx kmalloc held=100"
        self.outcomes = [Outcome(case, parse(peak if case.measure == "peak" else
                                             speed.format(25 if case.name == "boot" else 20)))
                         for case in run.select(["instructions", "time", "peak"], [])]

    def test_the_figures_name_the_kernel_and_replace_only_themselves(self):
        old = f"before\n{readme.BEGIN}\nstale\n{readme.END}\nafter\n"
        new = readme.with_figures(old, self.outcomes, "7.3.8+deb13-amd64")
        self.assertRegex(new, r"(?s)^before\n<!--.*Linux 7\.3 as it boots.* 90% .*-->\nafter\n$")
        self.assertIn("| three recorded kernel traces | 2.0 to 2.5× | 3.0× |", new)
        self.assertNotIn("stale", new)
        self.assertEqual(readme.with_figures(new, self.outcomes, "7.3.9"), new)

    def test_the_readme_has_its_marks_and_one_without_them_is_refused(self):
        readme.with_figures(readme.README.read_text(), self.outcomes, "7.3")
        with self.assertRaisesRegex(host.ToolError, "lacks the line"):
            readme.with_figures(readme.BEGIN, self.outcomes, "7.3")
