# SPDX-License-Identifier: GPL-2.0
"""Debian packages: installed if they are tools, only unpacked if kernels."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable, TypeVar

from . import cache, host
from .host import ToolError

T = TypeVar("T")


def _missing(names: tuple[str, ...]) -> list[str]:
    if not shutil.which("dpkg-query"):
        raise ToolError("this command takes its kernels and tools from "
                        "Debian's packages: run it on Debian 12, or in a "
                        "debian:12 container")
    listing = subprocess.run(
        ["dpkg-query", "-W", "-f", "${Package} ${db:Status-Status}\n", *names],
        capture_output=True, text=True).stdout.splitlines()
    return [name for name in names if f"{name} installed" not in listing]


def _apt_get_as_root(*words: str) -> None:
    command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-q", "-y",
               "-o", "DPkg::Lock::Timeout=600", *words]
    if os.geteuid():
        ask = [] if sys.stdin.isatty() else ["-n"]
        if not shutil.which("sudo") or subprocess.call(["sudo", *ask, "true"]):
            raise ToolError("this needs root, and sudo is not available. "
                            f"Run as root: apt-get {' '.join(words)}")
        command.insert(0, "sudo")
    host.run(*command)


def with_fresh_lists(action: Callable[[], T]) -> T:
    """Try an action, and again after an update if apt's lists were stale."""
    try:
        return action()
    except ToolError as first:
        try:
            _apt_get_as_root("update")
        except ToolError as second:
            raise ToolError(f"{first}\n{second}") from second
        return action()


def require(*names: str) -> None:
    """Install those of the packages that the host lacks."""
    missing = _missing(names)
    if missing:
        host.say(f"installing {' '.join(missing)}")
        with cache.locked(cache.directory() / "apt"):
            with_fresh_lists(lambda: _apt_get_as_root(
                "install", "--no-install-recommends", *missing))


def available(prefix: str) -> set[str]:
    """Return the packages in apt's lists whose names start with prefix."""
    listing = host.run("apt-cache", "search", "--names-only", f"^{prefix}")
    return set(re.findall(rf"^({re.escape(prefix)}\S*) - ", listing, re.M))


def field(package: str, name: str) -> str:
    """Return a control field of the version that apt would install."""
    def look_up() -> str:
        record = host.run("apt-cache", "show", "--no-all-versions", package)
        match = re.search(rf"^{name}: (.*)", record, re.M)
        if not match:
            raise ToolError(f"apt does not know the package {package}")
        return match[1]
    return with_fresh_lists(look_up)


def depends(package: str, prefix: str) -> list[str]:
    """Return a package's dependencies whose names start with prefix."""
    names = [item.split()[0] for item in field(package, "Depends").split(",")]
    return [name for name in names if name.startswith(prefix)]


def unpack(target: Path, *names: str) -> None:
    """Download packages and extract their files, installing nothing."""
    host.say(f"downloading {' '.join(names)}")
    with tempfile.TemporaryDirectory(dir=target) as scratch:
        with_fresh_lists(lambda: host.run("apt-get", "download", *names,
                                          cwd=Path(scratch)))
        host.say("unpacking")
        for deb in Path(scratch).glob("*.deb"):
            host.run("dpkg", "-x", deb, target)


def unpacked(name: str) -> Path:
    """Return a directory in the cache that has one package's files."""
    return cache.once(cache.directory() / name, lambda to: unpack(to, name))
