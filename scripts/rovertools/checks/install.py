# SPDX-License-Identifier: GPL-2.0
"""Install rover as a user would, in a scratch Debian root, and load a client.

Both ways are tried: the DKMS package, and "make install" in a clone of the
last commit. The examples are built against the installed copy alone, and a
guest that has the root's module directory loads them with modprobe.
"""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

from .. import cache, deb, host, packages
from ..host import ROOT, ToolError
from ..vm import archive, guest, kernel, toolchain
from .results import Results

LOAD = """
for example in {examples}; do
    modprobe $example
    grep "^rover .*$example" /proc/modules
    rmmod $example rover
done
modprobe rover_adopted
grep '^used [1-9]' /sys/kernel/debug/rover/zones/rover_adopted/stats
"""


def _bootstrap(suite: str, target: Path) -> None:
    packages.require("debootstrap")
    libelf = "libelf1" if suite == "bookworm" else "libelf1t64"
    host.say(f"making a scratch root of Debian's {suite}: a few minutes, once")
    host.run("unshare", "--mount", "debootstrap", "--variant=minbase",
             f"--include=dkms,gcc,make,kmod,patch,{libelf}", suite, target, archive.mirror())


class ScratchRoot:
    """A small system of a kernel's own Debian release, with its headers and no rover."""

    def __init__(self, path: Path, linux: kernel.Kernel) -> None:
        assert linux.modules
        self.path, self.linux = path, linux
        self.release = linux.release
        self.modules = path / "lib/modules" / self.release
        self.kdir = f"/lib/modules/{self.release}/build"
        stock = linux.headers.parents[2]
        suite = "trixie" if "+deb13" in self.release else "bookworm"
        host.run("cp", "-aT", cache.once(cache.directory() / f"root-{suite}",
                                         lambda to: _bootstrap(suite, to)), path)
        host.run("cp", "-a", stock / "usr/src", path / "usr")
        host.run("cp", "-a", *stock.glob("usr/lib/linux-kbuild-*"), path / "usr/lib")
        shutil.copytree(linux.modules, self.modules, symlinks=True,
                        ignore=shutil.ignore_patterns("kernel"))
        headers = path / linux.headers.relative_to(stock)
        makefile = headers / "Makefile"
        makefile.write_text(makefile.read_text().replace(str(stock), ""))
        toolchain.restore(path, headers)
        # Without this file, kbuild makes no BTF and needs no pahole.
        (headers / "vmlinux").unlink(missing_ok=True)

    def run(self, script: str) -> str:
        """Run a script inside. Its mount of /proc ends with it."""
        return host.run("unshare", "--mount", "--pid", "--fork",
                        f"--mount-proc={self.path}/proc", "chroot", self.path,
                        "/bin/sh", "-ec", script, env={"PATH": "/usr/sbin:/usr/bin"})

    def load_examples(self) -> None:
        """Build and install the examples and an adopted module, and modprobe each in a guest."""
        for source in ROOT / "Documentation/examples", ROOT / "kunit/selftests/adopted":
            shutil.copytree(source, self.path / source.name,
                            ignore=shutil.ignore_patterns(*cache.PRODUCTS))
            self.run(f"make -j{host.JOBS} -C {self.kdir} M=/{source.name} modules\n"
                     f"install -D -t /lib/modules/{self.release}/extra /{source.name}/*.ko\n"
                     f"depmod {self.release}")
        examples = [path.stem for path in self.path.glob("examples/*.ko")]
        files = {str(path.relative_to(self.path)): path for pattern in ("modules.*", "*.ko*")
                 for path in self.modules.rglob(pattern)}
        guest.Guest(self.linux).run(LOAD.format(examples=" ".join(examples)), files)
        shutil.rmtree(self.modules / "extra")

    def check_clean(self) -> None:
        """Raise a ToolError if anything of rover is left."""
        left = self.run("find /usr /var/lib/dkms /etc -name rover -o -name 'rover[-.]*'")
        if left:
            raise ToolError(f"removal left:\n{left}")


def from_package(root: ScratchRoot) -> None:
    """Install the DKMS package, use it, and purge it."""
    shutil.copy(deb.build(), root.path / "rover.deb")
    host.say("installing the package in the scratch root")
    root.run("dpkg -i /rover.deb")
    root.load_examples()
    root.run("dpkg --purge rover-dkms")


def from_clone(root: ScratchRoot) -> None:
    """Install from a clone, use it with the clone out of sight, and uninstall."""
    packages.require("git")
    host.run("git", "clone", "-q", ROOT.as_uri(), root.path / "clone")
    host.say("running make install in the scratch root")
    root.run(f"make -j{host.JOBS} -C /clone install KDIR={root.kdir}; mv /clone /moved")
    root.load_examples()
    root.run("make -C /moved uninstall")


def main() -> int:
    """Run "make test-install"."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kernel", default="6.12", choices=kernel.STOCK)
    name = parser.parse_args().kernel
    if os.geteuid():
        raise ToolError("a scratch root needs chroot: run this as root")
    results = Results()
    for way in (from_package, from_clone):
        with results.case(f"install.{name}", way.__name__), \
                tempfile.TemporaryDirectory(dir=cache.directory()) as path:
            root = ScratchRoot(Path(path), kernel.get(name))
            way(root)
            root.check_clean()
    return results.finish(f"install-{name}")


if __name__ == "__main__":
    host.main(main)
