# SPDX-License-Identifier: GPL-2.0
"""Kernels to load rover into, and the modules built for them.

    linux = kernel.get("latest")
    modules = kernel.build_modules(linux)       # rover.ko, rover_bench.ko
"""

import lzma
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

from .. import cache, host, packages
from ..host import ToolError
from . import archive, own, source, stock

STOCK = tuple(stock.LINES)
# Built from source, with lockdep but for "bench", which is User Mode Linux.
BUILT = ("kasan", "rt", "bench", "latest-kasan", "latest-bench")
NAMES = (*STOCK, *BUILT)
# The name of the user's kernel.
OWN = "own"


@dataclass(frozen=True)
class Kernel:
    """A bootable image, its KDIR, and a stock kernel's own modules."""

    name: str
    image: Path
    headers: Path
    modules: Optional[Path] = None
    user_mode: bool = False
    tools: Sequence[str] = ()       # packages that its kbuild needs, beside make and gcc

    @property
    def release(self) -> str:
        """Return what "uname -r" prints there."""
        return own.release_of(self.headers)


def _stock(name: str) -> Kernel:
    entry = stock.fetch(name)
    modules = [*entry.glob("lib/modules/*"), *entry.glob("usr/lib/modules/*")][0]
    headers = entry / f"usr/src/linux-headers-{modules.name}"
    tools = []
    if not (entry / "usr/bin").exists() and packages.has_apt():
        tools = ["libelf1", *re.findall(r"gcc-\d+", (headers / ".kernelvariables").read_text())]
    image = [*entry.glob("boot/vmlinuz-*"), *modules.glob("vmlinuz*")][0]
    return Kernel(name, image, headers, modules, tools=tools)


def choose(name: Optional[str] = None) -> str:
    """Return the name of the kernel to boot, given what KERNEL= said, if anything."""
    if host.given("IMAGE"):
        if name:
            raise ToolError(f"KERNEL={name} and IMAGE= both name a kernel: leave one out")
        return OWN
    chosen = name or ("6.12" if archive.host_release() else OWN)
    if chosen != OWN and host.given("KDIR"):
        host.say(f"KDIR= is not used without IMAGE=: the kernel is {chosen}")
    return chosen


def get(name: Optional[str] = None) -> Kernel:
    """Return OWN, the default, or one of NAMES, which is fetched or built the first time."""
    name = name or choose()
    if name == OWN:
        return Kernel(name, *own.find())
    if name in STOCK:
        return _stock(name)
    if name not in BUILT:
        raise ToolError(f"no kernel {name!r}: choose from {', '.join(NAMES)}")
    top = source.for_modules(name)
    return Kernel(name, top / "image", top / "headers",
                  user_mode=source.FLAVOURS[name].arch == "um")


def _stock_files(linux: Kernel, name: str) -> list[Path]:
    pattern = re.sub("[-_]", "[-_]", name) + ".ko*"
    return list(linux.modules.rglob(pattern)) if linux.modules else []


def stock_modules(linux: Kernel, names: Sequence[str]) -> dict[str, bytes]:
    """Return a kernel's own modules and what they need, in load order."""
    found: dict[str, bytes] = {}
    for name in names:
        paths = _stock_files(linux, name)
        if not paths:
            raise ToolError(f"the {linux.name} kernel has no module {name}")
        data = paths[0].read_bytes()
        if paths[0].suffix == ".xz":
            data = lzma.decompress(data)
        needs = b",".join(re.findall(rb"\0depends=([^\0]*)", data)).decode()
        found |= stock_modules(linux, re.findall("[^,]+", needs))
        # A soft dependency is mostly the name of an algorithm, which may be built in.
        wishes = b" ".join(re.findall(rb"\0softdep=pre:([\w -]*)", data)).decode().split()
        found |= stock_modules(linux, [f"{wish}_generic" for wish in wishes
                                       if _stock_files(linux, f"{wish}_generic")])
        found[name.replace("-", "_")] = data
    return found


def kbuild(linux: Kernel, directory: Path, *options: str) -> str:
    """Run kbuild on a directory of external modules, and return its output."""
    packages.require("make", "gcc", *linux.tools)
    # No guest reads a module's BTF, which would take pahole and time.
    return host.run("make", "-s", f"-j{host.JOBS}", "-C", linux.headers,
                    f"M={directory}", "CONFIG_DEBUG_INFO_BTF_MODULES=",
                    *(["ARCH=um"] if linux.user_mode else []), *options)


def build_modules(linux: Kernel, *options: str, clients: Sequence[str] = (),
                  variant: str = "") -> list[Path]:
    """Build this checkout's modules in the cache, and return the .ko files.

    Options go to make, as "CONFIG_ROVER_STRESS=m". Clients are directories of
    the checkout, such as "Documentation/examples", whose Kbuild includes
    rover.mk. Options that recompile everything deserve a variant, which names
    a build directory of its own.
    """
    parts = ("mod", linux.name, cache.digest(f"{linux.headers} {linux.release}"), variant)
    copy = cache.private("-".join(filter(None, parts)))
    modules = []
    host.say(f"building the modules for the {linux.name} kernel")
    with cache.locked(copy):
        cache.sync_sources(copy)
        for directory in (copy / name for name in ("", *clients)):
            # kbuild does not notice when the versions of rover's symbols have changed.
            if directory != copy:
                (directory / "Module.symvers").unlink(missing_ok=True)
            # W=1 would also run kernel-doc, which needs all of Perl. That is left to lint.
            sys.stderr.write(kbuild(linux, directory, f"ROVER={copy}", "W=1", "cmd_checkdoc=",
                                    *options, "modules"))
            modules += [(directory / line).with_suffix(".ko") for line in
                        (directory / "modules.order").read_text().split()]
    return modules
