# SPDX-License-Identifier: GPL-2.0
"""The viewer, on a directory laid out like rover's in debugfs."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from rovertools import top

ORPHANS = """\
name                        held  leaked_bytes leaked_blocks
net                         4096            64             1
net                        32768         32768             2
"""


class OnACopy(unittest.TestCase):
    def setUp(self):
        self.dir = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.root = self.dir / "rover"
        self.write("zones/net", held=4 << 20, limit=16 << 20, allocs=100)
        self.write("zones/disk", held=8 << 20, errors=2, added_later=7)
        self.write("zones/disk/heaps/general@1", used=48)
        self.write("ranges/net", held=1 << 20, free=1 << 19)
        (self.root / "stats").write_text("errors 3\norphans 2\norphan_bytes 36864\n")
        (self.root / "orphans").write_text(ORPHANS)

    def write(self, directory, **values):
        keys = top.ZONE_KEYS if Path(directory).parent.name == "zones" else top.KEYS
        (self.root / directory).mkdir(parents=True, exist_ok=True)
        (self.root / directory / "stats").write_text("".join(
            f"{key} {value}\n" for key, value in (dict.fromkeys(keys, 0) | values).items()))

    def files(self):
        return [path for path in self.root.rglob("*") if path.is_file()]

    def command(self, *options):
        return [sys.executable, "-I", top.__file__, "--root", self.root, *options]

    def run_top(self, *options, stdout=subprocess.PIPE):
        return subprocess.run(self.command(*options), stdout=stdout, stderr=subprocess.PIPE,
                              text=True, timeout=60)

    def document(self):
        return json.loads(top.as_json(top.read(self.root)))


class Views(OnACopy):
    def test_table_shows_rates_and_fullness(self):
        before = top.read(self.root)
        self.write("zones/net", held=4 << 20, limit=16 << 20, allocs=5100)
        rows = [row.split() for row in top.table(top.read(self.root), before, 2, "allocs/s")]
        self.assertEqual(rows[1], "net zone 4.0M 0 16.0M 25% 2.5K 0 0 0".split())
        self.assertEqual(rows[3][:6], "net range 1.0M 0 - 50%".split())

    def test_a_name_used_again_has_no_rate(self):
        before = top.read(self.root)
        self.write("zones/net", held=9 << 20, allocs=1)
        self.assertEqual(top.table(top.read(self.root), before)[1].split()[6], "-")

    def test_a_long_name_leaves_the_columns_on_screen(self):
        self.write("zones/" + "n" * 63)
        self.assertEqual({len(row) for row in top.table(top.read(self.root))}, {79})

    def test_json_has_every_key(self):
        document = json.loads(self.run_top("--json").stdout)
        self.assertEqual(document["zones"]["disk"]["added_later"], 7)
        self.assertEqual(document["module"]["errors"], 3)
        self.assertEqual(document["stacks"], {})

    def test_json_has_what_is_inside_a_zone(self):
        groups = ("heaps", "caches", "pools", "arenas", "stacks")
        for used, group in enumerate(groups):
            self.write(f"zones/net/{group}/.x", used=used)
        zones = self.document()["zones"]
        self.assertEqual([zones["net"][group][".x"]["used"] for group in groups], [0, 1, 2, 3, 4])
        self.assertEqual(zones["disk"]["heaps"]["general@1"]["used"], 48)
        self.assertEqual(zones["disk"]["pools"], {})


class Orphans(OnACopy):
    def test_each_has_a_row_and_the_headline_has_the_total(self):
        snapshot = top.read(self.root)
        self.assertEqual([" ".join(row.split()) for row in top.table(snapshot)[-2:]],
                         ["net orphan 32.0K 32.0K - - - - - -", "net orphan 4.0K 64 - - - - - -"])
        self.assertEqual(top.headline(snapshot),
                         "rover: 2 zones hold 12.0M, 2 orphans hold 36.0K, 3 foreign frees")

    def test_json_lists_each_with_any_later_column(self):
        (self.root / "orphans").write_text(
            "name held leaked_bytes leaked_blocks age\nnet 4096 64 1 9\nnet 8192 32 2 8\n")
        self.assertEqual(self.document()["orphans"], [
            {"name": "net", "held": 4096, "leaked_bytes": 64, "leaked_blocks": 1, "age": 9},
            {"name": "net", "held": 8192, "leaked_bytes": 32, "leaked_blocks": 2, "age": 8}])

    def test_prometheus_adds_up_namesakes_apart_from_a_live_zone(self):
        lines = top.as_prometheus(top.read(self.root)).splitlines()
        self.assertEqual([line for line in lines if line.startswith("rover_orphan")], [
            "rover_orphaned_zones 2", "rover_orphaned_bytes 36864",
            'rover_orphan_held_bytes{name="net"} 36864',
            'rover_orphan_leaked_bytes{name="net"} 32832',
            'rover_orphan_leaked_blocks{name="net"} 3'])
        self.assertIn('rover_held_bytes{kind="zone",name="net"} 4194304', lines)

    def test_an_older_module_gives_a_count_and_no_bytes(self):
        (self.root / "orphans").unlink()
        (self.root / "stats").write_text("errors 3\norphans 2\n")
        snapshot = top.read(self.root)
        self.assertIn(", 2 orphans, ", top.headline(snapshot))
        self.assertEqual([line for line in top.as_prometheus(snapshot).splitlines()
                          if line.startswith("rover_orphan")], ["rover_orphaned_zones 2"])
        self.assertIsNone(self.document()["orphans"])
        (self.root / "stats").write_text("errors 3\norphans 0\n")
        self.assertEqual(self.document()["orphans"], [])


class Input(OnACopy):
    def refused(self, path, fault=""):
        with self.assertRaises(top.Failure) as caught:
            top.read(self.root)
        self.assertIn(f"{path}: {fault}", str(caught.exception))
        self.assertIn("cp -r /sys/kernel/debug/rover", str(caught.exception))

    def test_a_copy_of_empty_files_fails_and_keeps_the_old_output(self):
        for path in self.files():
            path.write_text("")
        (self.dir / "old").write_text("old")
        done = self.run_top("--prometheus", "--output", self.dir / "old")
        self.assertEqual((done.returncode, (self.dir / "old").read_text()), (1, "old"))
        self.assertRegex(done.stderr, "^error: .*/rover/stats: it is empty\n.*cp -r")

    def test_any_file_cut_anywhere_is_named(self):
        self.write("zones/disk")
        for path in self.files():
            whole = path.read_bytes()
            for length in range(len(whole)):
                path.write_bytes(whole[:length])
                self.refused(path)
            path.write_bytes(whole)

    def test_what_cannot_be_parsed_is_named(self):
        for name, data, fault in (
                ("zones/net/stats", b"held 1\nused 4K\n", "line 2 is not a key and a number"),
                ("zones/net/stats", b"held " + b"9" * 5000 + b"\n", "line 1 is not"),
                ("zones/net/stats", "held \N{SUPERSCRIPT TWO}\n".encode(), "line 1 is not"),
                ("zones/net/stats", b"held 1\nheld 2\n", "line 2 repeats held"),
                ("ranges/net/stats", bytes(range(32, 256)) + b"\n", "line 1 is not"),
                ("stats", b"\xff\xfe\x00\xd8\n\x00", "line 1 is not"),
                ("stats", b"errors 0\n", "it lacks orphans"),
                ("orphans", b"net 4096 64 1\n", "line 1 is not the header"),
                ("orphans", b"name held\n", "it lacks leaked_bytes"),
                ("orphans", ORPHANS.encode() + b"net 1 2\n", "line 4 is not a name and 3")):
            whole = (self.root / name).read_bytes()
            (self.root / name).write_bytes(data)
            with self.subTest(fault):
                self.refused(self.root / name, fault)
            (self.root / name).write_bytes(whole)

    def test_what_is_missing_or_stray_is_named(self):
        self.write("ranges/net (1)")
        self.refused(self.root / "ranges/net (1)", "no allocator can have this name")
        shutil.rmtree(self.root / "ranges")
        (self.root / "zones/disk/heaps/general@1/stats").unlink()
        self.refused(self.root / "zones/disk/heaps/general@1/stats", "No such file")
        shutil.rmtree(self.root / "zones")
        self.refused(self.root / "zones", "not even the default zone")
        (self.root / "stats").unlink()
        self.refused(self.root / "stats", "No such file")
        (self.root / "stats").symlink_to("/dev/zero")
        with self.assertRaisesRegex(top.Failure, "stats: it is too large"):
            top.read(self.root)

    def test_encodings_and_line_ends_change_nothing(self):
        expected, texts = self.document(), {path: path.read_text() for path in self.files()}
        for encoding in "utf-8", "utf-16-le", "utf-16-be", "utf-32-le":
            for start, end in ("", "\r\n"), ("\ufeff", "\r\n"), ("\ufeff", " \n\n"):
                for path, text in texts.items():
                    path.write_bytes((start + text.replace("\n", end)).encode(encoding))
                with self.subTest(encoding=encoding, start=start, end=end):
                    self.assertEqual(self.document(), expected)

    def test_only_debugfs_itself_may_lose_a_zone_while_it_is_read(self):
        def rows(path, real=top._rows):
            if path == self.root / "zones/net/stats":
                raise OSError(code, os.strerror(code), str(path))
            return real(path)

        self.enterContext(mock.patch.object(top, "_rows", rows))
        for code in errno.ENOENT, errno.EIO, errno.ENODEV:
            self.refused(self.root / "zones/net/stats", os.strerror(code))
            with mock.patch("os.fstat", return_value=mock.Mock(st_size=0)):
                self.assertEqual(list(self.document()["zones"]), ["disk"])

    def test_without_rover_it_says_so(self):
        with mock.patch.object(top, "DEBUGFS", self.dir / "absent"), \
                self.assertRaisesRegex(top.Failure, "is rover.ko loaded"):
            top.read(top.DEBUGFS)


class Output(OnACopy):
    def test_the_file_is_the_only_one_left(self):
        target = self.dir / "collector/rover.prom"
        target.parent.mkdir()
        self.run_top("--prometheus", "--output", target)
        self.assertEqual(list(target.parent.iterdir()), [target])
        self.assertIn('rover_errors_total{kind="zone",name="disk"} 2\n', target.read_text())

    def test_a_links_target_is_replaced_in_one_step_and_keeps_its_mode(self):
        link, target = self.dir / "link", self.dir / "target"
        link.symlink_to("target")
        top.write(link, "first")
        target.chmod(0o604)
        with open(target) as reader:
            top.write(link, "second")
            self.assertEqual(reader.read(), "first")
        self.assertEqual((link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777),
                         (True, "second", 0o604))

    @unittest.skipIf(os.geteuid(), "needs root")
    def test_a_file_keeps_its_user_and_group(self):
        target = self.dir / "target"
        target.touch()
        os.chown(target, 12, 34)
        top.write(target, "new")
        self.assertEqual((target.stat().st_uid, target.stat().st_gid), (12, 34))

    def test_a_fifo_is_written_into(self):
        os.mkfifo(self.dir / "fifo")
        reader = os.open(self.dir / "fifo", os.O_RDONLY | os.O_NONBLOCK)
        self.addCleanup(os.close, reader)
        top.write(self.dir / "fifo", "text")
        self.assertEqual((os.read(reader, 9), (self.dir / "fifo").is_fifo()), (b"text", True))

    def test_a_link_to_stdout_adds_to_it(self):
        # As /dev/stdout is, which a fault here would replace.
        (self.dir / "stdout").symlink_to("/proc/self/fd/1")
        with open(self.dir / "log", "w") as log:
            print("before", file=log, flush=True)
            self.run_top("--output", self.dir / "stdout", stdout=log)
            print("after", file=log)
        self.assertRegex((self.dir / "log").read_text(), "(?s)^before\nNAME .*\nafter\n$")

    def test_what_cannot_be_written_is_named(self):
        (self.dir / "loop").symlink_to("loop")
        for name in "loop", "absent/file", "rover":
            with self.assertRaisesRegex(top.Failure, f"^cannot write .*/{name}: "):
                top.write(self.dir / name, "text")

    def test_a_closed_pipe_ends_it_quietly(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        for option in "--json", "--help":
            done = self.run_top(option, stdout=writer)
            self.assertEqual((done.returncode, done.stderr), (-signal.SIGPIPE, ""))

    def test_a_closed_or_full_stdout_gives_one_line(self):
        for redirection in "<&- >&-", ">/dev/full":
            done = subprocess.run(["sh", "-c", f'"$@" {redirection}', "sh", *self.command()],
                                  capture_output=True, text=True)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, r"\Aerror: cannot write the output: .*\n\Z")
