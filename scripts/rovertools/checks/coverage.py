# SPDX-License-Identifier: GPL-2.0
"""Measure which lines of mm/ the KUnit suites and the selftests reach.

Both run on a KASAN kernel, which has gcov: the suites with rover built in,
the selftests with it loaded. A line counts as covered if either reached it.
"""

import argparse
import json
import os
import re
import shutil
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, Mapping

from .. import host
from ..vm import guest, kernel, source
from . import kunit, selftests
from .results import Results

GCOV = "CONFIG_ROVER_GCOV=y"
FLAVOURS = {"6.12": "kasan", "latest": "latest-kasan"}
SAVE = """
for file in $(find /sys/kernel/debug/gcov -path '*/mm/*.gcda' | grep -v bench/)
do
    cat $file >/out/$(echo ${file##*/mm/} | tr / -)
done
"""

# Whether each line was reached, by file and line number.
Lines = dict[str, dict[int, bool]]


def merge(lines: Lines, report: dict[str, Any]) -> None:
    """Add the lines of rover's mm/ in one of gcov's JSON reports."""
    for entry in report["files"]:
        # Since Linux 6.13, a module is compiled in its own directory, by relative paths.
        path = os.path.normpath(Path(report.get("current_working_directory", ""), entry["file"]))
        match = re.search(r"(?:lib/rover|-gcov)/(mm/(?!bench/).+)$", path)
        if not match:
            continue
        for line in entry["lines"]:
            known, number = lines[match[1]], line["line_number"]
            known[number] = known.get(number, False) or line["count"] > 0


def _notes(objects: Path) -> dict[str, bytes]:
    """Return gcc's notes on mm/, named as SAVE names the counters."""
    return {"-".join(path.relative_to(objects).parts): path.read_bytes()
            for path in objects.rglob("*.gcno")}


def _collect(lines: Lines, notes: Mapping[str, bytes],
             counts: Mapping[str, bytes]) -> None:
    if not counts:
        raise host.ToolError("the guest gave no gcov counters")
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in {**notes, **counts}.items():
            Path(scratch, name).write_bytes(data)
        for name in counts:
            merge(lines, json.loads(host.run(
                "gcov", "--json-format", "--stdout", name, cwd=Path(scratch))))


def _run_suites(results: Results, lines: Lines, flavour: str) -> None:
    with tempfile.NamedTemporaryFile() as image:
        with source.built(flavour, GCOV) as top:
            shutil.copy(top / source.IMAGES["x86_64"], image.name)
            notes = _notes(top / "lib/rover/mm")
        result = guest.Guest(
            kernel.Kernel(flavour, Path(image.name), top),
            cmdline=f"{kunit.CMDLINE}{kunit.NO_SHEAVES} loglevel=7 kunit.filter_glob=rover*"
        ).run(SAVE, timeout=kunit.TIMEOUT)
    (host.OUT / "kunit-gcov.log").write_text(result.console)
    _collect(lines, notes, result.files)
    with results.case("coverage", "the KUnit suites pass"):
        failed = re.findall(r"not ok \d+ .*", result.console)
        if failed or not re.search(r"ok \d+ rover", result.console):
            raise host.ToolError("\n".join(failed) or "none ran")


def _run_selftests(results: Results, lines: Lines, flavour: str) -> None:
    linux = kernel.get(flavour)
    modules = kernel.build_modules(linux, GCOV, "CONFIG_ROVER_BENCH=",
                                   clients=[selftests.DIRECTORY],
                                   variant="gcov")
    notes = _notes(modules[0].with_name("mm"))
    for name in (name for name, how in selftests.BOOTS.items() if not how.stock):
        result = selftests.boot(results, name, linux, modules, then=SAVE)
        _collect(lines, notes, result.files)


def _row(name: str, reached: list[bool]) -> str:
    return (f"{name:24} {sum(reached):5} of {len(reached):5} lines "
            f"{sum(reached) / len(reached):7.1%}")


def _report(lines: Lines) -> None:
    with open(host.OUT / "uncovered.txt", "w") as uncovered:
        for name, known in sorted(lines.items()):
            print(_row(name, list(known.values())))
            text = (host.ROOT / name).read_text().splitlines()
            uncovered.writelines(f"{name}:{n}: {text[n - 1].strip()}\n"
                                 for n in sorted(known) if not known[n])
    print(_row("total", [hit for known in lines.values()
                         for hit in known.values()]))
    print("The lines not reached are in out/uncovered.txt.")


def main() -> int:
    """Run "make coverage"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", default="6.12", choices=FLAVOURS)
    flavour = FLAVOURS[parser.parse_args().kernel]
    results = Results()
    lines: Lines = defaultdict(dict)
    _run_suites(results, lines, flavour)
    _run_selftests(results, lines, flavour)
    _report(lines)
    return results.finish("coverage")


if __name__ == "__main__":
    host.main(main)
