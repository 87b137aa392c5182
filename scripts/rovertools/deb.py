# SPDX-License-Identifier: GPL-2.0
"""Build the DKMS package with Debian's tools, in a copy of the checkout."""

import shutil
import tempfile
from pathlib import Path

from . import cache, host, packages
from .host import OUT, ROOT


def build() -> Path:
    """Return the package, which is left in out/."""
    packages.require("build-essential", "debhelper", "dh-dkms")
    host.say("building the package")
    with tempfile.TemporaryDirectory(prefix="rover-") as scratch:
        copy = Path(scratch, "rover")
        cache.sync_sources(copy)
        shutil.copy(ROOT / "dkms.conf", copy)
        for name in ("debian", "scripts"):
            shutil.copytree(ROOT / name, copy / name, dirs_exist_ok=True)
        host.run("dpkg-buildpackage", "--build=all", "--no-sign", cwd=copy)
        OUT.mkdir(exist_ok=True)
        return Path(shutil.copy(next(copy.parent.glob("rover-dkms_*_all.deb")), OUT))


if __name__ == "__main__":
    host.main(lambda: print(build().relative_to(ROOT)))
