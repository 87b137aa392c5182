# SPDX-License-Identifier: GPL-2.0
"""The manual's sessions with the buggy module print what the manual shows.

Each has a boot to itself, since a leak keeps rover loaded.
"""

import re
import select
import shutil
import subprocess
import unittest

import support
from rovertools import host
from rovertools.checks.examples import DIRECTORY, MANUAL
from rovertools.checks.transcript import PROMPT, Transcript
from rovertools.vm import adopt, kernel

# What installing.rst says of Secure Boot, which locks the kernel down in this way.
LOCKED_DOWN = b"""
  rover:/# insmod buggy.ko
  rover:/# mount -t securityfs none /sys/kernel/security
  rover:/# echo integrity > /sys/kernel/security/lockdown
  rover:/# files=$(find /sys/kernel/debug/rover -type f)
  rover:/# for f in $files; do cat $f >/dev/null 2>&1 || basename $f; done | sort -u
  check
  limit
  trim
  rover:/# echo buggy:limit=1M > /sys/module/rover/parameters/zones
"""


class Sessions(unittest.TestCase):
    def check(self, *pages):
        linux = kernel.get()
        top = support.scratch(self) / "buggy"
        shutil.copytree(MANUAL / "examples/buggy", top)
        adopt.add_line(top, adopt.build_rover(linux))
        kernel.kbuild(linux, top, "modules")
        modules = kernel.build_modules(linux, clients=[DIRECTORY]) + adopt.built(top)

        sessions = [Transcript(page) for page in pages]
        result = support.run("".join(each.script("/out") for each in sessions), modules=modules)
        found = [text for each in sessions for text in each.differences(result.files)]
        self.assertFalse(found, "\n\n".join(found))

    def test_getting_started(self):
        self.check(MANUAL / "getting-started.rst")

    def test_reports(self):
        self.check(MANUAL / "reports.rst")

    def test_troubleshooting(self):
        self.check(MANUAL / "troubleshooting.rst",
                   support.scratch(self, {"locked": LOCKED_DOWN}) / "locked")

    def test_the_prompt_is_the_one_that_the_manual_shows(self):
        with subprocess.Popen(["timeout", "600", "make", "-s", "shell"], cwd=host.ROOT,
                              env=host.environment(), stdin=subprocess.PIPE,
                              stdout=subprocess.PIPE, bufsize=0) as shell:
            seen = b""
            while not re.search(rb"rover:[/~]# ", seen) and shell.poll() is None:
                if select.select([shell.stdout], [], [], 2)[0]:
                    seen += shell.stdout.read(4096)
                else:
                    shell.stdin.write(b"\n")    # a line of the kernel's may have split the prompt
            shell.communicate(b"\x01x")     # Ctrl-A X
        self.assertIn(PROMPT, seen.decode(errors="replace"))
        self.assertEqual(shell.returncode, 0)
