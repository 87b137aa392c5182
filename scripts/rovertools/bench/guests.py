# SPDX-License-Identifier: GPL-2.0
"""Run benchmark cases, with one boot for each kind of guest."""

import shlex
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Mapping, Sequence

from .. import host
from ..traces import reader
from ..traces.footprint import INSMOD, RMMOD, Workload
from ..vm import guest, kernel
from ..vm.initramfs import Content
from . import labels
from .cases import CPUS, FOUR_NODES, HEADLINE, TWO_NODES, Case, Setting

DEBUGFS = "/sys/kernel/debug/rover_bench"
# Work left over from the boot would take half of the first rounds' CPU.
SETTLE = "until grep -q ' 1/' /proc/loadavg; do sleep 0.2; done\n"

SINGLE = "-accel tcg,thread=single"
MEMORY = 1024               # MiB
# A timing on several CPUs counts if the empty loop had this share of the ideal speed-up.
QUIET = 0.9
ATTEMPTS = 4

# CPUs and QEMU's options. Only "threaded" runs two CPUs at once: counts need
# no such thing, and there QEMU can run a stale breakpoint while a kprobe is patched in.
GUESTS = {
    "icount": (1, "-icount shift=0,sleep=off"),
    "uml": (1, ""),
    "threaded": (2, "-accel tcg,thread=multi"),
    **{f"{cpus} CPUs": (cpus, SINGLE) for cpus in CPUS},
    TWO_NODES: (2, f"{SINGLE} {guest.numa(2, 2, MEMORY)}"),
    FOUR_NODES: (32, f"{SINGLE} {guest.numa(4, 32, MEMORY)}"),
}

Line = dict[str, Any]


@dataclass(frozen=True)
class Outcome:
    """A case, and the lines of its results."""

    case: Case
    lines: list[Line]
    further: str = ""       # the setting, unless it is the first

    def of(self, allocator: str) -> list[Line]:
        """Return the lines of "rover", of "harness" or of the "peer", if it was there."""
        def side(line: Line) -> str:
            return str(line["allocator"]) if line["allocator"] in ("rover", "harness") else "peer"

        return [line for line in self.lines if side(line) == allocator and "absent" not in line]

    @property
    def rover(self) -> Line:
        return self.of("rover")[0]

    @property
    def peer(self) -> Line:
        """Return the peer's first line, which is empty if there was no peer."""
        return next(iter(self.of("peer")), {})

    @property
    def title(self) -> str:
        """Return the case's title, with the sizes that the module says it ran."""
        return labels.fill(self.case.title, [self.rover])

    @property
    def noisy(self) -> bool:
        """Say whether the host kept the guest's CPUs from running at the same time."""
        return any(line["speedup"] < QUIET * line["cpus"]
                   for line in self.of("harness") if "speedup" in line)


def parse(text: str) -> list[Line]:
    """Read the debugfs file "results"."""
    lines = []
    for _, allocator, *fields in map(str.split, text.splitlines()):
        line: Line = {"allocator": allocator}
        for key, _, value in (field.partition("=") for field in fields):
            line[key] = value
            with suppress(ValueError):
                line[key] = float(value)
        lines.append(line)
    return lines


@cache
def _trace(name: str) -> Workload:
    return Workload(name, reader.load(reader.BUNDLED / f"{name}.trace.gz").events)


@cache
def _built(name: str) -> tuple[kernel.Kernel, list[Path]]:
    linux = kernel.get(name)
    return linux, kernel.build_modules(linux)


def _machine(name: str, setting: Setting) -> guest.Guest:
    cpus, qemu_args = GUESTS[name]
    kernel_name = setting.kernel
    if name == "uml":
        kernel_name = "latest-bench" if kernel_name == "latest" else "bench"
    linux, modules = _built(kernel_name)
    config = (linux.headers / ".config").read_text().splitlines()
    buddy = ["drm_buddy"] * ("CONFIG_DRM_BUDDY=m" in config and "CONFIG_GPU_BUDDY=y" not in config)
    return guest.Guest(linux, modules, cpus=cpus, memory=MEMORY,
                       cmdline="" if setting.zeroing else "init_on_alloc=0",
                       qemu_args=qemu_args.split(), stock_modules=buddy if linux.modules else ())


def _script(number: int, case: Case) -> str:
    script = f"echo {shlex.quote(f'    {case.measure} {case.name}')}\n"
    if case.trace:
        work = _trace(case.trace)
        script += work.load()
        if case.measure == "peak":
            return script + work.profile("general") + work.profile("kmalloc")
    return (script + f"echo {shlex.quote(case.request)} >{DEBUGFS}/run\n"
            f"cat {DEBUGFS}/results >/out/{number}\n")


def _lines(number: int, case: Case, files: Mapping[str, bytes]) -> list[Line]:
    if case.measure != "peak" or not case.trace:
        return parse(files[str(number)].decode())
    peaks = {allocator: _trace(case.trace).samples(files, start).at_peak
             for allocator, start in (("rover", "general"), ("kmalloc", "kmalloc"))}
    return [{"allocator": allocator, "requested": peak.requested, "held": peak.held,
             "metadata": peak.metadata} for allocator, peak in peaks.items()]


def _boot(name: str, setting: Setting, cases: Mapping[int, Case]) -> dict[int, Outcome]:
    files: dict[str, Content] = {}
    for case in cases.values():
        files |= _trace(case.trace).files() if case.trace else {}
    script = "".join(_script(number, case) for number, case in cases.items())
    result = _machine(name, setting).run(
        INSMOD + SETTLE + script + RMMOD, files, timeout=1800,
        stream=lambda text: print(text, end="", file=sys.stderr))
    return {number: Outcome(case, _lines(number, case, result.files))
            for number, case in cases.items()}


def run(cases: Sequence[Case], setting: Setting = HEADLINE, options: str = "") -> list[Outcome]:
    """Return the cases' outcomes, of which some may be noisy even at the last attempt.

    Options override those of each request.
    """
    cases = [replace(case, request=f"{case.request} {options}".strip()) for case in cases]
    outcomes: dict[int, Outcome] = {}
    for name in GUESTS:
        left = {number: case for number, case in enumerate(cases) if case.guest == name}
        for attempt in range(1, ATTEMPTS + 1):
            if not left:
                break
            outcomes |= _boot(name, setting, left)
            left = {number: case for number, case in left.items() if outcomes[number].noisy}
            if left:
                names = ", ".join(case.name for case in left.values())
                host.say(f"the empty loop did not speed up beside {names}: "
                         + ("trying again" if attempt < ATTEMPTS else "no figure"))
    return [outcomes[number] for number in sorted(outcomes)]
