#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0
"""Watch rover's zones, or print their statistics as JSON or for Prometheus.

This file needs only the standard library, so that it can be copied by itself
to the machine that runs rover.
"""

import argparse
import curses
import errno
import json
import os
import re
import signal
import stat
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Iterable, Optional, Union

Stats = dict[str, int]

DEBUGFS = Path("/sys/kernel/debug/rover")
HOW_TO_COPY = (f"To make a good copy, run `cp -r {DEBUGFS} DIRECTORY` as root, and pack or "
               "send that.\ntar, rsync and scp get empty files from debugfs itself, which "
               "gives every size as 0.")
MAX_FILE = 16 << 20
NAME = re.compile(r"[\w.:@-]+", re.ASCII)
NUMBER = re.compile(r"[0-9]{1,20}")
# What reading an allocator's files gives once it has been destroyed.
GONE = (errno.ENOENT, errno.EIO, errno.ENODEV)

KINDS = ("zone", "heap", "range", "arena", "stack")
KINDS_IN_ZONE = ("heap", "cache", "pool", "arena", "stack")
COUNTERS = {
    "allocs": "Blocks handed out",
    "frees": "Blocks taken back",
    "failures": "Requests that could not be met",
    "errors": "Mistakes of callers, and damage found",
}
SIZES = {
    "held": "Pages, or the caller's buffer or range",
    "used": "Usable memory in callers' hands",
    "free": "Memory that could be handed out",
    "overhead": "Headers, red zones and slab tails",
    "metadata": "Bookkeeping outside the memory held",
    "reclaimable": "What a trim would give back",
    "largest_free": "The largest free block",
    "peak_held": "The most that was ever held",
    "limit": "The most that may be held, or 0 for no limit",
    "reserve": "The least that is held",
}
# The keys that every release has written.
MODULE_KEYS = ("errors", "orphans")
KEYS = (*(key for key in SIZES if key not in ("limit", "reserve")), *COUNTERS,
        "internal_fragmentation", "external_fragmentation")
ZONE_KEYS = (*KEYS, "limit", "reserve", "pinned", "buddy_bytes", "slab_bytes", "heap_bytes",
             "page_bytes", "arena_bytes", "pool_bytes")
# The columns of "orphans" after the name, each with its metric.
ORPHAN_COLUMNS = {
    "held": ("orphan_held_bytes", "Pages that destroyed zones of this name hold"),
    "leaked_bytes": ("orphan_leaked_bytes", "The usable size of their leaked blocks"),
    "leaked_blocks": ("orphan_leaked_blocks", "The number of their leaked blocks"),
}
# The view's columns after the name, and the keys that sort by them.
COLUMNS = ("kind", "held", "used", "limit", "full", "allocs/s", "frees/s",
           "failures", "errors")
SORT_KEYS = {"n": "name", "h": "held", "u": "used", "a": "allocs/s",
             "f": "failures", "e": "errors"}


class Failure(Exception):
    """What main() reports by its message alone."""


class BadFile(Failure):
    """A file or directory that is not as rover.ko makes it."""

    def __init__(self, path: Path, fault: str) -> None:
        super().__init__(f"{path}: {fault}")


@dataclass
class Allocator:
    """A directory's "stats", and in a zone the allocators inside, by kind and name."""

    stats: Stats
    inside: dict[str, dict[str, "Allocator"]] = field(default_factory=dict)


@dataclass
class Snapshot:
    """One reading of the whole tree."""

    module: Stats
    allocators: dict[str, dict[str, Allocator]]     # by kind, then by name
    orphans: Optional[list[tuple[str, Stats]]]      # None if there are some, but no list


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Return the number and the words of each line that has any."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE + 1)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    if len(data) > MAX_FILE:
        raise BadFile(path, "it is too large to be one of rover's files")
    text = data.decode(json.detect_encoding(data), "replace")
    if not text.strip():
        raise BadFile(path, "it is empty")
    if not text.rstrip(" \t").endswith(("\n", "\r")):
        raise BadFile(path, "its last line has no end, so it may be cut short")
    return [(number, line.split()) for number, line in enumerate(text.splitlines(), 1)
            if line.strip()]


def _bad_line(path: Path, number: int, words: list[str], wanted: str) -> BadFile:
    return BadFile(path, f"line {number} is not {wanted}: {' '.join(words)[:60]!a}")


def _require(path: Path, found: Iterable[str], keys: Iterable[str]) -> None:
    if missing := [key for key in keys if key not in found]:
        raise BadFile(path, f"it lacks {', '.join(missing)}")


def _stats(path: Path, keys: Iterable[str]) -> Stats:
    stats: Stats = {}
    for number, words in _rows(path):
        if len(words) != 2 or not NAME.fullmatch(words[0]) or not NUMBER.fullmatch(words[1]):
            raise _bad_line(path, number, words, "a key and a number")
        if words[0] in stats:
            raise BadFile(path, f"line {number} repeats {words[0]}")
        stats[words[0]] = int(words[1])
    _require(path, stats, keys)
    return stats


def _orphans(path: Path) -> list[tuple[str, Stats]]:
    (number, header), *rows = _rows(path)
    if header[0] != "name":
        raise _bad_line(path, number, header, "the header")
    _require(path, header, ORPHAN_COLUMNS)
    for number, words in rows:
        if (len(words) != len(header) or not NAME.fullmatch(words[0])
                or not all(map(NUMBER.fullmatch, words[1:]))):
            raise _bad_line(path, number, words, f"a name and {len(header) - 1} numbers")
    return [(name, dict(zip(header[1:], map(int, values)))) for _, (name, *values) in rows]


def _group(parent: Path, kind: str, live: bool) -> dict[str, Allocator]:
    """Return the allocators of one kind in a directory."""
    try:
        paths = sorted(path for path in (parent / f"{kind}s").iterdir() if path.is_dir())
    except FileNotFoundError:
        return {}       # the directory comes with its first allocator
    group = {}
    for path in paths:
        if not NAME.fullmatch(path.name):
            raise BadFile(path, "no allocator can have this name")
        try:
            found = Allocator(_stats(path / "stats", ZONE_KEYS if kind == "zone" else KEYS))
            if kind == "zone":
                found.inside = {each: _group(path, each, live) for each in KINDS_IN_ZONE}
            group[path.name] = found
        except OSError as error:
            if error.errno not in GONE or (not live and path.exists()):
                raise
    return group


def _is_live(root: Path) -> bool:
    """Only in debugfs itself does a file of size 0 have anything in it."""
    with open(root / "stats", "rb") as file:
        return not os.fstat(file.fileno()).st_size and bool(file.read(1))


def _read(root: Path, live: bool) -> Snapshot:
    listed = (root / "orphans").exists()
    module = _stats(root / "stats", MODULE_KEYS + ("orphan_bytes",) * listed)
    orphans = _orphans(root / "orphans") if listed else None if module["orphans"] else []
    allocators = {kind: _group(root, kind, live) for kind in KINDS}
    if not live and orphans is not None and len(orphans) < module["orphans"]:
        raise BadFile(root / "orphans", f"it lists {len(orphans)} of {module['orphans']} orphans")
    if not live and not allocators["zone"]:
        raise BadFile(root / "zones", "not even the default zone is there")
    return Snapshot(module, allocators, orphans)


def read(root: Path) -> Snapshot:
    """Return all that rover's directory in debugfs says, or a copy of it."""
    live = root == DEBUGFS
    try:
        live = _is_live(root)
        return _read(root, live)
    except BadFile as error:
        raise Failure(f"{error}" if live else f"{error}\n{HOW_TO_COPY}") from error
    except OSError as error:
        if isinstance(error, PermissionError):
            cure = "; run this as root"
        elif live:
            cure = "; is rover.ko loaded, and debugfs mounted?"
        else:
            cure = f"\n{HOW_TO_COPY}"
        raise Failure(f"cannot read {error.filename or root}: {error.strerror}{cure}") from error


def _tree(groups: dict[str, dict[str, Allocator]]) -> dict[str, object]:
    return {f"{kind}s": {name: each.stats | _tree(each.inside)
                         for name, each in group.items()}
            for kind, group in groups.items()}


def as_json(snapshot: Snapshot) -> str:
    """Return every key, under the names of debugfs's directories."""
    orphans = None if snapshot.orphans is None else [
        {"name": name} | row for name, row in snapshot.orphans]
    return json.dumps({"module": snapshot.module, **_tree(snapshot.allocators),
                       "orphans": orphans}, indent=2) + "\n"


def as_prometheus(snapshot: Snapshot) -> str:
    """Return the text format. What NAME matches needs no escaping."""
    lines = []

    def family(metric: str, text: str, samples: dict[str, int]) -> None:
        kind = "counter" if metric.endswith("_total") else "gauge"
        lines.extend([f"# HELP rover_{metric} {text}.",
                      f"# TYPE rover_{metric} {kind}",
                      *(f"rover_{metric}{labels} {value}"
                        for labels, value in samples.items())])

    for unit, keys in ("bytes", SIZES), ("total", COUNTERS):
        for key, text in keys.items():
            family(f"{key}_{unit}", text,
                   {f'{{kind="{kind}",name="{name}"}}': each.stats[key]
                    for kind, group in snapshot.allocators.items()
                    for name, each in group.items() if key in each.stats})
    for key, metric, text in (
            ("errors", "foreign_frees_total", "Frees of pointers that are in no zone"),
            ("orphans", "orphaned_zones", "Destroyed zones that still have leaked blocks"),
            ("orphan_bytes", "orphaned_bytes", "Pages that all those zones hold")):
        if key in snapshot.module:
            family(metric, text, {"": snapshot.module[key]})
    for key, (metric, text) in ORPHAN_COLUMNS.items():
        # Two samples cannot have the same labels, so namesakes are added up.
        sums: dict[str, int] = {}
        for name, row in snapshot.orphans or ():
            labels = f'{{name="{name}"}}'
            sums[labels] = sums.get(labels, 0) + row[key]
        family(metric, text, sums)
    return "\n".join(lines) + "\n"


def _short(value: float, base: int) -> str:
    for suffix in "", *"KMGTPE":
        if value < 1000:
            break
        value /= base
    return f"{value:.1f}{suffix}" if suffix else f"{value:.0f}"


def headline(snapshot: Snapshot) -> str:
    """Return the totals in a line."""
    zones, module = snapshot.allocators["zone"].values(), snapshot.module
    held = sum(zone.stats["held"] for zone in zones)
    orphans = f"{module['orphans']} orphans"
    if module["orphans"] and "orphan_bytes" in module:
        orphans += f" hold {_short(module['orphan_bytes'], 1024)}"
    return (f"rover: {len(zones)} zones hold {_short(held, 1024)}, {orphans}, "
            f"{module['errors']} foreign frees")


def _figures(kind: str, stats: Stats, old: Optional[Allocator],
             seconds: float) -> dict[str, float]:
    """Return those of an allocator's columns that have a value."""
    figures: dict[str, float] = {key: stats[key] for key in ("held", "used", "failures", "errors")}
    for key in "allocs", "frees":
        # A count falls when a name is used again.
        if old and stats[key] >= old.stats[key]:
            figures[f"{key}/s"] = (stats[key] - old.stats[key]) / seconds
    if kind == "zone" and stats["limit"]:
        figures.update(limit=stats["limit"], full=stats["held"] / stats["limit"])
    elif kind != "zone" and stats["held"]:
        figures["full"] = 1 - stats["free"] / stats["held"]
    return figures


def _cell(column: str, value: float) -> str:
    return f"{value:.0%}" if column == "full" else _short(value, 1024 if column in SIZES else 1000)


def table(now: Snapshot, before: Optional[Snapshot] = None,
          seconds: float = 1, order: str = "held",
          width: int = 80) -> list[str]:
    """Return a heading and a row for each allocator and orphan, largest first."""
    entries = [(name, kind, _figures(kind, each.stats,
                                     before.allocators[kind].get(name) if before else None,
                                     seconds))
               for kind, group in now.allocators.items() for name, each in group.items()]
    entries += [(name, "orphan", {"held": row["held"], "used": row["leaked_bytes"]})
                for name, row in now.orphans or ()]
    rows = [(-figures.get(order, 0), name,
             {"kind": kind, **{column: _cell(column, figures[column]) for column in figures}})
            for name, kind, figures in entries]

    widths = {c: max(len(c), 4 if c == "full" else 6) + 1 for c in COLUMNS}
    longest = max((len(row[1]) for row in rows), default=0)
    first = max(min(longest, width - 1 - sum(widths.values())), 8)

    def line(name: str, cells: dict[str, str]) -> str:
        shown = name if len(name) <= first else name[:first - 1] + "+"
        return shown.ljust(first) + "".join(
            cells.get(column, "-").rjust(widths[column]) for column in COLUMNS)

    return [line("NAME", {column: column.upper() for column in COLUMNS}),
            *(line(*row[1:]) for row in sorted(rows, key=lambda r: r[:2]))]


def _draw(screen: "curses.window", top: str, lines: list[str],
          order: str) -> None:
    height, width = screen.getmaxyx()
    keys = " ".join(f"[{name[0]}]{name[1:]}" for name in SORT_KEYS.values())
    screen.erase()
    for y, text in enumerate([top, f"sorted by {order}; {keys}; [q]uit", *lines][:height]):
        screen.addnstr(y, 0, text.ljust(width), width - 1,
                       curses.A_REVERSE if y == 2 else curses.A_NORMAL)
    screen.refresh()


def watch(screen: "curses.window", root: Path, delay: float) -> None:
    """Redraw the table every so many seconds, until the key q."""
    order, before, then = "held", None, 0.0
    curses.use_default_colors()
    while True:
        now, moment = read(root), time.monotonic()
        while True:
            _draw(screen, headline(now), table(now, before, moment - then, order,
                                               screen.getmaxyx()[1]), order)
            left = moment + delay - time.monotonic()
            screen.timeout(max(int(left * 1000), 0))
            key = screen.getch()
            if key == ord("q"):
                return
            if key < 0:
                break
            order = SORT_KEYS.get(chr(key), order)
        before, then = now, moment


def _descriptor(path: Path) -> Optional[int]:
    """Return which of this process's open files a link such as /dev/stdout stands for."""
    while path.is_symlink():
        if os.path.realpath(path.parent) == os.path.realpath("/proc/self/fd"):
            return int(path.name)
        path = path.parent / os.readlink(path)
    return None


def _write_into(target: Union[int, Path], text: str) -> None:
    with open(target, "w", closefd=isinstance(target, Path)) as file:
        file.write(text)


def _replace(path: Path, text: str, old: Optional[os.stat_result]) -> None:
    """Write a file so that a collector never sees half of it."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        new = Path(scratch, "new")
        new.write_text(text)
        if old:
            # Either may be more than this user can give away.
            for user, group in (-1, old.st_gid), (old.st_uid, -1):
                with suppress(OSError):
                    os.chown(new, user, group)
            new.chmod(stat.S_IMODE(old.st_mode))
        os.replace(new, path)


def _save(path: Path, text: str) -> None:
    try:
        old = path.stat()
    except FileNotFoundError:
        old = None
    if (descriptor := _descriptor(path)) is not None:
        _write_into(descriptor, text)
    elif old and not stat.S_ISREG(old.st_mode):
        _write_into(path, text)
    else:
        _replace(Path(os.path.realpath(path)), text, old)


def write(path: Optional[Path], text: str) -> None:
    """Print a text, or put it where a path leads. Only a regular file is replaced."""
    try:
        if path:
            _save(path, text)
        else:
            _write_into(1, text)
    except OSError as error:
        raise Failure(f"cannot write {path or 'the output'}: {error.strerror}") from error


def _seconds(text: str) -> float:
    if not 0.1 <= float(text) <= 3600:
        raise argparse.ArgumentTypeError("must be 0.1 to 3600 seconds")
    return float(text)


def main() -> None:
    """Run the viewer."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print once")
    form.add_argument("--prometheus", action="store_true", help="print once")
    parser.add_argument("--output", type=Path, metavar="FILE",
                        help="write here; a regular file is replaced in one step")
    parser.add_argument("--delay", type=_seconds, default=1.0,
                        metavar="SECONDS", help="between updates (default 1)")
    parser.add_argument("--root", type=Path, metavar="DIRECTORY", default=DEBUGFS,
                        help="rover's debugfs directory, or a copy made with cp -r")
    args = parser.parse_args()
    try:
        snapshot = read(args.root)
        if args.json or args.prometheus:
            text = (as_json if args.json else as_prometheus)(snapshot)
        elif args.output or not (os.isatty(0) and os.isatty(1)):
            text = "\n".join(table(snapshot, width=200)) + "\n"
        else:
            return curses.wrapper(watch, args.root, args.delay)
        write(args.output, text)
    except Failure as error:
        sys.exit(f"error: {error}")
    except curses.error as error:
        sys.exit(f"error: cannot use this terminal ({error}); "
                 "set TERM, or pipe the output")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    main()
