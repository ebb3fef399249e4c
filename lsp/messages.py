"""What the server and its worker processes tell each other.

A tree's *revision* rises with each change to one of its Kconfig files, in a buffer or on disk. Every result names
the revision that it was computed for, and the server drops those of any but the newest.
"""

import pickle
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from kcslice_lsp.abilities import Abilities
from kcslice_lsp.documents import Document
from kcslice_lsp.preferences import Preferences
from kcslice_lsp.questions import Question, Want
from kcslice_lsp.shapes import CodeAction, Diagnostic

from kcslice.live.watched import WatchedFiles

HEADER = struct.Struct("<Q")


def frame(message: object) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body


class WorkerRole(StrEnum):
    """Each is the name of a worker's module."""

    FOREGROUND = "foreground"
    BACKGROUND = "background"


@dataclass(frozen=True)
class OriginalTexts:
    """The texts of the tree when it was first read. Closed files show the findings that they have gained since."""

    texts: Mapping[str, str]


# To a worker


@dataclass(frozen=True)
class Start:
    path: str
    """Any file of the tree, as the editor names it."""
    preferences: Preferences
    abilities: Abilities


@dataclass(frozen=True)
class Update:
    revision: int
    documents: tuple[Document, ...] = ()
    """Opened or edited."""
    closed: tuple[str, ...] = ()
    """By path."""
    on_disk: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Asked:
    number: int
    document: Document
    question: Question[Any]


# From a worker


@dataclass(frozen=True)
class Answer:
    number: int
    result: Any = None
    refusal: str = ""


@dataclass(frozen=True)
class Read:
    """The tree has been read, and rests on other files than before."""

    sources: WatchedFiles


@dataclass(frozen=True)
class Consulted:
    """The Makefiles and headers that the results rest on."""

    paths: frozenset[str]
    since_ns: int


@dataclass(frozen=True)
class Diagnostics:
    revision: int
    path: str
    version: int | None
    """None for a file that is not open."""
    items: list[Diagnostic]
    actions: Sequence[CodeAction] = ()


@dataclass(frozen=True)
class Suspects:
    """The only closed files that may have findings."""

    revision: int
    paths: frozenset[str]


@dataclass(frozen=True)
class Counted:
    revision: int
    path: str
    title: str
    """The count around the file, as plain text."""
    shares: Mapping[str, str]
    """For each of the file's options, its share of that count, as plain text."""
    never: frozenset[str] = frozenset()
    """Those that are proved to be n in all of it."""


@dataclass(frozen=True)
class Advised:
    revision: int
    name: str
    text: str
    """What would turn the option on in the present `.config`, as Markdown."""


@dataclass(frozen=True)
class Studied:
    """Its texts are paragraphs of Markdown."""

    revision: int
    want: Want
    death: str
    """Why the option can never be enabled, if that is so."""
    lines: list[str]
    is_final: bool


@dataclass(frozen=True)
class Busy:
    title: str
    """Empty when the work is over."""
    detail: str = ""


Outcome = Diagnostics | Suspects | Counted | Advised | Studied
FromWorker = Answer | Busy | Read | Consulted | OriginalTexts | Outcome
