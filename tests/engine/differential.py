"""Holds every caller of the engine to whole checks without a cache, over random changes."""

import contextlib
import io
import json
import shutil
import subprocess
import time
from collections import Counter
from dataclasses import replace

from kcslice import Settings, Workspace, store
from kcslice.analysis.sources.losses import joined_to_new_options
from kcslice.cli.main import main
from kcslice.compare.comparison import later_paths
from kcslice.engine import options, scheduling
from kcslice.engine.kinds.configs import ConfigInputs
from kcslice.engine.kinds.sources import SourceInputs
from kcslice.engine.subtraction import known, moved, new_among, placeless
from kcslice.git.changes import ChangedFile
from kcslice.live.file_findings import FileFindings
from kcslice.live.open_sources import OpenSources
from kcslice.live.source_findings import judge
from kcslice.logic import prover
from kcslice.logic.budget import Meter
from kcslice.reading import snapshot
from tests.engine.projects import Project

CHANGES_OF_A_TREE = 10
SETTINGS = Settings(include=("configs", "sources"))
CALLERS = ("--staged", "--since", "--patch")


def lower_thresholds(monkeypatch):
    """Make every cache and shortcut start at once."""
    monkeypatch.setattr(scheduling, "WORTH_A_FORK", 0)
    monkeypatch.setattr(options, "WORTH_ABSORBING", 0)
    monkeypatch.setattr(ConfigInputs, "worth_keeping", 0)
    monkeypatch.setattr(SourceInputs, "worth_keeping", 0)
    monkeypatch.setattr(snapshot, "SETTLED_NS", 0)
    monkeypatch.setattr(prover, "_WORTH_STEERING", 0)
    for name in ("builds.index", "reading.kbuild.makefiles", "reading.kconfig.cache"):
        monkeypatch.setattr(f"kcslice.{name}._WORTH_SAVING", 0)


def git(root, *words):
    command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words]
    return subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout


def write(root, old, new):
    time.sleep(0.005)  # The clock that stamps files moves in steps.
    for path in old.keys() - new.keys():
        (root / path).unlink()
    for path, text in new.items():
        if old.get(path) != text:
            (root / path).parent.mkdir(parents=True, exist_ok=True)
            (root / path).write_text(text)


def command_line(root, hints, *words):
    """Return what `check` reports, as the rule, option, place, severity and architectures of each finding."""
    from kcslice.cli import check

    out, needs_hints = io.StringIO(), check._needs_hints
    check._needs_hints = lambda _: hints  # JSON always has them.
    try:
        with contextlib.chdir(root), contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()) as said:
            assert main(["check", "--format", "json", "--jobs", "1", *words]) in (0, 1), said.getvalue()
    finally:
        check._needs_hints = needs_hints
    fields = ("rule", "symbol", "path", "line", "column", "severity")
    return [(*(f[name] or "" for name in fields), tuple(f["arches"])) for f in json.loads(out.getvalue())["findings"]]


def gist(finding):
    return finding.rule, finding.symbol, finding.path, finding.line, finding.column, finding.severity, finding.arches


def brought(before, after, changes):
    """Return the findings of one whole check less those of another. Each comes with its workspace."""
    renames = later_paths(changes)
    old = [moved(known(f.key, f.severity, f.arches, before[0].arches), renames) for f in before[1].findings]
    return joined_to_new_options(new_among(after[1].findings, old), before[0].tree, after[0].tree)


def assert_same(found, expected, among, where):
    """Of findings that nothing but their place tells apart, any may be called the new one."""
    keys = {}
    for finding in among:
        keys.setdefault(gist(finding), set()).add(placeless(finding.key))
    missing, extra = (Counter(a) - Counter(b) for a, b in ((map(gist, expected), found), (found, map(gist, expected))))
    for one in list(extra.elements()):
        if alike := [other for other in +missing if keys.get(one, set()) & keys[other]]:
            missing[alike[0]] -= 1
            extra[one] -= 1
    assert not +missing and not +extra, f"{where}: missing {list(+missing)}, extra {list(+extra)}"


def whole(root, hints):
    with store.switched_off():
        workspace = Workspace(root, SETTINGS)
        return workspace, workspace.check(hints=hints)


class Editor:
    """What the server and the watcher keep, told of each change as a save on disk."""

    def __init__(self, root, hints):
        self.workspace, self.hints, self.sources = Workspace(root), hints, OpenSources()
        self.all, self.new = FileFindings(self.workspace, hints), FileFindings(self.workspace, hints, only_new=True)
        self.origin = None

    def compare(self, changed, cold, chance, where):
        workspace, (_, report) = self.workspace, cold
        self.origin = self.origin or cold
        # The server tells its workspace of the Kconfig files alone.
        workspace.files_changed(path for path in changed if path.endswith("Kconfig"))
        self.sources.files_changed(changed)
        kconfig = [f for f in report.findings if f.path in cold[0].tree.texts and f.rule != "unused-option"]
        for findings in (self.all, self.new):
            findings.advance()
        for path in chance.sample(sorted(workspace.tree.texts), 4):
            own = [plain(f) for f in kconfig if f.path == path]
            assert list(map(plain, self.all.report(path).findings)) == own, f"{where}: the editor, {path}"
            was = (f for f in self.origin[1].findings if f.path == path and f.rule != "unused-option")
            new = new_among(own, [known(f.key, f.severity, f.arches, workspace.arches) for f in was])
            found = [] if self.new.is_clean(path) else self.new.report(path).findings
            assert_same(list(map(gist, found)), new, own, f"{where}: the editor's news, {path}")
        request = workspace.request(self.hints, Meter())
        code = self.sources.code(request)
        for path in chance.sample(sorted(path for path in code.snapshot.paths if path.endswith((".c", ".h"))), 2):
            found = [f for f in judge(request, code, path).report.findings if not f.file]
            assert found == [f for f in report.findings if f.path == path], f"{where}: the editor, {path}"


def plain(finding):
    """Return it without what the findings of other kinds add to its message."""
    return replace(finding, message=finding.message.partition("; ")[0])


def compare_callers(root, seed, count=CHANGES_OF_A_TREE):
    """Make some changes to a random project, one after the other. Return the number of new findings."""
    project, hints, total = Project(seed), seed % 2 == 0, 0
    chance = project.random
    root.mkdir()
    shutil.rmtree(store.cache_folder(), ignore_errors=True)
    write(root, {}, project.texts)
    for words in (["init", "-q"], ["add", "-A"], ["commit", "-qm", "First"]):
        git(root, *words)
    before, editor = whole(root, hints), Editor(root, hints)
    editor.compare([], before, chance, f"seed {seed}")
    Workspace(root, SETTINGS).check(hints=hints)
    for number in range(count):
        old = project.texts
        project.change()
        new, caller, where = project.texts, chance.choice(CALLERS), f"seed {seed}, change {number}"
        changed = sorted(path for path in {*old, *new} if old.get(path) != new.get(path))
        is_cold, is_checked, words = chance.random() < 0.25, chance.random() < 0.7, [caller]
        with store.switched_off() if is_cold else contextlib.nullcontext():
            if caller == "--patch" and changed:
                # The patch is made in a copy, so that the tree's own files keep their stamps.
                git(root, "worktree", "add", "-q", "--detach", copy := root.with_name(f"{root.name}-{number}"))
                write(copy, old, new)
                git(copy, "add", "-A")
                (patch := copy / "change.diff").write_text(git(copy, "diff", "--cached"))
                found = command_line(root, hints, "--patch", str(patch))
                write(root, old, new)
            else:
                write(root, old, new)
                words = ["--since", "HEAD"] if caller != "--staged" else git(root, "add", "-A") or words
                found = command_line(root, hints, *words)
        after = whole(root, hints)
        changes = [
            ChangedFile(path, lambda p=path, t=old: t.get(p), lambda p=path, t=new: t.get(p)) for path in changed
        ]
        expected = brought(before, after, changes)
        assert_same(found, expected, after[1].findings, f"{where}, {caller}")
        if is_checked:
            assert Workspace(root, SETTINGS).check(hints=hints) == after[1], f"{where}: warm and cold"
        editor.compare(changed, after, chance, where)
        git(root, "add", "-A")
        git(root, "commit", "-qm", "Next", "--allow-empty")
        before, total = after, total + len(expected)
    return total
