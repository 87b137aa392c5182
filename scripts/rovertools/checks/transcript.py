# SPDX-License-Identifier: GPL-2.0
"""The commands that a page of the manual shows at a guest's prompt, and their output.

A command is an indented line that starts with PROMPT. Its output is the lines from there
to the next command or empty line. It must succeed, unless it ends in FAILS. If it ends in
VARIES it may print anything. The log's times, and offsets in functions, are not compared.
"""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping

from ..host import ToolError

PROMPT = "rover:/# "
VARIES, FAILS = "# varies", "# fails"
UNSTEADY = re.compile(r"^\[ *\d+\.\d+\] |\+0x[0-9a-f]+/0x[0-9a-f]+")
PART = re.compile(rf"^(?P<heading>\S.*)\n[=-]{{4,}}$"
                  rf"|^(?P<indent> +){PROMPT}(?P<text>.*)\n"
                  rf"(?P<output>(?:(?P=indent)(?!{PROMPT}).+\n)*)", re.M)


@dataclass(frozen=True)
class Command:
    """A command, the heading that it stands under, and what the page says it prints."""

    line: int
    heading: str
    text: str
    output: list[str]


class Transcript:
    """The commands of one page, which run in order in one shell."""

    def __init__(self, page: Path) -> None:
        self.page = page
        self.commands: list[Command] = []
        source, heading = page.read_text() + "\n", ""
        for part in PART.finditer(source):
            if part["heading"]:
                heading = part["heading"]
                continue
            output = [line.removeprefix(part["indent"]) for line in part["output"].splitlines()]
            self.commands.append(Command(source.count("\n", 0, part.start()) + 1, heading,
                                         part["text"], output))
        if not self.commands:
            raise ToolError(f"{page} has no command after the prompt {PROMPT!r}")

    def _file(self, command: Command) -> str:
        return f"{self.page.stem}.{command.line}"

    def script(self, directory: str) -> str:
        """Return a script that leaves each command's output in a file of a directory."""
        return "".join(f'{{ {"! " * command.text.endswith(FAILS)}{{ {command.text}\n}} || '
                       f'echo "failed: status $?"; }} >{directory}/{self._file(command)} 2>&1\n'
                       for command in self.commands)

    def differences(self, files: Mapping[str, bytes]) -> list[str]:
        """Describe each command for which the script's files differ from the page."""
        found = []
        for command in self.commands:
            printed = files.get(self._file(command), b"failed: it never ran").decode()
            if command.text.endswith(VARIES) and "failed: " not in printed:
                continue
            shown, real = ([UNSTEADY.sub("", line) for line in lines]
                           for lines in (command.output, printed.splitlines()))
            if diff := list(difflib.unified_diff(shown, real, "the page", "the guest",
                                                 lineterm="")):
                found.append("\n".join([f"{self.page}:{command.line}: {command.text}", *diff]))
        return found
