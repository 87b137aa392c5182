# SPDX-License-Identifier: GPL-2.0
"""Build a copy of a module's directory with adopt.mk, and boot a guest that has the result."""

import argparse
import fnmatch
import os
import re
import shlex
import sys
import tempfile
from itertools import islice
from pathlib import Path
from typing import Sequence

from .. import host
from ..host import ToolError
from . import guest, kernel, shell

# What an earlier build or a version control system left. An object may be a shipped one.
LEFT_OUT = (".git", ".*.cmd", ".tmp_*", "*.ko", "*.mod", "*.mod.[co]", "Module.symvers",
            "modules.order")
# What kbuild cannot take in a path.
UNSAFE = re.compile(r"[^\w./+-]", re.A)
# What is copied from around the directory, unless there are more files than this.
SOURCES, MOST_AROUND = (".c", ".h", ".S", ".mk"), 20_000


def copy(source: Path, target: Path, above: Sequence[Path] = ()) -> None:
    """Copy a directory, with files in place of links, so that no write can reach the original."""
    above = (*above, source.resolve(), target.resolve())
    target.mkdir(parents=True, exist_ok=True)
    for path in source.iterdir():
        if any(fnmatch.fnmatch(path.name, pattern) for pattern in LEFT_OUT):
            continue
        if path.is_file():
            (target / path.name).write_bytes(path.read_bytes())
            (target / path.name).chmod(path.stat().st_mode | 0o600)
        elif path.is_dir() and not any(each.is_relative_to(path.resolve()) for each in above):
            copy(path, target / path.name, above)


def kbuild_file(directory: Path) -> Path:
    """Return the file that kbuild would read in a directory."""
    if not directory.is_dir():
        raise ToolError(f"{directory} is not a directory")
    for name in "Kbuild", "Makefile":
        if (directory / name).is_file():
            return directory / name
    raise ToolError(f"{directory} has no Kbuild or Makefile")


def copy_in_place(source: Path, scratch: Path) -> Path:
    """Copy a directory, and the sources around it as far as its Kbuild reaches with "../"."""
    source = source.resolve()
    climbs = re.findall(rb"(?:\.\.(?:/|\s|$))+", kbuild_file(source).read_bytes())
    levels = min(max((climb.count(b"..") for climb in climbs), default=0), len(source.parents))
    top = source.parents[levels - 1] if levels else source
    around = list(islice((Path(parent, name) for parent, _, names in os.walk(top)
                          for name in names), MOST_AROUND + 1)) if levels else []
    if len(around) > MOST_AROUND or UNSAFE.search(str(source.relative_to(top))):
        top, around = source, []
    target = scratch / UNSAFE.sub("_", top.name)
    for path in around:
        if path.suffix in SOURCES and path.is_file() and not path.is_relative_to(source):
            (target / path.relative_to(top)).parent.mkdir(parents=True, exist_ok=True)
            (target / path.relative_to(top)).write_bytes(path.read_bytes())
    copy(source, target / source.relative_to(top))
    return target / source.relative_to(top)


def add_line(directory: Path, rover: Path) -> None:
    """Adopt a directory's modules, given the rover.ko of a built checkout."""
    with open(kbuild_file(directory), "ab") as file:
        # The second newline ends a last line that is continued.
        file.write(b"\n\ninclude " + os.fsencode(rover.with_name("adopt.mk")) + b"\n")


def build(linux: kernel.Kernel, directory: Path, source: Path, *options: str) -> str:
    """Run kbuild on a copy of a directory, and return its output.

    The copy may include headers by their paths from the original. In a kernel's tree, the
    headers of tracepoints do the reverse.
    """
    source = source.resolve()
    places = [source, *(top / below for top in source.parents if (top / "Kconfig").exists()
                        for below in ("include/trace", "include/trace/events")
                        if (top / below).is_dir())]
    flags = [f"-idirafter {place}" for place in places if not UNSAFE.search(str(place))]
    return kernel.kbuild(linux, directory, f"KCPPFLAGS={' '.join(flags)}", *options, "modules")


def build_rover(linux: kernel.Kernel) -> Path:
    """Return rover.ko, in a built copy of this checkout."""
    return next(path for path in kernel.build_modules(linux) if path.name == "rover.ko")


def built(directory: Path) -> list[Path]:
    """Return the modules that kbuild has made in a directory."""
    order = (directory / "modules.order").read_text().split()
    return [(directory / line).with_suffix(".ko") for line in order]


def needs(modules: Sequence[Path]) -> list[str]:
    """Return the other modules that some depend on, but for rover."""
    named = (name for module in modules
             for field in re.findall(rb"\0depends=([^\0]*)", module.read_bytes())
             for name in re.findall("[^,]+", field.decode()))
    own = {"rover", *(module.stem.replace("-", "_") for module in modules)}
    return [name for name in dict.fromkeys(named) if name.replace("-", "_") not in own]


def main() -> None:
    """Run "make adopt"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dir")
    parser.add_argument("--kernel", choices=kernel.NAMES)
    parser.add_argument("--script", help="run this, and end")
    parser.add_argument("--load", default="", help="more of the kernel's modules to load first")
    parser.add_argument("--options", default="", help="for kbuild")
    args = parser.parse_args()
    if not args.dir:
        raise ToolError("name the module's directory: make adopt DIR=path")
    source = kbuild_file(Path(args.dir)).parent
    script = Path(args.script).read_bytes() if args.script else None

    linux = kernel.get(guest.prepare(args.kernel))
    rover = build_rover(linux)
    with tempfile.TemporaryDirectory(prefix="rover-") as scratch:
        directory = copy_in_place(source, Path(scratch))
        add_line(directory, rover)
        host.say(f"building a copy of {source} with adopt.mk")
        sys.stderr.write(build(linux, directory, source, *shlex.split(args.options)))
        modules = built(directory)
        if not modules:
            raise ToolError(f"{source} has no module for the {linux.name} kernel's configuration. "
                            "Name the one to build, as in OPTIONS=CONFIG_FOO=m.")
        machine = guest.Guest(linux, [rover, *modules],
                              stock_modules=[*args.load.split(), *needs(modules)])
        if script is not None:
            machine.run(". /user-script", {"user-script": script})
        elif linux.user_mode:
            raise ToolError("User Mode Linux has no prompt: give a script")
        else:
            machine.interact(shell.prompt("debug=*", [module.name for module in modules]))


if __name__ == "__main__":
    host.main(main)
