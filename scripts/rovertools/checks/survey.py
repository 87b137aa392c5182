# SPDX-License-Identifier: GPL-2.0
"""Compile many of the kernel's module directories with adopt.mk, and count the outcomes.

One that builds without it must build with it, with no new warning of the compiler's, or be
refused by the symbol check.
"""

import argparse
import random
import re
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Optional

from .. import host
from ..host import ToolError
from ..vm import adopt, kernel, trees
from .results import Results

TOPS = ("block", "crypto", "drivers", "fs", "net", "security", "sound")
# Larger directories take minutes each.
MOST_LINES = 12_000
ALLOCATES = re.compile(rb"\bkv?[mzc]alloc|\bkmem_cache_")

BUILDS, WARNED, REFUSED = "built", "built, with a warning of the check's", "refused by the check"
NOT_ALONE, BROKEN = "do not build without adopt.mk either", "broken by adopt.mk"


def _suits(directory: Path) -> bool:
    sources = b"".join(path.read_bytes() for path in directory.rglob("*.c"))
    return sources.count(b"\n") <= MOST_LINES and bool(ALLOCATES.search(sources))


def candidates(linux: kernel.Kernel, tree: Path, seed: int) -> list[str]:
    """Return the directories that the kernel has modules from, in a seed's order."""
    assert linux.modules
    top = linux.modules / "kernel"
    found = sorted({str(path.parent.relative_to(top))
                    for name in TOPS for path in (top / name).rglob("*.ko*")})
    random.Random(seed).shuffle(found)
    return [name for name in found if _suits(tree / name)]


def _compile(linux: kernel.Kernel, source: Path, rover: Optional[Path]) -> tuple[bool, str]:
    with tempfile.TemporaryDirectory(prefix="rover-") as scratch:
        directory = Path(scratch, source.name)
        adopt.copy(source, directory)
        if rover:
            adopt.add_line(directory, rover)
        try:
            return True, adopt.build(linux, directory, source, "KCFLAGS=-g0")
        except ToolError as error:
            return False, str(error).partition("\n")[2]


def _warnings(output: str) -> int:
    return len(re.findall(r"^(?!rover: ).*warning", output, re.M | re.I))


def outcome(linux: kernel.Kernel, source: Path, rover: Path) -> tuple[str, str]:
    """Return what became of a directory, and kbuild's output."""
    built, output = _compile(linux, source, rover)
    if not built or _warnings(output):
        built_alone, output_alone = _compile(linux, source, None)
        if not built_alone:
            return NOT_ALONE, ""
        if not built:
            return REFUSED if "rover: error:" in output else BROKEN, output
        if _warnings(output) > _warnings(output_alone):
            return BROKEN, output
    return WARNED if "rover: warning:" in output else BUILDS, output


def main() -> int:
    """Run "make survey"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", default="latest", choices=("6.12", "latest"))
    parser.add_argument("--count", type=int, default=150)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("directories", nargs="*", help="these, and no sample")
    args = parser.parse_args()

    linux, tree = kernel.get(args.kernel), trees.debian(args.kernel)
    rover = adopt.build_rover(linux)
    names = args.directories or candidates(linux, tree, args.seed)[:args.count]
    for name in names:
        adopt.kbuild_file(tree / name)
    results, counts = Results(), Counter[str]()
    # A small directory leaves a core idle while it is linked.
    with ThreadPoolExecutor(2) as pool:
        for name, (verdict, output) in zip(names, pool.map(
                lambda name: outcome(linux, tree / name, rover), names)):
            counts[verdict] += 1
            if verdict == BROKEN:
                results.fail("survey", name, f"{verdict}\n{output}")
                continue
            print(f"{name}: {verdict}", *re.findall("^rover: .*", output, re.M), sep="\n    ",
                  flush=True)
            results.add("survey", name, "skipped" if verdict == NOT_ALONE else "passed", verdict)
    print(f"\nOf {len(names)} directories of {linux.release}:")
    for verdict in BUILDS, WARNED, REFUSED, BROKEN, NOT_ALONE:
        print(f"{counts[verdict]:6} {verdict}")
    return results.finish("survey")


if __name__ == "__main__":
    host.main(main)
