"""What the server and its worker processes tell each other.

A tree's *revision* rises with each change to one of its Kconfig files, in a buffer or on disk. Every result names
the revision that it was computed for, and the server drops those of any but the newest.
"""

import pickle
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from kcslice_lsp.preferences import Preferences

from kcslice.live.watched import WatchedFiles

Json = dict[str, Any]
"""An object in the protocol's own form. Workers build these without the protocol's classes, which are slow to load."""

HEADER = struct.Struct("<Q")


def frame(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body


@dataclass(frozen=True)
class Document:
    uri: str
    path: str
    kind: Literal["kconfig", "config", "source"]
    version: int
    text: str


# To a worker


@dataclass(frozen=True)
class Start:
    path: str
    """Any file of the tree, as the editor names it."""
    preferences: Preferences
    encoding: str
    """Of positions."""
    origin: Mapping[str, str] | None = None
    """The texts of the tree when it was first read."""


@dataclass(frozen=True)
class Update:
    revision: int
    documents: tuple[Document, ...] = ()
    """Opened or edited."""
    closed: tuple[str, ...] = ()
    """By URI."""
    on_disk: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Question:
    number: int
    topic: str
    document: Document
    arguments: tuple[Any, ...]


@dataclass(frozen=True)
class Want:
    """The count around a file, and what follows from one of its options."""

    path: str
    name: str = ""


# From a worker


@dataclass(frozen=True)
class Card:
    """The part of a hover that needs no solver, as paragraphs of Markdown."""

    range: Json
    head: list[str]
    tail: list[str]
    want: Want | None
    """Where the rest comes from; None if there is no more to say."""


@dataclass(frozen=True)
class Answer:
    number: int
    result: Any = None
    refusal: str = ""


@dataclass(frozen=True)
class Read:
    """The tree has been read, and rests on other files than before."""

    sources: WatchedFiles
    origin: Mapping[str, str] | None


@dataclass(frozen=True)
class Diagnostics:
    revision: int
    uri: str
    version: int | None
    """None for a file that is not open."""
    items: list[Json]


@dataclass(frozen=True)
class Suspects:
    """The only closed files that may have findings."""

    revision: int
    uris: frozenset[str]


@dataclass(frozen=True)
class Counted:
    revision: int
    path: str
    title: str
    """The count around the file, as plain text."""
    shares: Mapping[str, str]
    """For each of the file's options, its share of that count, as plain text."""


@dataclass(frozen=True)
class Studied:
    revision: int
    want: Want
    lines: list[str]
    """Markdown."""
    is_final: bool


@dataclass(frozen=True)
class Busy:
    title: str
    """Empty when the work is over."""
    detail: str = ""
