# SPDX-License-Identifier: GPL-2.0
"""Label a row with the sizes that rover_bench.ko says it ran."""

from typing import Any, Mapping, Sequence

RANGE_UNIT = 4096           # bytes; RANGE_SHIFT in mm/bench/jobs/loops.h


def _bytes(size: int) -> str:
    for unit, name in ((1 << 20, "MiB"), (1 << 10, "KiB")):
        if size % unit == 0:
            return f"{size // unit} {name}"
    return f"{size} B"


def _span(*ends: str) -> str:
    return "..".join(dict.fromkeys(ends))


def fill(title: str, lines: Sequence[Mapping[str, Any]]) -> str:
    """Fill in a title's {sizes}, {range_sizes} and {live}, so that they cover all the lines."""
    if "{" not in title:
        return title
    low, high = int(min(line["min"] for line in lines)), int(max(line["max"] for line in lines))
    live = sorted(int(line["live"]) for line in lines)
    return title.format(sizes=_span(_bytes(low), _bytes(high)),
                        range_sizes=_span(_bytes(low * RANGE_UNIT), _bytes(high * RANGE_UNIT)),
                        live=_span(str(live[0]), str(live[-1])))
