# SPDX-License-Identifier: GPL-2.0
"""Sphinx's settings. $srctree names a kernel source tree, for kernel-doc."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

if "srctree" not in os.environ:
    sys.exit('run "make htmldocs", or set srctree to a kernel source tree')
linux = Path(os.environ["srctree"])
sys.path.insert(0, str(linux / "Documentation/sphinx"))

project = "rover"
extensions = ["kerneldoc"]
kerneldoc_bin = str(linux / "scripts/kernel-doc")
kerneldoc_srctree = str(Path(__file__).resolve().parents[1])

primary_domain = "c"
highlight_language = "none"
c_id_attributes = ["__init", "__must_check", "__user"]
smartquotes = False

html_title = "rover"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["static"]
html_theme_options = {
    "description": "Private memory allocators for Linux modules",
    "body_max_width": "none",
    "font_family": "sans-serif",
    "font_size": "16px",
    "code_font_size": "0.85em",
}


def setup(app: Any) -> None:
    """Put the examples beside the HTML, so that a relative link works there as on a forge."""
    shutil.copytree(Path(app.srcdir, "examples"), Path(app.outdir, "examples"), dirs_exist_ok=True,
                    ignore=shutil.ignore_patterns(".*", "*.o", "*.ko", "*.mod*"))
