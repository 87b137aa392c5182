# SPDX-License-Identifier: GPL-2.0
"""Build the manual's example modules, and load and use them in a guest.

try.sh runs first, and then the commands that the manual shows. The modules are left in
out/examples/, for "make shell".
"""

import argparse
import shutil
from pathlib import Path

from .. import host
from ..vm import guest, kernel
from . import heapsteps
from .transcript import Transcript

DIRECTORY = "Documentation/examples"
MANUAL = host.ROOT / "Documentation"
PICTURE = MANUAL / "images/heap-steps.svg"


def keep(modules: list[Path]) -> None:
    """Put the examples among some modules in out/examples/, in place of any older ones."""
    target = host.OUT / "examples"
    target.mkdir(parents=True, exist_ok=True)
    for old in target.glob("*.ko"):
        old.unlink()
    for module in modules:
        if module.parent.match(DIRECTORY):
            shutil.copy(module, target)


def check_picture(walk: Transcript, picture: Path) -> None:
    """Raise a ToolError unless a picture shows the walk's maps."""
    drawn = heapsteps.draw(walk)
    if not picture.exists() or picture.read_text() != drawn:
        fresh = host.OUT / picture.name
        host.OUT.mkdir(exist_ok=True)
        fresh.write_text(drawn)
        raise host.ToolError(f"the picture does not show the maps in {walk.page.name}. "
                             f"To replace it:\n  cp {fresh} {picture}")


def main() -> None:
    """Run "make examples"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=kernel.STOCK)
    linux = kernel.get(guest.prepare(parser.parse_args().kernel))
    walk = Transcript(MANUAL / "heap.rst")
    pages = Transcript(MANUAL / "examples.rst"), walk
    modules = kernel.build_modules(linux, clients=[DIRECTORY])
    keep(modules)

    script = "sh -e try.sh\n" + "".join("dmesg -c >/dev/null\n" + page.script("/out")
                                        for page in pages)
    result = guest.Guest(linux, modules, cpus=1).run(
        script, {"try.sh": host.ROOT / DIRECTORY / "try.sh"})
    if found := [text for page in pages for text in page.differences(result.files)]:
        raise host.ToolError("\n\n".join(["the manual differs from the guest", *found]))
    check_picture(walk, PICTURE)
    print("The manual shows what the guest printed. The modules are in out/examples/.")


if __name__ == "__main__":
    host.main(main)
