# SPDX-License-Identifier: GPL-2.0
"""Run kunit/selftests/: what only a loaded module in a whole system shows."""

import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Optional, Sequence

from .. import host
from ..vm import guest, kernel, klog
from .results import Results, Status

DIRECTORY = "kunit/selftests"


@dataclass(frozen=True)
class Boot:
    """A machine, and the scripts to run on it."""

    scripts: str
    cmdline: str = ""
    memory: int = 512
    qemu_args: str = ""
    cpus: int = 2
    kasan: bool = False     # it needs what only the KASAN kernels have
    stock: bool = False     # its figures hold only without KASAN and gcov


TWO_NODES = guest.numa(2, 2, 512)
# Only the first node has memory.
MEMORYLESS = ("-smp 2,sockets=2 -object memory-backend-ram,id=m,size=512M "
              "-numa node,nodeid=0,cpus=0,memdev=m -numa node,nodeid=1,cpus=1")
# A nanosecond is an instruction, and a guest that sleeps skips ahead.
ICOUNT = "-icount shift=0,sleep=off"
# The kernel fills and drains its per-CPU lists of pages in ever larger batches, with
# interrupts off. With long lists, one batch costs more than all that is to be measured.
SHORT_PAGE_LISTS = "sysctl.vm.percpu_pagelist_high_fraction=1000000"
BOOTS = {
    "basic": Boot("params calls debugfs unload"),
    "cycles": Boot("cycles races"),
    "pressure": Boot("pressure zeroing", "init_on_alloc=0 init_on_free=0"),
    "numa": Boot("numa zeroing adopted", "init_on_alloc=1", qemu_args=TWO_NODES),
    "memoryless": Boot("memoryless", qemu_args=MEMORYLESS),
    "hotplug": Boot("hotplug zeroing",
                    "maxcpus=1 init_on_alloc=0 init_on_free=1"),
    "figures": Boot("meminfo stray"),
    "fragmented": Boot("fragmented", "init_on_alloc=0", memory=384, qemu_args=ICOUNT, cpus=1,
                       stock=True),
    "costs": Boot("costs idle", f"init_on_alloc=1 {SHORT_PAGE_LISTS}", memory=1024,
                  qemu_args=ICOUNT, cpus=1, stock=True),
    "isolated": Boot("isolated", "maxcpus=2 isolcpus=1", cpus=32, stock=True),
    "tickless": Boot("isolated", "maxcpus=2 nohz_full=1", cpus=32, stock=True),
    # Any slab debugging turns off SLUB's sheaves, whose stale pointers hide leaks.
    "kmemleak": Boot("kmemleak faults", "slab_debug=F", memory=1024, kasan=True),
}

_LINE = re.compile(r"(ok|not ok|skip) (\w+): (\w+)")
_STATUS: dict[str, Status] = {"ok": "passed", "not ok": "failed",
                              "skip": "skipped"}


def scripts() -> dict[str, Path]:
    """Return the shell scripts, by their paths in a guest."""
    return {f"/selftests/{path.name}": path
            for path in (host.ROOT / DIRECTORY).glob("*.sh")}


def add_output(results: Results, prefix: str, output: str) -> None:
    """Record the cases in run.sh's output, each with the notes before it."""
    notes = ""
    for line in output.splitlines():
        if match := _LINE.fullmatch(line):
            results.add(f"{prefix}.{match[2]}", match[3], _STATUS[match[1]],
                        notes, f"selftests.{match[2]}.{match[3]}")
            notes = ""
        else:
            notes += line + "\n"


def _run_guest(name: str, linux: kernel.Kernel, modules: Sequence[Path], then: str = "",
               stream: Optional[Callable[[str], None]] = guest.show) -> guest.Result:
    how = BOOTS[name]
    return guest.Guest(
        linux, modules, cpus=how.cpus, memory=how.memory, cmdline=how.cmdline,
        qemu_args=how.qemu_args.split()
    ).run(f"sh /selftests/run.sh {how.scripts}\n{then}", scripts(),
          timeout=1200, check=False, stream=stream)


def _record(results: Results, name: str, linux: kernel.Kernel, result: guest.Result) -> None:
    prefix = f"selftests.{linux.name}.{name}"
    add_output(results, prefix, result.output)
    with results.case(prefix, "the guest ends with a clean log"):
        if result.problem:
            raise host.ToolError(
                f"{result.problem}\n{klog.excerpt(result.console)}")


def boot(results: Results, name: str, linux: kernel.Kernel,
         modules: Sequence[Path], then: str = "") -> guest.Result:
    """Run one of BOOTS, and then a script of the caller's."""
    result = _run_guest(name, linux, modules, then)
    _record(results, name, linux, result)
    return result


def groups(names: Sequence[str]) -> list[list[str]]:
    """Sort boots into those that may run side by side.

    Only a guest that counts instructions is sure not to notice the host's load.
    """
    counted = [name for name in names if BOOTS[name].qemu_args == ICOUNT]
    return [[name] for name in names if name not in counted] + [counted] * bool(counted)


def run(results: Results, names: Sequence[str], kernel_name: str) -> None:
    """Run some of BOOTS on a kernel, or on the one that a boot needs."""
    for first, *others in groups(names):
        with results.guard(f"selftests.{kernel_name}.{first}", "build"), \
                ThreadPoolExecutor() as pool:
            lacking = BOOTS[first].kasan and not kernel_name.endswith("kasan")
            linux = kernel.get("kasan" if lacking else kernel_name)
            modules = kernel.build_modules(linux, "CONFIG_ROVER_BENCH=", clients=[DIRECTORY])
            beside = pool.map(lambda name: _run_guest(name, linux, modules, stream=None), others)
            boot(results, first, linux, modules)
            for name, result in zip(others, beside):
                guest.show(result.output)
                _record(results, name, linux, result)
