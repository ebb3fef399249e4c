"""Expressions, dependencies and properties as gates, given the values of the options that they read."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping

from kcslice.encoding.comparison import compare
from kcslice.encoding.dependencies import Dependencies, deciding, dependency_lines, visibility_lines
from kcslice.encoding.domains import Domains, is_unknown_name
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.values import CONSTANTS, NO, YES, Cases, Tri, Value
from kcslice.encoding.weakening import weakenings
from kcslice.logic.circuit import FALSE, SELDOM, TRUE, Circuit
from kcslice.logic.variational import Dimension
from kcslice.reading.kconfig.expressions import (
    MODULE,
    Doubt,
    Expression,
    Opaque,
    Probe,
    constant_text,
    is_name,
    is_unknown,
    show,
    unpack,
)
from kcslice.reading.kconfig.model import BOOLEAN_TYPES, SCALAR_TYPES, Entry, Property
from kcslice.reading.kconfig.tree import Tree

_BASE_WEIGHT = 60


class LineEncoder(ABC):
    def __init__(
        self,
        tree: Tree,
        arches: int,
        circuit: Circuit | None = None,
        base: Mapping[str, str] | None = None,
        like: "LineEncoder | None" = None,
    ) -> None:
        """With a `base` (an input `.config`), the circuit gives what `conf` makes of it while all the user's inputs
        are false. Without one, it has the same configurations in fewer gates. `like` lends its tables."""
        self.tree = tree
        self.arches = arches
        self.circuit = circuit or Circuit()
        self.base = base
        self.semantics = tree.dialect.semantics
        self.bits = [1 << index for index in range(len(tree.arches)) if arches >> index & 1]
        # An architecture with many options of its own needs more random configurations to show them all.
        weights = [_BASE_WEIGHT + tree.entry_counts[bit] for bit in self.bits] if len(self.bits) > 1 else []
        names = [tree.arches[bit.bit_length() - 1] for bit in self.bits]
        self.dimension = Dimension(self.circuit, "arch", names, weights)
        self.graph: Dependencies = like.graph if like and like.arches == arches else Dependencies(tree, arches)
        self._domains: Domains | None = like.domains if like else None
        self.values: dict[str, Value] = {}
        self.cycles: dict[str, int] = {}
        """The options in a cycle, with the architectures on which they are."""
        self._presence: dict[int, int] = {}
        self._expressions: dict[Expression, Tri] = {}
        self._dependencies: dict[Entry, tuple[Tri, str]] = {}

    @property
    def domains(self) -> Domains:
        if self._domains is None:
            self._domains = Domains(self.tree)
        return self._domains

    # Options

    @abstractmethod
    def value(self, name: str) -> Value: ...

    def join(self, alternatives: list[tuple[int, Value]]) -> Value:
        """The value that is each alternative on its architectures, and n on all others."""
        if len(alternatives) == 1:
            here, value = self.present(alternatives[0][0]), alternatives[0][1]
            if here == TRUE:
                return value
            if value.cases is None and value.members is None:
                visible, changeable = self.meet((here, here), value.visible), self.circuit.both(here, value.changeable)
                return Value(self.meet((here, here), value.tri), visible, changeable)

        def wire(literals: Iterable[int]) -> int:
            masks = (self.variants(mask) for mask, _ in alternatives)
            return self.dimension.choice(zip(masks, literals, strict=True))

        def wires(tris: list[Tri]) -> Tri:
            return wire(tri[0] for tri in tris), wire(tri[1] for tri in tris)

        values = [value for _, value in alternatives]
        joined = Value(wires([v.tri for v in values]), wires([v.visible for v in values]))
        joined.changeable = wire(value.changeable for value in values)
        if cases := dict.fromkeys(case for value in values for case in value.cases or ()):
            joined.cases = {case: wire((v.cases or {}).get(case, FALSE) for v in values) for case in cases}
        if any(value.members is not None for value in values):
            joined.members = {}
            for name in dict.fromkeys(name for value in values for name in value.members or ()):
                each = [(value.members or {}).get(name, (NO, FALSE, FALSE)) for value in values]
                joined.members[name] = wires([e[0] for e in each]), wire(e[1] for e in each), wire(e[2] for e in each)
        return joined

    def variants(self, arches: int) -> int:
        """A mask over the tree's architectures as one over the dimension's."""
        if self.arches == self.tree.everywhere:
            return arches
        return sum(1 << index for index, bit in enumerate(self.bits) if bit & arches)

    def arches_of(self, variants: int) -> int:
        return sum(bit for index, bit in enumerate(self.bits) if variants >> index & 1)

    def present(self, arches: int) -> int:
        literal = self._presence.get(arches)
        if literal is None:
            literal = self._presence[arches] = self.dimension.within(self.variants(arches))
        return literal

    def modules(self) -> int:
        return self.value(self.tree.modules).tri[0] if self.tree.modules else FALSE

    def has(self, name: str, text: str) -> int:
        """That a `.config` gives the option this value."""
        value = self.value(name)
        if value.cases is None:
            low, high = value.tri
            return {"n": -low, "m": self.circuit.both(low, -high), "y": high}.get(text, FALSE)
        return self.circuit.any(literal for case, literal in value.cases.items() if compare("=", case, (case[0], text)))

    # Lines

    def relax(self, fact: Property | Entry, part: Hashable, tri: Tri) -> Tri:
        """Return what a source line contributes. Explanations override this to switch lines off."""
        return tri

    def relax_cases(self, line: Property, cases: Cases, kind: str) -> Cases:
        return cases

    def meet(self, a: Tri, b: Tri) -> Tri:
        low = self.circuit.both(a[0], b[0])
        return (low, low) if a[0] == a[1] and b[0] == b[1] else (low, self.circuit.both(a[1], b[1]))

    def meet_all(self, tris: list[Tri]) -> Tri:
        if len(tris) < 3:
            return YES if not tris else tris[0] if len(tris) == 1 else self.meet(tris[0], tris[1])
        lows, highs = zip(*tris, strict=True)
        low = self.circuit.all(lows)
        return low, low if lows == highs else self.circuit.all(highs)

    def highest(self, tris: list[Tri]) -> Tri:
        if len(tris) < 2:
            return tris[0] if tris else NO
        not_high, not_low = self.meet_all([(-high, -low) for low, high in tris])
        return -not_low, -not_high

    def requirement(self, line: Property) -> Tri:
        """Return what a `depends on`, `if` or `visible if` line asks, where its entry exists."""
        if not line.arches & self.arches:
            return YES
        tri = self.relax(line, 0, self.expression(line.value))
        if line.arches != line.entry.arches:
            elsewhere = -self.present(line.arches)
            return self.highest([tri, (elsewhere, elsewhere)])
        return tri

    def dependency(self, entry: Entry) -> Tri:
        """That the entry exists, and its own and its blocks' dependencies hold."""
        known = self._dependencies.get(entry)
        if known is None:
            if not entry.arches & self.arches:
                return NO
            lines, choice = dependency_lines(self.tree, entry)
            here = self.present(entry.arches)
            known = self.meet_all([(here, here), *map(self.requirement, lines)]), choice
            self._dependencies[entry] = known
        tri, choice = known
        if choice:
            mode = self.value(choice).tri
            # Only a tristate member has a use for a choice that is m.
            member = choice in self.tree.choices.get(entry.name, ())
            needs_y = member and self.tree.type_of(entry.name, entry.arches & self.arches) != "tristate"
            tri = self.meet(tri, (mode[1], mode[1]) if needs_y else mode)
        if entry.kind == "configdefault":
            real = [other for other in deciding(self.tree, entry.name) if other.kind != entry.kind]
            tri = self.meet(tri, self.highest([self.dependency(other) for other in real]))
        return tri

    def applies(self, line: Property) -> Tri:
        """A property's condition, with the dependencies of its entry."""
        if not line.arches & self.arches:
            return NO
        entry = line.entry
        tri = self.meet(self.dependency(entry), self.relax(line, 0, self.expression(line.condition)))
        if line.arches != entry.arches:
            tri = self.meet(tri, (self.present(line.arches),) * 2)
        if line.kind == "prompt" and entry.parent:
            for outer in visibility_lines(entry):
                tri = self.meet(tri, self.requirement(outer))
        return tri

    def force(self, line: Property) -> Tri:
        """Return how high a `select` or `imply` line pushes its target."""
        name = line.entry.name
        if not line.arches & self.arches:
            return NO
        if name:
            selector = self.value(name).tri
        else:
            selector = self.free_tri(
                Input(Who.DOUBT if "damaged" in line.entry.flags else Who.EXTERNAL, line.entry.path)
            )
        force = self.meet(self.relax(line, 1, selector), self.applies(line))
        return self.weakened(line, force) if self.semantics.weak_not_n else force

    def weakened(self, line: Property, tri: Tri) -> Tri:
        """Return what a `select`, `imply` or prompt gives where `X != n` is read as `X`: m for y if `X` is m."""
        for source, weak, arches in weakenings(self.tree, line):
            high = self.relax(source, 0, self.expression(weak))[1]
            tri = tri[0], self.circuit.both(tri[1], self.circuit.either(high, -self.present(arches)))
        return tri

    # Expressions

    def free_tri(self, key: Input) -> Tri:
        low = self.circuit.input(key, SELDOM if key.who is Who.EXTERNAL and key.subject in self.tree.definitions else 0)
        return low, self.circuit.both(low, self.circuit.input(Input(key.who, key.subject, "y")))

    def expression(self, expression: Expression) -> Tri:
        tri = self._expressions.get(expression)
        if tri is None:
            tri = self._expressions[expression] = self._evaluate(expression)
        return tri

    def _evaluate(self, expression: Expression) -> Tri:
        if isinstance(expression, str):
            return self._atom(expression)
        operator, *operands = expression
        if operator == "&&":
            return self.meet_all([self.expression(operand) for operand in operands])
        if operator == "||":
            return self.highest([self.expression(operand) for operand in operands])
        if operator == "!":
            low, high = self.expression(operands[0])
            return -high, -low
        holds = self._compare(operator, *operands)
        return holds, holds

    def _atom(self, atom: str) -> Tri:
        if is_name(atom):
            return self.value(atom).tri
        if atom == MODULE:
            return self.modules(), FALSE
        match unpack(atom):
            case Probe() as probe:
                select, works = self.circuit.select, self.circuit.input(Input(Who.PROBE, probe.command))
                success, failure = CONSTANTS.get(probe.success, NO), CONSTANTS.get(probe.failure, NO)
                return select(works, success[0], failure[0]), select(works, success[1], failure[1])
            case Doubt(place):
                holds = self.circuit.input(Input(Who.DOUBT, place))
            case Opaque(key):
                holds = self.circuit.input(Input(Who.UNKNOWN, key))
            case _:
                return CONSTANTS.get(atom, NO)
        return holds, holds

    def free_cases(self, key: Input, member: str, kind: str) -> Cases:
        texts = self.domains.of(member, kind).texts
        return {(kind, text): pick for text, pick in zip(texts, self.circuit.one_of(key, len(texts)), strict=True)}

    def cases(self, atom: str) -> Cases:
        """The values that an atom has in a comparison."""
        circuit, tree = self.circuit, self.tree
        if atom in CONSTANTS:
            return {("" if self.semantics.untyped_constants else "tristate", atom): TRUE}
        if isinstance(probe := unpack(atom), Probe):
            works, outcomes = circuit.input(Input(Who.PROBE, probe.command)), (probe.success, probe.failure)
            (success,), (failure,) = (self.cases(p) if p in CONSTANTS else [("", constant_text(p))] for p in outcomes)
            return {success: TRUE} if success == failure else {success: works, failure: -works}
        if is_unknown(atom):
            return self.free_cases(Input(Who.UNKNOWN, show(atom)), atom, "")
        if not is_name(atom) or (atom not in tree.definitions and not is_unknown_name(tree, atom)):
            return {("", constant_text(atom)): TRUE}
        value, types = self.value(atom), tree.types(atom)
        found = dict(value.cases or {})
        if not types and found:
            return found
        boolean = self.present(sum(mask for kind, mask in types.items() if kind in BOOLEAN_TYPES))
        low, high = value.tri
        found["tristate", "n"] = circuit.both(boolean, -low)
        found["tristate", "m"] = circuit.both(low, -high)
        found["tristate", "y"] = high
        # Where an option is not defined, its name is compared.
        found["", atom] = -self.present(
            sum(mask for kind, mask in types.items() if kind in BOOLEAN_TYPES + SCALAR_TYPES)
        )
        return {case: literal for case, literal in found.items() if literal != FALSE}

    def _compare(self, relation: str, left: str, right: str) -> int:
        if relation == "!=":
            return -self._compare("=", left, right)
        circuit, rights, terms = self.circuit, self.cases(right), []
        related = left != right and len(rights) > 1
        for case, literal in self.cases(left).items():
            matches = [when for other, when in rights.items() if compare(relation, case, other, self.semantics)]
            holds = TRUE if len(matches) == len(rights) else circuit.any(matches)
            if related and case[0] != "tristate" and case[1] in self.domains.of(left, case[0]).vague:
                tie = circuit.any(when for other, when in rights.items() if compare("=", case, other))
                holds = circuit.select(tie, circuit.input(Input(Who.UNKNOWN, f"{left} {relation} {right}")), holds)
            terms.append(circuit.both(literal, holds))
        return circuit.any(terms)
