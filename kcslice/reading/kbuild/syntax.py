"""The statements of a Makefile, as GNU make 4.3 reads them."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from kcslice import deadline
from kcslice.reading.kbuild.limits import check_depth
from kcslice.reading.kbuild.templates import MakeSyntaxError, closing, outside_references
from kcslice.reading.kbuild.words import BLANKS, split


class Verb(Enum):
    ASSIGN = auto()
    IF = auto()
    ELSE = auto()
    """With an operator, this is an `else if...`."""
    ENDIF = auto()
    DIRECTIVE = auto()
    """The operator is `include`, `export`, `vpath` or their like."""
    RULE = auto()
    TARGET_VARIABLE = auto()
    """The targets are on the left, and the assignment is on the right."""
    EXPAND = auto()
    """A line of nothing but references, which may hold an `$(eval)` or a rule."""


class MakeStatement(NamedTuple):
    verb: Verb
    line: int
    left: str = ""
    operator: str = ""
    right: str = ""
    modifiers: tuple[str, ...] = ()
    """`export`, `override` and their like."""
    may_be_recipe: bool = False
    """Whether it starts with a tab, and follows a rule in some configurations only."""


_OPERATOR = r":{1,3}=|[+?!]?="
_PLAIN_ASSIGNMENT = re.compile(r"[ \t]*([\w./-]+(?:\$\(\w+\))?)[ \t]*([:+?]?=)[ \t]*(.*)")
_AFTER_NAME = re.compile(rf"[ \t]*({_OPERATOR})[ \t]*")
_OF_NAME = re.compile(r"\$.|[ \t:=]")
_OF_RULE = re.compile(r"\$.|\\:|[:;]")
_OF_COMMENT = re.compile(r"\$.|#")
_FIRST_WORD = re.compile(r"[ \t]*([a-z-]+)(?:[ \t]+|$|(?<=eq)(?=\())")
_DEFINED = re.compile(rf"({_OPERATOR})$")
_QUOTED_PAIR = re.compile(r"""(["'])(.*?)\1[ \t]*(["'])(.*?)\3""")
_MODIFIERS = ("export", "unexport", "override", "private")
_TESTS = ("ifeq", "ifneq", "ifdef", "ifndef")
_DIRECTIVES = ("include", "-include", "sinclude", "export", "unexport", "vpath", "load", "-load")


def logical_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line with its continuations, and the number of its first line."""
    start, parts = 0, list[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if line.endswith("\\") and (len(line) - len(line.rstrip("\\"))) % 2:
            if not start:
                start, parts = number, [line[:-1].rstrip(" \t") or line[:1].strip("\\")]
            elif inner := line[:-1].strip(" \t"):
                parts.append(inner)
        elif start:
            yield start, " ".join([*parts, line.lstrip(" \t")])
            start = 0
        else:
            yield number, line
    if start:
        yield start, " ".join(parts)


def without_comment(line: str) -> str:
    """Cut a line at its comment. Inside a reference, `#` starts none."""
    at = 0
    while (at := outside_references(line, _OF_COMMENT, "#", at)) >= 0:
        start = len(line[:at].rstrip("\\"))
        kept = line[: start + (at - start) // 2]
        if (at - start) % 2 == 0:
            return kept
        line, at = kept + line[at:], len(kept) + 1
    return line


class _Conditional:
    def __init__(self, statement: MakeStatement, in_rule: bool | None) -> None:
        self.statement = statement
        self.in_rule_before = in_rule
        self.in_rule_after: set[bool | None] = set()
        self.has_else = False


def statements(text: str) -> Iterator[MakeStatement]:
    """Yield all but the recipes. Raise `MakeSyntaxError` where the conditionals or a `define` do not balance."""
    lines, tab = logical_lines(text), "\t"
    in_rule: bool | None = False  # None where that depends on the branches that were taken.
    around: list[_Conditional] = []
    for number, line in lines:
        if not line or line[0] == "#" != tab or (in_rule and line[0] == tab):
            continue
        deadline.step()
        is_tabbed = line[0] == tab
        line = without_comment(line) if "#" in line else line
        if plain := _PLAIN_ASSIGNMENT.match(line):
            statement = MakeStatement(Verb.ASSIGN, number, plain[1], plain[2], plain[3])
        elif not line.strip(BLANKS) or not (found := _statement(number, line, lines, is_tabbed)):
            continue
        else:
            statement = found
        verb = statement.verb
        if is_tabbed and in_rule is None:
            statement = statement._replace(may_be_recipe=True)
        if verb is Verb.ASSIGN:
            in_rule = None if statement.may_be_recipe else False
            if statement.left == ".RECIPEPREFIX":
                if around or statement.operator not in ("=", ":=") or "$" in statement.right:
                    raise MakeSyntaxError("sets .RECIPEPREFIX in a way that kcslice does not follow", number)
                tab = statement.right[:1] or "\t"
        elif verb in (Verb.IF, Verb.ELSE, Verb.ENDIF):
            in_rule = _after_conditional(statement, around, in_rule)
        else:
            in_rule = None if verb is Verb.EXPAND or statement.may_be_recipe else verb is Verb.RULE
        yield statement
    if around:
        raise MakeSyntaxError(f"has an `{around[-1].statement.operator}` without `endif`", around[-1].statement.line)


def _after_conditional(statement: MakeStatement, around: list[_Conditional], in_rule: bool | None) -> bool | None:
    """Keep `around` up to date, and tell whether the next line follows a rule."""
    if statement.verb is Verb.IF:
        around.append(_Conditional(statement, in_rule))
        check_depth(len(around))
        return in_rule
    if not around or (statement.verb is Verb.ELSE and around[-1].has_else):
        word = "else" if statement.verb is Verb.ELSE else "endif"
        raise MakeSyntaxError(f"has an `{word}` that belongs to no conditional", statement.line)
    inner = around[-1]
    inner.in_rule_after.add(in_rule)
    if statement.verb is Verb.ELSE:
        inner.has_else = not statement.operator
        return inner.in_rule_before
    around.pop()
    states = inner.in_rule_after if inner.has_else else {*inner.in_rule_after, inner.in_rule_before}
    return states.pop() if len(states) == 1 else None


def _first_word(line: str) -> tuple[str, str]:
    found = _FIRST_WORD.match(line)
    return (found[1], line[found.end() :]) if found else ("", line)


def _statement(number: int, line: str, lines: Iterator[tuple[int, str]], is_tabbed: bool) -> MakeStatement | None:
    if found := assignment(number, line, lines):
        return found
    word, rest = _first_word(line)
    if word in _TESTS:
        return _test(Verb.IF, number, word, rest)
    if word == "else":
        word, rest = _first_word(rest)
        return _test(Verb.ELSE, number, word, rest) if word in _TESTS else MakeStatement(Verb.ELSE, number)
    if word == "endif":
        return MakeStatement(Verb.ENDIF, number)
    if word in _DIRECTIVES:
        return MakeStatement(Verb.DIRECTIVE, number, rest, word)
    if is_tabbed:
        return None  # It is a recipe, or else make stops at it.
    colon = outside_references(line, _OF_RULE, ":;")
    if colon < 0 or line[colon] == ";":
        return MakeStatement(Verb.EXPAND, number, line.strip(BLANKS))
    targets, after = line[:colon].removesuffix("&"), line[colon + 1 :].removeprefix(":")
    end = outside_references(after, _OF_RULE, ";")
    written = after[:end] if end >= 0 else after
    if assignment(number, written, iter(())):
        return MakeStatement(Verb.TARGET_VARIABLE, number, targets, ":", after)
    if (second := outside_references(written, _OF_RULE, ":")) >= 0:
        return MakeStatement(Verb.RULE, number, written[:second], ":", written[second + 1 :])
    return MakeStatement(Verb.RULE, number, targets, ":", written)


def assignment(number: int, line: str, lines: Iterator[tuple[int, str]]) -> MakeStatement | None:
    """Return the assignment on a line, if it has one. That of a `define` takes its body from `lines`."""
    modifiers: tuple[str, ...] = ()
    line = line.lstrip(BLANKS)
    while True:
        end = outside_references(line, _OF_NAME, " \t:=")
        end -= end > 0 and line[end] == "=" and line[end - 1] in "+?!"
        if end > 0 and (operator := _AFTER_NAME.match(line, end)):
            return MakeStatement(Verb.ASSIGN, number, line[:end], operator[1], line[operator.end() :], modifiers)
        word, line = _first_word(line)
        if word == "undefine" and line:
            return MakeStatement(Verb.ASSIGN, number, line.strip(BLANKS), word, "", modifiers)
        if word == "define" and line:
            name, sign, *_ = *_DEFINED.split(line.strip(BLANKS)), "="
            return MakeStatement(Verb.ASSIGN, number, name.strip(BLANKS), sign, _body(number, lines), modifiers)
        if word not in _MODIFIERS:
            return None
        modifiers += (word,)


def _body(number: int, lines: Iterator[tuple[int, str]]) -> str:
    body, depth = list[str](), 1
    for _, line in lines:
        first = split(line)[:1] if line[:1] != "\t" else []
        depth += (first == ["define"]) - (first == ["endef"])
        if not depth:
            return "\n".join(body)
        body.append(line)
    raise MakeSyntaxError("has a `define` without `endef`", number)


def _test(verb: Verb, number: int, keyword: str, rest: str) -> MakeStatement:
    if not keyword.endswith("eq"):
        return MakeStatement(verb, number, rest, keyword)
    if quoted := _QUOTED_PAIR.match(rest):
        return MakeStatement(verb, number, quoted[2], keyword, quoted[4])
    comma = closing(rest, 0, True) if rest.startswith("(") else -1
    end = closing(rest, comma, opening="(") if comma >= 0 and rest[comma] == "," else -1
    if end < 0:
        return MakeStatement(verb, number, "$(shell )", keyword)  # Make stops here, if it gets this far.
    return MakeStatement(verb, number, rest[1:comma].rstrip(" \t"), keyword, rest[comma + 1 : end].lstrip(BLANKS))
