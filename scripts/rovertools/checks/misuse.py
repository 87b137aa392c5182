# SPDX-License-Identifier: GPL-2.0
"""Make each mistake against kmalloc and against rover, one boot each.

Writes the manual's table of what happened, and fails unless rover reported
every mistake and stayed sound.
"""

import argparse
import re
from typing import NamedTuple

from .. import host
from ..vm import guest, kernel, klog

TABLE = host.ROOT / "Documentation/misuse-table.rst.inc"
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


def table(rows: list[tuple[str, ...]]) -> str:
    """Return a reStructuredText table, of which the first row is the head."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    lines = [" ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    rule = " ".join("=" * width for width in widths)
    return "\n".join([rule, lines[0], rule, *lines[1:], rule]) + "\n"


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


def _write(kernels: list[kernel.Kernel], theirs: list[list[str]], ours: list[list[str]]) -> None:
    head = ("Mistake", *("kmalloc, " + ".".join(linux.release.split(".")[:2]) for linux in kernels),
            "rover, on both")
    rover = (" / ".join(dict.fromkeys(results)) for results in zip(*ours))
    TABLE.write_text(f"""\
.. SPDX-License-Identifier: GPL-2.0
.. Written by "make misuse".

{table([head, *zip((row.title for row in ROWS), *theirs, rover)])}
Measured by ``make misuse`` on Debian's {" and ".join(linux.release for linux in kernels)}
under QEMU, one boot for each cell, with no debug option. Blocks are 64 bytes unless
the row says otherwise. After the mistake the module allocates 512 more, half on
each CPU. *Memory shared* means that one of them overlapped a block still in
use, and *crash later* that the kernel died while handing them out. *Silent*
alone means that neither the log nor those blocks showed any effect.
""")


def main() -> None:
    """Run every row, and write the table unless one kernel was named."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=KERNELS)
    named = parser.parse_args().kernel

    kernels = [kernel.get(name) for name in ([named] if named else KERNELS)]
    theirs, ours = ([_column(linux, use_rover) for linux in kernels] for use_rover in (0, 1))
    if not named:
        _write(kernels, theirs, ours)

    missed = [row.title for column in ours for row, result in zip(ROWS[1:], column[1:])
              if result != REPORTED]
    if missed or any(column[0] != "silent" for column in theirs + ours):
        raise host.ToolError("not as promised: " + "; ".join(missed or [ROWS[0].title]))


if __name__ == "__main__":
    host.main(main)
