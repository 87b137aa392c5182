# SPDX-License-Identifier: GPL-2.0
"""The files that "make map" is given."""

import sys

from rovertools import host
from scratch import InScratch

MAP = "# offset size state\n0 512 free\n512 128 used\n"


class Files(InScratch):
    def draw(self, text, *options):
        self.write({"map": text})
        return host.run(sys.executable, "-m", "rovertools.traces.drawmap", "--map",
                        self.dir / "map", *options, cwd=host.ROOT / "scripts")

    def test_colours_change_nothing(self):
        coloured = "\x1b[32m" + MAP.replace("used", "\x1b[01;31m\x1b[Kused\x1b[m\x1b[K")
        self.assertEqual(self.draw(coloured), self.draw(MAP))

    def test_an_empty_copy_is_told_from_an_empty_heap(self):
        with self.assertRaisesRegex(host.ToolError, "map: it is empty; .* cat or cp"):
            self.draw("")
        with self.assertRaisesRegex(host.ToolError, "map: it lists no blocks"):
            self.draw("# offset size state\n")

    def test_the_picture_never_replaces_the_map(self):
        (self.dir / "link.png").symlink_to("map")
        with self.assertRaisesRegex(host.ToolError, "link.png is the map"):
            self.draw(MAP, "--picture", self.dir / "link.png")
        self.assertEqual((self.dir / "map").read_text(), MAP)
