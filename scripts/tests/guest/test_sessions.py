# SPDX-License-Identifier: GPL-2.0
"""The manual's sessions at a guest's prompt print what the manual shows."""

import re
import shlex
import shutil
import textwrap
import unittest

import support
from rovertools import host
from rovertools.vm import adopt, kernel

MANUAL = host.ROOT / "Documentation"
BLOCK = re.compile(r"^\.\. code-block:: console\n\n((?:  .*\n)+)", re.MULTILINE)
PROMPT = "rover:/# "
# What installing.rst says of Secure Boot, which locks the kernel down in this way.
LOCKED_DOWN = """\
rover:/# insmod buggy.ko
rover:/# mount -t securityfs none /sys/kernel/security
rover:/# echo integrity > /sys/kernel/security/lockdown
rover:/# for f in $(find $zone/../.. -type f); do cat $f &>/dev/null || basename $f; done | sort -u
check
limit
trim
rover:/# echo buggy:limit=1M > /sys/module/rover/parameters/zones
"""


def steady(text):
    """Leave out what depends on the clock, the compiler and the zone's worker."""
    text = re.sub(r"(?m)^buggy +\d+", "buggy HELD", text)
    text = re.sub(r"(?m)^\[ *\d+\.\d+\] ", "", text)
    return re.sub(r"\+0x[0-9a-f]+/0x[0-9a-f]+", "", text)


class Sessions(unittest.TestCase):
    maxDiff = None

    def check(self, page, sequel=""):
        linux = kernel.get()
        top = support.scratch(self) / "buggy"
        shutil.copytree(MANUAL / "examples/buggy", top)
        adopt.add_line(top, adopt.build_rover(linux))
        self.assertEqual(kernel.kbuild(linux, top, "W=1", "cmd_checkdoc=", "modules"), "")
        modules = kernel.build_modules(linux, clients=["Documentation/examples"])

        shown = "".join(map(textwrap.dedent, BLOCK.findall((MANUAL / page).read_text())))
        shown += sequel
        commands = re.findall(f"(?m)^{PROMPT}(.*)", shown)
        self.assertGreater(len(commands), 5)
        script = "set +e\n" + "".join(f"echo {shlex.quote(PROMPT + line)}\n{line}\n"
                                      for line in commands) + "true"
        result = support.run(script, modules=[*modules, *adopt.built(top)])
        self.assertEqual(steady(result.output), steady(shown), result.output)

    def test_getting_started(self):
        self.check("getting-started.rst")

    def test_reports(self):
        self.check("reports.rst")

    def test_troubleshooting(self):
        self.check("troubleshooting.rst", LOCKED_DOWN)
