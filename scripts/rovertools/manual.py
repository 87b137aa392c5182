# SPDX-License-Identifier: GPL-2.0
"""Write measured tables into the manual's own pages, since a forge follows no include."""

from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable, Mapping, Sequence

from . import host


def table(header: Sequence[str], rows: Sequence[Sequence[str]],
          justify: Callable[[str, int], str]) -> str:
    """Return a simple table of reStructuredText, which suits a terminal too.

    justify, such as str.rjust, pads each cell but the first of its row.
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        padded = [cells[0].ljust(widths[0]), *map(justify, cells[1:], widths[1:])]
        return "  ".join(padded).rstrip() + "\n"

    rule = line(["=" * width for width in widths])
    return rule + line(header) + rule + "".join(map(line, rows)) + rule


def between(text: str, begin: str, end: str, body: str, file: str) -> str:
    """Return a file's text with body in place of what was between two marker lines."""
    lines = text.split("\n")
    for marker in (begin, end):
        if lines.count(marker) != 1:
            fault = "repeats" if marker in lines else "lacks"
            raise host.ToolError(f"{file} {fault} the line {marker}")
    first, last = lines.index(begin), lines.index(end)
    if last < first:
        raise host.ToolError(f"{file} has the line {end} before {begin}")
    return "\n".join([*lines[:first + 1], body + end, *lines[last + 1:]])


@dataclass(frozen=True)
class Page:
    """A page with named sections that a command writes, each between two comments."""

    path: Path
    command: str

    def _filled(self, sections: Mapping[str, str]) -> str:
        text = self.path.read_text(encoding="utf-8")
        for name, body in sections.items():
            text = between(text, f'.. begin {name}, written by "{self.command}"', f".. end {name}",
                           f"\n{body}\n", self.path.name)
        return text

    def check(self, names: Iterable[str]) -> None:
        """Refuse a page that lacks a section, before time is spent on measuring."""
        self._filled(dict.fromkeys(names, ""))

    def write(self, sections: Mapping[str, str]) -> None:
        """Replace these sections, or none if one is missing."""
        self.path.write_text(self._filled(sections), encoding="utf-8")
