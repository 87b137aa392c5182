# SPDX-License-Identifier: GPL-2.0
"""Adopt modules from Debian's packages with no edit, and run kunit/selftests/borrowed.sh."""

import argparse
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Sequence

from .. import cache, host
from ..host import ToolError
from ..vm import adopt, archive, guest, kernel, klog, stock, trees
from . import selftests
from .results import Results

KERNELS = ("6.12", "latest")
SCRIPT = "borrowed"
DKMS = "vpoll-dkms"
# The options leave out modules that no case loads.
IN_TREE = {"fs/fat": ["CONFIG_MSDOS_FS="], "net/bridge": ["CONFIG_NETFILTER="]}
LOADED_FIRST = ("null_blk", "nls_cp437", "nls_ascii", "veth")

# Copies of vpoll: what replaces its kfree(), and the lines that rover must then log.
FREE = "kfree(vpoll_data);"
LEAKED = r"\d+ bytes in 1 blocks from vpoll_open\+"
FAULTS = {
    "leak": ("(void)vpoll_data;", [LEAKED]),
    "double_free": (FREE + FREE, [r"double free, by vpoll_release\+"]),
    "overrun": ("*(char *)(vpoll_data + 1) = 0;" + FREE, [r"overrun, by vpoll_release\+", LEAKED]),
}
# These come last, since a leaked block keeps rover loaded.
RUN_FAULTS = f"""
insmod /rover.ko 'debug=*'
for module in {" ".join(FAULTS)}; do
    insmod /$module.ko
    : </dev/vpoll
    rmmod $module
done
"""


def _dkms_source() -> Path:
    top = cache.once(cache.directory() / DKMS, lambda target: archive.consult(
        stock.BACKPORTS, lambda lists: lists.unpack(target, DKMS)))
    return next(top.glob("usr/src/*"))


def _add_faults(directory: Path) -> None:
    source = (directory / "vpoll.c").read_text()
    if source.count(FREE) != 1:
        raise ToolError(f"{DKMS} has changed: it does not have one {FREE}")
    with open(adopt.kbuild_file(directory), "a") as kbuild:
        for name, (fault, _) in FAULTS.items():
            (directory / f"{name}.c").write_text(source.replace(FREE, fault))
            kbuild.write(f"\nobj-m += {name}.o")


def _build(linux: kernel.Kernel, rover: Path, source: Path,
           options: Sequence[str] = ()) -> list[Path]:
    """Keep the copy in the cache, where kbuild compiles again only what a header has changed."""
    def prepare(directory: Path) -> None:
        adopt.copy(source, directory)
        if source.name.startswith("vpoll"):
            _add_faults(directory)
        adopt.add_line(directory, rover)

    name = f"adopted-{source.name}-{cache.digest(f'{source} {rover} {FAULTS}')}"
    directory = cache.once(cache.private(name), prepare)
    host.say(f"building {source.name} for the {linux.name} kernel, with adopt.mk")
    with cache.locked(directory):
        (directory / "Module.symvers").unlink(missing_ok=True)
        output = adopt.build(linux, directory, source, "KCFLAGS=-g0", *options)
    if output:
        raise ToolError(f"the build was not silent:\n{output}")
    return adopt.built(directory)


def _boot(name: str) -> guest.Result:
    linux = kernel.get(name)
    rover = adopt.build_rover(linux)
    modules = _build(linux, rover, _dkms_source())
    for path, options in IN_TREE.items():
        modules += _build(linux, rover, trees.debian(name) / path, options)
    machine = guest.Guest(linux, [rover, *modules],
                          stock_modules=[*adopt.needs(modules), *LOADED_FIRST])
    return machine.run(f"sh /selftests/run.sh {SCRIPT}\n{RUN_FAULTS}", selftests.scripts(),
                       timeout=1200, check=False, stream=None)


def _record(results: Results, prefix: str, result: guest.Result) -> None:
    guest.show(result.output)
    selftests.add_output(results, prefix, result.output)
    for fault, (_, lines) in FAULTS.items():
        with results.case(prefix, f"the {fault} is reported with its function's name"):
            for line in lines:
                found = re.search(rf"rover: zone {fault}: .*{line}.*", result.console)
                if not found:
                    raise ToolError(f"the log lacks {line}:\n{klog.excerpt(result.console)}")
                print(f"# {found[0].strip()}")
    with results.case(prefix, "the guest ends with a clean log"):
        if result.problem:
            raise ToolError(f"{result.problem}\n{klog.excerpt(result.console)}")


def main() -> int:
    """Run "make test-adoption"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=KERNELS)
    only = parser.parse_args().kernel
    names = [guest.prepare(name) for name in KERNELS if only in (None, name)]
    results = Results()
    with ThreadPoolExecutor() as pool:
        for name, boot in [(name, pool.submit(_boot, name)) for name in names]:
            with results.guard(f"adoption.{name}", "build"):
                _record(results, f"adoption.{name}", boot.result())
    return results.finish("adoption")


if __name__ == "__main__":
    host.main(main)
