# SPDX-License-Identifier: GPL-2.0
"""slabtop, the viewer and Prometheus's parser, on a real zone's files."""

import json
import re
import shlex
import shutil
import time
import unittest
from pathlib import Path

import support
from rovertools import debian_python, host, packages, top
from rovertools.traces import reader
from rovertools.traces.footprint import INSMOD, RMMOD, Workload
from rovertools.vm import initramfs

SCRIPT = """
replay start general
replay run
cd /sys/kernel/debug/rover
cat zones/replay/slabinfo >/out/slabinfo
unshare -m sh -c 'mount --bind zones/replay/slabinfo /proc/slabinfo &&
    /usr/bin/slabtop -o' >/out/slabtop
/usr/bin/cp -r /sys/kernel/debug/rover /out/rover
cd /
mkdir /out/by-tar
tar -C /sys/kernel/debug/rover -c . | tar -C /out/by-tar -x
replay stop
"""
PARSE = """
import json, sys
from prometheus_client.parser import text_fd_to_metric_families as parse
json.dump([(sample.name, family.type, sample.labels, sample.value)
           for family in parse(open(sys.argv[1]))
           for sample in family.samples], sys.stdout)
"""


class Monitoring(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.events = reader.load(reader.BUNDLED / "network.trace.gz").events
        work = Workload("network", cls.events)
        cls.saved = support.run(
            INSMOD + work.load() + SCRIPT + RMMOD,
            work.files() | support.program("procps", "/usr/bin/slabtop")
            | {"/usr/bin/cp": Path(shutil.which("cp")),
               **initramfs.libraries(Path(shutil.which("cp")))}).files

    def setUp(self):
        self.top = support.scratch(self, self.saved)
        self.viewer = [top.__file__, "--root", str(self.top / "rover")]

    def test_slabtop_shows_each_cache(self):
        listed = re.findall(r"(?m)^(general-\d+) +(\d+) +(\d+)",
                            self.saved["slabinfo"].decode())
        shown = re.findall(r"(?m)^ *(\d+) +(\d+) .* (general-\d+) *$",
                           self.saved["slabtop"].decode())
        self.assertGreater(sum(int(row[1]) for row in listed), 1000)
        self.assertCountEqual([row[::-1] for row in shown], listed)

    def test_json(self):
        zone = json.loads(host.run(*self.viewer, "--json"))["zones"]["replay"]
        self.assertEqual((zone["allocs"], zone["frees"]),
                         (self.events.allocations, self.events.frees))

    def test_json_has_every_stats_file(self):
        document = json.loads(host.run(*self.viewer, "--json"))
        files = list((self.top / "rover").glob("*/**/stats"))
        self.assertIn(self.top / "rover/zones/replay/heaps/general/stats", files)
        for path in files:
            found = document
            for part in path.parent.relative_to(self.top / "rover").parts:
                found = found[part]
            self.assertLessEqual(support.keys(path.read_text()).items(), found.items())

    def test_a_copy_by_tar_is_refused(self):
        with self.assertRaisesRegex(host.ToolError, "by-tar/stats: it is empty\n.*cp -r"):
            host.run(top.__file__, "--root", self.top / "by-tar")

    def test_prometheus_text_parses(self):
        packages.require("python3-prometheus-client")
        text = self.top / "rover.prom"
        host.run(*self.viewer, "--prometheus", "--output", text)
        samples = json.loads(host.run(debian_python.PYTHON, "-c", PARSE, text))
        labels = {"kind": "zone", "name": "replay"}
        self.assertIn(["rover_allocs_total", "counter", labels,
                       self.events.allocations], samples)
        self.assertEqual(sum(sample[2] == labels for sample in samples),
                         len(top.SIZES) + len(top.COUNTERS))

    def tmux(self, *words):
        return host.run("tmux", "-S", self.top / "socket", "-f", "/dev/null",
                        *words)

    def wait_for(self, pattern):
        for _ in range(600):
            screen = self.tmux("capture-pane", "-p")
            if re.search(pattern, screen):
                return
            time.sleep(0.1)
        self.fail(f"no {pattern} on this screen:\n{screen}")

    def test_live_view_in_a_terminal(self):
        packages.require("tmux")
        self.tmux("new-session", "-d", "-x", "80", "-y", "24",
                  f"{shlex.join(self.viewer)}; echo status $?; sleep 600")
        self.addCleanup(self.tmux, "kill-server")
        self.wait_for(r"\nreplay +zone .*\ndefault +zone")
        self.tmux("send-keys", "n")
        self.wait_for(r"\ndefault +zone .*\nreplay +zone")
        (self.top / "rover/zones/replay").rename(self.top / "gone")
        self.wait_for(r"\ndefault +zone .*\n\n")
        self.tmux("send-keys", "q")
        self.wait_for("status 0")
