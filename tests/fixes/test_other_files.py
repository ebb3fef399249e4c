"""A fix that edits another file than the one with its finding."""

import json
from dataclasses import replace
from importlib import import_module

import pytest
from kcslice_lsp.abilities import Abilities
from kcslice_lsp.documents import Document, DocumentLanguage
from kcslice_lsp.features.edits import of_fix
from kcslice_lsp.features.view import DocumentView

from kcslice import Fix, Workspace
from tests.cli.repositories import document, option, run

FIX = Fix("Define SPEED", 3, 1, 3, 1, option("SPEED"), True, "Kconfig")
CHECK = "check", "card.c", "--select", "undefined-symbol"


@pytest.fixture
def root(make_tree, monkeypatch):
    """Return a tree in which the rule for undefined names in C offers to define the name."""
    module = import_module("kcslice.rules.sources.undefined_symbol")
    details = module.Details
    monkeypatch.setattr(module, "Details", lambda *words, **named: replace(details(*words, **named), fix=FIX))
    code = "#ifdef CONFIG_SPEED\nint x;\n#endif\n"
    return make_tree({"Kconfig": option("CARD"), "Makefile": "obj-$(CONFIG_CARD) += card.o\n", "card.c": code})


def test_json_and_sarif_name_the_file(root):
    [finding] = document(root, *CHECK)["findings"]
    assert (finding["path"], finding["fix"], finding["fix_elsewhere"]["path"]) == ("card.c", None, "Kconfig")
    log = json.loads(run(root, *CHECK, "--format", "sarif").out)
    [change] = log["runs"][0]["results"][0]["fixes"][0]["artifactChanges"]
    assert change["artifactLocation"]["uri"] == "Kconfig"


def test_the_server_edits_that_file(root):
    workspace = Workspace(root)
    opened = Document((root / "card.c").as_uri(), str(root / "card.c"), DocumentLanguage.SOURCE, 1, "")
    view = DocumentView(opened, "card.c", [workspace.tree], Abilities(), str(root), workspace.files)
    at = {"line": 2, "character": 0}
    edits = [{"range": {"start": at, "end": at}, "newText": FIX.text}]
    assert of_fix(view, FIX) == {"changes": {(root / "Kconfig").as_uri(): edits}}


def test_the_fix_is_proved_and_written_to_that_file(root):
    assert "+++ b/Kconfig\n" in run(root, *CHECK, "--diff").out
    assert run(root, *CHECK, "--fix").out.startswith("no findings")
    assert (root / "Kconfig").read_text() == option("CARD") + FIX.text
