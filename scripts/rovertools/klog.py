# SPDX-License-Identifier: GPL-2.0
"""Find the reports in a kernel log that mean something went wrong.

A test that provokes one logs EXPECT before it and END_EXPECT after it.
"""

import re
from typing import Optional

EXPECT = "rover-test: expect report"
END_EXPECT = "rover-test: end expect"

_REPORT = re.compile(
    r"WARNING:|BUG:|BUG .*: |kernel BUG at|UBSAN:|Oops|Kernel panic|"
    r"general protection fault|Unable to handle kernel|"
    r"INFO: (task .* blocked|rcu_\w+ .*stall|trying to register non-static)|"
    r"list_(add|del) corruption")
# Notes on the processor's flaws that x86 prints while it boots.
_HARMLESS = re.compile(r"(RETBleed|Spectre V2 |Stack Overflow): WARNING:")


def first_report(log: str) -> Optional[int]:
    """Return the index of the first line of a report nobody asked for."""
    expecting, excused = False, None
    for index, line in enumerate(log.splitlines()):
        if EXPECT in line:
            expecting = True
        elif END_EXPECT in line:
            expecting, excused = False, None
        elif _REPORT.search(line) and not _HARMLESS.search(line):
            if not expecting:
                return index
            excused = index if excused is None else excused
    # An expectation that never ended excuses nothing.
    return excused


def excerpt(log: str) -> str:
    """Return the lines around the first report, or else the last ones."""
    lines, index = log.splitlines(), first_report(log)
    return "\n".join(lines[-60:] if index is None else
                     lines[max(index - 15, 0):index + 100])
