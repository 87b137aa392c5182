# SPDX-License-Identifier: GPL-2.0
"""Turn the benchmark's outcomes into tables."""

import math
from dataclasses import dataclass
from typing import Callable, Iterator, Optional, Sequence

from .. import manual
from . import labels
from .guests import Line, Outcome

Cells = list[str]
Outcomes = Sequence[Outcome]

NONE, NO_FIGURE = "--", "no figure"
# The field of a "time" request that each of its two measures reads.
FIGURE = {"instructions": "least", "time": "ns"}


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Cells
    rows: list[Cells]

    def text(self) -> str:
        return manual.table(self.header, self.rows, str.rjust)


def number(value: Optional[float]) -> str:
    """Return three significant digits, or all those before the point."""
    if value is None:
        return NONE
    if abs(value) >= 99.95 or value == round(value):
        return f"{value:,.0f}"
    return f"{value:.{1 if abs(value) >= 9.995 else 2}f}"


def times(value: Optional[float]) -> str:
    return NONE if value is None else f"{number(value)}x"


def ratio(outcome: Outcome, key: str) -> Optional[float]:
    """Return the peer's figure over rover's, if both stand out from the harness."""
    ours, theirs = outcome.rover[key], outcome.peer.get(key, 0)
    return float(theirs / ours) if ours > 0 and theirs > 0 else None


def lead(outcome: Outcome) -> Optional[float]:
    """Return that ratio for an outcome of instructions or of time."""
    return ratio(outcome, FIGURE[outcome.case.measure])


def grouped(outcomes: Outcomes) -> list[list[Outcome]]:
    """Gather the outcomes of each row. Options can give two rows the same sizes."""
    groups: dict[tuple[str, str], list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.case.name, outcome.case.title), []).append(outcome)
    return list(groups.values())


def _spread(line: Line, key: str) -> str:
    """Return a median, and half the distance between its quartiles."""
    if line.get(key, 0) <= 0:
        return number(line.get(key))
    return f"{number(line[key])} ±{(line[key + '_q3'] - line[key + '_q1']) / 2 / line[key]:.0%}"


def _machine(outcome: Outcome) -> str:
    """Return the name of a guest, with the CPUs that took part in place of all it has."""
    return f"{outcome.rover['cpus']:.0f} {outcome.case.guest.partition(' ')[2]}"


# Each of the following yields a table's header, and then its rows.

def _instructions(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "against", "rover", "peer", "fewer by"]
    for outcome in outcomes:
        yield [outcome.title, outcome.peer.get("allocator", NONE), number(outcome.rover["least"]),
               number(outcome.peer.get("least")), times(lead(outcome))]


def _time(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "rover", "peer", "empty loop", "faster by"]
    for outcome in outcomes:
        yield [outcome.title, _spread(outcome.rover, "ns"), _spread(outcome.peer, "ns"),
               number(outcome.rover["harness"]), times(lead(outcome))]


def _settings(outcomes: Outcomes) -> Iterator[Cells]:
    settings = list(dict.fromkeys(outcome.further for outcome in outcomes))
    yield ["workload", *settings]
    for group in grouped(outcomes):
        leads = {(outcome.further, outcome.case.measure): lead(outcome) for outcome in group}
        yield [group[0].title, *(" / ".join(times(leads.get((setting, measure)))
                                            for measure in FIGURE) for setting in settings)]


def _both(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "rover", "peer", "fewer by", "rover ns", "peer ns", "faster by"]
    for group in grouped(outcomes):
        cells = {}
        for outcome in group:
            key = FIGURE[outcome.case.measure]
            cells[outcome.case.measure] = [number(outcome.rover[key]),
                                           number(outcome.peer.get(key)), times(lead(outcome))]
        yield [group[0].title,
               *(cell for measure in FIGURE for cell in cells.get(measure, [NONE] * 3))]


def growth_series(outcomes: Outcomes) -> Iterator[tuple[str, list[Line]]]:
    """Yield an allocator's title, and its line for each number of live blocks."""
    for group in grouped(outcomes):
        yield group[0].title, [outcome.rover for outcome in group]
        if group[0].peer:
            lines = [outcome.peer for outcome in group]
            yield labels.fill("plain ring, not aged, {sizes}", lines), lines


def _growth(outcomes: Outcomes) -> Iterator[Cells]:
    series = list(growth_series(outcomes))
    yield ["allocator", *(number(line["live"]) for line in series[0][1])]
    for title, lines in series:
        yield [title, *(number(line["least"]) for line in lines)]


def _worst(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "alloc", "free"]
    for outcome in outcomes:
        yield [outcome.title, *(number(max(outcome.rover[key], outcome.rover[f"cold_{key}"]))
                                for key in ("alloc", "free"))]


def _latency(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "allocator", "alloc", "free", "cold alloc", "cold free"]
    for outcome in outcomes:
        for line in outcome.of("rover") + outcome.of("peer"):
            yield [outcome.title, line["allocator"],
                   *(number(line[key]) for key in ("alloc", "free", "cold_alloc", "cold_free"))]


def _irqs(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "allocator", "during", "interrupts off"]
    for line in outcomes[0].of("harness"):
        yield ["a busy loop", NONE, line["during"], number(line["masked"])]
    for outcome in outcomes:
        for line in outcome.of("rover") + outcome.of("peer"):
            yield [outcome.title, line["allocator"], line["during"].removeprefix("zones/bench/"),
                   number(line["masked"])]


def _atomics(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "rover locked", "rover maskings", "peer locked", "peer maskings"]
    for outcome in outcomes:
        yield [outcome.title, *(number(line.get(key)) for line in (outcome.rover, outcome.peer)
                                for key in ("locked", "maskings"))]


def _profile(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "allocator", "function", "instructions"]
    for outcome in outcomes:
        for line in outcome.of("rover") + outcome.of("peer"):
            yield [outcome.title, line["allocator"], line["function"], number(line["instructions"])]


def _scaling(outcomes: Outcomes) -> Iterator[Cells]:
    yield [f"workload, on {outcomes[0].rover['cpus']:.0f} CPUs", "figure", "rover", "peer",
           "empty loop's speed-up"]
    for outcome in outcomes:
        key, unit = ("speedup", "speed-up") if "speedup" in outcome.rover else ("ns", "ns a pair")
        yield [outcome.title, unit,
               *(NO_FIGURE if outcome.noisy else _spread(line, key)
                 for line in (outcome.rover, outcome.peer)),
               _spread(outcome.of("harness")[0], "speedup")]


def _locks(outcomes: Outcomes) -> Iterator[Cells]:
    groups = grouped(outcomes)
    yield ["workload", "allocator", *map(_machine, groups[0]), "global"]
    for group in groups:
        for side in ("rover", "peer"):
            lines = [line for outcome in group for line in outcome.of(side)]
            if lines:
                yield [group[0].title, lines[0]["allocator"],
                       *(number(line["shared"]) for line in lines), number(lines[-1].get("global"))]


def _nodes(outcomes: Outcomes) -> Iterator[Cells]:
    groups = grouped(outcomes)
    yield ["workload", *(cell for outcome in groups[0]
                         for cell in (f"rover: {_machine(outcome)}", "peer"))]
    for group in groups:
        yield [group[0].title, *(number(line.get("local")) for outcome in group
                                 for line in (outcome.rover, outcome.peer))]


def _kib(size: float) -> str:
    return f"{math.ceil(size / 1024):,}"


def _idle(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "guest", "new", "emptied", "idle", "seconds", "trimmed"]
    for outcome in outcomes:
        costs = {line["state"]: number(round((line["held"] + line["metadata"]) / line["cpus"]))
                 for line in outcome.lines}
        yield [outcome.title, outcome.case.guest, costs["new"], costs["emptied"], costs["idle"],
               number(max(line.get("seconds", 0) for line in outcome.lines)), costs["trimmed"]]


def share_of_slub(outcome: Outcome) -> float:
    """Return rover's pages and metadata over SLUB's pages, at a trace's peak."""
    return float((outcome.rover["held"] + outcome.rover["metadata"]) / outcome.peer["held"])


def _peak(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["workload", "requested", "held", "metadata", "SLUB", "rover/SLUB"]
    for outcome in outcomes:
        yield [outcome.title,
               *(_kib(outcome.rover[key]) for key in ("requested", "held", "metadata")),
               _kib(outcome.peer["held"]), f"{share_of_slub(outcome):.1%}"]


def _memory(outcomes: Outcomes) -> Iterator[Cells]:
    yield ["blocks", "requested", "rover", "kmalloc", "rover/kmalloc"]
    for outcome in outcomes:
        rover, slub = outcome.rover, outcome.peer.get("bytes")
        yield [outcome.title, _kib(rover["requested"]), _kib(rover["bytes"]),
               *((_kib(slub), f"{rover['bytes'] / slub:.0%}") if slub else (NONE, NONE))]


# By name: the title, and what makes the header and the rows.
LAYOUTS: dict[str, tuple[str, Callable[[Outcomes], Iterator[Cells]]]] = {
    "instructions": ("Instructions for an alloc and a free", _instructions),
    "time": ("Nanoseconds for an alloc and a free", _time),
    "settings": ("In other settings: fewer instructions by / faster by", _settings),
    "nolock": ("rover_alloc_nogrow against kmalloc_nolock: instructions, then nanoseconds", _both),
    "others": ("Further workloads: instructions, then nanoseconds", _both),
    "growth": ("Instructions for an alloc and a free, by live blocks", _growth),
    "worst": ("The slowest call to segregated fit in a buffer, in instructions", _worst),
    "latency": ("The slowest call, in instructions: in steady state, and from cold", _latency),
    "irqs": ("The longest stretch with interrupts off, in instructions", _irqs),
    "atomics": ("Locked instructions and interrupt maskings for an alloc and a free", _atomics),
    "profile": ("Instructions for an alloc and a free, by function", _profile),
    "scaling": ("Several CPUs at once", _scaling),
    "locks": ("Shared spinlocks taken for 1000 allocs and frees", _locks),
    "nodes": ("Percent of blocks on their CPU's node, after frees from another node", _nodes),
    "idle": ("Bytes for each CPU, held and metadata, of a zone with no live block", _idle),
    "peak": ("KiB at each trace's peak", _peak),
    "memory": ("KiB taken for live blocks", _memory),
}


def shown_in(name: str, outcomes: Outcomes) -> list[Outcome]:
    """Return the outcomes that belong in the table of this name."""
    return [outcome for outcome in outcomes if name == (
        "settings" if outcome.further else outcome.case.table or outcome.case.measure)]


def tables(outcomes: Outcomes) -> list[Table]:
    """Return the tables that have rows."""
    made = []
    for name, (title, layout) in LAYOUTS.items():
        if shown := shown_in(name, outcomes):
            header, *rows = layout(shown)
            made.append(Table(name, title, header, rows))
    return made
