"""After any edits, the results are those of a fresh start."""

import os
import random
from dataclasses import replace

import pytest

from kcslice.live import subsystems
from kcslice.live.file_findings import FileFindings
from kcslice.live.forced_values import ForcedValues
from kcslice.live.subsystems import Subsystems
from kcslice.logic.budget import Budget, Meter
from kcslice.queries.formulas import Formula
from kcslice.workspace import Workspace
from tests.lsp.editor import until
from tests.lsp.random_edits import HEADS, Typist

SEEDS = sorted({*range(int(os.environ.get("KCSLICE_EDIT_SEEDS", "3"))), 7, 19, 109})
"""The last three each once showed a fault."""
EDITS = 25


def comparable(findings):
    """Any witness will do, and which one is found depends on the order in which the gates were made."""
    return [replace(finding, settings={}, settings_arch="", assumes=()) for finding in findings]


def write(root, path, text):
    if text is None:
        (root / path).unlink(missing_ok=True)
    else:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)


@pytest.mark.parametrize("seed", SEEDS)
def test_random_edits_give_what_a_fresh_start_gives(make_tree, monkeypatch, seed):
    if seed % 3 == 2:
        monkeypatch.setattr("kcslice.live.file_findings.MAX_GATES", 200)
    typist, dice = Typist(seed), random.Random(seed)
    root, saved = make_tree(typist.files), make_tree(typist.files, "saved")
    workspace, other = Workspace(root), Workspace(root)
    ledger, news, counts = (
        FileFindings(workspace, hints=True),
        FileFindings(other, False, only_new=True),
        Subsystems(workspace),
    )
    old = {finding.key for finding in Workspace(root).check(hints=False).findings}
    consequences = ForcedValues()
    for step in range(EDITS):
        path = typist.edit()
        write(saved, path, typist.files[path])
        if is_saved := dice.random() < 0.3:
            write(root, path, typist.files[path])
        for each in (workspace, other):
            each.use_disk(path) if is_saved else each.set_text(path, typist.files[path])
        ledger.advance()
        news.advance()
        fresh = Workspace(saved)
        expected = comparable(fresh.check().findings)
        if dice.random() < 0.3:
            assert comparable(ledger.report_all(list(fresh.tree.texts), Budget(), lambda: None).findings) == expected
        # Files are passed over at times, as they are when a newer edit cancels the work.
        for file in (file for file in fresh.tree.texts if dice.random() < 0.8):
            here = [finding for finding in expected if finding.path == file]
            assert comparable(ledger.report(file).findings) == here, (step, file)
            fresh_news = [finding for finding in here if finding.severity != "hint" and finding.key not in old]
            assert comparable(news.report(file).findings) == fresh_news, (step, file)
        subsystem = counts.around("mm/Kconfig", lambda: None)
        assert subsystem.shares == Subsystems(fresh).around("mm/Kconfig", lambda: None).shares, step
        for name in list(subsystem.shares)[:2]:
            implied = consequences.of(workspace.tree, subsystem.arch, name, Meter())
            assert implied == ForcedValues().of(fresh.tree, subsystem.arch, name, Meter()), (step, name)


async def test_a_burst_of_edits_leaves_the_server_with_the_diagnostics_of_a_fresh_one(make_tree, start_editor):
    typist = Typist(1)
    root = make_tree(typist.files)
    editor = await start_editor(root, settings={"wholeTree": True})
    opened = list(HEADS)[:3]
    for file in opened:
        editor.open(file)
    await editor.diagnostics(opened[0])
    for _ in range(40):
        path = typist.edit()
        editor.set_text(path, typist.files[path]) if path in opened else write(root, path, typist.files[path])
    fresh = Workspace(root)
    for file in opened:
        fresh.set_text(file, typist.files[file])
    expected = {
        (f.path, f.line, f.rule, f.message) for f in fresh.check().findings if f.path in opened or f.severity != "hint"
    }

    def shown():
        return {
            (file, d.range.start.line + 1, d.code, d.message.split("\n")[0].partition(" (on ")[0])
            for file in typist.files
            for d in editor.current(file) or ()
        }

    assert {path for path, *_ in expected} - set(opened)
    await until(lambda: shown() == expected, "the diagnostics of a fresh start")


@pytest.fixture
def compiled(monkeypatch):
    """The paths of each slice that is compiled."""
    paths, compile_formula = [], Formula.estimates

    def record(formula, *arguments):
        paths.append(formula.paths)
        return compile_formula(formula, *arguments)

    monkeypatch.setattr(Formula, "estimates", record)
    return paths


def test_a_subsystem_is_compiled_again_only_if_its_formula_changed(gadget, compiled):
    workspace = Workspace(gadget)
    counts, file = Subsystems(workspace), "drivers/bus/Kconfig"

    def count_after(path, old, new):
        workspace.set_text(path, workspace.tree.texts[path].replace(old, new))
        return counts.around(file, lambda: None).count, len(compiled)

    first, _ = count_after(file, "", "")
    assert count_after(file, "The console starts", "It starts") == (first, 1)
    assert count_after("drivers/Kconfig", 'bool "Watchdog timer"', "bool") == (first, 1)
    count, compilations = count_after("drivers/Kconfig", 'bool "General-purpose pins"', "bool\n\tdefault n")
    assert (count < first, compilations) == (True, 2)


@pytest.mark.parametrize(("old", "new", "compilations"), [("Serial port", "UART", 1), ("UART = y", "UART", 2)])
def test_an_edit_cancels_a_compilation_only_if_it_changes_the_formula(gadget, monkeypatch, old, new, compilations):
    workspace, file = Workspace(gadget), "drivers/bus/Kconfig"
    text, started, compile_formula = workspace.tree.texts[file].replace(old, new), [], Formula.estimates

    def compile_with_a_poll(formula, budget, progress):
        started.append(formula)
        progress()
        return compile_formula(formula, budget, progress)

    monkeypatch.setattr(Formula, "estimates", compile_with_a_poll)
    count = Subsystems(workspace).around(file, lambda: workspace.set_text(file, text)).count
    assert len(started) == compilations
    monkeypatch.setattr(Formula, "estimates", compile_formula)
    assert count == workspace.count(["drivers/bus"]).count


def test_the_file_alone_is_compiled_where_its_folder_is_too_large(gadget, monkeypatch):
    workspace = Workspace(gadget)
    assert Subsystems(workspace).around("drivers/Kconfig", lambda: None).path == "drivers"
    monkeypatch.setattr(subsystems, "MAX_FOLDER_ENTRIES", 10)
    assert Subsystems(workspace).around("drivers/Kconfig", lambda: None).path == "drivers/Kconfig"


def test_a_folder_that_exceeds_its_budget_is_not_tried_after_each_edit(gadget, compiled):
    workspace, file = Workspace(gadget), "drivers/Kconfig"
    counts = Subsystems(workspace, seconds=0)
    assert "time budget" in counts.around(file, lambda: None).reason
    workspace.set_text(file, workspace.tree.texts[file].replace("depends on GPIO", ""))
    counts.around(file, lambda: None)
    assert compiled == [("drivers",), (file,), (file,)]


def test_a_ledger_starts_from_kept_findings_only_while_the_tree_is_the_same(make_tree):
    filler = "".join(f'config F{number}\n\tbool "F"\n' for number in range(3))
    files = {"Kconfig": 'source "a"\nsource "b"\n', "a": filler, "b": 'config B\n\tbool "B"\n\tdepends on F1 && !F1\n'}
    root = make_tree(files)
    expected = Workspace(root).check().findings
    workspace = Workspace(root)
    ledger = FileFindings(workspace, hints=False)
    ledger.recall()
    gates = len(ledger.analysis.circuit.gates)
    assert (ledger.is_clean("a"), ledger.report("b").findings) == (True, expected)
    assert len(ledger.analysis.circuit.gates) == gates
    workspace.set_text("b", files["b"].replace("!F1", "!F2"))
    ledger.advance()
    assert ledger.report("b").findings == []
    edited = FileFindings(workspace, hints=False)
    edited.recall()
    assert not edited.is_clean("a")


def test_an_edit_leaves_the_files_alone_that_it_cannot_affect(gadget):
    workspace = Workspace(gadget)
    ledger = FileFindings(workspace, hints=False, only_new=True)
    workspace.set_text("net/Kconfig", workspace.tree.texts["net/Kconfig"] + '\nconfig NEW\n\tbool "New"\n')
    ledger.advance()
    assert {path for path in workspace.tree.texts if not ledger.is_clean(path)} == {"net/Kconfig"}
    for text in (
        workspace.tree.texts["drivers/Kconfig"].replace("GPIO", "PINS"),
        workspace.tree.texts["drivers/Kconfig"],
    ):
        workspace.set_text("drivers/Kconfig", text)
        ledger.advance()
        assert ledger.is_clean("drivers/bus/Kconfig") == ("GPIO" in text)
    workspace.set_text("not/sourced", "")
    ledger.advance()
    assert {path for path in workspace.tree.texts if not ledger.is_clean(path)} == {"net/Kconfig"}


def test_a_sourced_file_follows_the_block_around_it_as_that_loses_its_end_and_gets_it_back(make_tree):
    closed = 'if n\nsource "inner"\nendif\n'
    workspace = Workspace(make_tree({"Kconfig": closed, "inner": 'config A\n\tbool "A"\n'}))
    for text, rule in [(closed, "dead-option"), (closed[:-4], "syntax-error"), (closed, "dead-option")]:
        workspace.set_text("Kconfig", text)
        assert [finding.rule for finding in workspace.check().findings] == [rule]
