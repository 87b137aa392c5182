# SPDX-License-Identifier: GPL-2.0
"""How measured tables are written into the manual's pages."""

import tempfile
import unittest
from pathlib import Path

from rovertools import host, manual

BEGIN_A, BEGIN_B = (f'.. begin {name}, written by "make it"\n' for name in ("a", "ab"))
END_A, END_B = ".. end a\n", ".. end ab\n"


class Sections(unittest.TestCase):
    def page(self, text):
        scratch = self.enterContext(tempfile.TemporaryDirectory())
        page = manual.Page(Path(scratch, "page.rst"), "make it")
        page.path.write_text(text)
        return page

    def test_only_the_named_section_is_replaced(self):
        other = f"{BEGIN_B}kept\n{END_B}"
        page = self.page(f"{other}before\n{BEGIN_A}stale\n{END_A}after\n")
        for _ in range(2):
            page.write({"a": "new\n"})
            self.assertEqual(page.path.read_text(),
                             f"{other}before\n{BEGIN_A}\nnew\n\n{END_A}after\n")

    def test_a_page_with_bad_markers_is_refused_and_loses_nothing(self):
        for bad, fault in ((BEGIN_B, "lacks"), (END_B, "lacks"), (END_B + BEGIN_B, "has"),
                           ((BEGIN_B + END_B) * 2, "repeats")):
            text = f"{BEGIN_A}old\n{END_A}{bad}"
            page = self.page(text)
            with self.assertRaisesRegex(host.ToolError, f"page.rst {fault} the line"):
                page.write({"a": "new\n", "ab": "new\n"})
            self.assertEqual(page.path.read_text(), text)

    def test_a_table_is_as_wide_as_its_cells(self):
        self.assertEqual(manual.table(["a", "b"], [["long", "12"]], str.rjust),
                         "====  ==\na      b\n====  ==\nlong  12\n====  ==\n")
