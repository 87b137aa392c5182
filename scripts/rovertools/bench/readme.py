# SPDX-License-Identifier: GPL-2.0
"""The README's figures, which are some of the manual's."""

import re
from typing import Iterator

from .. import host, manual
from . import labels
from .cases import BATCH, NOLOCK_ROWS, ONE, RANDOM, TRACES
from .tables import FIGURE, NO_FIGURE, Outcomes, lead, share_of_slub, shown_in

README = host.ROOT / "README.md"
BEGIN, END = '<!-- Written by "make bench DOCS=1". -->', "<!-- End of the figures. -->"

# Each row's title, and the workloads whose range it gives.
ROWS = {
    "`rover_new` or a constant size, {sizes}": ("new", "constant"),
    ONE: ("one",),
    BATCH: ("batch",),
    RANDOM: ("random",),
    "realloc from {sizes} to three times that": ("realloc",),
    "{sizes}": ("2500", "5000", "8k", "12000", "32k", "2k-4k", "4k-8k", "4k-16k", "8k-32k"),
    "recorded kernel traces": tuple(TRACES),
    "the first {live} blocks of a new zone, {sizes}": ("cold",),
    "`rover_alloc_nogrow` against `kmalloc_nolock`, {sizes}":
        tuple(row.name for row in NOLOCK_ROWS),
}


def _range(values: list[float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def _row(title: str, outcomes: Outcomes) -> Iterator[str]:
    yield labels.fill(title, [outcome.rover for outcome in outcomes]).replace("..", " to ")
    for measure in FIGURE:
        leads = [value for outcome in outcomes
                 if outcome.case.measure == measure and (value := lead(outcome))]
        yield f"{_range(leads, '.1f')}×" if leads else NO_FIGURE


def _lines(outcomes: Outcomes, release: str) -> Iterator[str]:
    speed = [outcome for outcome in outcomes
             if outcome.case.measure in FIGURE and not outcome.further]
    yield f"| Against kmalloc, on Linux {release} as it boots | Fewer instructions | Faster |"
    yield "|---|---|---|"
    for title, names in ROWS.items():
        cells = _row(title, [outcome for outcome in speed if outcome.case.name in names])
        yield f"| {' | '.join(cells)} |"
    shares = [100 * share_of_slub(outcome) for outcome in shown_in("peak", outcomes)]
    yield ""
    yield (f"At those traces' peaks, rover's pages and metadata are {_range(shares, '.0f')}% "
           "of SLUB's pages.")


def check() -> None:
    """Refuse a README that has no place for the figures."""
    manual.between(README.read_text(encoding="utf-8"), BEGIN, END, "", README.name)


def with_figures(text: str, outcomes: Outcomes, release: str) -> str:
    """Return a README with the figures of a whole run between its two markers."""
    version = re.sub(r"^(\d+\.\d+).*", r"\1", release)
    body = "".join(f"{line}\n" for line in _lines(outcomes, version))
    return manual.between(text, BEGIN, END, body, README.name)


def write(outcomes: Outcomes, release: str) -> None:
    """Put them in README.md."""
    README.write_text(with_figures(README.read_text(encoding="utf-8"), outcomes, release),
                      encoding="utf-8")
