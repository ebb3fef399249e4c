"""Checks all that kcslice says of a small tree against brute force over the inputs of a real evaluator."""

import os
import random
import shutil
from dataclasses import dataclass
from pathlib import Path

from kcslice.encoding.encoder import Encoder
from kcslice.logic.solver import Solver
from kcslice.project.settings import Settings
from kcslice.workspace import Workspace
from tests.encoding.evaluators import Conf, Kconfiglib
from tests.encoding.generator import Grammar
from tests.encoding.inputs import all_answers, kinds_of, toolchains

JUDGES = ("6.12", "6.1", "4.11", "kconfiglib")
SEEDS = range(*map(int, os.environ.get("KCSLICE_SEEDS", "0:40").split(":")))
_RULES = ("dead-option", "unmet-dependency", "syntax-error", "dependency-loop")
_BASES = 12


@dataclass
class Judge:
    """An evaluator, and a tree that kcslice reads under the same rules."""

    evaluator: Conf | Kconfiglib
    grammar: Grammar
    root: Path
    dialect: str

    def workspace(self, text):
        (self.root / "Kconfig").write_text(text)
        return Workspace(self.root, Settings(root=str(self.root), dialect=self.dialect, select=_RULES))


def make_judge(name, folder, linux):
    """None where Debian's kconfig-frontends is needed and absent. `linux` is the fixture."""
    root = folder / "tree"
    root.mkdir()
    if name == "kconfiglib":
        return Judge(Kconfiglib(folder / "run"), Grammar("option modules", old_choices=True), root, "zephyr")
    (root / "Makefile").write_text("VERSION = {}\nPATCHLEVEL = {}\n".format(*name.split(".")))
    if name == "4.11":
        program = shutil.which("kconfig-conf")
        grammar = Grammar("option modules", old_choices=True, probes=False, fragile=True)
    else:
        source, program = linux(name)
        shutil.copytree(source / "scripts" / "kconfig", root / "scripts" / "kconfig", ignore=lambda *_: ["tests"])
        grammar = Grammar(old_choices=name == "6.1", bool_is_not_y=name == "6.1")
    return program and Judge(Conf(program, folder / "run"), grammar, root, "linux")


def configurations(encoder, names, arch=1):
    """All the ways in which the circuit sets these options."""
    wires = [encoder.value(name).tri for name in names]
    solver, found = Solver(encoder.circuit), set()
    flat = [wire for pair in wires for wire in pair]
    solver.load(flat)
    while solver.solve([encoder.present(arch)]):
        assert all(solver.holds(low) or not solver.holds(high) for low, high in wires)
        found.add("".join("nmy"[solver.holds(low) + solver.holds(high)] for low, high in wires))
        solver.require(*(-wire if solver.holds(wire) else wire for wire in flat))
    return found


def untouched(encoder, names):
    """The options' values while every input of the circuit is false."""
    found, known = {}, {}
    for name in names:
        value = encoder.value(name)
        cases = value.cases or {("tristate", text): encoder.has(name, text) for text in "nmy"}
        (found[name],) = [c[1] for c, wire in cases.items() if encoder.circuit.evaluate(wire, lambda _: 0, 1, known)]
    return found


def assert_agreement(judge, text, bases=_BASES):
    """`bases` is how many of the inputs are also given to the encoder as its base."""
    source, kinds = random.Random(text), kinds_of(text)
    names = [name for name, kind in kinds.items() if kind in ("bool", "tristate")]
    inputs = all_answers(text, source)
    table = {fixed: judge.evaluator.evaluate(fixed, inputs) for fixed in toolchains(text)}
    outcomes = [outcome for row in table.values() for outcome in row]
    expected = {"".join(outcome.values.get(name, "n") for name in names) for outcome in outcomes}

    workspace = judge.workspace(text)
    for base in (None, {}):
        found = configurations(Encoder(workspace.tree, 1, base=base), names)
        assert found == expected, f"sets, base {base}: of {names}, extra {found - expected}, missing {expected - found}"
    assert workspace.formula().compile().count() == len(expected), "count"

    findings = workspace.check().findings
    dead = {name for index, name in enumerate(names) if all(values[index] == "n" for values in expected)}
    wanted = {("dead-option", name) for name in dead}
    wanted |= {("unmet-dependency", name) for outcome in outcomes for name in outcome.unmet}
    reported = {(finding.rule, finding.symbol) for finding in findings}
    assert reported == wanted, f"findings: extra {reported - wanted}, missing {wanted - reported}"
    for finding in findings:
        if finding.rule == "dead-option":
            assert finding.related, f"unexplained: {finding.symbol}"
        else:
            warned = [finding.symbol in judge.evaluator.evaluate(t, [finding.settings])[0].unmet for t in table]
            assert (any if finding.assumes else all)(warned), f"witness: {finding.symbol} {finding.settings}"

    fixed = source.choice(list(table))
    tree = judge.workspace(fixed).tree
    for index in source.sample(range(len(inputs)), min(bases, len(inputs))):
        outcome = _settled(judge, kinds, inputs, table[fixed], index, tree.dialect.semantics)
        if outcome:
            encoder, values = Encoder(tree, 1, base=inputs[index]), dict.fromkeys(names, "n") | outcome.values
            made = untouched(encoder, values)
            assert made == values, f"base: {inputs[index]} gives {values}, not {made}"


def _settled(judge, kinds, inputs, outcomes, index, semantics):
    """The outcome of an input; None where it has no single one.

    An old conf drops a number that is out of range only after it has computed all other options from the nearest
    bound. Its next run mends that, so the outcome that counts is the one without that answer.
    """
    answers, outcome = inputs[index], outcomes[index]
    if not semantics.drops_out_of_range or isinstance(judge.evaluator, Kconfiglib):
        return outcome
    numbers = [name for name in answers if kinds[name] in ("int", "hex")]
    if len(numbers) != 1:
        return None if numbers else outcome
    without = outcomes[inputs.index({name: value for name, value in answers.items() if name not in numbers})]
    kept = outcome.values.get(numbers[0]) == answers[numbers[0]] != without.values.get(numbers[0])
    return outcome if kept else without
