"""Real trees against their own tools. `make configs` compares all defconfigs, 100 merges and more boards."""

import contextlib
import os
import random
from unittest import mock

import pytest

from kcslice import Settings, Workspace
from kcslice.reading.kconfig.model import is_stand_in
from tests.replay import zephyr_build, zephyr_tool
from tests.rules.configs.oracles import Conf, assignments, disagreement, dropped

IS_LONG = bool(os.environ.get("KCSLICE_ALL_CONFIGS"))
RULES = ("ineffective-setting", "syntax-error")


@pytest.fixture(scope="module")
def kernel(linux, tmp_path_factory):
    source, program = linux("6.12")
    conf = Conf(program, source, tmp_path_factory.mktemp("linux"), source / "scripts" / "dummy-tools")
    return Workspace(source, Settings(select=RULES)), conf, source


def assert_defconfigs_agree(workspace, conf, paths):
    names = [str(path.relative_to(workspace.root)) for path in paths]
    findings, total = workspace.check(names).findings, 0
    for name, path in zip(names, paths, strict=True):
        lost = dropped(path.read_text(), conf.defconfig(name.split("/")[1], path.read_text()))
        assert disagreement([finding for finding in findings if finding.path == name], lost) == ([], []), name
        total += len(lost)
    assert total > 0


def test_linux_defconfigs(kernel):
    workspace, conf, source = kernel
    paths = sorted(source.glob("arch/*/configs/**/*defconfig"))
    assert_defconfigs_agree(workspace, conf, paths if IS_LONG else random.Random(0).sample(paths, 5))


def test_barebox_defconfigs(linux, shared_tree, tmp_path):
    (source, program), root = linux("6.12"), shared_tree("barebox")
    paths = sorted(root.glob("arch/*/configs/*defconfig"))
    conf = Conf(program, root, tmp_path, source / "scripts" / "dummy-tools")
    assert_defconfigs_agree(Workspace(root, Settings(select=RULES)), conf, paths if IS_LONG else paths[::6])


@pytest.mark.parametrize("seed", range(100 if IS_LONG else 2))
def test_linux_merges(kernel, tmp_path, seed):
    (workspace, conf, source), dice = kernel, random.Random(seed)
    base = dice.choice(sorted(source.glob("arch/*/configs/*_defconfig")))
    arch, paths = base.parts[-3], [tmp_path / f"{index}.config" for index in range(dice.randint(1, 3))]
    donors = [base, *dice.choices(sorted(source.glob(f"arch/{arch}/configs/**/*defconfig")), k=2)]
    pool = [line for donor in donors for line in assignments(donor.read_text()) if line[1] in ("y", "m", "n")]
    for path in paths:
        chosen = {name: dice.choice((value, value, "y", "m", "n")) for name, value in dice.choices(pool, k=15)}
        lines = (f"# CONFIG_{name} is not set" if v == "n" else f"CONFIG_{name}={v}" for name, v in chosen.items())
        path.write_text("\n".join(lines) + "\n")
    merged, written = conf.merge(arch, source / "scripts" / "kconfig" / "merge_config.sh", [base, *paths])
    findings = workspace.check(paths, config=base).findings
    assert disagreement(findings, dropped(merged, written)) == ([], [])


@pytest.mark.parametrize(
    "board", ["qemu_x86/atom", "nrf52840dk/nrf52840", "nucleo_f401re/stm32f401xe"][: 1 + 2 * IS_LONG]
)
def test_zephyr_applications(shared_tree, make_tree, tmp_path, board):
    """The archive has no board's defconfig, so one is made up."""
    base, dice = shared_tree("zephyr"), random.Random(board)
    app = make_tree({"Kconfig": 'source "Kconfig.zephyr"\n', "CMakeLists.txt": "find_package(Zephyr)\n"})
    workspace = Workspace(app, Settings(base=str(base), defines={"BOARD": board}, select=RULES))
    build, target = zephyr_build.Workspace(base), zephyr_tool.upper(board)
    defconfig, first = build.targets[target].folders[0] / f"{board.replace('/', '_')}_defconfig", "CONFIG_SERIAL=y\n"
    workspace.set_text(defconfig, first)
    folders = tuple(
        f"{base}/{name}/" for name in ("kernel", "subsys/logging", "subsys/shell", "drivers/console", "lib/os")
    )
    entries = [
        e for e in workspace.tree.entries if e.path.startswith(folders) and e.type == "bool" and e.name[0] != "<"
    ]
    names = list(dict.fromkeys(entry.name for entry in entries if entry.prompt and not is_stand_in(entry.path)))
    files = {
        f"prj_{index}.conf": {
            name: dice.choice("yyyn") for name in [*dice.sample(names, 20), "LOG", "SHELL", "CONSOLE"]
        }
        for index in range(30 if IS_LONG else 8)
    }
    for path, values in files.items():
        (app / path).write_text("".join(f"CONFIG_{name}={value}\n" for name, value in values.items()))
    findings, losses = workspace.check(list(files), hints=False).findings, {path: [] for path in files}
    for devicetree in range(4 if IS_LONG else 2):
        setup = build.setup(tmp_path / "build", target, devicetree)
        with mock.patch.dict(os.environ, {"srctree": str(base), **setup.variables}), contextlib.chdir(base):
            tree = zephyr_tool.Kconfig(setup)
        for path, values in files.items():
            (tmp_path / "config").write_text(first + (app / path).read_text())
            tree.load_config(str(tmp_path / "config"))
            losses[path].append({name for name, value in values.items() if tree.syms[name].str_value != value})
    warned = {(f.path, f.symbol) for f in findings if f.severity == "warning" and f.path in files}
    always = {(path, name) for path, sets in losses.items() for name in set.intersection(*sets)}
    assert warned == always != set()
