# SPDX-License-Identifier: GPL-2.0
"""A line that is cut anywhere gives its own event or none, and never another."""

import gzip
import zlib

from recordings import CONTEXT, FORMS, Case, alloc, free, result
from rovertools.host import ToolError
from rovertools.traces import reader, syntax

REST = "bytes_alloc=8192 gfp_flags=GFP_KERNEL node=-1"
# An allocation and a free, as each tool prints them.
LAYOUTS = {
    "ftrace": (f"{CONTEXT}kmalloc: call_site=f+0x1/0x2 [m] ptr=%016x bytes_req=%d {REST} "
               "accounted=false", f"{CONTEXT}kfree: call_site=f+0x1/0x2 ptr=%016x"),
    "no context": (f"kmalloc: call_site=f ptr=%016x bytes_req=%d {REST} accounted=true",
                   "kfree: call_site=f ptr=%016x"),
    "Linux 7.3": (f"{CONTEXT}kmem_cache_alloc: call_site=f ptr=%016x name=c bytes_req=%d {REST} "
                  "accounted=true", f"{CONTEXT}kmem_cache_free: call_site=f ptr=%016x name=c"),
    "rover": (f"{CONTEXT}rover_alloc: call_site=f ptr=%016x bytes_req=%d bytes_alloc=8192 "
              "gfp_flags=0xcc0 zone=z", f"{CONTEXT}rover_free: call_site=f ptr=%016x zone=z"),
    "trace-cmd": (f"sh-7 [000] 1.0: kmalloc:  (f+0x1) call_site=ff ptr=%#x bytes_req=%d {REST} "
                  "accounted=false", "sh-7 [000] 1.0: kfree:  (f+0x1) call_site=ff ptr=%#x"),
    "perf script": (f"  sh 7 [000] 1.0: kmem:kmalloc: call_site=f ptr=%#x bytes_req=%d {REST} "
                    "accounted=false", "  sh 7 [000] 1.0: kmem:kfree: call_site=f ptr=%#x"),
    "perf trace": ("10.000 sh/7 kmem:kmalloc(call_site: -21, ptr: %#x, bytes_req: %d, node: -1)",
                   "10.000 sh/7 kmem:kfree(call_site: -21, ptr: %#x)"),
    "bpftrace": ("tracepoint:kmem:kmalloc ptr=%#x bytes_req=%d bytes_alloc=8",
                 "tracepoint:kmem:kfree ptr=%#x"),
}
A, B, C = 0xffff888003a1c000, 0xffff888003a1d000, 0xffff888003a1e000


def samples():
    for name, (allocation, release) in LAYOUTS.items():
        yield name, [allocation % (A, 168) + "\n", allocation % (B, 4096) + "\n",
                     release % A + "\n", allocation % (C, 1234) + "\n", release % B + "\n"]


def read(text):
    """Return a text's events and its count of damaged lines, or None if it is refused."""
    try:
        trace = reader.Trace(text.splitlines(keepends=True))
    except ToolError:
        return None, None
    return trace.events.encode(), trace.skipped["damaged"]


def cuts():
    """Yield each sample's text before a line, each start of the line, the line and the rest."""
    for _, lines in samples():
        for index, line in enumerate(lines):
            for length in range(1, len(line) - 1):
                yield "".join(lines[:index]), line[:length], line, "".join(lines[index + 1:])


class EveryByte(Case):
    def test_the_end_of_a_file(self):
        for before, part, _, _ in cuts():
            damaged = int(bool(part.strip())) if before else None
            self.assertEqual(read(before + part), (read(before)[0], damaged), before + part)

    def test_a_cut_that_is_given_a_newline(self):
        for before, part, line, after in cuts():
            for rest in "", after:
                text = f"{before}{part}\n{rest}"
                events, damaged = read(text)
                if not before and not rest and part.startswith("tracepoint"):
                    continue    # a bpftrace program may print just this much
                if syntax.MENTION.search(line)[0] not in before:
                    # No earlier line shows what follows the values.
                    if events == read(before + line + rest)[0]:
                        continue
                self.assertEqual(events, read(before + rest)[0], text)
                if events and syntax.MENTION.search(part):
                    self.assertEqual(damaged, 1, text)

    def test_a_cut_that_the_next_line_follows_at_once(self):
        for before, part, line, after in cuts():
            following, _, later = after.partition("\n")
            right = [read(before + own + rest)[0] for own in ("", line)
                     for rest in (after, later)]
            self.assertIn(read(before + part + after)[0], right, part + following)

    def test_a_cut_that_other_text_follows_at_once(self):
        for other in (f"{CONTEXT}percpu_free: call_site=f ptr={A:016x} bytes_req=1 size=1\n",
                      "cpus=2\n", "# tracer: nop\n", "\0\0\0"):
            for before, part, line, _ in cuts():
                self.assertIn(read(before + part + other)[0],
                              (read(before)[0], read(before + line)[0]), part + other)

    def test_gzip(self):
        for name, lines in samples():
            packed = gzip.compress("".join(lines).encode())
            for length in range(2, len(packed)):
                text = zlib.decompressobj(wbits=31).decompress(packed[:length]).decode()
                try:
                    trace = self.load(packed[:length])
                    found = trace.events.encode(), trace.skipped["damaged"]
                except ToolError:
                    found = None, None
                self.assertEqual(found, read(text), (name, length))
        self.assertIn("gzip data is cut short", self.said.getvalue())


class Cases(Case):
    def test_a_cut_in_the_size(self):
        recording = reader.load(FORMS / "cut-in-size.trace")
        self.assertEqual((result(recording), recording.skipped), ((1, 0, 168), {"damaged": 1}))
        self.assertIn("warning: cut-in-size.trace: left out 1 cut", self.said.getvalue())

    def test_a_last_line_that_only_lacks_its_newline_counts(self):
        for name, lines in samples():
            for count in range(2, len(lines) + 1):
                with self.subTest((name, count)):
                    text = "".join(lines[:count])
                    self.assertEqual(read(text[:-1]), (read(text)[0], 0))
        self.assertEqual(result(self.load(alloc(64, 8)[:-1])), (1, 0, 8))

    def test_a_size_that_ends_the_file_is_not_trusted(self):
        line = "tracepoint:kmem:kmalloc ptr=%#x bytes_req=168"
        recording = self.load(line % A, "\n", line % B)
        self.assertEqual((result(recording), recording.skipped), ((1, 0, 168), {"damaged": 1}))

    def test_a_cut_address_does_not_free_another_block(self):
        recording = self.load(alloc(0x123, 8), alloc(0x1230, 8), free(0x1230)[:-2], "\n")
        self.assertEqual((result(recording), recording.skipped), ((2, 0, 16), {"damaged": 1}))

    def test_a_file_cut_at_a_column(self):
        lines = [alloc(A + 64 * n, 4096).replace("=f+", f"={'f' * n}+") for n in range(1, 12)]
        for width in range(1, len(lines[-1])):
            try:
                count, _, peak = result(self.load(*(line[:width].strip() + "\n"
                                                    for line in lines)))
            except ToolError:
                self.assertNotIn("bytes_alloc=8", lines[0][:width])
            else:
                self.assertEqual(peak, 4096 * count, width)
