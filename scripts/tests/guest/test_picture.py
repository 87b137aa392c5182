# SPDX-License-Identifier: GPL-2.0
"""Where "make map" writes its picture. This boots nothing, but needs matplotlib."""

import os
import subprocess
import unittest

import support


class Picture(unittest.TestCase):
    def test_a_link_to_a_fifo_with_no_suffix_is_written_into(self):
        top = support.scratch(self, {"map": b"0 512 free\n512 128 used\n"})
        os.mkfifo(top / "fifo")
        (top / "link").symlink_to("fifo")
        with open(top / "got", "wb") as got, \
                subprocess.Popen(["cat", top / "fifo"], stdout=got), open(top / "fifo", "wb"):
            done = support.make("map", f"MAP={top}/map", f"PICTURE={top}/link")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertEqual((top / "got").read_bytes()[:4], b"\x89PNG")
        self.assertCountEqual(os.listdir(top), ["map", "fifo", "link", "got"])
