# SPDX-License-Identifier: GPL-2.0
"""The demo on the newest kernel and on a host that is not Debian, and the emulator."""

import os
import unittest
from pathlib import Path
from unittest import mock

import support
from rovertools import cache
from rovertools.vm import guest, kernel


class Demo(unittest.TestCase):
    def check(self, linux, *words):
        done = support.make("demo", *words)
        self.assertEqual(done.returncode, 0, done.stderr)
        for part in (f"# uname -r\n{linux.release}\n", "allocs 39206", "# rmmod rover\n"):
            self.assertIn(part, done.stdout)

    def test_on_the_newest_kernel(self):
        self.check(kernel.get("latest"), "KERNEL=latest")

    def test_with_no_apt_and_no_perl(self):
        support.run("true")     # fetches the kernel, QEMU and busybox
        linux, top = kernel.get(), support.scratch(self, {"bin/.keep": b""})
        programs = {path.name: path for path in (
            *Path("/usr/bin").iterdir(), *cache.directory().glob("busybox-static/**/bin/busybox"))}
        for name, path in programs.items():
            if not name.startswith(("apt", "dpkg", "perl")):
                (top / "bin" / name).symlink_to(path)
        # PERL5OPT stops a script that names its interpreter by a full path.
        with mock.patch.dict(os.environ, PATH=str(top / "bin"), ROVER_CACHE=str(top / "cache"),
                             PERL5OPT="-MAbsent"):
            self.check(linux, f"KDIR={linux.headers}", f"IMAGE={linux.image}")


class Emulator(unittest.TestCase):
    def test_storm_proof_guest_has_cmpxchg16b_only_with_kvm(self):
        machine = guest.Guest(kernel.get(), qemu_args=guest.storm_proof())
        flags = machine.run("grep flags /proc/cpuinfo", stream=None).output.split()
        self.assertIn("lm", flags)
        self.assertEqual("cx16" in flags, "kvm" in guest.accelerator())
