# SPDX-License-Identifier: GPL-2.0
"""The trace reader gives the clean file's result for each saved form."""

import gzip
import struct
from unittest import mock

from recordings import CONTEXT, FORMS, Case, alloc, free, result
from rovertools.host import ToolError
from rovertools.traces import events, reader, tracefile


class Recordings(Case):
    def test_counts(self):
        for path, expected in {
            reader.BUNDLED / "boot": (39206, 14137, 3744535),
            reader.BUNDLED / "filesystem": (65546, 65263, 3985017),
            reader.BUNDLED / "network": (27438, 25990, 410920),
            FORMS / "no-context": (220, 212, 4480),
            FORMS / "no-irq-column": (216, 212, 4272),
            FORMS / "wrapped-buffer": (306, 301, 4408),
        }.items():
            with self.subTest(path.name):
                recording = reader.load(path.with_suffix(".trace.gz"))
                self.assertEqual(result(recording), expected)

    def test_perf_and_bpftrace(self):
        for name, expected in {"perf-script": (2, 1, 4264), "perf-trace": (1, 1, 168),
                               "bpftrace-plain": (1, 1, 168)}.items():
            with self.subTest(name):
                self.assertEqual(result(reader.load(FORMS / f"{name}.trace")), expected)

    def test_placeholders_are_refused_with_the_cure(self):
        with self.assertRaisesRegex(ToolError, "no usable addresses.*"
                                    "echo 0 > options/hash-ptr"):
            reader.load(FORMS / "unhashed-placeholder.trace.gz")


class CountingRules(Case):
    def test_null_and_zero_size_addresses_are_skipped(self):
        recording = self.load(alloc(0, 8), alloc(16, 0), free(0), free(16),
                              alloc(64, 5))
        self.assertEqual(result(recording), (1, 0, 5))
        self.assertEqual(recording.skipped, {"null": 4})

    def test_unknown_and_second_frees_are_skipped(self):
        recording = self.load(free(64), alloc(64, 5), free(64), free(64))
        self.assertEqual(result(recording), (1, 1, 5))
        self.assertEqual(recording.skipped, {"unknown": 2})

    def test_a_live_address_is_freed_first(self):
        recording = self.load(alloc(64, 100), alloc(64, 30), alloc(96, 80))
        self.assertEqual(result(recording), (3, 1, 110))
        self.assertEqual(recording.events.implied_frees, 1)

    def test_empty_and_huge_blocks_count(self):
        recording = self.load(alloc(64, 0), alloc(96, 1 << 40), free(96))
        self.assertEqual(result(recording), (2, 1, 1 << 40))
        self.assertEqual(list(recording.events.requested(1 << 22)), [0, 0, 0])

    def test_encoding_reuses_slots(self):
        recording = self.load(alloc(64, 1), alloc(96, 1 << 32), free(64),
                              alloc(128, 3))
        self.assertEqual(recording.events.encode(), b"RVR1" + struct.pack(
            "<10I", 4, 2, 0, 1, 1, 0xffffffff, 1 << 31, 1, 0, 3))


class Layouts(Case):
    def test_each_tool_and_kernel(self):
        tail = "bytes_req=40 bytes_alloc=64 gfp_flags=0xcc0"
        for line in (
            f"kmalloc_node: call_site=ffffffff8100 ptr=ffff88a0 {tail}",
            f"kmem_cache_alloc_node: call_site=f+0x1/0x2 ptr=ffff88a0 {tail}",
            f"rover_alloc: call_site=f+0x1/0x2 [m] ptr=ffff88a0 {tail} zone=z",
            f"sh-7 0..... 12us+: kmalloc: call_site=f ptr=ffff88a0 {tail}",
            f" 1) | /* kmalloc: call_site=f ptr=ffff88a0 {tail} */",
            f"sh 7 [000] 1.0: kmem:kmalloc: call_site=f ptr=0xffff88a0 {tail}",
            f"sh-7 1.0: kmalloc:   (f+0x1) call_site=ff ptr=0xffff88a0 {tail}",
            f"kmalloc: [FAILED TO PARSE] call_site=0xff ptr=0xffff88a0 {tail}",
            f"kfree: x-7 [000] 1.0: kmalloc: call_site=f ptr=ffff88a0 {tail}",
            f"kmem:kmalloc(call_site=f+0x1 ptr=0xffff88a0 {tail})",
            f"kmem_cache_alloc: call_site=f ptr=ffff88a0 name=a cache {tail}",
            f"tracepoint:kmem:kmalloc call_site=kfree ptr=0xffff88a0 {tail}",
            'kmem:kmem_cache_alloc(call_site: 1, ptr: 0xffff88a0, name: "a, b", bytes_req: 40)',
            "kmalloc: call_site=0xff (255) ptr=0xffff88a0 (-30560) "
            "bytes_req=0x28 (40) bytes_alloc=0x40 (64)",
        ):
            with self.subTest(line):
                recording = self.load(line, "\n", free(0xffff88a0))
                self.assertEqual(result(recording), (1, 1, 40))

    def test_spellings_of_null(self):
        for null in "(nil)", "          (null)", "0x0 (0)", "0x0", "00000000":
            recording = self.load(alloc(64, 1).replace("ptr=00000000", "ptr="),
                                  f"kfree: call_site=f ptr={null}\n")
            self.assertEqual(recording.skipped, {"null": 1})

    def test_perf_trace_leaves_out_zeros(self):
        recording = self.load("kmem:kmalloc(call_site: 1, ptr: 0x40, bytes_alloc: 8)\n",
                              "kmem:kmalloc(call_site: 1, bytes_req: 9, bytes_alloc: 16)\n",
                              "kmem:kfree(call_site: 1)\n")
        self.assertEqual((result(recording), recording.skipped), ((1, 0, 0), {"null": 2}))

    def test_a_script_may_end_every_line_with_the_size(self):
        recording = self.load("kmalloc: call_site=f ptr=40 bytes_req=5\n",
                              "kmalloc: call_site=f ptr=1000 bytes_req=70\n",
                              "kfree: call_site=f ptr=40\n", "kfree: call_site=f ptr=0\n")
        self.assertEqual((result(recording), recording.skipped), ((2, 1, 75), {"null": 1}))

    def test_other_events_are_counted_and_ignored(self):
        recording = self.load(
            "cpus=2  \n", "# tracer: nop\n", "\n", alloc(64, 8),
            free(64, "kvfree_rcu_kfree"), alloc(96, 8, "kmalloc_large"),
            f"{CONTEXT}kfree <-single_release\n", " => kfree\n",
            f"{CONTEXT}rover_grow: zone=z bytes=4096 held=4096\n")
        self.assertEqual(result(recording), (1, 0, 8))
        self.assertEqual(recording.skipped, {"other": 5})

    def test_some_placeholders_are_skipped_with_the_cure(self):
        recording = self.load(
            alloc(64, 8), "kfree: call_site=f ptr=(____ptrval____)\n",
            "kfree: call_site=f ptr=(ptrval)\n")
        self.assertEqual(recording.skipped, {"hidden": 2})
        self.assertIn("hash-ptr", self.said.getvalue())


class SavedForms(Case):
    TEXT = gzip.decompress((FORMS / "no-context.trace.gz").read_bytes()
                           ).decode().split("#\n", 1)[1]

    def test_encodings_line_ends_and_gzip(self):
        clean = self.load(self.TEXT).counts()
        for encoding in "utf-8", "utf-16-le", "utf-16-be", "utf-32-le":
            for mark in ("\ufeff", "")[:1 if "32" in encoding else 2]:
                for end in "\n", "\r\n", "\r":
                    data = (mark + self.TEXT).replace("\n", end)
                    for pack in bytes, gzip.compress:
                        with self.subTest((encoding, mark, end, pack)):
                            saved = self.load(pack(data.encode(encoding)))
                            self.assertEqual(saved.counts(), clean)

    def test_a_task_name_need_not_be_utf8(self):
        self.assertEqual(result(self.load(b"\xe9\xff", alloc(64, 8))),
                         (1, 0, 8))


class Refusals(Case):
    def test_no_usable_event(self):
        for text in "# tracer: nop\n", "a,b\n1,2\n", free(64), "\0" * 99:
            self.refused("no usable allocation.*kmem:kmalloc", text)

    def test_an_empty_file(self):
        self.refused("a trace: it is empty", "")
        self.refused("a trace: it is empty", gzip.compress(b""))

    def test_events_that_are_there_are_not_asked_for(self):
        for text, cure in {
            free(64): "only frees; add kmem:kmalloc to",
            "tracepoint:rover:rover_free ptr=0x40\n": "only frees; add rover:rover_alloc to",
            "sh 7 [000] 1.0: kmem:kmalloc: \n": "has kmem:kmalloc, but no whole line",
            alloc(0, 8): "has kmem:kmalloc, but no whole line",
            "Attaching 2 probes...\nalloc 0x40 8\n": "bpftrace's.*\nbpftrace -o",
            "tracepoint:kmem:kmalloc 0x40 8\n": "bpftrace's.*\nbpftrace -o",
            '{"type": "attached_probes"}\n': "bpftrace's.*\nbpftrace -o",
            "0.000 ls/1 kmem:kmalloc(-21, 0x40, 8)\n": "perf trace's.*\nperf record",
        }.items():
            with self.subTest(text), self.assertRaisesRegex(ToolError, cure) as caught:
                self.load(text)
            self.assertNotIn("record the events", str(caught.exception))

    def test_binary_files(self):
        dat = b"\x17\x08Dtracing6\0" + alloc(64, 8).encode()
        self.refused("trace.dat.*trace-cmd report", dat)
        self.refused("trace.dat.*trace-cmd report", gzip.compress(dat))
        self.refused("xz.*unpack", b"\xfd7zXZ\0\0")

    def test_options_that_drop_the_fields(self):
        self.refused("raw, hex or bin.*options/raw", "7 0 1234 type: 512\n")

    def test_damaged_gzip(self):
        packed = bytearray(gzip.compress(alloc(64, 8).encode()))
        packed[-6] ^= 1
        self.refused("damaged.*copy the file again", packed)

    def test_missing_file(self):
        with self.assertRaisesRegex(ToolError, "a trace: No such file"):
            reader.load(self.path)

    def test_too_much_text_is_refused_near_its_start(self):
        with open(self.path, "wb") as sparse:
            sparse.truncate(tracefile.MAX_TEXT + (16 << 20))
        read = 0
        with self.assertRaisesRegex(ToolError, "more than 2048 MiB"):
            for line in tracefile.TraceFile(self.path):
                read += len(line)
        self.assertLessEqual(read, tracefile.CHECK_EVERY)

    def test_too_many_events(self):
        with mock.patch.object(events, "MAX_EVENTS", 2):
            self.load(alloc(64, 8), free(64))
            self.refused("more than 2 events", alloc(64, 8) * 2)
