# SPDX-License-Identifier: GPL-2.0
"""Run rover's tests, and end with the totals."""

import argparse

from .. import host
from ..vm import guest, kernel, source
from . import kunit, selftests, unit
from .results import Results


def main() -> int:
    """Run "make test", or one of its parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    for name in ("all", "kunit"):
        part = parts.add_parser(name)
        part.add_argument("--kernel", default="lockdep",
                          choices=kunit.FLAVOURS)
        part.add_argument("--suite", help="a pattern: SUITE or SUITE.CASE")
    part = parts.add_parser("selftests")
    part.add_argument("--kernel", choices=kernel.STOCK)
    part.add_argument("--boot", choices=selftests.BOOTS)
    parts.add_parser("tools").set_defaults(kernel="host")
    parts.add_parser("build").add_argument("--kernel", default="lockdep", choices=kunit.FLAVOURS)
    args = parser.parse_args()

    if args.part == "build":
        with source.built(args.kernel):
            return 0

    results, name = Results(), args.kernel
    if args.part == "selftests":
        name = guest.prepare(name)
        # A boot that needs KASAN would say nothing about the kernel that was named.
        boots = [boot for boot, how in selftests.BOOTS.items() if not (how.kasan and args.kernel)]
        selftests.run(results, [args.boot] if args.boot else boots, name)
    elif args.part == "tools":
        unit.run(results)
    elif args.part == "kunit" or args.suite:
        kunit.run(results, name, args.suite or "rover*")
    else:
        latest = name.startswith("latest") and not host.given("IMAGE")
        to_boot = guest.prepare("latest" if latest else None, *source.BUILD_TOOLS)
        kunit.run(results, name)
        selftests.run(results, ["basic"], to_boot)
        unit.run(results)
    return results.finish(f"{args.part}-{name}")


if __name__ == "__main__":
    host.main(main)
