"""Reads a tree, and reads it again after edits."""

import gc
from collections.abc import Callable, Iterable, Mapping

from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.reading.kconfig.caveats import add_caveats
from kcslice.reading.kconfig.dialects import Dialect
from kcslice.reading.kconfig.lexer import Lexer
from kcslice.reading.kconfig.linker import FileLinker
from kcslice.reading.kconfig.macros import Preprocessor, Variables
from kcslice.reading.kconfig.parser import Parser
from kcslice.reading.kconfig.sources import WRAPPER
from kcslice.reading.kconfig.tree import Given, Tree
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
        self.linker = FileLinker(
            files, dialect, Parser(lexer, not dialect.semantics.kconfiglib), Preprocessor(lexer, dialect, run)
        )
        self._top = top
        self._defines = defines
        self._runs_probes = run is not None
        self._arches = list(arches)
        masks: dict[tuple[str, str], int] = {}
        for index, own in enumerate(arches.values()):
            for setting in {"srctree": ".", **dialect.variables, **own, **defines}.items():
                masks[setting] = masks.get(setting, 0) | 1 << index
        self._variables = Variables()
        for (name, text), mask in masks.items():
            self._variables = self._variables.after((name, False, text), mask)

    def _given(self) -> Given:
        linker, used = self.linker, self.linker.preprocessor.used
        idle = [
            f"-D {name} has no effect: the tree never asks for that variable"
            for name in self._defines
            if name not in used
        ]
        build = linker.dialect.build
        if build and not any(linker.files.absolute(path).startswith(build) for path in linker.texts):
            idle.append("--build-dir has no effect on Kconfig: the tree sources no file that is there")
        if self._runs_probes and "shell" not in used:
            idle.append("--run-probes has no effect: the tree has no $(shell,...)")
        return Given({name: text for name, text in self._defines.items() if name in used}, idle)

    def read(self, changed: Iterable[str] = ()) -> Tree:
        """The tree as it is now, given that only the `changed` files differ from the last reading."""
        linker = self.linker
        linker.forget(changed)
        collecting = gc.isenabled()
        gc.disable()  # Reading makes many objects and no garbage; collections would double its time.
        try:
            root = linker.link(
                WRAPPER if linker.dialect.wrapper else self._top, self._variables, (1 << len(self._arches)) - 1
            )
            tree = Tree(root, linker.dialect, self._arches, linker.texts, self._given())
            add_caveats(tree, linker.dialect.unsourced(linker.files, tree.texts) if linker.dialect.unsourced else {})
            return tree
        except UnreadableError as error:
            raise KcsliceError(f"{linker.files.absolute(self._top)}: {error.cause}") from None
        finally:
            if collecting:
                gc.enable()
