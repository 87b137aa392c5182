# SPDX-License-Identifier: GPL-2.0
"""Replay a trace through rover's general allocator in a guest."""

import argparse

from .. import host
from . import reader
from .footprint import INSMOD, LARGEST, RMMOD, Workload

EVENTS_PER_STEP = 1 << 20


def main() -> None:
    """Run "make replay"."""
    args = reader.parse_arguments(argparse.ArgumentParser(description=__doc__))
    recording = reader.load(args.trace)
    events = recording.events
    work = Workload("trace", events, 1 + len(events) // EVENTS_PER_STEP)
    script = (f"echo '==> replaying {len(events)} events'\n" +
              work.profile("general"))
    if len(events) > EVENTS_PER_STEP:
        script = "progress=1\n" + script
    result = work.run(INSMOD + work.load() + script + RMMOD, work.room(3))
    profile = work.samples(result.files, "general")
    oversized = profile.samples[-1].oversized
    if oversized:
        host.say(f"{oversized} allocations are above {LARGEST >> 20} MiB, the "
                 "page allocator's largest order: counted, but not made")
    reader.print_keys(recording.counts() | {
        "oversized": oversized,
        "peak_held": profile.peak_held,
        "held_at_peak": profile.at_peak.held,
        "metadata_at_peak": profile.at_peak.metadata,
    })
    reader.warn(args.trace, recording)      # again, beside the figures


if __name__ == "__main__":
    host.main(main)
