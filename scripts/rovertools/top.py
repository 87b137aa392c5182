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
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Optional

Stats = dict[str, int]
Snapshot = dict[str, dict[str, Stats]]      # by kind, then by name

KINDS = ("zone", "heap", "range", "arena", "stack")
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
# The view's columns after the name, and the keys that sort by them.
COLUMNS = ("kind", "held", "used", "limit", "full", "allocs/s", "frees/s",
           "failures", "errors")
SORT_KEYS = {"n": "name", "h": "held", "u": "used", "a": "allocs/s",
             "f": "failures", "e": "errors"}


def _stats(path: Path) -> Stats:
    pairs = (line.split() for line in path.read_text().splitlines())
    return {pair[0]: int(pair[1]) for pair in pairs
            if len(pair) == 2 and pair[1].isdecimal()}


def read(root: Path) -> Snapshot:
    """Return the statistics of each allocator, and of the module."""
    snapshot = {"module": {"rover": _stats(root / "stats")}}
    for kind in KINDS:
        snapshot[kind] = {}
        for path in sorted(root.glob(f"{kind}s/*/stats")):
            try:
                snapshot[kind][path.parent.name] = _stats(path)
            except OSError as error:
                # Any of these means that it has just been destroyed.
                if error.errno not in (errno.ENOENT, errno.EIO, errno.ENODEV):
                    raise
    return snapshot


def as_json(snapshot: Snapshot) -> str:
    """Return every key, under the names of debugfs's directories."""
    return json.dumps({"module": snapshot["module"]["rover"],
                       **{f"{kind}s": snapshot[kind] for kind in KINDS}},
                      indent=2) + "\n"


def as_prometheus(snapshot: Snapshot) -> str:
    """Return the text format. rover's names never need escaping."""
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
                   {f'{{kind="{kind}",name="{name}"}}': stats[key]
                    for kind in KINDS for name, stats in snapshot[kind].items()
                    if key in stats})
    module = snapshot["module"]["rover"]
    family("foreign_frees_total", "Frees of pointers that were never rover's",
           {"": module.get("errors", 0)})
    family("orphaned_zones", "Destroyed zones that still have leaked blocks",
           {"": module.get("orphans", 0)})
    return "\n".join(lines) + "\n"


def _short(value: float, base: int) -> str:
    for suffix in "", *"KMGTPE":
        if value < 1000:
            break
        value /= base
    return f"{value:.1f}{suffix}" if suffix else f"{value:.0f}"


def table(now: Snapshot, before: Optional[Snapshot] = None,
          seconds: float = 1, order: str = "held",
          width: int = 80) -> list[str]:
    """Return a heading and a row for each allocator, largest first."""
    rows = []
    for kind in KINDS:
        for name, stats in now[kind].items():
            old = before[kind].get(name) if before else None
            values: dict[str, float] = {key: stats.get(key, 0)
                                        for key in (*SIZES, *COUNTERS)}
            cells = {key: _short(values[key], 1024 if key in SIZES else 1000)
                     for key in values} | {"kind": kind}
            for key in "allocs", "frees":
                # A count falls when a name is used again.
                if old and values[key] >= old.get(key, 0):
                    rate = (values[key] - old.get(key, 0)) / seconds
                    values[f"{key}/s"] = rate
                    cells[f"{key}/s"] = _short(rate, 1000)
            room = values["limit" if kind == "zone" else "held"]
            taken = values["held"] - (kind != "zone") * values["free"]
            if room:
                cells["full"] = f"{taken / room:.0%}"
            if not values["limit"]:
                del cells["limit"]
            rows.append((-values.get(order, 0), name, cells))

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
    for y, text in enumerate([f"{top}; sorted by {order}",
                              f"sort by {keys}; [q]uit", *lines][:height]):
        screen.addnstr(y, 0, text.ljust(width), width - 1,
                       curses.A_REVERSE if y == 2 else curses.A_NORMAL)
    screen.refresh()


def watch(screen: "curses.window", root: Path, delay: float) -> None:
    """Redraw the table every so many seconds, until the key q."""
    order, before, then = "held", None, 0.0
    curses.use_default_colors()
    while True:
        now, moment = read(root), time.monotonic()
        module = now["module"]["rover"]
        held = sum(stats.get("held", 0) for stats in now["zone"].values())
        top = (f"rover: {len(now['zone'])} zones hold {_short(held, 1024)}, "
               f"{module.get('orphans', 0)} orphans, "
               f"{module.get('errors', 0)} foreign frees")
        while True:
            _draw(screen, top, table(now, before, moment - then, order,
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


def _replace(path: Path, text: str) -> None:
    """Write a file so that a collector never sees half of it."""
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        new = Path(scratch, "new")
        new.write_text(text)
        os.replace(new, path)


def _seconds(text: str) -> float:
    if not 0.1 <= float(text) <= 3600:
        raise argparse.ArgumentTypeError("must be 0.1 to 3600 seconds")
    return float(text)


def _explain(root: Path, error: OSError) -> str:
    if not str(error.filename).startswith(str(root / "stats")):
        return str(error)
    cure = ("run this as root" if isinstance(error, PermissionError) else
            "is rover.ko loaded, and debugfs mounted?")
    return f"cannot read {root}: {error.strerror}; {cure}"


def main() -> None:
    """Run the viewer."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print once")
    form.add_argument("--prometheus", action="store_true", help="print once")
    parser.add_argument("--output", type=Path, metavar="FILE",
                        help="replace this file in one step, not stdout")
    parser.add_argument("--delay", type=_seconds, default=1.0,
                        metavar="SECONDS", help="between updates (default 1)")
    parser.add_argument("--root", type=Path, metavar="DIRECTORY",
                        default=Path("/sys/kernel/debug/rover"),
                        help="rover's debugfs directory, or a copy of it")
    args = parser.parse_args()
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    try:
        snapshot = read(args.root)
        if args.json or args.prometheus:
            text = (as_json if args.json else as_prometheus)(snapshot)
        elif args.output or not (sys.stdin.isatty() and sys.stdout.isatty()):
            text = "\n".join(table(snapshot, width=200)) + "\n"
        else:
            return curses.wrapper(watch, args.root, args.delay)
        if args.output:
            _replace(args.output, text)
        else:
            print(text, end="")
    except OSError as error:
        sys.exit(f"error: {_explain(args.root, error)}")
    except curses.error as error:
        sys.exit(f"error: cannot use this terminal ({error}); "
                 "set TERM, or pipe the output")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    main()
