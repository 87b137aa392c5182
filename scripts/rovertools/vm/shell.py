# SPDX-License-Identifier: GPL-2.0
"""Boot a guest that has rover's modules, and give a prompt or run a script."""

import argparse
import shlex
from pathlib import Path
from typing import Iterable, Sequence

from .. import host
from ..host import ToolError
from . import guest, kernel

# What the guest's root has of its own; see guest.py and guest-init.sh.
TAKEN = ("init", "script", "bin", "dev", "proc", "sys", "tmp", "out", "host")


def prompt(parameters: str, copied: Sequence[str]) -> str:
    """Return a script that says how to load rover and any modules copied, and gives a prompt."""
    lines = ["rover's modules are in /, and none is loaded yet.",
             *([f"Also copied to /, and not loaded: {shlex.join(copied)}"] if copied else []),
             "Try:",
             f"  insmod rover.ko {parameters}",
             *(f"  insmod {shlex.quote(name)}" for name in copied
               if name.endswith(".ko") and name != "rover.ko"),
             "  cat /sys/kernel/debug/rover/summary",
             '"exit" ends the guest, and so does Ctrl-A X.']
    # The kernel's HOME is /, which the prompt would show as "~".
    return f"printf '%s\\n' {shlex.join(lines)}\nHOME=/root PS1='rover:\\w# ' sh -i\n"


def read_files(paths: Iterable[Path]) -> dict[str, bytes]:
    """Return the contents of files, by the names that they will have in the guest's root."""
    files: dict[str, bytes] = {}
    for path in paths:
        data = path.read_bytes()
        if path.name in TAKEN or files.setdefault(path.name, data) != data:
            raise ToolError(f"cannot copy {path}: the guest has another /{path.name}. Rename it.")
    return files


def main() -> None:
    """Run "make shell"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=kernel.NAMES)
    parser.add_argument("--script", type=Path, help="run this, and end")
    parser.add_argument("files", nargs="*", type=Path, help="copied to /, and not loaded")
    args = parser.parse_args()
    files = read_files(args.files)
    script = args.script.read_text(errors="surrogateescape") if args.script else None
    linux = kernel.get(guest.prepare(args.kernel))
    machine = guest.Guest(linux, kernel.build_modules(linux))
    if script is not None:
        machine.run(script, files)
    elif linux.user_mode:
        parser.error("User Mode Linux has no prompt: give a script")
    else:
        machine.interact(prompt("limit=64M", list(files)), files)


if __name__ == "__main__":
    host.main(main)
