# SPDX-License-Identifier: GPL-2.0
"""The Coccinelle patch, on code from the kernel's source package."""

import re
import unittest
from pathlib import Path

import support
from rovertools import host, packages
from rovertools.vm import kernel, trees

HERE = Path(__file__).parent
BORROWED = "btree.c", "objagg.c", "test_objagg.c"
TOUCHSCREEN = "drivers/input/touchscreen/usbtouchscreen.c"
KERNELS_OWN = re.compile(r"_*(kv?([mzc]|re)alloc|kv?free|kmemdup|kstrdup|kmem_cache).*")
LICENSE = b'#include <linux/module.h>\nMODULE_DESCRIPTION("");\nMODULE_LICENSE("GPL");\n'
# It calls no free itself: one is a callback, and one is in an inline function of the kernel's.
HIDDEN_FREE = b"""#include <linux/fs.h>
void put_later(struct delayed_call *call, char *link);
void put_later(struct delayed_call *call, char *link)
{
    set_delayed_call(call, kfree_link, link);
    __free_kfree(&link);
}
"""
SCRIPT = """
zones=/sys/kernel/debug/rover/zones
for module in rover btree_user aggregate unported; do
    insmod $module.ko
done
echo 10000 >/sys/module/btree_user/parameters/keys
cat $zones/btree_user/slabinfo >/out/slabinfo
echo 0 >/sys/module/btree_user/parameters/keys
for module in btree_user aggregate unported; do
    cat $zones/$module/stats >/out/$module
    rmmod $module
done
cat /sys/kernel/debug/rover/stats >/out/rover
ls $zones >/out/zones
rmmod rover
"""


def sample(name):
    return {name: (HERE / f"{name}.txt").read_bytes()}


def borrowed(series, *paths):
    return {Path(path).name: (trees.get(series) / path).read_bytes() for path in paths}


class Port(unittest.TestCase):
    def setUp(self):
        # spatch loads Python's shared library, on which its package does not depend.
        packages.require("coccinelle", *["libpython3-dev"] * packages.has_apt())

    def write(self, files, kbuild=""):
        self.top = support.scratch(
            self, {"Kbuild": f"include $(ROVER)/rover.mk\n{kbuild}\n".encode(), **files})

    def spatch(self, *words):
        return host.run("spatch", "--very-quiet", "--no-includes", "--include-headers",
                        "--sp-file", host.ROOT / "scripts/coccinelle/rover.cocci", *words,
                        cwd=self.top)

    def port(self):
        return self.spatch("--in-place", "--dir", ".")

    def sources(self):
        return {path.name: path.read_text() for path in self.top.glob("*.[ch]")}

    def build(self):
        """Build the modules for the stock kernel, and return rover.ko."""
        linux = kernel.get()
        rover = next(path for path in kernel.build_modules(linux) if path.name == "rover.ko")
        kernel.kbuild(linux, self.top, f"ROVER={rover.parent}", "modules")
        return rover

    def assert_on_rover(self, name, *needed):
        """The object calls these, and none of the kernel's allocations or frees."""
        symbols = set(host.run("nm", "-uj", self.top / name).split())
        self.assertEqual(set(filter(KERNELS_OWN.fullmatch, symbols)), set(), name)
        self.assertLessEqual({"rover_module_ops", *needed}, symbols, name)

    def test_flags_what_stays_on_the_kernel(self):
        self.write(sample("unported.c"))
        lines = self.sources()["unported.c"].splitlines()
        flagged = re.findall(r"(?m)unported.c:(\d+): rover: ", self.port())
        self.assertCountEqual(map(int, flagged),
                              [number for number, line in enumerate(lines, 1)
                               if line.endswith("/* FLAG */")])

    def test_leaves_a_file_that_gives_blocks_to_the_kernel(self):
        body = "void *f(void) { return kmalloc(8, GFP_KERNEL); }\n" \
               "void g(void) { build_skb(f(), 0); }\n"
        self.write({"skb.c": body.encode()})
        self.assertEqual(re.findall(r"skb.c:(\d+): rover: ", self.port()), ["1", "2"])
        self.assertEqual(self.sources()["skb.c"], "#include <rover/module.h>\n" + body)

    def test_puts_the_header_where_it_is_always_read(self):
        places = {
            "last.c": "#include <a.h>\n#include <b.h>\n@#if A\n#include <c.h>\n#endif\n",
            "table.c": "#include <a.h>\n@int a[] = {\n#include <b.h>\n};\n",
            "late.c": "#include <a.h>\n@void f(void *p) { $kfree(p); }\n#include <b.h>\n",
            "none.c": "/* a */\n#define A\n@#if A\nint a;\n#endif\n",
            "inline.h": "#ifndef A\n#define A\n#include <a.h>\n@#define F(p) $kfree(p)\n#endif\n",
            "other.h": "#include <a.h>\nvoid kfree(const void *p);\n",
            "made.mod.c": "#include <a.h>\n",
        }
        self.write({name: re.sub("[@$]", "", text).encode() for name, text in places.items()})
        self.port()
        self.assertEqual(self.sources(), {
            name: text.replace("@", "#include <rover/module.h>\n").replace("$", "rover_")
            for name, text in places.items()})

    def test_edits_only_in_place_and_only_once(self):
        self.write({**sample("unported.c"), **sample("by_type.c")})
        before = self.sources()
        self.assertIn("\n+#include <rover/module.h>\n", self.spatch("--dir", "."))
        self.assertEqual(self.sources(), before)
        self.port()
        after = self.sources()
        self.assertNotEqual(after, before)
        self.port()
        self.assertEqual(self.sources(), after)

    def test_ports_functions_that_spatch_cannot_parse(self):
        self.write({**borrowed(trees.DEFAULT, TOUCHSCREEN), "hidden.c": HIDDEN_FREE + LICENSE},
                   "obj-m += usbtouchscreen.o hidden.o")
        self.assertIn("__free(kfree)", self.sources()["usbtouchscreen.c"])
        self.assertEqual(self.port(), "")
        self.build()
        self.assert_on_rover("usbtouchscreen.ko", "__rover_kmalloc", "rover_kfree")
        self.assert_on_rover("hidden.ko", "rover_kfree", "rover_kfree_link")

    def test_ports_the_latest_kernels_spellings(self):
        self.write({**borrowed(trees.LATEST, TOUCHSCREEN, "drivers/input/serio/serio_raw.c"),
                    **sample("by_type.c"), "hidden.c": HIDDEN_FREE},
                   "obj-m += usbtouchscreen.o serio_raw.o by_type.o hidden.o")
        for name in "usbtouchscreen.c", "serio_raw.c":
            self.assertIn("alloc_obj", self.sources()[name])
        self.assertEqual(self.port(), "")
        needs = {"usbtouchscreen.o": ("__rover_kmalloc", "rover_kfree"),
                 "serio_raw.o": ("rover_zalloc", "rover_kfree"),
                 "by_type.o": ("rover_zalloc", "__rover_kmalloc", "__rover_kvmalloc"),
                 "hidden.o": ("rover_kfree", "rover_kfree_link")}
        # Objects alone, which spares a build of rover for this kernel.
        kernel.kbuild(kernel.get("latest"), self.top, f"ROVER={host.ROOT}", *needs)
        for name in needs:
            self.assert_on_rover(name, *needs[name])

    def test_the_build_refuses_a_half_ported_module(self):
        self.write({"ported.c": LICENSE, "forgotten.c": HIDDEN_FREE},
                   "obj-m += half.o\nhalf-y := ported.o forgotten.o")
        self.spatch("--in-place", "ported.c")
        with self.assertRaisesRegex(host.ToolError, r"forgotten.o can reach the kernel's kfree\("):
            self.build()
        self.port()
        self.build()

    def test_ported_modules_run_on_rover(self):
        self.write({**sample("unported.c"), **sample("btree_user.c"),
                    **borrowed(trees.DEFAULT, *(f"lib/{name}" for name in BORROWED))},
                   "obj-m += btree_user.o aggregate.o unported.o\n"
                   "aggregate-y := objagg.o test_objagg.o")
        self.port()
        result = support.run(SCRIPT, modules=[self.build(), *self.top.glob("*.ko")])

        # A node of 128 bytes has 8 keys, and is at least half full.
        nodes = re.search(rb"(?m)^btree_node +(\d+) +\d+ +128 ",
                          result.files["slabinfo"])
        self.assertIn(int(nodes[1]), range(10000 // 8, 10000 // 2))
        # unported.c has no semicolon after module_init(), and frees a block by kfree_link().
        for name, least in (("btree_user", 1250), ("aggregate", 100),
                            ("unported", 18)):
            with self.subTest(name):
                stats = support.keys(result.files[name].decode())
                self.assertGreaterEqual(stats["allocs"], least)
                self.assertEqual((stats["frees"], stats["errors"]),
                                 (stats["allocs"], 0))
        self.assertIn(b"errors 0\n", result.files["rover"])
        self.assertEqual(result.files["zones"], b"default\n")
