"""The program that runs KaHyPar, in a process of its own. It imports nothing of kcslice.

It reads a hypergraph as JSON: for each vertex its edges, and for each edge its weight. It bisects that recursively,
and writes the edges of each cut, every cut before those inside its two sides.
"""

import json
import os
import sys
from collections.abc import Iterable, Iterator

_IMBALANCE = 0.4
_MIN_VERTICES = 48
"""KaHyPar takes milliseconds even on a tiny graph, so all edges of a part this small count as its cut."""


def cuts(vertices: list[list[int]], weights: list[int]) -> Iterator[list[int]]:
    pending = [[tuple(edges) for edges in vertices]]
    while pending:
        part = pending.pop()
        pins: dict[int, list[int]] = {}
        for vertex, edges in enumerate(part):
            for edge in edges:
                pins.setdefault(edge, []).append(vertex)
        shared = {edge: members for edge, members in pins.items() if len(members) > 1}
        sides = _bisect(len(part), shared, weights) if shared and len(part) >= _MIN_VERTICES else []
        if len(set(sides)) < 2:
            yield list(pins)
            continue
        cut = {edge for edge, members in shared.items() if len({sides[vertex] for vertex in members}) > 1}
        yield sorted(cut)
        for side in (0, 1):
            pending.append(_without(cut, (edges for vertex, edges in enumerate(part) if sides[vertex] == side)))


def _without(cut: set[int], vertices: Iterable[tuple[int, ...]]) -> list[tuple[int, ...]]:
    rests = (tuple(edge for edge in edges if edge not in cut) for edges in vertices)
    return list(dict.fromkeys(filter(None, rests)))


def _bisect(size: int, pins: dict[int, list[int]], weights: list[int]) -> list[int]:
    import kahypar

    context = kahypar.Context()
    context.loadINIconfiguration(os.path.join(os.path.dirname(__file__), "kahypar.ini"))
    context.setK(2)
    context.setEpsilon(_IMBALANCE)
    context.suppressOutput(True)
    starts, members = [0], []
    for vertices in pins.values():
        members += vertices
        starts.append(len(members))
    graph = kahypar.Hypergraph(size, len(pins), starts, members, 2, [weights[edge] for edge in pins], [1] * size)
    kahypar.partition(graph, context)
    return [graph.blockID(vertex) for vertex in range(size)]


def main() -> None:
    # KaHyPar prints to standard output when it pleases.
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)
        json.dump(list(cuts(*json.load(sys.stdin))), answer)


if __name__ == "__main__":
    main()
