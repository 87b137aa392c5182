# SPDX-License-Identifier: GPL-2.0
"""Find the event in a line of a tracer's text, and tell a whole line from a cut one.

There are three layouts:

    kfree: call_site=f+0x1/0x2 ptr=ffff888003a1c000         ftrace, trace-cmd, perf script
    kmem:kfree(call_site: -2126274560, ptr: 0xffff888003a1c000)     perf trace
    tracepoint:kmem:kfree ptr=0xffff888003a1c000            bpftrace, by printf()

A newline does not prove a line whole, since an editor or a terminal adds one after a cut.
A value is whole if the next field follows it. The end of a line is judged by the lines
before it, which show how many fields an event has, and how many digits an address.
"""

import re
from typing import NamedTuple, Optional

ZERO_SIZE_PTR = 16
# Each event that allocates, and the one that frees its blocks.
FREED_BY = {"kmalloc": "kfree", "kmalloc_node": "kfree",
            "kmem_cache_alloc": "kmem_cache_free", "kmem_cache_alloc_node": "kmem_cache_free",
            "rover_alloc": "rover_free"}
# A whole word, and not a field's value. Leading with a letter makes a search much faster.
NAME = "|".join(rf"{name[0]}(?<![\w=].){name[1:]}"
                for name in dict.fromkeys([*FREED_BY, *FREED_BY.values()]))

# Display options change what precedes the event's name, so that is not read.
# trace-cmd may put the caller, or a complaint, between name and fields.
START = re.compile(
    rf"(?P<name>{NAME})(?:(?P<perf_trace>\((?=call_site: ))"
    r"|(?::\s+|\(|\s+)(?:\(\S+\)\s+|\[FAILED TO PARSE\]\s+)?(?=call_site=)"
    r"|(?P<printf>\s+(?=ptr=)))")
# An event's name, whatever follows it.
MENTION = re.compile(rf"\b(?:(?:kmem|rover):({NAME})\b|({NAME}):)")

# With the option "fields", a number looks like "0x40 (64)".
_AGAIN = r"(?:\s\(-?\w+\))?"
_ADDRESS = (r"(?P<address>(?:0x)?[0-9a-fA-F]{1,16}|\((?:nil|null)\)|NULL"
            r"|(?P<hidden>\(_*ptrval_*\)))")
_SIZE = r"(?P<size>0x[0-9a-fA-F]{1,16}|[0-9]{1,20})"
_BLOCK = rf"(?:call_site=\S*(?:\s+[\[(<][^\s=]*)*\s+)?ptr=\s*{_ADDRESS}{_AGAIN}"
# The last group to match is the last known field that the line has.
ALLOC = re.compile(
    rf"{_BLOCK}(?:\s+name=[^=]*?)?\s+bytes_req={_SIZE}{_AGAIN}"
    rf"(?:\s+(?P<bytes_alloc>bytes_alloc=\w+){_AGAIN}(?:\s+(?P<gfp>gfp_flags=\S*){_AGAIN}"
    rf"(?:\s+(?P<node>node=-?\w+){_AGAIN})?"
    r"(?:\s+(?P<final>accounted=(?:true|false|0|1|\()|zone=\S))?)?)?")
FREE = re.compile(rf"{_BLOCK}(?:\s+(?P<final>(?:name|zone)=\S))?")
# What shows that a value is whole: another field, or the end of a wrapping.
CLOSED = re.compile(r"\s+\w+=\S|\s*(?:\*/|\))\s*$")

_VALUE = r'(?:"[^"]*"|[^\s,()"]+)'
# perf trace leaves out a field that is zero.
PERF_TRACE = re.compile(
    rf"call_site: {_VALUE}(?:, ptr: {_ADDRESS})?(?:, name: {_VALUE})?(?:, bytes_req: {_SIZE})?"
    rf"(?:, (?!ptr|bytes_req)\w+: {_VALUE})*\)\s*$")


class Event(NamedTuple):
    """The values of a whole line."""

    address: Optional[int]      # None where the kernel printed a placeholder
    size: int = 0
    bare: bool = False          # the size ends the line, so a cut in it would not show


def _address(fields: re.Match[str]) -> Optional[int]:
    text = fields["address"] or "NULL"
    return None if fields["hidden"] else 0 if text[0] in "(N" else int(text, 16)


def _size(fields: re.Match[str]) -> int:
    text = fields["size"] or "0"
    return int(text, 16 if text.startswith("0x") else 10)


class Parser:
    """Reads the events of one file, in order."""

    def __init__(self) -> None:
        self._last_field: dict[str, int] = {}   # by event, as a group's number
        self._widths: set[int] = set()          # of the allocations' addresses
        self._leading_zero = False              # one of which began with "0" or "0x"

    def event(self, start: re.Match[str], text: str) -> Optional[Event]:
        """Read the text that follows a match of START. Return None if it is damaged."""
        if start["perf_trace"]:
            fields = PERF_TRACE.match(text)
            return Event(_address(fields), _size(fields)) if fields else None

        allocates = start["name"] in FREED_BY
        fields = (ALLOC if allocates else FREE).match(text)
        if not fields:
            return None
        # Only a later field vouches for the address or the size.
        exposed = fields.lastgroup in ("address", "size") and not CLOSED.match(text, fields.end())
        if exposed and text[fields.end():].strip():
            return None
        ended = text.endswith("\n")
        if not self._has_all_fields(start["name"], fields, ended):
            return None
        if not allocates:
            cut = exposed and not self._whole_address(fields["address"], ended)
            return None if cut else Event(_address(fields))
        if exposed and not ended:
            return None
        if address := _address(fields):
            self._widths.add(len(fields["address"]))
            self._leading_zero |= fields["address"][0] == "0"
        return Event(address, _size(fields), exposed)

    def _has_all_fields(self, name: str, fields: re.Match[str], ended: bool) -> bool:
        last = fields.lastindex or 0
        if name not in self._last_field and not ended:
            return fields.lastgroup == "final" or name == "kfree"
        if last < self._last_field.get(name, 0):
            return False
        self._last_field[name] = last
        return True

    def _whole_address(self, text: str, ended: bool) -> bool:
        """Judge an address at the end of a line."""
        if text[0] in "(N" or text in ("0x0", "0x10"):
            return True
        if not self._widths or (text in ("0", "10") and not self._leading_zero):
            return ended
        return len(text) >= max(self._widths) or (ended and len(text) in self._widths)
