# SPDX-License-Identifier: GPL-2.0
"""Turn a saved file, however it was packed and encoded, into lines of text."""

import codecs
import gzip
import io
import os
import time
import zlib
from pathlib import Path
from typing import BinaryIO, Iterator, Optional, Union, cast

from .. import host
from ..host import ToolError

MAX_TEXT = 2 << 30      # some 12 million events with ftrace's default options
MAX_LINE = 1 << 16      # a longer line is no event, and is read in pieces
CHECK_EVERY = 4 << 20   # characters between looks at the size and the clock

UNPACK = "unpack it first, since only gzip is read as it is"
NOT_TEXT = {
    b"\x17\x08Dtracing": "this is a binary trace.dat; convert it with "
                         "`trace-cmd report -i trace.dat > trace.txt`",
    b"PERFILE2": "this is a binary perf.data; convert it with "
                 "`perf script --show-lost-events > trace.txt`",
    b"\xfd7zXZ\0": f"this is an xz file; {UNPACK}",
    b"\x28\xb5\x2f\xfd": f"this is a zstd file; {UNPACK}",
    b"BZh": f"this is a bzip2 file; {UNPACK}",
    b"PK\x03\x04": f"this is a zip archive; {UNPACK}",
}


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


class _Gzip(gzip.GzipFile):
    """Data that is cut short ends as a plain file does, with a part of a line."""

    cut = False

    def read1(self, size: int = -1) -> bytes:
        try:
            return super().read1(size)
        except EOFError:
            self.cut = True
            return b""


class TraceFile:
    """The lines of a file, each with a newline unless it was cut short."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._shown = time.monotonic()

    def __iter__(self) -> Iterator[str]:
        try:
            with open(self.path, "rb") as raw:
                yield from self._lines(raw)
        except EOFError:
            host.say(f"{self.path}: the gzip data is cut short; "
                     "using what is there")
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ToolError(f"the gzip data is damaged ({error}); "
                            "copy the file again") from error
        except OSError as error:
            raise ToolError(error.strerror) from error

    def _lines(self, raw: io.BufferedReader) -> Iterator[str]:
        size = os.fstat(raw.fileno()).st_size if raw.seekable() else 0
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        data: Union[_Gzip, io.BufferedReader] = _Gzip(fileobj=raw) if packed else raw
        head = data.peek(512)[:512]
        for magic, message in NOT_TEXT.items():
            if head.startswith(magic):
                raise ToolError(message)

        read, check_at = 0, CHECK_EVERY
        with io.TextIOWrapper(cast(BinaryIO, data), _encoding(head),
                              errors="replace") as text:
            while line := text.readline(MAX_LINE):
                yield line
                read += len(line)
                if read >= check_at:
                    check_at += CHECK_EVERY
                    self._check(read, raw.tell() / size if size else None)
        if isinstance(data, _Gzip) and data.cut:
            raise EOFError

    def _check(self, read: int, share: Optional[float]) -> None:
        """Show progress. The share read so far foretells the whole size."""
        if read / (share or 1) > MAX_TEXT:
            raise ToolError(f"it holds more than {MAX_TEXT >> 20} MiB of "
                            "text, the most that is read; record less, or "
                            "take the text's start with `head -c 1G`")
        if time.monotonic() - self._shown >= 1:
            self._shown = time.monotonic()
            done = f"{share:.0%}" if share else f"{read >> 20} MiB"
            host.say(f"reading {self.path.name}: {done}")
