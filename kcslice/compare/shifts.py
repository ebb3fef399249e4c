"""What a change does to the configuration that each defconfig gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from kcslice.analysis.configs.outcomes import POOR, RICH, Outcomes
from kcslice.engine.change import Revisions
from kcslice.engine.kinds.configs import ConfigInputs
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, is_choice


@dataclass
class Shift:
    """What a change does to the configuration that one file gives."""

    path: str
    arch: str
    gained: dict[str, str] = field(default_factory=dict)
    lost: dict[str, str] = field(default_factory=dict)
    """With their earlier values."""
    changed: dict[str, tuple[str, str]] = field(default_factory=dict)


def shifts(revisions: Revisions) -> list[Shift]:
    """Return those of the files that a build takes as they are. Raises `ExhaustedError` when the budget runs out."""
    if revisions.before is None:
        return []
    before, after, later_paths = ConfigInputs(revisions.before), ConfigInputs(revisions.after), revisions.later_paths
    facts = before.facts(revisions.files) ^ after.facts(revisions.files)
    edited = {unit.path for inputs in (before, after) for unit in inputs.readers_of_facts(facts)}
    affected = revisions.options.downstream if revisions.options else set()
    checks = [inputs.check_of(edited if affected == set() else inputs.stamps()) for inputs in (before, after)]
    for check in checks:
        check.builds = [build for build in check.builds if not build.is_fragment]
    if not all(check.builds for check in checks):
        return []
    earlier, later = (check.finder() for check in checks)
    lanes = {
        (later_paths.get(config.build.path, config.build.path), config.arch_names): lane
        for lane, config in enumerate(earlier.merged)
    }
    found = {
        (was, lane): Shift(config.build.path, "".join(config.arch_names))
        for lane, config in enumerate(later.merged)
        if (was := lanes.get((config.build.path, config.arch_names))) is not None
    }
    options = {*earlier.tree.definitions, *later.tree.definitions} if affected is None or edited else affected
    for name in sorted(name for name in options if found and not is_choice(name)):
        revisions.after.meter.check()
        first, second = _values(earlier.outcomes, name), _values(later.outcomes, name)
        for (was, lane), shift in found.items():
            _note(shift, name, first[was], second[lane])
    return [shift for shift in found.values() if shift.gained or shift.lost or shift.changed]


def _values(outcomes: Outcomes, name: str) -> list[str | None]:
    """Return an option's value in each scenario: n for no value, and None where it is not known.

    A whole tree is taken with a toolchain that has every feature. For the devicetree, that would make no sense.
    """
    tree, values = outcomes.encoder.tree, list[str | None](["n"] * len(outcomes.scenarios))
    for value, literal in _cases(outcomes, name):
        rich = outcomes.lanes(literal, RICH)
        unsure = rich ^ outcomes.lanes(literal, POOR) if tree.open else 0
        for lanes, text in ((rich & ~unsure, value), (unsure, None)):
            while lanes:
                values[(lanes & -lanes).bit_length() - 1] = text
                lanes &= lanes - 1
    return [None] * len(values) if name in tree.doubtful or name in outcomes.encoder.cycles else values


def _cases(outcomes: Outcomes, name: str) -> Iterator[tuple[str, int]]:
    encoder = outcomes.encoder
    kinds = encoder.tree.types(name)
    if any(kind in BOOLEAN_TYPES for kind in kinds):
        yield from ((value, encoder.literal(name, value)) for value in "my")
    for (kind, text), literal in ((encoder.value(name).cases or {}) if kinds else {}).items():
        is_there = encoder.circuit.both(literal, encoder.literal(name, None))
        yield f'"{text}"' if kind == "string" else text, is_there


def _note(shift: Shift, name: str, was: str | None, now: str | None) -> None:
    if was == now or was is None or now is None:
        return
    if was == "n":
        shift.gained[name] = now
    elif now == "n":
        shift.lost[name] = was
    else:
        shift.changed[name] = was, now
