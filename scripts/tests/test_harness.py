# SPDX-License-Identifier: GPL-2.0
"""The parts of the harness that decide whether a run passed, and the cache."""

import contextlib
import io
import os
import subprocess
import unittest
from collections import defaultdict
from unittest import mock

from rovertools import cache, host
from rovertools.checks import adoption, coverage, kunit, matrix, selftests
from rovertools.checks.results import Results
from rovertools.vm import guest, initramfs, kernel, klog
from scratch import InScratch

KTAP = """\
KTAP version 1
    # Subtest: one
    ok 1 same # SKIP needs a second CPU
        # Subtest: kinds
        ok 1 same # SKIP needs NMIs
        ok 2 pool
    ok 2 kinds
    ok 3 after # SKIP needs symbols
ok 1 one
    # Subtest: two
    ok 1 same # SKIP needs KASAN
ok 2 two # SKIP
"""
KASAN = "BUG: KASAN: slab-use-after-free in f+0x1/0x2"
INT3 = "Oops: int3: 0000 [#1] SMP\nRIP: 0010:f+0x1/0x2\nCode: 90 90 {} <1f> 44 00 00"


class KernelLog(unittest.TestCase):
    def test_each_kind_of_report_is_found(self):
        for line in (KASAN, "WARNING: CPU: 0 PID: 1 at mm/x.c:1 f+0x1/0x2",
                     "WARNING: possible circular locking dependency detected",
                     "[ BUG: Invalid wait context ]", "UBSAN: shift-out-of-bounds in x.c:1:2",
                     "BUG kmalloc-64 (Not tainted): Poison overwritten",
                     "rcu: INFO: rcu_preempt self-detected stall on CPU",
                     "INFO: task insmod:9 blocked for more than 120 seconds.",
                     "Kernel panic - not syncing: Fatal exception"):
            with self.subTest(line):
                self.assertEqual(klog.first_report(f"fine\n[ 1.0] {line}\n"), 1)

    def test_other_lines_are_not_reports(self):
        self.assertIsNone(klog.first_report(
            "rover: zone z: cache c: double free, by f+0x1/0x2\n"
            "RETBleed: WARNING: Spectre v2 mitigation leaves CPU vulnerable\n"))

    def test_an_announcement_excuses_one_kasan_report_in_its_case(self):
        for after, index in (([KASAN], None), ([KASAN, KASAN], 2), (["UBSAN: x"], 1),
                             (["    ok 1 case", KASAN], 2)):
            with self.subTest(after):
                self.assertEqual(klog.first_report("\n".join([klog.EXPECT, *after])), index)

    def test_an_announcement_excuses_one_warning_from_kfree(self):
        for line in ("WARNING: CPU: 0 PID: 9 at mm/slab_common.c:923 free_large_kmalloc+0x5a/0x90",
                     "WARNING: CPU: 1 PID: 9 at mm/slub.c:4718 free_large_kmalloc+0x6c/0xa0",
                     "WARNING: mm/slub.c:6712 at free_large_kmalloc+0x9e/0xd0, CPU#1: sh/9"):
            other = line.replace("free_large_kmalloc", "kmem_cache_free")
            for log, index in (([line], 0), ([klog.EXPECT_KFREE, line], None),
                               ([klog.EXPECT_KFREE, line, line], 2), ([klog.EXPECT, line], 1),
                               ([klog.EXPECT_KFREE, other], 1), ([klog.EXPECT_KFREE, KASAN], 1)):
                with self.subTest(log):
                    self.assertEqual(klog.first_report("\n".join(log)), index)

    def test_an_open_during_rmmod_is_excused_only_while_rover_is_listed(self):
        log = ("[1.0] debugfs file owner did not clean up at exit: stats\n"
               "[1.1] WARNING: CPU: 1 PID: 9 at fs/debugfs/file.c:418 full_proxy_open+0x86\n"
               "[1.2] Modules linked in: {}\n")
        self.assertIsNone(klog.first_report(log.format("rover(OE-) [last unloaded: a(OE)]")))
        self.assertEqual(klog.first_report(log.format("[last unloaded: rover(OE)]")), 1)

    def test_only_an_int3_that_is_not_there_is_the_emulators_fault(self):
        self.assertTrue(klog.phantom_breakpoint(INT3.format("0f")))
        self.assertFalse(klog.phantom_breakpoint(INT3.format("cc")))
        self.assertFalse(klog.phantom_breakpoint(f"{KASAN}\n{INT3.format('0f')}"))

    def test_a_missing_cpu_fails_the_run(self):
        kunit.check_log("smp: Brought up 1 node, 2 CPUs", 2)
        with self.assertRaisesRegex(host.ToolError, "2 CPUs"):
            kunit.check_log("smp: Brought up 1 node, 1 CPU", 2)

    def test_a_missing_node_fails_the_run(self):
        kunit.check_log("smp: Brought up 2 nodes, 2 CPUs", 2, 2)
        with self.assertRaisesRegex(host.ToolError, "2 nodes"):
            kunit.check_log("smp: Brought up 1 node, 2 CPUs", 2, 2)


class Verdicts(InScratch):
    def test_no_case_is_no_success(self):
        self.assertEqual(Results().finish("x"), 1)

    def test_selftest_output_becomes_junit(self):
        results = Results()
        selftests.add_output(results, "p", "ok a: one\n# why\x1b\nnot ok a: two\nskip a: three\n")
        suite = results.junit()[0]
        self.assertEqual(suite.attrib, dict(name="p.a", tests="3", failures="1", skipped="1"))
        self.assertEqual(suite.find("testcase[@name='two']/failure").text, "# why\n")
        self.assertEqual(results.finish("x"), 1)
        self.assertTrue((host.OUT / "junit/x.xml").exists())

    def test_a_crashed_kunit_case_has_failed(self):
        cases = [dict(name=s, status=s) for s in ("PASS", "SKIP", "FAIL", "ERROR")]
        found = kunit.cases_of("k", dict(test_cases=[], sub_groups=[
            dict(name="s", test_cases=cases, sub_groups=[])]), {"s.SKIP": "why"})
        self.assertEqual([(case.status, case.detail) for case in found],
                         [("passed", ""), ("skipped", "why"), ("failed", ""), ("failed", "")])

    def test_each_skipped_case_has_its_own_reason(self):
        for prefix in ("", "[    1.234567] "):
            log = "".join(prefix + line for line in KTAP.splitlines(keepends=True))
            self.assertEqual(kunit.skip_reasons(log), {
                "one.same": "needs a second CPU", "one.kinds.same": "needs NMIs",
                "one.after": "needs symbols", "two.same": "needs KASAN"})

    def test_the_summary_counts_the_reasons(self):
        results, output = Results(), io.StringIO()
        selftests.add_output(results, "p", "ok a: one\nnoise\n# no NUMA\nskip a: two\n"
                             "# no tracing\nskip a: three\n# no tracing\nskip a: four\n")
        with contextlib.redirect_stdout(output):
            self.assertEqual(results.finish("x"), 0)
        self.assertEqual(output.getvalue(), "\n3 skipped:\n     2 no tracing\n     1 no NUMA\n"
                                            "1 passed, 0 failed\n")

    def test_the_matrix_fails_a_case_that_every_row_skips(self):
        results = Results()
        for row, status in (("um", "SKIP"), ("rt", "PASS")):
            cases = [dict(name="once", status=status), dict(name="never", status="SKIP")]
            results.cases += kunit.cases_of(row, dict(test_cases=cases, sub_groups=[]), {})
        selftests.add_output(results, "6.1", "skip a: once\nskip a: never\n")
        selftests.add_output(results, "6.12", "ok a: once\nskip a: never\n")
        matrix.check_all_ran(results)
        self.assertEqual([case.name for case in results.cases if case.status == "failed"],
                         ["never", "selftests.a.never"])

    def test_coverage_is_the_union_over_rovers_own_files(self):
        lines = defaultdict(dict)
        for path, counts in (("/c/lib/rover/mm/heap/a.c", (1, 0, 0)),
                             ("/c/m-gcov/mm/heap/a.c", (0, 5, 0)),
                             ("/c/lib/rover/mm/bench/b.c", (0,)), ("/c/mm/slab.h", (0,))):
            coverage.merge(lines, {"files": [dict(file=path, lines=[
                dict(line_number=n, count=count) for n, count in enumerate(counts, 1)])]})
        self.assertEqual(lines, {"mm/heap/a.c": {1: True, 2: True, 3: False}})

    def test_coverage_follows_relative_paths(self):
        lines = defaultdict(dict)
        for directory, path in (("/c/m-gcov", "./mm/heap/a.c"), ("/c/build", "mm/slab.h")):
            coverage.merge(lines, {"current_working_directory": directory, "files": [
                dict(file=path, lines=[dict(line_number=1, count=1)])]})
        self.assertEqual(lines, {"mm/heap/a.c": {1: True}})

    def test_every_script_of_cases_is_in_a_boot(self):
        booted = {name for how in selftests.BOOTS.values() for name in how.scripts.split()}
        booted.add(adoption.SCRIPT)
        self.assertEqual(booted, {path.stem for path in selftests.scripts().values()
                                  if "\ntest_" in path.read_text()})

    def test_each_boot_runs_once_and_only_counted_ones_share_the_host(self):
        groups = selftests.groups(list(selftests.BOOTS))
        self.assertCountEqual(sum(groups, []), selftests.BOOTS)
        self.assertEqual([group for group in groups if len(group) != 1], [["fragmented", "costs"]])
        self.assertEqual(selftests.groups(["basic"]), [["basic"]])
        self.assertEqual(selftests.groups(["costs"]), [["costs"]])


class FailingGuests(InScratch):
    """A shell script stands in for User Mode Linux, which is a program too."""

    def boot(self, body, timeout=60):
        image = self.dir / "linux"
        self.write({"linux": f"#!/bin/sh\n{body}\n"})
        with mock.patch.object(guest, "_busybox", return_value={}):
            return guest.Guest(kernel.Kernel("mock", image, self.dir, user_mode=True)).run(
                "", timeout=timeout)

    def ending(self, status):
        return f"mkdir o; echo {status} >o/.status; echo data >o/f; tar -C o -czf files ."

    def test_files_come_back(self):
        self.assertEqual(self.boot(self.ending(0)).files, {"f": b"data\n"})

    def test_the_emulators_fault_gets_another_boot(self):
        first = f"mkdir {self.dir}/once && echo '{INT3.format('0f')}' && exit"
        self.assertEqual(self.boot(f"{first}\n{self.ending(0)}").status, 0)

    def test_each_failure_is_named_and_shows_the_console(self):
        for body, timeout, message in (
                ("exec sleep 60", 1, "still running"), ("", 60, "stopped before"),
                (self.ending(3), 60, "status 3"),
                (f"echo WARNING: x; {self.ending(0)}", 60, "reported a problem")):
            with self.subTest(message), \
                    self.assertRaisesRegex(host.ToolError, f"(?s){message}.*last words"):
                self.boot(f"echo last words\n{body}", timeout)


class Cache(InScratch):
    def test_an_interrupted_entry_is_made_afresh(self):
        def interrupted(path):
            (path / "half").touch()
            raise KeyboardInterrupt

        entry = self.dir / "entry"
        with self.assertRaises(KeyboardInterrupt):
            cache.once(entry, interrupted)
        self.assertFalse(entry.exists())
        cache.once(entry, lambda path: (path / "whole").touch())
        self.assertEqual(os.listdir(cache.once(entry, interrupted)), ["whole"])

    def test_sync_goes_by_content_and_keeps_objects(self):
        top, copy = self.dir / "top/mm", self.dir / "copy/mm"
        for directory, files in ((top, {"same.c": "1", "new.c": "1", "stray.o": ""}),
                                 (copy, {"same.c": "1", "new.c": "2", "gone.h": "", "a.o": ""})):
            directory.mkdir(parents=True)
            for name, text in files.items():
                (directory / name).write_text(text)
                os.utime(directory / name, (1, 1))
        cache.sync_sources(copy.parent, top.parent)
        self.assertEqual(sorted(os.listdir(copy)), ["a.o", "new.c", "same.c"])
        self.assertEqual((copy / "new.c").read_text(), "1")
        self.assertEqual((copy / "same.c").stat().st_mtime, 1)
        self.assertGreater((copy / "new.c").stat().st_mtime, 1)

    def test_a_client_gets_rovers_symbol_versions_afresh(self):
        stale = []

        def kbuild(linux, directory, *options):
            if (directory / "Module.symvers").exists():
                stale.append(directory.name)
            for name in ("Module.symvers", "modules.order"):
                (directory / name).touch()
            return ""

        linux = mock.Mock(headers="headers", release="1")
        linux.name = "any"
        with mock.patch.object(kernel, "kbuild", kbuild):
            for _ in range(2):
                kernel.build_modules(linux, clients=[selftests.DIRECTORY])
        self.assertEqual(len(stale), 1)
        self.assertNotIn("selftests", stale)


class Host(InScratch):
    def test_kvm_needs_the_cpus_support_and_can_be_refused(self):
        self.enterContext(mock.patch.object(guest, "CPUINFO", self.dir / "cpuinfo"))
        self.enterContext(mock.patch("os.access", return_value=True))
        for flag, refused, used in (("vmx", "", True), ("svm", "", True),
                                    ("hypervisor", "", False), ("vmx", "1", False)):
            guest.CPUINFO.write_text(f"flags\t: fpu {flag} sse\n")
            with self.subTest(flag), mock.patch.dict(os.environ, ROVER_NO_KVM=refused):
                self.assertEqual(guest._may_use_kvm(), used)

    def test_without_kvm_takes_only_those_options_from_qemu(self):
        self.write({"bin/qemu-system-x86_64": '#!/bin/sh\nprintf "%s|" "$@"; exit 3\n'})
        done = subprocess.run(
            [host.ROOT / "scripts/without-kvm", "sh", "-c",
             "qemu-system-x86_64 -accel kvm -append 'a  kvm' -accel hvf -accel tcg '' -accel kvm"],
            env={"PATH": f"{self.dir}/bin:{os.environ['PATH']}"}, capture_output=True, timeout=60)
        self.assertEqual((done.returncode, done.stdout), (3, b"-append|a  kvm|-accel|tcg||"))

    def test_makes_options_do_not_reach_kbuild(self):
        with mock.patch.dict(os.environ, MAKEFLAGS=" -- KERNEL=rt", KERNEL="rt"):
            self.assertFalse({"KERNEL", "MAKEFLAGS"} & set(host.environment()))

    def test_initramfs_pads_to_four_bytes(self):
        initramfs.write(self.dir / "root", {"/a/b": b"xyz"})
        entries = (self.dir / "root").read_bytes().split(b"070701")[1:]
        self.assertEqual([entry[104:] for entry in entries],
                         [b"a\0", b"a/b\0\0\0xyz\0", b"TRAILER!!!\0\0\0\0"])

    def test_linking_twice_adds_rover_once(self):
        (self.dir / "lib").mkdir()
        for name in ("Kconfig", "Makefile"):
            (self.dir / "lib" / name).touch()
        for _ in range(2):
            subprocess.run([host.ROOT / "scripts/link-into-kernel", self.dir], check=True)
        self.assertEqual((self.dir / "lib/rover").resolve(), host.ROOT)
        self.assertEqual((self.dir / "lib/Makefile").read_text().count("rover/"), 1)
