# SPDX-License-Identifier: GPL-2.0
"""What "make bench" asks of rover_bench.ko, and in which guest.

A title gives no size of its own. labels.py fills in those that the module reports.
"""

from dataclasses import dataclass
from typing import Iterator, NamedTuple, Optional

from ..traces.reader import BUNDLED

TRACES = sorted(path.name.partition(".")[0] for path in BUNDLED.glob("*.trace.gz"))
LIVE = (1_000, 10_000, 100_000)
CPUS = (2, 8, 32)
TWO_NODES, FOUR_NODES = "2 CPUs, 2 nodes", "32 CPUs, 4 nodes"
LOCK_GUESTS = (*(f"{cpus} CPUs" for cpus in CPUS), FOUR_NODES)
WARM = 15                   # further rounds before locks are counted in steady state

ONE = "{sizes}, one at a time"
BATCH = "{sizes}, {live} at a time"
LIVING = "{sizes}, {live} live"
RANDOM = f"random {LIVING}"
SKEWED = f"skewed {LIVING}"         # each doubling of the size is as likely as any other
RANGE = "range, {range_sizes}, {live} live"
CROSS = f"cross-CPU, {BATCH}"


class Setting(NamedTuple):
    """A kernel, as it boots or with init_on_alloc=0."""

    kernel: str
    zeroing: bool = True

    def __str__(self) -> str:
        return self.kernel + ("" if self.zeroing else ", no zeroing")


HEADLINE, UNZEROED = Setting("latest"), Setting("latest", False)
OLD, OLD_UNZEROED = Setting("6.12"), Setting("6.12", False)


@dataclass(frozen=True)
class Case:
    """One request. The user selects cases by measure and by name."""

    measure: str
    name: str
    title: str
    guest: str                      # a key of guests.GUESTS
    request: str                    # as written to the debugfs file "run"
    trace: Optional[str] = None     # to load first
    table: str = ""                 # if it is not the measure's own


@dataclass(frozen=True)
class Row:
    """A workload that is measured in instructions and in time."""

    name: str
    title: str
    workload: str = ""              # and options; the name if it is empty
    trace: Optional[str] = None


def _sized(workload: str, size: int, options: str = "") -> str:
    return f"{workload} min={size} max={size} {options}".strip()


# These are measured in every setting, and plotted.
MAIN_ROWS = (
    Row("new", "rover_new, {sizes}"),
    Row("constant", "constant size, {sizes}"),
    Row("one", ONE),
    Row("batch", BATCH),
    *(Row(f"256x{size}", BATCH, _sized("batch", size, "live=256 pairs=8192"))
      for size in (200, 1500, 4096)),
    Row("random", RANDOM),
    Row("realloc", "realloc from {sizes}"),
    *(Row(name, ONE, _sized("one", size, "pairs=4096"))
      for name, size in (("2500", 2500), ("5000", 5000), ("8k", 8192), ("12000", 12000),
                         ("32k", 32768), ("64k", 65536))),
    *(Row(f"{low}k-{high}k", RANDOM,
          f"random min={low * 1024 + 1} max={high * 1024} live=1024 pairs=4096")
      for low, high in ((2, 4), (4, 8), (4, 16), (8, 32))),
    *(Row(name, f"{name} trace", "trace", name) for name in TRACES),
    Row("cold", f"new zone, {BATCH}"),
    Row("cache", f"cache, {ONE}"),
    Row("bulk", "cache, {sizes}, in bulk"),
    Row("page", f"page, {ONE}"),
    Row("circular", f"circular heap, {LIVING}"),
    Row("pool", f"pool, {ONE}"),
    Row("arena", f"arena, {BATCH}"),
    Row("range", RANGE),
)

NOLOCK_ROWS = (Row("nogrow", ONE), Row("nogrow-batch", BATCH), Row("nogrow-random", RANDOM))

OTHER_ROWS = (
    Row("adopted", "adopted kzalloc, {sizes}"),
    Row("adopted-random", f"adopted kmalloc, {LIVING}"),
    Row("adopted-cache", "adopted kmem_cache, {sizes}"),
    Row("adopted-theirs", "adopted kfree of the kernel's {sizes}"),
    Row("written", f"written to, {LIVING}"),
    Row("8", BATCH, _sized("batch", 8)),
    Row("512", ONE, _sized("one", 512)),
    Row("1k-4k", RANDOM, "random min=1025 max=4096 live=1024 pairs=8192"),
    Row("256k", ONE, _sized("one", 262144, "pairs=256")),
    Row("cold-trace", "new zone, network trace", "trace cold=1", "network"),
    Row("pool-batch", f"pool, {BATCH}"),
    Row("arena-reserve", f"arena with a reserve, {BATCH}"),
    Row("circular-zone", f"heap in a zone, {LIVING}"),
)

ROWS = {row.name: row for row in MAIN_ROWS + NOLOCK_ROWS + OTHER_ROWS}

# Time is taken in many short rounds, so that few of them lose the host's CPU. But a
# cold round waits for RCU, and one of gen_pool lasts until rover's heap has left the caches.
LONG_ROUNDS = {"cold": "rounds=31", "cold-trace": "rounds=31", "circular": "rounds=15 pairs=16384"}


def _speed() -> Iterator[Case]:
    for table, rows in (("", MAIN_ROWS), ("nolock", NOLOCK_ROWS), ("others", OTHER_ROWS)):
        for row in rows:
            request = f"time {row.workload or row.name}"
            yield Case("instructions", row.name, row.title, "icount", f"{request} rounds=3",
                       row.trace, table)
            if row.name != "range":     # User Mode Linux has no GPU buddy
                yield Case("time", row.name, row.title, "uml",
                           f"{request} {LONG_ROUNDS.get(row.name, 'rounds=151')}", row.trace, table)


def _growth() -> Iterator[Case]:
    for name, title, request in (
            ("circular", "circular heap, {sizes}", "circular alone=1 pairs=8192"),
            ("ring", "circular heap, not aged, {sizes}", "ring"),
            ("segregated", "segregated fit, {sizes}", "segregated"),
            ("pool", "pool, {sizes}", "pool-batch alone=1")):
        for live in LIVE:
            yield Case("growth", name, title, "icount", f"time {request} rounds=3 live={live}")


def _worst() -> Iterator[Case]:
    for name, title, request in (
            ("comb", f"three-way merges, {LIVING}", "comb live=32 max=1048576"),
            ("comb", f"three-way merges, {LIVING}", "comb"),
            ("near-miss", f"near misses, {LIVING}", "near-miss"),
            ("octaves", SKEWED, "octaves live=16 max=1048576 pairs=4096"),
            ("octaves", SKEWED, "octaves pairs=4096"),
            ("aligned", f"aligned, {LIVING}", "aligned live=16 pairs=4096")):
        yield Case("worst", name, title, "icount", f"latency {request} rounds=2")
    for name, title, request in (
            ("random", RANDOM, "random pairs=8192"),
            ("batch", BATCH, "batch pairs=2048"),
            ("wide", SKEWED, "wide pairs=8192"),
            ("circular", ROWS["circular"].title, "circular alone=1"),
            ("circular-zone", ROWS["circular-zone"].title, "circular-zone pairs=2048"),
            ("pool", ROWS["pool-batch"].title, "pool-batch pairs=2048"),
            ("arena", ROWS["arena"].title, "arena alone=1 pairs=1000"),
            ("range", RANGE, "range alone=1 pairs=2048")):
        yield Case("latency", name, title, "icount", f"latency {request} rounds=2")


def _irqs() -> Iterator[Case]:
    for name, title, request in (("wide", SKEWED, "wide live=4096"),
                                 ("circular", ROWS["circular"].title, "circular alone=1"),
                                 ("range", RANGE, "range alone=1")):
        yield Case("irqs", name, title, "icount", f"irqs {request} pairs=2048 gap=2000")


def _steps() -> Iterator[Case]:
    requests = {"one": "pairs=64", "batch": "pairs=2048", "random": "pairs=512",
                "2500": "pairs=64", "cache": "pairs=64", "bulk": "pairs=4", "page": "pairs=64",
                "circular": "pairs=4 live=256", "pool": "pairs=64", "arena": "pairs=1000",
                "range": "pairs=64"}
    for row in MAIN_ROWS:
        if row.name in requests:
            yield Case("atomics", row.name, row.title, "2 CPUs",
                       f"steps {row.workload or row.name} {requests[row.name]}")
    for row in ROWS.values():
        # A longer round would warm the zone up.
        pairs = "" if row.name == "cold" else " pairs=1024"
        yield Case("profile", row.name, row.title, "icount",
                   f"profile {row.workload or row.name} alone=1{pairs}", trace=row.trace)


def _cpus() -> Iterator[Case]:
    titles = {name: row.title for name, row in ROWS.items()}
    titles |= {"cross": CROSS, "wide": SKEWED, "2k-32k": RANDOM}
    for name, scale in (("one", 4), ("batch", 2), ("random", 2), ("cache", 4), ("cross", 2)):
        yield Case("scaling", name, titles[name], "threaded",
                   f"scaling {name} scale={scale} rounds=11")
    for guest in LOCK_GUESTS:
        for name, request in (("one", "one pairs=1024"), ("batch", "batch pairs=4096"),
                              ("random", "random pairs=2048 live=1024"),
                              ("cross", "cross pairs=4096"), ("wide", "wide pairs=1024 live=256"),
                              ("2k-32k", "random min=2049 max=32768 pairs=512 live=64"),
                              ("64k", _sized("one", 65536, "pairs=256")),
                              ("256k", _sized("one", 262144, "pairs=64"))):
            yield Case("locks", name, titles[name], guest, f"locks {request} warm={WARM}")
            if name in ("random", "wide"):
                yield Case("locks", name, f"{titles[name]}, growing", guest, f"locks {request}")
        yield Case("idle", "wide", SKEWED, guest, "idle wide pairs=1024 live=256")


def _nodes() -> Iterator[Case]:
    for guest in (TWO_NODES, FOUR_NODES):
        for size, live in ((64, 2048), (1500, 256), (5000, 128), (20000, 32), (262144, 4)):
            yield Case("nodes", str(size), BATCH, guest,
                       "nodes " + _sized("batch", size, f"live={live} pairs=1"))
        yield Case("nodes", "wide", f"skewed {BATCH}", guest, "nodes wide pairs=256 live=256")
        yield Case("nodes", "cache", f"cache, {BATCH}", guest, "nodes cache pairs=1 live=1024")


def _memory() -> Iterator[Case]:
    for name in TRACES:
        yield Case("peak", name, f"{name} trace", "2 CPUs", "", name)
    # kmalloc would be charged a whole slab, which it shares with the rest of the kernel.
    yield Case("memory", "first", LIVING, "2 CPUs", "memory one alone=1")
    for size, live in ((8, 65536), (64, 16384), (600, 4096), (1024, 4096), (1100, 2048),
                       (4096, 1024), (5000, 1024), (8192, 512), (16384, 256), (20000, 256)):
        yield Case("memory", str(size), LIVING, "2 CPUs",
                   "memory " + _sized("batch", size, f"live={live}"))
    yield Case("memory", "random", RANDOM, "2 CPUs", "memory random")


CASES = (*_speed(), *_growth(), *_worst(), *_irqs(), *_steps(), *_cpus(), *_nodes(),
         *_memory())
MEASURES = tuple(dict.fromkeys(case.measure for case in CASES))
# A profile takes minutes on a trace, and is no part of the manual.
DEFAULT_MEASURES = tuple(measure for measure in MEASURES if measure != "profile")
