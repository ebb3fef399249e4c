"""What sets one project's Kconfig apart. The profiles themselves are in `project/profiles`."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

from kcslice.files import Files
from kcslice.reading.config.style import ConfigStyle
from kcslice.reading.kconfig.grammar import Grammar
from kcslice.reading.kconfig.model import Problem
from kcslice.reading.kconfig.semantics import CURRENT, Semantics
from kcslice.reading.prefix import USUAL_PREFIX

StandIn = Callable[[Files], Mapping[str, str]]
"""Gives Kconfig text that covers any build's, for each generated file by its path with unknowns spelt `$(NAME)`."""


class Header(StrEnum):
    """How a build defines the options as macros for C."""

    USUAL = auto()
    """Nothing for n, and `NAME_MODULE` for m."""
    ZEROS = auto()
    """An option that is off may be defined too, as 0."""
    NUMBERS = auto()
    """Nothing for n, and 2 for m."""


class Sourced(NamedTuple):
    """What one `source` line stands for."""

    paths: list[str]
    absent: str = ""
    """What a note calls the files besides that are not there, and may hold anything."""


def source_line(path: str) -> str:
    """Kconfig that reads a file if it is there."""
    return 'osource "' + re.sub(r'[\\"$]', r"\\\g<0>", path) + '"'


@dataclass(frozen=True)
class Application:
    """How to know a folder that is built on a project's tree, and how that tree's files name the two."""

    base_variables: tuple[str, ...]
    """Hold the project's tree in the user's environment; the first also in Kconfig files."""
    own_variable: str
    signs: Mapping[str, str]
    """Files of which one is enough, each with a regular expression that it must contain."""
    part_signs: Mapping[str, str] = field(default_factory=dict)
    """Likewise for a component, which counts by itself only outside any application or tree."""
    top: str = ""
    """The application's own top file, if it may have one."""
    entry: str = ""
    """The file of the base that such a top file must source."""
    is_appended: bool = False
    """Whether a module's top file is simply read after the base's."""
    is_found_beside: bool = True
    """Whether the base is also looked for beside the root and above it, and is named by a variable in Kconfig files."""
    absent_base: str = ""
    """Kconfig that stands in for a base which was not found. The version of such a base's tool is then not known."""
    module_file: Callable[[Files], str] | None = None
    """For a project whose own files source those of its modules: returns that of the module at a root."""


@dataclass(frozen=True)
class Dialect:
    name: str
    markers: tuple[str, ...] = ()
    """Files that all exist at the root of such a tree, and at that of no other."""
    top: str = "Kconfig"
    semantics: Semantics = CURRENT
    grammar: Grammar = field(default_factory=Grammar)
    tool_folder: str = ""
    """Where the project keeps its copy of the C tool, which then overrides the two fields above."""
    preprocessor: bool = True
    """Whether `$(...)` is a macro rather than text."""
    variables_in_strings: bool = False
    """Whether `$NAME` is a variable in every quoted text, and not only in the path of a `source`."""
    spellings: Mapping[str, str] = field(default_factory=dict)
    """Regular expressions for the start of a statement, each with the usual spelling, which may cite its groups."""
    has_set_and_float: bool = False
    """Whether `float`, `set` and `set default` are keywords. A float may have any value."""
    variables: Mapping[str, str] = field(default_factory=dict)
    """What the build would set. Any other variable is an unknown, and a file whose path needs one is absent."""
    build_variables: Mapping[str, str] = field(default_factory=dict)
    """Variables that name generated files and folders, with their paths in a build's folder."""
    functions: Mapping[str, Callable[..., str]] = field(default_factory=dict)
    """Preprocessor functions that need nothing but their arguments."""
    arches: Callable[[Files], Mapping[str, Mapping[str, str]]] | None = None
    """The architectures of a tree, each with its own variables."""
    arch_folder: str = ""
    """The folder that an architecture owns, with `{}` for its name."""
    default_arch: str = ""
    arch_aliases: Mapping[str, str] = field(default_factory=dict)
    """Other names that users know an architecture by."""
    stand_ins: tuple[StandIn, ...] = ()
    listing: Callable[[str], Sourced | None] | None = None
    """For a path that a command would give, the patterns of the files that the command would list."""
    generated: tuple[str, ...] = ()
    """Patterns of files that a build puts into the tree. Where one is missing it is absent, and no error."""
    originals: Mapping[str, str] = field(default_factory=dict)
    """For the name of a generated file, that of the file beside it that it is made from, and that is read instead."""
    embedded: Mapping[str, str] = field(default_factory=dict)
    """For the suffix of files in another language, what starts each line of Kconfig in them."""
    optional: tuple[str, ...] = ()
    """Patterns of files, and of options named by an unknown, that a tree is complete without."""
    foreign_names: bool = False
    """Whether the tree's options depend on some that its users define, so that an undefined name proves nothing."""
    meant_dead: tuple[str, ...] = ("BROKEN",)
    """Options that exist to be off, so that what depends on them is off on purpose."""
    legacy_marker: str = ""
    """The option that removed options select, so that the build stops."""
    prefix: str = USUAL_PREFIX
    """What stands before an option's name in a `.config`."""
    is_prefix_guessed: bool = False
    """Whether nothing in the tree shows the prefix. Set by discovery."""
    header: Header = Header.USUAL
    old_names: Callable[[Files, "Dialect"], Collection[str]] | None = None
    """Returns the names of renamed options that the header defines too."""
    configs: ConfigStyle = field(default_factory=ConfigStyle)
    has_configdefault: bool = False
    """Whether the project writes `configdefault` to add a default to an option."""
    has_devicetree: bool = False
    """Whether options depend on a devicetree, besides the toolchain."""
    application: Application | None = None
    base: str = ""
    """Where `source` paths start, if the root is an application outside the project's tree. Set by discovery."""
    build: str = ""
    """The folder of a build, with a separator at its end. Set by discovery."""
    home: str = ""
    """The absolute path under which the tree's own `source` lines expect the root. Set by discovery."""
    unsourced: Callable[[Files, Collection[str]], Mapping[str, str]] | None = None
    """Given the paths that were read, returns the text of each file that a build may join to them. Set by discovery."""
    is_module: bool = False
    """Whether the root is a module that is copied into its base or built against it. Set by discovery."""
    wrapper: str = ""
    """Kconfig that is read in place of the top file, and sources it with its base. Set by discovery."""
    advice: Mapping[str, str] = field(default_factory=dict)
    """For a variable in the path of absent files, how to have them read, where `-D` is not the way. `*` is any."""
    faults: tuple[Problem, ...] = ()
    """What is wrong with the tree as a whole. Set by discovery."""
    notes: tuple[str, ...] = ()
    """What the user should know of how the tree was set up. Set by discovery."""
    refine: Callable[["Dialect", Files], "Dialect"] | None = None
    """Fits the profile to a tree and to the variables that the user gave."""

    @property
    def syntax(self) -> str:
        """Return all that bears on how a file is parsed."""
        own = sorted(self.grammar.own_tokens), sorted(self.grammar.own_statements)
        return repr((dict(self.spellings), self.has_set_and_float, self.semantics.kconfiglib, own))
