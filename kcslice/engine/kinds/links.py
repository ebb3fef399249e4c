"""What the sources define and use. Each source is a unit, and so is each listed object that has none."""

from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Self

from kcslice.analysis.links.gaps import Gaps
from kcslice.analysis.links.links import Links
from kcslice.analysis.links.reach import reached
from kcslice.builds.code import Code
from kcslice.builds.links.linkers import LINKERS, linker_of
from kcslice.builds.links.program import SOURCES, Program
from kcslice.engine.exemptions import unexempt
from kcslice.engine.inputs import Fact, Inputs, Outcome, Touched, Unit, Wanted
from kcslice.engine.request import Request
from kcslice.engine.scheduling import is_large
from kcslice.engine.steering import encode_and_simulate
from kcslice.reading.snapshot import is_host_path
from kcslice.rules.catalogue import to_run
from kcslice.rules.links._rule import LinkRule
from kcslice.rules.rule import Kind
from kcslice.skipped import Skipped
from kcslice.stored import digest
from kcslice.text import listing

_NOT_JUDGED = f"links are not judged, since this is no tree of {listing([each.name for each in LINKERS], word='or')}"
_NEEDS_BASE = "links are not judged, since that takes the kernel's sources; name that tree with --base DIR"
_WORTH_ALL_HEADERS = 4000
"""Units."""


class LinkInputs(Inputs):
    kind = Kind.LINKS
    title = "links"
    is_severity_sure = True
    worth_keeping = 200

    def __init__(self, request: Request, like: Self | None = None, code: Code | None = None) -> None:
        """With `code`, the Makefiles are not read again."""
        super().__init__(request, like)
        self._code = code

    @cached_property
    def program(self) -> Program | None:
        request, like = self.request, self.like
        lender = like.__dict__.get("program") if like else None
        return Program.of(
            self._code or request.code(lender and lender.code), request.tree.arch_names(request.focus), lender
        )

    @cached_property
    def gaps(self) -> Gaps:
        assert self.program
        self.program.read(self.request.jobs, partial(self._progress, "reading definitions"))
        return Gaps(Links(self.request.analysis(), self.program))

    def _progress(self, step: str, done: int, total: int) -> None:
        if total > self.worth_keeping:
            self.request.announce(f"{step}, {done:,} of {total:,} files")
        self.request.meter.check()

    # Units

    def accepts(self, path: str) -> bool:
        return Kind.LINKS in self.request.layout.settings.include and path.endswith(SOURCES)

    def units(self, files: Sequence[str], folders: Sequence[str]) -> list[Unit]:
        if not (folders or any(path.endswith(SOURCES) for path in files)) or not self.program:
            return []
        inside = tuple("" if folder == "." else folder + "/" for folder in folders)
        paths = {*self.program.parts[0].sources, *self.program.code.build.sources} if folders else ()
        return self.present(Unit(path) for path in (*files, *(path for path in paths if path.startswith(inside))))

    def present(self, units: Iterable[Unit]) -> list[Unit]:
        program = self.program
        paths = {unit.path for unit in units if unit.path.endswith((*SOURCES, ".o")) and not is_host_path(unit.path)}
        return [Unit(path) for path in sorted(paths) if program and (program.exists(path) or program.listings(path))]

    # What the units read. Any file can define a name that any other uses, so a whole check reads everything.

    def stamps(self) -> Mapping[str, int]:
        parts = self.program.parts if self.program else []
        return {part.prefix + path: stamp for part in parts for path, stamp in part.code.snapshot.stamps.items()}

    def facts(self, files: Collection[str] | None) -> set[Fact]:
        stamps = self.stamps()
        unsettled = (self.program.text(path) for path in sorted(stamps) if not stamps[path]) if self.program else ()
        return {("files", digest(repr(sorted(stamps.items())), *unsettled).hex())}

    def readers_of_facts(self, facts: Collection[Fact]) -> Iterable[Unit]:
        return self.units((), ["."])

    def readers_of_options(self, touched: Touched, among: Collection[Unit] | None = None) -> Iterable[Unit]:
        return self.units((), ["."])

    def reached_by(self, before: Inputs, files: Collection[str], options: Collection[str]) -> list[Unit]:
        assert isinstance(before, LinkInputs)
        # Finding out that a tree is of another project takes no Makefile.
        is_judged = linker_of(self.request.files) or self.request.tree.dialect.is_module
        if not is_judged or not self.program:
            return []
        if not before.program:
            return self.units((), ["."])
        return list(
            map(Unit, reached(lambda: before.gaps.links, self.gaps.links, sorted(files), options, self.request.jobs))
        )

    # Judging

    def prepare(self, units: Sequence[Unit]) -> None:
        request, program = self.request, self.gaps.links.program
        if len(units) >= _WORTH_ALL_HEADERS:
            program.read_headers(request.jobs, partial(self._progress, "reading headers"))
        if is_large(units):
            encode_and_simulate(request.analysis(), request.tree.definitions)
        request.announce("links")

    def judge(self, units: Sequence[Unit], rules: Container[str], wanted: Wanted) -> Iterator[tuple[Unit, Outcome]]:
        request, gaps = self.request, self.gaps
        program, settings = gaps.links.program, request.layout.settings
        own = [rule for rule in to_run(LinkRule, settings.rules, request.hints) if rule.name in rules]
        for unit in units:
            request.meter.check()
            claims = [claim for rule in own for claim in rule.check(gaps, unit.path)]
            claims = unexempt(claims, program.text, settings.exemptions, request.tree.dialect.prefix)
            program.note_fault(unit.path)
            skip = program.code.skipped.of(unit.path)
            yield unit, self.outcome_of(claims, wanted)._replace(skips=[skip] if skip else ())
        if not request.meter.is_forked:
            program.save()

    def notes(self, files: Sequence[str], folders: Sequence[str], skipped: Skipped) -> list[str]:
        if not self.program:
            return [_NEEDS_BASE if self.request.tree.dialect.is_module else _NOT_JUDGED]
        skipped.refuse(files)
        return skipped.notes()


INPUTS = LinkInputs
