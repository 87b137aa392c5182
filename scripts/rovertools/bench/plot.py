# SPDX-License-Identifier: GPL-2.0
"""Draw rover's lead over its peers, and how costs grow with the live blocks."""

from pathlib import Path
from typing import Any, Sequence

from .cases import LIVE
from .tables import FIGURE, Outcomes, grouped, growth_series, ratio, shown_in, times

COLOURS = {"instructions": "#1f77b4", "time": "#ff9f40"}
BAR = 0.38


def _draw_ratios(axes: Any, outcomes: Outcomes) -> None:
    groups = grouped([outcome for outcome in outcomes if not outcome.further])
    handles = {}
    for row, group in enumerate(groups.values()):
        for outcome in group:
            measure, target = outcome.case.measure, outcome.case.target or 1
            lead = ratio(outcome, FIGURE[measure])
            if not lead:
                continue
            place = row + (BAR if measure == "time" else -BAR) / 2
            handles[measure] = axes.barh(place, lead - 1, BAR, left=1, color=COLOURS[measure])
            handles["target"] = axes.vlines(target, place - BAR / 2, place + BAR / 2, "black")
            axes.annotate(times(lead), (max(lead, target, 1), place), (4, 0), va="center",
                          textcoords="offset points", fontsize=8,
                          color="black" if lead >= target else "#d62728")
    axes.set_yticks(range(len(groups)), [f"{title}\n{group[0].peer.get('allocator', 'no peer')}"
                                         for title, group in groups.items()], fontsize=8)
    axes.set_xscale("log")
    axes.set_xlim(min(axes.get_xlim()[0], 0.8), axes.get_xlim()[1] * 1.6)
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.tick_params(which="minor", labelbottom=False)
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.invert_yaxis()
    axes.legend(handles.values(), handles.keys(), loc="upper right")
    axes.set(title="rover against its peers", xlabel="the peer's cost over rover's")


def _draw_growth(axes: Any, outcomes: Outcomes) -> None:
    for title, costs, _ in growth_series(outcomes):
        axes.loglog(LIVE, costs, marker="o", label=title)
    axes.set_xticks(LIVE)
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
    figure = Figure(figsize=(sum(widths), 11), layout="constrained")
    for axes, (fill, shown, _) in zip(
            figure.subplots(1, len(panels), squeeze=False, width_ratios=widths)[0], panels):
        fill(axes, shown)
    # An SVG then holds plain text, and changes only when the figures do.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rover"}):
        for path in paths:
            figure.savefig(path, metadata={"Date": None})
    return True
