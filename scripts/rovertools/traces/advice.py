# SPDX-License-Identifier: GPL-2.0
"""Say what is wrong with a recording, and how to make a better one."""

import re
import shlex
from pathlib import Path
from typing import Collection, Iterable, Optional

from .syntax import FREED_BY

MANUAL = "Documentation/traces.rst"
BPFTRACE_PROGRAM = Path(__file__).with_name("record.bt")
_AGAIN = "in /sys/kernel/tracing and save the trace again"

HIDDEN = ("it has no usable addresses, only the placeholder (ptrval) that the kernel prints "
          f"until it can hash pointers; run `echo 0 > options/hash-ptr` {_AGAIN}")
# Text that shows why a file's events cannot be read, and the cure.
UNREADABLE = (
    (re.compile(r"type: \d+$"),
     "it was saved with ftrace's raw, hex or bin option, which leaves out addresses and sizes; "
     f"run `echo 0 | tee options/raw options/hex options/bin` {_AGAIN}"),
    (re.compile(r'^Attach(?:ing|ed) \d+ probe|"attached_probes"|tracepoint:(?:kmem|rover):'),
     "it is bpftrace's output, with no allocation in the layout that is read; record with\n"
     f"bpftrace -o trace.txt {shlex.quote(str(BPFTRACE_PROGRAM))}"),
    (re.compile(r"\b(?:kmem|rover):\w+\("),
     "it is perf trace's output, with no allocation in the layout that is read; record with\n"
     "perf record -a -e kmem:kmalloc,kmem:kfree,kmem:kmem_cache_alloc,kmem:kmem_cache_free "
     "./workload\nperf script --show-lost-events > trace.txt"),
)


def _events(names: Iterable[str]) -> str:
    *others, last = (f"{'rover' if name.startswith('rover') else 'kmem'}:{name}"
                     for name in sorted(set(names)))
    return f"{', '.join(others)} and {last}" if others else last


def no_allocation(seen: Collection[str]) -> str:
    """Return the cure for a file that names these events, but gave no allocation."""
    if present := [name for name in seen if name in FREED_BY]:
        return (f"it has {_events(present)}, but no whole line with an address in ptr= and a "
                f"size in bytes_req=; save the text with all its fields, as {MANUAL} shows")
    if seen:
        missing = (name for name, free in FREED_BY.items()
                   if free in seen and not name.endswith("_node"))
        return f"it has only frees; add {_events(missing)} to the recorded events"
    return ("record the events kmem:kmalloc, kmem:kfree, kmem:kmem_cache_alloc and "
            "kmem:kmem_cache_free, or rover:rover_alloc and rover:rover_free, "
            f"as {MANUAL} shows")


def no_free(allocating: Collection[str], seen: Collection[str]) -> Optional[str]:
    """Return a warning if the frees of some allocating event were not seen."""
    unfreed = [name for name in allocating if FREED_BY[name] not in seen]
    if not unfreed:
        return None
    return (f"no free was recorded for {_events(unfreed)}, so those blocks seem to stay live; "
            f"add {_events(FREED_BY[name] for name in unfreed)} to the recorded events")
