# SPDX-License-Identifier: GPL-2.0
"""Which kernel, source and tools a command gets, on each kind of host."""

import os
import shutil
import subprocess
import unittest
from pathlib import Path
from unittest import mock

from rovertools import host, packages
from rovertools.host import ToolError
from rovertools.vm import archive, guest, initramfs, kernel, own, stock, toolchain, trees
from scratch import InScratch


def image_of(release):
    setup = bytearray(0x300)
    setup[0x202:0x206], setup[0x20e:0x210] = b"HdrS", b"\x00\x01"
    return bytes(setup) + f"{release} (someone@somewhere) #1 SMP\0".encode()


def headers_of(directory, release, options=own.BUILT_IN):
    return {f"{directory}/include/generated/utsrelease.h": f'#define UTS_RELEASE "{release}"\n',
            f"{directory}/include/generated/autoconf.h":
                "".join(f"#define CONFIG_{name} 1\n" for name in options)}


class StockKernels(unittest.TestCase):
    def newest(self, name, names):
        listing = "".join(f"linux-{word} - A description\n" for word in names.split())
        with mock.patch.object(host, "run", return_value=listing):
            return stock.newest(archive.HOST, name)

    def pairs(self, *releases):
        return " ".join(f"headers-{release} image-{release}" for release in releases)

    def test_an_image_that_awaits_its_signature_is_taken(self):
        self.assertEqual(
            self.newest("6.12", "headers-6.12-amd64 image-6.12.121+deb12-amd64 "
                        "headers-6.12.122+deb12-amd64 image-6.12.122+deb12-amd64-unsigned"),
            ("6.12.122+deb12-amd64", "linux-image-6.12.122+deb12-amd64-unsigned"))

    def test_the_newest_release_with_an_image_is_found_by_number(self):
        names = self.pairs("6.1.0-9-amd64", "6.1.0-10-amd64", "6.1.0-12-rt-amd64")
        self.assertEqual(self.newest("6.1", f"{names} headers-6.1.0-11-amd64"),
                         ("6.1.0-10-amd64", "linux-image-6.1.0-10-amd64"))

    def test_debian_13_has_6_12_beside_its_backports(self):
        names = self.pairs("6.12.9+deb13-amd64", "6.12.9+deb13.1-amd64", "7.3.4+deb13-amd64")
        self.assertEqual(self.newest("6.12", names)[0], "6.12.9+deb13.1-amd64")

    def test_latest_is_pinned_to_no_version(self):
        for older, newer in (("7.3.8", "7.10.1"), ("7.4", "7.4.1"), ("7.19.20", "8.0")):
            names = self.pairs(*(f"{version}+deb13-{kind}amd64" for version in (older, newer)
                                 for kind in ("", "rt-")), "9.0+deb13-cloud-amd64")
            self.assertEqual(self.newest("latest", names)[0], f"{newer}+deb13-amd64")
            self.assertEqual(self.newest("latest-rt", names)[0], f"{newer}+deb13-rt-amd64")

    def test_an_image_in_linux_binary_is_taken_from_there(self):
        for package in ("binary", "binary-unsigned"):
            names = f"{self.pairs('7.3.4+deb13-amd64')} {package}-7.3.4+deb13-amd64"
            self.assertEqual(self.newest("latest", names)[1], f"linux-{package}-7.3.4+deb13-amd64")

    def test_a_kernel_that_apt_lacks_is_named(self):
        with self.assertRaisesRegex(ToolError, "no 6.12-rt kernel .* bookworm-security"):
            self.newest("6.12-rt", self.pairs("6.12.1+deb12-amd64"))


class Hosts(InScratch):
    def become(self, debian_version, *programs):
        shutil.rmtree(self.dir / "bin", ignore_errors=True)
        self.write({"debian_version": debian_version,
                    **{f"bin/{name}": "#!/bin/sh\n" for name in programs}})
        os.environ["PATH"] = str(self.dir / "bin")
        self.enterContext(mock.patch.object(archive, "VERSION_FILE", self.dir / "debian_version"))

    def test_the_default_is_debians_kernel_on_debian_alone(self):
        apt = ("apt-get", "dpkg-query")
        for version, programs, name, suite in (
                ("12.11\n", apt, "6.12", "bookworm"), ("13.2\n", apt, "6.12", "trixie"),
                ("trixie/sid\n", apt, "own", "trixie"), ("12.11\n", (), "own", "trixie")):
            with self.subTest(version=version, programs=programs):
                self.become(version, *programs)
                self.assertEqual((kernel.choose(), stock.LINES["6.12"].where()), (name, suite))

    def test_without_apt_one_message_names_all_that_is_missing(self):
        self.become("", "make")
        with self.assertRaisesRegex(ToolError, "lacks qemu-system-x86_64, busybox, gcc, flex\\. "):
            guest.prepare(None, "gcc", "flex")

    def test_without_apt_a_missing_header_is_named(self):
        self.become("")
        self.write({"bin/gcc": '#!/bin/sh\n[ "$3" = stdio.h ]\n'})
        with self.assertRaisesRegex(ToolError, "lacks <gelf.h>\\. "):
            packages.require("gcc", "libc6-dev", "libelf-dev")

    def test_without_apt_the_tools_on_path_are_used(self):
        self.become("", "make", "gcc", "busybox", "qemu-system-x86_64")
        self.write({"bin/ldd": "#!/bin/sh\necho '\tlibc.so.6 => /lib/libc.so.6 (0x7f00)'\n"})
        self.assertEqual(guest.prepare(None), "own")
        self.assertEqual(guest._busybox(), {"bin/busybox": self.dir / "bin/busybox",
                                            "/lib/libc.so.6": Path("/lib/libc.so.6")})

    def test_without_apt_debians_kernels_are_refused_with_the_cure(self):
        self.become("")
        for fetch in (lambda: kernel.get("latest"), trees.get):
            with self.assertRaisesRegex(ToolError, "no apt.*KDIR=.*IMAGE=.*LINUX="):
                fetch()

    def test_a_renamed_library_counts_as_installed(self):
        listing = "installed libelf1t64 libelf1 (= 0.192-4)\nconfig-files flex \ninstalled bc \n"
        with mock.patch.object(host, "run", return_value=listing):
            self.assertEqual(packages._missing(["libelf1", "flex", "bc", "gcc"]), ["flex", "gcc"])

    def test_without_root_the_command_to_run_is_named(self):
        self.become("12.11", "apt-get", "dpkg-query")
        with mock.patch("os.geteuid", return_value=1000), \
                self.assertRaisesRegex(ToolError, "as root: apt-get install .*flex"):
            packages.require("flex")


class OwnKernel(InScratch):
    def setUp(self):
        super().setUp()
        self.enterContext(mock.patch.object(own, "MODULES", self.dir / "modules"))
        self.enterContext(mock.patch.object(own, "BOOT", self.dir / "boot"))
        self.write({"image": image_of("7.1.0-a"), **headers_of("headers", "7.1.0-a")})

    def name(self, **paths):
        os.environ.update({f"ROVER_{key}": str(self.dir / path) for key, path in paths.items()})

    def test_the_default_is_the_running_kernel_wherever_its_image_is(self):
        release = os.uname().release
        self.write(headers_of(f"modules/{release}/build", release))
        for image in (f"modules/{release}/vmlinuz", f"boot/vmlinuz-{release}"):
            self.write({image: image_of(release)})
            self.assertEqual(own.find(), (self.dir / image, self.dir / f"modules/{release}/build"))

    def test_a_named_kernel_is_the_default_and_excludes_another(self):
        self.name(KDIR="headers", IMAGE="image")
        linux = kernel.get()
        self.assertEqual((linux.image, linux.release), (self.dir / "image", "7.1.0-a"))
        with self.assertRaisesRegex(ToolError, "KERNEL=latest and IMAGE= both"):
            kernel.choose("latest")

    def test_an_image_alone_finds_its_installed_headers(self):
        self.write(headers_of("modules/7.1.0-a/build", "7.1.0-a"))
        self.name(IMAGE="image")
        self.assertEqual(own.find()[1], self.dir / "modules/7.1.0-a/build")

    def test_a_kernel_that_would_not_boot_is_refused_with_the_cause(self):
        self.write({"other": image_of("7.1.0-b"), "text": "hello", "empty": "",
                    **headers_of("small", "7.1.0-a", own.BUILT_IN[:-1])})
        for headers, image, message in (
                ("headers", "other", "is Linux 7.1.0-b, but .* is for 7.1.0-a"),
                ("headers", "text", "not an x86 kernel's image"),
                ("headers", "empty", "not an x86 kernel's image"),
                ("headers", "absent", "cannot read the kernel .*absent: No such file"),
                ("headers", "small", "cannot read the kernel .*small: Is a directory"),
                ("absent", "image", "absent does not have the headers"),
                ("small", "image", "without CONFIG_SERIAL_8250_CONSOLE=y$")):
            self.name(KDIR=headers, IMAGE=image)
            with self.subTest(message), self.assertRaisesRegex(ToolError, message):
                own.find()

    def test_make_passes_on_what_was_meant_for_it(self):
        def passed(*words, **variables):
            self.write({"python": "#!/bin/sh\nenv | grep -E '^ROVER_(KDIR|IMAGE|LINUX)' | sort\n"})
            return host.run("make", "-s", "demo", f"PYTHON={self.dir}/python", *words,
                            cwd=host.ROOT, env={"KDIR": "", "LINUX": "", "IMAGE": "", **variables})

        self.assertEqual(passed(IMAGE="debian:13", LINUX="1"), "")
        self.assertEqual(passed(IMAGE=f"{self.dir}/image"), f"ROVER_IMAGE={self.dir}/image\n")
        self.assertEqual(passed("KDIR=~/a", "IMAGE=it's here", "LINUX=c", HOME="/home/b"),
                         "ROVER_IMAGE=it's here\nROVER_KDIR=/home/b/a\nROVER_LINUX=c\n")


class OwnTree(InScratch):
    MAKEFILE = "VERSION = {}\nPATCHLEVEL = {}\nmrproper:\n\trm -r .config include/config\n"

    def setUp(self):
        super().setUp()
        self.tree = self.dir / "linux"
        self.write({f"linux/{name}": text for name, text in {
            "Makefile": self.MAKEFILE.format(7, 0), "tools/testing/kunit/kunit.py": "#!",
            "lib/Kconfig": "", "lib/Makefile": "", "mm/a.c": "1", "mm/b.c": "1"}.items()})
        os.environ["ROVER_LINUX"] = str(self.tree)

    def get(self):
        trees.copy_of.cache_clear()
        return trees.get()

    def snapshot(self):
        return {path: (path.lstat().st_mtime_ns, path.is_file() and path.read_bytes())
                for path in (self.tree, *self.tree.rglob("*"))}

    def test_a_tree_that_was_built_in_is_left_as_it_was(self):
        self.write({f"linux/{name}": "" for name in (
            ".config", "include/config/auto.conf", "mm/a.o", ".kunit/.config", ".git/HEAD")})
        (self.tree / "lib/rover").symlink_to(self.tree / "mm")
        (self.tree / "link").symlink_to("mm")
        before, copy = self.snapshot(), self.get()
        host.run(host.ROOT / "scripts/link-into-kernel", copy)
        self.assertEqual(self.snapshot(), before)
        self.assertEqual([name for name in (".config", "include/config", "mm/a.o", ".kunit", ".git")
                          if (copy / name).exists()], [])
        self.assertEqual((copy / "link").resolve(), copy / "mm")
        self.assertTrue(os.access(copy / "tools/testing/kunit/kunit.py", os.X_OK))

    def test_the_copy_follows_the_tree_and_touches_only_what_changed(self):
        copy = self.get()
        stamp = trees.stamp(copy)
        os.utime(copy / "lib/Makefile", (1, 1))
        self.write({"linux/mm/a.c": "2", "linux/mm/c.c": "3"})
        os.utime(self.tree / "mm/a.c", (1, 1))
        (self.tree / "mm/b.c").unlink()
        self.assertEqual(self.get(), copy)
        self.assertEqual({path.name: path.read_text() for path in copy.glob("mm/*")},
                         {"a.c": "2", "c.c": "3"})
        self.assertGreater((copy / "mm/a.c").stat().st_mtime, 1)
        self.assertEqual((copy / "lib/Makefile").stat().st_mtime, 1)
        self.assertNotEqual(trees.stamp(copy), stamp)

    def test_what_is_no_usable_tree_is_refused(self):
        with self.assertRaisesRegex(ToolError, "LINUX= and KERNEL=latest both"):
            trees.get(trees.LATEST)
        self.write({"linux/Makefile": self.MAKEFILE.format(6, 6)})
        with self.assertRaisesRegex(ToolError, "is Linux 6.6, and the suites need 6.12"):
            self.get()
        os.environ["ROVER_LINUX"] = str(self.tree / "mm")
        with self.assertRaisesRegex(ToolError, "not a kernel's source tree"):
            self.get()


class Toolchain(InScratch):
    def test_a_program_runs_with_its_own_libraries_and_can_be_put_back(self):
        program, home = Path(shutil.which("cat")), self.dir / "home"
        libraries = initramfs.libraries(program).values()
        if not any(path.name == "ld-linux-x86-64.so.2" for path in libraries):
            self.skipTest("needs an x86-64 host with glibc")
        self.write({"top/headers/.kernelvariables": "A = 1\n"})
        for name, paths in ((toolchain.TRIPLET, libraries), ("linux-kbuild-7", [program])):
            (self.dir / "top/usr/lib" / name).mkdir(parents=True)
            for path in paths:
                shutil.copy(path, self.dir / "top/usr/lib" / name)
        toolchain.relocate(self.dir / "top", home, self.dir / "top/headers")
        (self.dir / "top").rename(home)

        cat = home / "usr/lib/linux-kbuild-7/cat"
        maps = subprocess.check_output([cat, "/proc/self/maps"], text=True)
        mapped = {line.split()[-1] for line in maps.splitlines() if ".so" in line}
        self.assertEqual({Path(name).parent for name in mapped},
                         {home / "usr/lib" / toolchain.TRIPLET})
        toolchain.restore(home, home / "headers")
        self.assertEqual(cat.read_bytes(), program.read_bytes())
        self.assertEqual((home / "headers/.kernelvariables").read_text(), "A = 1\n")
