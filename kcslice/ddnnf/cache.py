"""Compiled circuits in the user's cache, under the fingerprint of their formula.

An entry is a compressed run of 32-bit integers, so loading one runs no code. It is checked as it is read.
"""

import hashlib
import sys
import zlib
from array import array
from itertools import islice

from kcslice import store
from kcslice.ddnnf.circuit import Ddnnf, Node
from kcslice.ddnnf.techniques import ALL_TECHNIQUES, Techniques
from kcslice.logic.budget import DEFAULT_BUDGET, Budget, Progress, Unknown
from kcslice.logic.cnf import Cnf
from kcslice.version import VERSION

FORMAT_VERSION = 2
_MAX_UNPACKED_BYTES = 1 << 30


def compile_cached(
    cnf: Cnf,
    techniques: Techniques = ALL_TECHNIQUES,
    budget: Budget = DEFAULT_BUDGET,
    progress: Progress | None = None,
) -> Ddnnf | Unknown:
    """Return what `compile_cnf` returns, from the cache if it is there. `Unknown` is never kept."""
    if circuit := recall(cnf, techniques):
        return circuit
    from kcslice.ddnnf.compiler import compile_cnf

    result = compile_cnf(cnf, techniques, budget, progress)
    if isinstance(result, Ddnnf):
        keep(cnf, result, techniques)
    return result


def recall(cnf: Cnf, techniques: Techniques = ALL_TECHNIQUES) -> Ddnnf | None:
    data = store.get(_key(cnf, techniques))
    return None if data is None else unpack(data, tuple(sorted(set(cnf.projected))))


def keep(cnf: Cnf, circuit: Ddnnf, techniques: Techniques = ALL_TECHNIQUES) -> None:
    store.put(_key(cnf, techniques), pack(circuit))


def _key(cnf: Cnf, techniques: Techniques) -> str:
    # The techniques shape the circuit, and with it the samples that a seed gives.
    return f"ddnnf {FORMAT_VERSION} {VERSION} {techniques} {fingerprint(cnf)}"


def fingerprint(cnf: Cnf) -> str:
    """A digest of the clauses and the projection. Names play no part."""
    return hashlib.sha256(repr((sorted(set(cnf.projected)), cnf.clauses)).encode()).hexdigest()


def pack(circuit: Ddnnf) -> bytes:
    """The nodes of a circuit as bytes."""
    numbers = array("i", [len(circuit.nodes)])
    for node in circuit.nodes:
        numbers.append(len(node))
        for literals, children in node:
            numbers.extend((len(literals), len(children), *literals, *children))
    if sys.byteorder == "big":
        numbers.byteswap()
    return zlib.compress(numbers.tobytes(), 1)


def unpack(data: bytes, variables: tuple[int, ...]) -> Ddnnf | None:
    """The circuit over `variables` that `pack` wrote; None if the bytes are anything else."""
    known = {*variables, *(-variable for variable in variables)}
    nodes: list[Node] = []
    try:
        numbers = array("i", zlib.decompressobj().decompress(data, _MAX_UNPACKED_BYTES))
        if sys.byteorder == "big":
            numbers.byteswap()
        stream = iter(numbers)
        for index in range(next(stream)):
            branches = []
            for _ in range(next(stream)):
                sizes = next(stream), next(stream)
                literals, children = tuple(islice(stream, sizes[0])), tuple(islice(stream, sizes[1]))
                if (len(literals), len(children)) != sizes or not known.issuperset(literals):
                    return None
                if children and not 0 <= min(children) <= max(children) < index:
                    return None
                branches.append((literals, children))
            nodes.append(tuple(branches))
    except (zlib.error, ValueError, StopIteration):
        return None
    if not nodes or next(stream, None) is not None:
        return None
    circuit = Ddnnf(variables, nodes)
    return circuit if max(circuit.widths) <= len(variables) else None
