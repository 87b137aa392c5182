# SPDX-License-Identifier: GPL-2.0
"""What "make bench" asks of rover_bench.ko, in which guest, and with which target."""

from dataclasses import dataclass, field
from typing import Iterator, Mapping, NamedTuple, Optional

from ..traces.reader import BUNDLED

TRACES = sorted(path.name.partition(".")[0] for path in BUNDLED.glob("*.trace.gz"))
LIVE = (1_000, 10_000, 100_000)
CPUS = (2, 8, 32)
TWO_NODES, FOUR_NODES = "2 CPUs, 2 nodes", "32 CPUs, 4 nodes"
LOCK_GUESTS = (*(f"{cpus} CPUs" for cpus in CPUS), FOUR_NODES)

GROWTH_STEP = 1.5           # the most that ten times the live blocks may cost the circular heap
FLAT_STEP = 1.1             # the same, for what is meant to stay flat
WORST_SEGREGATED = 400      # instructions
SPEEDUP = 1.8               # on two CPUs
IDLE_PER_CPU = 8192         # bytes
WARM = 15                   # further rounds before locks are counted in steady state
LOCAL = 95                  # percent of blocks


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
    target: Optional[float] = None
    trace: Optional[str] = None     # to load first
    further: Mapping[str, float] = field(default_factory=dict)      # targets, by setting


@dataclass(frozen=True)
class Row:
    """A workload that is measured in instructions and in time, with the ratios wanted."""

    name: str
    title: str
    fewer: Optional[float] = None
    faster: Optional[float] = None
    workload: str = ""              # and options; the name if it is empty
    trace: Optional[str] = None
    unzeroed: bool = False          # the same ratios are wanted with zeroing off
    old: tuple[Optional[float], Optional[float]] = (None, None)     # those for OLD_UNZEROED


def _sized(workload: str, size: int, options: str = "") -> str:
    return f"{workload} min={size} max={size} {options}".strip()


def _middle(name: str, title: str, workload: str, fewer: float = 1.2) -> Row:
    return Row(name, title, fewer, 1, f"{workload} pairs=4096", unzeroed=fewer > 1)


TARGET_ROWS = (
    Row("new", "rover_new, 136 bytes", 2, 1.5),
    Row("constant", "rover_alloc, constant 48 bytes", 2, 1.5),
    Row("one", "rover_alloc, one at a time", 2, 1.5, old=(2, 2)),
    Row("batch", "2048 allocations, then 2048 frees", 2.5, 1.5, old=(3, 2)),
    *(Row(f"256x{size}", f"256 at a time, {size} bytes", 1.6, 1,
          _sized("batch", size, "live=256 pairs=8192")) for size in (200, 1500, 4096)),
    Row("random", "random 16..1024 bytes, 8192 live", 1.6, 1, old=(3, 2)),
    Row("realloc", "realloc from 40 to 120 bytes", 1.5, 1),
    *(_middle(name, f"{size} bytes, one at a time", _sized("one", size))
      for name, size in (("2500", 2500), ("5000", 5000), ("8k", 8192), ("12000", 12000),
                         ("32k", 32768))),
    *(_middle(f"{low}k-{high}k", f"random {low}..{high} KiB, 1024 live",
              f"random min={low * 1024 + 1} max={high * 1024} live=1024")
      for low, high in ((2, 4), (4, 8), (4, 16), (8, 32))),
    _middle("64k", "64 KiB, one at a time", _sized("one", 65536), 1),
    *(Row(name, f"{name} trace", 1.6, 1.5, "trace", name, old=(2, 1.5)) for name in TRACES),
    Row("cold", "the first 64 blocks of a new zone", 0.4),
    Row("cache", "cache, one at a time", old=(2.5, 2.5)),
    Row("bulk", "cache, bulk of 32", old=(1.5, 1.5)),
    Row("page", "one page", old=(6, 4)),
    Row("circular", "circular heap, random, 8192 live", old=(80, 80)),
    Row("pool", "pool, one at a time", old=(1, 1)),
    Row("arena", "arena, 1000 blocks and a reset", old=(10, 10)),
    Row("range", "range buddy, random orders", old=(1.5, None)),
)

# Where kmalloc might win, and variants of the rows above.
OTHER_ROWS = (
    Row("nogrow", "rover_alloc_nogrow, and kmalloc_nolock"),
    Row("adopted", "adopted kzalloc, 136 bytes"),
    Row("adopted-random", "adopted kmalloc, random 16..1024 bytes"),
    Row("adopted-cache", "adopted kmem_cache, one at a time"),
    Row("adopted-theirs", "the kernel's kzalloc, and an adopted kfree"),
    Row("written", "random 16..1024, each block written to"),
    Row("8", "8 bytes, 2048 at a time", workload=_sized("batch", 8)),
    Row("512", "512 bytes, one at a time", workload=_sized("one", 512)),
    Row("1k-4k", "random 1..4 KiB, 1024 live",
        workload="random min=1025 max=4096 live=1024 pairs=8192"),
    Row("256k", "256 KiB, one at a time", workload=_sized("one", 262144, "pairs=256")),
    Row("cold-trace", "network trace in a new zone", workload="trace cold=1", trace="network"),
    Row("pool-batch", "pool, 2048 at a time"),
    Row("arena-reserve", "arena with a reserve"),
    Row("circular-zone", "circular heap in a zone"),
)

# Time is taken in many short rounds, so that few of them lose the host's CPU. But a
# cold round waits for RCU, and one of gen_pool lasts until rover's heap has left the caches.
LONG_ROUNDS = {"cold": "rounds=31", "cold-trace": "rounds=31", "circular": "rounds=15 pairs=16384"}


def _further(row: Row, target: Optional[float], old: Optional[float]) -> dict[str, float]:
    wanted = {UNZEROED: target if row.unzeroed else None, OLD_UNZEROED: old}
    return {str(setting): ratio for setting, ratio in wanted.items() if ratio}


def _speed() -> Iterator[Case]:
    for row in TARGET_ROWS + OTHER_ROWS:
        workload = row.workload or row.name
        yield Case("instructions", row.name, row.title, "icount", f"time {workload} rounds=3",
                   row.fewer, row.trace, _further(row, row.fewer, row.old[0]))
        if row.name == "range":     # User Mode Linux has no GPU buddy
            continue
        yield Case("time", row.name, row.title, "uml",
                   f"time {workload} {LONG_ROUNDS.get(row.name, 'rounds=151')}",
                   row.faster, row.trace, _further(row, row.faster, row.old[1]))


def _growth() -> Iterator[Case]:
    for name, title, request, step in (
            ("circular", "circular heap", "circular alone=1 pairs=8192 rounds=3", GROWTH_STEP),
            ("ring", "circular heap, not aged", "ring rounds=3", None),
            ("segregated", "segregated fit", "segregated rounds=3", FLAT_STEP),
            ("pool", "pool", "pool-batch alone=1 rounds=3", FLAT_STEP)):
        for live in LIVE:
            yield Case("growth", name, title, "icount", f"time {request} live={live}", step)


def _worst() -> Iterator[Case]:
    for name, title, request in (
            ("comb", "three-way merges, 32 blocks up to 1 MiB", "comb live=32 max=1048576"),
            ("comb", "three-way merges, 1024 blocks", "comb"),
            ("near-miss", "a class full of blocks just too small", "near-miss"),
            ("octaves", "random 16 B..1 MiB, 16 live", "octaves live=16 max=1048576 pairs=4096"),
            ("octaves", "random 16 B..64 KiB, 1024 live", "octaves pairs=4096"),
            ("aligned", "random, aligned to 256, 16 live", "aligned live=16 pairs=4096")):
        yield Case("worst", name, title, "icount", f"latency {request} rounds=2",
                   WORST_SEGREGATED)
    for name, title, request in (
            ("random", "random 16..1024 bytes", "random pairs=8192"),
            ("batch", "2048 at a time", "batch pairs=2048"),
            ("wide", "random 8 B..16 KiB", "wide pairs=8192"),
            ("circular", "circular heap in a buffer", "circular alone=1"),
            ("circular-zone", "circular heap in a zone", "circular-zone pairs=2048"),
            ("pool", "pool", "pool-batch pairs=2048"),
            ("arena", "arena", "arena alone=1 pairs=1000"),
            ("range", "range buddy", "range alone=1 pairs=2048")):
        yield Case("latency", name, title, "icount", f"latency {request} rounds=2")


def _irqs() -> Iterator[Case]:
    for name, title, request in (
            ("wide", "zone, 4096 blocks of 8 B..16 KiB", "wide live=4096"),
            ("circular", "heap in a buffer, 8192 blocks", "circular alone=1"),
            ("range", "range, 1024 blocks", "range alone=1")):
        yield Case("irqs", name, title, "icount", f"irqs {request} pairs=2048 gap=2000")


def _steps() -> Iterator[Case]:
    requests = {"one": "pairs=64", "batch": "pairs=2048", "random": "pairs=512",
                "2500": "pairs=64", "cache": "pairs=64", "bulk": "pairs=4", "page": "pairs=64",
                "circular": "pairs=4 live=256", "pool": "pairs=64", "arena": "pairs=1000",
                "range": "pairs=64"}
    for row in TARGET_ROWS:
        if row.name in requests:
            yield Case("atomics", row.name, row.title, "2 CPUs",
                       f"steps {row.workload or row.name} {requests[row.name]}")
    for row in TARGET_ROWS + OTHER_ROWS:
        # A longer round would warm the zone up.
        pairs = "" if row.name == "cold" else " pairs=1024"
        yield Case("profile", row.name, row.title, "icount",
                   f"profile {row.workload or row.name} alone=1{pairs}", trace=row.trace)


def _cpus() -> Iterator[Case]:
    titles = {row.name: row.title for row in TARGET_ROWS + OTHER_ROWS}
    titles |= {"cross": "one CPU frees what another allocates", "wide": "random 8 B..16 KiB",
               "2k-32k": "random 2..32 KiB"}
    for name, scale in (("one", 4), ("batch", 2), ("random", 2), ("cache", 4), ("cross", 2)):
        yield Case("scaling", name, titles[name], "threaded",
                   f"scaling {name} scale={scale} rounds=11", 1 if name == "cross" else SPEEDUP)
    for guest in LOCK_GUESTS:
        for name, request in (("one", "one pairs=1024"), ("batch", "batch pairs=4096"),
                              ("random", "random pairs=2048 live=1024"),
                              ("cross", "cross pairs=4096"), ("wide", "wide pairs=1024 live=256"),
                              ("2k-32k", "random min=2049 max=32768 pairs=512 live=64"),
                              ("64k", _sized("one", 65536, "pairs=256")),
                              ("256k", _sized("one", 262144, "pairs=64"))):
            title = "random 16..1024 bytes" if name == "random" else titles[name]
            yield Case("locks", name, title, guest, f"locks {request} warm={WARM}")
            if name in ("random", "wide"):
                yield Case("locks", name, f"{title}, still growing", guest, f"locks {request}")
        yield Case("idle", "wide", "", guest, "idle wide pairs=1024 live=256", IDLE_PER_CPU)


def _nodes() -> Iterator[Case]:
    for guest in (TWO_NODES, FOUR_NODES):
        for size, live in ((64, 2048), (1500, 256), (5000, 128), (20000, 32), (262144, 4)):
            yield Case("nodes", str(size), f"{size} bytes", guest,
                       "nodes " + _sized("batch", size, f"live={live} pairs=1"), LOCAL)
        yield Case("nodes", "wide", "random 8 B..16 KiB", guest, "nodes wide pairs=256 live=256",
                   LOCAL)
        yield Case("nodes", "cache", "a cache", guest, "nodes cache pairs=1 live=1024", LOCAL)


def _memory() -> Iterator[Case]:
    for name in TRACES:
        yield Case("peak", name, f"{name} trace", "2 CPUs", "", 1, name)
    for size, live in ((8, 65536), (64, 16384), (600, 4096), (1024, 4096), (1100, 2048),
                       (4096, 1024), (5000, 1024), (8192, 512), (16384, 256), (20000, 256)):
        yield Case("memory", str(size), f"{live} of {size} bytes", "2 CPUs",
                   "memory " + _sized("batch", size, f"live={live}"))
    yield Case("memory", "random", "8192 of 16..1024 bytes, aged", "2 CPUs", "memory random")


CASES = (*_speed(), *_growth(), *_worst(), *_irqs(), *_steps(), *_cpus(), *_nodes(),
         *_memory())
MEASURES = tuple(dict.fromkeys(case.measure for case in CASES))
# A profile takes minutes on a trace, and is no part of the manual.
DEFAULT_MEASURES = tuple(measure for measure in MEASURES if measure != "profile")
