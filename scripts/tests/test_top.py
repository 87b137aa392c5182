# SPDX-License-Identifier: GPL-2.0
"""The viewer, on a directory laid out like rover's in debugfs."""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from rovertools import top


class Top(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.write(".", errors=3, orphans=1)
        self.write("zones/net", held=4 << 20, limit=16 << 20, allocs=100)
        self.write("zones/disk", held=8 << 20, errors=2, added_later=7)
        self.write("ranges/net", held=1 << 20, free=1 << 19)

    def write(self, directory, **keys):
        (self.root / directory).mkdir(parents=True, exist_ok=True)
        (self.root / directory / "stats").write_text(
            "".join(f"{key} {value}\n" for key, value in keys.items()))

    def run_top(self, *options):
        return subprocess.run([sys.executable, "-I", top.__file__, "--root",
                               self.root, *options], capture_output=True,
                              text=True)

    def test_table_shows_rates_and_fullness(self):
        before = top.read(self.root)
        self.write("zones/net", held=4 << 20, limit=16 << 20, allocs=5100)
        rows = [row.split() for row in top.table(top.read(self.root), before,
                                                 2, "allocs/s")]
        self.assertEqual(rows[1], "net zone 4.0M 0 16.0M 25% 2.5K 0 0 0"
                         .split())
        self.assertEqual(rows[3][:6], "net range 1.0M 0 - 50%".split())

    def test_a_name_used_again_has_no_rate(self):
        before = top.read(self.root)
        self.write("zones/net", held=9 << 20, allocs=1)
        self.assertEqual(top.table(top.read(self.root), before)[1].split()[6],
                         "-")

    def test_a_long_name_leaves_the_columns_on_screen(self):
        self.write("zones/" + "n" * 63)
        self.assertEqual({len(row) for row in top.table(top.read(self.root))},
                         {79})

    def test_json_has_every_key(self):
        document = json.loads(self.run_top("--json").stdout)
        self.assertEqual(document["zones"]["disk"]["added_later"], 7)
        self.assertEqual(document["module"]["errors"], 3)

    def test_output_is_the_only_file_left(self):
        target = self.root / "collector/rover.prom"
        target.parent.mkdir()
        self.run_top("--prometheus", "--output", target)
        self.assertEqual(list(target.parent.iterdir()), [target])
        self.assertIn('rover_errors_total{kind="zone",name="disk"} 2\n',
                      target.read_text())

    def test_without_rover_it_says_so(self):
        (self.root / "stats").unlink()
        done = self.run_top("--json")
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertIn("is rover.ko loaded", done.stderr)
