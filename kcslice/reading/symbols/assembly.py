"""Finds the names that assembly files and linker scripts define, export and call."""

import re
from collections.abc import Iterator

from kcslice.reading.symbols.model import CALL, EXPORT, FUNCTION, GUESS, UNUSUAL, WEAK, Symbol
from kcslice.reading.symbols.preprocessing import NAME, Preprocessed

_STATEMENT = re.compile(r"(?:^|;)[ \t]*+(?:(\w+):[ \t]*+)?([.\w]*+)[ \t]*+([^\n;]*+)", re.MULTILINE | re.ASCII)
_STARTING = re.compile(
    r"SYM_\w*(START|ALIAS|DATA)\w*|_?GLOBAL\w*|W?ENTRY\w*|ENTRY_CFI|LEAF|NESTED|WEAK|\.globa?l|\.weak"
)
_ENDING = re.compile(r"\w*END\w*|\.size|\.type|\.extern|_ASM_NOKPROBE\w*")
_CALLING = re.compile(r"call[lq]?|jmp|b|bl|blx|b\.?(eq|ne)|jal|tail|j|brasl")
_CALLED = re.compile(r"(?:%\w+,\s*)?([A-Za-z_]\w*)\s*$")
_ASSIGNED = re.compile(r"(\w+)\s*=(?!=)", re.ASCII)


def assembly_symbols(file: Preprocessed) -> Iterator[Symbol]:
    code, line, counted, depth = file.code, 1, 0, 0
    for found in _STATEMENT.finditer(code):
        label, word, rest = found.groups()
        if not label and not word:
            continue
        line += code.count("\n", counted, found.start(2))
        counted = found.start(2)
        blocks = file.blocks_at(counted)
        if label:
            yield Symbol(GUESS, label, 0, line, blocks)
        # The assembler has macros and conditionals of its own, and nothing is sure inside them.
        depth += word.startswith((".macro", ".if")) - (word in (".endm", ".endif"))
        if "EXPORT" in word:
            yield from (Symbol(EXPORT, name, 0, line, blocks) for name in NAME.findall(rest)[:1])
        elif _STARTING.fullmatch(word):
            flags = WEAK if "weak" in word.lower() or word == "WENTRY" else UNUSUAL
            kind = GUESS if depth or "LOCAL" in word else FUNCTION
            yield from (Symbol(kind, name, flags, line, blocks) for name in NAME.findall(rest)[:1])
        elif _CALLING.fullmatch(word):
            if not depth and (called := _CALLED.match(rest)):
                yield Symbol(CALL, called[1], 0, line, blocks)
        elif rest.startswith("="):
            yield Symbol(GUESS, word, 0, line, blocks)
        elif not _ENDING.fullmatch(word) and (rest.startswith("(") or "_" in word or word in (".set", ".equ", ".comm")):
            yield from (Symbol(GUESS, name, 0, line, blocks) for name in NAME.findall(rest)[:2])


def script_symbols(file: Preprocessed) -> Iterator[Symbol]:
    """A script's macros may be used anywhere, so no assignment is taken to be conditional."""
    texts = [file.code, *(macro.body for macro in file.macros)]
    return (Symbol(GUESS, name, 0, 1, ()) for name in dict.fromkeys(_ASSIGNED.findall(" ".join(texts))))
