"""Branching orders from cuts of the dual hypergraph, after "An Improved Decision-DNNF Compiler" and its projected form.

Clauses are vertices and variables are edges, so assigning a cut splits the formula. Sliced variables are heavy edges,
and equivalent variables are one edge. KaHyPar is optional, and native code that may abort, so it runs in another
process, once for all the cuts of a component. Without an answer the caller orders the variables another way.
"""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Container, Sequence

from kcslice.logic.budget import Meter

_PROGRAM = os.path.join(os.path.dirname(__file__), "bisection.py")
_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 60
_LONG = 6


def dissect(
    clauses: Sequence[list[int]], shown: Container[int], meter: Meter, sliced_weight: int
) -> list[list[int]] | None:
    """Return all variables in groups, the outermost cut last; None if KaHyPar is absent or fails."""
    if importlib.util.find_spec("kahypar") is None:
        return None
    edges = _equivalent_variables(clauses)
    edge_of = {variable: number for number, group in enumerate(edges) for variable in group}
    weights = [1 if any(variable in shown for variable in group) else sliced_weight for group in edges]
    vertices: dict[tuple[int, ...], None] = {}
    for clause in clauses:
        members = sorted({edge_of[abs(literal)] for literal in clause})
        if len(members) <= _LONG:
            vertices[tuple(members)] = None
        else:
            # Across a cut a long clause is only satisfied or not, so it costs as much as one variable.
            vertices.update(dict.fromkeys((edge, len(weights)) for edge in members))
            weights.append(1)
    cuts = _ask([list(vertices), weights], meter)
    if cuts is None or sorted(edge for cut in cuts for edge in cut) != list(range(len(weights))):
        return None
    groups = ([variable for edge in cut if edge < len(edges) for variable in edges[edge]] for cut in reversed(cuts))
    return list(filter(None, groups))


def _equivalent_variables(clauses: Sequence[list[int]]) -> list[list[int]]:
    """The classes of variables that pairs of binary clauses tie together."""
    classes = {abs(literal): [abs(literal)] for clause in clauses for literal in clause}
    binary = dict.fromkeys((min(clause), max(clause)) for clause in clauses if len(clause) == 2)
    for low, high in binary:
        if (-high, -low) in binary:
            small, large = sorted((classes[abs(low)], classes[abs(high)]), key=len)
            if small is not large:
                large += small
                classes.update(dict.fromkeys(small, large))
    return [group for variable, group in classes.items() if group[0] == variable]


def _ask(request: object, meter: Meter) -> list[list[int]] | None:
    try:
        with tempfile.TemporaryFile("w+") as question:
            json.dump(request, question)
            question.seek(0)
            # -P keeps the script's folder off the import path.
            command = [sys.executable, "-P", _PROGRAM]
            process = subprocess.Popen(command, stdin=question, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError:
        return None
    with process:
        try:
            for _ in range(int(_PATIENCE_SECONDS / _POLL_SECONDS)):
                try:
                    answer, _ = process.communicate(timeout=_POLL_SECONDS)
                except subprocess.TimeoutExpired:
                    meter.check()
                else:
                    return None if process.returncode else [list(map(int, cut)) for cut in json.loads(answer)]
        except (ValueError, TypeError):
            return None
        finally:
            process.kill()
    return None
