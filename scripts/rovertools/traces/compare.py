# SPDX-License-Identifier: GPL-2.0
"""Replay a trace through each fit policy, the general allocator and kmalloc.

Documentation/traces.rst explains the table.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping, Optional, Sequence

from .. import debian_python, host
from ..host import ToolError
from . import reader
from .footprint import INSMOD, RMMOD, Profile, Unserved, Workload

FITS = ("circular", "first", "best", "worst", "segregated")
# Each row's label, and the arguments of its replay's start command.
GROWING = {"general": "general", "kmalloc": "kmalloc",
           **{f"heap, {fit}": f"heap fit={fit}" for fit in FITS}}
BUFFERS = {f"buffer, {fit}": f"buffer fit={fit}" for fit in FITS}
SAMPLES = 120
LARGEST_BUFFER = 4 << 30
ROOM = 12               # times the peak: worst fit can need that much
COLUMNS = ("allocator", "peak_KiB", "utilisation", "internal", "external",
           "idle", "metadata_KiB", "limit_bytes")


@dataclass(frozen=True)
class Row:
    """One allocator's result."""

    label: str
    profile: Profile
    limit: Optional[int]

    def cells(self) -> list[str]:
        """Return the text under each of COLUMNS."""
        at, peak = self.profile.at_peak, self.profile.peak_held
        taken = at.held - at.free
        return [self.label, str(_kib(peak)), _percent(at.requested, peak),
                _percent(taken - at.requested, taken),
                _percent(at.free - at.largest_free, at.free),
                _percent(at.free, at.held),
                "-" if self.label == "kmalloc" else str(_kib(at.metadata)),
                str(self.limit or "-")]


def _kib(size: int) -> int:
    return -(-size // 1024)


def _percent(part: int, whole: int) -> str:
    return f"{part / whole if whole else 0:.1%}"


def _script(work: Workload) -> str:
    script = INSMOD + work.load()
    for label, start in GROWING.items():
        script += f"echo '==> {label}'\n" + work.profile(start)
        if start != "kmalloc":
            script += f"prove_limit {work.output(start)} {start}\n"
    most = min(work.room(ROOM), LARGEST_BUFFER)
    for label, start in BUFFERS.items():
        name = work.output(start)
        script += (f"echo '==> {label}'\n"
                   f"smallest_buffer {name} {work.peak} {most} {start}\n"
                   f"[ ! -f /out/{name}.limit ] || " +
                   work.profile(start, f"limit=$(cat /out/{name}.limit)"))
    circular = f"/out/{work.output('buffer fit=circular')}.limit"
    return script + f"""
if [ -f {circular} ]; then
    replay start buffer nofill limit=$(cat {circular})
    replay run {work.peak_event}
    cat /sys/kernel/debug/rover/heaps/replay/map >/out/map
    replay stop
fi
""" + RMMOD


def _rows(work: Workload, files: Mapping[str, bytes]) -> list[Row]:
    """Return the allocators that served the trace, and name the others."""
    rows = []
    for label, start in (GROWING | BUFFERS).items():
        limit = files.get(f"{work.output(start)}.limit")
        if label in BUFFERS and not limit:
            host.say(f"{start}: no buffer of up to {ROOM} times the peak, or "
                     "of 4 GiB, serves the trace")
            continue
        try:
            rows.append(Row(label, work.samples(files, start),
                            int(limit) if limit else None))
        except Unserved as error:
            host.say(str(error))
    return rows


def table(rows: Sequence[Row]) -> str:
    """Return the rows in aligned columns."""
    lines = [list(COLUMNS), *(row.cells() for row in rows)]
    first, *others = (max(map(len, column)) for column in zip(*lines))
    return "\n".join("  ".join([line[0].ljust(first),
                                *map(str.rjust, line[1:], others)])
                     for line in lines)


def plot(rows: Sequence[Row], title: str, path: Path) -> None:
    """Draw held against requested bytes over time, a panel for each row."""
    from matplotlib.figure import Figure

    rows = [row for row in rows if row.label in GROWING]
    peaks = [row.profile.peak_held for row in rows]
    # The panels share a scale, but for one that would flatten the others.
    common = max(peak for peak in peaks if peak <= 2 * min(peaks))
    unit, scale = ("MiB", 1 << 20) if common >> 21 else ("KiB", 1 << 10)
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for index, (row, peak) in enumerate(zip(rows, peaks)):
        axes = figure.add_subplot(2, 4, index + 1)
        samples = row.profile.samples
        events = [0, *(sample.events for sample in samples)]
        axes.fill_between(events, [0, *(s.requested / scale for s in samples)],
                          color="#a9c8e8", label="requested")
        axes.plot(events, [0, *(s.held / scale for s in samples)],
                  color="#b3471d", label="held")
        axes.set(xlabel="events", xlim=(0, events[-1]),
                 ylabel="" if index % 4 else unit,
                 ylim=(0, 1.05 * max(common, peak) / scale))
        axes.set_title(f"{row.label}\npeak {peak / scale:.4g} {unit}" +
                       " (own scale)" * (peak > common), fontsize=10)
        axes.locator_params(axis="x", nbins=2, integer=True)
        axes.ticklabel_format(style="plain")
        axes.grid(axis="y", alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="center",
                  bbox_to_anchor=(0.88, 0.26), frameon=False)
    figure.suptitle(f"Held and requested memory: {title}", parse_math=False)
    figure.savefig(path, dpi=100)


def main() -> None:
    """Run "make compare"."""
    args = reader.parse_arguments(argparse.ArgumentParser(description=__doc__))
    debian_python.require("matplotlib", "python3-matplotlib")
    recording = reader.load(args.trace)
    work = Workload("trace", recording.events, SAMPLES)
    if not work.peak:
        raise ToolError(f"{args.trace}: every block is empty or oversized, "
                        "so there is nothing to compare")
    files = work.run(_script(work), work.room(ROOM), replays=100).files
    rows = _rows(work, files)
    if not any(row.label in GROWING for row in rows):
        raise ToolError("the guest had too little memory for the trace")
    print(f"peak requested: {_kib(work.peak)} KiB\n\n{table(rows)}\n", flush=True)
    reader.warn(args.trace, recording)      # again, beside the figures

    directory = host.OUT / "compare"
    directory.mkdir(exist_ok=True)
    name = args.trace.name.removesuffix(".gz").removesuffix(".trace")
    plot(rows, args.trace.name, directory / f"{name}.png")
    print(f"plot: out/compare/{name}.png")
    if "map" in files:
        (directory / f"{name}.map").write_bytes(files["map"])
        print("map of the circular buffer at the peak: "
              f"out/compare/{name}.map")


if __name__ == "__main__":
    host.main(main)
