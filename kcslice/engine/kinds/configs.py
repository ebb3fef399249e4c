"""Configuration files. Each is a unit, and is judged in all the builds that merge it."""

import copy
import re
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Self

from kcslice.analysis.findings import Finding
from kcslice.engine.exemptions import unexempt
from kcslice.engine.inputs import CLEAN, KCONFIG_FILE, Fact, Inputs, Outcome, Touched, Unit, Wanted, nothing
from kcslice.engine.request import Request
from kcslice.engine.subtraction import known
from kcslice.reading.config import names
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.rules.rule import Kind
from kcslice.skipped import Skipped
from kcslice.stored import digest
from kcslice.text import UnreadableError, listing

if TYPE_CHECKING:
    from kcslice.rules.configs._check import ConfigCheck

_CODE = (".c", ".h", ".S", ".cpp", ".mk", ".py", ".sh", ".md", ".rst", ".cmake")
_FEW = 20
_UNSET = re.compile(r"# ([\w-]+) is not set")
_SET_TO_N = re.compile(r"^([\w-]+)=n", re.MULTILINE)


class ConfigInputs(Inputs):
    kind = Kind.CONFIGS
    title = "configuration files"
    is_severity_sure = True
    asks_prover = False
    worth_keeping = 20

    def __init__(self, request: Request, like: Self | None = None) -> None:
        super().__init__(request, like)
        self._named: Sequence[str] = ()
        self._planned: ConfigCheck | None = None
        """The builds of the files and folders that a whole check was given."""
        self._is_whole = True
        self._last: tuple[set[str], ConfigCheck] | None = None
        """The files that a check was last planned for, with that check. Most are judged right after that."""
        dialect = request.tree.dialect
        self._is_layered = bool(dialect.base or dialect.application)
        """Whether a build merges files by the rules of its project, and not only those that include each other."""

    def _new_check(self) -> "ConfigCheck":
        from kcslice.rules.configs._check import ConfigCheck

        request, rules = self.request, self.request.layout.settings.rules
        return ConfigCheck(
            request.tree, request.files, request.focus, request.meter, rules, request.hints, request.config
        )

    # Units

    def accepts(self, path: str) -> bool:
        """Tell one by its name, or because it holds more assignments than other lines."""
        request = self.request
        if names.has_possible_name(path):
            return True
        if path.endswith(_CODE) or path.rpartition("/")[2].startswith(("Makefile", "Kbuild", "Kconfig")):
            return False
        if request.config:
            return True
        try:
            file = ConfigFileCache(request.tree, request.files).file(path)
        except UnreadableError:
            return False
        return file.is_generated or sum(line.name in request.tree.definitions for line in file.lines) > len(file.flaws)

    def units(self, files: Sequence[str], folders: Sequence[str]) -> list[Unit]:
        planned = self._planned = self._new_check()
        self._named, self._is_whole = files, not files and list(folders) == ["."]
        planned.add_named(files)
        if self.request.listed:
            found: Iterable[str] = self._candidates
        else:
            found = (path for folder in folders for path in names.walk(self.request.files, folder, planned.skipped))
        planned.add_found(path for path in found if path not in files)
        if folders and not planned.builds:
            planned.notes.append(f"no configuration file of this tree was found in {listing(folders)}")
        return [Unit(path) for path in planned.paths]

    def present(self, units: Iterable[Unit]) -> list[Unit]:
        paths = {unit.path for unit in units}
        return [Unit(path) for path in self.check_of(paths).paths if path in paths] if paths else []

    @cached_property
    def _candidates(self) -> list[str]:
        files, listed = self.request.files, self.request.listed
        return list(filter(files.is_file, names.candidates(listed() if listed else names.walk(files, "."))))

    @cached_property
    def _texts(self) -> dict[str, str]:
        """The text of each file that may be a configuration, and of each that such a file includes."""
        text = self.request.files.text_or_empty
        texts = {path: text(path) for path in self._candidates}
        including = self._new_check()
        including.add_found(path for path, own in texts.items() if self._is_layered or "#include" in own)
        self._groups = [build.paths for build in including.all_builds]
        """The files of each build that may have several."""
        return texts | {path: text(path) for path in including.paths if path not in texts}

    def check_of(self, paths: Collection[str]) -> "ConfigCheck":
        """Return a check of the builds that merge one of these files."""
        if self._planned:
            check = copy.copy(self._planned)
        elif self._last and self._last[0].issuperset(paths):
            check = copy.copy(self._last[1])
        else:
            check, texts = self._new_check(), self._texts
            merging = {path for group in self._groups if not set(group).isdisjoint(paths) for path in group}
            check.add_found(
                path for path in self._candidates if path in paths or path in merging or "#include" in texts[path]
            )
            self._last = set(paths), copy.copy(check)
        check.keep_only(paths)
        return check

    # What the units read

    @property
    def can_keep(self) -> bool:
        request = self.request
        return self._is_whole and not (request.config or self._is_layered or request.tree.open)

    def stamps(self) -> Mapping[str, int]:
        return {path: int.from_bytes(digest(text)[:7]) + 1 for path, text in self._texts.items()}

    def facts(self, files: Collection[str] | None) -> set[Fact]:
        """Another file can decide what a build merges, or whether a file belongs to this tree."""
        if files is None:
            return {("file", path, digest(text).hex(), *self._merged_with(path)) for path, text in self._texts.items()}
        request = self.request
        present = [path for path in files if request.files.is_file(path)]
        texts = ((path, request.files.text_or_empty(path)) for path in present if not path.endswith((".c", ".h")))
        found: set[Fact] = set()
        for path, text in texts:
            if names.lists_renames(path):
                found.add(("all", path, digest(text).hex()))
            elif names.has_possible_name(path) or request.tree.dialect.prefix in text:
                found.add(("file", path, digest(text).hex()))
            if "/" in path and "mainmenu" in text:
                found.add(("folder", path.rpartition("/")[0], str(path in request.tree.texts)))
        return found

    def _merged_with(self, path: str) -> list[str]:
        return sorted({other for group in self._groups if path in group for other in group})

    def readers_of_facts(self, facts: Collection[Fact]) -> Iterable[Unit]:
        own = [fact for fact in facts if fact[0] != KCONFIG_FILE]
        paths = {path for fact in own if fact[0] == "file" for path in (fact[1], *fact[3:])}
        if not own:
            return ()
        folders = tuple("" if fact[0] == "all" else fact[1] + "/" for fact in own if fact[0] != "file")
        return self._with_partners(paths | {path for path in self._texts if path.startswith(folders)})

    def _with_partners(self, paths: set[str]) -> list[Unit]:
        return list(map(Unit, paths.union(*(group for group in self._groups if not paths.isdisjoint(group)))))

    def readers_of_options(self, touched: Touched, among: Collection[Unit] | None = None) -> Iterable[Unit]:
        tree, everything, given = self.request.tree, touched.values | touched.definitions, touched.switches()
        prefix, speller = tree.dialect.prefix, self.request.analysis().speller
        if tree.dialect.application and given is None:
            return map(Unit, self._texts)  # Its files may name options by their old names.
        written, switches = (
            {start + n for n in names for start in (prefix, "")} for names in (everything, given or ())
        )

        @cache
        def is_slip(word: str) -> bool:
            """A line for a name that is defined nowhere is judged by the option that it may be a slip of."""
            name = word.removeprefix(prefix)
            return word.startswith(prefix) and name not in tree.definitions and speller.slip(name) in everything

        def is_reader(path: str, text: str) -> bool:
            # Any base may turn a switch on for a fragment.
            is_alone = given is not None and "defconfig" in path.rpartition("/")[2] and not self._is_layered
            wanted = switches if is_alone else written
            if any(word in text for word in wanted) if len(wanted) < _FEW else not wanted.isdisjoint(_words(text)):
                return True
            return any(map(is_slip, _words(text) if tree.open else _turned_off(text)))

        return self._with_partners({path for path, text in self._texts.items() if is_reader(path, text)})

    # Judging

    def judge(self, units: Sequence[Unit], rules: Container[str], wanted: Wanted) -> Iterator[tuple[Unit, Outcome]]:
        request = self.request
        request.announce(self.title)
        check = self.check_of({unit.path for unit in units})
        check.former = request.analysis().speller.former
        is_explained = wanted is not nothing
        found: dict[str, list[Finding]] = {}
        exemptions, prefix = request.layout.settings.exemptions, request.tree.dialect.prefix
        for finding in unexempt(check.judge(self._named, is_explained), check.text, exemptions, prefix):
            found.setdefault(finding.path, []).append(finding)
        everywhere = request.tree.arch_names(request.focus)
        for unit in units:
            own = found.get(unit.path, ())
            claims = [known(finding.key, finding.severity, finding.arches, everywhere) for finding in own]
            yield unit, Outcome(claims, own if is_explained else None, is_spelled=True) if own else CLEAN

    def notes(self, files: Sequence[str], folders: Sequence[str], skipped: Skipped) -> list[str]:
        assert self._planned
        return [*dict.fromkeys(self._planned.notes), *self._planned.skipped.notes()]

    def notes_of_change(self, changed: Collection[str], skipped: Skipped, has_findings: bool) -> list[str]:
        if not (edited := [path for path in names.candidates(changed) if self.request.files.is_file(path)]):
            return []
        check = self._new_check()
        check.add_found(edited)
        return [*dict.fromkeys(check.notes), *check.skipped.notes()]

    def worded_as_change(self, findings: list[Finding], changed: Collection[str]) -> list[Finding]:
        """What one cause breaks in files that the change did not touch stands under one headline."""
        groups: dict[tuple[str, str], list[Finding]] = {}
        headed = []
        for finding in findings:
            if finding.path in changed or finding.rule != "ineffective-setting":
                headed.append(finding)
            else:
                groups.setdefault((finding.severity, finding.cause or finding.symbol), []).append(finding)
        for (severity, _), group in groups.items():
            options, paths = dict.fromkeys(finding.symbol for finding in group), {finding.path for finding in group}
            noun = "defconfigs" if all("defconfig" in path for path in paths) else "configuration files"
            where = f"{len(paths)} {noun}" if len(paths) > 1 else group[0].path
            verb = "drops" if severity == "warning" else "may drop"
            lines = "the lines for " * any(finding.message.split()[0].endswith("=n") for finding in group)
            headline = f"this change {verb} {lines}{listing(options, 3)} from {where}"
            headed += [replace(finding, headline=headline) for finding in group]
        return headed


def _words(text: str) -> list[str]:
    return text.replace("=", " ").split()


def _turned_off(text: str) -> list[str]:
    return _UNSET.findall(text) + (_SET_TO_N.findall(text) if "=n" in text else [])


INPUTS = ConfigInputs
