"""Makefiles, C and assembly. Each file is a unit, and one more stands for the options that no file uses."""

import os
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Self

from kcslice.analysis.claims import Claim
from kcslice.analysis.sources.questions import SourceQuestions
from kcslice.analysis.sources.sources import Sources
from kcslice.builds.code import Code
from kcslice.builds.facts import CodeFacts
from kcslice.engine.exemptions import is_exempt, unexempt
from kcslice.engine.inputs import KCONFIG_FILE, Fact, Inputs, Outcome, Touched, Unit, Wanted
from kcslice.engine.request import Request
from kcslice.engine.scheduling import is_large
from kcslice.engine.steering import encode_and_simulate
from kcslice.files import is_within
from kcslice.git.checkouts import checkout_of, may_be_sparse
from kcslice.project.other_trees import OtherTrees
from kcslice.reading.conditions import options_in
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.survey import MAIN_MENU, TOP_NAMES
from kcslice.reading.snapshot import UNIT_SUFFIXES, folder_of, is_c, is_host_path, is_makefile
from kcslice.rules.catalogue import to_run
from kcslice.rules.rule import Kind
from kcslice.rules.sources._rule import SourceRule
from kcslice.skipped import Skipped
from kcslice.stored import digest

_OPTIONS = 1
"""The `line` of a unit that stands for the options defined under its path."""


class SourceInputs(Inputs):
    kind = Kind.SOURCES
    title = "Makefiles and C"
    records_reads = True
    worth_keeping = 200

    def __init__(self, request: Request, like: Self | None = None, code: Code | None = None) -> None:
        """With `code`, the Makefiles and C are not read again."""
        super().__init__(request, like)
        self._code = code
        self._sources: Sources | None = None
        self._is_searched = False
        self._has_prefix = bool(request.tree.dialect.prefix)

    @property
    def _lender(self) -> Code | None:
        return self.like._code if self.like else None

    @property
    def code(self) -> Code:
        if self._code is None:
            self._code = self.request.code(self._lender)
        return self._code

    @property
    def sources(self) -> Sources:
        """What the rules ask. It is made anew once the code has been searched."""
        if self._sources is None or self._is_searched != bool(self.code.index):
            self._sources = Sources(self.request.analysis(), self.code, self.request.hints)
            self._is_searched = bool(self.code.index)
        return self._sources

    def _search(self) -> None:
        if not self.code.index:
            request = self.request
            request.announce("searching the sources")
            self.code.search(request.meter.check, request.jobs, self._lender)

    @cached_property
    def _rules(self) -> list[SourceRule]:
        return to_run(SourceRule, self.request.layout.settings.rules, self.request.hints)

    @cached_property
    def _facts(self) -> CodeFacts:
        return CodeFacts(self.code, self._search)

    @cached_property
    def _other_trees(self) -> OtherTrees:
        return OtherTrees(self.request.tree, self.request.snapshot())

    # Units

    def accepts(self, path: str) -> bool:
        return is_c(path) or is_makefile(path)

    def units(self, files: Sequence[str], folders: Sequence[str]) -> list[Unit]:
        if not self._has_prefix:
            return []
        build, paths = self.code.build, set(files)
        if named := paths & build.inputs.keys():
            lines = ((path, way.line) for path, ways in build.sources.items() for way in ways)
            paths.update(path for path, line in lines if line and line[0] in named)
        if folders:
            self._search()
            inside = tuple("" if folder == "." else folder + "/" for folder in folders)
            paths.update(path for path in (*self.code.snapshot.paths, *build.sources) if path.startswith(inside))
        return self._judged(paths, files) + [Unit(folder, _OPTIONS) for folder in folders if self._judges_options]

    def present(self, units: Iterable[Unit]) -> list[Unit]:
        wanted = set(units)
        paths = {unit.path for unit in wanted if not unit.line}
        return (self._judged(paths, ()) if paths else []) + [unit for unit in wanted if unit.line]

    def _judged(self, paths: Iterable[str], named: Container[str]) -> list[Unit]:
        code, request = self.code, self.request
        existing, listed, top_above = code.snapshot.paths, code.build.sources, self._other_trees.top_above
        found = [
            path
            for path in paths
            if (
                path in listed
                or (not is_host_path(path) and (path in named or (path in existing and self._asks(path))))
            )
            and not top_above(path)
        ]
        if request.focus != request.tree.everywhere:
            found = list(filter(self.sources.arches_of, found))
        return [Unit(path) for path in sorted(found)]

    def _asks(self, path: str) -> bool:
        """Tell whether a file may name an option."""
        if not is_c(path) or self.code.is_build_file(path):
            return self.code.is_build_file(path)
        if (index := self.code.index) is None:
            return True
        summary = index.summaries.get(path)
        return bool(
            summary and (summary.mentions or not self.request.tree.definitions.keys().isdisjoint(summary.tests.split()))
        )

    @cached_property
    def _judges_options(self) -> bool:
        return self._has_prefix and self.request.hints and any(rule.of_options for rule in self._rules)

    # What the units read

    @property
    def can_keep(self) -> bool:
        return self._has_prefix

    def stamps(self) -> Mapping[str, int]:
        """The Makefiles are evaluated otherwise if other options are numbers or strings, so those have a stamp too."""
        request = self.request
        scalars = sorted({entry.name for entry in request.tree.entries if entry.type in SCALAR_TYPES})
        return request.snapshot().stamps | {"": int.from_bytes(digest(request.files.root, *scalars)[:7]) + 1}

    def awaited(self) -> Iterable[str]:
        self._search()
        summaries = self.code.index.summaries.values() if self.code.index else ()
        return set("".join([summary.tests for summary in summaries if not summary.mentions]).split())

    def facts(self, files: Collection[str] | None) -> set[Fact]:
        if not self._has_prefix:
            return set()
        if files is None:
            self._search()
            snapshot = self.request.snapshot()
            return self._facts.of_all() | self._tops(path for path in snapshot.paths if path.endswith(TOP_NAMES))
        texts = self.request.tree.texts
        others = [path for path in files if not os.path.isabs(path) and self._may_say_something(path, texts.get(path))]
        return self._tops(files) | (self._facts.of(others) if others else set())

    def _may_say_something(self, path: str, kconfig: str | None) -> bool:
        """A Kconfig file says nothing to code that its tree does not, unless it is code as well."""
        if kconfig is None and self.like:
            kconfig = self.like.request.tree.texts.get(path)
        return kconfig is None or self.accepts(path)

    def _tops(self, paths: Iterable[str]) -> set[Fact]:
        """Return a fact for each of these files that makes its folder another tree, and each that the tree knows of."""
        tops = (path for path in paths if "/" in path and path.rpartition("/")[2] in TOP_NAMES)
        read, text = self.request.tree.texts, self.request.files.text_or_empty
        found = [path for path in tops if path not in read and MAIN_MENU.search(text(path))]
        return {("top", folder_of(path)) for path in (*found, *self.request.tree.foreign_tops)}

    def readers_of_facts(self, facts: Collection[Fact]) -> Iterable[Unit]:
        found = [Unit(".", _OPTIONS)] * self._judges_options
        if own := [fact for fact in facts if fact[0] not in (KCONFIG_FILE, "top")]:
            paths = self._facts.readers(own)
            found += self.units((), ["."]) if paths is None else map(Unit, paths)
        if folders := [fact[1] for fact in facts if fact[0] == "top"]:
            found += (Unit(path) for path in self.request.snapshot().paths if is_within(path, folders))
        return found

    def readers_of_options(self, touched: Touched, among: Collection[Unit] | None = None) -> Iterable[Unit]:
        if not self._has_prefix:
            return ()
        names = touched.values | touched.definitions
        return map(Unit, self._facts.with_dependants(self._facts.mentioning(names) | self._facts.built_through(names)))

    # Judging

    def prepare_to_ask(self, units: Sequence[Unit]) -> None:
        if is_large(units):
            encode_and_simulate(self.request.analysis(), self.request.tree.definitions)

    @cached_property
    def _asked_again(self) -> SourceQuestions:
        return SourceQuestions(self.request.analysis())

    def still_holds(self, questions: bytes) -> bool:
        return self._asked_again.still_hold(questions)

    def prepare(self, units: Sequence[Unit]) -> None:
        """Search the whole tree, unless a few files have no claim even without that.

        What other files define and include can only refute a claim, or show how a file that no Makefile names is built.
        """
        if not self.code.index and (is_large(units) or any(map(self._needs_search, units))):
            self._search()
        self.request.announce(self.title)
        self.prepare_to_ask(units)

    def _needs_search(self, unit: Unit) -> bool:
        code, path = self.code, unit.path
        is_stray = code.build.is_known and path.endswith(UNIT_SUFFIXES) and path not in code.build.sources
        if unit.line or (is_stray and (source := code.source(path)) and source.blocks.blocks):
            return True
        return bool(self._claims(unit, self._rules))

    def judge(self, units: Sequence[Unit], rules: Container[str], wanted: Wanted) -> Iterator[tuple[Unit, Outcome]]:
        code, questions, own = self.code, self.sources.questions, [rule for rule in self._rules if rule.name in rules]
        for unit in units:
            self.request.meter.check()
            questions.start()
            claims = self._claims(unit, own)
            (names, asked), has_never = questions.noted(), questions.has_never
            if unit.line:
                yield unit, self.outcome_of(claims, wanted)
                continue
            # An explanation reads all the conditions around a claim, and so may whatever asked in another way.
            if claims or not asked:
                names.update(options_in(code.compiled(unit.path)))
            reads, skip = " " + " ".join(names | self._facts.names_in(unit.path)), code.skipped.of(unit.path)
            yield (
                unit,
                self.outcome_of(claims, wanted)._replace(
                    reads=reads, questions=asked, has_never=has_never or not asked, skips=[skip] if skip else ()
                ),
            )

    def _claims(self, unit: Unit, rules: Sequence[SourceRule]) -> list[Claim]:
        request, code, sources, path = self.request, self.code, self.sources, unit.path
        exemptions, claims = request.layout.settings.exemptions, list[Claim]()
        if unit.line:
            claims += (claim for rule in rules if rule.of_options for claim in rule.of_options(sources, [path]))
            return [claim for claim in claims if not is_exempt(request.tree, claim, exemptions)]
        is_make = code.is_build_file(path) and not path.endswith(UNIT_SUFFIXES)
        is_own = not is_host_path(path)
        source = (
            code.source(path)
            if is_own and is_c(path) and not is_make and (self._asks(path) or path not in code.build.sources)
            else None
        )
        for rule in rules:
            claims += rule.in_code(sources, source) if rule.in_code and source else ()
            claims += rule.in_makefile(sources, path) if rule.in_makefile and is_own and is_make else ()
            claims += rule.of_listed(sources, path) if rule.of_listed and path in code.build.sources else ()
        shown = [claim for claim in claims if request.hints or not claim.is_hint]
        return unexempt(shown, lambda path: code.snapshot.text(path) or "", exemptions, request.tree.dialect.prefix)

    # Notes

    def notes(self, files: Sequence[str], folders: Sequence[str], skipped: Skipped) -> list[str]:
        if not self._has_prefix:
            return ["Makefiles and C are not judged, since no prefix tells this tree's options from other names"]
        self._other_trees.refuse(files)
        skipped.update(self.code.skipped)
        skipped.refuse(files)
        left_out = self._other_trees.under(folders)
        left_out.update(skipped.only(lambda path: not is_host_path(path)))
        notes = left_out.notes() + self._other_trees.note_on_shared_code()
        if not self.code.build.is_known:
            notes.append(
                "this tree has no Kbuild Makefiles, so each C file is taken to be built in every configuration"
            )
        return notes

    def notes_of_change(self, changed: Collection[str], skipped: Skipped, has_findings: bool) -> list[str]:
        skipped.update(self._code.skipped if self._code else ())
        notes = skipped.only(lambda path: path in changed and not is_host_path(path)).notes()
        if has_findings and may_be_sparse(checkout_of(self.request.files.root)):
            notes.append("in a sparse checkout, a C file that is left out may define a name or include a source")
        return notes


INPUTS = SourceInputs
