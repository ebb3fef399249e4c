"""The conditional blocks of a C file, each with the condition under which the preprocessor keeps it."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field

from kcslice import deadline
from kcslice.errors import KcsliceError
from kcslice.reading.c.directives import INCLUDES, Directive, in_other_dialects, without_splices, words_in
from kcslice.reading.c.evaluation import DirectiveEvaluator
from kcslice.reading.c.macros import MacroDefinition, Macros, Surroundings
from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, atom, both, choose, negated
from kcslice.reading.snapshot import UNIT_SUFFIXES

MOST_NESTED = 100
NAME = re.compile(r"\b[A-Za-z_]\w*")
_SAVED = re.compile(r'p(?:ush|op)_macro\b(?:\s*\(\s*\\?"(\w+)\\?")?')
_BRANCHES_PER_GROUP = 16


class UnbalancedError(KcsliceError):
    """Conditionals that the preprocessor would refuse, or that are nested too deeply."""

    def __init__(self, path: str, line: int, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}")
        self.line = line
        self.cause = cause


@dataclass(eq=False, repr=False)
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
    """The next directive of its conditional stands on the line after this one."""
    has_later: bool = False
    is_guard: bool = False
    """Whether it is an `#ifndef` that starts by defining its macro."""
    stops: bool = False
    """Whether it has an `#error` or `#warning` of its own."""
    condition: Condition = field(init=False)

    def __post_init__(self) -> None:
        self.condition = both(self.reached, self.test)

    def tests(self) -> Iterator[tuple["Block", bool]]:
        """Yield all blocks whose tests decide this one, the nearest first, each with the outcome that it needs."""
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
    conditionals: list[list[Block]] = field(default_factory=list)
    """The branches of each `#if`, in their order."""
    definitions: dict[str, list[MacroDefinition]] = field(default_factory=dict)
    """The `#define` and `#undef` lines of each macro."""

    def at(self, line: int) -> Block | None:
        """Return the innermost block that holds a line. A directive belongs to the block that it opens."""
        after = bisect_right(self.blocks, line, key=lambda block: block.directive.line)
        block = self.blocks[after - 1] if after else None
        while block and block.last_line < line:
            block = block.parent
        return block


class _Conditional:
    """An `#if` whose `#endif` has not been read yet."""

    def __init__(self, parent: Block | None) -> None:
        self.parent = parent
        self.branches: list[Block] = []
        self._failures: list[Condition] = []
        """That the earlier tests fail. Full groups are packed into one member, so that no condition grows long."""

    def add(self, directive: Directive, test: Condition) -> Block:
        branches, failures = self.branches, self._failures
        reached = self.parent.condition if self.parent else ALWAYS
        if branches:
            failures.append(negated(branches[-1].test))
            count = len(branches)
            while not count % _BRANCHES_PER_GROUP:
                count //= _BRANCHES_PER_GROUP
                failures[-_BRANCHES_PER_GROUP:] = [_packed(all_of(failures[-_BRANCHES_PER_GROUP:]))]
            reached = all_of([reached, *failures])
        branches.append(Block(directive, test, self.parent, branches[-1] if branches else None, reached))
        return branches[-1]


def _packed(condition: Condition) -> Condition:
    """Return an equal condition with a single member."""
    return frozenset([negated(condition)])


def blocks_of(path: str, text: str, found: list[Directive], surroundings: Surroundings) -> Blocks:
    """Return the blocks of a file, of which `found` are the directives."""
    # What follows the last conditional bears on no block.
    deciding = next((found[: at + 1] for at in reversed(range(len(found))) if found[at].keyword == "endif"), [])
    text = text[: deciding[-1].end] if deciding else ""
    saved = _saved_macros(text)
    macros = Macros(path, surroundings, saved)
    result, evaluator, doubt = Blocks(path, definitions=macros.definitions), DirectiveEvaluator(macros), None
    if "" in saved or path.endswith(".s") or _includes_itself(path, found) or _depends_on_dialect(text, deciding):
        doubt = atom(About.DOUBT, f"{path} is preprocessed in another way")

    def test_of(directive: Directive) -> Condition:
        deadline.step()
        if directive.keyword == "else":
            return ALWAYS
        test = evaluator.test(directive)
        return choose(doubt, evaluator.unknown(directive), test) if doubt else test

    around: list[_Conditional] = []
    current: Block | None = None
    for directive in found:
        keyword = directive.keyword
        if keyword in ("define", "undef"):
            macros.define(directive, current.condition if current else ALWAYS)
            if current and current.directive.keyword == "ifndef" and directive.line <= current.directive.line + 2:
                current.is_guard |= keyword == "define" and directive.text.split()[:1] == [current.directive.text]
        elif keyword in INCLUDES:
            if not current or current.condition != NEVER:
                macros.include()
            result.includes.append((directive, current))
        elif keyword in ("error", "warning"):
            if current:
                current.stops = True
        elif keyword.startswith("if"):
            if len(around) == MOST_NESTED:
                raise UnbalancedError(path, directive.line, f"more than {MOST_NESTED} conditionals are nested")
            around.append(_Conditional(current))
            result.conditionals.append(around[-1].branches)
            result.blocks.append(current := around[-1].add(directive, test_of(directive)))
        elif current is None or (keyword != "endif" and current.directive.keyword == "else"):
            raise UnbalancedError(path, directive.line, f"#{keyword} {'after #else' if current else 'without #if'}")
        else:
            current.last_line, current.has_later = directive.line - 1, keyword != "endif"
            if keyword == "endif":
                current = around.pop().parent
            else:
                result.blocks.append(current := around[-1].add(directive, test_of(directive)))
    if current:
        raise UnbalancedError(path, current.directive.line, f"#{current.directive.keyword} without #endif")
    return result


def _saved_macros(text: str) -> set[str]:
    """Return the macros of `push_macro` and `pop_macro`, with an empty name for one that is not written out.

    `_Pragma` can restore a macro from within another, and so at any line.
    """
    text = without_splices(text)
    names = set(_SAVED.findall(text)) if "push_macro" in text or "pop_macro" in text else set()
    return names if "" in names and any(not found[1] for found in words_in(text, _SAVED)) else names - {""}


def _depends_on_dialect(text: str, found: list[Directive]) -> bool:
    return any([each[:3] for each in other] != [each[:3] for each in found] for other in in_other_dialects(text))


def _includes_itself(path: str, found: list[Directive]) -> bool:
    """Tell whether a source is read once more with its own definitions. A header's always count as redefinitions."""
    names = ("__FILE__", path.rpartition("/")[2]) if path.endswith(UNIT_SUFFIXES) else ()
    return any(each.keyword in INCLUDES and each.text.strip('"<>').rpartition("/")[2] in names for each in found)
