"""The conditional blocks of a C file, each with the condition under which the preprocessor keeps it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from kcslice.errors import KcsliceError
from kcslice.reading.c.directives import TESTS, Directive
from kcslice.reading.c.macros import Macros, Surroundings
from kcslice.reading.conditions import ALWAYS, Condition, both, negated

MOST_NESTED = 100
NAME = re.compile(r"\b[A-Za-z_]\w*")


class UnbalancedError(KcsliceError):
    """Conditionals that the preprocessor would refuse, or that are nested too deeply."""

    def __init__(self, path: str, line: int, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}")
        self.line = line
        self.cause = cause


@dataclass(eq=False)
class Block:
    """One branch of a conditional."""

    directive: Directive
    test: Condition
    parent: "Block | None"
    earlier: "Block | None"
    """The branch before it in the same conditional."""
    reached: Condition
    """That the file's other conditionals and the earlier branches let its test be made."""
    last_line: int = 0
    """Its last. The next directive of its conditional stands on the line after."""
    has_later: bool = False
    is_guard: bool = False
    """Whether it is an `#ifndef` that starts by defining its macro."""
    stops: bool = False
    """Whether it has an `#error` or `#warning` of its own."""

    @property
    def condition(self) -> Condition:
        return both(self.reached, self.test)

    def tests(self) -> Iterator[tuple["Block", bool]]:
        """All that decide it, the nearest first, each with the outcome that it needs."""
        block: Block | None = self
        while block:
            yield block, True
            while block.earlier:
                block = block.earlier
                yield block, False
            block = block.parent


@dataclass
class Blocks:
    path: str
    blocks: list[Block] = field(default_factory=list)
    """In the order of their directives."""
    includes: list[tuple[Directive, Block | None]] = field(default_factory=list)

    def at(self, line: int) -> Block | None:
        """The innermost that holds a line. A directive belongs to the block that it opens."""
        return next((b for b in reversed(self.blocks) if b.directive.line <= line <= b.last_line), None)


def blocks_of(path: str, found: list[Directive], surroundings: Surroundings) -> Blocks:
    result, macros = Blocks(path), Macros(path, surroundings)
    tested = _tested(found)
    current: Block | None = None
    depth = 0
    for directive in found:
        keyword, text = directive.keyword, directive.text
        if keyword in ("define", "undef"):
            if current and current.directive.keyword == "ifndef" and directive.line <= current.directive.line + 2:
                current.is_guard |= keyword == "define" and text.split()[:1] == [current.directive.text]
            if (name := NAME.match(text)) and name[0] in tested:
                body = (
                    None if keyword == "undef" else "" if text[name.end() :][:1] == "(" else text[name.end() :].strip()
                )
                macros.define(name[0], body, current.condition if current else ALWAYS)
            else:
                macros.pass_over(is_include=False)
        elif keyword.startswith("include"):
            macros.pass_over(is_include=True)
            result.includes.append((directive, current))
        elif keyword in ("error", "warning"):
            if current:
                current.stops = True
        elif keyword.startswith("if"):
            if (depth := depth + 1) > MOST_NESTED:
                raise UnbalancedError(path, directive.line, f"more than {MOST_NESTED} conditionals are nested")
            current = Block(
                directive, _test(macros, directive), current, None, current.condition if current else ALWAYS
            )
            result.blocks.append(current)
        elif current is None or (keyword != "endif" and current.directive.keyword == "else"):
            raise UnbalancedError(path, directive.line, f"#{keyword} {'after #else' if current else 'without #if'}")
        else:
            current.last_line, current.has_later = directive.line - 1, keyword != "endif"
            if keyword == "endif":
                current, depth = current.parent, depth - 1
            else:
                reached = both(current.reached, negated(current.test))
                current = Block(directive, _test(macros, directive), current.parent, current, reached)
                result.blocks.append(current)
    if current:
        raise UnbalancedError(path, current.directive.line, f"#{current.directive.keyword} without #endif")
    return result


def _tested(found: list[Directive]) -> set[str]:
    """The macros that conditions read, also through the file's own definitions."""
    names = set(NAME.findall(" ".join(each.text for each in found if each.keyword in TESTS)))
    names |= {name + "_MODULE" for name in names}
    bodies: dict[str, list[str]] = {}
    for each in found:
        if each.keyword == "define" and (name := NAME.match(each.text)):
            bodies.setdefault(name[0], []).append(each.text)
    queue = [name for name in names if name in bodies]
    for name in queue:
        fresh = set(NAME.findall(" ".join(bodies.get(name, ())))) - names
        names |= fresh
        queue += fresh
    return names


def _test(macros: Macros, directive: Directive) -> Condition:
    keyword = directive.keyword
    if keyword == "else":
        return ALWAYS
    if not keyword.endswith("def"):
        return macros.test(directive.text)
    name = NAME.match(directive.text)
    holds = macros.defined(name[0] if name else directive.text)
    return negated(holds) if keyword.endswith("ndef") else holds
