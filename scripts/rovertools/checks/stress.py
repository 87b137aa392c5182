# SPDX-License-Identifier: GPL-2.0
"""Run rover_stress.ko while CPUs, limits and memory pressure keep changing."""

import argparse
import random
import re

from .. import host
from ..vm import guest, kernel
from . import selftests
from .results import Results

# Each kernel's share of a run by count. KASAN with lockdep is far the slowest.
SHARES = {"6.12": 12, "6.12-rt": 12, "kasan": 1}
# The timeout of a run by count allows for this few operations a second.
SLOWEST = 500


def _count(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 2**31:
        raise argparse.ArgumentTypeError(f"{text!r} is not from 1 to 2^31-1")
    return int(text)


def stress(name: str, seed: int, seconds: int, ops: int) -> int:
    """Stress one kernel for a time or a count. Return the operations done."""
    linux = kernel.get(name)
    modules = kernel.build_modules(linux, "CONFIG_ROVER_STRESS=m",
                                   "CONFIG_ROVER_BENCH=")
    nodes = guest.numa(2, 2, guest.Guest.memory).split() if name.endswith("kasan") else []
    result = guest.Guest(linux, modules, qemu_args=nodes + guest.storm_proof()).run(
        f"sh /selftests/stress.sh {seed} {seconds} {ops}", selftests.scripts(),
        timeout=600 + seconds + ops / SLOWEST)
    match = re.search(r"rover_stress: ops (\d+) errors 0\b", result.console)
    # busybox's insmod tries a module again after it has failed.
    if "rover_stress: failed" in result.console or not match or int(match[1]) < max(ops, 1):
        raise host.ToolError("rover_stress did not report a whole, clean run: "
                             "see out/console.log")
    return int(match[1])


def main() -> int:
    """Run "make stress"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", choices=(*kernel.STOCK, "kasan", "rt", "latest-kasan"))
    parser.add_argument("--seed", type=_count,
                        default=random.randrange(1, 2**31))
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--seconds", type=_count, default=20,
                        help="on each kernel")
    length.add_argument("--ops", type=_count, default=0,
                        help="shared among the kernels")
    args = parser.parse_args()

    chosen = guest.prepare(args.kernel)
    shares = {chosen: 1} if args.kernel or chosen == kernel.OWN else SHARES
    results, total = Results(), 0
    for name, share in shares.items():
        ops = -(-args.ops * share // sum(shares.values()))
        host.say(f"stress on the {name} kernel, with SEED={args.seed}")
        with results.case("stress", name):
            total += stress(name, args.seed, 0 if ops else args.seconds, ops)
    print(f"{total} operations in clean runs, with SEED={args.seed}")
    return results.finish("stress")


if __name__ == "__main__":
    host.main(main)
