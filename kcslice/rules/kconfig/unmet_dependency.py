"""A `select` that can raise an option above its dependencies."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from kcslice.analysis.analysis import Analysis, Site
from kcslice.analysis.claims import Claim, Details
from kcslice.analysis.findings import Severity
from kcslice.analysis.wording import describe, title
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.options import direct_dependency
from kcslice.encoding.prompts import promote
from kcslice.encoding.values import Tri
from kcslice.encoding.witnesses import Witness
from kcslice.fixes.edits import conjunction
from kcslice.fixes.selects import select_fixes
from kcslice.logic.circuit import FALSE
from kcslice.reading.kconfig.expressions import Expression, conjuncts
from kcslice.reading.kconfig.model import Property
from kcslice.rules.rule import KconfigRule


def check(analysis: Analysis, sites: list[Site]) -> Iterator[Claim]:
    tree, encoder, circuit = analysis.tree, analysis.encoder, analysis.circuit
    here, allowed = encoder.present(analysis.focus), {}
    for site_lines in analysis.lines(sites, "select"):
        for target in dict.fromkeys(str(line.value) for line in site_lines):
            if not tree.is_boolean(target):
                continue
            if target not in allowed:
                allowed[target] = direct_dependency(encoder, target)
            lines = [line for line in site_lines if line.value == target and line.entry.name]
            force = encoder.highest([encoder.force(line) for line in lines])
            if all(circuit.plainly_implies(*pair) for pair in set(zip(force, allowed[target], strict=True))):
                continue
            # What an absent file defines, such as a board's devicetree, may be just what meets the dependency.
            closed, provided = analysis.witnesses.closed, analysis.witnesses.provided
            goal = circuit.any(
                closed(way)
                for way in excess(analysis, target, force, allowed[target])
                if analysis.possible(closed(way), here) and analysis.possible(provided(way), here)
            )
            if goal == FALSE or not all(map(analysis.is_known, [target, *(line.entry.name for line in lines)])):
                continue
            if arches := analysis.arches_surely(goal):
                details = partial(_details, analysis, lines, force, goal, arches)
                claim = analysis.claim(RULE.name, target, lines, details, lines[0].entry.name)
                yield replace(claim, arches=arches)


def excess(analysis: Analysis, target: str, force: Tri, allowed: Tri) -> Iterator[int]:
    """The ways in which a force on the target can be more than its dependencies allow."""
    tree, encoder, circuit = analysis.tree, analysis.encoder, analysis.circuit
    members = tree.member_on(target)
    for kind, arches in tree.types(target).items():
        if kind in ("bool", "tristate"):
            here = encoder.present(arches & ~members)
            yield circuit.all([here, force[0], -allowed[0]])
            if kind == "tristate" and not encoder.semantics.unmet_only_if_off:
                yield circuit.all([here, promote(encoder, force, kind)[1], -promote(encoder, allowed, kind)[1]])


def _trigger(analysis: Analysis, goal: int, arches: int) -> tuple[Severity, Witness | None]:
    """The severity, and a witness: on an ordinary toolchain if there is one, and best one that assumes nothing."""
    witnesses, first = analysis.witnesses, analysis.first_arch(arches)
    ordinary, contrary, best = witnesses.ordinary(True, closed=True), witnesses.ordinary(False, closed=True), None

    def shows(given: list[int], bit: int) -> bool:
        return analysis.prover.solver().solve([*given, goal, analysis.encoder.present(bit)])

    for bit in [first, *(bit for bit in analysis.encoder.bits if bit & arches & ~first)]:
        # Neither value of a plain unknown is the ordinary one, so an error must show under both.
        if contrary == ordinary or all(shows(given, bit) for given in (contrary, ordinary)):
            found = witnesses.find([goal], bit, ordinary)
            if found and not found.assumes:
                return "error", found
            best = best or found
    return ("error", best) if best else ("warning", witnesses.find([goal], first, witnesses.unaided()))


def _whatever_is_absent(analysis: Analysis, target: str, force: Tri, goal: int, arches: int) -> int:
    """The goal, narrowed if it can be so that a witness does not count on a board's devicetree lacking a node."""
    if not analysis.tree.open:
        return goal
    ways = excess(analysis, target, force, direct_dependency(analysis.encoder, target))
    firm = analysis.circuit.both(goal, analysis.circuit.any(map(analysis.witnesses.provided, ways)))
    return firm if analysis.possible(firm, analysis.encoder.present(analysis.first_arch(arches))) else goal


def _broken(analysis: Analysis, target: str, force: Tri, goal: int, arches: int) -> list[tuple[Property, Expression]]:
    """The parts of the target's dependencies that can fail, with their lines.

    Hundreds of boards may add a default to an option. On each architecture, one real definition tells what it needs.
    """
    tree, encoder = analysis.tree, analysis.encoder
    entries = [e for e in tree.definitions[target] if e.arches & arches and any(dependency_lines(tree, e))]
    if len(entries) > 1:
        entries = [entry for entry in entries if encoder.dependency(entry)[0] != FALSE] or entries
        entries.sort(key=lambda entry: (entry.prompt is None, not entry.type))
        real = [entry for entry in entries if entry.type]
        if len(real) > 1:
            fitting = [entry for entry in real if analysis.possible(force[0], encoder.dependency(entry)[0])]
            entries.sort(key=lambda entry: entry not in fitting)
    broken = []
    for entry in entries:
        own, arches = entry.arches & arches, arches & ~entry.arches
        for line in dependency_lines(tree, entry)[0] if own else ():
            for part in conjuncts(line.value):
                ways = map(analysis.witnesses.closed, excess(analysis, target, force, encoder.expression(part)))
                if any(analysis.possible(goal, way, encoder.present(line.arches & own)) for way in ways):
                    broken.append((line, part))
    return broken


def _forced_first(analysis: Analysis, line: Property, missing: list[Expression], goal: int) -> str:
    """An option that the selector relies on for what is missing, if the fault takes that one being selected past it."""
    tree, encoder = analysis.tree, analysis.encoder
    relied = (part for own in dependency_lines(tree, line.entry)[0] for part in conjuncts(own.value))
    for name in (*relied, *conjuncts(line.condition)):
        if isinstance(name, str) and name in tree.selectors and name != line.value and tree.is_boolean(name):
            needs = (own for entry in tree.definitions[name] for own in dependency_lines(tree, entry)[0])
            if any(part in missing for own in needs for part in conjuncts(own.value)):
                unmet = excess(analysis, name, encoder.value(name).tri, direct_dependency(encoder, name))
                if not analysis.possible(goal, -analysis.circuit.any(unmet)):
                    return name
    return ""


def _details(analysis: Analysis, lines: list[Property], force: Tri, goal: int, arches: int) -> Details:
    line, target = lines[0], str(lines[0].value)
    severity, witness = _trigger(analysis, _whatever_is_absent(analysis, target, force, goal, arches), arches)
    if witness is None:
        severity, witness = _trigger(analysis, goal, arches)
    broken = _broken(analysis, target, force, goal, arches)
    missing = list(dict.fromkeys(part for _, part in broken))
    needs = f" on {conjunction(missing)}" if missing else ""
    fix, others = select_fixes(analysis, lines, missing, partial(excess, analysis))
    first = _forced_first(analysis, line, missing, goal)
    return Details(
        severity=severity,
        at=target,
        rests_on_values=True,
        message=f"{title(line.entry)} can select {target} past its dependency{needs}",
        headline=f"{target} can be selected past its dependency{needs}",
        wider_headlines=tuple(
            f"{target} can be selected past its dependency on {conjunction([part])}" for part in missing if missing[1:]
        ),
        related=describe(analysis.tree, [own for own, _ in broken], arches),
        witness=witness,
        help=fix.title[0].lower() + fix.title[1:] if fix else "",
        fix=fix,
        other_fixes=others,
        cause=first or target,
        cause_rule=RULE.name if first else "",
    )


RULE = KconfigRule(
    name="unmet-dependency",
    severity="error",
    summary="A select that can raise an option above its dependencies",
    milder="warning if it takes a certain toolchain",
    check=check,
    manual="""
A `select` that can raise an option above its dependencies, so that `conf` warns and the build may fail. There is one
finding for each such line. It is an error if a current toolchain on which every probe succeeds shows it, and a
warning if it takes a failing probe, an old version, or one compiler rather than another.

A [fix](reports.md#fixes) is suggested only after checking that it ends the fault, leaves the `select` a use and makes
no loop.

```kconfig wrong
config I2C
	bool "I2C"

config CODEC
	bool
	depends on I2C

config CARD
	bool "Sound card"
	select CODEC
```

```kconfig right
config I2C
	bool "I2C"

config CODEC
	bool
	depends on I2C

config CARD
	bool "Sound card"
	depends on I2C
	select CODEC
```
""",
)
