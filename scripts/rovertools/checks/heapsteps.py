# SPDX-License-Identifier: GPL-2.0
"""Draw the maps in the manual's walk through a heap as an SVG, with a bar for each."""

import re
from dataclasses import dataclass
from html import escape
from typing import Iterator

from ..host import ToolError
from ..traces.drawmap import ROVER_COLOUR, STATES, Map
from .transcript import Transcript

HEADER = 16
COLOURS = {"used": STATES["used"][1], "free": STATES["free"][1],
           "header": "#b4b4b4", "sentinel": "#000000"}
# In pixels. A byte is one pixel wide.
MARGIN, PITCH, BAR = 20, 68, 26


@dataclass(frozen=True)
class Step:
    """The heap at the end of a section, with the names of its used blocks by offset."""

    title: str
    layout: Map
    names: dict[int, str]


def steps(transcript: Transcript) -> Iterator[Step]:
    """Find each map, and name its blocks after the commands that allocated them."""
    names: dict[int, str] = {}
    asked: list[str] = []
    for command in transcript.commands:
        if request := re.fullmatch(r"echo alloc (\w) \d+ >\S+", command.text):
            asked.append(request[1])
        elif command.text == "cat $map":
            layout = Map(command.output)
            used = {block.offset for block in layout.blocks if block.state == "used"}
            # Blocks that are cut from one free block lie at falling addresses.
            new = sorted(used - names.keys(), reverse=True)
            if len(new) != len(asked):
                raise ToolError(f"{transcript.page}:{command.line}: the map has {len(new)} "
                                f"new blocks after {len(asked)} allocations")
            names = {at: names[at] for at in used & names.keys()} | dict(zip(new, asked))
            asked = []
            yield Step(command.heading, layout, names)


def _box(x: int, y: int, width: int, height: int, kind: str) -> str:
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{COLOURS[kind]}"/>'


def _text(x: int, y: int, text: str, anchor: str = "start", colour: str = "black") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}">{escape(text)}</text>'


def _rover(x: int, y: int) -> str:
    return f'<path d="M{x} {y}l8 13h-16z" fill="{ROVER_COLOUR}"/>'


def _bar(step: Step, y: int) -> Iterator[str]:
    yield _text(MARGIN, y - 6, step.title)
    for block in step.layout.blocks:
        x = MARGIN + block.offset
        if block.state == "sentinel":
            middle = x + HEADER // 2
            yield _box(x, y, HEADER, BAR, "sentinel")
        else:
            middle = x + block.size // 2
            name = step.names.get(block.offset)
            yield _box(x - HEADER, y, HEADER, BAR, "header")
            yield _box(x, y, block.size, BAR, block.state)
            yield _text(middle, y + 18, f"{name} {block.size}" if name else str(block.size),
                        "middle", "white" if name else "black")
        if block.rover:
            yield _rover(middle, y + BAR + 1)


def _key(end: int, y: int) -> Iterator[str]:
    for offset in range(0, end + 1, end // 8):
        yield f'<path d="M{MARGIN + offset} {y}v6" stroke="black"/>'
        yield _text(MARGIN + offset, y + 22, str(offset), "middle")
    x = MARGIN
    for kind in COLOURS:
        yield _box(x, y + 40, HEADER, HEADER, kind)
        yield _text(x + 22, y + 53, kind)
        x += 110
    yield _rover(x + 8, y + 41)
    yield _text(x + 22, y + 53, "rover")


def draw(transcript: Transcript) -> str:
    """Return the picture."""
    found = list(steps(transcript))
    if not found:
        raise ToolError(f"{transcript.page} shows no `cat $map`")
    end, bottom = found[0].layout.end, PITCH * len(found) + 10
    width, height = end + 2 * MARGIN + 4, bottom + 70
    return "\n".join([
        "<!-- SPDX-License-Identifier: GPL-2.0 -->",
        f'<!-- "make examples" draws this from the maps in {transcript.page.name}. -->',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="15">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        *(shape for n, step in enumerate(found) for shape in _bar(step, 30 + PITCH * n)),
        *_key(end, bottom), "</svg>\n"])
