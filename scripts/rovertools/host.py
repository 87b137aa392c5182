# SPDX-License-Identifier: GPL-2.0
"""What every tool needs: paths, progress lines, commands and clean errors."""

import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import Callable, Mapping, NoReturn, Optional, Union

ROOT = Path(__file__).resolve().parents[2]
OUT = ROOT / "out"
JOBS = len(os.sched_getaffinity(0))

Arg = Union[str, Path]


class ToolError(Exception):
    """A failure that main() reports by its message, with no traceback."""


def say(message: str) -> None:
    """Tell the user what is going on, leaving stdout to results."""
    print(f"==> {message}", file=sys.stderr, flush=True)


def given(variable: str) -> Optional[Path]:
    """Return the path that the user gave make as KDIR, IMAGE or LINUX."""
    text = os.environ.get(f"ROVER_{variable}")
    return Path(text).absolute() if text else None


def environment(**extra: str) -> dict[str, str]:
    """Return an environment in which our make's options reach no other."""
    given = {word.partition("=")[0]
             for word in os.environ.get("MAKEFLAGS", "").split()}
    hidden = given - {"PATH", "ROVER_CACHE"}
    hidden |= {"MAKEFLAGS", "MAKELEVEL", "MFLAGS"}
    kept = {k: v for k, v in os.environ.items() if k not in hidden}
    return kept | {"LC_ALL": "C.UTF-8"} | extra


def run(*command: Arg, cwd: Optional[Path] = None,
        env: Optional[Mapping[str, str]] = None) -> str:
    """Return a command's stdout and stderr, or raise them in a ToolError."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, cwd=cwd, env=environment(**(env or {})),
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, errors="replace")
    except OSError as error:
        raise ToolError(f"cannot run {words[0]}: {error.strerror}") from error
    if done.returncode:
        raise ToolError(f"{shlex.join(words)} failed:\n{done.stdout.rstrip()}")
    return done.stdout


def main(tool: Callable[[], Optional[int]]) -> NoReturn:
    """Run a tool and exit with its status, cleaning up after a signal too."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        sys.exit(tool())
    except (ToolError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
