# SPDX-License-Identifier: GPL-2.0
"""Find the includes, calls and imports that do not run from a layer to a lower one."""

import ast
import os
import re
from pathlib import Path
from typing import Iterable, Iterator, Optional

from .. import host

# For each directory, its parts from the top down. A part is a folder, or the files
# of one stem. Those in one row may not use one another.
STACKS = {
    "mm": ("main", "debugfs bench", "adopt", "zone", "heap slab large arena range", "rack",
           "pages", "core", "compat"),
    "mm/bench": ("main", "control", "measures", "workloads", "jobs replay"),
    "kunit/lib": ("verdict", "world warm mapped", "faults layout fill range shrinker slabinfo",
                  "harness", "log files threads churn", "case subject nmi buddy_model"),
    "scripts/rovertools": ("bench checks trace top __init__", "traces", "vm",
                           "deb debian_python manual", "packages", "cache", "host"),
}

# A file, the file that it uses, and how.
Use = tuple[Path, Path, str]


def _part(path: Path, stack: str) -> Optional[str]:
    return Path(path.relative_to(stack).parts[0]).stem if path.is_relative_to(stack) else None


def _code(path: Path) -> str:
    return re.sub(r"(?s)/\*.*?\*/|//[^\n]*", " ", path.read_text())


def _includes(top: Path, path: Path) -> Iterator[Use]:
    for name in re.findall(r'#\s*include\s*["<](.*?)[">]', _code(top / path)):
        places = (Path(os.path.normpath(start / name)) for start in (path.parent, Path("mm")))
        if used := next((place for place in places if (top / place).is_file()), None):
            yield path, used, "includes"


def _imports(top: Path, path: Path) -> Iterator[Use]:
    for node in ast.walk(ast.parse((top / path).read_text())):
        if isinstance(node, ast.ImportFrom) and node.level:
            package = path.parents[node.level - 1]
            for name in [node.module] if node.module else [alias.name for alias in node.names]:
                yield path, package / name.replace(".", "/"), "imports"


def _calls(top: Path, files: list[Path]) -> Iterator[Use]:
    """Go by the objects, and by the text too: an inline function may be in none of them."""
    homes, wanted = {}, {path: set(re.findall(r"(\w+)\s*\(", _code(top / path))) for path in files}
    for path in (path for path in files if path.suffix == ".c"):
        listing = host.run("nm", "--extern-only", top / path.with_suffix(".o"))
        for kind, name in re.findall(r"(\w) (\S+)$", listing, re.M):
            if kind in "Uwv":
                wanted[path].add(name)
            else:
                homes[name] = path
    for path, names in wanted.items():
        for name in sorted(names & homes.keys()):
            yield path, homes[name], f"uses {name} of"


def faults(top: Path, files: Iterable[Path]) -> list[str]:
    """Return what is wrong with some files under top, where each C file has its object."""
    files = sorted(path for path in files if any(_part(path, stack) for stack in STACKS))
    c_files = [path for path in files if path.suffix != ".py"]
    uses = [use for path in files
            for use in (_includes if path in c_files else _imports)(top, path)]
    uses += _calls(top, c_files)

    found = []
    for stack, rows in STACKS.items():
        depth = {part: n for n, row in enumerate(rows) for part in row.split()}
        found += [f"{path} is in no layer of {stack}/: see {Path(__file__).name}"
                  for path in files if _part(path, stack) not in (None, *depth)]
        for path, used, how in uses:
            user, provider = _part(path, stack), _part(used, stack)
            if user in depth and provider in depth and user != provider \
                    and depth[provider] <= depth[user]:
                found.append(f"{path} {how} {used}, but {provider} is not below {user}")
    return found
