// SPDX-License-Identifier: GPL-2.0
/// Port a module from kmalloc to a zone of its own, and say on stderr what is
/// left on the kernel. See Documentation/coccinelle.rst.
//
// spatch skips a function that it cannot parse, such as one with __free(), and
// says nothing. So the rules at the end only follow blocks out of the module,
// and the edits are made on the text, where every call can be seen.
//
// Leaving an allocation alone is always safe, since <rover/module.h> makes each
// free go by the pointer's owner. Whatever is in doubt is left, and flagged.
//
// Options: --no-includes --include-headers

@initialize:python@
@@
import difflib
import re
import sys
from pathlib import Path

IN_PLACE = bool(re.search(rb"\0--?in[-_]place\0", Path("/proc/self/cmdline").read_bytes()))
ZONE = "rover_module_zone()"
COLUMNS = 100
# Some quotes and backslashes in a script confuse spatch, so those are written by number.
CONTINUED = " \x5c"

FREES = "kfree|kvfree|kfree_sensitive|ksize"
ALLOCS = (r"kv?[mz]alloc(_objs?|_flex)?|kv?calloc|kv?malloc_array|kv?realloc|krealloc_array"
          r"|kmemdup|kstrdup|kasprintf")
TYPED = ".*_(objs?|flex)"
ANY_ALLOC = (r"(?!kmalloc_size_roundup)(devm_|__)?(kv?([mzc]|re)alloc|kv?memdup|kstrn?dup"
             r"|kv?asprintf)\w*|v?memdup_\w*user\w*|strndup_user|match_strdup"
             r"|(__)?v[mzc]alloc(_array|_node|_user|_32)?|bitmap_z?alloc\w*|alloc_inode_sb"
             r"|__getname"
             r"|kmem_cache_(z?alloc|create)\w*|KMEM_CACHE\w*|mempool_\w+_(slab|kv?malloc)_pool")
TAKERS = (r"\b((__|napi_|slab_)?build_skb(_around)?|dev_coredumpv|dma_fence_array_create"
          r"|input_ff_create_memless|serio_register_port|URB_FREE_BUFFER)\b")
UNHONOURED = r"\b(__GFP_(NOFAIL|ACCOUNT|DMA|DMA32|THISNODE)|GFP_(KERNEL_ACCOUNT|DMA|DMA32))\b"
KNOWN_GFP = r"((__GFP_\w+|GFP_(KERNEL|ATOMIC|NOFS|NOIO|NOWAIT|USER))[\s|]*)+"
SIGNS_OF_DMA = (r"\b(dma_map_\w+|sg_(init_one|set_buf)|urb|usb_\w+_msg\w*|spi_(sync|async|read"
                r"|write|transfer)\w*|i2c_transfer|hid_hw_\w+)\b")
SCALAR = r"((un)?signed|char|short|int|long|bool|size_t|(__)?([us]|[lb]e)(8|16|32|64)|\s)+|.*\*"
DIRECTIVE = r"(?m)^[ \t]*#[ \t]*(\w*)(\\\n|.)*\n?"
DECLARATION = re.compile(r"\s*(const|void|char|int|unsigned|size_t|gfp_t|struct)\b")

# Lines of calls, which the rules fill in for each file.
parsed, escaping = set(), set()


class Leave(Exception):
    """The call stays as it is, for this reason."""


# Not "=~", whose syntax depends on whether spatch was built with PCRE.
def like(text, pattern):
    return re.fullmatch(pattern, text, re.S)


def blank(match):
    return re.sub(r"[^\n]", " ", match[0])


def code_of(text):
    """Blank the comments, and the insides of literals. Every offset stays."""
    return re.sub(r"/[*].*?[*]/|/[/][^\n]*|([\x22\x27])(\\.|(?!\1)[^\\\n])*\1",
                  lambda m: m[1] + blank(m)[2:] + m[1] if m[1] else blank(m), text, flags=re.S)


def arguments(code, paren):
    """Return the span of each argument, or none if the parenthesis is never closed."""
    spans, start, depth = [], paren + 1, 0
    for mark in re.compile(r"[][(){},]").finditer(code, paren):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        if depth == 0 or (depth == 1 and mark[0] == ","):
            spans.append((start, mark.start()))
            start = mark.end()
        if depth == 0:
            return spans
    return []


def operands(expression, macro):
    """Return the first argument of each use of a macro in an expression."""
    code = code_of(expression)
    return [expression[slice(*arguments(code, use.end() - 1)[0])].strip()
            for use in re.finditer(rf"\b{macro}\s*\(", code)]


def sole_type(size):
    """Return X if the size is sizeof(X), and no more."""
    for what in operands(size, "sizeof")[:1]:
        if like(size, rf"sizeof\s*\(\s*{re.escape(what)}\s*\)"):
            return what


def zeroing(gfp):
    return (gfp if like(gfp, KNOWN_GFP) else f"({gfp})") + " | __GFP_ZERO"


class Call:
    """A call in the original text of a file."""

    def __init__(self, source, match):
        self.source, self.name, self.start = source, match["name"], match.start()
        self.paren = match.end() - 1
        self.line = source.line(self.start)
        before = source.code[max(self.start - 200, 0):self.start]
        target = re.search(r"(?<![\w.>\])])(\w+(?:(?:\.|->)\w+)*)\s*(__free\(\w+\)\s*)?=\s*$",
                           before)
        self.target = target[1] if target else None
        self.is_inferred = bool(re.search(r"\b(auto|__auto_type)\b[^;]*$", before))

    def args(self, *counts):
        """Return the arguments as they are now, each on one line."""
        text, spans = self.source.text, arguments(self.source.code, self.paren)
        if not spans or (counts and len(spans) not in counts):
            raise Leave("its arguments are not the usual ones")
        self.end = spans[-1][1] + 1
        if re.search(r"(?m)^\s*#|/[/].*\n|__VA_ARGS__", text[self.paren:self.end]):
            raise Leave("there is a directive, a comment or __VA_ARGS__ among its arguments")
        return [re.sub(r"\s*\\?\n\s*", " ", text[slice(*span)]).strip() for span in spans]

    def pointee(self):
        """Return what the result is declared to point to, if that can be seen."""
        if not self.target:
            return ""
        name = re.split(r"\W", self.target)[-1]
        found = re.findall(rf"\b((?:struct|union)\s+\w+|\w+)\s+(?:\*\w+,\s*)*\*\s*{name}\b",
                           self.source.code[:self.start])
        return found[-1] if found else ""

    def is_bytes(self, *factors):
        """Is it certain that the block is for no type that needs more alignment than 16?"""
        size = " ".join(factors)
        types = operands(size, "sizeof")
        if len(types) != len(re.findall("sizeof|offsetof|struct_size|flex_array_size", size)):
            return False
        if not all(like(what, SCALAR) for what in types):
            return False
        return like(self.pointee(), SCALAR) or (
            self.pointee() in ("", "void") and like(size, r"[\d\s]+"))


def honoured(gfp):
    for bit in re.findall(UNHONOURED, gfp):
        raise Leave(f"rover does not honour {bit[0]}")
    return gfp


# Each of these returns the new call, as the text up to its parenthesis and then its arguments.
# Those with __rover in their names mean just what the calls of the kernel do, at any alignment
# and with any flags. They are for where the text cannot show that the plain call would do.

def resize(call, leaving):
    """The block may belong to either, and no krealloc() may be left for the symbol check."""
    ptr, *size, gfp = call.args(*{"krealloc": [3], "krealloc_array": [4]}.get(call.name, [3, 4]))
    if leaving or re.search(UNHONOURED, gfp):
        call.source.flag(call.start, f"{call.name}() still gets the kernel's memory")
    if leaving:
        gfp = f"({gfp}) | __ROVER_GFP_KEEP"
    if call.name == "krealloc_array":
        size = ["size_mul({}, {})".format(*size)]
    if len(size) == 2:
        return "__rover_kvrealloc_from", ZONE, ptr, *size, gfp
    return "__rover_" + call.name.split("_")[0], ZONE, ptr, *size, "1", gfp, "NUMA_NO_NODE"


def duplicate(call):
    args = call.args(*{"kmemdup": [3], "kstrdup": [2]}.get(call.name, []))
    gfp = honoured(args[0 if call.name == "kasprintf" else -1])
    if call.source.is_plain(gfp) and (call.name != "kmemdup" or call.is_bytes(args[1])):
        return "rover_" + call.name[1:], ZONE, *args
    return "__rover_" + call.name, ZONE, "0", *args


def exact(call, size, gfp):
    if like(call.name, "kv?[zc].*"):
        gfp = zeroing(gfp)
    if call.name.startswith("kv"):
        return "__rover_kvmalloc", ZONE, size, "1", gfp, "NUMA_NO_NODE"
    return "__rover_kmalloc", ZONE, size, gfp


def by_type(call):
    """kmalloc_obj() and its kin, whose flags may be left out."""
    form = call.name.split("_")[1]
    needed = {"obj": 1, "objs": 2, "flex": 3}[form]
    *args, gfp = (call.args(needed, needed + 1) + ["GFP_KERNEL"])[:needed + 1]
    if call.source.is_plain(honoured(gfp)) and not call.name.startswith("kv"):
        new = {"obj": "rover_new", "objs": "rover_new_array", "flex": "rover_new_flex"}[form]
        return new, ZONE, *args, gfp
    if form == "flex":
        what, member, count = args
        name, *rest = exact(call, f"struct_size(__flex, {member}, __n)", gfp)
        more = CONTINUED * call.source.in_macro(call.start) + "\n" + call.source.indent(call.start)
        return (more + "\t").join([
            "({", f"const size_t __n = {count};", f"typeof({what}) *__flex = {name}({ZONE},",
            "\t" + ", ".join(rest[1:]) + ");", "if (__flex)",
            f"\t__set_flex_counter(__flex->{member}, __n);", "__flex;"]) + more + "})",
    size = f"sizeof({args[0]})"
    name, *rest = exact(call, size if form == "obj" else f"size_mul({size}, {args[1]})", gfp)
    return f"(typeof({args[0]}) *)" * (call.is_inferred or not call.target) + name, *rest


def by_size(call):
    *factors, gfp = call.args(3 if like(call.name, ".*calloc|.*_array") else 2)
    size = factors[0] if len(factors) == 1 else "size_mul({}, {})".format(*factors)
    is_virtual, is_zeroed = call.name.startswith("kv"), like(call.name, "kv?[zc].*")
    if not call.source.is_plain(honoured(gfp)):
        return exact(call, size, gfp)
    if call.is_bytes(*factors):
        if is_virtual:
            return "rover_kvalloc", ZONE, size, zeroing(gfp) if is_zeroed else gfp
        if call.name == "kcalloc":
            return "rover_calloc", ZONE, *factors, gfp
        return "rover_zalloc" if is_zeroed else "rover_alloc", ZONE, size, gfp
    what = sole_type(factors[-1])
    if what and not is_virtual and not call.is_inferred and (
            what.replace(" ", "") == f"*{call.target}" or what == call.pointee()):
        return "rover_new" + "_array" * (len(factors) - 1), ZONE, what, *factors[:-1], gfp
    return exact(call, size, gfp)


def new_cache(call):
    if call.name == "KMEM_CACHE":
        tag, flags = call.args(2)
        name = f"\x22{tag}\x22"
        size, align = f"sizeof(struct {tag})", f"__alignof__(struct {tag})"
    else:
        name, size, align, flags, ctor = call.args(5)
        if ctor != "NULL":
            raise Leave("it has a constructor")
    if flags not in ("0", "SLAB_HWCACHE_ALIGN"):
        raise Leave("it has a flag other than SLAB_HWCACHE_ALIGN")
    if not like(name, r"\x22\w[\w.:-]{0,62}\x22"):
        raise Leave("rover may refuse its name")
    code = call.source.code
    if code[call.end] != ";" or not re.search(rf"[;{{}}]\s*{call.target}\s*=\s*$",
                                              code[:call.start]):
        raise Leave("it is not created by a statement of its own")
    fields = [f".align = {align}"] * (align != "0") + [".flags = ROVER_CACHELINE"] * (flags != "0")
    params = "&(struct rover_cache_params){ " + ", ".join(fields) + " }" if fields else "NULL"
    return "rover_cache_create", ZONE, name, size, params


def use_cache(call):
    args = call.args()
    if "alloc" in call.name:
        honoured(args[1])
    if call.name == "kmem_cache_zalloc":
        return "rover_cache_alloc", args[0], zeroing(args[1])
    return call.name.replace("kmem", "rover"), *args


class Source:
    """A file. It is edited from its end, so the offsets of what is still to do stay true."""

    def __init__(self, path):
        self.path = path
        self.old = self.text = Path(path).read_bytes().decode(errors="surrogateescape")
        self.code = code_of(self.text)
        self.notes = []
        self.directives = list(re.finditer(DIRECTIVE, self.code))
        self.has_dma = re.search(SIGNS_OF_DMA, self.code)
        self.takers = list(re.finditer(TAKERS, self.code))
        self.exported = [body for name in re.findall(r"EXPORT_SYMBOL\w*\((\w+)", self.code)
                         for body in re.finditer(rf"(?ms)^(\w[^\n;]*)?\b{name}\([^;]*?{{.*?^}}",
                                                 self.code)]

    def line(self, offset):
        return self.old.count("\n", 0, offset) + 1

    def flag(self, offset, message):
        self.notes.append((self.line(offset), message))

    def in_macro(self, offset):
        return any(line.start() <= offset < line.end() for line in self.directives)

    def lead(self, offset):
        return self.text[self.text.rfind("\n", 0, offset) + 1:offset]

    def indent(self, offset):
        return re.match(r"[ \t]*", self.lead(offset))[0]

    def is_plain(self, gfp):
        return like(gfp, KNOWN_GFP) and not self.has_dma

    def calls(self, names):
        """Yield the calls, but not members, declarations or macros that have those names."""
        for match in re.finditer(rf"(?<![\w.])(?<!->)(?P<name>{names})\s*\(", self.code):
            declares = DECLARATION.match(self.code, match.end()) and not like(match["name"], TYPED)
            if not declares and not like(self.lead(match.start()), r"\s*#\s*define\s+"):
                yield Call(self, match)

    def replace(self, start, end, text):
        self.text = self.text[:start] + text + self.text[end:]
        self.code = self.code[:start] + code_of(text) + self.code[end:]

    def rewrite(self, call, head, *args):
        """Write a call, with the arguments that do not fit lined up under the first."""
        text = head + "(" * bool(args)
        lead = self.lead(call.start)
        column = len((lead + text).expandtabs())
        if column + max(map(len, args), default=0) + 2 > COLUMNS:
            column = len(self.indent(call.start).expandtabs()) + 8
        for number, arg in enumerate(args):
            if number and len((lead + text).split("\n")[-1].expandtabs() + arg) + 4 > COLUMNS:
                text += "," + CONTINUED * self.in_macro(call.start) + "\n"
                text += "\t" * (column >> 3) + " " * (column & 7)
            elif number:
                text += ", "
            text += arg
        self.replace(call.start, call.end, text + ")" * bool(args))

    def caches(self):
        """Return the declarations and calls of the static caches whose every use is known."""
        edits = {}
        creations = list(self.calls("kmem_cache_create|KMEM_CACHE"))
        uses = list(self.calls("kmem_cache_(zalloc|destroy|(alloc|free)(_bulk)?)"))
        for line in re.finditer(r"(?m)^static struct (kmem_cache)\b([^;(){}\[]*);", self.code):
            names = re.findall(r"\*\s*(?:__\w+\s+)?(\w+)", line[2])
            mine = [call for call in creations if call.target in names]
            try:
                found = {call.start: new_cache for call in mine if new_cache(call)}
                found.update({call.start: use_cache for call in uses
                              if call.args()[0] in names and use_cache(call)})
                either = r"\b(?:" + "|".join(names) + r")\b"
                rest = self.code[:line.start()] + self.code[line.end():]
                rest = re.sub(rf"!{either}|if \({either}\)|{either} = NULL;", "", rest)
                if len(re.findall(either, rest)) != len(found) or self.path.endswith(".h"):
                    raise Leave("it has a use that the patch does not know")
            except Leave as why:
                edits.update({call.start: why for call in mine})
                continue
            if mine:
                edits.update({**found, line.start(1): "rover_cache"})
        return edits

    def leaving(self, call):
        """Return why other code may free the block, if it may."""
        if self.takers:
            return f"this file uses {self.takers[0][0]}"
        if call.line in escaping:
            return "an exported function returns the block, and its caller may kfree() it"
        for body in self.exported:
            if body.start() <= call.start < body.end() and (
                    call.line not in parsed or "__free" in body[0]):
                return "its function is exported, and spatch could not follow the block"

    def convert(self, call, plan):
        if like(call.name, FREES):
            self.replace(call.start, call.start, "rover_")
        elif isinstance(plan, Leave):
            raise plan
        elif plan:
            new = plan(call)
            if plan is new_cache:
                # The code that follows expects NULL on failure.
                more = CONTINUED * self.in_macro(call.start) + "\n" + self.indent(call.start)
                self.replace(call.end, call.end,
                             f";{more}if (IS_ERR({call.target})){more}\t{call.target} = NULL")
            elif "alloc" in call.name and not like(call.args()[1], KNOWN_GFP):
                self.flag(call.start, f"{call.name}() is ported, so its flags must never ask "
                          "for NOFAIL, ACCOUNT or DMA")
            self.rewrite(call, *new)
        elif like(call.name, "(?i)kmem_cache.*alloc.*|alloc_inode_sb"):
            raise Leave("its cache is not ported")
        elif like(call.name, "kmem_cache_create|KMEM_CACHE"):
            raise Leave("the cache is not a static variable of this file")
        elif not like(call.name, ALLOCS):
            if like(call.name, ANY_ALLOC):
                raise Leave("the patch has no call of rover's for it")
        elif "realloc" in call.name:
            self.rewrite(call, *resize(call, self.leaving(call)))
        elif self.leaving(call):
            raise Leave(self.leaving(call))
        else:
            how = (by_type if like(call.name, TYPED) else
                   by_size if "alloc" in call.name else duplicate)
            self.rewrite(call, *how(call))

    def place_for_headers(self):
        """After the last #include that is outside braces and #if, and before any need of it."""
        old = self.code
        lines = list(re.finditer(DIRECTIVE, old))
        code = re.sub(DIRECTIVE, blank, old)
        need = re.search(r"\b(__)?rover_\w+\s*[(*]|\Z", code).start()
        first = re.search(r"\S|\Z", code).start()
        guard = re.match(r"\s*#\s*(ifndef\s+|if\s*!\s*defined\W+)(\w+).*\s*#\s*define\s+\2\b", old)
        depth = -1 if guard and self.path.endswith(".h") else 0
        # With no such line, it is before the first code or the #if around that.
        place, fallback = None, old.rfind("\n", 0, first) + 1
        for line in lines:
            if line.start() > need:
                break
            if line[1].startswith("if"):
                if depth == 0 and line.start() < first:
                    fallback = line.start()
                depth += 1
            elif line[1] == "endif":
                depth -= 1
                if depth == 0 and line.end() <= first:
                    fallback = old.rfind("\n", 0, first) + 1
            elif line[1] == "include" and depth == 0 and like(
                    code[:line.start()].rstrip()[-1:], "[;})]?") and (
                    code.count("{", 0, line.start()) == code.count("}", 0, line.start())):
                # A comment may start on its line and end on another.
                if not re.search(r"/[*](?!.*[*]/)", self.text[slice(*line.span())]):
                    place = line.end()
        return fallback if place is None else place

    def add_headers(self):
        wanted = []
        if self.path.endswith(".c") or self.text != self.old or "free_rcu" in self.code:
            wanted.append("module")
        if self.text != self.old and re.search(r"\brover_(?!kv?free|ksize|module_zone)", self.code):
            wanted.append("rover")
        lines = "".join(f"#include <rover/{name}.h>\n" for name in dict.fromkeys(wanted)
                        if not re.search(rf"#\s*include\s*<rover/{name}\.h>", self.code))
        if lines:
            place = self.place_for_headers()
            self.replace(place, place, "\n" * bool(self.lead(place)) + lines)

    def port(self):
        for taker in self.takers:
            self.flag(taker.start(), f"after {taker[0]} the kernel frees the block, "
                      "which must come from kmalloc()")
        plans = self.caches()
        calls = {call.start: call for call in self.calls(rf"{FREES}|{ANY_ALLOC}|kmem_cache_\w+")}
        for start in sorted({*plans, *calls}, reverse=True):
            if start not in calls:
                self.replace(start, start + len("kmem_cache"), plans[start])
                continue
            try:
                self.convert(calls[start], plans.get(start))
            except Leave as why:
                self.flag(start, f"{calls[start].name}() stays on the kernel: {why}")
        self.add_headers()

    def finish(self):
        for line, message in sorted(self.notes):
            print(f"{self.path}:{line}: rover: {message}", file=sys.stderr, flush=True)
        if not IN_PLACE:
            diff = difflib.unified_diff(self.old.splitlines(True), self.text.splitlines(True),
                                        self.path, self.path)
            sys.stdout.buffer.write("".join(
                line if line.endswith("\n") else line + "\n\\ No newline at end of file\n"
                for line in diff).encode(errors="surrogateescape"))
            sys.stdout.flush()
        elif self.text != self.old:
            Path(self.path).write_bytes(self.text.encode(errors="surrogateescape"))


def port(paths):
    for path in paths:
        # kbuild writes the .mod.c files.
        if not path.endswith(".mod.c"):
            source = Source(path)
            source.port()
            source.finish()
    parsed.clear()
    escaping.clear()

@seen@
identifier alloc : script:python() { like(alloc, ALLOCS) is not None };
position p;
@@
alloc@p(...)

@script:python@
p << seen.p;
@@
parsed.update(int(place.line) for place in p)

// A block that an exported function returns.

@exported@
declarer name EXPORT_SYMBOL, EXPORT_SYMBOL_GPL, EXPORT_SYMBOL_NS, EXPORT_SYMBOL_NS_GPL;
identifier f;
@@
(
EXPORT_SYMBOL(f);
|
EXPORT_SYMBOL_GPL(f);
|
EXPORT_SYMBOL_NS(f, ...);
|
EXPORT_SYMBOL_NS_GPL(f, ...);
)

@returned exists@
identifier exported.f, alloc;
expression block;
position seen.p;
@@
f(...)
{
<+...
(
return alloc@p(...);
|
block = alloc@p(...)
... when any
return block;
)
...+>
}

@script:python depends on returned@
p << seen.p;
@@
escaping.update(int(place.line) for place in p)

// This depends on nothing, so it runs for every file, and spatch passes none over.

@script:python@
@@
port(cocci.files())
