"""All that the rest of kcslice knows of a build, whatever the build system."""

from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from kcslice.reading.conditions import Condition
from kcslice.reading.kconfig.model import Place
from kcslice.reading.listed import Flag, Line, Requirement, Role


class Built(NamedTuple):
    """When something is compiled to be built in, and when it is compiled for a module."""

    builtin: Condition
    module: Condition


class Listing(Protocol):
    """One place where a build file names a source or a folder."""

    @property
    def build_file(self) -> str:
        """The build file that was being evaluated. The listing's `line` may be in a file that this one includes."""

    @property
    def path(self) -> str:
        """The folder, or the source without its suffix, from the root."""

    @property
    def role(self) -> Role: ...

    @property
    def word(self) -> str:
        """Return how the build file spells it."""

    @property
    def line(self) -> Line | None:
        """The statement that wrote the word, if any did."""

    @property
    def requirements(self) -> tuple[Requirement, ...]:
        """Return what this build file asks for it. That of the composite comes first, and its own comes last."""

    @property
    def target(self) -> str:
        """The object or composite that it is linked as, without a suffix. As a module, that is the module's path."""


class VariableUse(NamedTuple):
    """One place where a build file reads a variable."""

    name: str
    place: Place
    phased_prefix: str
    """What stands before the phase, if the variable's name is pasted from that, one of U-Boot's phases and `name`."""
    names_list: bool
    """Whether its value decides which list a statement adds to."""


class VariableTest(NamedTuple):
    """A test of one variable against a fixed text."""

    line: Line
    variable: str
    value: str
    is_equal: bool
    lines: range
    """Those of the test and of its branch."""
    has_later: bool
    """Whether another branch follows."""
    is_bare: bool
    """Whether the variable's name stands there without `$(...)`, so that the name itself is compared."""


class BuildText(Protocol):
    """Where things stand in build files, for messages."""

    def place(self, line: Line, word: str = "") -> Place:
        """Return the place of a word in a statement, or that of its first line if the word is not written out."""

    def text(self, line: Line) -> str:
        """Return a statement on one line, without its comment."""

    def computed_list(self, line: Line) -> str:
        """Return the name of the list that a statement adds to if that name is computed, and else nothing."""

    def uses(self, path: str) -> Iterator[VariableUse]:
        """Yield the variables that a build file reads by name, outside its comments."""

    def sets(self, name: str, path: str) -> bool:
        """Tell whether a build file seems to assign to a variable."""

    def comparisons(self, path: str, line: int = 0) -> Iterator[VariableTest]:
        """Yield those of a build file, or of one of its lines."""

    def conditionals(self, line: Line) -> list[tuple[Line, bool]]:
        """Return the tests around a statement, innermost first, each with whether it must hold or fail."""


class Build(Protocol):
    """Which files a tree's build compiles, and when. A requirement that is `waived` is taken to hold.

    A build file that cannot be read is recorded in the snapshot's `skipped`, and may build anything in its folder.
    """

    @property
    def is_known(self) -> bool:
        """Tell whether the tree has a build system that kcslice reads. If not, everything here is empty."""

    @property
    def sources(self) -> Mapping[str, Sequence[Listing]]:
        """The listings of each source file. An object without a source in the tree stands under its own path."""

    @property
    def entrances(self) -> Mapping[str, Sequence[Listing]]:
        """Return, for each build file that another one leads to, the listings of its folder."""

    @property
    def inputs(self) -> Mapping[str, bytes | None]:
        """The digest of each file that the build asked for, or None if it is absent."""

    @property
    def text(self) -> BuildText: ...

    def inputs_of(self, build_file: str | None) -> Container[str]:
        """Return the files that were read for one build file, or with None those that bear on the whole build."""

    def reached(self, build_file: str) -> Condition:
        """Return when the build reads a file. That is always, for one that it is not known to start a folder with."""

    def built(self, path: str, waived: Container[Requirement] = ()) -> Built:
        """Return when a source is compiled, through any of its listings."""

    def built_by(self, listing: Listing, waived: Container[Requirement] = ()) -> Built:
        """Return when a source is compiled through one listing."""

    def unlinked(self, listing: Listing) -> Condition:
        """Return when a listing asks for a built-in object in a folder whose built-in objects are left out."""

    def route(self, listings: Iterable[Listing]) -> list[Listing]:
        """Return these listings, and after them those of all folders that lead to their build files."""

    def flags(self, path: str) -> list[Flag]:
        """Return the flags that a source may be compiled with, those of the whole build first.

        A macro's name has `*` for its unknown parts. A path is from the root, unless it is found by the search path.
        Flags that a probe prints or that the user gives to the build are left out, and none is ever taken away.
        """

    def defines(self, macro: str, path: str | None) -> bool:
        """Tell whether the flags of a source may define or undefine a macro. With None, tell whether any name it."""

    def assigns(self, name: str) -> bool:
        """Tell whether any build file sets a variable that is spelt like an option."""

    def newly_listed(self, path: str, old: str, new: str) -> Iterator[str]:
        """Yield the sources that the changed statements of a build file name, and did not name before."""

    def below(self, files: Collection[str], options: Collection[str] = ()) -> set[str]:
        """Return at least the sources and build files whose conditions or flags can depend on some files or options."""

    def given_flags(self, build_file: str) -> list[object]:
        """Return the macros and forced headers that a build file gives to sources, with their scope but no position."""

    @property
    def given_names(self) -> set[str]:
        """The macros of all flags, and the variables that are spelt like options. `*` stands for what is not known."""
