"""Evaluates each Makefile of a tree where Kbuild would, and keeps the results."""

import re
from collections import ChainMap
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, atom, both, negated
from kcslice.reading.kbuild.evaluation import Evaluation, TooLargeError, Variable
from kcslice.reading.kbuild.lists import EMPTY_AT_FIRST, Item, items
from kcslice.reading.kbuild.results import Basis, Exports, Makefile, fingerprint
from kcslice.reading.kbuild.words import OPAQUE, Word
from kcslice.reading.listed import Requirement, Role
from kcslice.reading.snapshot import Snapshot, folder_of
from kcslice.reading.spelling import Spelling
from kcslice.stored import Stored, digest

_PRELUDE = ("scripts/Kbuild.include", "scripts/Kbuild.uboot", "scripts/Makefile.compiler")
_HERE = ("srctree", "objtree", "abs_srctree", "abs_objtree", "srcroot", "CURDIR", "PWD")
_IN_A_BUILD = {
    **dict.fromkeys(("need-sub-make", "skip-makefile", "KBUILD_EXTMOD", "autoconf_is_old"), ""),
    **dict.fromkeys(("sub_make_done", "KERNELRELEASE"), "1"),
    "KBUILD_SRC": ".",
}
"""What a top Makefile finds once it has called itself in order to build."""
_OF_RULES = re.compile(r"scripts/Makefile\.(lib|build|host)")
_WORTH_SAVING = 20


class _Asked:
    """A tree that notes what it is asked."""

    def __init__(self, snapshot: Snapshot, spelling: Spelling, inherited: object) -> None:
        self.prefix = spelling.prefix
        self.basis = Basis({}, {}, {}, inherited)
        self._snapshot = snapshot
        self._scalars = spelling.scalars

    def text(self, path: str) -> str | None:
        if _OF_RULES.match(path):
            return ""  # What these do to the lists is in `lists`.
        text = self._snapshot.text(path)
        self.basis.texts[path] = None if text is None else digest(text)
        return text

    def glob(self, pattern: str) -> list[str]:
        return self.basis.globs.setdefault(pattern, self._snapshot.glob(pattern))

    def is_scalar(self, option: str) -> bool:
        return self.basis.scalars.setdefault(option, option in self._scalars)


class Makefiles:
    def __init__(
        self,
        snapshot: Snapshot,
        spelling: Spelling,
        arches: Mapping[str, Mapping[str, str]],
        aliases: Mapping[str, str],
        like: "Makefiles | None" = None,
    ) -> None:
        """`aliases` are the other names of architectures. `like` lends what it has read, of another revision."""
        self.snapshot = snapshot
        self.spelling = spelling
        self.arches = arches
        self._aliases = aliases
        self._key: object = (snapshot.root, spelling.prefix, spelling.phase_makefile, repr((arches, aliases)))
        self._kept = Stored("Makefiles", self._key)
        self._earlier: dict[str, Makefile] = like.read if like and like._key == self._key else {}
        self._stored: dict[str, Any] = {} if self._earlier else self._kept.load() or {}
        self._digests: dict[str, bytes | None] = {}
        self._evaluated = 0
        self.read: dict[str, Makefile] = {}

    def top(self, path: str) -> Makefile:
        found = self._valid(path, None) or (self._main if path == "Makefile" else self._top(path))[0]
        self.read[path] = found
        return found

    def below(self, path: str, exports: Exports) -> Makefile:
        """A folder's Makefile, which is given the top one's exports and these."""
        inherited = (self._top_digest, fingerprint(exports))
        found = self._valid(path, inherited)
        if found is None:
            given = {name: Variable.of([Word(*word) for word in words]) for name, words in exports}
            given |= {name: _plain(folder_of(path)) for name in ("src", "obj")}
            asked = _Asked(self.snapshot, self.spelling, inherited)
            found = self._evaluate(path, asked, Evaluation(asked, folder_of(path), ChainMap(given, self._shared), ()))
        self.read[path] = found
        return found

    def save(self) -> None:
        if self._evaluated >= _WORTH_SAVING:
            self._kept.save({path: makefile.packed for path, makefile in self.read.items()})
        self._stored, self._earlier = {}, {}

    def _valid(self, path: str, inherited: object) -> Makefile | None:
        found = self._earlier.get(path) or (Makefile(path, self._stored[path]) if path in self._stored else None)
        if found is None:
            return None
        texts, globs, scalars, given = found.basis
        holds = (
            given == inherited
            and all(self.digest(read) == known for read, known in texts.items())
            and all(self.snapshot.glob(pattern) == known for pattern, known in globs.items())
            and all((name in self.spelling.scalars) == known for name, known in scalars.items())
        )
        return found if holds else None

    def digest(self, path: str) -> bytes | None:
        if path not in self._digests:
            text = self.snapshot.text(path)
            self._digests[path] = None if text is None else digest(text)
        return self._digests[path]

    def _evaluate(self, path: str, asked: _Asked, evaluation: Evaluation, is_top: bool = False) -> Makefile:
        self._evaluated += _WORTH_SAVING if is_top and len(self.arches) > 1 else 1
        evaluation.variables.update({name: Variable.of([]) for name in EMPTY_AT_FIRST})
        try:
            for each in (*_PRELUDE, path) if is_top else (path,):
                evaluation.include(each)
            exported = [name for name in evaluation.exported if name in evaluation.variables and not is_top]
            exports = tuple((name, tuple(word[:2] for word in evaluation.read(name))) for name in exported)
            return Makefile.of(path, items(evaluation, is_top), exports, asked.basis)
        except (TooLargeError, RecursionError):
            anything = (Requirement(((path, 1),), atom(About.UNKNOWN, f"{path}:1")),)
            found = [
                Item(role, f"{evaluation.folder}/{OPAQUE}", OPAQUE, anything) for role in (Role.UNCLEAR, Role.VISIT)
            ]
            return Makefile.of(path, found, (), asked.basis, is_whole=False)

    def _top(self, path: str) -> tuple[Makefile, Evaluation]:
        asked, fixed = _Asked(self.snapshot, self.spelling, None), self._fixed
        evaluation = Evaluation(asked, ".", fixed | {"src": _plain("."), "obj": _plain(".")}, fixed, is_top=True)
        return self._evaluate(path, asked, evaluation, is_top=True), evaluation

    @cached_property
    def _main(self) -> tuple[Makefile, Evaluation]:
        return self._top("Makefile")

    @cached_property
    def _top_digest(self) -> bytes:
        basis = (self.read.get("Makefile") or self.top("Makefile")).basis
        return digest(repr(basis))

    @cached_property
    def _fixed(self) -> dict[str, Variable]:
        found = {name: _plain(text) for name, text in (dict.fromkeys(_HERE, ".") | _IN_A_BUILD).items()}
        found |= {name: Variable([Word("y", holds)], holds) for name, holds in self.spelling.passes.items()}
        others: list[Condition] = []
        names = {name for variables in self.arches.values() for name in variables}
        names |= {"ARCH"} if "SRCARCH" in names else set()
        for arch, variables in self.arches.items():
            # With the earlier ones denied, the architectures are seen to exclude each other.
            here = all_of([atom(About.ARCH, arch), *others]) if len(self.arches) > 1 else ALWAYS
            others.append(negated(atom(About.ARCH, arch)))
            for name in names:
                words = [Word(variables[name], here)] if name in variables else self._unset(name, arch, here)
                found.setdefault(name, Variable([], ALWAYS, NEVER)).parts += words
        return found

    def _unset(self, name: str, arch: str, here: Condition) -> list[Word]:
        """`ARCH` is the name of the architecture's folder, unless make was given another name for it."""
        if name != "ARCH":
            return [Word(OPAQUE, here)]
        words = []
        for other in (
            [alias for alias, own in self._aliases.items() if own == arch] if self._aliases else [arch + OPAQUE]
        ):
            given = atom(About.DOUBT, f"ARCH is not {arch}", other)
            words.append(Word(other, both(here, given)))
            here = both(here, negated(given))
        return [Word(arch, here), *words]

    @cached_property
    def _shared(self) -> dict[str, Variable]:
        """What every folder's Makefile starts with."""
        top = self._main[1]
        prelude = Evaluation(_Asked(self.snapshot, self.spelling, None), ".", self._fixed, self._fixed, is_top=True)
        shared = {}
        try:
            for path in _PRELUDE:
                prelude.include(path)
            for name in top.exported:
                if name in top.variables and name not in EMPTY_AT_FIRST:
                    shared[name] = Variable.of(top.read(name))
        except (TooLargeError, RecursionError):
            shared = {name: Variable.of([Word(OPAQUE)]) for name in top.exported}
        return shared | prelude.variables | self._fixed


def _plain(text: str) -> Variable:
    return Variable.of([Word(text)] if text else [])
