"""Imports go one way, and each library is known to one layer."""

import ast
from pathlib import Path

import pytest

PROJECT = Path(__file__).parent.parent
BASE = {"errors", "text", "store", "__version__"}
MAY_IMPORT = {
    "reading": set(),
    "logic": set(),
    "ddnnf": {"logic"},
    "encoding": {"reading", "logic"},
    "rules": {"reading", "logic", "encoding"},
    "workspace": {"reading", "logic", "ddnnf", "encoding", "rules"},
    "output": {"reading", "logic", "ddnnf", "rules", "workspace"},
    "cli": {"reading", "logic", "ddnnf", "rules", "workspace", "output", "kcslice_lsp"},
    "lsp": {"reading", "logic", "ddnnf", "rules", "workspace", "output", "kcslice_lsp"},
}
HOMES = {"kconfiglib": {"reading"}, "pysat": {"logic", "ddnnf"}, "pygls": {"lsp"}, "lsprotocol": {"lsp"}}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_go_one_way(layer):
    files = list((PROJECT / "lsp" if layer == "lsp" else PROJECT / "kcslice" / layer).rglob("*.py"))
    assert files
    wrong = []
    for path in files:
        for top, *rest in imports(path):
            used = rest[0] if top == "kcslice" else top
            if top.startswith("kcslice") and used not in {layer, *BASE, *MAY_IMPORT[layer]}:
                wrong.append((path.name, used))
            if layer not in HOMES.get(top, {layer}):
                wrong.append((path.name, top))
    assert wrong == []


def test_every_subpackage_is_a_layer():
    assert {path.parent.name for path in PROJECT.glob("kcslice/*/__init__.py")} == set(MAY_IMPORT) - {"lsp"}
