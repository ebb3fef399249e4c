"""What one file mentions, tests, defines and includes, as far as patterns alone can tell."""

import re
from collections.abc import Collection, Iterable
from itertools import chain
from typing import NamedTuple

from kcslice import deadline
from kcslice.reading.c.directives import directives, in_other_dialects
from kcslice.reading.snapshot import is_c, is_makefile
from kcslice.reading.spelling import ENABLE, Spelling
from kcslice.text import normalise

_GENERATED = ("autoconf.h", "sdkconfig.h", "config.h")
_CONFIGURATION = re.compile(r"(defconfig|\.config|\.conf|sdkconfig[^/]*|(^|/)configs?/[^/]*|/config[^/]*)$")
_DEFINED = re.compile(rb"#[ \t]*+(?:(?:define|undef)[ \t]++([A-Z]\w*+)|(?:define|undef|include)?+[ \t]*+[/\\\f\v])")
"""The name is empty for a directive with a comment, a splice or an odd blank before its operand."""
_ODD_SPELLINGS = {
    b"%": re.compile(rb"%:"),
    b"?": re.compile(rb"\?\?[=/]"),
    b"\\": re.compile(rb"\\(?<=[\w%]\\)[ \t]*+\r?\n[\w:\\]"),
}
"""A digraph, a trigraph and a splice inside a word, each by a byte that is quicker to look for."""
_TEST_OR_INCLUDE = re.compile(
    rb"#[ \t]*(?:(?:el)?if(?:n?def)?\b((?:[^\n\\]++|\\\r?\n?)*+)"
    rb"""|include[ \t]*+(?:["<](?=[^"<>\n]*?\.(?:\./|[cS][">]))([^"<>\n]*+)[">]|"([^"\n/]*+/[^"\n]*+)"))"""
)
_CAPITALS = re.compile(rb"\b[A-Z][A-Z0-9_a-z]*")
_ASKED = re.compile(rb"IS_(?:ENABLED|BUILTIN|MODULE|REACHABLE)\s*\(\s*(\w+)")
_PASTED = re.compile(rb"\$[({]\w+[)}]| ?## ?\w+")
_FLAGS = [
    re.compile(start + rb"""[ \t=\\"']*+([A-Z](?:\w++|\$[({]\w+[)}])*+)""")
    for start in (rb"-(?:[DU]|-(?:un)?define-macro)", rb"define(?=[ \t])")
]
"""These find the macros that a script or a build file defines, by a flag in any spelling or in a text."""
_BYTES_PER_STEP = 16_384
_KCONFIG = re.compile(rb"^[ \t]*(?:menu)?config[ \t]+(\w+)", re.MULTILINE)


class Summary(NamedTuple):
    """Each part is names with a blank before and after each, which is quick to load and to search."""

    mentions: str = ""
    """Options, without their prefix. `*` stands for what is pasted on."""
    tests: str = ""
    """Macros in conditions."""
    defines: str = ""
    """Macros that it defines or undefines, in C or by a compiler's flag, of those that could be taken for options.

    `*` stands for what a build file pastes on.
    """
    assigns: str = ""
    """Options that it gives a value as a variable, or defines in Kconfig's words."""
    includes: str = ""
    """Sources, and headers that are named by a path."""


NOTHING = Summary()


def _blanked(names: Iterable[bytes]) -> str:
    text = b" ".join(sorted(set(names))).decode("latin-1")
    return f" {text} " if text else ""


def _plain_directives(data: bytes) -> bytes:
    """Return the directives that any dialect finds in a C file, spelt as the patterns here expect."""
    text = normalise(data.decode("latin-1"))
    found = chain(directives(text), *in_other_dialects(text))
    return "".join(f"\n#{each.keyword} {each.text}" for each in found).encode("latin-1")


class Scanner:
    def __init__(self, spelling: Spelling, options: Collection[str]) -> None:
        self.prefix = spelling.prefix.encode()
        self._options = {name.encode() for name in options}
        self._is_phased = bool(spelling.phase_makefile)
        own = re.escape(self.prefix)
        self._prefixed = re.compile(rb" ((?:%s)[\w*]*)" % b"|".join([own, *[ENABLE.encode()] * spelling.has_enable]))
        start = re.escape(self.prefix.rstrip(b"_"))
        # The second form is coreboot's `CONFIG(NAME)`. One pattern with a fixed start takes one quick pass.
        self._mention = re.compile(
            rb"%s(?:%s(?:(?<!\w%s)|(?<=-[DU]%s))|\(\s*+(?!%s))((?:\w++|\$[({]\w+[)}]| ?## ?\w+)+)"
            % (start, own.removeprefix(start), own, own, own)
        )
        self._wrapped = re.compile(rb"%s(?:IS_ENABLED|VAL|IF_ENABLED_INT|IF_INT)\s*\(\s*(\w+)" % own)
        self._enable = re.compile(rb"\b(?:ENABLE|IF_NOT|IF)_(\w+)") if spelling.has_enable else None
        self._assigned = re.compile(rb"%s(\w+)[ \t]*[:?+]?=(?!=)|(?:set|definitions)\(\s*%s(\w+)" % (own, own))

    def scan(self, path: str, data: bytes) -> Summary:
        for _ in range(1 + len(data) // _BYTES_PER_STEP):
            deadline.step()
        return self._scan_c(data) if is_c(path) else NOTHING if b"\0" in data[:1024] else self._scan_other(path, data)

    def _scan_c(self, data: bytes) -> Summary:
        defined = _DEFINED.findall(data)
        if not all(defined) or any(byte in data and odd.search(data) for byte, odd in _ODD_SPELLINGS.items()):
            data += _plain_directives(data)
            defined = _DEFINED.findall(data)
        mentions, found = self._mentions(data), _TEST_OR_INCLUDE.findall(data)
        # Most of a kernel's bytes are in tables of registers, which have no bracket after their first comment.
        asked = _ASKED.findall(data, 0, data.rfind(b")") + 1)
        tests = _CAPITALS.findall(b" ".join([each[0] for each in found])) + asked
        includes = [name for _, a, b in found if (name := a or b) and b" " not in name]
        return Summary(_blanked(mentions), _blanked(tests), self._notable(defined, mentions), "", _blanked(includes))

    def _scan_other(self, path: str, data: bytes) -> Summary:
        mentions = self._mentions(data)
        assigns = _KCONFIG.findall(data) if "config" in path.lower() and b"config" in data else []
        if mentions and not is_configuration(path):
            assigns += [a or b for a, b in self._assigned.findall(data)]
        defined = [_PASTED.sub(b"*", name) for pattern in _FLAGS for name in pattern.findall(data)]
        return Summary(_blanked(mentions), "", self._notable(defined, mentions), _blanked(assigns))

    def _mentions(self, data: bytes) -> list[bytes]:
        found: list[bytes] = self._mention.findall(data)
        if found:
            found = _PASTED.sub(b"*", b"\n".join(found)).split()
            found += [b"*" + name for name in self._wrapped.findall(data)] if self._is_phased else []
        return found + self._enable.findall(data) if self._enable else found

    def _notable(self, macros: list[bytes], mentions: list[bytes]) -> str:
        found = self._options.intersection(macros)
        if mentions:
            found.update(self._prefixed.findall(b" " + b" ".join(macros)))
        return _blanked(found)


def looks_generated(path: str, data: bytes) -> bool:
    """Tell whether a file may be the header into which a build has written its configuration."""
    return path.endswith(_GENERATED) and b"utomatically generated" in data[:400]


def is_configuration(path: str) -> bool:
    return _CONFIGURATION.search(path) is not None and not is_makefile(path) and not path.endswith((".sh", ".py"))
