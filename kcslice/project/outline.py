"""Follows `source` lines without parsing, to learn what the variables in their paths can be.

A variable that plainly means the root, or one folder, is that folder. Any other whose path matches files is a
dimension: the tree is read once for each folder that matches, as Linux is for each architecture.
"""

import logging
import os
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from kcslice.files import Files, is_pattern
from kcslice.reading.kconfig.survey import MAIN_MENU, OPTION, required_names
from kcslice.text import UnreadableError

MAX_VARIANTS = 128
OTHER = "other"
"""The variant in which a variable has none of the values that were found."""

_USUAL_DEPTH = 8
_log = logging.getLogger(__name__)
_LINE = re.compile(
    r"""^[ \t]*(?:([go]?r?source)[ \t]+(?:"([^"\n]*)"|'([^'\n]*)'|([^\s#]+))|(\w+)[ \t]*:?=[ \t]*(.*))""", re.MULTILINE
)
_KEYWORD = re.compile(
    r"^[ \t]*(?:([go]?r?source)[ \t]+[\"']|(configdefault) \w+$|(optional|modules|transitional)$)", re.M
)
_CHOICE = re.compile(r"^[ \t]*choice\b.*\n((?:(?![ \t]*(?:end)?choice\b).*\n)*+)", re.MULTILINE)
_IN_CHOICE = re.compile(r"^[ \t]*(?:(?:menu)?config[ \t]+(\w+)|(?:if|depends on)[ \t]+(\w+)[ \t]*(?:$|&&))", re.M)
_VARIABLE = re.compile(r"\$(?:\((\w+)\)|\{(\w+)\}|([A-Za-z_]\w*))")
_VAGUE_WORDS = frozenset(("dir", "src", "path", "base", "root", "kconfig", "config", "top"))


class _Source(NamedTuple):
    keyword: str
    written: str
    origin: str

    @property
    def is_optional(self) -> bool:
        return self.keyword[0] in "og"


class _Values(NamedTuple):
    """What a variable can be."""

    named: dict[str, str]
    """The values, by the names of their variants. A variable that is no dimension has one, with an empty name."""
    folder: str = ""
    """The folder that a variant owns, with `{}` for its name."""
    is_complete: bool = True


@dataclass
class _Variant:
    names: tuple[str, ...] = ()
    variables: dict[str, str] = field(default_factory=dict)
    assigned: dict[str, str] = field(default_factory=dict)
    """What the tree's own lines and the user set."""
    unknown: frozenset[str] = frozenset()
    seen: set[str] = field(default_factory=set)
    waiting: list[_Source] = field(default_factory=list)


class _TooManyError(Exception):
    pass


class TreeOutline:
    def __init__(self, files: Files, top: str, defines: Mapping[str, str] | None = None) -> None:
        """A variable in `defines` stays a dimension if its value is one of those found."""
        self._files, self._top, self._defines = files, top, defines or {}
        self._lines: dict[str, list[tuple[str, ...]]] = {}
        self._hopeless: set[str] = set()
        while True:
            self.folder = ""
            self.optional: list[str] = []
            """Patterns of the paths that hold nothing where their variable has another value."""
            self.home = ""
            """The absolute path under which the tree's own lines expect the root, if they lead there from above."""
            self.is_complete = True
            """Whether each `source` line that must lead to a file does."""
            self._count = 1
            start = _Variant(assigned={"srctree": "."})
            try:
                self._enter(start, top)
                self._variants = list(self._settle(start))
                break
            except _TooManyError as error:
                _log.info("%s has too many values to be a dimension, so it is an unknown", error)
                self._hopeless.add(str(error))
        self.paths: set[str] = set().union(*(variant.seen for variant in self._variants))

    @property
    def variants(self) -> dict[str, dict[str, str]]:
        """The variables of each, by its name. A tree without a dimension has one, with an empty name."""
        return {"+".join(variant.names): variant.variables for variant in self._variants}

    @cached_property
    def text(self) -> str:
        return "\n".join(map(self._files.text_or_empty, sorted(self.paths)))

    @property
    def keywords(self) -> set[str]:
        """Return the keywords in the text that tell tools apart."""
        return {"".join(groups) for groups in _KEYWORD.findall(self.text)}

    @property
    def has_entries_under_members(self) -> bool:
        """Tell whether an entry of a choice depends on an earlier one, which Linux has refused since 6.11."""
        for block in _CHOICE.findall(self.text):
            earlier: set[str] = set()
            for name, needed in _IN_CHOICE.findall(block):
                if needed in earlier:
                    return True
                earlier.update(filter(None, [name]))
        return False

    @cached_property
    def options(self) -> set[str]:
        return set(OPTION.findall(self.text))

    @cached_property
    def required(self) -> set[str]:
        return required_names(self.text)

    def _enter(self, variant: _Variant, path: str) -> None:
        """Reads all that the file leads to by known paths."""
        variant.seen.add(path)
        stack = [(path, iter(self._lines_of(path)))]
        while stack:
            origin, lines = stack[-1]
            for keyword, written, name, value in lines:
                if name:
                    variant.assigned[name] = self._expanded(variant, value.strip())
                elif fresh := self._follow(variant, _Source(keyword, written, origin)):
                    stack += [(child, iter(self._lines_of(child))) for child in fresh]
                    break
            else:
                stack.pop()

    def _lines_of(self, path: str) -> list[tuple[str, ...]]:
        if path not in self._lines:
            found = _LINE.findall(self._files.text_or_empty(path))
            self._lines[path] = [(keyword, a + b + c, name, value) for keyword, a, b, c, name, value in found]
        return self._lines[path]

    def _expanded(self, variant: _Variant, text: str) -> str:
        known = {**variant.variables, **variant.assigned} if "$" in text else {}
        return _VARIABLE.sub(lambda found: known.get(_name(found), found[0]), text)[:4096]

    def _follow(self, variant: _Variant, source: _Source) -> list[str]:
        written = self._expanded(variant, source.written)
        if "$" in written:
            variant.waiting.append(source)
            return []
        found = self._matches(self._anchored(source, written))
        self.is_complete &= bool(found) or source.is_optional
        fresh = [path for path in found if path not in variant.seen]
        fresh = [path for path in fresh if path.count("/") < _USUAL_DEPTH or self._is_plain(path)]
        variant.seen.update(fresh)
        return fresh

    def _is_plain(self, path: str) -> bool:
        """Links that lead back to their folder would give a file names without end."""
        return os.path.realpath(self._files.absolute(path)) == self._files.absolute(path)

    def _anchored(self, source: _Source, written: str) -> str:
        folder = posixpath.dirname(source.origin) if source.keyword.endswith("rsource") else ""
        path = self._files.name(posixpath.join(folder, written))
        return path.removeprefix(self.home + "/") if self.home else path

    def _matches(self, pattern: str) -> list[str]:
        try:
            return self._files.glob(pattern) if is_pattern(pattern) else [pattern] * self._files.exists(pattern)
        except UnreadableError:
            return []

    def _settle(self, variant: _Variant) -> Iterator[_Variant]:
        """Decides the variables, each only when all that is reached without it is known."""
        while variant.waiting:
            source = min(
                variant.waiting, key=lambda other: (not self._is_plainly_known(variant, other), other.is_optional)
            )
            variant.waiting.remove(source)
            written = self._expanded(variant, source.written)
            found = _VARIABLE.search(written)
            if "$" not in written:
                for path in self._follow(variant, source):
                    self._enter(variant, path)
            elif found and "$" not in written[: found.start()] and _name(found) not in variant.unknown:
                name = _name(found)
                values = self._values(variant, source, name, written[: found.start()], written[found.end() :])
                if values is None:
                    self.is_complete = False
                    continue
                variant.waiting.insert(0, source)
                if "" not in values.named:
                    yield from self._split(variant, source, name, values)
                    return
                (variant.assigned if name in self._defines else variant.variables)[name] = values.named[""]
        yield variant

    def _is_plainly_known(self, variant: _Variant, source: _Source) -> bool:
        """Tell whether its path has no open variable, or starts with one that is the root."""
        written = self._expanded(variant, source.written)
        found = _VARIABLE.match(written)
        return self._starts_at_root(variant, written[found.end() :]) if found else "$" not in written

    def _starts_at_root(self, variant: _Variant, tail: str) -> bool:
        return tail[:1] == "/" and tail[1:] not in variant.seen and self._files.is_file(tail[1:])

    def _split(self, variant: _Variant, source: _Source, name: str, values: _Values) -> Iterator[_Variant]:
        others = [] if values.is_complete and not source.is_optional else [OTHER]
        self._count += len(values.named) + len(others) - 1
        if self._count > MAX_VARIANTS:
            raise _TooManyError(name)
        _log.info("%s is a dimension, with the values %s", name, ", ".join([*values.named, *others]))
        self.folder = self.folder or values.folder * (not variant.names)
        if source.is_optional and values.is_complete:
            self.optional.append(f"*$({name})*")
        for label in dict.fromkeys([*values.named, *others]):
            own = {name: values.named[label]} if label in values.named else {}
            yield from self._settle(
                replace(
                    variant,
                    names=(*variant.names, label),
                    variables=variant.variables | own,
                    assigned=dict(variant.assigned),
                    unknown=variant.unknown | ({name} - own.keys()),
                    seen=set(variant.seen),
                    waiting=list(variant.waiting),
                )
            )

    def _values(self, variant: _Variant, source: _Source, name: str, head: str, tail: str) -> _Values | None:
        tail, given = _VARIABLE.sub("*", tail), self._defines.get(name)
        values = None
        if name not in self._hopeless and "$" not in tail and (head or tail):
            is_leading = not head and tail[0] == "/"
            values = (
                self._folders(variant, source, name, tail) if is_leading else self._parts(variant, source, head, tail)
            )
        if given is None:
            return values
        if (
            values
            and "" not in values.named
            and self._files.name(given) in map(self._files.name, values.named.values())
        ):
            return values
        return _Values({"": given})

    def _parts(self, variant: _Variant, source: _Source, head: str, tail: str) -> _Values | None:
        """Return the values of a variable inside a path, such as `arch/$(SRCARCH)/Kconfig`."""
        pattern = self._anchored(source, f"{head}\0{tail}")
        before, _, after = pattern.partition("\0")
        shape = re.compile(f"{_as_regex(before)}([^/]+){_as_regex(after)}")
        paths = self._alternatives(variant, self._matches(pattern.replace("\0", "*")))
        named = {found[1]: found[1] for path in paths if (found := shape.fullmatch(path))}
        return _Values(named, before + "{}" if after.startswith("/") and "{" not in before else "") if named else None

    def _folders(self, variant: _Variant, source: _Source, name: str, tail: str) -> _Values | None:
        """Return the values of a variable that starts a path, such as `$(TOP)/lib/Kconfig`."""
        files, depth = self._files, tail.count("/")
        default = re.search(rf'^\s*config {name}\n(?:[ \t].*\n)*?[ \t]+default "([^"$\n]+)"', self._text(variant), re.M)
        if default and self._matches(self._anchored(source, default[1] + tail)):
            return self._fixed(name, default[1], "its default")
        if self._starts_at_root(variant, tail):
            return self._fixed(name, files.root, "the root")
        own_name, _, rest = tail[1:].partition("/")
        is_named = own_name == posixpath.basename(files.root) or ("/" in rest and not files.exists(own_name))
        if is_named and self._starts_at_root(variant, "/" + rest):
            self.home = posixpath.join(posixpath.dirname(files.root), own_name)
            return self._fixed(name, posixpath.dirname(files.root), "the folder above the root")
        paths = [path for stars in ("*", "*/*", "*/*/*") for path in self._matches(stars + tail)]
        folders = list(dict.fromkeys(path.rsplit("/", depth)[0] for path in self._alternatives(variant, paths)))
        if len(folders) == 1 and depth > 1:
            return self._fixed(name, files.absolute(folders[0]), "the one folder that fits")
        hinted = [folder for folder in folders if _is_hinted(name, folder)]
        if source.is_optional and depth == 1:
            hinted = [folder for folder in hinted if "/" in folder]
        tops = [folder for folder in hinted if not folder.startswith(tuple(other + "/" for other in hinted))]
        if len(tops) == 1 and "/" not in tops[0] and (depth > 1 or len(hinted) > 1):
            return self._fixed(name, files.absolute(tops[0]), "the folder of that name")
        # Without a hint in its name, the variable may as well lead out of the tree.
        chosen = tops or [folder for folder in folders if "/" not in folder and not source.is_optional]
        if not chosen:
            return None
        parent = posixpath.commonpath([posixpath.dirname(folder) for folder in chosen])
        named = {posixpath.relpath(folder, parent or "."): files.absolute(folder) for folder in chosen}
        return _Values(named, posixpath.join(parent, "{}") * ("{" not in parent), is_complete=bool(tops))

    def _text(self, variant: _Variant) -> str:
        return "\n".join(map(self._files.text_or_empty, sorted(variant.seen)))

    def _fixed(self, name: str, value: str, why: str) -> _Values:
        if name not in self._defines:
            _log.info("%s is taken to be %s: %s", name, value, why)
        return _Values({"": value})

    def _alternatives(self, variant: _Variant, paths: list[str]) -> list[str]:
        """Drop the files that are read anyway, that one of the others sources, or that start a tree of their own."""
        fresh = [path for path in paths if path not in variant.seen and not os.path.isdir(self._files.absolute(path))]
        sourced = {
            self._anchored(_Source(keyword, written, path), self._expanded(variant, written))
            for path in fresh
            for keyword, written, _, _ in self._lines_of(path)
            if keyword
        }
        return [p for p in fresh if p not in sourced and not MAIN_MENU.search(self._files.text_or_empty(p))]


def _name(found: re.Match[str]) -> str:
    return found[1] or found[2] or found[3]


def _as_regex(pattern: str) -> str:
    return re.escape(pattern).replace(r"\*", "[^/]*")


def _is_hinted(variable: str, folder: str) -> bool:
    """Tell whether a word of the variable's name, such as PLATFORM or RIOTCPU, names a folder on the way."""
    words = [word for word in variable.lower().split("_") if len(word) > 2 and word not in _VAGUE_WORDS]
    first, *rest = (part.lower().removesuffix("s") for part in folder.split("/")[:2])
    return any(
        (len(first) > 2 and (first in word or first.startswith(word))) or word.removesuffix("s") in rest
        for word in words
    )
