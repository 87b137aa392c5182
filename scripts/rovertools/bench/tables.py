# SPDX-License-Identifier: GPL-2.0
"""Turn the benchmark's outcomes into tables, and judge each against its target."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Callable, Iterator, Optional, Sequence

from .cases import FOUR_NODES, LIVE, LOCK_GUESTS, SPEEDUP, TWO_NODES, Case
from .guests import Line, Outcome

Cells = list[str]
Outcomes = Sequence[Outcome]

MET, MISSED, NONE = "met", "MISSED", "--"
BUSY = "host busy"      # even the empty loop missed the target
# The field of a "time" request that each of its two measures reads.
FIGURE = {"instructions": "least", "time": "ns"}


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    header: Cells
    rows: list[Cells]

    def text(self) -> str:
        """Return a simple table of reStructuredText, which suits a terminal too."""
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows)]

        def line(cells: Cells) -> str:
            padded = [cell.rjust(width) for cell, width in zip(cells, widths)]
            return "  ".join([cells[0].ljust(widths[0]), *padded[1:]]) + "\n"

        rule = line(["=" * width for width in widths])
        return rule + line(self.header) + rule + "".join(map(line, self.rows)) + rule


def number(value: Optional[float]) -> str:
    """Return three significant digits, or all those before the point."""
    if value is None:
        return NONE
    if abs(value) >= 99.95 or value == round(value):
        return f"{value:,.0f}"
    return f"{value:.{1 if abs(value) >= 9.995 else 2}f}"


def times(value: Optional[float]) -> str:
    return NONE if value is None else f"{number(value)}x"


def verdict(value: Optional[float], target: Optional[float], at_most: bool = False) -> str:
    """Judge the figure as measured, not as rounded."""
    if value is None or target is None:
        return NONE
    return MET if (value <= target if at_most else value >= target) else MISSED


def ratio(outcome: Outcome, key: str) -> Optional[float]:
    """Return the peer's figure over rover's, if both stand out from the harness."""
    ours, theirs = outcome.rover[key], outcome.peer.get(key, 0)
    return float(theirs / ours) if ours > 0 and theirs > 0 else None


def grouped(outcomes: Outcomes) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(outcome.case.title, []).append(outcome)
    return groups


def _spread(line: Line, key: str) -> str:
    if not line:
        return NONE
    return f"{number(line[key])} ({number(line[key + '_q1'])}..{number(line[key + '_q3'])})"


def _judged(outcome: Outcome, value: Optional[float]) -> Cells:
    target = outcome.case.target
    return [times(value), times(target), verdict(value, target)] if target else [times(value)]


def has_target(case: Case) -> bool:
    """Say whether some setting has a target for a row of the speed tables."""
    return bool(case.target or case.further)


def _further(outcome: Outcome) -> str:
    value = ratio(outcome, FIGURE[outcome.case.measure])
    target = outcome.case.further.get(outcome.further)
    return times(value) + (f" {verdict(value, target)} {times(target)}" if target else "")


def _speed(outcomes: Outcomes) -> Iterator[Cells]:
    for title, (first, *further) in grouped(outcomes).items():
        rover, peer, target = first.rover, first.peer, first.case.target
        if first.case.measure == "time":
            figures = [_spread(rover, "ns"), _spread(peer, "ns"), number(rover["harness"])]
        else:
            figures = [number(rover["least"]), number(peer.get("least"))]
        value = ratio(first, FIGURE[first.case.measure])
        yield [title, peer.get("allocator", NONE), *figures,
               times(value), times(target), verdict(value, target), *map(_further, further)]


def _others(outcomes: Outcomes) -> Iterator[Cells]:
    for title, group in grouped(outcomes).items():
        cells = {}
        for outcome in group:
            key = FIGURE[outcome.case.measure]
            cells[outcome.case.measure] = [number(outcome.rover[key]),
                                           number(outcome.peer.get(key)),
                                           times(ratio(outcome, key))]
        yield [title, *(cell for measure in FIGURE for cell in cells.get(measure, [NONE] * 3))]


def growth_series(outcomes: Outcomes) -> Iterator[tuple[str, list[float], Optional[float]]]:
    """Yield a title, the instructions at each of LIVE, and the target for a step."""
    for title, group in grouped(outcomes).items():
        yield title, [outcome.rover["least"] for outcome in group], group[0].case.target
        if group[0].peer:
            yield "plain ring, not aged", [outcome.peer["least"] for outcome in group], None


def _growth(outcomes: Outcomes) -> Iterator[Cells]:
    for title, costs, target in growth_series(outcomes):
        step = max(after / before for before, after in pairwise(costs))
        yield [title, *map(number, costs), times(step), times(target),
               verdict(step, target, at_most=True)]


def _worst(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        worst = [max(outcome.rover[key], outcome.rover[f"cold_{key}"]) for key in ("alloc", "free")]
        yield [outcome.case.title, *map(number, worst), number(outcome.case.target),
               verdict(max(worst), outcome.case.target, at_most=True)]


def _latency(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        for line in outcome.of("rover") + outcome.of("peer"):
            yield [outcome.case.title, line["allocator"],
                   *(number(line[key]) for key in ("alloc", "free", "cold_alloc", "cold_free"))]


def _irqs(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        for line in outcome.lines:
            if line["allocator"] != "harness" or outcome is outcomes[0]:
                title = "a busy loop" if line["allocator"] == "harness" else outcome.case.title
                yield [title, line["allocator"], line["during"].removeprefix("zones/bench/"),
                       number(line["masked"])]


def _atomics(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        yield [outcome.case.title, *(number(line.get(key))
                                     for line in (outcome.rover, outcome.peer)
                                     for key in ("locked", "maskings"))]


def _profile(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        for line in outcome.of("rover") + outcome.of("peer"):
            yield [outcome.case.name, line["allocator"], line["function"],
                   number(line["instructions"])]


def _scaling(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        if "speedup" in outcome.rover:
            key, unit, value = "speedup", "speed-up", outcome.rover["speedup"]
        else:
            key, unit, value = "ns", "ns a pair", ratio(outcome, "ns")
        harness = outcome.of("harness")[0]
        judged = _judged(outcome, value)
        if judged[-1] == MISSED and harness.get("speedup", math.inf) < SPEEDUP:
            judged[-1] = BUSY
        yield [outcome.case.title, unit,
               *(_spread(line, key) for line in (outcome.rover, outcome.peer, harness)), *judged]


def _locks(outcomes: Outcomes) -> Iterator[Cells]:
    for title, group in grouped(outcomes).items():
        # The target is for the two largest guests.
        fewer = all(outcome.rover["shared"] <= outcome.peer["shared"]
                    for outcome in group[-2:] if outcome.peer)
        for side in ("rover", "peer"):
            lines = [line for outcome in group for line in outcome.of(side)]
            if lines:
                yield [title, lines[0]["allocator"], *(number(line["shared"]) for line in lines),
                       number(lines[-1].get("global")), lines[-1].get("in", NONE).partition(".")[0],
                       (MET if fewer else MISSED) if side == "rover" and group[-1].peer else NONE]


def _nodes(outcomes: Outcomes) -> Iterator[Cells]:
    for title, group in grouped(outcomes).items():
        yield [title, *(number(line.get("local")) for outcome in group
                        for line in (outcome.rover, outcome.peer)),
               verdict(min(outcome.rover["local"] for outcome in group), group[0].case.target)]


def _kib(size: float) -> str:
    return f"{math.ceil(size / 1024):,}"


def _idle(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        costs = {line["state"]: (line["held"] + line["metadata"]) / line["cpus"]
                 for line in outcome.lines}
        yield [outcome.case.guest,
               *(number(round(costs[state])) for state in ("new", "emptied", "trimmed", "idle")),
               number(max(line.get("seconds", 0) for line in outcome.lines)),
               number(outcome.case.target),
               verdict(costs["idle"], outcome.case.target, at_most=True)]


def _peak(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        rover, slub = outcome.rover, outcome.peer["held"]
        share = (rover["held"] + rover["metadata"]) / slub
        yield [outcome.case.title, *map(_kib, (rover["requested"], rover["held"],
                                               rover["metadata"], slub)),
               f"{share:.1%}", verdict(share, outcome.case.target, at_most=True)]


def _memory(outcomes: Outcomes) -> Iterator[Cells]:
    for outcome in outcomes:
        rover, slub = outcome.rover, outcome.peer.get("bytes")
        yield [outcome.case.title, _kib(rover["requested"]), _kib(rover["bytes"]),
               *((_kib(slub), f"{rover['bytes'] / slub:.0%}") if slub else (NONE, NONE))]


# By name: the title, the header with its cells between bars, and what makes the rows.
LAYOUTS: dict[str, tuple[str, str, Callable[[Outcomes], Iterator[Cells]]]] = {
    "instructions": ("Instructions for an alloc and a free",
                     "workload|against|rover|peer|fewer by|target|result", _speed),
    "time": ("Nanoseconds for an alloc and a free: median (quartiles)",
             "workload|against|rover|peer|harness|faster by|target|result", _speed),
    "others": ("Workloads with no target: instructions, then nanoseconds",
               "workload|rover|peer|fewer by|rover ns|peer ns|faster by", _others),
    "growth": ("Instructions for an alloc and a free, by live blocks",
               f"allocator|{'|'.join(map(number, LIVE))}|worst step|target|result", _growth),
    "worst": ("The dearest call to segregated fit in a buffer, in instructions",
              "workload|alloc|free|target|result", _worst),
    "latency": ("The dearest call, in instructions: in steady state, and from cold",
                "workload|allocator|alloc|free|cold alloc|cold free", _latency),
    "irqs": ("The longest stretch with interrupts off, in instructions",
             "workload|allocator|during|interrupts off", _irqs),
    "atomics": ("Locked instructions and interrupt maskings for an alloc and a free",
                "workload|rover locked|rover maskings|peer locked|peer maskings", _atomics),
    "profile": ("Instructions for an alloc and a free, by function",
                "workload|allocator|function|instructions", _profile),
    "scaling": ("Two CPUs: median (quartiles)",
                "workload|figure|rover|peer|empty loop|ratio|target|result", _scaling),
    "locks": ("Shared spinlocks taken for 1000 allocs and frees",
              f"workload|allocator|{'|'.join(LOCK_GUESTS)}|by all 4|most taken in|result", _locks),
    "nodes": ("Percent of blocks on their CPU's node, after frees from another node",
              f"blocks|rover: {TWO_NODES}|peer|rover: {FOUR_NODES}|peer|result", _nodes),
    "idle": ("Bytes for each CPU, held and metadata, of a zone with no live block",
             "guest|new|just emptied|trimmed|idle|after seconds|target|result", _idle),
    "peak": ("KiB at each trace's peak",
             "workload|requested|held|metadata|SLUB|rover/SLUB|result", _peak),
    "memory": ("KiB for many blocks", "blocks|requested|rover|kmalloc|rover/kmalloc", _memory),
}


def shown_in(name: str, outcomes: Outcomes) -> list[Outcome]:
    """Return the outcomes that belong in the table of this name."""
    def table(outcome: Outcome) -> str:
        case = outcome.case
        return "others" if case.measure in FIGURE and not has_target(case) else case.measure

    return [outcome for outcome in outcomes if table(outcome) == name]


def tables(outcomes: Outcomes) -> list[Table]:
    """Return the tables that have rows. Each further setting adds a column to its own."""
    return [Table(name, title, [*header.split("|"),
                                *dict.fromkeys(one.further for one in shown if one.further)],
                  list(rows(shown)))
            for name, (title, header, rows) in LAYOUTS.items()
            if (shown := shown_in(name, outcomes))]


def count(made: Sequence[Table], result: str) -> int:
    """Count the targets with a result, such as MET."""
    return sum(cell == result or f" {result} " in cell
               for table in made for row in table.rows for cell in row[1:])
