# SPDX-License-Identifier: GPL-2.0
"""How the names of files get from make's command line to a tool, and into "make shell"."""

import pwd
import shlex
import subprocess

from rovertools import host
from rovertools.vm import shell
from scratch import InScratch

# Each variable, a target that takes it, and what comes before the name that the tool gets.
VARIABLES = (("TRACE", "replay", "--trace="), ("TRACE", "compare", "--trace="),
             ("MAP", "map", "--map="), ("PICTURE", "map", "--picture="), ("DIR", "adopt", "--dir="),
             ("SCRIPT", "adopt", "--script="), ("SCRIPT", "shell", "--script="),
             ("FILES", "shell", ""), ("KDIR", "demo", "ROVER_KDIR="), ("KDIR", "modules", ""),
             ("IMAGE", "demo", "ROVER_IMAGE="), ("LINUX", "test", "ROVER_LINUX="),
             ("DESTDIR", "uninstall", ""), ("ROVER_CACHE", "demo", "ROVER_CACHE="))
ECHO = '#!/bin/sh\nprintf "%s\\n" "$@"; env | sed -n /^ROVER_/p\n'


class Paths(InScratch):
    def setUp(self):
        super().setUp()
        self.write({"echo": ECHO, "scripts/install": ECHO})

    def make(self, *words):
        return host.run("make", "-sf", host.ROOT / "Makefile", "PYTHON=./echo", "MAKE=./echo",
                        *words, cwd=self.dir, env={"HOME": f"{self.dir}/my home"}).splitlines()

    def test_each_variable_takes_a_tilde_and_any_name(self):
        for name in "plain", "it's a \"b\",  $c `d` #~/ *", "$(e $$ ${f}":
            self.write({f"my home/{name}/Makefile": ""})
            for variable, target, before in VARIABLES:
                with self.subTest(variable=variable, target=target, name=name):
                    self.assertIn(f"{before}{self.dir}/my home/{name}",
                                  self.make(target, f"{variable}=~/{name}"))

    def test_only_a_leading_tilde_that_names_a_home_is_expanded(self):
        root = pwd.getpwuid(0)
        for given, meant in (("~", f"{self.dir}/my home"),
                             (f"~{root.pw_name}/a", f"{root.pw_dir}/a"),
                             ("~no-such-user/a",) * 2, ("/~/a",) * 2, ("~ a/b",) * 2, ("a~",) * 2):
            self.assertIn(f"--map={meant}", self.make("map", f"MAP={given}"))

    def test_a_new_name_may_have_a_dollar(self):
        self.assertIn("--picture=$(a)$$", self.make("map", "PICTURE=$(a)$$"))
        self.assertIn("a$b", self.make("uninstall", "DESTDIR=a$b"))

    def test_references_patterns_and_lists_are_expanded(self):
        self.write({"headers-1/Makefile": "", "a.ko": "", "b.ko": ""})
        self.assertIn(f"{self.dir.resolve()}/x", self.make("uninstall", "DESTDIR=$(CURDIR)/x"))
        self.assertIn("headers-1", self.make("KDIR=headers-*"))
        self.assertEqual(self.make("shell", "FILES=*.ko ~/'c d'")[2:6],
                         ["--", "a.ko", "b.ko", f"{self.dir}/my home/c d"])


class Shell(InScratch):
    def test_the_greeting_says_how_to_load_each_module(self):
        script = shell.prompt("limit=1M", ["it's $a.ko", "data", "rover.ko", "b.ko"])
        self.write({"bin/sh": "#!/bin/sh\n"})
        lines = subprocess.check_output(["/bin/sh", "-c", script], text=True,
                                        env={"PATH": f"{self.dir}/bin:/bin"}).splitlines()
        self.assertRegex(lines[1], "copied to /, and not loaded: .* data ")
        self.assertEqual([shlex.split(line)[1:] for line in lines if "insmod" in line],
                         [["rover.ko", "limit=1M"], ["it's $a.ko"], ["b.ko"]])

    def test_a_file_does_not_silently_replace_another(self):
        self.write({"a/x.ko": "1", "b/x.ko": "2", "script": ""})
        self.assertEqual(shell.read_files([self.dir / "a/x.ko"] * 2), {"x.ko": b"1"})
        for names in ("a/x.ko", "b/x.ko"), ("script",):
            with self.assertRaisesRegex(host.ToolError, f"cannot copy .*/{names[-1]}: "):
                shell.read_files(self.dir / name for name in names)
