# SPDX-License-Identifier: GPL-2.0
"""Draw the saved debugfs "map" of a heap or range, as text and a picture."""

import argparse
import io
import re
import shutil
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

from .. import debian_python, host
from ..host import ToolError
from .tracefile import TraceFile

# Each state's character and colour.
STATES = {
    "used": ("#", "#2b5d92"),
    "free": (".", "#f6e7b4"),
    "reserved": ("R", "#7d7d7d"),
    "damaged": ("!", "#000000"),
}
ROVER_COLOUR = "#e02020"
ROWS, COLUMNS = 32, 1024
BLOCK = re.compile(rf"\s*([0-9]{{1,20}})\s+([0-9]{{1,20}})\s+"
                   rf"({'|'.join(STATES)}|sentinel)(\s+rover)?\s*")
# What "grep --color" or a terminal's log adds.
COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")


@dataclass(frozen=True)
class Block:
    """A line of the map."""

    offset: int
    size: int
    state: str
    rover: bool


class Map:
    """The blocks of a heap or range, in address order."""

    def __init__(self, lines: Iterable[str]) -> None:
        self.blocks: list[Block] = []
        self.end = 0
        number = 0
        for number, line in enumerate((COLOUR.sub("", line) for line in lines), 1):
            if line.strip() and not line.lstrip().startswith("#"):
                self._add(number, line)
        if not number:
            raise ToolError("it is empty; save the file `map` with cat or cp, since tar, rsync "
                            "and scp get nothing from debugfs")
        if not any(block.size for block in self.blocks):
            raise ToolError("it lists no blocks; save the file `map` while "
                            "the allocator holds memory")
        self.rover = next((b for b in self.blocks if b.rover), None)

    def _add(self, number: int, line: str) -> None:
        match = BLOCK.fullmatch(line)
        if not match:
            raise ToolError(f"line {number} is not `offset size state`, as in "
                            f"a debugfs `map`: {line.strip()[:60]!r}")
        block = Block(int(match[1]), int(match[2]), match[3], bool(match[4]))
        if block.state == "sentinel" and block.size:
            raise ToolError(f"line {number}: a sentinel has no size")
        if self.blocks and block.offset < self.blocks[-1].offset:
            raise ToolError(f"line {number} is out of address order")
        self.blocks.append(block)
        self.end = max(self.end, block.offset + block.size)

    def cell(self, offset: int, count: int) -> int:
        """Return which of so many equal cells an offset is in."""
        return min(offset * count // self.end, count - 1)

    def cells(self, count: int) -> list[Counter[str]]:
        """Cut the map into equal cells, and weigh the states in each.

        Headers weigh nothing, so a cell that lies within one is empty.
        """
        cells: list[Counter[str]] = [Counter() for _ in range(count)]
        for block in self.blocks:
            # Scaled by count, a cell is self.end long and all stays whole.
            at, end = block.offset * count, (block.offset + block.size) * count
            while at < end:
                stop = min(end, (at // self.end + 1) * self.end)
                cells[at // self.end][block.state] += stop - at
                at = stop
        return cells

    def states(self) -> list[str]:
        """Return those of STATES that occur."""
        present = {block.state for block in self.blocks}
        return [state for state in STATES if state in present]

    def summary(self) -> str:
        """Return the totals in a line."""
        sizes = {state: [b.size for b in self.blocks if b.state == state]
                 for state in self.states()}
        parts = [f"{state} {human(sum(sizes[state]))} in {len(sizes[state])}"
                 for state in sizes]
        largest = human(max(sizes.get("free", [0])))
        return (f"{human(self.end)}: {', '.join(parts)} blocks; "
                f"largest free {largest}")


def human(size: float) -> str:
    """Return a size such as "1.5 MiB"."""
    for unit in "B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB":
        if size < 1024:
            break
        size /= 1024
    return f"{size:.4g} {unit}"


def _character(cell: Counter[str]) -> str:
    if "damaged" in cell:
        return STATES["damaged"][0]
    if len(cell) > 1:
        tenths = round(10 - 10 * cell["free"] / cell.total())
        return str(min(max(tenths, 1), 9))
    return STATES[next(iter(cell))][0] if cell else " "


def strip(layout: Map, width: int) -> str:
    """Return the map as a line of characters, with a mark under the rover."""
    lines = [f"|{''.join(map(_character, layout.cells(width)))}|"]
    key = [f"{STATES[state][0]} {state}" for state in layout.states()]
    key.append("1-9 tenths taken")
    if layout.rover:
        lines.append(" " * (1 + layout.cell(layout.rover.offset, width)) + "^")
        key.append(f"^ rover, at {layout.rover.offset}")
    return "\n".join([layout.summary(), *lines, "  ".join(key)])


def picture(layout: Map, title: str, path: Path) -> None:
    """Draw the map wrapped into rows, like a page of text."""
    from matplotlib.colors import to_rgb
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    colours = {state: to_rgb(STATES[state][1]) for state in STATES}

    def blend(cell: Counter[str]) -> list[float]:
        if not cell:
            return [1, 1, 1]
        # Whatever is there at all stays visible, even a page in a terabyte.
        weights = {s: max(cell[s] / cell.total(), 0.4) for s in cell}
        return [sum(colours[s][i] * weights[s] for s in cell) /
                sum(weights.values()) for i in range(3)]

    rows = min(ROWS, 1 << (len(layout.blocks) // 64).bit_length())
    pixels = [blend(cell) for cell in layout.cells(rows * COLUMNS)]
    figure = Figure(figsize=(12, 1.9 + rows / 8), layout="constrained")
    axes = figure.subplots()
    axes.imshow([pixels[i:i + COLUMNS]
                 for i in range(0, len(pixels), COLUMNS)], aspect="auto",
                interpolation="nearest", extent=(0, COLUMNS, rows, 0))
    axes.hlines(range(1, rows), 0, COLUMNS, color="white", linewidth=1)
    ticks = range(0, rows, max(rows // 4, 1))
    axes.set_yticks([tick + 0.5 for tick in ticks],
                    [human(layout.end * tick / rows) for tick in ticks])
    axes.set_xticks(range(0, COLUMNS + 1, COLUMNS // 4),
                    [f"+{human(layout.end / rows * i / 4)}" for i in range(5)])
    axes.set_title(f"{title}\n{layout.summary()}", fontsize=11,
                   parse_math=False)
    key = [Patch(color=colours[s], label=s) for s in layout.states()]
    if layout.rover:
        row, column = divmod(layout.cell(layout.rover.offset, len(pixels)),
                             COLUMNS)
        key += axes.plot(column, row + 0.5, "v", markersize=12, label="rover",
                         color=ROVER_COLOUR, markeredgecolor="white",
                         clip_on=False, zorder=3)
    axes.legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1),
                frameon=False)
    # Given a path, matplotlib may add a suffix to it, and cannot write to a FIFO.
    image = io.BytesIO()
    try:
        figure.savefig(image, format=path.suffix[1:] or "png", dpi=110)
    except (ValueError, RuntimeError) as error:
        raise ToolError(f"{path}: {error}") from error
    path.write_bytes(image.getvalue())


def main() -> None:
    """Run "make map"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--map", type=Path, help="a copy of the debugfs file")
    parser.add_argument("--picture", type=Path, help="a .png, .svg or .pdf")
    args = parser.parse_args()
    if not args.map:
        raise ToolError("name a saved map, as in MAP=out/compare/boot.map")
    if args.picture:
        if args.picture.exists() and args.picture.samefile(args.map):
            raise ToolError(f"{args.picture} is the map; name another file for the picture")
        debian_python.require("matplotlib", "python3-matplotlib")
    try:
        layout = Map(TraceFile(args.map))
    except ToolError as error:
        raise ToolError(f"{args.map}: {error}") from error
    print(strip(layout, max(shutil.get_terminal_size().columns - 2, 8)))
    if args.picture:
        picture(layout, args.map.name, args.picture)


if __name__ == "__main__":
    host.main(main)
