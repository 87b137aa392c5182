# SPDX-License-Identifier: GPL-2.0
"""Draw rover's lead over its peers, and how costs grow with the live blocks."""

from pathlib import Path
from typing import Any, Sequence

from .tables import Outcomes, grouped, growth_series, lead, shown_in, times

COLOURS = {"instructions": "#1f77b4", "time": "#ff9f40"}
BAR = 0.38


def _draw_ratios(axes: Any, outcomes: Outcomes) -> None:
    groups = grouped(outcomes)
    handles = {}
    for row, group in enumerate(groups):
        for outcome in group:
            measure, value = outcome.case.measure, lead(outcome)
            if not value:
                continue
            place = row + (BAR if measure == "time" else -BAR) / 2
            handles[measure] = axes.barh(place, value - 1, BAR, left=1, color=COLOURS[measure])
            axes.annotate(times(value), (max(value, 1), place), (4, 0), va="center",
                          textcoords="offset points", fontsize=8)
    axes.set_yticks(range(len(groups)),
                    [f"{first.title}\nagainst {first.peer.get('allocator', 'no peer')}"
                     for first, *_ in groups], fontsize=8)
    axes.set_xscale("log")
    axes.set_xlim(min(axes.get_xlim()[0], 0.8), axes.get_xlim()[1] * 1.6)
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.tick_params(which="minor", labelbottom=False)
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.invert_yaxis()
    axes.legend(handles.values(), handles.keys(), loc="upper right")
    axes.set(title="rover against its peers",
             xlabel="the peer's cost over rover's: above 1x, rover wins")


def _draw_growth(axes: Any, outcomes: Outcomes) -> None:
    for title, lines in growth_series(outcomes):
        axes.loglog([line["live"] for line in lines], [line["least"] for line in lines],
                    marker="o", label=title)
    axes.set_xticks(sorted({outcome.rover["live"] for outcome in outcomes}))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.0f}")
    axes.grid(alpha=0.3)
    axes.legend(fontsize=8)
    axes.set(title="Growth", xlabel="live blocks", ylabel="instructions for an alloc and a free")


def draw(outcomes: Outcomes, paths: Sequence[Path]) -> bool:
    """Save the plot under each path. Return False if the outcomes have nothing for it."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    panels = [panel for panel in (
        (_draw_ratios, shown_in("instructions", outcomes) + shown_in("time", outcomes), 7),
        (_draw_growth, shown_in("growth", outcomes), 4)) if panel[1]]
    if not panels:
        return False
    widths = [width for _, _, width in panels]
    figure = Figure(figsize=(sum(widths), 12), layout="constrained")
    for axes, (fill, shown, _) in zip(
            figure.subplots(1, len(panels), squeeze=False, width_ratios=widths)[0], panels):
        fill(axes, shown)
    # An SVG then holds plain text, and changes only when the figures do.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rover"}):
        for path in paths:
            figure.savefig(path, metadata={"Date": None})
    return True
