# SPDX-License-Identifier: GPL-2.0
"""Boot a kernel with a busybox root, run a script there, and bring back files.

    linux = kernel.get(guest.prepare("latest"))
    machine = guest.Guest(linux, kernel.build_modules(linux), cpus=1)
    result = machine.run("insmod rover.ko; cp /sys/kernel/debug/rover/stats "
                         "/out", files={"/data/input": path_or_bytes})
    result.output, result.files["stats"], result.console

The script runs in / under "sh -e", with the modules there and not yet loaded,
and with /proc, /sys, debugfs and tracefs mounted. Each boot's console is kept
in out/console.log.
"""

import codecs
import functools
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, Mapping, Optional, Sequence

from .. import cache, host, packages
from . import archive, initramfs, kernel, klog
from .initramfs import Content

QEMU = "qemu-system-x86_64"
CPUINFO = Path("/proc/cpuinfo")
RETRIES = 4


@dataclass(frozen=True)
class Result:
    """What a script printed and left in /out, and what the kernel logged."""

    status: Optional[int]       # None if the script did not reach its end
    output: str
    files: dict[str, bytes]
    console: str
    problem: Optional[str]      # why the run counts as failed, if it does


def show(text: str) -> None:
    """Pass a guest's output on to stdout as it comes."""
    print(text, end="", flush=True)


def prepare(name: Optional[str], *tools: str) -> str:
    """Get the tools to build modules and boot, and any others, and choose a kernel.

    A command starts with this, so that all that is missing is named at once.
    """
    packages.require("qemu-system-x86", *([] if packages.has_apt() else ["busybox-static"]),
                     "make", "gcc", *tools)
    return kernel.choose(name)


def numa(nodes: int, cpus: int, memory: int) -> str:
    """Return QEMU's options that share a guest's CPUs and MiB out among nodes."""
    each = cpus // nodes
    return f"-smp {cpus},sockets={nodes}" + "".join(
        f" -object memory-backend-ram,id=m{n},size={memory // nodes}M"
        f" -numa node,nodeid={n},cpus={n * each}-{n * each + each - 1},memdev=m{n}"
        for n in range(nodes))


def _busybox() -> dict[str, Content]:
    """Return the files that give a guest its shell: Debian's, or else the one on PATH."""
    if packages.has_apt():
        top = cache.once(cache.directory() / "busybox-static", lambda target: archive.consult(
            None, lambda lists: lists.unpack(target, "busybox-static")))
        return {"bin/busybox": next(top.glob("**/bin/busybox"))}
    packages.require("busybox-static")
    program = Path(str(shutil.which("busybox")))
    return {"bin/busybox": program, **initramfs.libraries(program)}


def _may_use_kvm() -> bool:
    # A KVM that is not backed by the CPU, such as PVM, accepts a guest and
    # then stops at some instruction of an ordinary kernel.
    flags = set(CPUINFO.read_text().split())
    return (bool(flags & {"vmx", "svm"}) and not os.environ.get("ROVER_NO_KVM")
            and os.access("/dev/kvm", os.R_OK | os.W_OK))


@functools.cache
def accelerator(threads: bool = True) -> list[str]:
    """Return QEMU's options for KVM if it works here, else for emulation."""
    kvm = ["-accel", "kvm", "-cpu", "host"]
    if _may_use_kvm() and not subprocess.run(
            [QEMU, *kvm, "-nodefaults", "-display", "none", "-S", "-monitor",
             "stdio"], input=b"quit\n", capture_output=True).returncode:
        return kvm
    return ["-accel", "tcg" if threads else "tcg,thread=single"]


def storm_proof() -> list[str]:
    """Return QEMU's options for a guest that takes interrupts back to back.

    QEMU 7.2's cmpxchg16b can put an operand of the instruction before it into EFLAGS, when
    it follows the return from one interrupt. The next one saves those flags, and the kernel
    dies. SLUB can do without the instruction, but slowly, so a benchmark must keep it.
    """
    return [] if "kvm" in accelerator() else ["-cpu", "qemu64,-cx16"]


def attempts(console: Callable[[], str]) -> Iterator[None]:
    """Loop once, and again if the console shows that the emulator crashed the guest."""
    yield
    for _ in range(RETRIES):
        if not klog.phantom_breakpoint(console()):
            return
        host.say("QEMU ran code that the kernel had replaced: booting again")
        yield


def _read_files(tarball: Path) -> dict[str, bytes]:
    files = {}
    with suppress(tarfile.TarError, EOFError), tarfile.open(tarball) as tar:
        for member in tar:
            data = tar.extractfile(member) if member.isfile() else None
            if data:
                files[member.name.removeprefix("./")] = data.read()
    return files


def _follow(process: "subprocess.Popen[bytes]", output: Path, timeout: float,
            stream: Optional[Callable[[str], None]]) -> bool:
    """Stream output until the guest ends. Return whether it did in time."""
    deadline = time.monotonic() + timeout
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    with open(output, "rb") as tail:
        while True:
            ended = process.poll() is not None
            text = decoder.decode(tail.read())
            if text and stream:
                stream(text)
            if ended or time.monotonic() > deadline:
                return ended
            time.sleep(0.1)


@dataclass(frozen=True)
class Guest:
    """A machine to boot. User Mode Linux ignores cpus and qemu_args."""

    linux: kernel.Kernel
    modules: Sequence[Path] = ()        # copied to /
    cpus: int = 2
    memory: int = 1024                  # MiB
    cmdline: str = ""
    qemu_args: Sequence[str] = ()       # "-icount" or "-accel" turns KVM off
    stock_modules: Sequence[str] = ()   # the kernel's own, loaded first

    def _write_root(self, scratch: Path, script: str,
                    files: Mapping[str, Content]) -> None:
        own = kernel.stock_modules(self.linux, self.stock_modules)
        loads = "".join(f"insmod /{name}.ko\n" for name in own)
        initramfs.write(scratch / "root", {
            "init": Path(__file__).with_name("guest-init.sh"),
            **_busybox(),
            "script": (loads + script).encode(errors="surrogateescape"),
            **{f"{name}.ko": data for name, data in own.items()},
            **{module.name: module for module in self.modules}, **files})

    def _command(self, scratch: Path, terminal: bool = False) -> list[str]:
        cmdline = f"loglevel=5 panic=-1 oops=panic {self.cmdline}"
        if self.linux.user_mode:
            return [str(self.linux.image), f"mem={self.memory}M", "con=none",
                    "con0=fd:0,fd:1", "console=tty0",
                    f"initrd={scratch}/root", f"uml_dir={scratch}",
                    f"rover_host={scratch}", *cmdline.split()]
        packages.require("qemu-system-x86")
        chosen = {"-icount", "-accel"} & set(self.qemu_args)
        # A busy host can starve the timer that the kernel tests at boot.
        cmdline += " console=ttyS0,115200 no_timer_check"
        # A person's session cannot be run again, so it does without threads.
        return [QEMU, "-nodefaults", "-display", "none", "-no-reboot",
                *([] if chosen else accelerator(threads=not terminal)),
                "-smp", str(self.cpus), "-m", str(self.memory),
                "-kernel", str(self.linux.image), "-initrd", f"{scratch}/root",
                "-append", cmdline + " rover_terminal=1" * terminal,
                "-serial", "mon:stdio" if terminal else "stdio",
                "-serial", f"file:{scratch}/output",
                "-serial", f"file:{scratch}/files", *self.qemu_args]

    def run(self, script: str, files: Optional[Mapping[str, Content]] = None,
            timeout: float = 600, check: bool = True,
            stream: Optional[Callable[[str], None]] = show) -> Result:
        """Boot, run a script and shut down.

        A hang, a panic, a script that fails, or a warning or sanitizer report
        in the kernel's log raises a ToolError that shows the console; without
        check, it sets Result.problem instead. The script's output goes to
        stream as it comes.
        """
        for _ in attempts(lambda: result.console):
            with tempfile.TemporaryDirectory(prefix="rover-") as name:
                result: Result = self._boot(Path(name), script, files or {}, timeout, stream)
        host.OUT.mkdir(exist_ok=True)
        (host.OUT / "console.log").write_text(result.console)
        if check and result.problem:
            unseen = "" if stream is show else result.output[-2000:]
            raise host.ToolError(
                f"{result.problem}\n{unseen}--- console (all of it is in "
                f"out/console.log)\n{klog.excerpt(result.console)}")
        return result

    def _boot(self, scratch: Path, script: str, files: Mapping[str, Content],
              timeout: float, stream: Optional[Callable[[str], None]]
              ) -> Result:
        self._write_root(scratch, script, files)
        command = self._command(scratch)
        (scratch / "output").touch()
        (scratch / "files").touch()
        host.say(f"booting the {self.linux.name} kernel")
        with open(scratch / "console", "ab") as log:
            # User Mode Linux signals its whole process group when it ends.
            process = subprocess.Popen(command, cwd=scratch, stdout=log,
                                       stderr=log, stdin=subprocess.DEVNULL,
                                       start_new_session=self.linux.user_mode)
        try:
            ended = _follow(process, scratch / "output", timeout, stream)
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()
            process.wait()
        console = (scratch / "console").read_text(errors="replace")
        returned = _read_files(scratch / "files")
        status = int(returned.pop(".status")) if ".status" in returned \
            else None
        problem = None
        if klog.first_report(console) is not None:
            problem = "the guest's kernel reported a problem"
        elif not ended:
            problem = f"the guest was still running after {timeout:g} seconds"
        elif status is None:
            problem = "the guest stopped before its script ended"
        elif status:
            problem = f"the guest's script failed with status {status}"
        return Result(status, (scratch / "output").read_text(errors="replace"),
                      returned, console, problem)

    def interact(self, script: str,
                 files: Optional[Mapping[str, Content]] = None) -> None:
        """Run a script in QEMU with this terminal as the guest's console."""
        with tempfile.TemporaryDirectory(prefix="rover-") as name:
            self._write_root(Path(name), script, files or {})
            command = self._command(Path(name), terminal=True)
            host.say(f"booting the {self.linux.name} kernel")
            sys.stdout.flush()
            if subprocess.call(command):
                raise host.ToolError("QEMU failed")
