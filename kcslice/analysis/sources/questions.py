"""Asks whether conditions of Makefiles and C can hold, and notes each question so that it can be asked again."""

import marshal
from collections.abc import Callable, Collection

from kcslice.analysis.analysis import Analysis
from kcslice.encoding.build_conditions import Gates, Loose, without_doubts
from kcslice.reading.conditions import OF_OPTIONS, Condition, Table, from_rows

_Question = tuple[tuple[Condition, ...], int, bool, tuple[str, ...]]
_OF_OPTIONS = frozenset(OF_OPTIONS)


class SourceQuestions:
    """The questions to one tree. Asking noted ones again needs neither the Makefiles nor the C."""

    def __init__(self, analysis: Analysis, is_free: Callable[[str], bool] | None = None) -> None:
        """`is_free` tells the names that are no options and get a value from something else.

        Without it, only `still_hold` can be used.
        """
        self._analysis = analysis
        self._free: set[str] = set()
        self._is_free = is_free = is_free or self._free.__contains__
        self.gates = Gates(analysis.encoder, is_free)
        self._usual = Gates(analysis.encoder, is_free, without_doubts)
        self._loose = Loose(analysis.encoder, is_free)
        self.start()

    def start(self) -> None:
        """Forget the questions that have been noted."""
        self._noted: dict[_Question, bool] = {}
        self._counted = self._analysis.prover.questions

    def possible(
        self, *conditions: Condition, arches: int = 0, is_usual: bool = False, freed: Collection[str] = ()
    ) -> bool:
        """Tell whether conditions can hold together, on some architectures or on any.

        If they must be `usual`, no doubt and no absent file may help. The undefined names that are `freed` may have
        any value.
        """
        analysis, gates = self._analysis, self._usual if is_usual else self.gates
        if freed:
            gates = Gates(analysis.encoder, lambda name: name in freed or self._is_free(name))
        literals = [gates.of(condition) for condition in conditions]
        if is_usual:
            literals = [analysis.witnesses.closed(literal) for literal in literals]
        if arches:
            literals.append(analysis.encoder.present(arches))
        self._counted += 1
        answer = self._noted[conditions, arches, is_usual, tuple(freed)] = analysis.possible(*literals)
        return answer

    def loosely_possible(self, *conditions: Condition, arches: int = 0) -> bool:
        """Tell whether conditions could hold together if Kconfig allowed all values. No edit of it changes that."""
        self._counted += 1
        here = [self._analysis.encoder.present(arches)] if arches else []
        return self._analysis.possible(*map(self._loose.of, conditions), *here)

    def noted(self) -> tuple[set[str], bytes]:
        """Return the options in the questions since `start`, and the questions with their answers.

        The second is empty if anything has asked the prover in another way meanwhile.
        """
        table = Table()
        asked = [
            ([*map(table.number, conditions)], *rest, answer) for (conditions, *rest), answer in self._noted.items()
        ]
        packed = (each for row in table.rows for each in row if isinstance(each, str))
        names = {each[1 : each.index("\n")] for each in packed if each[0] in _OF_OPTIONS}
        if self._counted != self._analysis.prover.questions:
            return names, b""
        free = [name for name in names.difference(self._analysis.tree.definitions) if self._is_free(name)]
        return names, marshal.dumps((table.rows, asked, free))

    @property
    def has_never(self) -> bool:
        """Whether a question since `start` has been answered with no."""
        return not all(self._noted.values())

    def still_hold(self, questions: bytes) -> bool:
        """Tell whether some noted questions all get the answers that they got."""
        rows, asked, free = marshal.loads(questions)
        self._free.update(free)
        self._noted.clear()
        conditions = from_rows(rows)
        return all(
            self.possible(*[conditions[row] for row in own], arches=arches, is_usual=is_usual, freed=freed) == answer
            for own, arches, is_usual, freed, answer in asked
        )
