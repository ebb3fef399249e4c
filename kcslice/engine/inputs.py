"""What a kind of input supplies to the engine. A kind sees one revision, and knows nothing of caches or editors."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from typing import ClassVar, NamedTuple, Self

from kcslice.analysis.claims import Claim
from kcslice.analysis.findings import Finding
from kcslice.engine.request import Request
from kcslice.engine.subtraction import Key, Known, known
from kcslice.rules.catalogue import load
from kcslice.rules.rule import Kind
from kcslice.skipped import Skip, Skipped

Fact = tuple[str, ...]
"""Something that the files say and that units read, such as that a header defines a macro. It holds no position."""
KCONFIG_FILE = "Kconfig file"
"""Starts the fact that stands for all that one Kconfig file says. Its path follows."""
Wanted = Callable[[Key], bool]
"""Tells the claims that are to be explained. If one of a unit's is, all of them are."""


class Unit(NamedTuple):
    """What is judged in one go: a file, or the entry at a line of it."""

    path: str
    line: int = 0


class Outcome(NamedTuple):
    """What judging one unit has given."""

    claims: Sequence[Known] = ()
    """Each is as grave as an explanation could show it to be."""
    findings: Sequence[Finding] | None = ()
    """The claims with their explanations; None if they have not been explained."""
    reads: str = ""
    """If its kind `records_reads`: a blank, and then the options that it has read, with blanks between them."""
    questions: bytes = b""
    """All that its claims rest on of the options' values, as questions and answers for `still_holds`; or nothing."""
    has_never: bool = True
    """False if each of those answers is that something is possible."""
    skips: Sequence[Skip] = ()
    is_spelled: bool = False
    """Whether a finding suggests a spelling, and so depends on the names of all options."""

    def lacks(self, wanted: Wanted) -> bool:
        """Tell whether a wanted claim is without its explanation."""
        return self.findings is None and any(wanted(claim.key) for claim in self.claims)


CLEAN = Outcome()


class Touched(NamedTuple):
    """The options that a unit must have read for its outcome to be in doubt."""

    values: set[str]
    """Those that can have other values."""
    definitions: set[str]
    """Those that have other lines, or that have come or gone."""
    declarations: set[str]
    """Of those, the ones that have come or gone or have another type. Other files see no more of a definition."""
    switches: Callable[[], set[str] | None] = lambda: None
    """May give some options, and then the values differ only where an input file names one of those."""


class Inputs(ABC):
    """The files of one kind in one revision. Each module of `kinds` has a subclass as its `INPUTS`.

    The outcome of a unit may depend only on the `facts` and the options for which the unit is among the readers.
    """

    kind: ClassVar[Kind]
    title: ClassVar[str]
    """What messages call its files."""
    records_reads: ClassVar[bool] = False
    """Whether each outcome names the options that it has read, since finding their readers otherwise is slow."""
    is_severity_sure: ClassVar[bool] = False
    """Whether a claim is known to be a hint or not before it is explained."""
    asks_prover: ClassVar[bool] = True
    """Whether the rules use the request's analysis. If not, all units are judged in one batch."""
    worth_keeping: ClassVar[int] = 0
    """Fewer units than this are judged sooner than their evidence is checked."""

    def __init__(self, request: Request, like: Self | None = None) -> None:
        """`like` is the same kind in another revision, and lends what it has read."""
        self.request = request
        self.like = like

    @abstractmethod
    def accepts(self, path: str) -> bool:
        """Tell whether a file that the user named is of this kind."""

    @abstractmethod
    def units(self, files: Sequence[str], folders: Sequence[str]) -> list[Unit]:
        """Return the units of files that it accepts, and of all that it finds under the folders."""

    @abstractmethod
    def present(self, units: Iterable[Unit]) -> list[Unit]:
        """Return those of some units that a check of the whole tree would judge, in the order to judge them in."""

    @property
    def can_keep(self) -> bool:
        """Whether the outcomes hold for any check of the same revision."""
        return True

    def stamps(self) -> Mapping[str, int]:
        """Return a number for each file that the facts come from. It changes when the file does, or else is 0."""
        return {}

    def awaited(self) -> Iterable[str]:
        """Return the names that would make more files units if they were options. Only a kind that `records_reads`."""
        return ()

    def facts(self, files: Collection[str] | None) -> set[Fact]:
        """Return at least the facts that these files have a part in; with None, all facts."""
        return set()

    def readers_of_facts(self, facts: Collection[Fact]) -> Iterable[Unit]:
        """Return at least the units that read one of these facts, which may be another revision's."""
        return ()

    @abstractmethod
    def readers_of_options(self, touched: Touched, among: Collection[Unit] | None = None) -> Iterable[Unit]:
        """Return at least the units that read one of these options. Those that are not `among` some may be left out."""

    def reached_by(self, before: "Inputs", files: Collection[str], options: Collection[str]) -> list[Unit] | None:
        """Return the units to judge for a change of some files and options, if the kind finds them by itself."""
        return None

    def prepare_to_ask(self, units: Sequence[Unit]) -> None:  # noqa: B027
        """Do what `still_holds` needs for these units, once, before processes are forked."""

    def prepare(self, units: Sequence[Unit]) -> None:  # noqa: B027
        """Do what all these units need, once, before processes are forked to judge them."""

    @abstractmethod
    def judge(self, units: Sequence[Unit], rules: Container[str], wanted: Wanted) -> Iterator[tuple[Unit, Outcome]]:
        """Run some rules on the units. It may raise `ExhaustedError` after it has yielded some."""

    def still_holds(self, questions: bytes) -> bool:
        """Ask the `questions` of an outcome again, and tell whether all answers are the same."""
        return False

    def notes(self, files: Sequence[str], folders: Sequence[str], skipped: Skipped) -> list[str]:
        """Return the notes of a whole check, given what its units skipped. Raise if a named file was not judged."""
        return []

    def notes_of_change(self, changed: Collection[str], skipped: Skipped, has_findings: bool) -> list[str]:
        """Return the notes on those of a change's files that are not judged."""
        return skipped.only(changed.__contains__).notes()

    def worded_as_change(self, findings: list[Finding], changed: Collection[str]) -> list[Finding]:
        """Return the new findings of a change to these files, in the words that a report on a change needs."""
        return findings

    def outcome_of(self, claims: Sequence[Claim], wanted: Wanted) -> Outcome:
        """Return the outcome that has these claims, explained if one is wanted."""
        if not claims:
            return CLEAN
        request, analysis = self.request, self.request.analysis()
        names, asked = request.tree.arch_names, analysis.speller.questions
        gravest = [
            known(
                c.key, "hint" if c.is_hint else load(self.kind, c.rule).severity, names(c.arches), names(request.focus)
            )
            for c in claims
        ]
        if not any(wanted(claim.key) for claim in claims):
            return Outcome(gravest, None)
        findings = [found for found in map(analysis.finding, claims) if request.hints or found.severity != "hint"]
        return Outcome(gravest, findings, is_spelled=analysis.speller.questions != asked)


def inputs_of(kind: Kind, request: Request, like: Inputs | None = None) -> Inputs:
    """Return a revision's inputs of one kind, whose module is imported only now."""
    inputs: Inputs = import_module(f"kcslice.engine.kinds.{kind}").INPUTS(request, like)
    return inputs


def everything(_: Key) -> bool:
    return True


def nothing(_: Key) -> bool:
    return False
