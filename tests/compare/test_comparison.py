"""Looking only at what a change can affect gives the same answers as two whole analyses."""

import os
import random

import pytest

from kcslice import Budget, Settings, Workspace
from kcslice.analysis.sources.losses import joined_to_new_options
from kcslice.compare import difference
from kcslice.compare.comparison import Comparison
from kcslice.encoding.dependencies import Dependencies
from kcslice.encoding.readers import Readers
from kcslice.engine import subtraction
from kcslice.engine.absorption import unabsorbed
from kcslice.engine.change import new_findings
from kcslice.git.repository import Repository
from kcslice.git.revisions import WORKING_TREE, Revision
from kcslice.logic.budget import Meter
from kcslice.rules.rule import Kind
from tests.cli.repositories import Checkout, kernel, option

FILES = ("arch/arm/Kconfig", "arch/x86/Kconfig", "drivers/Kconfig", "drivers/more")
SIZE = 12
HELPER = option("BUS", prompt=False)


def entry(chance, index):
    """Options read earlier ones and select later ones, so that few trees have a loop."""

    def condition():
        names = [chance.choice(["", "", "!"]) + f"O{chance.randrange(-1, index)}".replace("-", "X") for _ in range(2)]
        return chance.choice([names[0], " && ".join(names), " || ".join(names)])

    lines = [
        f"config O{index}" + chance.choice(["", "", "", " # kcslice: ignore"]),
        chance.choice(['bool "p"', 'bool "p"', "bool", 'tristate "p"']),
        *(f"depends on {condition()}" for _ in range(chance.randrange(2))),
        *(f"default y if {condition()}" for _ in range(chance.randrange(3))),
        *(f"select O{chance.randrange(index + 1, SIZE + 1)}" for _ in range(chance.randrange(2))),
    ]
    text = "\n\t".join(lines) + "\n"
    blocks = [
        f"if {condition()}\n{text}endif\n",
        f'menu "m"\n\tdepends on {condition()}\nendmenu\n{text}',
        f'choice\n\tprompt "c"\n\tdepends on {condition()}\n{option(f"O{index}")}{option(f"M{index}")}endchoice\n',
        f'config O{index}\n\tint "i"\n\trange 1 5 if {condition()}\n\tdefault 9 if {condition()}\n',
        "",
        *[text] * 6,
    ]
    return chance.choice([*FILES, *FILES[2:]]), chance.choice(blocks)


def files_of(entries):
    files = kernel() | {path: "".join(text for own, text in entries if own == path) for path in FILES}
    files["drivers/Kconfig"] += 'source "drivers/more"\n' + option("MODULES", "modules")
    return files


def analyse(root):
    workspace = Workspace(root)
    findings, analysis = workspace.check().findings, workspace.analysis
    values = {
        name: analysis.encoder.value(name).tri[0]
        for name in workspace.tree.definitions
        if analysis.is_known(name) and workspace.tree.is_boolean(name) and name[0] != "<"
    }
    return findings, {name: analysis.possible(on) for name, on in values.items()}


def edited(chance, entries):
    changed, index = list(entries), chance.randrange(SIZE)
    path, text = entry(chance, index)
    changed[index] = chance.choice([(path, text), (entries[index][0], text), (path, entries[index][1])])
    return changed


def with_driver(chance, entries):
    """A new option that selects old ones, at times along with another edit."""
    targets = chance.sample(range(SIZE), chance.choice([1, 1, 2]))
    lines = [f"select O{target}" for target in targets]
    lines += chance.choice([[], [], [], ["default y"], [f"depends on O{chance.randrange(SIZE)}"]])
    text = option("NEW", *lines).replace("bool", chance.choice(["bool", "tristate"]))
    return [*(edited(chance, entries) if chance.random() < 0.3 else entries), (chance.choice(FILES), text)]


def twins(chance):
    """Options that only select one other, as most drivers do."""
    for target in range(SIZE):
        lines = [f"select O{target}" + chance.choice(["", "", "", f" if O{chance.randrange(SIZE)}"])]
        lines += chance.choice([[], [], [f"depends on O{chance.randrange(SIZE)}"], [f"select O{SIZE - 1}"]])
        yield FILES[-1], option(f"T{target}", *lines).replace("bool", chance.choice(["bool", "tristate"]))


def with_driver_beside_twins(chance, entries):
    *others, (_, driver) = with_driver(chance, entries)
    return [*others, (FILES[-1], driver)]


def compared(root, repository):
    before = Revision("HEAD", repository.listing(repository.head()))
    return Comparison(str(root), Settings(), Workspace(root).layout, repository, before, WORKING_TREE)


@pytest.mark.parametrize("change", [edited, with_driver, with_driver_beside_twins])
@pytest.mark.parametrize("seed", range(int(os.environ.get("KCSLICE_TEST_SEEDS", "12"))))
def test_random_changes(tmp_path, monkeypatch, seed, change):
    monkeypatch.setattr("kcslice.engine.options.WORTH_ABSORBING", 0)
    chance = random.Random(seed)
    entries = [entry(chance, index) for index in range(SIZE)]
    entries += twins(chance) if change is with_driver_beside_twins else ()
    checkout = Checkout(tmp_path, files_of(entries))
    old, was_alive = analyse(tmp_path)
    known = [subtraction.known(f.key, f.severity, f.arches, ("arm", "x86")) for f in old]
    with Repository(str(tmp_path)) as repository:
        for _ in range(6):
            checkout.write(files_of(change(chance, entries)))
            comparison = compared(tmp_path, repository)
            new, is_alive = analyse(tmp_path)
            found = new_findings(
                comparison.revisions(comparison.workspace.request(True, Meter())), ["."], [Kind.KCONFIG]
            ).findings
            trees = comparison.before.tree, comparison.after.tree
            expected = joined_to_new_options(subtraction.new_among(new, known), *trees)
            assert [(f.key, f.line) for f in found] == [(f.key, f.line) for f in expected]
            result, both = difference.options(comparison, Budget()), was_alive.keys() & is_alive.keys()
            for options, after in ((result.newly_dead, False), (result.newly_alive, True)):
                expected = {name for name in both if was_alive[name] != is_alive[name] == after}
                assert {option.name for option in options} & both == expected


@pytest.mark.parametrize(
    ("bus", "driver", "expected"),
    [
        (option("BUS"), [], {"NEW"}),
        (option("BUS", "depends on HAS"), ["depends on HAS"], {"NEW"}),
        (option("BUS", "depends on HAS"), [], {"NEW", "BUS", "USER"}),
        (option("BUS", prompt=False), [], {"NEW", "BUS", "USER"}),
        (option("BUS"), ["default y"], {"NEW", "BUS", "USER"}),
        (option("BUS"), ["depends on USER"], {"NEW", "BUS", "USER"}),
        (HELPER + option("TWIN", "select BUS"), [], {"NEW", "TWIN"}),
        (HELPER + option("TWIN", "select BUS", "depends on HAS"), [], {"NEW", "BUS", "USER"}),
        (HELPER + option("TWIN", "select BUS", "select HAS"), [], {"NEW", "BUS", "USER"}),
        (HELPER + option("TWIN", "select BUS") + option("X", "depends on !TWIN"), [], {"NEW", "BUS", "USER"}),
    ],
    ids=[
        *("a prompt", "its dependency is met", "it is unmet", "no prompt", "on by default", "a loop"),
        *("a twin", "it needs more", "it does more", "it is read"),
    ],
)
def test_the_users_of_a_bus_are_passed_over_only_if_a_new_select_cannot_matter_to_them(tmp_path, bus, driver, expected):
    text = option("HAS") + bus + option("USER", "depends on BUS")
    Checkout(tmp_path, {"Kconfig": text}).write({"Kconfig": text + option("NEW", "select BUS", *driver)})
    with Repository(str(tmp_path)) as repository:
        comparison = compared(tmp_path, repository)
        assert unabsorbed(comparison.before.tree, comparison.after, comparison.change) == expected


@pytest.mark.parametrize("dialect", ["linux", "zephyr", "u-boot"])
@pytest.mark.parametrize("seed", range(10))
def test_the_flat_pass_misses_no_reader(make_tree, seed, dialect):
    chance = random.Random(seed)
    text = "".join(entry(chance, index % SIZE)[1] for index in range(SIZE + 4)) + option("MODULES", "option modules")
    tree = Workspace(make_tree(text), Settings(dialect=dialect)).tree
    graph, readers = Dependencies(tree, tree.everywhere), Readers(tree)
    edges = [(read, name) for name in tree.definitions for read in graph.successors(name)]
    assert edges and [(read, name) for read, name in edges if name not in readers.downstream([read])] == []
