"""The protocol's objects as workers build them. Its own classes would cost each worker time and memory to load."""

from enum import IntEnum
from typing import NotRequired, TypedDict


class Position(TypedDict):
    line: int
    character: int


class Range(TypedDict):
    start: Position
    end: Position


class Location(TypedDict):
    uri: str
    range: Range


class RelatedPlace(TypedDict):
    location: Location
    message: str


class Level(IntEnum):
    ERROR = 1
    WARNING = 2
    INFORMATION = 3
    HINT = 4


class Tag(IntEnum):
    UNNECESSARY = 1


class Diagnostic(TypedDict):
    range: Range
    severity: Level
    source: str
    code: str
    message: str
    tags: NotRequired[list[Tag]]
    relatedInformation: NotRequired[list[RelatedPlace]]


class TextEdit(TypedDict):
    range: Range
    newText: str


class DocumentVersion(TypedDict):
    uri: str
    version: int | None


class DocumentEdit(TypedDict):
    textDocument: DocumentVersion
    edits: list[TextEdit]


class WorkspaceEdit(TypedDict, total=False):
    changes: dict[str, list[TextEdit]]
    documentChanges: list[DocumentEdit]


class CodeAction(TypedDict):
    title: str
    kind: str
    diagnostics: list[Diagnostic]
    edit: WorkspaceEdit
    isPreferred: NotRequired[bool]


class ItemKind(IntEnum):
    VARIABLE = 6
    VALUE = 12
    KEYWORD = 14
    FILE = 17
    FOLDER = 19


class CompletionItem(TypedDict):
    label: str
    kind: ItemKind
    detail: NotRequired[str]
    documentation: NotRequired[str]
    sortText: NotRequired[str]
    textEdit: NotRequired[TextEdit]


class CompletionList(TypedDict):
    isIncomplete: bool
    items: list[CompletionItem]


class SymbolKind(IntEnum):
    NAMESPACE = 3
    ENUM = 10
    VARIABLE = 13
    STRING = 15
    NUMBER = 16
    BOOLEAN = 17


class SymbolInformation(TypedDict):
    name: str
    kind: SymbolKind
    location: Location
    containerName: NotRequired[str]


class NestedSymbol(TypedDict):
    name: str
    kind: SymbolKind
    range: Range
    selectionRange: Range
    detail: NotRequired[str]
    children: NotRequired[list["NestedSymbol"]]


class FoldingRange(TypedDict):
    startLine: int
    endLine: int
    kind: NotRequired[str]


class InlayHint(TypedDict):
    position: Position
    label: str
    paddingLeft: bool


class ArchitectureList(TypedDict):
    """The answer to kcslice's own request."""

    all: tuple[str, ...]
    selected: tuple[str, ...]
