"""What the outline of a file holds. All of it is plain values that depend on the file's text alone."""

from typing import Final, NamedTuple

MACRO: Final = "macro"
FUNCTION: Final = "function"
DATA: Final = "data"
DECLARATION: Final = "declaration"
EXPORT: Final = "export"
INVOCATION: Final = "invocation"
"""A macro of another file that is used outside all functions. Its `name` is the macro's, and its `body` all of it."""
GUESS: Final = "guess"
"""A name that such a macro, or a line of assembly or of a linker script, may define."""
CALL: Final = "call"
"""A name that assembly calls or jumps to."""

STATIC: Final = 1
WEAK: Final = 2
KEPT: Final = 4
"""An attribute or a macro keeps it, even if nothing refers to it."""
CALLABLE: Final = 8
"""A macro with parameters, a function, or the declaration of a function."""
UNUSUAL: Final = 16
"""Its linkage is in doubt, since it is inline, has no initialiser, or has a macro in front."""
MADE: Final = 32
"""One of the file's own macros makes it. Under other conditions, a header's macro may make it too."""


class Symbol(NamedTuple):
    """One thing that stands outside all functions."""

    kind: str
    name: str
    flags: int
    line: int
    """The line of its name."""
    blocks: tuple[int, ...]
    """The conditional blocks that must all be kept. They count from 1, in the order of their directives."""
    parameters: tuple[str, ...] = ()
    body: str = ""
    """Its code, without comments and the text of literals. `@N@` stands where block N starts or goes on."""
    body_line: int = 0


class Include(NamedTuple):
    name: str
    is_quoted: bool
    line: int
    blocks: tuple[int, ...]


class Outline(NamedTuple):
    symbols: list[Symbol]
    includes: list[Include]
    directives: list[tuple[str, str, int]]
    """The keyword, text and line of each directive that the conditions of the blocks depend on."""
    fault: str = ""
    """Why the file could not be read to its end, if so."""
