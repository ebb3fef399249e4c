"""Values that a user gives to options in a question, and the literals that say that they hold."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from kcslice.encoding.comparison import number
from kcslice.encoding.domains import Domains
from kcslice.encoding.encoder import Encoder
from kcslice.encoding.inputs import Input, Who
from kcslice.encoding.prompts import visibility
from kcslice.errors import KcsliceError
from kcslice.logic.circuit import FALSE, Circuit
from kcslice.reading.config.values import unquoted
from kcslice.reading.kconfig.model import SCALAR_TYPES
from kcslice.reading.kconfig.tree import Tree

Assumed = Mapping[str, str] | Iterable[str]
"""Names with their values, or texts such as `CONFIG_X=y`. A bare name asks for any value but n."""

VALUES = {"bool": ("n", "y"), "tristate": ("n", "m", "y")}
_TAKES = {
    "bool": "a bool, which is y or n",
    "tristate": "a tristate, which is y, m or n",
    "int": "an int, which is a decimal number of at most 64 bits",
    "hex": "a hex, which is a hexadecimal number of at most 64 bits",
}


@dataclass(frozen=True)
class Assumption:
    name: str
    value: str | None
    """None stands for m or y; for an int, hex or string, for any value."""

    def __str__(self) -> str:
        if self.value is None:
            return self.name
        return f"{self.name}={spelling(self.value)}"


def spelling(value: str) -> str:
    """A value as a message shows it."""
    return value if re.fullmatch(r"[\w.+-]+", value) else f'"{value}"'


def split(assumed: Assumed | None) -> list[Assumption]:
    """The assumptions as they are written."""
    if isinstance(assumed, Mapping):
        return [Assumption(name, value) for name, value in assumed.items()]
    found = []
    for text in [assumed] if isinstance(assumed, str) else assumed or ():
        name, equals, value = text.strip().partition("=")
        if not name:
            raise KcsliceError(f"'{text}': expected NAME=VALUE")
        quoted = unquoted(value)
        found.append(Assumption(name.strip(), quoted if quoted is not None else value if equals else None))
    return found


def resolve(tree: Tree, option: Callable[[str], str], assumed: Assumed | None) -> list[Assumption]:
    """The assumptions with the names that `option` gives, and each value checked against its option's type."""
    found = []
    for written in split(assumed):
        name = option(written.name)
        kinds = list(tree.types(name)) or ["tristate"]
        if written.value is None:
            found.append(Assumption(name, "y" if kinds == ["bool"] else None))
            continue
        values = [value for kind in kinds if (value := canonical(kind, written.value)) is not None]
        if not values:
            raise KcsliceError(f"{written}: {name} is {_TAKES[kinds[0]]}")
        found.append(Assumption(name, values[0]))
    return list(dict.fromkeys(found))


def canonical(kind: str, text: str) -> str | None:
    """The one spelling of a value of this type; None if the text is no such value."""
    if kind in VALUES:
        return text.lower() if text.lower() in VALUES[kind] else None
    if kind == "string":
        return text
    value = number((kind, text))
    if value is None or (kind == "hex" and value < 0):
        return None
    return hex(value) if kind == "hex" else str(value)


class NamingEncoder(Encoder):
    """Takes the named values into the finite domains of their options, which otherwise hold only the tree's own."""

    def __init__(
        self,
        tree: Tree,
        arches: int,
        named: Sequence[Assumption],
        base: Mapping[str, str] | None = None,
        circuit: Circuit | None = None,
    ) -> None:
        super().__init__(tree, arches, circuit, base)
        if scalars := scalar_values(tree, named):
            self._domains = Domains(tree, scalars)


def scalar_values(tree: Tree, assumptions: Iterable[Assumption]) -> list[tuple[str, str]]:
    return [(a.name, a.value) for a in assumptions if a.value is not None and is_scalar(tree, a.name)]


def is_scalar(tree: Tree, name: str, arches: int = -1) -> bool:
    return any(kind in SCALAR_TYPES and mask & arches for kind, mask in tree.types(name).items())


def holds(encoder: Encoder, assumption: Assumption) -> int:
    """That a `.config` agrees with the assumption."""
    name, wanted = assumption.name, assumption.value
    circuit, value = encoder.circuit, encoder.value(name)
    low, high = value.tri
    as_tristate = {None: low, "n": -low, "m": circuit.both(low, -high), "y": high}.get(wanted, FALSE)
    if not is_scalar(encoder.tree, name, encoder.arches):
        return as_tristate
    as_scalar = is_written(encoder, name)
    if wanted is not None:
        as_scalar = circuit.both(as_scalar, encoder.has(name, wanted))
    boolean = sum(arches for kind, arches in encoder.tree.types(name).items() if kind in VALUES)
    return circuit.select(encoder.present(boolean), as_tristate, as_scalar)


def is_written(encoder: Encoder, name: str) -> int:
    """That a `.config` has a line for an int, hex or string. Without one it still compares as zero or as empty."""
    tree, circuit = encoder.tree, encoder.circuit
    encoder.value(name)
    if name in tree.doubtful or name in encoder.cycles:
        return circuit.input(Input(Who.DOUBT, name, "written"))
    ways = [visibility(encoder, name, "bool")[0]]
    ways += [encoder.applies(line)[0] for line in tree.lines_of(name, "default", encoder.arches)]
    ways += [encoder.force(line)[0] for line in tree.selectors.get(name, ()) if line.kind.startswith("set")]
    if tree.open:
        ways.append(circuit.input(Input(Who.EXTERNAL, name)))
    return circuit.any(ways)
