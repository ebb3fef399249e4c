"""The real tree against its own `conf`, both ways. Set KCSLICE_ARCHES=A,B and KCSLICE_ROUNDS=N for a longer run."""

import os
import random
import re
import subprocess

import pytest

from kcslice.encoding import scalars
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.inputs import Who, origin
from kcslice.logic.solver import Solver
from kcslice.project.settings import Settings
from kcslice.reading.kconfig.model import is_choice
from kcslice.workspace import Workspace
from tests.encoding.agreement import untouched

ARCHES = {"6.12": "x86,mips", "6.1": "arm"}
ROUNDS = int(os.environ.get("KCSLICE_ROUNDS", "1"))
_DENSITIES = [(85, 95, 60)[index % 3] for index in range(ROUNDS)]
"""For each round, how many answers in a hundred are not n."""
_UNSET = "CLANG_FLAGS USERCFLAGS USERLDFLAGS CROSS_COMPILE_COMPAT CC_VERSION_TEXT RUSTC_VERSION_TEXT KERNELVERSION"
_LINE = re.compile(r'^CONFIG_(\w+)=(?:"(.*)"|(.*))$|^# CONFIG_(\w+) is not set$', re.MULTILINE)


class Kernel:
    """A tree with the dummy toolchain, read by `conf` and by kcslice with the same probe results."""

    def __init__(self, version, source, program, root):
        # Probes make folders where they run, so they run among links to the tree.
        for child in source.iterdir():
            (root / child.name).symlink_to(child)
        self.program, self.root, self.config = program, root, root / "run" / ".config"
        (root / "run").mkdir()
        (root / "run" / "auto.conf").touch()
        tools = {name: f"scripts/dummy-tools/{name.lower()}" for name in ("LD", "NM", "OBJCOPY", "PAHOLE")}
        self.defines = dict.fromkeys(_UNSET.split(), "") | dict.fromkeys(("AR", "RUSTC", "BINDGEN"), "false")
        self.defines |= tools | {"CC": "scripts/dummy-tools/gcc", "srctree": "."}
        self.workspace = Workspace(root, Settings(run_probes=True, defines=self.defines))
        with pytest.MonkeyPatch.context() as patch:
            # Some probes take their tools from the environment.
            for name, value in self.defines.items():
                patch.setenv(name, value)
            self.tree = self.workspace.tree
        self.arches = os.environ.get("KCSLICE_ARCHES", ARCHES[version]).split(",")
        self._samples = {}

    def conf(self, arch, mode, given="", **variables):
        self.config.write_text(given)
        variables |= {"ARCH": arch, "SRCARCH": arch, "SUBARCH": "x86", "HEADER_ARCH": "x86", "PATH": os.environ["PATH"]}
        variables |= {"KCONFIG_CONFIG": str(self.config), "KCONFIG_AUTOCONFIG": str(self.config.with_name("auto.conf"))}
        command = [self.program, mode, "Kconfig"]
        subprocess.run(command, cwd=self.root, env=self.defines | variables, check=True, capture_output=True)
        return _parse(self.config.read_text())

    def samples(self, arch):
        if arch not in self._samples:
            self._samples[arch] = [
                self.conf(arch, "--randconfig", KCONFIG_SEED=str(seed), KCONFIG_PROBABILITY=str(density))
                for seed, density in enumerate(_DENSITIES)
            ]
        return self._samples[arch]


def _parse(text):
    return {
        name or off: "n" if off else bare or re.sub(r"\\(.)", r"\1", quoted)
        for name, quoted, bare, off in _LINE.findall(text)
    }


def _dotconfig(kinds, values):
    lines = []
    for name, value in values.items():
        if kinds[name] == "string":
            value = '"' + re.sub(r'["\\]', r"\\\g<0>", value) + '"'
        lines.append(f"# CONFIG_{name} is not set\n" if value == "n" else f"CONFIG_{name}={value}\n")
    return "".join(lines)


def _kinds(tree, bit):
    return {name: kind for name in tree.definitions if not is_choice(name) and (kind := tree.type_of(name, bit))}


def _booleans(kinds):
    return [name for name, kind in kinds.items() if kind in ("bool", "tristate")]


@pytest.fixture(scope="module", params=list(ARCHES))
def kernel(request, linux, tmp_path_factory):
    return Kernel(request.param, *linux(request.param), tmp_path_factory.mktemp("kernel"))


def assert_accepted(encoder, solver, bit, written):
    wanted = {}
    for name in _booleans(_kinds(encoder.tree, bit)):
        low, high = encoder.value(name).tri
        value = written.get(name, "n")
        wanted |= {-low if value == "n" else low: name, high if value == "y" else -high: name}
    accepted = solver.solve([encoder.present(bit), *wanted])
    assert accepted, {name: written.get(name) for name in map(wanted.get, solver.core())}


def solutions(encoder, bit, kinds, source):
    """Configurations from random inputs, each with the lines that ask for it.

    These are its own, except for two kinds of value that `conf` writes and yet changes when it reads them again.
    """
    circuit, solver = encoder.circuit, Solver(encoder.circuit)
    assert solver.solve([encoder.present(bit)])
    full, known = (1 << ROUNDS) - 1, {}

    def inputs(variable):
        who = origin(circuit.keys[variable]).who
        if who is Who.VARIANT:
            return full * solver.holds(variable)
        odds = circuit.odds.get(variable, 0)
        chances = [1 / odds] * ROUNDS if odds > 0 else [density / 100 for density in _DENSITIES]
        return sum((source.random() < chance) << lane for lane, chance in enumerate(chances))

    for lane in range(ROUNDS):

        def holds(wire, lane=lane):
            return circuit.evaluate(wire, inputs, full, known) >> lane & 1

        values, given = {}, {}
        for name, kind in kinds.items():
            value = encoder.value(name)
            if kind in ("bool", "tristate"):
                values[name] = "nmy"[sum(map(holds, value.tri))]
                # Only an unanswered prompt can keep a default that is above it.
                if (values[name], sum(map(holds, value.visible))) != ("y", 1):
                    given[name] = values[name]
            else:
                (values[name],) = [case[1] for case, wire in value.cases.items() if holds(wire)]
                given[name] = values[name]
                # In an empty range, each bound is reached from beyond the other.
                for line, in_force in scalars.ranges(encoder, name):
                    if holds(in_force) and holds(scalars.outside_line(encoder, kind, value.cases, line)):
                        is_high = any(map(holds, scalars.beyond(encoder, kind, value.cases, line.value, -1).values()))
                        given[name] = "9" * 15 if is_high else "0" if kind == "hex" else "-" + "9" * 15
        yield values, given


def assert_kept(kernel, encoder, arch, source):
    bit = kernel.workspace.arch_mask([arch])
    kinds = _kinds(encoder.tree, bit)
    for values, given in solutions(encoder, bit, kinds, source):
        back = dict.fromkeys(_booleans(kinds), "n") | kernel.conf(arch, "--olddefconfig", _dotconfig(kinds, given))
        assert sum(value != "n" for value in back.values()) > 500
        if encoder.semantics.drops_out_of_range:
            back = {name: value for name, value in back.items() if given.get(name, values[name]) == values[name]}
        changed = {name: (values.get(name), value) for name, value in back.items() if values.get(name) != value}
        assert not changed, f"{arch}: {changed}"


def test_each_architecture_alone(kernel):
    tree = kernel.tree
    assert not tree.problems and not tree.open
    for arch in kernel.arches:
        bit = kernel.workspace.arch_mask([arch])
        encoder = Encoder(tree, bit)
        solver = Solver(encoder.circuit)
        for written in kernel.samples(arch):
            assert_accepted(encoder, solver, bit, written)
        assert_kept(kernel, encoder, arch, random.Random(arch))


@pytest.mark.parametrize("kernel", ["6.12"], indirect=True)
def test_all_architectures_at_once(kernel):
    tree = kernel.tree
    encoder = Encoder(tree, tree.everywhere, base={})
    solver = Solver(encoder.circuit)
    for arch in kernel.arches:
        for written in kernel.samples(arch):
            assert_accepted(encoder, solver, kernel.workspace.arch_mask([arch]), written)
        assert_kept(kernel, encoder, arch, random.Random(arch))


@pytest.mark.parametrize("kernel", ["6.12"], indirect=True)
def test_unknown_probes_cover_the_toolchain(kernel):
    workspace = Workspace(kernel.root)
    encoder = Encoder(workspace.tree, workspace.arch_mask(kernel.arches))
    solver = Solver(encoder.circuit)
    for arch in kernel.arches:
        for written in kernel.samples(arch):
            assert_accepted(encoder, solver, workspace.arch_mask([arch]), written)


def test_a_defconfig_as_the_base_gives_what_conf_makes_of_it(kernel):
    tree = kernel.tree
    for arch in kernel.arches:
        bit, given = kernel.workspace.arch_mask([arch]), max(kernel.root.glob(f"arch/{arch}/configs/*defconfig"))
        made = dict.fromkeys(_booleans(_kinds(tree, bit)), "n") | kernel.conf(arch, "--olddefconfig", given.read_text())
        ours = untouched(Encoder(tree, bit, base=_parse(given.read_text())), made)
        assert {name: (ours[name], value) for name, value in made.items() if ours[name] != value} == {}
