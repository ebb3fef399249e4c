"""Imports go one way, and each library is known to one layer."""

import ast
import graphlib
import tomllib
from pathlib import Path

import pytest

PROJECT = Path(__file__).parent.parent
ROWS = [
    ("base",),
    ("logic",),
    ("ddnnf", "git"),
    ("reading",),
    ("builds",),
    ("encoding",),
    ("analysis",),
    ("fixes",),
    ("rules",),
    ("queries",),
    ("project",),
    ("engine",),
    ("workspace",),
    ("compare",),
    ("live",),
    ("output",),
    ("lsp",),
    ("cli",),
    ("__init__", "__main__"),
]
RANK = {layer: rank for rank, row in enumerate(ROWS) for layer in row}
NEVER = {"reading": {"logic", "ddnnf"}, "output": {"encoding.encoder"}, "lsp": {"logic.circuit"}}
HOMES = {"kconfiglib": {"reading"}, "pysat": {"logic", "ddnnf"}, "pygls": {"lsp"}, "lsprotocol": {"lsp"}}
MODULES = {
    ".".join((package, *path.relative_to(PROJECT / folder).with_suffix("").parts)).removesuffix(".__init__"): path
    for package, folder in (("kcslice", "kcslice"), ("kcslice_lsp", "lsp"))
    for path in (PROJECT / folder).rglob("*.py")
}


def layer_of(module):
    if module.startswith("kcslice_lsp"):
        return "lsp"
    first = MODULES[module].relative_to(PROJECT / "kcslice").parts[0]
    return first if not first.endswith(".py") else first[:-3] if first[:-3] in RANK else "base"


def imports(module):
    """With those inside functions and under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


@pytest.mark.parametrize("layer", RANK)
def test_a_layer_imports_only_from_those_before_it(layer):
    modules = [module for module in MODULES if layer_of(module) == layer]
    assert modules
    wrong = []
    for module in modules:
        for used in imports(module):
            if used not in MODULES:
                is_allowed = layer in HOMES.get(used.split(".")[0], {layer})
            else:
                is_allowed = layer_of(used) == layer or RANK[layer_of(used)] < RANK[layer]
                is_allowed &= not any(f"{used}.".startswith(f"kcslice.{other}.") for other in NEVER.get(layer, ()))
            wrong += [] if is_allowed else [(module, used)]
    assert wrong == []


def test_only_builds_knows_a_build_system():
    """Its reader is known to its part of `builds/`, and that part to `builds/`."""
    homes = {"kcslice.reading.kbuild": ("kcslice.reading.kbuild", "kcslice.builds.kbuild")}
    homes["kcslice.builds.kbuild"] = ("kcslice.builds", "kcslice.compare.relevance")
    for inner, users in homes.items():
        found = {module for module in MODULES if any(used.startswith(inner) for used in imports(module))}
        assert found and [module for module in found if not module.startswith(users)] == []


def test_no_module_imports_itself_through_others():
    graph = {module: {used for used in imports(module) if used in MODULES} for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_two_public_classes_share_a_name():
    homes = {}
    for module, path in MODULES.items():
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes.setdefault(node.name, []).append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_each_folder_is_small_says_its_job_and_is_in_the_wheel():
    packages = {module: path for module, path in MODULES.items() if path.name == "__init__.py"}
    settings = tomllib.loads((PROJECT / "pyproject.toml").read_text(encoding="utf-8"))
    assert sorted(settings["tool"]["setuptools"]["packages"]) == sorted(packages)
    assert {path.parent for path in MODULES.values()} == {path.parent for path in packages.values()}
    for module, path in packages.items():
        assert layer_of(module) in RANK
        assert len(ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))).splitlines()) == 1, module
        files = [file for file in path.parent.iterdir() if file.is_file()]
        assert len(files) <= 20 or layer_of(module) == "rules", module
