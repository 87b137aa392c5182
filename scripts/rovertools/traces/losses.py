# SPDX-License-Identifier: GPL-2.0
"""Add up what the tracers say of events that did not fit in their buffers."""

import re
from collections import Counter
from typing import NamedTuple, Optional

# How to give each tracer a larger buffer.
FTRACE = "a larger buffer_size_kb"
TRACE_CMD = "a larger `trace-cmd record -b`"
PERF = "a larger `perf record -m`"
PERF_TRACE = "a larger `perf trace -m`"
BPFTRACE = "a larger BPFTRACE_PERF_RB_PAGES"


class Notice(NamedTuple):
    """One way to report a loss. Its pattern's group "n" is the number, if it gives one."""

    cure: str
    pattern: str
    # A summary repeats what the notices among the events say. Those of one name add up.
    summary: Optional[str] = None


_N = r"(?P<n>\d{1,20})"
NOTICES = (
    Notice(FTRACE, r"# (?:entries-in-buffer/entries-written:\s+|latency: \d+ us, #)"
                   rf"(?P<kept>\d{{1,20}})/{_N}"),
    Notice(FTRACE, rf"CPU: ?\d+ \[LOST (?:{_N} )?EVENTS\]"),
    Notice(FTRACE, r"##### CPU \d+ buffer started", "wrapped"),
    Notice(FTRACE, rf"^(?:(?:commit )?overrun|dropped events): {_N}", "per_cpu/*/stats"),
    Notice(TRACE_CMD, rf"CPU: ?\d+ \[(?:{_N} )?EVENTS DROPPED\]"),
    Notice(TRACE_CMD, rf"^(?:CPU ?\d+:)?\s*{_N} events lost", "trace-cmd record"),
    Notice(PERF, rf"PERF_RECORD_LOST\b(?:(?:: id:\d+:)? lost[ :]{_N})?"),
    Notice(PERF, rf"PERF_RECORD_LOST_SAMPLES(?:(?:: id:\d+:)? lost (?:samples :)?{_N})?",
           "perf record"),
    Notice(PERF, r"Processed \d+ events and lost (?P<least>\d{1,20}) chunks", "perf's warning"),
    Notice(PERF, r"Processed (?P<all>\d{1,20}) samples and lost +(?P<percent>\d{1,3})",
           "perf's warning"),
    Notice(PERF_TRACE, rf"LOST {_N} events!"),
    Notice(BPFTRACE, rf"Lost {_N} events"),
    Notice(BPFTRACE, rf"Total lost event count: {_N}", "bpftrace"),
)
_PATTERNS = [(notice, re.compile(notice.pattern)) for notice in NOTICES]
# Most lines are none of them, and this says so sooner.
_HINT = re.compile(r"#|LOST|[Ll]ost|DROPPED|dropped|overrun")


class Losses:
    """The events that a recording is known to lack."""

    def __init__(self) -> None:
        self.counted = 0
        self.gaps = 0       # notices with no number: each stands for one event or more
        self._summaries: Counter[str] = Counter()
        self._least = 0     # by the summaries that give no exact number
        self._cure = ""

    def read(self, line: str) -> bool:
        """Take note of a line, and return whether it is a notice."""
        for notice, pattern in _PATTERNS if _HINT.search(line) else ():
            if found := pattern.search(line):
                self._add(notice, found.groupdict())
                return True
        return False

    def _add(self, notice: Notice, numbers: dict[str, Optional[str]]) -> None:
        given = numbers.get("n")
        lost = max(int(given or 1) - int(numbers.get("kept") or 0), 0)
        if lost:
            self._cure = self._cure or notice.cure
        if notice.summary and given:
            self._summaries[notice.summary] += lost
        elif notice.summary:
            share = int(numbers.get("all") or 0) * int(numbers.get("percent") or 0) // 100
            self._least = max(self._least, share, int(numbers.get("least") or 1))
        elif given:
            self.counted += lost
        else:
            self.gaps += 1

    def total(self) -> int:
        """Return the least number of events that is missing."""
        return max(self.counted + self.gaps, self._least, *self._summaries.values())

    def warning(self) -> Optional[str]:
        """Return the loss and its cure in words, if there is one."""
        if not self.total():
            return None
        exact = self.total() in (self.counted, *self._summaries.values())
        return (f"the kernel lost {'' if exact else 'at least '}{self.total()} "
                f"event{'s' * (self.total() > 1)}, so the figures may be too high or too low; "
                f"record again with {self._cure}")
