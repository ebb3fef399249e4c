"""A user's `.config` or defconfig: its values, its architecture, and what it shows of the toolchain."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from kcslice.analysis.configs.merged import MergedConfig
from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import Assumption, NamingEncoder, canonical, holds
from kcslice.encoding.dependencies import dependency_lines
from kcslice.encoding.inputs import TOOLCHAIN, Who, origin
from kcslice.errors import KcsliceError
from kcslice.files import Files
from kcslice.logic.budget import Meter
from kcslice.logic.solver import Solver
from kcslice.reading.config.arches import likely_arch
from kcslice.reading.config.file_cache import ConfigFileCache
from kcslice.reading.config.lines import Flaw
from kcslice.reading.config.plans import BuildPlanner
from kcslice.reading.config.search import is_configuration
from kcslice.reading.config.values import format_settings, value_of, why_refused
from kcslice.reading.kconfig.expressions import atoms, is_unknown
from kcslice.reading.kconfig.model import is_choice
from kcslice.reading.kconfig.tree import Tree
from kcslice.text import is_conflict_marker

_MOST_NOTES = 5


class StartingPoint:
    def __init__(self, tree: Tree, files: Files, name: str, arches: int) -> None:
        """Read the file of this name as the project's tool does, for one of `arches`."""
        self.tree = tree
        self.name = name
        build = BuildPlanner(cache := ConfigFileCache(tree, files), arches).alone(name)
        self._file = cache.file(name)
        self._refuse_other_text()
        self.notes: list[str] = []
        if build.arch & ~arches:
            self.notes.append(f"{name} is for {listing(tree.arch_names(build.arch))}")
            build.arch = likely_arch(tree, (line.name for line in self._file.lines), arches)
        self.arch, build.arches = build.arch, 0
        self._config = MergedConfig(tree, build, {})
        self.values = self._config.answers
        """The answers in the order of their lines, which counts among the members of a choice."""
        kconfiglib = tree.dialect.semantics.kconfiglib
        defaults = {d.name: value_of(d.text, tree.type_of(d.name, self.arch), kconfiglib) for d in self._file.defaults}
        self.shown = {name: value for name, value in defaults.items() if value is not None} | self.values
        """The answers, and the values that the file marks as defaults."""
        self.notes += self._lost_lines()

    def _refuse_other_text(self) -> None:
        """Raise an error for a file of another kind, in an encoding that hides all lines, or with a merge conflict."""
        file = self._file
        is_other = not is_configuration(self.tree, file) or file.is_hidden
        for flaw in file.flaws:
            if is_other or is_conflict_marker(file.texts[flaw.number - 1]):
                raise KcsliceError(f"{self.name}:{flaw.number}: {flaw}")

    def _lost_lines(self) -> list[str]:
        config = self._config
        files = {layer.file.path: layer.file for layer in config.build.layers}.values()
        skipped = [(file.path, flaw) for file in files for flaw in file.flaws]
        skipped += [
            (line.path, Flaw(line.number, why_refused(asked.name, line.text or "", asked.kind), line.name))
            for asked in config.all
            if asked.is_refused and (line := asked.line)
        ]
        notes = [f"{path}:{flaw.number}: {flaw}" for path, flaw in sorted(skipped)]
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES - 1 :] = [
                f"{len(notes) - _MOST_NOTES + 1} more lines are skipped; `kcslice check` lists them"
            ]
        notes += [f"{file.path} is only partly understood, since {file.obstacle}" for file in files if file.obstacle]
        strangers = [asked.name for asked in config.all if not asked.is_off and asked.name not in self.tree.definitions]
        if strangers:
            notes.append(f"{self.name} sets {listing(dict.fromkeys(strangers), 4)}, which this tree does not define")
        return notes

    def with_values(self, values: Mapping[str, str], keeps_includes: bool) -> str:
        """Return the file's text with these values. They come last, which decides among a choice's members."""
        tree, file = self.tree, self._file
        chosen = (choice for name, value in values.items() if value == "y" for choice in tree.choices.get(name, ()))
        rivals = {member.name for choice in chosen for member in tree.members[choice]}
        replaced = {a.line for a in self._config.all if a.name in values or (a.name in rivals and not a.is_off)}
        if file.includes and not keeps_includes:
            texts = [
                asked.line.written(tree.dialect.prefix) for asked in self._config.all if asked.line not in replaced
            ]
        else:
            texts = list(file.texts[: -1 if file.texts[-1] == "" else None])
            if file.flaws and file.flaws[0].mended == file.texts[0]:
                texts[0] = f"# {texts[0]}"  # Without its byte-order mark, the line would start to count.
            numbers = {line.number for line in replaced if line.path == file.path}
            texts = [text for number, text in enumerate(texts, 1) if number not in numbers]
        return "".join(f"{text}\n" for text in texts) + format_settings(tree, values)

    @cached_property
    def probed(self) -> list[Assumption]:
        """The values of the options that read the toolchain. Only a file that `conf` wrote shows them."""
        if not self._file.is_generated:
            return []
        tree, found = self.tree, {}
        for entry in tree.entries:
            if not entry.name or is_choice(entry.name) or not entry.arches & self.arch:
                continue
            for line in (*dependency_lines(tree, entry)[0], *entry.properties):
                expressions = (line.condition,) if line.kind == "prompt" else (line.condition, line.value)
                if any(is_unknown(atom) for expression in expressions for atom in atoms(expression)):
                    name = str(line.value) if line.kind in ("select", "imply") else entry.name
                    found[name] = canonical(tree.type_of(name, self.arch) or "bool", self.shown.get(name, "n"))
        return [
            Assumption(name, value)
            for name, value in found.items()
            if value is not None and (name in self.shown or tree.is_boolean(name, self.arch))
        ]

    def toolchain(self, named: Sequence[Assumption], meter: Meter) -> dict[object, bool]:
        """Return, by their keys, the inputs that must have been so for `conf` to write this file.

        The keys suit an encoder that has the same `named` values.
        """
        encoder = NamingEncoder(self.tree, self.arch, named, self.values)
        circuit = encoder.circuit
        shown = [holds(encoder, assumption) for assumption in self.probed]
        for name in (assumption.name for assumption in self.probed if assumption.value == "n"):
            # `conf` writes "is not set" for each visible prompt, and its old versions for each default too.
            visible = encoder.value(name).visible[0]
            if name not in self.shown:
                shown.append(-visible)
            elif not self.tree.lines_of(name, "default", self.arch):
                shown.append(visible)
        solver = Solver(circuit, meter)
        solver.load(shown)
        inputs = [variable for variable in circuit.cone(shown) if variable in circuit.keys]
        unknown = [variable for variable in inputs if origin(circuit.keys[variable]).who in TOOLCHAIN]
        for variable in inputs:
            if origin(circuit.keys[variable]).who not in (*TOOLCHAIN, Who.VARIANT, Who.EXTERNAL, Who.DOUBT):
                solver.require(-variable)
        # A file from another version of the tree has values that no toolchain explains.
        while not solver.solve(shown):
            core = solver.core()
            shown.remove(next(literal for literal in reversed(shown) if literal in core))
        for literal in shown:
            solver.require(literal)
        solver.solve()
        candidates = [variable if solver.holds(variable) else -variable for variable in unknown]
        known: dict[object, bool] = {}
        while candidates:
            meter.check()
            literal = candidates.pop()
            solver.prefer([-other for other in candidates])
            if solver.solve([-literal]):
                candidates = [other for other in candidates if solver.holds(other)]
            else:
                known[circuit.keys[abs(literal)]] = literal > 0
        return known
