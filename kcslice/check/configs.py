"""Judges configuration files."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from kcslice.analysis.findings import Finding, Report
from kcslice.analysis.wording import listing
from kcslice.check.exemptions import unexempt
from kcslice.reading.config import names
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.rules.configs._check import ConfigCheck
from kcslice.text import UnreadableError

if TYPE_CHECKING:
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
        file = ConfigFileCache(request.tree, request.files).file(path)
    except UnreadableError:
        return False
    return file.is_generated or sum(line.name in request.tree.definitions for line in file.lines) > len(file.flaws)


def check(request: "Request", files: Sequence[str], folders: Sequence[str]) -> Report:
    if request.on_rule:
        request.on_rule("configuration files")
    checked = config_check(request)
    checked.add_named(files)
    found = (path for folder in folders for path in names.walk(request.files, folder, checked.skipped))
    checked.add_found(path for path in found if path not in files)
    if folders and not checked.builds:
        checked.notes.append(f"no configuration file of this tree was found in {listing(folders)}")
    report = checked.report(files)
    report.findings = shown(request, checked, report.findings)
    return report


def check_text(request: "Request", path: str, text: str) -> Report:
    """The findings in an editor's buffer."""
    checked = config_check(request)
    checked.cache.file(path, text)
    checked.add_named([path])
    report = checked.report([path])
    report.findings = shown(request, checked, [finding for finding in report.findings if finding.path == path])
    return report


def config_check(request: "Request") -> ConfigCheck:
    rules = request.layout.settings.rules
    return ConfigCheck(request.tree, request.files, request.focus, request.meter, rules, request.hints, request.config)


def shown(request: "Request", checked: ConfigCheck, findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings that the user has not hidden."""
    return unexempt(findings, checked.text, request.layout.settings.exemptions, request.tree.dialect.prefix)
