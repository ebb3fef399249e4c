"""What the lists of an evaluated Makefile mean to Kbuild."""

import posixpath
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kcslice.reading.conditions import NEVER, About, Condition, atom, both, either, negated
from kcslice.reading.kbuild.evaluation import Evaluation
from kcslice.reading.kbuild.functions import stem
from kcslice.reading.kbuild.words import OPAQUE, Word, Words, is_filled, is_sure
from kcslice.reading.listed import Line, Requirement, Role

SOURCE_SUFFIXES = (".c", ".S", ".rs", ".s", ".cc", ".cpp")
BUILT_IN_LISTS = ("obj-y", "pbl-y", "lwl-y", "obj-pbl-y")
"""All but the first are barebox's."""
_LIBRARY_LISTS = ("lib-y", "lib-m", "extra-y", "always-y", "always-m")
_TOP_LISTS = ("head-y", "init-y", "core-y", "libs-y", "drivers-y", "drivers-m", "net-y", "virt-y", "common-y")
_HOST_LISTS = ("hostprogs", "userprogs", "hostprogs-y", "hostprogs-always-y", "userprogs-always-y")
_ARCHIVES = ("/built-in.a", "/built-in.o", "/lib.a")
EMPTY_AT_FIRST = ("obj-y", "obj-m", "lib-y", "lib-m", "always-y", "always-m", "targets", "subdir-y", "subdir-m")


class Item(NamedTuple):
    role: Role
    path: str
    """From the root. That of a folder; else that of a source without its suffix. It may have unsure parts."""
    word: str
    steps: tuple[Requirement, ...]
    """The word's own comes last, after that of the composite object which it is a part of."""
    composite: str = ""
    """The path of that object, without its suffix."""


class _Lists:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self.folder = evaluation.folder
        self.understood: set[tuple[Line, str]] = set()
        self.entered: set[Line] = set()
        """The statements that have written folders into the lists."""
        self.sources = [
            (posixpath.normpath(target.text), source)
            for targets, prerequisites in evaluation.rules
            for source in prerequisites
            if source.text.endswith(SOURCE_SUFFIXES)
            for target in targets
            if target.text.endswith(".o")
        ]

    def read(self, *names: str) -> Words:
        evaluation = self.evaluation
        return [word for name in names if name in evaluation.variables for word in evaluation.read(name) if word.text]

    def place(self, text: str) -> str:
        return posixpath.normpath(f"{self.folder}/{text}")

    def steps(self, builtin: Words, module: Words) -> dict[tuple[str, tuple[Line, ...]], Requirement]:
        found: dict[tuple[str, tuple[Line, ...]], Requirement] = {}
        for text, condition, lines in builtin:
            known = found.get((text, lines))
            found[text, lines] = Requirement(lines, either(known.builtin, condition) if known else condition)
        for text, condition, lines in module:
            known = found.get((text, lines)) or Requirement(lines, NEVER)
            found[text, lines] = Requirement(lines, known.builtin, either(known.module, condition))
        return found

    def objects(self, role: Role, word: str, steps: tuple[Requirement, ...]) -> Iterator[Item]:
        """The sources that the word can be made from: its own, and those that the Makefile's rules name."""
        if role is not Role.UNCLEAR and steps[-1].lines:
            self.understood.add((steps[-1].lines[0], posixpath.basename(word)))
        if not word.endswith((".o", OPAQUE, "\2")):
            return
        path = self.place(word)
        yield Item(role, path.removesuffix(".o").removesuffix(".pbl"), word, steps)
        for target, source in self.sources:
            if (found := stem(target, path)) is not None:
                made_from = posixpath.normpath(posixpath.splitext(source.text)[0].replace("%", found, 1))
                if made_from != path.removesuffix(".o"):
                    yield Item(role, made_from, word, steps)

    def linked(self, builtin: Words, module: Words) -> Iterator[Item]:
        steps, built_in = self.steps(builtin, module), dict[str, Condition]()
        for (text, _), step in steps.items():
            built_in[text] = either(built_in.get(text, NEVER), step.builtin)
        for (text, _), step in steps.items():
            if built_in[text] != step.builtin:
                step = step._replace(module=both(step.module, negated(built_in[text])))
            if text.endswith(("/", *_ARCHIVES, OPAQUE, "\2")):
                folder = posixpath.dirname(text) if text.endswith(_ARCHIVES) else text
                self.entered.update(step.lines[:1])
                yield Item(Role.FOLDER, self.place(folder), text, (step,))
            yield from self.composite(Role.OBJECT, text, step)

    def composite(self, role: Role, text: str, step: Requirement) -> Iterator[Item]:
        name, variables = text.removesuffix(".o"), self.evaluation.variables
        if any(name + ending in variables for ending in ("-y", "-objs", "-m", "-")):
            always, optional, off = (
                self.read(f"{name}-objs", f"{name}-y"),
                self.read(f"{name}-m"),
                self.read(f"{name}-"),
            )
            for (part, _), own in self.steps(always, always + optional).items():
                if part.endswith("/"):
                    yield Item(Role.FOLDER, self.place(part), part, (step, own._replace(module=NEVER)))
                yield from (item._replace(composite=self.place(name)) for item in self.objects(role, part, (step, own)))
            self.understood.update((line, posixpath.basename(text)) for line in step.lines[:1])
            single = negated(is_filled(always + off))
            module = both(step.module, both(single, negated(is_filled(optional))))
            step = Requirement(step.lines, both(step.builtin, single), module)
            if step.builtin == step.module == NEVER:
                return
            role = Role.SINGLE
        yield from self.objects(role, text, (step,))

    def hosted(self) -> Iterator[Item]:
        for word in self.read(*_HOST_LISTS):
            parts = self.read(f"{word.text}-objs", f"{word.text}-cxxobjs")
            for text, condition, lines in parts or [word._replace(text=word.text + ".o")]:
                yield from self.objects(Role.HOST, text, (Requirement(lines, both(word.condition, condition)),))

    def stray_folders(self, words: Iterable[Word]) -> Iterator[Item]:
        """Those that stand in some list of the Makefile's own."""
        for text, condition, lines in words:
            if text.endswith("/") and text[0].isalnum() and is_sure(text) and lines[0] not in self.entered:
                doubt = atom(About.DOUBT, "{}:{} enters a folder".format(*lines[0]))
                yield Item(Role.FOLDER, self.place(text), text, (Requirement(lines, both(condition, doubt)),))

    def unclear(self, words: Iterable[Word], from_root: bool) -> Iterator[Item]:
        for text, condition, lines in words:
            if not text.endswith((".o", *SOURCE_SUFFIXES)) or "%" in text or text[0] == "-" or not lines:
                continue
            if (lines[0], posixpath.basename(text)) in self.understood or not is_sure(text):
                continue
            steps = (Requirement(lines, both(condition, self.evaluation.unknown(lines[0]))),)
            word = posixpath.splitext(text)[0] + ".o"
            if not from_root:
                yield from self.objects(Role.UNCLEAR, word, steps)
            if from_root or "/" in word:
                yield from self.objects(
                    Role.UNCLEAR, "../" * (self.folder != ".") * (self.folder.count("/") + 1) + word, steps
                )


def _origin(word: Word) -> str:
    return word.lines[0][0] if word.lines else ""


def items(evaluation: Evaluation, is_top: bool) -> list[Item]:
    lists = _Lists(evaluation)
    builtin = lists.read(*BUILT_IN_LISTS, *(_TOP_LISTS if is_top else ()))
    # An architecture asks the compiler where its library is. That names no source.
    builtin = [w for w in builtin if w.text != OPAQUE or lists.folder != "." or not _origin(w).startswith("arch/")]
    found = list(lists.linked(builtin + evaluation.lost * (not is_top), lists.read("obj-m")))
    for (text, _), step in lists.steps(lists.read(*_LIBRARY_LISTS), []).items():
        if text.endswith(".o"):
            found += lists.objects(Role.LIBRARY, text, (step,))
    for (text, _), step in lists.steps(lists.read("subdir-y", "subdir-m"), []).items():
        lists.entered.update(step.lines[:1])
        found.append(Item(Role.VISIT, lists.place(text), text, (step,)))
    found += lists.hosted()
    if not is_top:
        needed = [word for rule in evaluation.rules for word in rule.prerequisites]
        # A rule that only says what an object is made from does not ask for the object.
        needed = [word for word in needed if word.text.endswith(".o") or not any(word is s for _, s in lists.sources)]
        found += lists.unclear(evaluation.written, False)
        found += lists.stray_folders(evaluation.written)
        found += lists.unclear([word._replace(lines=word.lines[-1:]) for word in needed], True)
    return list(dict.fromkeys(found))
