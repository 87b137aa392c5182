# SPDX-License-Identifier: GPL-2.0
"""Read the allocations and frees in the text of ftrace, trace-cmd or perf, and count them."""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from .events import Events
from .tracefile import TraceError, TraceFile

BUNDLED = Path(__file__).resolve().parent.parent / "traces"
ZERO_SIZE_PTR = 16

# Display options change what precedes the event's name, so none of that is read.
# trace-cmd may put the caller, or a complaint, between the name and the fields.
EVENT = re.compile(r"\b(?:(?P<alloc>(?:kmalloc|kmem_cache_alloc)(?:_node)?|rover_alloc)"
                   r"|kfree|kmem_cache_free|rover_free):\s+"
                   r"(?:\(\S+\)\s+|\[FAILED TO PARSE\]\s+)?call_site=")
# With the `fields` option, numbers look like "0x40 (64)".
ADDRESS = re.compile(r"\sptr=\s*(?:(?:0x)?(?P<hex>[0-9a-f]{1,16})|\((?:nil|null)\)"
                     r"|(?P<hidden>\(_*ptrval_*\)))(?:\s|$)", re.IGNORECASE)
SIZE = re.compile(r"\sbytes_req=(?:0x([0-9a-f]{1,16})|([0-9]{1,20}))\s", re.IGNORECASE)

OVERWRITTEN = re.compile(r"# (?:entries-in-buffer/entries-written: |latency: \d+ us, #)"
                         r"(\d{1,20})/(\d{1,20})")
DROPPED = re.compile(r"CPU: ?\d+ \[(?:LOST (\d{1,20} )?EVENTS|(\d{1,20} )?EVENTS DROPPED)\]")
HEADING = re.compile(r"\s*(?:#|$|cpus=\d+$|version = \d+$|CPU \d+ is empty$)")
# All that the options raw, hex and bin leave of a trace event.
FIELDLESS = re.compile(r"type: \d+$")

# Why a line is skipped, and the words for it.
SKIPS = {
    "null": "with a NULL or zero-size address",
    "unknown": "frees of blocks allocated before the recording",
    "hidden": "with (ptrval) for an address",
    "damaged": "cut short or damaged",
    "other": "other events or text",
}


class Trace:
    """The events of a recording, and an account of all that was left out."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.events = Events()
        self.skipped: Counter[str] = Counter()
        self.lost = 0           # by the kernel
        self.gaps = 0           # places where it lost events and could not count them
        self._fieldless = False
        self._previous: dict[str, str] = {}     # the last whole line of each event
        for line in lines:
            if event := EVENT.search(line):
                if skip := self._event(event, line):
                    self.skipped[skip] += 1
            else:
                self._other(line)
        if not self.events.allocations:
            raise TraceError(self._why_empty())

    def _event(self, event: re.Match[str], line: str) -> str | None:
        """Record the event, or return why not."""
        if line.endswith("\n"):
            self._previous[event[0]] = line
        elif _cut_short(line, self._previous.get(event[0], "")):
            return "damaged"

        pointer = ADDRESS.search(line, event.end())
        if not pointer:
            return "damaged"
        if pointer["hidden"]:
            return "hidden"
        address = int(pointer["hex"] or "0", 16)
        if address in (0, ZERO_SIZE_PTR):
            return "null"
        if not event["alloc"]:
            return None if self.events.free(address) else "unknown"

        size = SIZE.search(line, event.end())
        if not size:
            return "damaged"
        self.events.alloc(address, int(size[1], 16) if size[1] else int(size[2]))
        return None

    def _other(self, line: str) -> None:
        if counts := OVERWRITTEN.search(line):
            self.lost += max(int(counts[2]) - int(counts[1]), 0)
        elif dropped := DROPPED.search(line):
            self.lost += int(dropped[1] or dropped[2] or 0)
            self.gaps += not (dropped[1] or dropped[2])
        elif not HEADING.match(line):
            self.skipped["other" if line.endswith("\n") else "damaged"] += 1
            self._fieldless |= bool(FIELDLESS.search(line))

    def _why_empty(self) -> str:
        if self.skipped["hidden"]:
            return ("it has no usable addresses, only the placeholder (ptrval) that the kernel "
                    "prints until it can hash pointers; run `echo 0 > options/hash-ptr` in "
                    "/sys/kernel/tracing and save the trace again")
        if self._fieldless:
            return ("it was saved with ftrace's raw, hex or bin option, which leaves out "
                    "addresses and sizes; run `echo 0 | tee options/raw options/hex options/bin` "
                    "in /sys/kernel/tracing and save the trace again")
        found = f"skipped: {self._skips()}" if self.skipped else "it has no events at all"
        return (f"it has no usable allocation ({found}); record the events kmem:kmalloc, "
                "kmem:kfree, kmem:kmem_cache_alloc and kmem:kmem_cache_free, or rover:rover_alloc "
                "and rover:rover_free, as Documentation/choosing.rst shows")

    def _skips(self) -> str:
        return ", ".join(f"{self.skipped[why]} {words}" for why, words in SKIPS.items()
                         if self.skipped[why])

    def counts(self) -> dict[str, int]:
        return {
            "allocations": self.events.allocations,
            "frees": self.events.frees,
            "peak_requested": self.events.peak_requested,
            "implied_frees": self.events.implied_frees,
            "skipped": self.skipped.total(),
            **{f"skipped_{why}": self.skipped[why] for why in SKIPS},
            "lost": self.lost,
        }

    def notes(self) -> list[str]:
        notes = [f"{self.events.allocations} allocations and {self.events.frees} frees"]
        if self.skipped:
            notes.append(f"skipped {self.skipped.total()} lines: {self._skips()}")
        if self.skipped["hidden"]:
            notes.append("`echo 0 > options/hash-ptr` makes the kernel print every address")
        if self.lost or self.gaps:
            count = f"at least {self.lost + self.gaps}" if self.gaps else self.lost
            notes.append(f"the kernel lost {count} events; a larger buffer_size_kb keeps them")
        return notes


def _cut_short(line: str, previous: str) -> bool:
    """Tell a last line that was cut from one that only lacks its newline."""
    name, _, value = line.rpartition("=")
    if line.count("=") < previous.count("=") or not value:
        return True
    if name.endswith(" accounted"):
        return value in ("t", "tr", "tru", "f", "fa", "fal", "fals")
    return False


def load(path: Path) -> Trace:
    """Read a trace and describe it on stderr, or exit with the reason why it is of no use."""
    file = TraceFile(path)
    try:
        trace = Trace(file)
    except TraceError as err:
        cause = "the gzip data ends early; copy the file again" if file.truncated else err
        sys.exit(f"{path}: {cause}")
    if file.truncated:
        print(f"{path.name}: the gzip data ends early; using what is there", file=sys.stderr)
    for note in trace.notes():
        print(f"{path.name}: {note}", file=sys.stderr)
    return trace


def print_keys(values: Mapping[str, int]) -> None:
    for key, value in values.items():
        print(key, value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", type=Path, help="the text, plain or gzip")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE",
                        help="write the event list for rover_bench's debugfs file `trace`")
    args = parser.parse_args()
    trace = load(args.trace)
    if args.output:
        args.output.write_bytes(trace.events.encode())
    print_keys(trace.counts())


if __name__ == "__main__":
    main()
