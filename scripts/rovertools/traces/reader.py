# SPDX-License-Identifier: GPL-2.0
"""Read the allocations and frees in the text of ftrace, trace-cmd, perf or bpftrace."""

import argparse
import re
from collections import Counter
from pathlib import Path
from typing import Iterable, Mapping, Optional

from .. import host
from ..host import ToolError
from . import advice
from .events import Events
from .losses import Losses
from .syntax import FREED_BY, MENTION, START, ZERO_SIZE_PTR, Event, Parser
from .tracefile import TraceFile

BUNDLED = host.ROOT / "scripts/traces"

HEADING = re.compile(r"#|$|cpus=\d+$|version = \d+$|CPU \d+ is empty$"
                     r"|Attach(?:ing|ed) \d+ probe")
PERF_TRACE_TIME = re.compile(r"\s*\d+\.\d+(?= )")

# Why a line is skipped, and the words for it.
SKIPS = {
    "null": "with a NULL or zero-size address",
    "unknown": "frees of an unknown address",
    "hidden": "with (ptrval) for an address",
    "damaged": "cut short or damaged",
    "other": "of other events or text",
}


class Trace:
    """The events of a recording, and an account of all that was left out."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.events = Events()
        self.skipped: Counter[str] = Counter()
        self.losses = Losses()
        self._parser = Parser()
        self._seen: set[str] = set()            # the events named, even in a damaged line
        self._allocating: set[str] = set()      # those that gave an allocation
        self._unreadable: Optional[str] = None  # the cure, should no line give one
        self._bare = True                       # every size so far has ended its line
        self._printf = False                    # the user chose the fields
        self._time = 0.0
        self._unsorted = False
        line = ""
        for line in lines:
            self._line(line)
        if not line:
            raise ToolError("it is empty; look for an error from the command that saved it")
        # The kernel prints more fields. That they were left out on purpose takes
        # several lines to show, and more than are plainly cut.
        if self._bare and not self._printf \
                and self.events.allocations <= self.skipped["damaged"] + 1:
            self._retract()
        if not self.events.allocations:
            raise ToolError(self._why_empty())

    def _line(self, line: str) -> None:
        start = START.search(line)
        if not start:
            self._other(line)
            return
        # Where a cut took the newline too, the next line follows at once.
        while following := START.search(line, start.end()):
            self._seen.add(start["name"])
            self.skipped["damaged"] += 1
            start = following
        self._seen.add(start["name"])
        self._printf |= bool(start["printf"])
        event = self._parser.event(start, line[start.end():])
        if not event:
            self._no_event(line)
        elif start["perf_trace"] and (time := PERF_TRACE_TIME.match(line)):
            self._unsorted |= float(time[0]) < self._time
            self._time = float(time[0])
        if skip := self._record(start["name"], event) if event else "damaged":
            self.skipped[skip] += 1

    def _record(self, name: str, event: Event) -> Optional[str]:
        """Record an event, or return why it is skipped."""
        if name in FREED_BY and event.bare != self._bare:
            if event.bare:
                return "damaged"
            self._retract()
        if event.address is None:
            return "hidden"
        if event.address in (0, ZERO_SIZE_PTR):
            return "null"
        if name not in FREED_BY:
            return None if self.events.free(event.address) else "unknown"
        self._allocating.add(name)
        self.events.alloc(event.address, event.size)
        return None

    def _retract(self) -> None:
        """Take back the allocations so far: their sizes ended lines that were cut."""
        self.skipped += Counter(damaged=self.events.allocations,
                                unknown=self.events.frees - self.events.implied_frees)
        self.events = Events()
        self._allocating.clear()
        self._bare = False

    def _no_event(self, line: str) -> bool:
        """Learn what else a line tells, and return whether it reports a loss."""
        if not self.events.allocations and not self._unreadable:
            self._unreadable = next((cure for sign, cure in advice.UNREADABLE
                                     if sign.search(line)), None)
        return self.losses.read(line)

    def _other(self, line: str) -> None:
        if self._no_event(line) or HEADING.match(line.strip()):
            return
        if named := MENTION.search(line):
            self._seen.add(named[1] or named[2])
        self.skipped["damaged" if named or not line.endswith("\n") else "other"] += 1

    def _why_empty(self) -> str:
        if self.skipped["hidden"]:
            return advice.HIDDEN
        only_frees = self._seen and self._seen.isdisjoint(FREED_BY)
        if self._unreadable and not only_frees:
            return self._unreadable
        return f"it has no usable allocation ({self._skips()}); {advice.no_allocation(self._seen)}"

    def _skips(self) -> str:
        parts = [f"{self.skipped[why]} {words}"
                 for why, words in SKIPS.items() if self.skipped[why]]
        return "lines skipped: " + (", ".join(parts) or "none")

    def counts(self) -> dict[str, int]:
        """Return the trace's share of the "key value" lines."""
        return {
            "allocations": self.events.allocations,
            "frees": self.events.frees,
            "peak_requested": self.events.peak_requested,
            "implied_frees": self.events.implied_frees,
            "skipped": self.skipped.total(),
            **{f"skipped_{why}": self.skipped[why] for why in SKIPS},
            "lost": self.losses.total(),
        }

    def summary(self) -> str:
        """Return the same in words."""
        return (f"{self.events.allocations} allocations and {self.events.frees} frees; "
                f"{self._skips()}")

    def warnings(self) -> list[str]:
        """Return each reason to doubt a replay's figures, with its cure."""
        no_free = advice.no_free(self._allocating, self._seen)
        found = [warning for warning in (self.losses.warning(), no_free) if warning]
        if not no_free and self.events.frees == self.events.implied_frees:
            found.append("none of its frees matches an allocation, so the blocks seem to stay "
                         "live; record until the workload has freed them")
        if damaged := self.skipped["damaged"]:
            found.append(f"left out {damaged} cut or damaged line{'s' * (damaged > 1)}")
        if self.skipped["hidden"]:
            found.append("some addresses are hidden; `echo 0 > options/hash-ptr` makes the "
                         "kernel print them all")
        if self._unsorted:
            found.append("its events are out of order, so a free may come before its "
                         "allocation; record again with `perf trace --sort-events`")
        return found


def warn(path: Path, trace: Trace) -> None:
    """Show a trace's warnings."""
    for warning in trace.warnings():
        host.say(f"warning: {path.name}: {warning}")


def load(path: Path) -> Trace:
    """Read a trace, and tell the user what it holds."""
    try:
        trace = Trace(TraceFile(path))
    except ToolError as error:
        raise ToolError(f"{path}: {error}") from error
    host.say(f"{path.name}: {trace.summary()}")
    warn(path, trace)
    return trace


def parse_arguments(parser: argparse.ArgumentParser) -> argparse.Namespace:
    """Parse a command line that must name a trace."""
    parser.add_argument("--trace", type=Path, help="plain or gzip")
    args = parser.parse_args()
    if not args.trace:
        raise ToolError("name a trace, as in "
                        "TRACE=scripts/traces/network.trace.gz")
    return args


def print_keys(values: Mapping[str, int]) -> None:
    """Print "key value" lines."""
    print("".join(f"{key} {values[key]}\n" for key in values), end="", flush=True)
