"""The names that a C file takes for options, and that nothing defines."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from kcslice import deadline
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.code import Source
from kcslice.reading.c.blocks import NAME
from kcslice.reading.c.directives import TESTS, Comments, words_in
from kcslice.reading.c.macros import OPTION_TESTS
from kcslice.reading.kconfig.model import Place
from kcslice.reading.snapshot import folder_of
from kcslice.reading.spelling import ENABLE

_ASKED = re.compile(rf"(?:{'|'.join(OPTION_TESTS)})\s*\(\s*(\w+)\s*[,)]")
_CALL = re.compile(r"\b(\w++)\s*+\((?=([^()]*))")
_PARAMETERS = re.compile(r"\w+\(([^)]*)")


class UndefinedName(NamedTuple):
    place: Place
    written: str
    name: str
    """The option that is meant."""
    lacks_prefix: bool = False


class _Use(NamedTuple):
    start: int
    written: str
    is_asked: bool = False
    """Whether it is the argument of `IS_ENABLED` or the like, and so is meant as an option."""
    is_phased: bool = False
    """Whether that is U-Boot's `CONFIG_IS_ENABLED`, which adds the prefixes."""


def undefined_names(sources: Sources, source: Source) -> Iterator[UndefinedName]:
    """Yield those in conditions and in `IS_ENABLED`, and anywhere those that have just ceased to be options."""
    text, line, line_end, counted, comments = source.text, 1, -1, 0, None
    found = (*_in_conditions(sources, source), *_former(sources, text), *_asked(sources, text))
    for start, use in sorted({use.start: use for use in found}.items()):
        deadline.step()
        if not (name := _missing_option(sources, source.path, use)) or use.written in source.blocks.definitions:
            continue
        if name == use.written and not use.is_asked and _has_own_switches(sources, source):
            continue
        line, line_end = line + text.count("\n", counted, start), max(line_end, text.rfind("\n", counted, start))
        comments, counted = comments or Comments(text), start
        if not comments.hides(start) and not _is_parameter(source, use) and not _is_switched_off(source, line):
            column = start - line_end
            place = Place(source.path, line, column, column + len(use.written))
            yield UndefinedName(place, use.written, name, name == use.written and not use.is_phased)


def _in_conditions(sources: Sources, source: Source) -> Iterator[_Use]:
    for block in source.blocks.blocks:
        directive = block.directive
        if directive.keyword in TESTS and (
            suspects := {name for name in NAME.findall(directive.text) if _is_suspect(sources, name)}
        ):
            # What an unknown macro does with its argument is not known.
            for macro, argument in _CALL.findall(directive.text):
                suspects -= {macro, *(NAME.findall(argument) if macro != "defined" else ())}
            words = words_in(source.text, NAME, directive.start, directive.end) if suspects else ()
            yield from (_Use(word.start(), word[0]) for word in words if word[0] in suspects)


def _is_suspect(sources: Sources, name: str) -> bool:
    defined, spelling = sources.tree.definitions, sources.code.spelling
    if name.startswith(spelling.prefix):
        return name.removeprefix(spelling.prefix) not in defined
    return name in defined or (spelling.has_enable and name.startswith(ENABLE))


def _former(sources: Sources, text: str) -> Iterator[_Use]:
    former, own = sources.analysis.speller.former, re.escape(sources.code.spelling.prefix)
    for word in re.finditer(rf"{own}(?<!\w{own})(\w+)", text) if former else ():
        if word[1] in former or word[1].removesuffix("_MODULE") in former:
            yield _Use(word.start(), word[0])


def _asked(sources: Sources, text: str) -> Iterator[_Use]:
    for found in _ASKED.finditer(text):
        is_phased = text.endswith(sources.code.spelling.prefix, 0, found.start())
        if is_phased or not text[found.start() - 1 : found.start()].isidentifier():
            yield _Use(found.start(1), found[1], True, is_phased)


def _missing_option(sources: Sources, path: str, use: _Use) -> str:
    """Return the option that a use means, if the use can never see it."""
    spelling, index, written = sources.code.spelling, sources.code.index, use.written
    if use.is_phased:
        return written if written.isupper() and sources.is_undefined_in_all_phases(written) else ""
    name = written.removeprefix(ENABLE if spelling.has_enable and written.startswith(ENABLE) else spelling.prefix)
    if name != written:
        return name if sources.is_undefined(name) and sources.is_undefined(name.removesuffix("_MODULE")) else ""
    is_option = name in sources.tree.definitions and not (index and name in index.definers)
    return name if is_option and (use.is_asked or _is_near(sources, name, path)) else ""


def _is_near(sources: Sources, name: str, path: str) -> bool:
    """Tell whether an option is one that the file would test. Many a switch for debugging has the name of a far one."""
    folder = folder_of(path) + "/"
    places = [folder_of(entry.path) + "/" for entry in sources.tree.definitions[name]]
    return "_" in name or any(place == folder or (place == "./" and name != "DEBUG") for place in places)


def _has_own_switches(sources: Sources, source: Source) -> bool:
    """Tell whether a file tests no option, and defines macros that are named like options. Such names are its own."""
    is_configured = sources.code.spelling.prefix in source.text
    return not is_configured and not sources.tree.definitions.keys().isdisjoint(source.blocks.definitions)


def _is_parameter(source: Source, use: _Use) -> bool:
    after = bisect_right(source.directives, use.start, key=lambda directive: directive.start)
    last = source.directives[after - 1] if after else None
    head = _PARAMETERS.match(last.text) if last and last.keyword == "define" and use.start < last.end else None
    return head is not None and use.written in NAME.findall(head[1])


def _is_switched_off(source: Source, line: int) -> bool:
    block = source.blocks.at(line)
    while block and block.directive.text != "0":
        block = block.parent
    return block is not None
