# SPDX-License-Identifier: GPL-2.0
"""Turn a saved trace, however it was packed and encoded, into lines of text."""

import codecs
import gzip
import io
import os
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, cast

MAX_TEXT = 2 << 30      # characters; some 12 million events with ftrace's default options
MAX_LINE = 1 << 16      # a longer line is no event, and is read in pieces
CHECK_EVERY = 4 << 20   # characters between looks at the size and the clock

UNPACK = "unpack it first; only gzip is read as it is"
NOT_TEXT = {
    b"\x17\x08Dtracing": "this is a binary trace.dat; convert it with "
                         "`trace-cmd report -i trace.dat > trace.txt`",
    b"PERFILE2": "this is a binary perf.data; convert it with `perf script > trace.txt`",
    b"\xfd7zXZ\0": f"this is an xz file; {UNPACK}",
    b"\x28\xb5\x2f\xfd": f"this is a zstd file; {UNPACK}",
    b"BZh": f"this is a bzip2 file; {UNPACK}",
    b"PK\x03\x04": f"this is a zip archive; {UNPACK}",
}


class TraceError(Exception):
    """A file cannot be used. The message gives the cause and the cure."""


def _encoding(head: bytes) -> str:
    """Go by the byte-order mark, or else by where ASCII leaves zero bytes."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0::2], head[1::2]
    for name, low, high in ("utf-16-le", even, odd), ("utf-16-be", odd, even):
        if 0 not in low and high.count(0) > len(high) * 0.9:
            return name
    return "utf-8-sig"


class TraceFile:
    """The lines of a file, each ending in "\\n" unless it was cut short."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.truncated = False  # the gzip stream ended early
        self._shown = time.monotonic()

    def __iter__(self) -> Iterator[str]:
        try:
            with open(self.path, "rb") as raw:
                yield from self._lines(raw)
        except EOFError:
            self.truncated = True
        except (gzip.BadGzipFile, zlib.error) as err:
            raise TraceError(f"the gzip data is damaged ({err}); copy the file again") from err
        except OSError as err:
            raise TraceError(err.strerror) from err

    def _lines(self, raw: io.BufferedReader) -> Iterator[str]:
        size = os.fstat(raw.fileno()).st_size
        data = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        head = data.peek(512)[:512]
        for magic, message in NOT_TEXT.items():
            if head.startswith(magic):
                raise TraceError(message)

        text = io.TextIOWrapper(cast(BinaryIO, data), _encoding(head), errors="replace")
        read, check_at = 0, CHECK_EVERY
        while line := text.readline(MAX_LINE):
            yield line
            read += len(line)
            if read >= check_at:
                check_at += CHECK_EVERY
                self._check(read, raw.tell() / size if size and raw.seekable() else None)

    def _check(self, read: int, share: float | None) -> None:
        """Show progress. The share of the file read so far foretells its whole size."""
        if read / (share or 1) > MAX_TEXT:
            raise TraceError(f"it holds more than {MAX_TEXT >> 20} MiB of text, the most that is "
                             "read; record less, or take its start with `head -c 1G`")
        if time.monotonic() - self._shown >= 1:
            self._shown = time.monotonic()
            done = f"{share:.0%}" if share else f"{read >> 20} MiB"
            print(f"reading {self.path.name}: {done}", file=sys.stderr)
