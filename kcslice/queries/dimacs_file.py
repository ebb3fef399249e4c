"""A DIMACS file in the place of a slice. Its projected variables are the options."""

import os
import re
from dataclasses import replace

from kcslice.analysis.wording import listing
from kcslice.encoding.assumptions import Assumed, Assumption, canonical, split
from kcslice.errors import KcsliceError, unknown_name
from kcslice.logic.atomic_sets import IncrementalSolver
from kcslice.logic.budget import Meter
from kcslice.logic.dimacs import MAX_FILE_BYTES, parse_dimacs
from kcslice.queries.conflicts import Conflict
from kcslice.queries.formulas import Formula, is_inside
from kcslice.reading.prefix import USUAL_PREFIX, without_prefix
from kcslice.text import UnreadableError, read_text

_SUFFIXES = (".cnf", ".dimacs")
_HEADER = re.compile(r"^p\s+cnf\s", re.MULTILINE)
_OWN_MARK = "c kcslice "


def is_dimacs(path: str) -> bool:
    """Tell whether a file is DIMACS, by its name or else by its header."""
    if path.lower().endswith(_SUFFIXES) and not os.path.isdir(path):
        return True
    try:
        return _HEADER.search(read_text(path, MAX_FILE_BYTES)) is not None
    except UnreadableError:
        return False


class DimacsFile(Formula):
    """A variable without a name of its own goes by its number."""

    def __init__(self, path: str | os.PathLike[str], assume: Assumed | None = None) -> None:
        self.paths = (os.fspath(path),)
        text = read_text(path, MAX_FILE_BYTES)
        self._plain = cnf = parse_dimacs(text, self.paths[0])
        self._numbers: dict[str, int] = {}
        for variable, name in sorted(cnf.names.items()):
            if not name.isdecimal():
                self._numbers.setdefault(name, variable)
        names = {variable: name for name, variable in self._numbers.items()}
        variables = {names.get(variable, str(variable)): {"y": variable} for variable in sorted(set(cnf.projected))}
        # Only in kcslice's own files are X and X=m known to exclude each other.
        for name in list(variables) if text.startswith(_OWN_MARK) else ():
            if name.endswith("=m") and name[:-2] in variables:
                variables[name[:-2]]["m"] = variables.pop(name)["y"]
        self.variables = variables
        self._clauses: dict[Assumption, list[list[int]]] = dict(map(self._resolve, split(assume)))
        outside = [clause for a, own in self._clauses.items() if not is_inside(variables, a) for clause in own]
        super().__init__(variables, replace(cnf, clauses=cnf.clauses + outside), list(self._clauses))

    def _resolve(self, written: Assumption) -> tuple[Assumption, list[list[int]]]:
        bare = without_prefix(written.name)
        name = next((name for name in (written.name, bare, USUAL_PREFIX + bare) if name in self._numbers), bare)
        if name in self._numbers:
            variables = self.variables.get(name, {"y": self._numbers[name]})
        elif re.fullmatch(r"[1-9][0-9]{0,17}", name) and int(name) <= self._plain.variables:
            variables = {"y": int(name)}
        else:
            raise unknown_name("variable", written.name, self._numbers, self.paths[0])
        if written.value is None and "m" in variables:
            return Assumption(name, None), [list(variables.values())]
        value = canonical("tristate" if "m" in variables else "bool", "y" if written.value is None else written.value)
        if value is None:
            raise KcsliceError(f"{written}: {name} is {'y, m or n' if 'm' in variables else 'y or n'}")
        return Assumption(name, value), [[number if own == value else -number] for own, number in variables.items()]

    def conflict(self, meter: Meter) -> Conflict:
        oracle = IncrementalSolver(self._plain.clauses, meter)
        switches = {a: self._plain.variables + index for index, a in enumerate(self._clauses, 1)}
        oracle.add([-switches[a], *clause] for a, clauses in self._clauses.items() for clause in clauses)
        for assumption in self._clauses:
            if not oracle.solve([switch for other, switch in switches.items() if other != assumption]):
                del switches[assumption]
        words = tuple(map(str, switches))
        claim = f"no solution with {listing(words, len(words))}" if words else "no solution"
        return Conflict(f"{self.paths[0]} has {claim}", words)
