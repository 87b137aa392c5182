# SPDX-License-Identifier: GPL-2.0
"""Make each mistake against kmalloc and against rover, one boot each.

Writes the manual's table of what happened, and fails unless rover reported
every mistake and stayed sound.
"""

import argparse
import re
from typing import NamedTuple

from .. import host, manual
from ..vm import guest, kernel, klog

PAGE = manual.Page(host.ROOT / "Documentation/misuse.rst", "make misuse")
REPORTED = "reported, ignored"
KERNELS = ("latest", "6.12")


class Row(NamedTuple):
    """A mistake of kunit/misuse/rover_misuse.c, on blocks of one size."""

    title: str
    mistake: str
    size: int = 64


ROWS = (
    Row("no mistake", "none"),
    Row("double free", "double"),
    Row("double free, another free between", "interleaved"),
    Row("double free, from another CPU", "other_cpu"),
    Row("double free, 5000 bytes", "double", 5000),
    Row("double free, 32 KiB", "double", 32768),
    Row("unaligned pointer", "unaligned"),
    Row("interior pointer", "interior"),
    Row("interior pointer, 5000 bytes", "interior", 5000),
    Row("interior pointer, 32 KiB", "interior", 32768),
    Row("free to the wrong cache", "wrong_cache"),
    Row("16 bytes before 5000 overwritten", "header", 5000),
    Row("the other allocator's pointer", "others"),
    Row("vmalloc pointer", "vmalloc"),
    Row("static pointer", "static"),
    Row("stack pointer", "stack"),
    Row("wild pointer", "wild"),
)


def outcome(console: str) -> str:
    """Say what came of a mistake, judging by the kernel's log."""
    _, begun, log = console.partition("rover_misuse: begin")
    if not begun:
        raise host.ToolError("the module did not reach its mistake:\n"
                             + klog.excerpt(console))
    end = re.search("rover_misuse: (sound|overlap)", log)
    if not end:
        return "crash later" if "rover_misuse: made" in log else "crash"
    log = log[:end.start()]
    warned = klog.first_report(log) is not None
    if end[1] == "overlap":
        return ("warning" if warned else "silent") + ", memory shared"
    if warned:
        return "warning"
    return REPORTED if re.search(r"rover: .*, by ", log) else "silent"


def _column(linux: kernel.Kernel, use_rover: int) -> list[str]:
    """Return what comes of each row on one kernel."""
    modules = kernel.build_modules(linux, clients=["kunit/misuse"])
    # Threaded emulation can oops by itself, which would pass for a result.
    machine = guest.Guest(linux, modules, memory=512, cmdline="loglevel=7",
                          qemu_args=["-accel", "tcg,thread=single"])
    results = []
    for row in ROWS:
        script = (f"insmod rover.ko; insmod rover_misuse.ko size={row.size} "
                  f"mistake={row.mistake} use_rover={use_rover}")
        results.append(outcome(machine.run(script, check=False, timeout=180).console))
        print(f"{linux.name}, {'rover' if use_rover else 'kmalloc'}, {row.title}: {results[-1]}",
              flush=True)
    return results


def section(releases: list[str], theirs: list[list[str]], ours: list[list[str]]) -> str:
    """Return the page's table, given a column for each kernel on each side."""
    head = ("Mistake", *("kmalloc, " + ".".join(release.split(".")[:2]) for release in releases),
            "rover, on both")
    rover = (" / ".join(dict.fromkeys(results)) for results in zip(*ours))
    rows = list(zip((row.title for row in ROWS), *theirs, rover))
    return (manual.table(head, rows, str.ljust)
            + f"\nThe kernels are Debian's {' and '.join(releases)}.\n")


def main() -> None:
    """Run every row, and write the table unless one kernel was named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=KERNELS)
    named = parser.parse_args().kernel
    if not named:
        PAGE.check(["mistakes"])

    kernels = [kernel.get(name) for name in ([named] if named else KERNELS)]
    theirs, ours = ([_column(linux, use_rover) for linux in kernels] for use_rover in (0, 1))
    if not named:
        PAGE.write({"mistakes": section([linux.release for linux in kernels], theirs, ours)})

    missed = [row.title for column in ours for row, result in zip(ROWS[1:], column[1:])
              if result != REPORTED]
    if missed or any(column[0] != "silent" for column in theirs + ours):
        raise host.ToolError("not as promised: " + "; ".join(missed or [ROWS[0].title]))


if __name__ == "__main__":
    host.main(main)
