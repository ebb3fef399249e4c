"""The fewest lines that make a lost line take effect.

Candidates come from a backward search through the conditions that fail. Each is then tried as a lane of its own, and
counts only if it works and costs the file no other line. Lines are dropped from it for as long as that stays so.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from kcslice.analysis.configs.causes import ONLY_FOR_TESTS, conditions
from kcslice.analysis.configs.merged import MergedConfig, RequestedValue
from kcslice.analysis.configs.outcomes import POOR, RICH, Outcomes
from kcslice.analysis.configs.scenarios import choice_of
from kcslice.encoding.comparison import compare
from kcslice.reading.config.layers import LayerRole
from kcslice.reading.kconfig.expressions import MODULE, RELATIONS, TRISTATES, Expression, constant_text
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, Entry, Property, is_stand_in

_Way = frozenset[tuple[str, str]]
_NOTHING: list[_Way] = [frozenset()]
_MAX_WAYS, _MAX_LINES, _MAX_DEPTH, _MAX_RIVALS = 4, 8, 8, 12
_LANES = 1024


class LostSetting(NamedTuple):
    config: MergedConfig
    asked: RequestedValue
    lane: int


class MissingLines(NamedTuple):
    lines: tuple[tuple[str, str], ...]
    """Options with their values, each after those that it needs."""
    is_certain: bool
    """Whether it works with every toolchain and devicetree."""
    has_rivals: bool
    """Whether quite other lines may do as well."""


def find_missing_lines(outcomes: Outcomes, lost_settings: Sequence[LostSetting]) -> list[MissingLines | None]:
    searches: dict[int, _Search] = {}
    candidates = []
    for config, asked, lane in lost_settings:
        outcomes.meter.check()
        if lane not in searches:
            searches[lane] = _Search(outcomes, config, lane)
        candidates.append(searches[lane].ways_to(asked))
    found: list[MissingLines | None] = [None] * len(lost_settings)
    rivals = [len(ways) > 1 for ways in candidates]
    order = {name: rank for rank, name in enumerate(outcomes.encoder.values)}
    while trials := [(index, way) for index, ways in enumerate(candidates) for way in ways]:
        candidates = [[] for _ in lost_settings]
        for index, way, is_certain in _working(outcomes, lost_settings, trials):
            if (best := found[index]) is None or (len(way), not is_certain) < (len(best.lines), not best.is_certain):
                lines = tuple(sorted(way, key=lambda line: (order.get(line[0], 0), line)))
                found[index] = MissingLines(lines, is_certain, rivals[index])
                candidates[index] = [way - {line} for line in sorted(way)] if len(way) > 1 else []
    return found


def _working(
    outcomes: Outcomes, lost_settings: Sequence[LostSetting], trials: list[tuple[int, _Way]]
) -> Iterator[tuple[int, _Way, bool]]:
    encoder = outcomes.encoder
    served: dict[tuple[int, _Way], list[int]] = {}
    for index, way in trials:
        served.setdefault((lost_settings[index].lane, way), []).append(index)
    keys = list(served)
    for batch in (keys[start : start + _LANES] for start in range(0, len(keys), _LANES)):
        outcomes.meter.check()
        scenarios = [outcomes.scenarios[lane]._replace(added=tuple(sorted(way))) for lane, way in batch]
        tried = Outcomes(encoder, scenarios, outcomes.meter)
        harmed = _harmed(outcomes, tried, batch, {setting.lane: setting.config for setting in lost_settings})
        for position, (lane, way) in enumerate(batch):
            for index in served[lane, way]:
                asked = lost_settings[index].asked
                goal = encoder.literal(asked.name, asked.value or "")
                needed = [goal, *(encoder.literal(*line) for line in way)]
                if any(
                    not harmed[around] >> position & 1 and all(tried.holds(on, position, around) for on in needed)
                    for around in (RICH, POOR)
                ):
                    yield index, way, not tried.can(-goal, position)
        del tried


def _harmed(
    outcomes: Outcomes, tried: Outcomes, batch: list[tuple[int, _Way]], config: dict[int, MergedConfig]
) -> dict[int, int]:
    """Return for both surroundings the trials that lose a line which took effect without them."""
    encoder = outcomes.encoder
    trials: dict[int, int] = {}
    replaced: dict[str, int] = {}
    for position, (lane, way) in enumerate(batch):
        trials[lane] = trials.get(lane, 0) | 1 << position
        replaced.update({name: replaced.get(name, 0) | 1 << position for name, _ in way})
    lines = [
        (lane, asked.name, encoder.literal(asked.name, asked.value or ""))
        for lane in trials
        for asked in config[lane].last.values()
        if asked.is_meant(encoder.tree)
    ]
    harmed = dict.fromkeys((RICH, POOR), 0)
    for around in harmed:
        failing = {literal: tried.lanes(-literal, around) for literal in {line[2] for line in lines}}
        for lane, name, literal in lines:
            if (lost := failing[literal] & trials[lane]) and outcomes.holds(literal, lane, around):
                harmed[around] |= lost & ~replaced.get(name, 0)
    return harmed


def _best(ways: Iterable[_Way]) -> list[_Way]:
    kept: list[_Way] = []
    for way in sorted(ways, key=len):
        if len(way) <= _MAX_LINES and len(dict(way)) == len(way) and not any(other <= way for other in kept):
            kept.append(way)
    return kept[:_MAX_WAYS]


def _all(needs: Iterable[list[_Way]]) -> list[_Way]:
    ways = _NOTHING
    for need in needs:
        if need != _NOTHING and not (ways := _best(a | b for a, b in product(ways, need))):
            break
    return ways


def _any(needs: Iterable[list[_Way]]) -> list[_Way]:
    return _best(way for need in needs for way in need)


class _Search:
    """Searches backwards from a condition that fails. A wire is false for "at least m", and true for "y"."""

    def __init__(self, outcomes: Outcomes, config: MergedConfig, lane: int) -> None:
        self._outcomes = outcomes
        self._encoder = outcomes.encoder
        self._tree = outcomes.encoder.tree
        self._config = config
        self._lane = lane
        self._arch = config.build.arch
        self._known: dict[tuple[Expression, bool, bool], list[_Way]] = {}
        self._depth = 0

    def ways_to(self, asked: RequestedValue) -> list[_Way]:
        name, value = asked.name, asked.value
        needs = [self._shown(name, asked.kind == "tristate" and value == "y")]
        if asked.kind in BOOLEAN_TYPES and value != "y":
            needs = [_NOTHING if value == "n" and not needs[0] else needs[0], self._unselected(name, value == "m")]
            if value == "m":
                needs.append(self._expression(MODULE, False, True))
            elif self._may(self._encoder.value(name).visible[0]):
                needs.append(self._unpicked(name))
        return [way for way in _all(needs) if way and name not in dict(way)]

    def _may(self, literal: int) -> bool:
        return not self._outcomes.holds(-literal, self._lane)

    def _expression(self, part: Expression, wire: bool, on: bool) -> list[_Way]:
        literal = self._encoder.expression(part)[wire]
        if self._may(literal if on else -literal):
            return _NOTHING
        if (part, wire, on) not in self._known:
            if self._depth >= 3 * _MAX_DEPTH:
                return []
            self._known[part, wire, on] = []
            self._depth += 1
            self._known[part, wire, on] = self._ways(part, wire, on)
            self._depth -= 1
        return self._known[part, wire, on]

    def _ways(self, part: Expression, wire: bool, on: bool) -> list[_Way]:
        if part == MODULE:
            return self._expression(self._tree.modules, False, on) if self._tree.modules and not wire else []
        if isinstance(part, str):
            if not self._tree.is_boolean(part, self._arch):
                return []
            return self._raised(part, wire) if on else self._lowered(part, wire)
        operator, *operands = part
        if operator == "!":
            return self._expression(operands[0], not wire, not on)
        if operator in RELATIONS:
            return _any(self._compared(operator, operands, side, on) for side in (0, 1))
        needs = (self._expression(operand, wire, on) for operand in operands)
        return _all(needs) if (operator == "&&") == on else _any(needs)

    def _compared(self, relation: str, operands: list[str], side: int, on: bool) -> list[_Way]:
        name, other = operands[side], operands[1 - side]
        if not self._tree.is_boolean(name, self._arch):
            return []
        if other in self._tree.definitions:
            other = next((value for value in TRISTATES if self._may(self._encoder.has(other, value))), "")
        needs = []
        for value in TRISTATES if constant_text(other or '"') in TRISTATES else ():
            pair = [("tristate", value), ("tristate", constant_text(other))][:: -1 if side else 1]
            if compare(relation, pair[0], pair[1]) == on:
                low, high = self._expression(name, False, value != "n"), self._expression(name, True, value == "y")
                needs.append(_all([low, high]))
        return _any(needs)

    def _met(self, where: Property | Entry, wire: bool) -> list[_Way]:
        return _all(self._expression(c.part, wire, True) for c in conditions(self._tree, where, self._arch))

    def _shown(self, name: str, wire: bool) -> list[_Way]:
        return _any(self._met(prompt, wire) for prompt in self._tree.lines_of(name, "prompt", self._arch))

    def _line(self, name: str, value: str) -> list[_Way]:
        """Return the way to give an option a value by a line. It may not turn off what another line turns on."""
        asked, tree = self._config.last.get(name), self._tree
        if asked and asked.value == value:
            return _NOTHING
        is_wanted = (
            asked is not None
            and asked.role is not LayerRole.BASE
            and "nmy".find(asked.value or "") > "nmy".index(value)
        )
        is_made_up = is_stand_in(tree.definitions[name][0].path)
        if is_wanted or is_made_up or name in (ONLY_FOR_TESTS, *tree.dialect.meant_dead):
            return []
        return [frozenset([(name, value)])]

    def _raised(self, name: str, wire: bool) -> list[_Way]:
        tree, arch = self._tree, self._arch
        is_tristate = tree.type_of(name, arch) == "tristate"
        wire, asked = wire and is_tristate, self._config.last.get(name)
        if tree.lines_of(name, "prompt", arch):
            value = "m" if is_tristate and not wire and self._may(self._encoder.modules()) else "y"
            own = _NOTHING if asked and asked.value == "y" else self._line(name, value)
            if own and (ways := _all([self._shown(name, wire), own])):
                return ways
        needs = [
            _all([self._met(line, wire), self._expression(line.value, wire, True)])
            for line in tree.lines_of(name, "default", arch)[:_MAX_RIVALS]
        ]
        selects = [line for line in tree.selectors.get(name, ()) if line.arches & arch and line.entry.name]
        # Where many select it, naming one of them would be a guess at what the board has.
        for line in selects if len(selects) <= _MAX_RIVALS else ():
            needs.append(_all([self._expression(line.entry.name, wire, True), self._met(line, wire)]))
        return _any(needs)

    def _unselected(self, name: str, wire: bool) -> list[_Way]:
        lines = (line for line in self._tree.selectors.get(name, ()) if line.kind == "select" and line.entry.name)
        forcing = [line for line in lines if not self._may(-self._encoder.force(line)[wire])]
        return _all(
            _any(self._expression(part, wire, False) for part in (line.entry.name, line.condition)) for line in forcing
        )

    def _unpicked(self, name: str) -> list[_Way]:
        if not (choice := choice_of(self._tree, name, self._arch)):
            return _NOTHING
        others = [member.name for member in self._tree.members[choice] if member.name != name][:_MAX_RIVALS]
        return _any(self._expression(other, True, True) for other in others)

    def _lowered(self, name: str, wire: bool) -> list[_Way]:
        tree, encoder = self._tree, self._encoder
        wire = wire and tree.type_of(name, self._arch) == "tristate"
        if choice_of(tree, name, self._arch):
            return self._unpicked(name)
        if self._may(encoder.value(name).visible[0]):
            own = self._line(name, "m" if wire else "n")
        else:
            defaults = tree.lines_of(name, "default", self._arch)
            active = [line for line in defaults if not self._may(-encoder.applies(line)[0])]
            own = _all(
                _any(
                    self._expression(part, wire, False)
                    for part in (line.value, *(c.part for c in conditions(tree, line, self._arch)))
                )
                for line in active[:1]
            )
            if own == _NOTHING or tree.lines_of(name, "prompt", self._arch):
                own = _any([own, _all([self._shown(name, False), self._line(name, "m" if wire else "n")])])
        return _all([own, self._unselected(name, wire)])
