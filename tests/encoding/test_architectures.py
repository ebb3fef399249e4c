"""One formula for all architectures has, on each, the configurations of that architecture's tree alone."""

import random

import pytest

from kcslice.encoding.encoder import Encoder
from kcslice.project.settings import Settings
from kcslice.workspace import Workspace
from tests.encoding.agreement import SEEDS, configurations
from tests.encoding.generator import Grammar, generate
from tests.encoding.inputs import kinds_of


def split(seed, grammar):
    """A common part and two others. These are unrelated trees at odd seeds, with other types and order of reading."""
    source, blocks = random.Random(seed), generate(seed, grammar)
    if seed % 2:
        others = generate(-seed - 1, grammar)
        own = ["".join(block for block in part if "config MODULES" not in block) for part in (blocks, others)]
        return "".join(block for block in blocks if "config MODULES" in block), *own
    places = [0 if "choice" in block else source.choice((0, 0, 1, 2)) for block in blocks]
    return ["".join(block for block, at in zip(blocks, places, strict=True) if at == place) for place in range(3)]


@pytest.mark.parametrize("version", [(6, 12), (5, 4)])
def test_each_architecture_keeps_its_configurations(make_tree, version):
    def read(name, files):
        root = make_tree({"Makefile": "VERSION = {}\nPATCHLEVEL = {}\n".format(*version), **files}, name)
        return Workspace(root, Settings(root=str(root), dialect="linux")).tree

    for seed in SEEDS:
        common, *parts = split(seed, Grammar(old_choices=version < (6, 11)))
        files = {f"arch/a{index}/Kconfig": part for index, part in enumerate(parts)}
        tree = read("both", {"Kconfig": f'source "arch/$(SRCARCH)/Kconfig"\n{common}', **files})
        encoder = Encoder(tree, tree.everywhere, base={})
        for index, part in enumerate(parts):
            names = [name for name, kind in kinds_of(part + common).items() if kind in ("bool", "tristate")]
            alone = configurations(Encoder(read("alone", {"Kconfig": part + common}), 1), names)
            assert configurations(encoder, names, 1 << index) == alone, f"seed {seed}, architecture {index}"
