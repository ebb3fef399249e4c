"""A name in a Makefile or in a condition of C that nothing defines."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Fix
from kcslice.analysis.sources.places import place_at
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import NAME
from kcslice.reading.c.directives import TESTS, words_in
from kcslice.reading.c.macros import OPTION_TESTS
from kcslice.reading.kconfig.model import Place
from kcslice.reading.snapshot import folder_of
from kcslice.reading.spelling import ENABLE
from kcslice.rules.sources._rule import SourceRule

_ASKED = re.compile(rf"({'|'.join(OPTION_TESTS)})\s*\(\s*(\w+)\s*[,)]")
_MAKE_COMMENT = re.compile(r"(?<!\\)#(?:\\\n|.)*")
_MAKE_USE = re.compile(r"\$[({](\w+)[)}:]|\bifn?def[ \t]+(\w+)(?![\w$])")
_SHORT = 3
_LIST = re.compile(r"\w(?<!flags)-$")
"""What stands before an option in the name of a list. One of flags may well be meant for the command line."""
_PHASED = re.compile(r"(\w+?)\$\((?:PHASE_|XPL_|SPL_|SPL_TPL_)\)(\w+)(?![\w$])")


class _Use(NamedTuple):
    start: int
    written: str
    is_asked: bool = False
    """Whether it is the argument of `IS_ENABLED` or the like, and so is meant as an option."""
    is_phased: bool = False
    """Whether that is U-Boot's `CONFIG_IS_ENABLED`, which adds the prefixes."""


def in_code(sources: Sources, source: Source) -> Iterator[Claim]:
    uses = {use.start: use for use in (*_in_conditions(sources, source), *_asked(sources, source.text))}
    for use in uses.values():
        own = (each.text for each in source.directives if each.keyword in ("define", "undef"))
        for claim in _judge(sources, source.path, source.text, *use):
            is_own = any(re.match(rf"{use.written}\b", text) for text in own) or _is_parameter(source, use)
            if not is_own and not _is_switched_off(source, use.start):
                yield claim


def _is_parameter(source: Source, use: _Use) -> bool:
    inside = (each for each in source.directives if each.keyword == "define" and each.start < use.start < each.end)
    return any(re.match(rf"\w+\([^)]*\b{use.written}\b", each.text) for each in inside)


def _asked(sources: Sources, text: str) -> Iterator[_Use]:
    for found in words_in(text, _ASKED) if "IS_" in text else ():
        is_phased = text.endswith(sources.code.spelling.prefix, 0, found.start())
        if is_phased or not text[found.start() - 1 : found.start()].isidentifier():
            yield _Use(found.start(2), found[2], True, is_phased)


def _in_conditions(sources: Sources, source: Source) -> Iterator[_Use]:
    """And anywhere in the code, the names that have just ceased to be options."""
    text, prefix = source.text, sources.code.spelling.prefix
    for directive in source.directives:
        for name in NAME.findall(directive.text) if directive.keyword in TESTS else ():
            # What an unknown macro does with its argument is not known.
            called = rf"{name}\s*\(|\w(?<!defined)\s*\([^()]*\b{name}\b"
            if _is_suspect(sources, name) and not re.search(called, directive.text):
                places = words_in(text, re.compile(rf"\b{name}\b"), directive.start, directive.end)
                yield from (_Use(found.start(), name) for found in places)
    for name in sources.former:
        if name in text:
            places = words_in(text, re.compile(rf"\b{re.escape(prefix + name)}\b"))
            yield from (_Use(found.start(), found[0]) for found in places)


def _is_suspect(sources: Sources, name: str) -> bool:
    defined, spelling = sources.tree.definitions, sources.code.spelling
    if name.startswith(spelling.prefix):
        return name.removeprefix(spelling.prefix) not in defined
    return name in defined or (spelling.has_enable and name.startswith(ENABLE))


def _is_switched_off(source: Source, offset: int) -> bool:
    block = source.blocks.at(source.text.count("\n", 0, offset) + 1)
    return any(each.directive.text == "0" for each, wanted in (block.tests() if block else ()) if wanted)


def _judge(
    sources: Sources, path: str, text: str, start: int, written: str, is_asked: bool, is_phased: bool
) -> Iterator[Claim]:
    spelling, defined, index = sources.code.spelling, sources.tree.definitions, sources.code.index
    prefix = ENABLE if spelling.has_enable and written.startswith(ENABLE) else spelling.prefix
    name = written if is_phased else written.removeprefix(prefix)
    if is_phased:
        if written.isupper() and sources.is_undefined_in_all_phases(name):
            yield _claim(sources, place_at(path, text, start, start + len(written)), written, name)
    elif name != written:
        if sources.is_undefined(name) and (
            not name.endswith("_MODULE") or sources.is_undefined(name[: -len("_MODULE")])
        ):
            yield _claim(sources, place_at(path, text, start, start + len(written)), written, name)
    elif name in defined and not (index and name in index.definers) and (is_asked or _is_near(sources, name, path)):
        yield _claim(sources, place_at(path, text, start, start + len(written)), written, name, lacks_prefix=True)


def _is_near(sources: Sources, name: str, path: str) -> bool:
    """Whether an option is one that the file would test. Many a switch for debugging has the name of a far one."""
    folder = folder_of(path) + "/"
    places = [folder_of(entry.path) + "/" for entry in sources.tree.definitions[name]]
    return "_" in name or any(place == folder or (place == "./" and name != "DEBUG") for place in places)


def in_makefile(sources: Sources, path: str) -> Iterator[Claim]:
    code, defined = sources.code, sources.tree.definitions
    prefix = code.spelling.prefix
    text = _MAKE_COMMENT.sub(lambda found: re.sub(".", " ", found[0]), code.snapshot.text(path) or "")
    for found in _MAKE_USE.finditer(text):
        written, group = found[1] or found[2], 1 if found[1] else 2
        name = written.removeprefix(prefix)
        if name != written and name and sources.is_undefined(name):
            yield _claim(sources, place_at(path, text, *found.span(group)), written, name)
        elif name == written and name in defined and _LIST.search(text, max(0, found.start() - 9), found.start()):
            assignment = re.compile(rf"\b{name}\s*[:+?!]?=")
            if not any(assignment.search(code.snapshot.text(each) or "") for each in (path, *code.snapshot.makefiles)):
                yield _claim(sources, place_at(path, text, *found.span(group)), written, name, lacks_prefix=True)
    for found in _PHASED.finditer(text) if code.spelling.phases else ():
        if found[1] == prefix and sources.is_undefined_in_all_phases(found[2]):
            yield _claim(sources, place_at(path, text, *found.span(2)), found[2], found[2])


def _claim(sources: Sources, place: Place, written: str, name: str, lacks_prefix: bool = False) -> Claim:
    is_open = sources.tree.open or sources.tree.dialect.foreign_names
    is_hint = is_open and not lacks_prefix and name not in sources.former
    details = partial(_details, sources, place, written, name, lacks_prefix, is_hint)
    return sources.claim(RULE.name, name, place.path, place.line, written, details, is_hint)


def _details(sources: Sources, place: Place, written: str, name: str, lacks_prefix: bool, is_hint: bool) -> Details:
    if lacks_prefix:
        near, message = sources.code.spelling.prefix + name, f"{name} is defined nowhere; the option lacks its prefix"
    else:
        # Code that was taken from another project names its options, and among short names any is near another.
        near = sources.analysis.speller.suggest(name, "")
        is_likely = near in sources.tree.definitions and (len(name) > _SHORT or sorted(near) == sorted(name.upper()))
        near = written.removesuffix(name) + near if is_likely else ""
        message = f"{written} is defined nowhere" + (", unless in a file that is absent" if is_hint else "")
    return Details(
        severity="hint" if is_hint else "warning",
        place=place,
        message=message,
        headline=message,
        help=f"did you mean {near}?" if near else "",
        fix=Fix(f"Change to {near}", place.line, place.column, place.line, place.end_column, near) if near else None,
    )


RULE = SourceRule(
    name="undefined-symbol",
    severity="warning",
    summary="A name in a Makefile or a C condition that nothing defines",
    milder="hint where files are absent",
    in_code=in_code,
    in_makefile=in_makefile,
    manual="""
A `CONFIG_` name that a Makefile reads, or that C tests in an `#if` or with `IS_ENABLED` and its kin, although no
Kconfig file, `#define`, `-D` flag or assignment in the tree defines it. The finding suggests a near name. An option's
name without its prefix is reported too, unless it is defined as a macro or a variable somewhere. When a change removes
an option, `--staged` and `--since` report every use that is left outside comments.

```c wrong
#ifdef CONFIG_SPM
int cpus;
#endif
```

```c right
#ifdef CONFIG_SMP
int cpus;
#endif
```
""",
)
