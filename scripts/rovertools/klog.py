# SPDX-License-Identifier: GPL-2.0
"""Find the reports in a kernel log that mean something went wrong.

A KUnit case that is about to provoke one KASAN report first logs EXPECT.
Nothing else can be asked for.
"""

import re
from typing import Optional

EXPECT = "expect-report: KASAN"

_REPORT = re.compile(
    r"WARNING:|BUG:|BUG .*: |kernel BUG at|UBSAN:|Oops|Kernel panic|"
    r"general protection fault|Unable to handle kernel|"
    r"INFO: (task .* blocked|rcu_\w+ .*stall|trying to register non-static)|"
    r"list_(add|del) corruption")
# Notes on the processor's flaws that x86 prints while it boots.
_HARMLESS = re.compile(r"(RETBleed|Spectre V2 |Stack Overflow): WARNING:")
_CASE_END = re.compile(r"\bok \d+ ")


def first_report(log: str) -> Optional[int]:
    """Return the index of the first line of a report nobody asked for."""
    expected = False
    for index, line in enumerate(log.splitlines()):
        if EXPECT in line:
            expected = True
        elif expected and ("BUG: KASAN" in line or _CASE_END.search(line)):
            expected = False
        elif _REPORT.search(line) and not _HARMLESS.search(line):
            return index
    return None


def excerpt(log: str) -> str:
    """Return the lines around the first report, or else the last ones."""
    lines, index = log.splitlines(), first_report(log)
    return "\n".join(lines[-60:] if index is None else
                     lines[max(index - 15, 0):index + 100])
