# SPDX-License-Identifier: GPL-2.0
"""How the misuse table reads a console, and how it is written."""

import unittest

from rovertools import host
from rovertools.checks import misuse

WARNING = "WARNING: CPU: 0 PID: 1 at mm/slub.c:1 free_large_kmalloc"
REPORT = "rover: foreign pointer, by release+0x1/0x2 [rover_misuse]"


def outcome(*lines):
    marks = {"begin", "made", "sound", "overlap"}
    return misuse.outcome("\n".join(
        f"rover_misuse: {line}" if line in marks else line for line in lines))


class OutcomeTest(unittest.TestCase):
    def test_each_outcome(self):
        for expected, lines in {
            "silent": ("begin", "made", "sound"),
            "reported, ignored": ("begin", REPORT, "made", "sound"),
            "warning": ("begin", REPORT, WARNING, "made", "sound"),
            "silent, memory shared": ("begin", "made", "overlap"),
            "warning, memory shared": ("begin", WARNING, "made", "overlap"),
            "crash": ("begin", "kernel BUG at mm/slub.c:1!"),
            "crash later": ("begin", "made", "Oops: 0000"),
        }.items():
            self.assertEqual(outcome(*lines), expected)

    def test_a_boot_that_never_got_there_is_no_crash(self):
        with self.assertRaises(host.ToolError):
            outcome("Kernel panic")


class PageTest(unittest.TestCase):
    def test_the_page_has_a_place_for_the_table(self):
        self.assertIn(".. begin mistakes", misuse.PAGE.path.read_text(encoding="utf-8"))
        misuse.PAGE.check(["mistakes"])

    def test_rover_has_one_column_which_shows_where_kernels_differ(self):
        text = misuse.section(["7.3.8", "6.12.1"], [["a", "b"], ["c", "d"]],
                              [["same", "new"], ["same", "old"]])
        self.assertRegex(text, r"kmalloc, 7\.3 +kmalloc, 6\.12 +rover, on both\n.*\n"
                               r"no mistake +a +c +same\ndouble free +b +d +new / old\n")
