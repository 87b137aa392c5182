# SPDX-License-Identifier: GPL-2.0
"""Run the KUnit suites through the kernel's kunit.py, and check its log."""

import json
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Any, Iterator, Mapping

from .. import cache, host, packages
from ..vm import guest, klog, source
from .results import Case, Results, Status

FLAVOURS = [name for name, flavour in source.FLAVOURS.items()
            if "kunit" in flavour.fragments]
CPUS = 2
MEMORY = 1024       # MiB, as kunit.py has it
TIMEOUT = 1800
# KASAN reports only once unless it is told otherwise.
CMDLINE = "kasan_multi_shot no_timer_check panic=-1 oops=panic"
# The kmemleak case loses objects of this cache, which its sheaves would hide.
NO_SHEAVES = " slab_debug=F,kmalloc-512"
# These cases are skipped unless the kernel zeroes. Each option gets a boot of its
# own, since with both on, either would do the other's work.
ZEROING_CASES = "rover_common.init_on_alloc_and_free_are_obeyed"
ZEROING = ("init_on_alloc", "init_on_free")

_STATUS: dict[str, Status] = {"PASS": "passed", "SKIP": "skipped"}


def _nodes(name: str) -> int:
    return CPUS if name.endswith("kasan") else 1


def _command(name: str, scratch: Path) -> list[str]:
    """Return the start of a command that boots the image in a directory."""
    arch, command = source.FLAVOURS[name].arch, source.kunit_py("exec", name, scratch)
    if arch == "um":
        return command
    accelerator = guest.accelerator() + guest.storm_proof() if arch == "x86_64" else []
    machine = guest.numa(CPUS, CPUS, MEMORY) if _nodes(name) > 1 else f"-smp {CPUS}"
    command.append(f"--qemu_args={shlex.join([*machine.split(), *accelerator])}")
    return command if "kvm" in accelerator else [str(host.ROOT / "scripts/without-kvm"), *command]


def skip_reasons(log: str) -> dict[str, str]:
    """Return why cases were skipped, by SUITE.CASE or SUITE.CASE.PARAMETER.

    kunit.py's JSON leaves that out. In the log, a group is indented as its members are.
    """
    reasons: dict[str, str] = {}
    groups: list[str] = []
    for line in log.splitlines():
        if match := re.search(r"( *)# Subtest: (.*)", line):
            groups[max(len(match[1]) // 4 - 1, 0):] = [match[2]]
        elif match := re.search(r"( *)ok \d+ (.*?) # SKIP (.*)", line):
            reasons[".".join([*groups[:len(match[1]) // 4], match[2]])] = match[3]
    return reasons


def cases_of(prefix: str, group: dict[str, Any], reasons: Mapping[str, str],
             path: str = "") -> Iterator[Case]:
    """Yield the cases in a group of kunit.py's JSON, and in those below."""
    for case in group["test_cases"]:
        test = f"{path}.{case['name']}".lstrip(".")
        yield Case(prefix + path, case["name"], _STATUS.get(case["status"], "failed"),
                   reasons.get(test, ""), test)
    for below in group["sub_groups"]:
        yield from cases_of(prefix, below, reasons, f"{path}.{below['name']}")


def check_log(log: str, cpus: int, nodes: int = 1) -> None:
    """Raise a ToolError for a report, or a kernel with too few CPUs or nodes."""
    if klog.first_report(log) is not None:
        raise host.ToolError("the kernel made a report that no test asked "
                             f"for:\n{klog.excerpt(log)}")
    if cpus > 1 and not re.search(rf"smp: Brought up .*, {cpus} CPUs", log):
        raise host.ToolError(f"the kernel did not start {cpus} CPUs")
    if nodes > 1 and f"smp: Brought up {nodes} nodes" not in log:
        raise host.ToolError(f"the kernel did not find {nodes} nodes")


def _boot(results: Results, name: str, glob: str, scratch: Path, option: str = "") -> None:
    """Boot the image in scratch, with one of ZEROING on if that is given."""
    arch, suite = source.FLAVOURS[name].arch, f"kunit.{name}" + f".{option}" * bool(option)
    cmdline = CMDLINE + "".join(f" {each}={int(each == option)}" for each in ZEROING if option)
    cmdline += NO_SHEAVES * name.endswith("kasan")
    report, log = scratch / "results.json", host.OUT / f"kunit-{name}.log"
    for _ in guest.attempts(lambda: text):
        report.unlink(missing_ok=True)
        status = subprocess.call(
            [*_command(name, scratch), f"--json={report}", f"--kernel_args={cmdline}",
             f"--timeout={TIMEOUT}", glob],
            cwd=source.tree_of(name), env=host.environment(PYTHONUNBUFFERED="1"),
            stdin=subprocess.DEVNULL, start_new_session=arch == "um")
        if not report.exists():
            raise host.ToolError("kunit.py gave no results")
        text: str = (scratch / "test.log").read_text(errors="replace")
    host.OUT.mkdir(exist_ok=True)
    with open(log, "a" if option else "w") as file:
        file.write(text)
    cases = list(cases_of(suite, json.loads(report.read_text()), skip_reasons(text)))
    results.cases += cases
    with results.case(suite, "the kernel's log is clean"):
        check_log(text, 1 if arch == "um" else CPUS, _nodes(name))
    if not cases or status and all(c.status != "failed" for c in cases):
        raise host.ToolError(f"no case matches {glob!r}, or the kernel hung. "
                             f"The end of {log}:\n{klog.excerpt(text)}")
    if option and any(case.status == "skipped" for case in cases):
        raise host.ToolError(f"{glob} was skipped in spite of {option}=1")


def _execute(results: Results, name: str, glob: str, scratch: Path) -> None:
    arch = source.FLAVOURS[name].arch
    emulator = "qemu-system-arm" if arch == "arm64" else "qemu-system-x86"
    packages.require(*[emulator] * (arch != "um"), *source.BUILD_TOOLS)
    image = source.IMAGES[arch]
    (scratch / image).parent.mkdir(parents=True, exist_ok=True)
    with source.built(name) as directory:
        shutil.copy(directory / image, scratch / image)
    first = len(results.cases)
    _boot(results, name, glob, scratch)

    waiting = [case for case in results.cases[first:]
               if case.status == "skipped" and case.test.startswith(ZEROING_CASES)]
    if waiting:
        for option in ZEROING:
            _boot(results, name, ZEROING_CASES, scratch, option)
        results.cases = [case for case in results.cases if case not in waiting]


def run(results: Results, name: str, glob: str = "rover*") -> None:
    """Build a flavour, and run the suites or cases that match a pattern."""
    scratch = cache.private(f"kunit-{name}")
    with results.guard(f"kunit.{name}", "run"), cache.locked(scratch):
        shutil.rmtree(scratch, ignore_errors=True)
        _execute(results, name, glob, scratch)
