# SPDX-License-Identifier: GPL-2.0
"""Measure rover beside its peers: print tables, write JSON and draw a plot."""

import argparse
import json
import re
import textwrap
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Sequence

from .. import debian_python, host, manual
from ..vm import guest, kernel
from . import guests, plot, readme
from .cases import (CASES, DEFAULT_MEASURES, HEADLINE, MEASURES, OLD, OLD_UNZEROED, UNZEROED, Case,
                    Setting)
from .tables import FIGURE, LAYOUTS, Table, tables

PAGE = manual.Page(host.ROOT / "Documentation/performance.rst", "make bench DOCS=1")
SECTIONS = ("machine", *(name for name in LAYOUTS if name != "profile"))
PLOT = host.ROOT / "Documentation/performance/plot.svg"


def _words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _refuse_unknown(kind: str, wanted: Sequence[str], known: Sequence[str]) -> None:
    for word in wanted:
        if word not in known:
            raise host.ToolError(f"no {kind} {word!r}: choose from "
                                 + " ".join(dict.fromkeys(known)))


def select(measures: Sequence[str], names: Sequence[str]) -> list[Case]:
    """Return the cases asked for. Names with no measure mean instructions and time."""
    _refuse_unknown("measure", measures, MEASURES)
    measures = measures or (tuple(FIGURE) if names else DEFAULT_MEASURES)
    cases = [case for case in CASES if case.measure in measures]
    _refuse_unknown("workload", names, [case.name for case in cases])
    return [case for case in cases if not names or case.name in names]


def settings(name: str, named: bool) -> list[Setting]:
    """Return the settings to measure in. All but the first are for the main rows of speed."""
    if name == OLD.kernel and not named:
        return [HEADLINE, UNZEROED, OLD, OLD_UNZEROED]
    return [Setting(name), Setting(name, zeroing=False)]


def _measure(cases: Sequence[Case], where: Sequence[Setting], options: str) -> list[guests.Outcome]:
    outcomes = guests.run(cases, where[0], options)
    speed = [case for case in cases if case.measure in FIGURE and not case.table]
    for setting in where[1:]:
        outcomes += [replace(outcome, further=str(setting))
                     for outcome in guests.run(speed, setting, options)]
    return outcomes


def _machine() -> str:
    """Return a paragraph that says what the figures were measured on."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    qemu = re.search(r"version (\S+)", host.run("qemu-system-x86_64", "--version"))
    new, old = (kernel.get(setting.kernel).release for setting in (HEADLINE, OLD))
    return textwrap.fill(
        f"Measured on a host with {host.JOBS} CPUs ({model[1] if model else 'model unknown'}) and "
        f"QEMU {qemu[1] if qemu else 'of unknown version'}. The kernel called latest is Linux "
        f"{new}, and 6.12 is Linux {old}.", 80, break_on_hyphens=False) + "\n"


def _section(table: Table) -> str:
    return f".. table:: {table.title}\n\n{textwrap.indent(table.text(), '   ')}"


def _record(outcome: guests.Outcome) -> dict[str, Any]:
    """Return an outcome as bench.json holds it."""
    # No case has a target. Scripts that read the two keys find the values that mean so.
    case = asdict(outcome.case)
    case.update(title=outcome.title, target=None, further={})
    return asdict(outcome) | {"case": case, "noisy": outcome.noisy}


def main() -> None:
    """Run "make bench"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=("6.12", "latest"))
    parser.add_argument("--measures", type=_words, default=[], help=" ".join(MEASURES))
    parser.add_argument("--workloads", type=_words, default=[], help="such as one,random")
    parser.add_argument("--options", default="", help="for each request, such as seed=2")
    parser.add_argument("--docs", action="store_true", help="refresh the manual's figures")
    args = parser.parse_args()
    cases = select(args.measures, args.workloads)
    debian_python.require("matplotlib", "python3-matplotlib")
    where = settings(guest.prepare(args.kernel), named=bool(args.kernel))
    if args.docs and (args.measures or args.workloads or args.options or
                      not {HEADLINE, OLD} <= set(where)):
        raise host.ToolError("the manual's figures come from a whole run on Debian's kernels, "
                             "with no KERNEL= and no options")
    if args.docs:
        PAGE.check(SECTIONS)
        readme.check()

    outcomes = _measure(cases, where, args.options)
    made = tables(outcomes)
    release = kernel.get(where[0].kernel).release
    print(f"\nLinux {release} as it boots, unless a column says otherwise"
          + f", with {args.options}" * bool(args.options))
    for table in made:
        print(f"\n{table.title}\n{table.text()}", end="", flush=True)

    (host.OUT / "bench.json").write_text(json.dumps(
        {"kernel": release,
         "tables": [asdict(table) for table in made],
         "outcomes": [_record(outcome) for outcome in outcomes]}, indent=1) + "\n")
    host.say("wrote out/bench.json")
    if args.docs:
        PAGE.write({"machine": _machine()} | {table.name: _section(table) for table in made})
        readme.write(outcomes, release)
        host.say("refreshed Documentation/performance.rst and README.md")
    if plot.draw(outcomes, [host.OUT / "bench.png", *[PLOT] * args.docs]):
        host.say("drew out/bench.png")


if __name__ == "__main__":
    host.main(main)
