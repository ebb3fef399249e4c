"""Judges configuration files."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from kcslice.analysis.findings import Finding, Report, in_order
from kcslice.analysis.wording import listing
from kcslice.check.exemptions import unexempt
from kcslice.errors import KcsliceError
from kcslice.logic.budget import ExhaustedError
from kcslice.reading.config import names, search
from kcslice.reading.config.builds import Build, Role
from kcslice.reading.config.lines import ConfigFile
from kcslice.reading.config.plans import Planner
from kcslice.reading.config.shelf import Shelf
from kcslice.rules.catalogue import to_run
from kcslice.rules.configs._rule import ConfigRule, Evidence
from kcslice.text import UnreadableError

if TYPE_CHECKING:
    from kcslice.analysis.configs.survey import Loss, Survey
    from kcslice.check.kinds import Request

_CODE = (".c", ".h", ".S", ".cpp", ".mk", ".py", ".sh", ".md", ".rst", ".cmake")


def accepts(request: "Request", path: str) -> bool:
    """By its name, or because it holds more assignments than other lines."""
    if names.has_possible_name(path):
        return True
    if path.endswith(_CODE) or path.rpartition("/")[2].startswith(("Makefile", "Kbuild", "Kconfig")):
        return False
    if request.config:
        return True
    try:
        file = Shelf(request.tree, request.files).file(path)
    except UnreadableError:
        return False
    return file.is_generated or sum(line.name in request.tree.definitions for line in file.lines) > len(file.flaws)


def check(request: "Request", files: Sequence[str], folders: Sequence[str]) -> Report:
    if request.on_rule:
        request.on_rule("configuration files")
    docket = Docket(request)
    docket.add_named(files)
    docket.add_found(path for folder in folders for path in names.walk(request.files, folder) if path not in files)
    if folders and not docket.builds:
        docket.notes.append(f"no configuration file of this tree was found in {listing(folders)}")
    return docket.report(files)


def check_text(request: "Request", path: str, text: str) -> Report:
    """The findings in an editor's buffer."""
    docket = Docket(request)
    docket.shelf.file(path, text)
    docket.add_named([path])
    report = docket.report([path])
    report.findings = [finding for finding in report.findings if finding.path == path]
    return report


class Docket:
    """The builds to judge, and what was left out."""

    def __init__(self, request: "Request") -> None:
        self.request = request
        self.shelf = Shelf(request.tree, request.files)
        self.builds: list[Build] = []
        self.notes = self.shelf.notes
        self._planner = Planner(self.shelf, request.focus)
        self._obstructed: list[Build] = []

    def add_named(self, paths: Sequence[str]) -> None:
        tree, base = self.request.tree, self.request.config
        others = [path for path in paths if not search.is_configuration(tree, self.shelf.file(path))]
        if others:
            self.notes.append(f"left alone, since no line sets a Kconfig option: {listing(others, 4)}")
        paths = [path for path in paths if path not in others]
        if base and paths:
            if self.shelf.file(base).flaws and not search.is_configuration(tree, self.shelf.file(base)):
                raise KcsliceError(f"{base}: no line sets a Kconfig option, so it is no base for --config")
            self._add(self._planner.merged(base, paths))
        else:
            self._add(build for path in paths for build in self._planner.builds(path))

    def add_found(self, paths: Iterable[str]) -> None:
        """Of these files, those that configure this tree on an architecture that is asked for."""
        request, foreign = self.request, []
        for path in names.candidates(paths):
            request.meter.check()
            try:
                if path in request.tree.texts or not search.is_configuration(
                    request.tree, file := self.shelf.file(path)
                ):
                    continue
            except UnreadableError as error:
                if names.has_sure_name(path) and request.files.exists(path):
                    self.notes.append(f"{path} is not judged, since it {error.cause.removeprefix('it ')}")
                continue
            if search.is_for_tree(request.tree, request.files, file):
                builds = self._planner.merged(request.config, [path]) if request.config else self._planner.builds(path)
                self._add(build for build in builds if (build.arches or build.arch) & request.focus)
            elif file.lines:
                foreign.append(path)
        included = {layer.file.path for build in self.builds for layer in build.layers if layer.role is Role.INCLUDED}
        self.builds = [build for build in self.builds if not build.is_fragment or build.path not in included]
        if foreign:
            self.notes.append(
                f"not judged, since they seem to configure another tree: {listing(foreign, 4)}; name a file to judge it"
            )

    def _add(self, builds: Iterable[Build]) -> None:
        for build in builds:
            if file := next((layer.file for layer in build.layers if layer.file.obstacle), None):
                self.notes.append(f"{build.path} is not judged, since in {file.path} {file.obstacle}")
                self._obstructed.append(build)
            else:
                self.builds.append(build)

    @property
    def files(self) -> list[ConfigFile]:
        layers = (layer for build in (*self.builds, *self._obstructed) for layer in build.layers)
        return list({layer.file.path: layer.file for layer in layers if layer.role is not Role.BASE}.values())

    def survey(self) -> "Survey":
        from kcslice.analysis.configs.survey import Survey

        return Survey(self.request.tree, self.builds, self.request.meter)

    def findings(self, survey: "Survey", losses: Sequence["Loss"], files: Sequence[ConfigFile]) -> list[Finding]:
        """Of the rules that are asked for, without those that the user has hidden."""
        request, settings = self.request, self.request.layout.settings
        evidence = Evidence(survey, losses, files)
        found = [
            finding for rule in to_run(ConfigRule, settings.rules, request.hints) for finding in rule.check(evidence)
        ]
        texts = {layer.file.path: layer.file for build in (*self.builds, *self._obstructed) for layer in build.layers}
        return unexempt(found, lambda p: "\n".join(texts[p].texts), settings.exemptions, request.tree.dialect.prefix)

    def report(self, named: Sequence[str]) -> Report:
        """For a file that the user named, "no findings" would mislead where it needs a base or an absent file. So
        those hints come unasked."""
        from kcslice.analysis.configs.survey import Fate

        report, hints = Report(), self.request.hints
        try:
            survey = self.survey()
            losses = survey.losses(hints) if "ineffective-setting" in self.request.layout.settings.rules else []
            if unjudged := [
                loss for loss in losses if loss.fate is Fate.FOREIGN and loss.wishes.build.path not in named
            ]:
                options = listing(dict.fromkeys(loss.wish.name for loss in unjudged), 4)
                self.notes.append(f"not judged, since only absent files can define them: the lines for {options}")
            losses = [loss for loss in losses if loss.fate is not Fate.FOREIGN or loss.wishes.build.path in named]
            shown = [
                loss
                for loss in losses
                if hints or not loss.is_hint or (loss.wishes.build.path in named and loss.is_news)
            ]
            report.findings = in_order(self.findings(survey, shown, self.files))
        except ExhaustedError as error:
            report.unknown = str(error)
        report.notes = list(dict.fromkeys(self.notes))
        return report
