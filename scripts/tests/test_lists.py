# SPDX-License-Identifier: GPL-2.0
"""The manual's lists are as complete as they say, and can be read on a forge."""

import re
import unittest

from rovertools.host import ROOT

MANUAL = ROOT / "Documentation"


def text(*patterns):
    return "".join(path.read_text() for pattern in patterns for path in sorted(ROOT.glob(pattern))
                   if "bench" not in path.relative_to(ROOT).parts)


def found(pattern, where):
    return set(re.findall(pattern, where, re.MULTILINE))


def section(page, title, next_title):
    return (MANUAL / page).read_text().split(f"\n{title}\n=")[1].split(f"\n{next_title}\n=")[0]


class Lists(unittest.TestCase):
    def assert_same(self, listed, real):
        self.assertTrue(real)
        self.assertEqual(listed, real)

    def test_api_index_has_each_public_call_and_type(self):
        public = found(r"\b(\w*rover_\w+)", text("include/rover/*.h"))
        documented = found(r"^/\*\*\n \* (?:struct |enum |typedef )?(\w+)(?:\(\))? -",
                           text("include/rover/*.h", "mm/**/*.c"))
        self.assert_same(found(r":c:\w+:`(\w+)`", section("api.rst", "Index",
                                                          "Flags and constants")),
                         documented & public)

    def test_api_has_each_flag(self):
        table = section("api.rst", "Flags and constants", "Rules for all calls")
        self.assert_same(found(r"^:c:macro:`(\w+)`", table),
                         found(r"^#define (ROVER_\w+)\s", text("include/rover/*.h")))

    def test_each_module_parameter_is_in_the_table(self):
        table = (MANUAL / "parameters.rst").read_text().split("\nSetting them")[0]
        self.assert_same(found(r"^``(\w+)`` ", table),
                         found(r"^module_param\w*\((\w+)", text("mm/**/*.c")))

    def test_each_mistake_is_explained(self):
        mistakes = found(r'^\t\[ROVER_(?!KIND)\w+\] = "(.*)"', text("mm/core/report.c"))
        pages = " ".join(text("Documentation/reports.rst", "Documentation/debugging.rst").split())
        self.assert_same({mistake for mistake in mistakes
                          if mistake.replace("a constructed object", "...") in pages}, mistakes)

    def test_readme_links_each_page(self):
        self.assert_same(found(r"\(Documentation/([\w-]+)\.rst", text("README.md")),
                         {path.stem for path in MANUAL.glob("*.rst")} - {"index"})

    def test_no_page_hides_a_table_in_an_include(self):
        self.assertEqual([path.name for path in MANUAL.glob("*.rst")
                          if found(r"^ *\.\. include::", path.read_text())], [])
