# SPDX-License-Identifier: GPL-2.0
"""rover's tracepoints through the real perf and bpftrace, and an ftrace trigger."""

import io
import re
import unittest

import support
from rovertools.checks import selftests
from rovertools.traces import advice, reader
from rovertools.vm import kernel

# 56 blocks of 40,064 bytes in all, and one mistake.
WORK = b"""
. /selftests/lib.sh
client create
client alloc 200 50
client alloc 6000 5
client free
client double_free 64
client destroy
"""
PROBES = b"""
tracepoint:rover:rover_alloc {
    @bytes[ksym(args->call_site)] = sum(args->bytes_req);
}
tracepoint:rover:rover_alloc /str(args->zone) == "client"/ { @in_zone = count(); }
tracepoint:rover:rover_free { @frees = count(); }
tracepoint:rover:rover_grow { @taken = sum(args->bytes); }
tracepoint:rover:rover_shrink { @given = sum(args->bytes); }
tracepoint:rover:rover_error { @errors[str(args->mistake)] = count(); }
tracepoint:sched:sched_process_exec { @programs[str(args->filename)] = count(); }
"""
SCRIPT = """
. /selftests/lib.sh
load
cd /tmp
/usr/bin/perf record -q -a -e 'rover:*' sh /work
/usr/bin/perf script --show-lost-events >/out/perf
/usr/bin/perf trace -a --sort-events -e 'rover:*' -o /out/perf-trace sh /work
/usr/bin/bpftrace -c '/bin/sh /work' /probes >/out/bpftrace
trigger=/sys/kernel/tracing/events/rover/rover_error/trigger
echo stacktrace >$trigger
sh /work
cat /sys/kernel/tracing/trace >/out/stack
echo '!stacktrace' >$trigger
unload
"""


class Tracing(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        files = {"/work": WORK, "/probes": advice.BPFTRACE_PROGRAM.read_bytes() + PROBES,
                 **selftests.scripts(),
                 **support.program("linux-perf", "/usr/bin/perf"),
                 **support.program("bpftrace", "/usr/bin/bpftrace")}
        modules = kernel.build_modules(kernel.get(), clients=[selftests.DIRECTORY])
        saved = support.run(SCRIPT, files, modules).files
        cls.text = {name: data.decode(errors="replace") for name, data in saved.items()}

    def maps(self, *names):
        """Return every entry of some of bpftrace's maps."""
        return {key: int(value)
                for key, value in re.findall(r"(?m)^@(.*): (\d+)$", self.text["bpftrace"])
                if key.partition("[")[0] in names}

    def trace(self, name):
        return reader.Trace(io.StringIO(self.text[name], newline="\n"))

    def test_perf_trace_gives_what_perf_script_does(self):
        self.assertEqual(self.trace("perf-trace").events.encode(),
                         self.trace("perf").events.encode())
        self.assertEqual(self.trace("perf-trace").warnings(), [])

    def test_the_bpftrace_program_for_recording_is_read(self):
        trace = self.trace("bpftrace")
        self.assertGreater(trace.events.frees, trace.events.implied_frees)
        self.assertEqual(trace.skipped["damaged"], 0)

    def test_perf_records_every_event_and_its_text_replays(self):
        text, counts = self.text["perf"], self.trace("perf").counts()
        self.assertEqual((counts["allocations"], counts["frees"], counts["peak_requested"]),
                         (56, 56, 40000))
        self.assertRegex(text, r"rover_grow: zone=client bytes=\d+ held=\d+")
        self.assertRegex(text, r"rover_shrink: zone=client bytes=\d+ held=0")
        self.assertRegex(text, r"rover_error: call_site=\S+ zone=client mistake=double free")

    def test_bpftrace_reads_the_numbers(self):
        taken = self.maps("taken")["taken"]
        self.assertGreater(taken, 40000)
        self.assertEqual(self.maps("bytes", "frees", "given"), {
            "bytes[do_alloc]": 40000, "bytes[do_double_free]": 64, "frees": 56, "given": taken})

    def test_bpftrace_reads_the_strings(self):
        if "programs[/bin/sh]" not in self.maps("programs"):
            self.skipTest("this bpftrace misreads the strings of the kernel's own tracepoints")
        self.assertEqual(self.maps("in_zone", "errors"), {"in_zone": 56, "errors[double free]": 1})

    def test_a_trigger_gives_the_backtrace_of_a_mistake(self):
        self.assertRegex(self.text["stack"], r"(?s)=> rover_report.*=> do_double_free")
