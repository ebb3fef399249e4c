"""A variable of make in all configurations at once, as the log of the assignments that may have reached it."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from kcslice.reading.conditions import ALWAYS, NEVER, Condition, Conjunction, any_of, both, choose, negated
from kcslice.reading.kbuild.limits import spend
from kcslice.reading.kbuild.values import EMPTY, MakeValue, Segment, chosen, listed
from kcslice.reading.kbuild.words import Words, can_be, sure_parts, under
from kcslice.reading.listed import Line


class Deferred(NamedTuple):
    """A text that is expanded each time that its variable is read."""

    text: str
    line: Line


class VariableChange(Enum):
    APPEND = auto()
    SET = auto()
    SET_SIMPLE = auto()
    """This is `:=`, after which `+=` expands its text at once."""
    UNDEFINE = auto()


Assignment = tuple[MakeValue | Deferred, Condition, VariableChange]
_NOTHING_YET = Conjunction()


class Variable:
    __slots__ = ("_live", "_log", "_seen", "_simple", "_unset", "exported", "overridden", "size", "withheld")

    def __init__(self, like: "Variable | None" = None) -> None:
        self._log: list[Assignment] = like._log.copy() if like else []
        self.size: int = like.size if like else 0
        """How many words it may hold, without those of deferred texts."""
        self._live: list[Assignment] | None = None
        self._simple: Condition | None = None
        self._unset, self._seen = _NOTHING_YET, 0
        self.exported: Condition = like.exported if like else NEVER
        self.withheld = NEVER
        """When `unexport` was the last word on it."""
        self.overridden: Condition = like.overridden if like else NEVER

    @classmethod
    def of(
        cls, value: MakeValue, condition: Condition = ALWAYS, change: VariableChange = VariableChange.SET
    ) -> "Variable":
        made = cls()
        made.assign(value, condition, change)
        return made

    @classmethod
    def from_environment(cls, value: MakeValue, condition: Condition) -> "Variable":
        made = cls.of(value, condition)
        made.exported = condition
        return made

    def export(self, condition: Condition, is_exported: bool) -> None:
        self.exported = choose(condition, ALWAYS if is_exported else NEVER, self.exported)
        self.withheld = choose(condition, NEVER if is_exported else ALWAYS, self.withheld)

    def assign(self, content: MakeValue | Deferred, condition: Condition, change: VariableChange) -> None:
        if condition == NEVER:
            return
        if change is not VariableChange.APPEND:
            self._simple = None
            if not condition:
                self._log, self._unset, self._seen, self.size = [], _NOTHING_YET, 0, 0
        self.size += 0 if isinstance(content, Deferred) else len(content.words)
        self._log.append((content, condition, change))
        self._live = None

    @property
    def is_untouched(self) -> bool:
        return not self._log

    @property
    def is_constant(self) -> bool:
        """Tell whether it is one plain text in all configurations."""
        return all(
            not condition and isinstance(content, MakeValue) and not any(word.condition for word in content.words)
            for content, condition, _ in self._log
        )

    def live(self) -> list[Assignment]:
        """Return the assignments in order, each with the condition that it was made and no later one replaced it."""
        if self._live is None and all(change is VariableChange.APPEND for _, _, change in self._log[1:]):
            self._live = self._log.copy()
        elif self._live is None:
            found, kept = [], Conjunction()
            spend(len(self._log))
            for content, condition, change in reversed(self._log):
                if (joint := both(condition, kept.condition)) != NEVER:
                    found.append((content, joint, change))
                if change is not VariableChange.APPEND:
                    kept = kept.with_(negated(condition))
            self._live = found[::-1]
        return self._live

    def unset(self) -> Condition:
        for _, condition, change in self._log[self._seen :]:
            if change is VariableChange.UNDEFINE:
                self._unset = Conjunction().with_(any_of([self._unset.condition, condition]))
            else:
                self._unset = self._unset.with_(negated(condition))
        self._seen = len(self._log)
        return self._unset.condition

    def simple(self) -> Condition:
        if self._simple is None:
            self._simple = any_of(
                condition for _, condition, change in self.live() if change is VariableChange.SET_SIMPLE
            )
        return self._simple

    def words(self, expand: Callable[[Deferred, Condition], MakeValue]) -> Words:
        """Return the words of `value`, without the work of preparing its texts."""
        found = []
        for content, condition, _ in self.live():
            found += under(condition, (expand(content, condition) if isinstance(content, Deferred) else content).words)
        spend(len(found))
        return found

    def value(self, expand: Callable[[Deferred, Condition], MakeValue], guard: Condition = ALWAYS) -> MakeValue:
        """Return a value that is right wherever the guard holds."""
        starts: list[tuple[MakeValue, Condition]] = []
        deferred_starts: list[tuple[MakeValue, Condition]] = []
        appended: list[Segment] = []
        for content, condition, change in self.live():
            if guard and both(guard, condition) == NEVER:
                continue
            # Make puts a blank after a text that is not empty as written, whatever it expands to.
            value = expand(content, condition) if isinstance(content, Deferred) else content
            if change is VariableChange.APPEND:
                appended.append(Segment(value, condition, value is not content))
            else:
                (starts if value is content else deferred_starts).append((value, condition))
        if not appended:
            return chosen(
                starts + deferred_starts,
                bool(self._log) and not self._log[0][1] and self._log[0][2] is not VariableChange.APPEND,
            )
        first = [Segment(chosen(starts), ALWAYS, False)] if any(value is not EMPTY for value, _ in starts) else []
        return listed([*first, *(Segment(value, condition, True) for value, condition in deferred_starts), *appended])


class UnsureNames:
    """The names with unknown parts that were assigned to, and when. Any variable that fits one may have been meant."""

    def __init__(self) -> None:
        self._by_ends: dict[tuple[str, str], list[tuple[str, Condition]]] = {}
        self._lengths: dict[tuple[int, int], None] = {}

    def __bool__(self) -> bool:
        return bool(self._by_ends)

    def add(self, pattern: str, condition: Condition) -> None:
        first, *_, last = sure_parts(pattern)
        self._by_ends.setdefault((first, last), []).append((pattern, condition))
        self._lengths[len(first), len(last)] = None

    def meaning(self, name: str) -> Condition:
        """Return when one was assigned to that can be this name, unless that was taken for a list and is known."""
        ends = ((name[:first], name[len(name) - last :]) for first, last in self._lengths)
        near = [each for key in ends for each in self._by_ends.get(key, ())]
        spend(len(self._lengths) + len(near))
        is_list = name.endswith(("-y", "-m"))
        return any_of(
            held for pattern, held in near if can_be(pattern, name) and not (is_list and is_open_list(pattern))
        )


def is_open_list(name: str) -> bool:
    """Tell whether a name is known up to a last hyphen, as `obj-$(shell ...)` is."""
    known = sure_parts(name)
    return known[0].endswith("-") and not any(known[1:])
