"""Reads a tree, and reads it again after edits."""

import gc
from collections.abc import Callable, Iterable, Mapping

from kcslice.errors import KcsliceError
from kcslice.reading.dialects import Dialect
from kcslice.reading.files import Files
from kcslice.reading.lexer import Lexer
from kcslice.reading.linker import Linker
from kcslice.reading.macros import Binding, Preprocessor, Variables
from kcslice.reading.parser import Parser
from kcslice.reading.tree import Tree
from kcslice.text import UnreadableError


class Reader:
    def __init__(
        self,
        files: Files,
        dialect: Dialect,
        top: str,
        arches: Mapping[str, Mapping[str, str]],
        defines: Mapping[str, str],
        run: Callable[[str], str] | None = None,
    ) -> None:
        """`arches` gives each architecture's variables; `defines` overrides them and the dialect's."""
        lexer = Lexer(dialect)
        self.linker = Linker(files, dialect, Parser(lexer), Preprocessor(lexer, dialect, run))
        self._top = top
        self._arches = list(arches)
        masks: dict[str, dict[str, int]] = {}
        for index, own in enumerate(arches.values()):
            for name, text in {"srctree": ".", **dialect.variables, **own, **defines}.items():
                texts = masks.setdefault(name, {})
                texts[text] = texts.get(text, 0) | 1 << index
        bindings: dict[str, tuple[Binding, ...]] = {
            name: tuple((mask, False, text) for text, mask in texts.items()) for name, texts in masks.items()
        }
        self._variables = Variables(bindings)

    def read(self, changed: Iterable[str] = ()) -> Tree:
        """The tree as it is now, given that only the `changed` files differ from the last reading."""
        linker = self.linker
        linker.forget(changed)
        collecting = gc.isenabled()
        gc.disable()  # Reading makes many objects and no garbage; collections would double its time.
        try:
            root = linker.link(self._top, self._variables, (1 << len(self._arches)) - 1)
            return Tree(root, linker.dialect, self._arches, linker.texts)
        except UnreadableError as error:
            raise KcsliceError(f"{linker.files.absolute(self._top)}: {error.cause}") from None
        finally:
            if collecting:
                gc.enable()
