"""The answer of `explain` about files and lines, and the configuration files that `explain -o` writes."""

from collections.abc import Iterator
from typing import Any

from kcslice.output import answers
from kcslice.output.values import change_lines, explanation_document
from kcslice.queries.explain import Explanation
from kcslice.queries.explain_code import Coverage
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import printable


def coverage_document(result: Coverage, written: list[str]) -> dict[str, Any]:
    """It has the fields of any `explain`, for its first configuration or else its first conflict."""
    first = next(iter((*result.configurations, *result.uncovered)), Explanation(()))
    return explanation_document(first) | {
        "possible": result.possible,
        "conflict": answers.why(result.uncovered[0].conflict if result.uncovered else None),
        "start": result.start or None,
        "configurations": [explanation_document(each) for each in result.configurations],
        "uncovered": [explanation_document(each) for each in result.uncovered],
        "written": written,
    }


def starts_from_file(result: Coverage, configuration: Explanation) -> bool:
    return bool(result.start) and configuration.arch == result.start_arch


def coverage_lines(result: Coverage, tree: Tree, written: list[str], spell: answers.Spell) -> Iterator[str]:
    """With one configuration and nothing uncovered, the lines are a `.config` fragment."""
    count = len(result.configurations)
    for index, each in enumerate(result.configurations):
        if count > 1:
            yield from [""] * bool(index) + [f"# Configuration {index + 1} of {count}"]
        start = spell(result.start) if starts_from_file(result, each) else "the defaults"
        yield from change_lines(each, tree, start, spell, ("is compiled", "are compiled"))
        if written:
            yield printable(f"# Written to {written[index]}")
    for index, each in enumerate(result.uncovered):
        yield from [""] * bool(count and not index)
        yield from answers.conflict_lines(each.conflict, spell) if each.conflict else ()
