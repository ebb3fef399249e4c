"""Which of the compiler's flags in a Makefile define macros and find headers, and which objects they are for."""

import posixpath
import re
from collections.abc import Iterator
from typing import NamedTuple

from kcslice.reading.conditions import ALWAYS, AS_MODULE, NEVER, both, negated
from kcslice.reading.kbuild.values import UNKNOWN, MakeValue
from kcslice.reading.kbuild.words import OPAQUE, Word, Words
from kcslice.reading.listed import Flag, FlagKind
from kcslice.reading.spelling import IN_PBL

FLAGS = re.compile(r"[A-Z0-9_]*FLAGS|(subdir-)?(c|cc|cpp|as|a|ld)flags-")
"""The variables that hold flags. They are long and full of probes, so only the words that matter to C are kept."""
INHERITED = re.compile(
    r"subdir-(cc|as)flags-y|(KBUILD_)?(C|A|CPP)FLAGS(_KERNEL|_MODULE)?|(LINUX|UBOOT)INCLUDE|NOSTDINC_FLAGS"
    r"|(PLATFORM|PBL)_CPPFLAGS"
)
"""The variables whose flags also hold in the folders below. They are gathered for each source, and not exported."""
_OF_FOLDER = re.compile(r"(cc|as|cpp)flags-y|EXTRA_(C|A|CPP)FLAGS")
_OF_OBJECT = re.compile(r"(?:C|A|CPP)FLAGS_(?!REMOVE_)(.*)\.o")
_FOR_C, _FOR_ASSEMBLY = re.compile(r"(\b|_)CFLAGS|ccflags"), re.compile(r"(\b|_)AFLAGS|asflags")
_SPELLINGS = {
    **dict.fromkeys(("-D", "--define-macro"), FlagKind.DEFINE),
    **dict.fromkeys(("-U", "--undefine-macro"), FlagKind.UNDEFINE),
    **dict.fromkeys(("-I", "-isystem", "-iquote", "-idirafter", "--include-directory"), FlagKind.SEARCH),
    **dict.fromkeys(("-include", "-imacros", "--include", "--imacros"), FlagKind.INCLUDE),
}
_FLAG = re.compile(f"({'|'.join(sorted(_SPELLINGS, key=len, reverse=True))})=?(.*)")
_NAME = re.compile(r"[\w\0\1\2]*")
_UNQUOTED = str.maketrans("", "", "\"'\\")


class ScopedFlag(NamedTuple):
    flag: Flag
    objects: str
    """A pattern of make for the paths of the objects, without their suffix."""
    language: str
    """`c` or `S`, if it is for one only."""
    is_inherited: bool
    """Whether it also holds in the folders that the Makefile enters."""


def among_others(words: Words) -> MakeValue:
    """Return a value that has these words, and may have any others."""
    return MakeValue([Word(OPAQUE), *words, Word(OPAQUE)], UNKNOWN.texts()) if words else UNKNOWN


def shortened(value: MakeValue) -> MakeValue:
    """Return what a variable of flags keeps of a value."""
    words = _kept(value.words)
    return value if words == value.words else among_others(words)


def _kept(words: Words) -> Words:
    """Join each flag of the preprocessor with its argument. Drop all other flags, and what probes have printed."""
    found: Words = []
    waiting: Words = []
    for whole, condition, lines in words:
        plain = whole.translate(_UNQUOTED)
        for text in plain.split(",")[1:] if plain.startswith("-Wp,") else (plain,):
            if text.startswith("-"):
                if flag := _FLAG.match(text):
                    (found if flag[2] else waiting).append(Word(text, condition, lines))
                continue
            for start in waiting:
                found.append(Word(start.text + text, both(start.condition, condition), start.lines))
            if text != OPAQUE and not waiting:
                found.append(Word(text, condition, lines))
            waiting = [
                w._replace(condition=c) for w in waiting if (c := both(w.condition, negated(condition))) != NEVER
            ]
        # The argument is never far, even where the conditions do not show that it has come.
        waiting = waiting[-8:] if not plain.startswith("-") else [w for w in waiting if w.lines == lines]
    return found


def has_flag(text: str) -> bool:
    """Tell whether a text seems to define or undefine a macro."""
    return "-D" in text or "-U" in text


def reaches_compiler(name: str) -> bool:
    """Tell whether Kbuild passes a variable on. One that is for some targets only has a colon and one of them."""
    name = name.partition(":")[0]
    return bool(INHERITED.fullmatch(name) or _OF_FOLDER.fullmatch(name) or _OF_OBJECT.fullmatch(name))


def scoped(name: str, words: Words, folder: str) -> Iterator[ScopedFlag]:
    """Yield the flags among the words of a variable that reaches the compiler."""
    name, _, target = name.partition(":")
    objects, when = "%", ALWAYS
    if target.endswith(".o"):
        objects = posixpath.normpath(target).removesuffix(".o")
    elif own := _OF_OBJECT.fullmatch(name):
        # Before Linux 5.4, this was the name of the object without its folder.
        objects = posixpath.normpath(f"{folder}/{own[1]}") if "/" in own[1] else f"%/{own[1]}"
    elif name.endswith(("_KERNEL", "_MODULE")):
        when = AS_MODULE if name.endswith("_MODULE") else negated(AS_MODULE)
    elif name.startswith("PBL_"):
        when = IN_PBL
    language = "c" if _FOR_C.search(name) else "S" if _FOR_ASSEMBLY.search(name) else ""
    is_inherited = not target and bool(INHERITED.fullmatch(name))
    for text, condition, lines in _kept(words):
        if flag := _FLAG.match("-D" + OPAQUE if text.startswith("@") else text):
            kind, argument = _SPELLINGS[flag[1]], flag[2]
            if kind in (FlagKind.DEFINE, FlagKind.UNDEFINE):
                argument = "".join(_NAME.findall(argument)[:1])
            if (argument, when) != ("MODULE", AS_MODULE) and (joint := both(condition, when)) != NEVER:
                yield ScopedFlag(
                    Flag(kind, argument, joint, lines[0] if lines else None), objects, language, is_inherited
                )
