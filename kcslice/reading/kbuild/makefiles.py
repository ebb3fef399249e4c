"""Evaluates each Makefile of a tree where Kbuild would, and keeps the results."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from kcslice import deadline
from kcslice.reading.conditions import ALWAYS, NEVER, About, Condition, all_of, atom, both, negated
from kcslice.reading.kbuild import limits
from kcslice.reading.kbuild.evaluation import Evaluation, MakeFault
from kcslice.reading.kbuild.expansion import PLACES
from kcslice.reading.kbuild.flags import INHERITED, reaches_compiler, scoped
from kcslice.reading.kbuild.lists import anything, items
from kcslice.reading.kbuild.results import Basis, ExportedVariable, Exports, Makefile, MakefileOutput, fingerprint
from kcslice.reading.kbuild.templates import MakeSyntaxError
from kcslice.reading.kbuild.values import EMPTY, UNKNOWN, MakeValue, literal, merged, of_texts
from kcslice.reading.kbuild.variables import Variable, VariableChange
from kcslice.reading.kbuild.words import OPAQUE, as_glob
from kcslice.reading.snapshot import Snapshot, folder_of
from kcslice.reading.spelling import Spelling
from kcslice.stored import Stored, digest

_PRELUDE = ("scripts/Kbuild.include", "scripts/Kbuild.uboot", "scripts/Makefile.compiler")
_IN_A_BUILD = {
    **dict.fromkeys(("need-sub-make", "skip-makefile", "KBUILD_EXTMOD", "autoconf_is_old"), ""),
    **dict.fromkeys(("sub_make_done", "KERNELRELEASE"), "1"),
    "KBUILD_SRC": ".",
}
"""What a top Makefile finds once it has called itself in order to build."""
_OF_KBUILD = ("scripts/Makefile.build", "scripts/Kbuild.include", "Kbuild")
"""Beside one of these, the top Makefile only sets the build up. Otherwise it is read like any folder's."""
_OF_RULES = re.compile(r"scripts/Makefile\.(lib|build|host)")
_EMPTIED = dict.fromkeys(
    [
        *("obj-y", "obj-m", "lib-y", "lib-m", "always-y", "always-m", "targets", "subdir-y", "subdir-m"),
        *(
            "ccflags-y",
            "asflags-y",
            "cppflags-y",
            "EXTRA_CFLAGS",
            "EXTRA_AFLAGS",
            "subdir-ccflags-y",
            "subdir-asflags-y",
        ),
    ],
    Variable.of(EMPTY, ALWAYS, VariableChange.SET_SIMPLE),
)
"""Kbuild sets these with `:=` before it reads a folder's Makefile."""
_WORTH_SAVING = 20
_GIVING_UP = (limits.TooLargeError, MakeSyntaxError, RecursionError)


class _Asked:
    """A tree that notes what it is asked."""

    def __init__(self, snapshot: Snapshot, spelling: Spelling, inherited: object) -> None:
        self.prefix = spelling.prefix
        self.basis = Basis({}, {}, {}, inherited)
        self._snapshot = snapshot
        self._spelling = spelling

    def text(self, path: str) -> str | None:
        if _OF_RULES.match(path):
            return ""  # What these do to the lists is in `lists`.
        text = self._snapshot.text(path)
        self.basis.texts[path] = None if text is None else digest(text)
        return text

    def glob(self, pattern: str) -> list[str]:
        if pattern not in self.basis.globs:
            self.basis.globs[pattern] = self._snapshot.glob(pattern)
        return self.basis.globs[pattern]

    def is_scalar(self, option: str) -> bool | None:
        return self.basis.scalars.setdefault(option, self._spelling.is_scalar(option))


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
        self._key: object = (
            snapshot.root,
            spelling.prefix,
            spelling.phase_makefile,
            spelling.has_pbl,
            repr((arches, aliases)),
        )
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
        deadline.step()
        inherited = (self._top_digest, fingerprint(exports))
        found = self._valid(path, inherited)
        if found is None:
            given = {name: export.variable() for name, export in exports.items()}
            given |= {name: _plain(folder_of(path)) for name in ("src", "obj")}
            asked = _Asked(self.snapshot, self.spelling, inherited)
            evaluation = Evaluation(asked, folder_of(path), self._shared | given, self._fixed)
            found = self._evaluate(path, asked, evaluation)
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
            and all(self.spelling.is_scalar(name) == known for name, known in scalars.items())
        )
        return found if holds else None

    def digest(self, path: str) -> bytes | None:
        if path not in self._digests:
            text = self.snapshot.text(path)
            self._digests[path] = None if text is None else digest(text)
        return self._digests[path]

    def _evaluate(self, path: str, asked: _Asked, evaluation: Evaluation, is_top: bool = False) -> Makefile:
        self._evaluated += _WORTH_SAVING if is_top and len(self.arches) > 1 else 1
        try:
            with limits.afresh():
                for each in (*_PRELUDE, path) if is_top else (path,):
                    evaluation.include(each)
                assigned = sorted(map(as_glob, evaluation.assigned))
                return Makefile.of(path, self._yield(evaluation, is_top), asked.basis, evaluation.faults, assigned)
        except _GIVING_UP as error:
            cause = "its conditions are nested too deeply" if isinstance(error, RecursionError) else str(error)
            found = MakefileOutput([anything(evaluation.folder, ALWAYS, ((path, 1),))], [], {})
            return Makefile.of(path, found, asked.basis, [MakeFault(path, cause)], [])

    def _yield(self, evaluation: Evaluation, is_top: bool) -> MakefileOutput:
        flags = [
            flag
            for name in list(evaluation.variables)
            if ("FLAGS" in name or "flags" in name or "INCLUDE" in name) and reaches_compiler(name)
            for flag in scoped(name, evaluation.words_of(name), evaluation.folder)
        ]
        exports = (
            {name: ExportedVariable.of(value, held) for name, value, held in _passed_on(evaluation)}
            if not is_top
            else {}
        )
        return MakefileOutput(items(evaluation, is_top, self.spelling.has_pbl), flags, exports)

    def _top(self, path: str) -> tuple[Makefile, Evaluation]:
        asked = _Asked(self.snapshot, self.spelling, None)
        given = _EMPTIED | self._fixed | {"src": _plain("."), "obj": _plain(".")}
        drives_kbuild = any(map(asked.glob, _OF_KBUILD))
        evaluation = Evaluation(asked, ".", given, self._fixed, True, drives_kbuild)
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
        found = {name: _plain(text) for name, text in (dict.fromkeys(PLACES, ".") | _IN_A_BUILD).items()}
        found |= {name: Variable.of(literal("y"), holds) for name, holds in self.spelling.passes.items()}
        others: list[Condition] = []
        names = {name for variables in self.arches.values() for name in variables}
        names |= {"ARCH"} if "SRCARCH" in names else set()
        texts: dict[str, list[tuple[str, Condition]]] = {name: [] for name in names}
        for arch, variables in self.arches.items():
            # With the earlier ones denied, the architectures are seen to exclude each other.
            here = all_of([atom(About.ARCH, arch), *others]) if len(self.arches) > 1 else ALWAYS
            others.append(negated(atom(About.ARCH, arch)))
            for name in names:
                texts[name] += [(variables[name], here)] if name in variables else self._unset(name, arch, here)
        return found | {name: Variable.of(of_texts(merged(each))) for name, each in texts.items()}

    def _unset(self, name: str, arch: str, here: Condition) -> list[tuple[str, Condition]]:
        """`ARCH` is the name of the architecture's folder, unless make was given another name for it."""
        if name != "ARCH":
            return [(OPAQUE, here)]
        words = []
        for other in (
            [alias for alias, own in self._aliases.items() if own == arch] if self._aliases else [arch + OPAQUE]
        ):
            given = atom(About.DOUBT, f"ARCH is not {arch}", other)
            words.append((other, both(here, given)))
            here = both(here, negated(given))
        return [(arch, here), *words]

    @cached_property
    def _shared(self) -> dict[str, Variable]:
        """Return what every folder's Makefile starts with."""
        top, fixed = self._main[1], self._fixed
        prelude = Evaluation(_Asked(self.snapshot, self.spelling, None), ".", fixed, fixed, True, True)
        try:
            with limits.afresh():
                for path in _PRELUDE:
                    prelude.include(path)
                shared = {name: Variable.from_environment(value, held) for name, value, held in _passed_on(top)}
        except _GIVING_UP:
            exported = (name for name, variable in top.variables.items() if variable.exported != NEVER)
            shared = {name: Variable.from_environment(UNKNOWN, ALWAYS) for name in exported}
        return shared | prelude.variables | _EMPTIED | fixed


def _passed_on(evaluation: Evaluation) -> Iterator[tuple[str, MakeValue, Condition]]:
    """Yield the exports, but for the lists that Kbuild empties and the flags, which are inherited in another way."""
    return evaluation.exports(lambda name: name not in _EMPTIED and not INHERITED.fullmatch(name))


def _plain(text: str) -> Variable:
    return Variable.of(literal(text), ALWAYS, VariableChange.SET_SIMPLE)
