"""GNU make and the C preprocessor as judges of conditions, and the truth of a condition in many configurations."""

import os
import posixpath
import re
import subprocess
from pathlib import Path

from kcslice.reading.conditions import About, unpack

_INCLUDE = re.compile(r"^([ \t]*)#[ \t]*(include|error|warning|pragma|line)", re.MULTILINE)
KCONFIG_H = """
#define PAD_1 0,
#define SECOND(first, second, ...) second
#define ONE_2(padding) SECOND(padding 1, 0)
#define ONE_1(value) ONE_2(PAD_##value)
#define IS_BUILTIN(option) ONE_1(option)
#define IS_MODULE(option) IS_BUILTIN(option##_MODULE)
#define IS_ENABLED(option) (IS_BUILTIN(option) || IS_BUILTIN(option##_MODULE))
#define IS_REACHABLE(option) (IS_BUILTIN(option) || (IS_BUILTIN(option##_MODULE) && IS_BUILTIN(MODULE)))
"""


class Lanes:
    """Configurations as the bits of a number. Each is its values, with `ARCH` and `MODULE` among them."""

    def __init__(self, configurations, open_doubts=()):
        self.configurations = configurations
        self._open_doubts = open_doubts
        self.full = (1 << len(configurations)) - 1
        self._known = {}

    def bounds(self, member):
        """Those in which a condition surely holds, and those in which it may. Only open doubts may hold."""
        if member not in self._known:
            if isinstance(member, str):
                values = [_truth(unpack(member), values, self._open_doubts) for values in self.configurations]
                found = [sum(1 << i for i, v in enumerate(values) if v in ok) for ok in ((True,), (True, None))]
            else:
                found = [self.full, self.full]
                for each in member:
                    surely, maybe = self.bounds(each)
                    own = (surely, maybe) if isinstance(each, str) else (~maybe, ~surely)
                    found = [found[0] & own[0], found[1] & own[1]]
            self._known[member] = tuple(found)
        return self._known[member]


def _truth(atom, values, open_doubts):
    value = values.get(atom.subject)
    match atom.about:
        case About.ON | About.PASS:
            return value is not None
        case About.YES:
            return value == "y"
        case About.AT_LEAST:
            return value is not None and int(value, 0) >= int(atom.value)
        case About.EQUALS:
            return value == atom.value
        case About.ARCH:
            return values.get("ARCH") == atom.subject
        case About.MODULES:
            return "MODULES" in values
    return False if atom.about is About.DOUBT and not atom.subject.startswith(open_doubts) else None


def run_make(folder, text, environment=None):
    command = ["make", "-rRs", "-f", "-", "judged"]
    given = {"PATH": os.environ["PATH"], **(environment or {})}
    done = subprocess.run(command, cwd=folder, input=text, env=given, capture_output=True, text=True, timeout=60)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assignments(values, names=None):
    return "".join(f"CONFIG_{name}={values[name]}\n" for name in (values if names is None else names) if name in values)


class LinuxMake:
    """Descends as Kbuild does, and lets make and the tree's own `Makefile.lib` work out each folder's lists."""

    def __init__(self, root):
        self.root = Path(root)
        library = (self.root / "scripts/Makefile.lib").read_text()
        self._lists = library[: library.index("ifneq ($(obj),.)")]
        self._answers = {}
        self._texts = {}

    def built(self, values):
        """The objects that are built in or into libraries, and those of modules, without their suffix."""
        arch = values["ARCH"]
        top = f"{assignments(values)}core-y :=\ndrivers-y :=\nlibs-y := lib/\ninclude arch/{arch}/Makefile\n"
        top += "export ARCH_CORE := $(core-y)\nexport ARCH_LIB := $(filter %/, $(libs-y))\n"
        top += "export ARCH_DRIVERS := $(drivers-y) $(drivers-m)\njudged:\n\t@env\n"
        given = {"srctree": ".", "objtree": ".", "ARCH": arch, "SRCARCH": arch, "CC": "true", "LD": "true"}
        exported = dict(line.partition("=")[::2] for line in run_make(self.root, top, given).splitlines())
        exported = {name: text for name, text in exported.items() if not name.startswith(("MAKE", "MFLAGS"))}
        builtin, module, queue = set(), set(), [(".", True)]
        for folder, is_linked in queue:
            linked, modular, library, folders_y, folders = self._folder(folder, values, exported)
            builtin.update(_stems(folder, library + linked * is_linked))
            module.update(_stems(folder, modular if "MODULES" in values else []))
            for name in {posixpath.normpath(name) for name in folders}:
                below = posixpath.normpath(f"{folder}/{name}"), is_linked and name in map(posixpath.normpath, folders_y)
                queue += [below] * (below not in queue)
        return builtin, module

    def _folder(self, folder, values, exported):
        if folder not in self._texts:
            path = next((p for name in ("Kbuild", "Makefile") if (p := self.root / folder / name).exists()), None)
            text = path.read_text() if path else ""
            is_plain = not re.search(r"^\s*-?include |CONFIG_\w*\$", text, re.MULTILINE)
            self._texts[folder] = path, sorted(set(re.findall(r"CONFIG_(\w+)", text))) if is_plain else None, text
        path, names, text = self._texts[folder]
        options = assignments(values, names)
        key = folder, options, tuple(item for item in exported.items() if names is None or item[0] in text)
        if key not in self._answers and path:
            script = f"{options}obj := {folder}\nsrc := {folder}\nneed-builtin := 1\nobj-y :=\nobj-m :=\nlib-y :=\n"
            script += f"include scripts/Kbuild.include\ninclude {path}\nlisted := $(filter %/, $(obj-y))\n"
            script += f"{self._lists}\n$(info |$(real-obj-y)|$(real-obj-m)|$(lib-y) $(extra-y) $(always-y)"
            script += "|$(listed)|$(subdir-ym)|)\njudged: ;\n"
            self._answers[key] = [part.split() for part in run_make(self.root, script, exported).split("|")[-6:-1]]
        return self._answers.get(key, [[]] * 5)


def _stems(folder, words):
    return [posixpath.normpath(f"{folder}/{word}")[:-2] for word in words if word.endswith(".o")]


def kept_by_cpp(source, configurations, header=KCONFIG_H):
    """For each configuration, the indexes of the blocks that `cpp` keeps. One process serves all."""
    text, blocks = source.text, source.blocks.blocks
    for index, block in reversed(list(enumerate(blocks))):
        text = f"{text[: block.directive.end]}\n@{index}@{text[block.directive.end :]}"
    marks = {block.directive.start: f"@{index}@\n" for index, block in enumerate(blocks)}
    short = "".join(source.text[each.start : each.end] + "\n" + marks.get(each.start, "") for each in source.directives)
    names = sorted({n for name in re.findall(r"CONFIG_(\w+)", short) for n in (name, name.removesuffix("_MODULE"))})
    macros = {
        *re.findall(r"#\s*define\s+(\w+)", short),
        *(f"CONFIG_{n}{end}" for n in names for end in ("", "_MODULE")),
    }
    reset = "".join(f"#undef {macro}\n" for macro in (*macros, "MODULE"))
    heads = [_definitions(values, names) for values in configurations]
    # The first is given the whole text, which shows a directive that was overlooked or is in a comment.
    parts = [f"{reset}{header}{head}@@\n{short if i else text}\n\n" for i, head in enumerate(dict.fromkeys(heads))]
    script = _INCLUDE.sub(r"\1#define IGNORED", "".join(parts))
    command = [
        "cpp",
        "-P",
        "-w",
        "-undef",
        "-nostdinc",
        "-x",
        "assembler-with-cpp" if source.path.endswith("S") else "c",
    ]
    output = subprocess.run([*command, "-"], input=script, capture_output=True, text=True, timeout=60).stdout
    kept = [set(map(int, re.findall(r"@(\d+)@", part))) for part in re.split("^@@$", output, flags=re.MULTILINE)[1:]]
    return list(map(dict(zip(dict.fromkeys(heads), kept, strict=True)).__getitem__, heads))


def _definitions(values, names):
    lines = ["#define MODULE 1\n"] * ("MODULE" in values)
    for name in names:
        if (value := values.get(name)) is not None:
            spelt = "1" if value in ("y", "m") else value if re.fullmatch(r"-?\d\w*", value) else '"text"'
            lines.append(f"#define CONFIG_{name}{'_MODULE' * (value == 'm')} {spelt}\n")
    return "".join(lines)


def block_faults(source, lanes, header=KCONFIG_H):
    """The blocks that `cpp` keeps where their condition is false, or drops where it is surely true."""
    kept = kept_by_cpp(source, lanes.configurations, header)
    for index, block in enumerate(source.blocks.blocks):
        real = sum(1 << lane for lane, indexes in enumerate(kept) if index in indexes)
        surely, maybe = lanes.bounds(block.condition)
        if real & ~maybe or surely & ~real:
            yield f"{source.path}:{block.directive.line}"
