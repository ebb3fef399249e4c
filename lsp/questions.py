"""What the server asks the foreground worker about a document. Each question has the type of its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from kcslice_lsp import shapes

Result = TypeVar("Result")


class Cursor(NamedTuple):
    """A position as the editor counts it: from 0, and in its own units."""

    line: int
    character: int


@dataclass(frozen=True)
class Want:
    """The count around a file, and what follows from one of its options."""

    path: str
    name: str = ""
    with_advice: bool = field(default=False, compare=False)
    """Whether the option is off in the present `.config`, so that the way to turn it on is wanted too."""


@dataclass(frozen=True)
class Card:
    """The part of a hover that needs no solver, as paragraphs of Markdown."""

    range: shapes.Range
    title: str
    head: list[str]
    present: list[str]
    """Its value in the present `.config`."""
    tail: list[str]
    want: Want | None
    """Where the rest comes from; None if there is no more to say."""


class Question(Generic[Result]):
    pass


@dataclass(frozen=True)
class Hover(Question[Card | None]):
    at: Cursor


@dataclass(frozen=True)
class GoToDefinition(Question[list[shapes.Location]]):
    at: Cursor


@dataclass(frozen=True)
class References(Question[list[shapes.Location]]):
    at: Cursor
    with_definitions: bool


@dataclass(frozen=True)
class Completion(Question[shapes.CompletionList | None]):
    at: Cursor


@dataclass(frozen=True)
class PrepareRename(Question[shapes.Range | None]):
    at: Cursor


@dataclass(frozen=True)
class Rename(Question[shapes.WorkspaceEdit | None]):
    at: Cursor
    new_name: str


@dataclass(frozen=True)
class InlayHints(Question[list[shapes.InlayHint]]):
    lines: range
    shares: Mapping[str, str]


@dataclass(frozen=True)
class WorkspaceSymbols(Question[list[shapes.SymbolInformation]]):
    query: str


class DocumentSymbols(Question[list[shapes.SymbolInformation] | list[shapes.NestedSymbol]]):
    pass


class Folds(Question[list[shapes.FoldingRange]]):
    pass


class CountedPath(Question[str | None]):
    """The document's name in the tree, if it has an option to count."""


class Architectures(Question[shapes.ArchitectureList | None]):
    pass
