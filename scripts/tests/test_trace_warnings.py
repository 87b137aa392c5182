# SPDX-License-Identifier: GPL-2.0
"""A recording that would give misleading figures is read with a warning."""

import subprocess
import sys

from recordings import FORMS, Case, alloc, free
from rovertools import host
from rovertools.traces import reader

PAIR = alloc(64, 8) + free(64)


class Losses(Case):
    def lost(self, *notices):
        recording = self.load(PAIR, *(f"{notice}\n" for notice in notices))
        self.assertEqual(recording.skipped, {})
        return recording.counts()["lost"], " ".join(recording.warnings())

    def test_recordings(self):
        for name, lost in ("wrapped-buffer.trace.gz", 3186 - 974), ("perf-script.trace", 5120):
            self.assertEqual(reader.load(FORMS / name).counts()["lost"], lost)
            self.assertIn(f"warning: {name}: the kernel lost {lost} events", self.said.getvalue())

    def test_each_notice_with_a_number(self):
        for notice, cure in {
            "# entries-in-buffer/entries-written: 10/30   #P:2": "buffer_size_kb",
            "# latency: 0 us, #10/30, CPU#0 | (M:desktop)": "buffer_size_kb",
            "CPU:0 [LOST 20 EVENTS]": "buffer_size_kb",
            "overrun: 20": "buffer_size_kb",
            "dropped events: 20": "buffer_size_kb",
            "CPU:1 [20 EVENTS DROPPED]": "trace-cmd record -b",
            "CPU 1: 20 events lost": "trace-cmd record -b",
            " sh 7 [000] 1.0: PERF_RECORD_LOST lost 20": "perf record -m",
            "0 1 0x8 [0x38]: PERF_RECORD_LOST: id:7: lost:20": "perf record -m",
            " sh 7 [000] 1.0: PERF_RECORD_LOST_SAMPLES lost 20": "perf record -m",
            "0 0x8 [0x30]: PERF_RECORD_LOST_SAMPLES: id:7: lost samples :20": "perf record -m",
            "LOST 20 events!": "perf trace -m",
            "Lost 20 events": "BPFTRACE_PERF_RB_PAGES",
            "WARNING: Total lost event count: 20": "BPFTRACE_PERF_RB_PAGES",
        }.items():
            with self.subTest(notice):
                lost, warning = self.lost(notice)
                self.assertEqual(lost, 20)
                self.assertRegex(warning, f"lost 20 events.*{cure}")

    def test_each_notice_without_one(self):
        for notice in ("CPU:0 [LOST EVENTS]", "CPU:0 [EVENTS DROPPED]",
                       "##### CPU 1 buffer started ####", " sh 7 1.0: PERF_RECORD_LOST_SAMPLES"):
            with self.subTest(notice):
                lost, warning = self.lost(notice)
                self.assertEqual(lost, 1)
                self.assertIn("lost at least 1 event,", warning)

    def test_perfs_warnings_give_a_lower_bound(self):
        chunks = "Processed 900 events and lost 3 chunks!"
        self.assertIn("at least 3 events", self.lost(chunks)[1])
        self.assertIn("at least 108 events",
                      self.lost(chunks, "Processed 900 samples and lost 12.50%!")[1])

    def test_notices_add_up(self):
        lost, warning = self.lost("# latency: 0 us, #10/11, CPU#0", "CPU:0 [LOST 20 EVENTS]",
                                  "CPU:1 [300 EVENTS DROPPED]", "CPU:0 [LOST EVENTS]",
                                  "CPU:0 [EVENTS DROPPED]")
        self.assertEqual(lost, 323)
        self.assertIn("at least 323", warning)

    def test_a_summary_is_not_added_to_what_it_sums(self):
        for notices in (("Lost 5 events", "Lost 15 events", "Total lost event count: 20"),
                        ("PERF_RECORD_LOST lost 18", "PERF_RECORD_LOST_SAMPLES lost 12",
                         "PERF_RECORD_LOST_SAMPLES lost 8"),
                        ("# entries-in-buffer/entries-written: 10/30",
                         "##### CPU 1 buffer started ####")):
            self.assertIn("lost 20 events", self.lost(*notices)[1])

    def test_a_notice_that_cuts_a_line(self):
        recording = self.load(PAIR, free(64)[:-5], "Lost 20 events\n")
        self.assertEqual((recording.counts()["lost"], recording.skipped), (20, {"damaged": 1}))

    def test_no_loss(self):
        self.assertEqual(self.lost("# entries-in-buffer/entries-written: 2/2", "overrun: 0"),
                         (0, ""))


class Frees(Case):
    def test_the_encoder_names_the_events_to_add(self):
        done = subprocess.run(
            [sys.executable, "-m", "rovertools.trace", "--trace", FORMS / "allocs-only.trace"],
            cwd=host.ROOT / "scripts", capture_output=True, text=True, check=True)
        self.assertIn("allocations 48\nfrees 0\n", done.stdout)
        self.assertRegex(done.stderr, "warning: .*no free was recorded.*"
                                      "add kmem:kfree and kmem:kmem_cache_free to")

    def test_only_the_missing_event_is_named(self):
        for event, missing in {"kmem_cache_alloc": "kmem:kmem_cache_free",
                               "kmem_cache_alloc_node": "kmem:kmem_cache_free",
                               "rover_alloc": "rover:rover_free"}.items():
            warning, = self.load(PAIR, alloc(96, 8, event)).warnings()
            self.assertRegex(warning, rf"for \w+:{event}, .*add {missing} to")

    def test_an_implied_free_is_not_a_recorded_one(self):
        warning, = self.load(alloc(64, 8) * 2).warnings()
        self.assertIn("add kmem:kfree to", warning)

    def test_frees_that_match_nothing(self):
        warning, = self.load(alloc(64, 8), free(96)).warnings()
        self.assertIn("none of its frees matches", warning)

    def test_perf_trace_out_of_order(self):
        lines = ["1.000 sh/7 kmem:kmalloc(call_site: 1, ptr: 0x40, bytes_req: 8)\n",
                 "2.000 sh/7 kmem:kfree(call_site: 1, ptr: 0x40)\n"]
        self.assertEqual(self.load(*lines).warnings(), [])
        warning, = self.load(*lines * 2).warnings()
        self.assertIn("--sort-events", warning)

    def test_a_kind_that_was_not_recorded_needs_no_frees(self):
        self.assertEqual(reader.load(reader.BUNDLED / "boot.trace.gz").warnings(), [])
