# SPDX-License-Identifier: GPL-2.0
"""How "make examples" holds the manual's transcripts and picture to what a guest prints."""

import subprocess
from xml.etree import ElementTree

from rovertools import host
from rovertools.checks import examples, heapsteps
from rovertools.checks.transcript import Transcript
from scratch import InScratch

WALK = """\
Two <blocks>
------------
  rover:/# echo alloc a 16 >/proc/heap_steps
  rover:/# echo alloc b 32 >/proc/heap_steps
  rover:/# cat $map
  0 0 sentinel
  32 16 free rover
  64 32 used
  112 16 used

One left
--------
  rover:/# echo free a >/proc/heap_steps
  rover:/# cat $map
  0 0 sentinel
  32 16 free
  64 32 used
  112 16 free rover
"""


class WithPage(InScratch):
    def page(self, text):
        self.write({"page.rst": text})
        return Transcript(self.dir / "page.rst")


class TranscriptTest(WithPage):
    def differences(self, *lines):
        page = self.page("Try::\n\n" + "\n".join(f"  {line}" for line in lines))
        out = self.dir / "printed"
        out.mkdir()
        subprocess.run(["sh", "-ec", page.script(str(out))], check=True)
        return page.differences({path.name: path.read_bytes() for path in out.iterdir()})

    def test_commands_share_a_shell_and_a_hash_is_no_prompt(self):
        self.assertEqual(self.differences("rover:/# a='# one'", 'rover:/# echo "$a"; echo " 2"',
                                          "# one", " 2"), [])

    def test_other_output_is_shown_with_its_line(self):
        found, = self.differences("rover:/# true", "rover:/# echo 32 free", "32 free rover")
        self.assertRegex(found, r"(?s)page.rst:4: echo 32 free\n.*\n-32 free rover\n\+32 free$")

    def test_a_silent_failure_differs(self):
        found, = self.differences("rover:/# false", "rover:/# true")
        self.assertIn("+failed: status 1", found)

    def test_a_command_that_is_said_to_fail_must(self):
        found, = self.differences("rover:/# echo no; false  # fails", "no",
                                  "rover:/# true  # fails")
        self.assertIn("page.rst:5: true", found)

    def test_times_and_offsets_may_differ_but_not_the_function(self):
        found, = self.differences("rover:/# echo '[  1.5] by f+0x1/0x2'", "[ 22.25] by f+0xa/0xb",
                                  "rover:/# echo '[  1.5] by g+0x1/0x2'", "[  1.5] by f+0x1/0x2")
        self.assertIn("-by f\n+by g", found)

    def test_output_may_vary_but_the_command_must_succeed(self):
        found, = self.differences("rover:/# echo 1  # varies", "2", "rover:/# false  # varies")
        self.assertIn("page.rst:5: false", found)

    def test_a_command_that_never_ran_differs(self):
        found, = self.differences("rover:/# exit", "rover:/# true  # varies")
        self.assertIn("never ran", found)

    def test_a_page_without_commands_is_refused(self):
        self.assertRaisesRegex(host.ToolError, "no command", self.page, "::\n\n  # ls\n")


class PictureTest(WithPage):
    def test_blocks_keep_their_names(self):
        self.assertEqual([(step.title, step.names) for step in heapsteps.steps(self.page(WALK))],
                         [("Two <blocks>", {112: "a", 64: "b"}), ("One left", {64: "b"})])

    def test_the_rover_is_drawn_under_its_block(self):
        shapes = ElementTree.fromstring(heapsteps.draw(self.page(WALK)))
        tips = [int(shape.get("d")[1:].split()[0]) - heapsteps.MARGIN
                for shape in shapes if shape.get("fill") == heapsteps.ROVER_COLOUR]
        self.assertEqual(tips[:2], [32 + 8, 112 + 8])

    def test_a_block_that_no_command_allocated_is_refused(self):
        page = self.page(WALK.replace("echo alloc b 32", "echo"))
        self.assertRaisesRegex(host.ToolError, "2 new blocks after 1", heapsteps.draw, page)

    def test_a_stale_picture_fails_and_a_fresh_one_is_offered(self):
        self.write({"steps.svg": heapsteps.draw(self.page(WALK))})
        moved = self.page(WALK.replace("112 16 free rover", "112 16 free"))
        with self.assertRaisesRegex(host.ToolError, "cp .*out/steps.svg"):
            examples.check_picture(moved, self.dir / "steps.svg")
        examples.check_picture(moved, host.OUT / "steps.svg")
