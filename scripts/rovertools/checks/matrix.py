# SPDX-License-Identifier: GPL-2.0
"""Build and test rover on each supported kernel, compiler and CPU type."""

import argparse
from functools import partial
from typing import Callable

from .. import host, packages
from ..vm import guest, kernel, source, trees
from . import kunit, selftests
from .results import Results


def _stock(name: str, results: Results) -> None:
    with results.case(f"build.{name}", "no warning at W=1"):
        kernel.build_modules(kernel.get(name), "KCFLAGS=-Werror",
                             "CONFIG_ROVER_STRESS=m", variant="werror")
    selftests.run(results, [boot for boot, how in selftests.BOOTS.items()
                            if not how.kasan], name)
    if name in kunit.FLAVOURS:
        kunit.run(results, name)


def _kasan(name: str, results: Results) -> None:
    kunit.run(results, name)
    selftests.run(results, [boot for boot, how in selftests.BOOTS.items() if how.kasan], name)


def _user_mode(results: Results) -> None:
    """Load rover.ko as well: some of that kernel's inline code links only if built in."""
    kunit.run(results, "um")
    for name in ("bench", "latest-bench"):
        with results.case(f"load.{name}", "rover.ko loads on User Mode Linux"):
            linux = kernel.get(name)
            guest.Guest(linux, kernel.build_modules(linux), cpus=1).run(
                "insmod /rover.ko\nrmmod rover\n")


def _compile(name: str, options: tuple[str, ...], config: tuple[str, ...],
             results: Results) -> None:
    """Compile rover in a small x86 kernel that is prepared but not built."""
    with results.case(f"build.{name}", "no warning at W=1"):
        packages.require(*source.BUILD_TOOLS,
                         *(["clang"] if name == "clang" else []))
        tree = trees.get()
        make = ("make", "-s", f"-j{host.JOBS}", f"-C{tree}",
                f"O={source.build_dir(tree, name)}", "ARCH=x86_64", *options)
        host.say(f"compiling the {name} configuration")
        with source.with_rover(tree):
            wanted = source.build_dir(tree, name) / "wanted.config"
            wanted.parent.mkdir(parents=True, exist_ok=True)
            wanted.write_text("".join(f"CONFIG_{line}\n" for line in (
                "SMP=y", "MODULES=y", "ROVER=m", *config)))
            host.run(*make, f"KCONFIG_ALLCONFIG={wanted}", "alldefconfig")
            host.run(*make, "prepare")
            host.run(*make, "W=1", "KCFLAGS=-Werror", "lib/rover/")
            host.run("test", "-f", wanted.with_name("lib") / "rover/rover.o")


ROWS: dict[str, Callable[[Results], None]] = {
    **{name: partial(_stock, name) for name in kernel.STOCK},
    "clang": partial(_compile, "clang", ("CC=clang",), (
        "DEBUG_FS=y", "KUNIT=y", "ROVER_BENCH=m", "ROVER_STRESS=m",
        "ROVER_KUNIT_TEST=m")),
    "no-debugfs": partial(_compile, "no-debugfs", (), ("DEBUG_FS=n",)),
    "um": _user_mode,
    **{name: partial(kunit.run, name=name) for name in ("i386", "arm64", "rt")},
    **{name: partial(_kasan, name) for name in ("kasan", "latest-kasan")},
}


def check_all_ran(results: Results) -> None:
    """Fail each case that no row ran."""
    for case in results.never_run():
        results.fail("matrix", case.test, f"skipped in every row: {case.reason}")


def main() -> int:
    """Run "make matrix"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=ROWS)
    only = parser.parse_args().only
    results = Results()
    for name in [only] if only else ROWS:
        host.say(f"matrix: {name}")
        ROWS[name](results)
    if not only:
        check_all_ran(results)
    return results.finish("matrix")


if __name__ == "__main__":
    host.main(main)
