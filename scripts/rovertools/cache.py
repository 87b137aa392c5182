# SPDX-License-Identifier: GPL-2.0
"""The cache outside the checkout: $ROVER_CACHE, or ~/.cache/rover.

Checkouts share it, and any run may be interrupted. So an entry changes only
under its lock, and one that is made once appears whole or not at all.
"""

import fcntl
import hashlib
import os
import shutil
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator

from .host import ROOT, say

# What kbuild reads from a checkout, and what it leaves in one.
SOURCES = ("Kbuild", "rover.mk", "adopt.mk", "adopt.h", "scripts/check-symbols", "include", "mm",
           "kunit", "Documentation/examples")
PRODUCTS = (".*", "*.o", "*.a", "*.ko", "*.mod", "*.mod.c", "*.gcno",
            "Module.symvers", "modules.order")


def directory() -> Path:
    """Return the top of the cache."""
    path = Path(os.path.expanduser(os.environ.get("ROVER_CACHE") or "~/.cache/rover")).resolve()
    path.mkdir(parents=True, exist_ok=True)
    return path


def digest(text: str) -> str:
    """Return a short name that changes whenever the text does."""
    return hashlib.sha256(text.encode()).hexdigest()[:10]


def private(name: str) -> Path:
    """Return the path of an entry that only this checkout uses."""
    return directory() / f"checkout-{digest(str(ROOT))}" / name


@contextmanager
def locked(entry: Path) -> Iterator[None]:
    """Keep other runs out of an entry. The lock ends with its process."""
    entry.parent.mkdir(parents=True, exist_ok=True)
    with open(entry.with_name(f".{entry.name}.lock"), "w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            say(f"waiting for another run that uses {entry}")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def once(entry: Path, fill: Callable[[Path], None]) -> Path:
    """Return an entry. If it is missing, fill(an empty directory) makes it."""
    if entry.exists():
        return entry
    with locked(entry):
        if not entry.exists():
            partial = entry.with_name(f".{entry.name}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            fill(partial)
            partial.rename(entry)
    return entry


def source_files(top: Path) -> set[Path]:
    """Return the files that modules are built from, relative to top."""
    found = (path for name in SOURCES
             for path in (top / name, *(top / name).rglob("*")))
    return {path.relative_to(top) for path in found
            if path.is_file() and not any(map(path.match, PRODUCTS))}


def sync_sources(copy: Path, top: Path = ROOT) -> None:
    """Make a copy of the module sources equal to those under top.

    Files are compared by content, and one that differs gets the present time.
    So make rebuilds just what changed, whichever checkout was copied last.
    """
    wanted = source_files(top)
    for name in source_files(copy) - wanted:
        (copy / name).unlink()
    for name in wanted:
        data, target = (top / name).read_bytes(), copy / name
        if not target.exists() or target.read_bytes() != data:
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(data)
