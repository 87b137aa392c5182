# SPDX-License-Identifier: GPL-2.0
"""The README's figures, which are some of the manual's."""

import re
from typing import Iterator

from .. import host
from .cases import TRACES
from .tables import FIGURE, Outcomes, ratio

README = host.ROOT / "README.md"
BEGIN, END = '<!-- Written by "make bench DOCS=1". -->', "<!-- End of the figures. -->"

# Each row's title, and the workloads whose range it gives.
ROWS = {
    "`rover_new`, or a constant size": ("new", "constant"),
    "one block at a time": ("one",),
    "2048 allocations, then 2048 frees": ("batch",),
    "random 16 to 1024 bytes, 8192 live": ("random",),
    "realloc to three times the size": ("realloc",),
    "2 to 32 KiB": ("2500", "5000", "8k", "12000", "32k", "2k-4k", "4k-8k", "4k-16k", "8k-32k"),
    "three recorded kernel traces": tuple(TRACES),
    "the first 64 blocks of a new zone": ("cold",),
}


def _range(values: list[float], form: str) -> str:
    return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))


def _lines(outcomes: Outcomes, release: str) -> Iterator[str]:
    first = [outcome for outcome in outcomes if not outcome.further]
    yield f"| Against kmalloc, on Linux {release} as it boots | Fewer instructions | Faster |"
    yield "|---|---|---|"
    for title, names in ROWS.items():
        cells = (_range([ratio(outcome, key) or 0 for outcome in first
                         if outcome.case.measure == measure and outcome.case.name in names], ".1f")
                 for measure, key in FIGURE.items())
        yield f"| {title} | " + " | ".join(f"{cell}×" for cell in cells) + " |"
    shares = [100 * (outcome.rover["held"] + outcome.rover["metadata"]) / outcome.peer["held"]
              for outcome in first if outcome.case.measure == "peak"]
    yield ""
    yield (f"At those traces' peaks, rover's pages and metadata are {_range(shares, '.0f')}% "
           "of SLUB's pages.")


def with_figures(text: str, outcomes: Outcomes, release: str) -> str:
    """Return a README with the figures of a whole run between its two marks."""
    before, begin, rest = text.partition(BEGIN)
    _, end, after = rest.partition(END)
    if not begin or not end:
        raise host.ToolError(f"README.md lacks the line {END if begin else BEGIN}")
    version = re.sub(r"^(\d+\.\d+).*", r"\1", release)
    return "\n".join([before + BEGIN, *_lines(outcomes, version), END + after])
