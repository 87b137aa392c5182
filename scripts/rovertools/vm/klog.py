# SPDX-License-Identifier: GPL-2.0
"""Find the reports in a kernel log that mean something went wrong.

A KUnit case that is about to provoke one KASAN report first logs EXPECT.
A selftest that is about to pass kfree() a block of rover's logs EXPECT_KFREE,
which excuses the warning that kfree() gives. Nothing else can be asked for.
"""

import re
from typing import Optional

EXPECT = "expect-report: KASAN"
EXPECT_KFREE = "expect-report: kfree"

_REPORT = re.compile(
    r"WARNING:|BUG:|BUG .*: |kernel BUG at|UBSAN:|Oops|int3: \d+|Kernel panic|"
    r"general protection fault|Unable to handle kernel|"
    r"INFO: (task .* blocked|rcu_\w+ .*stall|trying to register non-static)|"
    r"list_(add|del) corruption")
# Notes on the processor's flaws that x86 prints while it boots.
_HARMLESS = re.compile(r"(RETBleed|Spectre V2 |Stack Overflow): WARNING:")
# rmmod drops a module's last reference just before it marks it as going. An
# open of a debugfs file in between is refused, as it should be, but debugfs
# also warns, whatever the module. Files really left behind would outlive rover.
_OPEN_DURING_RMMOD = re.compile(
    r"[^\n]*debugfs file owner did not clean up at exit[^\n]*\n"
    r"[^\n]*WARNING: [^\n]* full_proxy_open[^\n]*\n"
    r"[^\n]*Modules linked in:[^\n\[]* rover\(")
_STRAY_KFREE = re.compile(r"WARNING: .*\bmm/sl\w+\.c:\d+ (at )?(free_large_kmalloc|kfree)\+")
_CASE_END = re.compile(r"\bok \d+ ")


def first_report(log: str) -> Optional[int]:
    """Return the index of the first line of a report nobody asked for."""
    expected, stray, lines = False, False, log.splitlines()
    for index, line in enumerate(lines):
        if EXPECT in line:
            expected = True
        elif expected and ("BUG: KASAN" in line or _CASE_END.search(line)):
            expected = False
        elif EXPECT_KFREE in line:
            stray = True
        elif stray and _STRAY_KFREE.search(line):
            stray = False
        elif _REPORT.search(line) and not _HARMLESS.search(line):
            if not _OPEN_DURING_RMMOD.match("\n".join(lines[index - 1:index + 2])):
                return index
    return None


def phantom_breakpoint(log: str) -> bool:
    """Return whether the first report is an int3 that is not in memory.

    The kernel patches its text by way of int3, and QEMU 7.2, with a thread for
    each CPU, may go on running its translation of that. The oops dumps the
    code, in which a real int3 would be the byte before the marked one.
    """
    index = first_report(log)
    if index is None:
        return False
    report = "\n".join(log.splitlines()[index:index + 12])
    match = re.match(r"(?s)[^\n]*\bint3: \d+ .*?Code: [0-9a-f ]*([0-9a-f]{2}) <", report)
    return match is not None and match[1] != "cc"


def excerpt(log: str) -> str:
    """Return the lines around the first report, or else the last ones."""
    lines, index = log.splitlines(), first_report(log)
    return "\n".join(lines[-60:] if index is None else
                     lines[max(index - 15, 0):index + 100])
