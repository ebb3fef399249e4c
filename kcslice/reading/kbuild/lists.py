"""What the lists of an evaluated Makefile mean to Kbuild."""

import posixpath
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from kcslice.reading.conditions import (
    NEVER,
    About,
    Condition,
    Conjunction,
    any_of,
    atom,
    both,
    choose,
    either,
    is_on,
    negated,
)
from kcslice.reading.kbuild.evaluation import Evaluation
from kcslice.reading.kbuild.functions import stem
from kcslice.reading.kbuild.limits import spend
from kcslice.reading.kbuild.words import OPAQUE, Word, Words, has_any, is_sure, under
from kcslice.reading.listed import Line, Requirement, Role
from kcslice.reading.spelling import IN_PBL, PBL_OPTION

SOURCE_SUFFIXES = (".c", ".S", ".rs", ".s", ".cc", ".cpp")
_PBL_LISTS = {
    "pbl-y": both(IN_PBL, is_on(PBL_OPTION)),
    "lwl-y": choose(is_on(PBL_OPTION), IN_PBL, negated(IN_PBL)),
    "obj-pbl-y": either(negated(IN_PBL), is_on(PBL_OPTION)),
}
"""The lists of barebox, each with the passes in which its objects are compiled."""
_UNLINKED_LISTS = {Role.LIBRARY: ("lib-y", "lib-m"), Role.EXTRA: ("extra-y", "always-y", "always-m")}
_TOP_LISTS = ("head-y", "init-y", "core-y", "libs-y", "drivers-y", "drivers-m", "net-y", "virt-y", "common-y")
_HOST_LISTS = ("hostprogs", "userprogs", "hostprogs-y", "hostprogs-always-y", "userprogs-always-y")
_ARCHIVES = ("/built-in.a", "/built-in.o", "/lib.a")
_IN_PASSES = dict.fromkeys(("obj-y", "obj-m", "lib-y", "lib-m", "extra-y"), negated(IN_PBL)) | _PBL_LISTS


class ListItem(NamedTuple):
    role: Role
    path: str
    """The folder, or the source without its suffix, from the root. It may have unsure parts.

    With the role `UNCLEAR` and the word `OPAQUE`, it is a folder in and below which anything may be built.
    """
    word: str
    steps: tuple[Requirement, ...]
    """The word's own comes last, after that of the composite object which it is a part of."""
    composite: str = ""
    """The path of that object, without its suffix."""


class _Lists:
    def __init__(self, evaluation: Evaluation, has_pbl: bool) -> None:
        self.has_pbl = has_pbl
        self.lost: Words = []
        names = (name.rpartition("-") for name in evaluation.variables)
        self.composites = {name for name, _, ending in names if ending in ("y", "objs", "m", "")}
        self.evaluation = evaluation
        self.folder = evaluation.folder
        self.understood: set[tuple[Line, str]] = set()
        self.entered: set[Line] = set()
        """The statements that have written folders into the lists."""
        self.sources: dict[str, list[tuple[str, Word]]] = {}
        """The targets that rules make from sources, each with one: under its own path, or under `%` if a pattern."""
        for targets, prerequisites in evaluation.rules:
            sources = [word for word in prerequisites if word.text.endswith(SOURCE_SUFFIXES)]
            for target in (posixpath.normpath(word.text) for word in targets if word.text.endswith(".o")):
                spend(len(sources))
                self.sources.setdefault("%" if "%" in target else target, []).extend((target, each) for each in sources)
        self.searched = [
            word._replace(text=folder)
            for word in (*evaluation.searched, *(evaluation.words_of("VPATH") if not evaluation.drives_kbuild else ()))
            for folder in word.text.split(":")
        ]

    def read(self, *names: str) -> Words:
        return [word for name in names for word in self.evaluation.words_of(name)]

    def listed(self, *names: str) -> Words:
        """Return the words of some lists that Kbuild acts on, and note those that may stand for anything."""
        found = []
        for name in (name for name in names if name in self.evaluation.variables):
            passes = _IN_PASSES.get(name) if self.has_pbl else None
            for word in self.evaluation.words_of(name):
                if not is_sure(word.text):
                    word = self.unsure(name, word)
                if passes and word.text.endswith(".o") and not word.text.endswith(".pbl.o"):
                    word = word._replace(condition=both(word.condition, passes))
                if word.text != OPAQUE:
                    found.append(word)
        return found

    def unsure(self, name: str, word: Word) -> Word:
        if word.text.endswith("\2") and not name.startswith("subdir"):  # The option's value has the suffix in it.
            word = word._replace(text=word.text[: word.text.rfind("\1")] + OPAQUE)
        is_no_object = name in _UNLINKED_LISTS[Role.EXTRA] and not word.text.endswith((OPAQUE, ".o"))
        if OPAQUE in word.text and not is_no_object:
            self.note_opaque(word)
        return word

    def note_opaque(self, word: Word) -> None:
        # An architecture asks the compiler where its library is. That names no source.
        if self.folder == "." and word.lines and word.lines[0][0].startswith("arch/"):
            return
        if word.text == OPAQUE:
            self.lost.append(word)
        elif not any(isinstance(member, str) and member[0] == About.DOUBT for member in word.condition):
            self.lost += under(atom(About.DOUBT, f"a name in {self.folder}/ is several words"), [word])

    def place(self, text: str) -> str:
        if "." in text[:1] or "/" in text or not text or self.folder == ".":
            return posixpath.normpath(f"{self.folder}/{text}")
        return f"{self.folder}/{text}"

    def steps(self, builtin: Words, module: Words) -> dict[tuple[str, tuple[Line, ...]], Requirement]:
        found: dict[tuple[str, tuple[Line, ...]], Requirement] = {}
        for text, condition, lines in builtin:
            known = found.get((text, lines))
            found[text, lines] = Requirement(lines, either(known.builtin, condition) if known else condition)
        for text, condition, lines in module:
            known = found.get((text, lines)) or Requirement(lines, NEVER)
            found[text, lines] = Requirement(lines, known.builtin, either(known.module, condition))
        return found

    def objects(self, role: Role, word: str, steps: tuple[Requirement, ...]) -> Iterator[ListItem]:
        """Yield the sources that the word can be made from: its own, and those that the Makefile's rules name."""
        if role is not Role.UNCLEAR and steps[-1].lines:
            self.understood.add((steps[-1].lines[0], word.rpartition("/")[2]))
        if not word.endswith((".o", OPAQUE)):
            return
        path = self.place(word)
        yield ListItem(role, path.removesuffix(".o").removesuffix(".pbl"), word, steps)
        if self.sources or self.searched:
            yield from self.from_elsewhere(role, word, path, steps)

    def from_elsewhere(self, role: Role, word: str, path: str, steps: tuple[Requirement, ...]) -> Iterator[ListItem]:
        rules = [*self.sources.get(path, ()), *self.sources.get("%", ())]
        spend(len(rules) + len(self.searched))
        for folder, condition, lines in self.searched:
            found_there = (
                *steps[:-1],
                steps[-1]._replace(builtin=either(*steps[-1][1:])),
                Requirement(lines, both(condition, self.evaluation.unknown())),
            )
            for name in dict.fromkeys((word, path)):
                yield ListItem(
                    Role.UNCLEAR, posixpath.normpath(f"{folder}/{name}").removesuffix(".o"), word, found_there
                )
        for target, source in rules:
            if (found := stem(target, path)) is not None:
                made_from = posixpath.normpath(posixpath.splitext(source.text)[0].replace("%", found, 1))
                if made_from != path.removesuffix(".o"):
                    yield ListItem(role, made_from, word, steps)

    def linked(self, builtin: Words, module: Words) -> Iterator[ListItem]:
        steps, built_in = self.steps(builtin, module), dict[str, list[Condition]]()
        for (text, _), step in steps.items():
            built_in.setdefault(text, []).append(step.builtin)
        left_out = {text: Conjunction().with_(negated(any_of(ways))) for text, ways in built_in.items() if ways[1:]}
        for (text, _), step in steps.items():
            if text in left_out:
                step = step._replace(module=both(step.module, left_out[text].condition))
            if text.endswith(("/", *_ARCHIVES, OPAQUE)):
                folder = posixpath.dirname(text) if text.endswith(_ARCHIVES) else text
                self.entered.update(step.lines[:1])
                yield ListItem(Role.FOLDER, self.place(folder), text, (step,))
            yield from self.composite(Role.OBJECT, text, step)

    def composite(self, role: Role, text: str, step: Requirement) -> Iterator[ListItem]:
        name = text.removesuffix(".o")
        if name in self.composites:
            always, optional, off = (
                self.listed(f"{name}-objs", f"{name}-y"),
                self.listed(f"{name}-m"),
                self.read(f"{name}-"),
            )
            for (part, _), own in self.steps(always, always + optional).items():
                if part.endswith("/"):
                    yield ListItem(Role.FOLDER, self.place(part), part, (step, own._replace(module=NEVER)))
                yield from (item._replace(composite=self.place(name)) for item in self.objects(role, part, (step, own)))
            self.understood.update((line, text.rpartition("/")[2]) for line in step.lines[:1])
            unknown = self.evaluation.unknown
            single = negated(has_any(always + off, unknown))
            module = both(step.module, both(single, negated(has_any(optional, unknown))))
            step = Requirement(step.lines, both(step.builtin, single), module)
            if step.builtin == step.module == NEVER:
                return
            role = Role.SINGLE
        yield from self.objects(role, text, (step,))

    def hosted(self) -> Iterator[ListItem]:
        for word in self.read(*_HOST_LISTS):
            parts = self.read(f"{word.text}-objs", f"{word.text}-cxxobjs")
            for text, condition, lines in parts or [word._replace(text=word.text + ".o")]:
                yield from self.objects(Role.HOST, text, (Requirement(lines, both(word.condition, condition)),))

    def stray_folders(self, words: Iterable[Word]) -> Iterator[ListItem]:
        """Yield the folders that stand in some list of the Makefile's own."""
        for text, condition, lines in words:
            if text.endswith("/") and text[0].isalnum() and is_sure(text) and lines[0] not in self.entered:
                doubt = atom(About.DOUBT, "{}:{} enters a folder".format(*lines[0]))
                yield ListItem(Role.FOLDER, self.place(text), text, (Requirement(lines, both(condition, doubt)),))

    def unclear(self, words: Iterable[Word], from_root: bool) -> Iterator[ListItem]:
        for text, condition, lines in words:
            if not text.endswith((".o", *SOURCE_SUFFIXES)) or "%" in text or text[0] == "-" or not lines:
                continue
            if (lines[0], posixpath.basename(text)) in self.understood:
                continue
            steps = (Requirement(lines, both(condition, self.evaluation.unknown(lines[0]))),)
            word = posixpath.splitext(text)[0] + ".o"
            if not from_root:
                yield from self.objects(Role.UNCLEAR, word, steps)
            if from_root or "/" in word:
                yield from self.objects(
                    Role.UNCLEAR, "../" * (self.folder != ".") * (self.folder.count("/") + 1) + word, steps
                )


def items(evaluation: Evaluation, is_top: bool, has_pbl: bool) -> list[ListItem]:
    """Return the sources and folders that a Makefile asks Kbuild for."""
    lists = _Lists(evaluation, has_pbl)
    linked = lists.listed("obj-y", *_PBL_LISTS, *(_TOP_LISTS if is_top else ()))
    found = list(lists.linked(linked, lists.listed("obj-m")))
    for role, names in _UNLINKED_LISTS.items():
        for (text, _), step in lists.steps(lists.listed(*names), []).items():
            if text.endswith(".o"):
                found += lists.objects(role, text, (step,))
    for (text, _), step in lists.steps(lists.listed("subdir-y", "subdir-m"), []).items():
        lists.entered.update(step.lines[:1])
        found.append(ListItem(Role.VISIT, lists.place(text), text, (step,)))
    found += lists.hosted()
    if not evaluation.drives_kbuild:
        made_from = {id(source) for rules in lists.sources.values() for _, source in rules}
        # A rule that only says what an object is made from does not ask for the object.
        needed = [word for rule in evaluation.rules for word in rule.prerequisites if id(word) not in made_from]
        written = [
            Word(text, both(condition, guard), lines)
            for words, guard in evaluation.written
            for text, condition, lines in words
            if (lines[0], text) not in lists.understood
        ]
        found += lists.unclear(written, False)
        found += lists.stray_folders(written)
        found += lists.unclear([word._replace(lines=word.lines[-1:]) for word in needed], True)
    if lost := [*lists.lost, *evaluation.lost]:
        # A statement may also have taken words out of the lists, and a word in `obj-y` takes its twin out of `obj-m`.
        builtin, module = (
            either(negated(any_of(word.condition for word in words)), evaluation.unknown())
            for words in (evaluation.lost, lost)
        )
        found = [_only_if(builtin, module, item) for item in found]
        found += [anything(lists.folder, word.condition, word.lines) for word in lost]
    return list(dict.fromkeys(found))


def _only_if(builtin: Condition, module: Condition, item: ListItem) -> ListItem:
    *outer, own = item.steps
    return item._replace(steps=(*outer, Requirement(own.lines, both(own.builtin, builtin), both(own.module, module))))


def anything(folder: str, condition: Condition, lines: tuple[Line, ...]) -> ListItem:
    return ListItem(Role.UNCLEAR, folder, OPAQUE, (Requirement(lines, condition),))
