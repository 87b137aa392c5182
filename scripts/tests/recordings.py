# SPDX-License-Identifier: GPL-2.0
"""What the trace reader's tests share."""

import io
import tempfile
import unittest
from contextlib import redirect_stderr
from pathlib import Path

from rovertools.host import ToolError
from rovertools.traces import reader

FORMS = Path(__file__).with_name("forms")
CONTEXT = "     sh-7   [000] .....    1.000001: "


def alloc(address, size, name="kmalloc"):
    return (f"{CONTEXT}{name}: call_site=f+0x1/0x2 ptr={address:016x} "
            f"bytes_req={size} bytes_alloc=8 gfp_flags=GFP_KERNEL node=-1 "
            "accounted=false\n")


def free(address, name="kfree"):
    return f"{CONTEXT}{name}: call_site=f+0x1/0x2 ptr={address:016x}\n"


def result(recording):
    found = recording.events
    return found.allocations, found.frees, found.peak_requested


class Case(unittest.TestCase):
    def setUp(self):
        scratch = self.enterContext(tempfile.TemporaryDirectory())
        self.path = Path(scratch, "a trace")
        self.said = self.enterContext(redirect_stderr(io.StringIO()))

    def load(self, *parts):
        self.path.write_bytes(b"".join(
            part.encode() if isinstance(part, str) else part
            for part in parts))
        return reader.load(self.path)

    def refused(self, pattern, *parts):
        with self.assertRaisesRegex(ToolError, pattern):
            self.load(*parts)
