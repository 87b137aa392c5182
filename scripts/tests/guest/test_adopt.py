# SPDX-License-Identifier: GPL-2.0
"""adopt.mk, its symbol check, and "make adopt", on small modules of the tests' own."""

import subprocess
import unittest

import support
from rovertools import host
from rovertools.vm import adopt, kernel

HEAD = b"""
#define pr_fmt(fmt) "own prefix: " fmt
#include <linux/module.h>
#include <linux/slab.h>
MODULE_DESCRIPTION("A test");
MODULE_LICENSE("GPL");
"""
# It has no init function, and its allocation is in a header that looks like the kernel's.
HOLDER = HEAD + b"""
#include <linux/crc8.h>
#include <linux/holder.h>
static int hold(const char *text, const struct kernel_param *kp)
{
    DECLARE_CRC8_TABLE(table);

    crc8_populate_lsb(table, 1);
    pr_info("holding\\n");
    return holder_alloc() ? 0 : -ENOMEM;
}
module_param_call(hold, hold, NULL, NULL, 0200);
"""
OUTER_MAKEFILE = b"""ifneq ($(KERNELRELEASE),)
obj-m += holder.o
ccflags-y := -I$(src)/include
else
all:
\t@echo outer
endif"""
FREES = b"#include <linux/slab.h>\nvoid drop(void *p);\nvoid drop(void *p) { kfree(p); }\n"
GIVES = b"""
#include <linux/skbuff.h>
#include <linux/usb.h>
void *wrap(struct urb *urb);
void *wrap(struct urb *urb)
{
    urb->transfer_flags |= URB_FREE_BUFFER;
    usb_submit_urb(urb, GFP_KERNEL);
    return build_skb(kmalloc(2048, GFP_KERNEL), 0);
}
"""
KEYS = b"""
struct net;
void **xfrm_state_alloc(struct net *net);
void add_key(void);
void add_key(void) { *xfrm_state_alloc(NULL) = %s(kmalloc(32, GFP_KERNEL)); }
"""


def snapshot(top):
    return {path: (path.lstat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in top.rglob("*")}


class Build(unittest.TestCase):
    def build(self, files):
        linux = kernel.get()
        self.top = support.scratch(self, files)
        adopt.add_line(self.top, adopt.build_rover(linux))
        return kernel.kbuild(linux, self.top, "modules")

    def test_a_header_that_the_module_forces_in_first_hides_nothing(self):
        self.assertEqual(self.build({
            "Kbuild": b"obj-m += early.o\nLINUXINCLUDE += -include $(src)/compat.h",
            "compat.h": b"#include <linux/module.h>\n#include <linux/slab.h>\n",
            "early.c": b"#undef pr_fmt" + HEAD + b"void use(void);\n"
                       b"void use(void) { kfree(kzalloc(8, GFP_KERNEL)); }\n"}), "")
        self.assertLessEqual({"__rover_kmalloc", "rover_kfree", "rover_module_ops"},
                             set(host.run("nm", "-u", self.top / "early.o").split()))

    def test_refuses_a_free_that_was_compiled_without_the_header(self):
        with self.assertRaisesRegex(host.ToolError, r"rover: error: both.o: blob.o can reach "
                                                    r"the kernel's kfree\(\)"):
            self.build({"main.c": HEAD, "blob.c": FREES, "Kbuild": b"""
obj-m += both.o
both-y := main.o blob.o
CFLAGS_blob.o += -D_ROVER_REDIRECT_H
"""})

    def test_warns_of_what_takes_a_block_over_in_a_directory_below(self):
        output = self.build({"Kbuild": b"obj-m += below/", "below/Kbuild": b"obj-m += gives.o\n",
                             "below/gives.c": HEAD + FREES + GIVES})
        self.assertRegex(output, r"\Arover: warning: gives.o: gives.o calls build_skb\(\).*\n"
                                 r"rover: warning: gives.o: gives.o uses URB_FREE_BUFFER.*\n\Z")

    def test_refuses_keys_for_ipsec_unless_the_file_keeps_blocks_on_kmalloc(self):
        with self.assertRaisesRegex(host.ToolError, r"error: keys.o: keys.o calls xfrm_state_"):
            self.build({"Kbuild": b"obj-m += keys.o", "keys.c": HEAD + KEYS % b""})
        self.assertEqual(self.build({
            "Kbuild": b"obj-m += call.o file.o\nCFLAGS_file.o += -DROVER_KEEP",
            "call.c": HEAD + KEYS % b"rover_keep", "file.c": HEAD + KEYS % b""}), "")

    def test_knows_every_name_that_is_redirected(self):
        names = [line.split()[2] for line in
                 (host.ROOT / "include/rover/redirect.h").read_text().splitlines()
                 if line.startswith("#pragma") and "alloc" not in line]
        top = support.scratch(self, {"all.c": "int __rover_zone;\n".encode() + b"".join(
            f"extern char {name}; char *use_{name} = &{name};\n".encode() for name in names)})
        host.run("gcc", "-c", "all.c", cwd=top)
        (top / "modules.order").write_text("all.ko\n")
        done = subprocess.run([host.ROOT / "scripts/check-symbols", "modules.order"], cwd=top,
                              text=True, capture_output=True)
        self.assertEqual(done.returncode, 1)
        self.assertEqual([name for name in names if f" {name}()" not in done.stderr], [])


class MakeAdopt(unittest.TestCase):
    def test_runs_a_copy_and_leaves_the_directory_untouched(self):
        top = support.scratch(self, {
            "real.mk": OUTER_MAKEFILE, "my driver/holder.c": HOLDER,
            "my driver/holder.ko": b"stale", "my driver/include/linux/holder.h":
            b"static inline void *holder_alloc(void) { return kzalloc(64, GFP_KERNEL); }\n",
            "try.sh": b"insmod rover.ko; insmod holder.ko hold=1; dmesg | grep holding\n"
                      b"cat /sys/kernel/debug/rover/zones/holder/stats\n"})
        (top / "my driver/Makefile").symlink_to(top / "real.mk")
        (top / "my driver/loop").symlink_to("..")
        (top / "my driver/dangling").symlink_to("nowhere")
        before = snapshot(top)
        for name in "6.12", "latest":
            with self.subTest(name):
                done = support.make("adopt", f"DIR={top}/my driver", f"SCRIPT={top}/try.sh",
                                    f"KERNEL={name}")
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertRegex(done.stdout, r"(?s)own prefix: holding\n.*\nused 64\n")
                self.assertEqual(snapshot(top), before)

    def test_builds_with_what_is_around_and_loads_soft_dependencies(self):
        top = support.scratch(self, {
            "common/drop.c": FREES, "common/sum.h": b"#include <linux/crc32c.h>\n",
            "module/Kbuild": b"obj-m += a.o\na-y := b.o ../common/drop.o\nccflags-y := -I$(src)/..",
            "module/b.c": HEAD + b"#include <common/sum.h>\nu32 sum(void *p);\n"
                                 b"u32 sum(void *p) { return crc32c(0, p, 1); }\n",
            "try.sh": b"insmod rover.ko; insmod a.ko; ls /sys/kernel/debug/rover/zones"})
        before = snapshot(top)
        done = support.make("adopt", f"DIR={top}/module", f"SCRIPT={top}/try.sh")
        self.assertEqual((done.returncode, done.stdout.split()), (0, ["a", "default"]), done.stderr)
        self.assertEqual(snapshot(top), before)

    def test_the_line_does_nothing_in_the_make_that_starts_kbuild(self):
        top = support.scratch(self, {"Makefile": OUTER_MAKEFILE})
        adopt.add_line(top, host.ROOT / "rover.ko")
        self.assertEqual(host.run("make", "-s", cwd=top), "outer\n")

    def test_says_what_is_wrong_with_a_directory(self):
        top = support.scratch(self, {"empty/README": b"", "off/Kbuild": b"obj-$(CONFIG_NO) += a.o",
                                     "broken/Kbuild": b"obj-m += a.o", "broken/a.c": b"nonsense"})
        for words, error in (([], "make adopt DIR=path"),
                             ([f"DIR={top}/none"], "none is not a directory"),
                             ([f"DIR={top}/empty/README"], "README is not a directory"),
                             ([f"DIR={top}/empty"], "has no Kbuild or Makefile"),
                             ([f"DIR={top}/off", f"SCRIPT={top}/none"], "No such file"),
                             ([f"DIR={top}/off"], "has no module for the 6.12 kernel"),
                             ([f"DIR={top}/broken"], "a.c:1:1: error")):
            with self.subTest(error):
                done = support.make("adopt", *words)
                self.assertNotEqual(done.returncode, 0)
                self.assertIn(error, done.stderr)
                self.assertNotIn("Traceback", done.stderr)
