"""The statements of a Makefile, and the references and function calls in their texts."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple, TypeAlias


class Verb(Enum):
    ASSIGN = auto()
    IF = auto()
    ELSE = auto()
    """With an operator, an `else if...`."""
    ENDIF = auto()
    INCLUDE = auto()
    EXPORT = auto()
    RULE = auto()
    EXPAND = auto()
    """A line that is only expanded, for its `$(eval)`."""


class Statement(NamedTuple):
    verb: Verb
    line: int
    left: str = ""
    operator: str = ""
    right: str = ""


class Reference(NamedTuple):
    name: "Template"


class Call(NamedTuple):
    function: str
    arguments: tuple["Template", ...]


Template: TypeAlias = tuple[tuple[str | Reference | Call, ...], ...]
"""The runs between blanks, each as its parts."""

_FUNCTION = re.compile(
    r"(subst|patsubst|strip|findstring|filter|filter-out|sort|word|words|wordlist|firstword|lastword|dir|notdir|suffix"
    r"|basename|addsuffix|addprefix|join|wildcard|realpath|abspath|if|or|and|intcmp|foreach|let|file|call|value|eval"
    r"|origin|flavor|shell|guile|error|warning|info)[ \t\n]+"
)
_ARGUMENTS = {"subst": 3, "patsubst": 3, "if": 3, "foreach": 3, "wordlist": 3}
_ARGUMENTS |= dict.fromkeys(("findstring", "filter", "filter-out", "word", "addsuffix", "addprefix", "join"), 2)
_ARGUMENTS |= dict.fromkeys(("call", "or", "and", "intcmp"), 1000)
_PLAIN_ASSIGNMENT = re.compile(r"([\w./-]+(?:\$\(\w+\))?)[ \t]*([:+?]?=)[ \t]*(.*)")
_KEYWORD = re.compile(
    r"(ifn?eq|ifn?def|else|endif|[-s]?include|export|unexport|override|private|define|undefine|vpath)"
    r"(?:[ \t]+(?![:+?]?=)|$|(?<=eq)(?=\())"
)
_COMMENT = re.compile(r"(?<!\\)#.*")
_QUOTED_PAIR = re.compile(r"""(["'])(.*?)\1\s*(["'])(.*?)\3""")
_SIGNS = re.compile(r"[(){}:=;,]")
_BLANK_OR_DOLLAR = re.compile(r"[ \t]+|[\n$]")


def logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each with the number of its first line."""
    start, parts = 0, []
    for number, line in enumerate(text.split("\n"), 1):
        if line.endswith("\\") and (len(line) - len(line.rstrip("\\"))) % 2:
            start = start or number
            parts.append(line[:-1])
        elif start:
            yield start, " ".join([*parts, line])
            start, parts = 0, []
        elif line:
            yield number, line
    if start:
        yield start, " ".join(parts)


def statements(text: str) -> list[Statement]:
    """Without recipes, which are commands."""
    found: list[Statement] = []
    lines, in_rule = logical_lines(text), False
    for number, line in lines:
        if in_rule and line[0] == "\t":
            continue
        line = (_COMMENT.sub("", line).replace("\\#", "#") if "#" in line else line).strip()
        if not line:
            continue
        if plain := _PLAIN_ASSIGNMENT.match(line):
            found.append(Statement(Verb.ASSIGN, number, *plain.groups()))
            in_rule = False
            continue
        keyword, rest = _keyword(line)
        exported = False
        while keyword in ("export", "override", "private"):
            exported |= keyword == "export"
            keyword, rest = _keyword(rest)
        if keyword.startswith("if"):
            found.append(_test(Verb.IF, number, keyword, rest))
        elif keyword == "else":
            found.append(_test(Verb.ELSE, number, *_keyword(rest)))
        elif keyword == "endif":
            found.append(Statement(Verb.ENDIF, number))
        elif keyword not in ("unexport", "vpath"):
            statement = _statement(number, keyword, rest, lines)
            in_rule = statement.verb is Verb.RULE
            if not exported or statement.verb is Verb.ASSIGN:
                found.append(statement)
            if exported:
                found.append(Statement(Verb.EXPORT, number, statement.left))
    return found


def _keyword(line: str) -> tuple[str, str]:
    found = _KEYWORD.match(line)
    return (found[1], line[found.end() :]) if found else ("", line)


def _statement(number: int, keyword: str, rest: str, lines: Iterator[tuple[int, str]]) -> Statement:
    if keyword.endswith("include"):
        return Statement(Verb.INCLUDE, number, rest, keyword)
    if keyword == "undefine":
        return Statement(Verb.ASSIGN, number, rest, "=")
    if keyword == "define":
        name = rest.rstrip(":+?= \t")
        return Statement(Verb.ASSIGN, number, name, rest[len(name) :].strip() or "=", "\n".join(_body(lines)))
    at = _outermost(rest, ":=")
    if at < 0:
        return Statement(Verb.EXPAND, number, rest)
    if rest[at] == "=":
        start = at - (rest[at - 1 : at] in ("+", "?", "!"))
        return Statement(Verb.ASSIGN, number, rest[:start].strip(), rest[start : at + 1], rest[at + 1 :].strip())
    after = rest[at:].lstrip(":")
    if after.startswith("="):
        return Statement(Verb.ASSIGN, number, rest[:at].strip(), ":=", after[1:].strip())
    end = _outermost(after, ";=")
    if end >= 0:
        after = after[:end] if after[end] == ";" else ""  # With `=`, it is a variable for these targets alone.
    if (second := _outermost(after, ":")) >= 0:
        return Statement(Verb.RULE, number, after[:second], ":", after[second + 1 :])
    return Statement(Verb.RULE, number, rest[:at], ":", after)


def _body(lines: Iterator[tuple[int, str]]) -> Iterator[str]:
    depth = 1
    for _, line in lines:
        first = line.split()[:1]
        depth += (first == ["define"]) - (first == ["endef"])
        if not depth:
            return
        yield line


def _test(verb: Verb, number: int, keyword: str, rest: str) -> Statement:
    if not keyword.endswith("eq"):
        return Statement(verb, number, rest, keyword)
    if quoted := _QUOTED_PAIR.match(rest):
        return Statement(verb, number, quoted[2], keyword, quoted[4])
    inner = rest[1 : _closing(rest, 0)] if rest.startswith("(") else ""
    comma = _outermost(inner, ",")
    if comma < 0:
        return Statement(verb, number, f"$(shell {rest})", keyword)
    return Statement(verb, number, inner[:comma], keyword, inner[comma + 1 :])


def _outermost(text: str, signs: str) -> int:
    """Where the first of these signs stands outside all brackets; -1 if none does."""
    depth = 0
    for sign in _SIGNS.finditer(text):
        if sign[0] in "({":
            depth += 1
        elif sign[0] in ")}":
            depth -= 1
        elif depth <= 0 and sign[0] in signs:
            return sign.start()
    return -1


def _closing(text: str, start: int) -> int:
    opening, depth = text[start], 0
    for sign in _SIGNS.finditer(text, start):
        depth += (sign[0] == opening) - (sign[0] == (")" if opening == "(" else "}"))
        if not depth:
            return sign.start()
    return len(text)


@lru_cache(4096)
def template(text: str) -> Template:
    """A line end, which only a `define` has, is a run of its own."""
    runs: list[list[str | Reference | Call]] = [[]]
    at = 0
    while found := _BLANK_OR_DOLLAR.search(text, at):
        if found.start() > at:
            runs[-1].append(text[at : found.start()])
        at = found.end()
        if found[0] != "$":
            runs += [["\n"], []] if found[0] == "\n" else [[]]
        elif text[at : at + 1] in ("(", "{"):
            end = _closing(text, at)
            runs[-1].append(_reference(text[at + 1 : end]))
            at = end + 1
        else:
            runs[-1].append("$" if text[at : at + 1] in ("$", "") else Reference(((text[at],),)))
            at += 1
    if text[at:]:
        runs[-1].append(text[at:])
    return tuple(tuple(run) for run in runs if run)


def _reference(inner: str) -> Reference | Call:
    if function := _FUNCTION.match(inner):
        rest, arguments = inner[function.end() :], list[str]()
        while len(arguments) + 1 < _ARGUMENTS.get(function[1], 1) and (comma := _outermost(rest, ",")) >= 0:
            arguments.append(rest[:comma])
            rest = rest[comma + 1 :]
        return Call(function[1], tuple(map(template, [*arguments, rest])))
    colon = _outermost(inner, ":")
    if colon >= 0 and (equals := _outermost(inner[colon:], "=")) >= 0:
        old, new = inner[colon + 1 : colon + equals], inner[colon + equals + 1 :]
        stem = "" if "%" in old else "%"
        return Call("patsubst", (template(stem + old), template(stem + new), ((Reference(template(inner[:colon])),),)))
    return Reference(template(inner))
