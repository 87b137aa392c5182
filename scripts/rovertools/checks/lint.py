# SPDX-License-Identifier: GPL-2.0
"""Check every source file with the kernel's, the shell's and Python's linters.

A warning counts as a failure.
"""

import argparse
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from .. import cache, host, packages
from ..host import ROOT, ToolError
from ..vm import kernel, trees
from . import layers, selftests
from .results import Results

EXAMPLES = "Documentation/examples"
# Comparing kernel versions is what mm/compat.h is for.
VERSION_TESTS = "--ignore=LINUX_VERSION_CODE,CONSTANT_COMPARISON"


def _silent(*command: host.Arg) -> None:
    output = host.run(*command, cwd=ROOT)
    if output.strip():
        raise ToolError(f"\n{output}")


def _c_files() -> list[Path]:
    return sorted(path for path in cache.source_files(ROOT)
                  if path.suffix in (".c", ".h"))


def _shell_files() -> list[Path]:
    found = (path for top in (".ci", "scripts", "kunit", "Documentation")
             for path in (ROOT / top).rglob("*") if path.is_file())
    return [path for path in found if path.suffix == ".sh" or
            re.match(rb"#!.*sh\b", path.read_bytes()[:80])]


def checkpatch() -> None:
    """Check the C files and Kconfig against the kernel's coding style."""
    packages.require("perl")
    script = trees.get() / "scripts/checkpatch.pl"

    def check(path: Path) -> str:
        excuses = [VERSION_TESTS] if path == Path("mm/compat.h") else []
        try:
            return host.run(script, "--no-tree", "--strict", "--terse", "-q", "--no-summary",
                            "--show-types", *excuses, "-f", path, cwd=ROOT)
        except ToolError as error:
            return str(error).partition("\n")[2] + "\n"

    with ThreadPoolExecutor(host.JOBS) as pool:
        found = "".join(pool.map(check, [*_c_files(), Path("mm/Kconfig")]))
    if found:
        raise ToolError(f"\n{found}")


def kernel_doc() -> None:
    """Check that the kernel-doc comments match what they describe."""
    packages.require("perl")
    _silent(trees.get() / "scripts/kernel-doc", "-none", "-Wall",
            *_c_files())


def _copy(linux: kernel.Kernel) -> Path:
    return cache.private(f"lint-{linux.name}")


def _compile(linux: kernel.Kernel, directory: str, *options: str) -> str:
    packages.require("perl")
    copy = _copy(linux)
    with cache.locked(copy):
        cache.sync_sources(copy)
        return kernel.kbuild(linux, copy / directory, f"ROVER={copy}", "W=1",
                             "KCFLAGS=-Werror", *options)


def _compile_all(linux: kernel.Kernel) -> None:
    output = "".join(_compile(linux, directory) for directory in (
        "", selftests.DIRECTORY, "kunit/misuse", EXAMPLES, f"{EXAMPLES}/buggy"))
    # A stock kernel has KUnit's headers, which is enough to compile but not link.
    output += _compile(linux, "", "CONFIG_ROVER_STRESS=m", "CONFIG_ROVER_KUNIT_TEST=m",
                       "KCFLAGS=-Werror -DCONFIG_KUNIT", "kunit/")
    if output:
        raise ToolError(f"\n{output}")


def gcc() -> None:
    """Compile all C at W=1, the tests too."""
    _compile_all(kernel.get())


def gcc_latest() -> None:
    """Do the same for the newest kernel, with its compiler."""
    _compile_all(kernel.get("latest"))


def layering() -> None:
    """Check that each folder uses only those below it."""
    linux = kernel.get()
    _compile_all(linux)
    tools = [path.relative_to(ROOT) for path in ROOT.glob("scripts/rovertools/**/*.py")]
    with cache.locked(_copy(linux)):
        found = layers.faults(_copy(linux), _c_files()) + layers.faults(ROOT, tools)
    if found:
        raise ToolError("\n" + "\n".join(found))


def sparse() -> None:
    """Check the modules and the examples with sparse."""
    packages.require("sparse")
    output = "".join(_compile(kernel.get(), directory, "C=2") for directory in ("", EXAMPLES))
    if output:
        raise ToolError(f"\n{output}")


def shellcheck() -> None:
    """Check the shell scripts."""
    packages.require("shellcheck")
    _silent("shellcheck", *_shell_files())


def flake8() -> None:
    """Check the style of all Python."""
    packages.require("flake8")
    _silent("/usr/bin/flake8", "scripts", "Documentation")


def mypy() -> None:
    """Check the host tools' types."""
    packages.require("mypy")
    _silent("/usr/bin/mypy", "--strict", "--no-error-summary",
            "scripts/rovertools")


CHECKS = {check.__name__.replace("_", "-"): check for check in
          (flake8, mypy, shellcheck, checkpatch, kernel_doc, gcc, gcc_latest, layering, sparse)}


def main() -> int:
    """Run "make lint"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=CHECKS)
    only = parser.parse_args().only
    results = Results()
    for name in [only] if only else CHECKS:
        host.say(f"checking with {name}")
        with results.case("lint", name):
            CHECKS[name]()
    return results.finish("lint")


if __name__ == "__main__":
    host.main(main)
