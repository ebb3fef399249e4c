"""What the answers to all questions share, as text and as JSON. Lines are safe for a terminal."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import Any

from kcslice.analysis.findings import Related
from kcslice.output.text import plural
from kcslice.queries.conflicts import Conflict
from kcslice.queries.formulas import AtomicSets, Formula
from kcslice.text import printable

FORMAT_VERSION = 1
Spell = Callable[[str], str]
"""How a path of the tree is shown."""


def record(result: Any) -> dict[str, Any]:
    return asdict(result)


def why(conflict: Conflict | None) -> dict[str, Any] | None:
    return record(conflict) if conflict else None


def subject(formula: Formula) -> dict[str, Any]:
    """The fields that say what was asked about."""
    return {
        "paths": list(formula.paths),
        "arch": formula.arch or None,
        "options": len(formula.variables),
        "assume": list(map(str, formula.assumptions)),
    }


def title(formula: Formula) -> str:
    paths = ", ".join("the tree" if path == "." else path for path in formula.paths)
    text = f"{plural(len(formula.variables), 'option')} in {paths}{formula.arch and ' on '}{formula.arch}"
    return f"{text}, with {' '.join(map(str, formula.assumptions))}" if formula.assumptions else text


def source_lines(related: Iterable[Related], spell: Spell) -> Iterator[str]:
    return (printable(f"{spell(line.path)}:{line.line}: {line.message}") for line in related)


def conflict_lines(conflict: Conflict | None, spell: Spell) -> Iterator[str]:
    if conflict:
        yield printable(conflict.message)
        yield from (f"  {line}" for line in source_lines(conflict.related, spell))
        if conflict.help:
            yield printable(f"  help: {conflict.help}")


def fixed_lines(core: list[str], dead: list[str]) -> Iterator[str]:
    for label, names in (("always on", core), ("never on", dead)):
        if names:
            yield printable(f"{label} ({len(names)}): {' '.join(names)}")


def atomic_set_lines(formula: Formula, result: AtomicSets, spell: Spell) -> Iterator[str]:
    if result.conflict:
        yield from conflict_lines(result.conflict, spell)
        return
    yield printable(f"{plural(len(result.sets), 'atomic set')} among {title(formula)}")
    yield from (printable(f"  {' = '.join(names)}") for names in result.sets)
    yield from fixed_lines(result.core, result.dead)
